//! One LP, driven by hand, and the fast path against the plain loop.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::base::event::{Event, LaneId, LpId, Serial};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::tests::models::Pair;
use crate::executor::tests::{seeded, setup};
use crate::model::builtin::tie_stress::TieStressModel;
use crate::model::{AnyModel, Effects, Registers};
use crate::record::{Detail, Record};
use crate::timewarp::process::{Contents, Envelope};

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
        let mut registers = Registers::new(1, LpId(0));
        let mut effects = Effects::new(2);
        let model = Arc::new(Pair { first_events: &[], handler, costs: [1.0; 2] });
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

    fn start(&mut self) {
        self.lp.start(self.lp.next_event().unwrap(), &mut self.workspace.recorder);
    }

    fn execute(&mut self) {
        self.start();
        self.lp.finish(&mut self.workspace);
    }

    fn roll_back(&mut self, cancellation: Cancellation) -> u32 {
        self.lp.roll_back(self.lp.conflict().unwrap(), cancellation, &mut self.workspace.recorder)
    }

    fn antimessages(&mut self) -> Vec<f64> {
        let next = || self.lp.has_antimessage().then(|| self.lp.pop_antimessage(&mut self.workspace.recorder))?;
        std::iter::from_fn(next).map(|antimessage| antimessage.cancels.message.event.time()).collect()
    }

    fn pending(&self) -> Vec<f64> {
        self.lp.pending().map(|message| message.event.time()).collect()
    }

    fn local_minimum(&self) -> f64 {
        self.lp.local_minimum().time.get()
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
    assert_eq!(bench.local_minimum(), 4.0);
    assert_eq!(bench.roll_back(Cancellation::Aggressive), 1);
    assert_eq!(bench.local_minimum(), 5.0, "an antimessage that has yet to leave holds GVT");
    assert_eq!(bench.pending(), [11.0]);
    assert_eq!(bench.lp.lvt, message(1.0).event.stamp, "or the fast path would miss a straggler");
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
    assert_eq!(bench.local_minimum(), 7.0, "a cancellation whose cause is passed holds GVT");
    assert_eq!(bench.antimessages(), [7.0]);
    assert_eq!(bench.workspace.outgoing.len(), 3, "the message at 5 was not sent twice");
}

#[test]
fn a_straggler_interrupts_the_event_in_progress() {
    let mut bench = Bench::after(&[1.0]);
    bench.receive(4.0);
    bench.start();
    bench.receive(5.0);
    assert!(bench.lp.interruption().is_none());
    bench.receive(3.0);
    assert!(bench.lp.interruption().is_some());
}

#[test]
fn a_straggler_leaves_an_equal_event_standing() {
    let mut bench = Bench::after(&[3.0, 4.0]);
    let twin = Message { serial: message(99.0).serial, ..message(3.0) };
    bench.lp.receive(twin, &mut bench.workspace.recorder);
    assert_eq!(bench.roll_back(Cancellation::Aggressive), 1);
}

#[test]
fn a_rollback_queues_every_undone_message_again() {
    let mut bench = Bench::after(&[2.0, 3.0, 4.0, 5.0, 6.0]);
    bench.receive(1.0);
    bench.roll_back(Cancellation::Aggressive);
    assert_eq!(bench.pending(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn a_straggler_with_a_cancellation_after_it_is_not_for_lazy_reevaluation() {
    let mut bench = Bench::after(&[4.0, 6.0]);
    bench.receive(3.0);
    assert!(bench.lp.conflict().unwrap().is_straggler());
    bench.cancel(6.0);
    assert!(!bench.lp.conflict().unwrap().is_straggler());
}

#[test]
fn lazy_cancellation_keeps_a_message_only_if_its_payload_is_the_same() {
    let cause = message(1.0).event;
    let sent = Sent { to: LaneId(1), message: message(2.0) };
    let mut deferred = variants::lazy_cancellation::DeferredCancellations::default();
    deferred.defer_cancellation(cause, sent);
    assert_eq!(deferred.keep(cause, sent.to, &Event { payload: 1, ..sent.message.event }), None);
    assert_eq!(deferred.keep(cause, sent.to, &sent.message.event), Some(sent));
}

#[test]
fn an_event_in_progress_holds_gvt() {
    let mut bench = Bench::after(&[1.0]);
    bench.receive(4.0);
    bench.start();
    assert_eq!(bench.local_minimum(), 4.0);
}

#[test]
fn fossil_collection_commits_only_what_is_before_gvt() {
    let mut bench = Bench::after(&[1.0, 4.0, 6.0]);
    assert_eq!(bench.lp.collect_fossils(message(4.0).event.stamp, &mut Recorder::default()), Ok(1));
    assert_eq!((bench.lp.uncommitted(), bench.lp.output.len()), (2, 4));
    let mut shorter = Bench::after(&[1.0]);
    shorter.lp.collect_fossils(Stamp::NEVER, &mut Recorder::default()).unwrap();
    assert_eq!(bench.lp.digest, shorter.lp.digest);
    assert_eq!(bench.lp.committed_state(), shorter.lp.committed_state());
}

/// Gives the LPs a turn each in the order of `turns`, which causes rollbacks. Returns the records,
/// and how many events took the fast path.
fn take_turns(seed: u64, turns: &[usize], may_take_fast_path: bool) -> (Vec<Record>, usize) {
    let setup = crate::executor::Setup { seed, ..setup(TieStressModel { lps: 3, lookahead: 0.125 }, "time-warp", "") };
    let mut recorder = Recorder::new(Detail::Events);
    let lanes = crate::base::job::wait(setup.launch(&mut recorder, true, &Default::default())).unwrap();
    let mut processes: Vec<Process> = lanes.groups.into_iter().flatten().collect();
    let mut context = WorkerContext::new(lanes.config, lanes.phases, recorder);
    let mut fast_events = 0;
    for &index in turns {
        let process = &mut processes[index];
        context.recorder().lane = process.lp.lane();
        if may_take_fast_path && process.run_fast_path(setup.end, &mut context) {
            fast_events += 1;
            let envelope = |Sent { to, message }| Envelope::new(to, WallTime::ZERO, Contents::Message(message));
            context.outbox.extend(context.workspace.outgoing.drain(..).map(envelope));
        } else if let NextStep::Work(work, _) = process.begin(Stamp::NEVER, &mut context).unwrap() {
            process.complete(work, &mut context);
        }
        for envelope in std::mem::take(&mut context.outbox) {
            context.recorder().lane = envelope.to;
            processes[envelope.to.index()].receive(envelope, &mut context);
        }
    }

    (context.workspace.recorder.records, fast_events)
}

#[test]
fn the_fast_path_does_what_the_loop_does() {
    let totals = std::cell::Cell::new((0, 0));
    proptest!(seeded(60), |(seed: u64, turns in prop::collection::vec(0..3usize, 200))| {
        let (plain, _) = take_turns(seed, &turns, false);
        let (fast, fast_events) = take_turns(seed, &turns, true);
        prop_assert_eq!(&fast, &plain);
        let rollbacks = plain.iter().filter(|record| matches!(record.kind, RecordKind::Rollback { .. })).count();
        totals.set((totals.get().0 + fast_events, totals.get().1 + rollbacks));
    });
    let (fast_events, rollbacks) = totals.get();
    assert!(fast_events > 500 && rollbacks > 100, "{fast_events} fast events, {rollbacks} rollbacks");
}
