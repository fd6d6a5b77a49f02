//! T(e): what an event costs in itself, without what the protocol or a late thread adds to it.

use crate::base::event::{Event, Stamp};
use crate::base::time::WallTime;
use crate::executor::Setup;
use crate::record::{Record, RecordKind};
use crate::timewarp::Phases;
use crate::timewarp::process::Interferences;
use crate::timewarp::settings::Settings;

/// What is known of the event that a lane is executing.
#[derive(Clone, Copy)]
struct EventInProgress {
    stamp: Stamp,
    start: WallTime,
    is_saved: bool,
    recorded_cost: Option<WallTime>,
}

/// Follows the event in progress on each lane, to tell its cost as it finishes.
pub struct Costs {
    lanes: Vec<Option<EventInProgress>>,
    /// `None` for a sequential run, which saves no states whatever the settings are.
    settings: Option<Settings>,
    interferences: Interferences,
    phases: Phases,
}

impl Costs {
    pub fn new(setup: &Setup, phases: &Phases, is_sequential: bool) -> Self {
        Self {
            lanes: vec![None; setup.model.lps() * phases.count()],
            settings: (!is_sequential).then(|| setup.settings(phases, false)),
            interferences: setup.interferences.clone(),
            phases: phases.clone(),
        }
    }

    /// The cost of the event that `record` finishes, or zero for any other record.
    pub fn record(&mut self, &Record { wall, lane, kind }: &Record) -> WallTime {
        match (kind, &mut self.lanes[lane.index()]) {
            (RecordKind::Start { stamp, .. }, in_progress) => {
                *in_progress = Some(EventInProgress { stamp, start: wall, is_saved: true, recorded_cost: None })
            }
            (RecordKind::Unsaved, Some(event)) => event.is_saved = false,
            (RecordKind::Cost(cost), Some(event)) => event.recorded_cost = Some(cost),
            (RecordKind::Finish { .. }, &mut Some(event)) => {
                let took = wall - event.start;
                return match (event.recorded_cost, &self.settings) {
                    (Some(cost), _) => cost,
                    // Older traces record no costs, so the price of saving the state is taken off again.
                    (None, Some(Settings { slowdown, state_cost, .. })) if event.is_saved => {
                        let slowing = self.interferences.slowing(self.phases.lp(lane), Event::timer(event.stamp));
                        WallTime::new((took.get() - slowing - state_cost) / slowdown + slowing)
                    }
                    (None, _) => took,
                };
            }
            _ => {}
        }
        WallTime::ZERO
    }
}
