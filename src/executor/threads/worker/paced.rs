//! A worker that sleeps for the cost of its work, and acts in its turn by the timetable.

use std::sync::Mutex;

use super::{Status, Worker};
use crate::base::error::Result;
use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::executor::threads::lock;
use crate::executor::threads::timetable::{Action, Clearance, Phase, Timetable};
use crate::timewarp::process::Work;

impl Worker<'_> {
    pub(super) fn run_paced(&mut self, timetable: &Mutex<Timetable>) -> Result<()> {
        while let Some(status) = self.poll()? {
            let action = self.next_action(status.is_held);
            let clearance = self.ask(timetable, action, status);
            if let (Clearance::Go { at, late_by }, Some(action)) = (clearance, action) {
                self.context.recorder().now = self.context.now().max(at);
                self.processor.note_lateness(late_by, self.context.recorder());
                self.act(action.phase)?;
            }
            self.answer_network(status.is_asked, true);
            if let (Clearance::Wait(until), false) = (clearance, status.is_asked) {
                self.sleep(status.clock, Some(until).filter(|until| *until != WallTime::NEVER));
            }
        }
        Ok(())
    }

    /// A worker that is held only takes deliveries.
    fn next_action(&self, is_held: bool) -> Option<Action> {
        let task = self.processor.task();
        let completion = task.map(|task| task.due).or(self.processor.alarm());
        let completion = completion.map(|at| Action { at, phase: Phase::Complete });
        let may_start = self.must_look || (task.is_none() && self.processor.next() != Stamp::NEVER);
        let phase = Phase::Start(self.processor.next().min(Stamp::LAST));
        let start = may_start.then_some(Action { at: self.context.now(), phase });
        // A wait that has ended stays on the processor's list until the start that follows it.
        let completion = completion.filter(|due| task.is_some() || !self.must_look || due.at > self.context.now());
        let delivery = self.next_delivery().into_iter().chain(self.next_gvt_step()).min();
        let delivery = delivery.map(|at| Action { at, phase: Phase::Deliver });
        completion.into_iter().chain(start).filter(|_| !is_held).chain(delivery).min()
    }

    /// Publishes `action`, wakes whoever was waiting for the last one, and asks whether it may be taken.
    fn ask(&self, timetable: &Mutex<Timetable>, action: Option<Action>, status: Status) -> Clearance {
        let is_in_round = self.has_worked || self.needs_another_round || status.is_asked || self.port.awaits_result();
        let is_paused = !status.clock.is_running() && action.is_some_and(|action| action.phase != Phase::Deliver);
        let mut timetable = lock(timetable);
        timetable.plan(self.index, action, is_in_round, status.clock.now);
        let clearance = if !self.inbox.is_empty() {
            // Its sender may have held a place for these envelopes, which the new plan must not give up.
            timetable.expect_delivery(self.index, WallTime::ZERO);
            Clearance::Wait(WallTime::ZERO)
        } else if is_paused {
            Clearance::Wait(WallTime::NEVER)
        } else {
            timetable.ask(self.index, status.clock.now)
        };
        let released = timetable.release();
        drop(timetable);
        released.into_iter().for_each(|worker| self.shared.unparkers[worker].unpark());
        clearance
    }

    fn act(&mut self, phase: Phase) -> Result<()> {
        match phase {
            Phase::Complete => {
                let is_event = self.processor.task().is_some_and(|task| task.work == Work::Event);
                if !is_event || self.shared.clock.permit_event() {
                    self.processor.complete(&mut self.context);
                    self.has_worked = true;
                    self.must_look = true;
                }
            }
            Phase::Deliver => {
                self.deliver_arrivals(Vec::new());
                self.apply_due_updates()?;
                self.advance_gvt_algorithm();
            }
            Phase::Start(_) => {
                self.must_look = false;
                self.begin()?;
            }
        }
        self.dispatch();
        Ok(())
    }
}
