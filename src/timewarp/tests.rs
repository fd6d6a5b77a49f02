//! One LP, driven by hand.

use super::*;
use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::time::VirtualTime;
use crate::executor::tests::models::Pair;
use crate::model::{AnyModel, Context, Effects, Registers};
use crate::record::Recorder;

/// LP 0 of two. Each event sends LP 1 a message one later, and itself one ten later.
struct Bench {
    lp: Lp,
    workspace: Workspace,
}

fn message(time: f64) -> Message {
    let event = Event { stamp: Stamp::message(VirtualTime::new(time), 0, LpId(1)), id: 0, payload: 0 };
    Message { event, serial: Serial { lane: LaneId(1), index: time as u32 } }
}

impl Bench {
    /// Having executed messages at `times`.
    fn after(times: &[f64]) -> Self {
        let handler = |_, event: Event, context: &mut Context<'_>| {
            context.send(LpId(1), event.time() + 1.0, 0);
            context.send(LpId(0), event.time() + 10.0, 0);
        };
        let (mut registers, mut effects) = (Registers::new(1, LpId(0)), Effects::new(2));
        let model = std::sync::Arc::new(Pair { first_events: &[], handler, costs: [1.0; 2] });
        let states = model.spawn(&mut Context::new(LpId(0), None, &mut registers, &mut effects));
        let workspace =
            Workspace { phases: Phases::default(), recorder: Recorder::default(), effects, outgoing: Vec::new() };
        let mut bench = Self { lp: Lp::new(LaneId(0), &workspace.phases, states, registers), workspace };
        for &time in times {
            bench.receive(time);
            bench.execute();
        }
        bench
    }

    fn receive(&mut self, time: f64) {
        self.lp.receive(message(time), &mut self.workspace.recorder);
    }

    fn cancel(&mut self, time: f64) {
        self.lp.receive_antimessage(message(time), message(99.0).serial, &mut self.workspace.recorder);
    }

    fn execute(&mut self) {
        self.lp.start(self.lp.next_event().unwrap(), &mut self.workspace.recorder);
        self.lp.finish(&mut self.workspace);
    }

    fn roll_back(&mut self, cancellation: Cancellation) -> u32 {
        self.lp.roll_back(self.lp.conflict().unwrap(), cancellation, &mut self.workspace.recorder)
    }

    fn antimessages(&mut self) -> Vec<f64> {
        let next = || self.lp.has_antimessage().then(|| self.lp.send_antimessage(&mut self.workspace.recorder))?;
        std::iter::from_fn(next).map(|(sent, _)| sent.message.event.time()).collect()
    }

    fn pending(&self) -> Vec<f64> {
        self.lp.pending().map(|message| message.event.time()).collect()
    }
}

#[test]
fn a_straggler_undoes_later_events_and_cancels_what_they_sent() {
    let mut bench = Bench::after(&[1.0, 4.0, 6.0]);
    bench.receive(3.0);
    assert_eq!(bench.roll_back(Cancellation::Aggressive), 2);
    assert_eq!(bench.pending(), [3.0, 4.0, 6.0, 11.0], "what it sent itself goes with no antimessage");
    assert_eq!(bench.antimessages(), [5.0, 7.0]);
}

#[test]
fn an_antimessage_undoes_its_message_and_annihilates_it() {
    let mut bench = Bench::after(&[1.0, 4.0]);
    bench.cancel(4.0);
    assert_eq!(bench.lp.local_minimum().time.get(), 4.0);
    assert_eq!(bench.roll_back(Cancellation::Aggressive), 1);
    assert_eq!(bench.lp.local_minimum().time.get(), 5.0, "an antimessage that is owed holds GVT");
    assert_eq!(bench.pending(), [11.0]);
}

#[test]
fn message_and_antimessage_annihilate_in_either_order() {
    let mut bench = Bench::after(&[]);
    bench.receive(1.0);
    bench.cancel(1.0);
    bench.cancel(2.0);
    bench.receive(2.0);
    assert!(bench.pending().is_empty() && bench.lp.conflict().is_none());
}

#[test]
fn lazy_cancellation_cancels_only_what_is_not_sent_again() {
    let mut bench = Bench::after(&[4.0, 6.0]);
    bench.receive(3.0);
    bench.roll_back(Cancellation::Lazy);
    bench.cancel(6.0);
    bench.execute();
    assert!(bench.antimessages().is_empty());
    bench.execute();
    assert_eq!(bench.antimessages(), [7.0]);
    assert_eq!(bench.workspace.outgoing.len(), 3, "the message at 5 was not sent twice");
}

#[test]
fn fossil_collection_commits_only_what_is_before_gvt() {
    let mut bench = Bench::after(&[1.0, 4.0, 6.0]);
    assert_eq!(bench.lp.collect_fossils(message(4.0).event.stamp, &mut Recorder::default()), Ok(1));
    assert_eq!(bench.lp.uncommitted(), 2);
    let mut shorter = Bench::after(&[1.0]);
    shorter.lp.collect_fossils(Stamp::NEVER, &mut Recorder::default()).unwrap();
    assert_eq!(bench.lp.committed(), shorter.lp.committed());
}
