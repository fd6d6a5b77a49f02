//! What a run spent: time on work that was undone, and memory on saved states.

use std::collections::VecDeque;

use super::{Estimate, Measure, Measures};
use crate::base::time::WallTime;
use crate::record::{Record, RecordKind};

/// An event that is neither undone nor freed.
#[derive(Clone, Copy)]
struct UncommittedEvent {
    took: WallTime,
    /// The part of that which was no overhead.
    cost: WallTime,
    is_saved: bool,
}

#[derive(Clone, Default)]
struct LaneOverheads {
    /// When the event in progress started.
    started: WallTime,
    /// Whether a state is saved for it.
    is_saved: bool,
    standing: VecDeque<UncommittedEvent>,
}

/// Running totals over all lanes.
pub struct Overheads {
    lanes: Vec<LaneOverheads>,
    saves_states: bool,
    wasted: WallTime,
    committed: WallTime,
    states: u64,
    most_states: u64,
    /// Where lanes share them.
    processors: u64,
}

impl Overheads {
    pub fn new(lanes: usize, saves_states: bool) -> Self {
        let lanes = vec![LaneOverheads::default(); lanes];
        let none = WallTime::ZERO;
        Self { lanes, saves_states, wasted: none, committed: none, states: 0, most_states: 0, processors: 0 }
    }

    /// `cost` is that of the event that the record finishes.
    pub fn record(&mut self, &Record { wall, lane, kind }: &Record, cost: WallTime) {
        let LaneOverheads { started, is_saved, standing } = &mut self.lanes[lane.index()];
        match kind {
            RecordKind::Start { .. } => {
                *started = wall;
                *is_saved = self.saves_states;
            }
            RecordKind::Unsaved => *is_saved = false,
            RecordKind::Abort => self.wasted = self.wasted + (wall - *started),
            RecordKind::Migrate { to } => self.processors = self.processors.max(u64::from(to) + 1),
            RecordKind::Finish { kept } => {
                self.states += u64::from(*is_saved);
                self.most_states = self.most_states.max(self.states);
                let event = UncommittedEvent { took: wall - *started, cost, is_saved: *is_saved };
                standing.insert(standing.len().saturating_sub(kept as usize), event);
            }
            RecordKind::Rollback { undone, .. } => {
                for event in standing.drain(standing.len().saturating_sub(undone as usize)..) {
                    self.wasted = self.wasted + event.took;
                    self.states -= u64::from(event.is_saved);
                }
            }
            RecordKind::Collect { count } => {
                for event in standing.drain(..standing.len().min(count as usize)) {
                    self.committed = self.committed + event.cost;
                    self.states -= u64::from(event.is_saved);
                }
            }
            _ => {}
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
