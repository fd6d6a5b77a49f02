//! T(e): what an event costs in itself, without what the protocol or a late thread adds to it.

use crate::base::event::{Event, Stamp};
use crate::base::time::WallTime;
use crate::executor::Setup;
use crate::record::{Fact, Record};
use crate::timewarp::settings::Settings;
use crate::timewarp::{Meddling, Phases};

/// What is known of the event that a lane is executing.
#[derive(Clone, Copy)]
struct InHand {
    stamp: Stamp,
    start: WallTime,
    is_saved: bool,
    recorded_cost: Option<WallTime>,
}

pub struct Costs {
    lanes: Vec<Option<InHand>>,
    /// `None` for a sequential run, which saves no states whatever the settings are.
    settings: Option<Settings>,
    meddling: Meddling,
    phases: Phases,
}

impl Costs {
    pub fn new(setup: &Setup, phases: &Phases, is_sequential: bool) -> Self {
        Self {
            lanes: vec![None; setup.model.lps() * phases.count()],
            settings: (!is_sequential).then(|| setup.settings(phases, false)),
            meddling: setup.meddling.clone(),
            phases: phases.clone(),
        }
    }

    /// The cost of the event that `record` finishes, or zero for any other record.
    pub fn record(&mut self, &Record { wall, lane, fact }: &Record) -> WallTime {
        match (fact, &mut self.lanes[lane.index()]) {
            (Fact::Start { stamp, .. }, in_hand) => {
                *in_hand = Some(InHand { stamp, start: wall, is_saved: true, recorded_cost: None })
            }
            (Fact::Unsaved, Some(event)) => event.is_saved = false,
            (Fact::Cost(cost), Some(event)) => event.recorded_cost = Some(cost),
            (Fact::Finish { .. }, &mut Some(event)) => {
                let took = wall - event.start;
                return match (event.recorded_cost, &self.settings) {
                    (Some(cost), _) => cost,
                    // Older traces record no costs, so the price of saving the state is taken off again.
                    (None, Some(Settings { slowdown, state_cost, .. })) if event.is_saved => {
                        let slowing = self.meddling.slowing(self.phases.lp(lane), Event::timer(event.stamp));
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
