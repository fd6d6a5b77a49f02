//! What a run spent: time on work that was undone, and memory on saved states.

use std::collections::VecDeque;

use super::{Estimate, Measure, Measures};
use crate::time::WallTime;
use crate::trace::{Fact, Record};

#[derive(Clone, Default)]
struct Lane {
    /// When the event in hand started, and whether a state is saved for it.
    in_hand: (WallTime, bool),
    /// The same for each event that is neither undone nor freed, but with how long it took.
    standing: VecDeque<(WallTime, bool)>,
}

pub struct Expenses {
    lanes: Vec<Lane>,
    saves_states: bool,
    wasted: WallTime,
    committed: WallTime,
    states: u64,
    most_states: u64,
    /// Where lanes share them.
    processors: u64,
}

impl Expenses {
    pub fn new(lanes: usize, saves_states: bool) -> Self {
        let (lanes, none) = (vec![Lane::default(); lanes], WallTime::ZERO);
        Self { lanes, saves_states, wasted: none, committed: none, states: 0, most_states: 0, processors: 0 }
    }

    pub fn record(&mut self, &Record { wall, lane, fact }: &Record) {
        let Lane { in_hand, standing } = &mut self.lanes[lane.index()];
        let (gone, total) = match fact {
            Fact::Start { .. } => return *in_hand = (wall, self.saves_states),
            Fact::Unsaved => return in_hand.1 = false,
            Fact::Abort => return self.wasted = self.wasted + (wall - in_hand.0),
            Fact::Migrate { to } => return self.processors = self.processors.max(u64::from(to) + 1),
            Fact::Finish { kept } => {
                self.states += u64::from(in_hand.1);
                self.most_states = self.most_states.max(self.states);
                return standing.insert(standing.len().saturating_sub(kept as usize), (wall - in_hand.0, in_hand.1));
            }
            Fact::Rollback { undone, .. } => {
                (standing.len().saturating_sub(undone as usize)..standing.len(), &mut self.wasted)
            }
            Fact::Collect { count } => (0..standing.len().min(count as usize), &mut self.committed),
            _ => return,
        };
        for (time, is_saved) in standing.drain(gone) {
            (*total, self.states) = (*total + time, self.states - u64::from(is_saved));
        }
    }

    /// For a run that ended at `finish`.
    pub fn finish(&self, finish: WallTime, measures: &mut Measures) {
        let utilisation = self.committed.get() / (self.processors as f64 * finish.get());
        let found = [
            (Measure::WastedWork, self.wasted.get()),
            (Measure::PeakStates, self.most_states as f64),
            (Measure::EffectiveUtilisation, utilisation),
        ];
        measures.extend(found.map(|(measure, value)| (measure, Estimate::plain(value))));
    }
}
