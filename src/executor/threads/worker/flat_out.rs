//! A worker that ignores costs, and works in bursts between looks at its inbox and the network.

use super::{BURST, Worker};
use crate::base::error::Result;
use crate::executor::threads::clock::{ClockSnapshot, Mode};
use crate::timewarp::Sent;
use crate::timewarp::process::{Contents, Envelope, Work};

/// If GVT has not risen in so many tasks, another worker is off its core. To go on would make the
/// run's memory depend on the longest such absence.
const MOST_TASKS_PER_GVT: u32 = 4096;

impl Worker<'_> {
    pub(super) fn run_flat_out(&mut self) -> Result<()> {
        while let Some(status) = self.poll()? {
            self.apply_due_updates()?;
            self.advance_gvt_algorithm();
            let is_busy = status.clock.is_running() && !status.is_held && self.work(status.clock)?;
            let is_round_due = !status.is_asked && self.tasks_since_report >= self.tasks_per_round;
            self.answer_network(status.is_asked, !is_busy || is_round_due);
            if is_busy || status.is_asked {
                self.sharing.after_burst();
                continue;
            }
            let has_update = || self.port.has_update() || !self.inbox.is_empty();
            if !(status.clock.is_running() && self.sharing.spin_until(has_update)) {
                let due = if status.is_held { self.next_delivery() } else { self.next_due() };
                self.sleep(status.clock, due.into_iter().chain(self.next_gvt_step()).min());
            }
        }
        Ok(())
    }

    /// Does a burst of what is due, and says whether more is.
    fn work(&mut self, clock: ClockSnapshot) -> Result<bool> {
        let is_stepping = clock.mode == Mode::Stepping;
        let may_run_fast_path = !is_stepping && self.context.config.is_plain();
        let mut done = 0;
        while done < BURST {
            if self.must_wait_for_gvt() {
                return Ok(false);
            }
            let fast_events =
                if may_run_fast_path { self.processor.run_fast_path(&mut self.batch, &mut self.context)? } else { 0 };
            self.tasks = self.tasks.saturating_add(fast_events.max(1));
            done += fast_events.max(1) as usize;
            if fast_events > 0 {
                self.send_fast_path_messages();
                self.has_worked = true;
                self.tasks_since_report += fast_events as usize;
                continue;
            }
            if self.processor.task().is_none() {
                self.begin()?;
                self.dispatch();
            }
            let Some(task) = self.processor.task() else {
                if self.processor.is_due(self.context.now()) {
                    continue;
                }
                return Ok(false);
            };
            if is_stepping && task.work == Work::Event && !self.shared.clock.permit_event() {
                return Ok(false);
            }
            self.processor.complete(&mut self.context);
            self.dispatch();
            self.has_worked = true;
            self.tasks_since_report += 1;
            if is_stepping {
                break;
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn must_wait_for_gvt(&mut self) -> bool {
        let Some(throttle) = self.throttle.as_mut().filter(|_| self.processor.alarm().is_none()) else { return false };
        let is_at_limit = self.processor.is_past(throttle.limit);
        throttle.was_reached |= is_at_limit;
        let is_far_ahead = self.tasks > MOST_TASKS_PER_GVT && self.context.config.settings.limits_lead;
        is_at_limit || is_far_ahead && self.processor.is_past(self.context.seen.gvt.time)
    }

    /// Sends on what events on the fast path have sent.
    #[inline(always)]
    fn send_fast_path_messages(&mut self) {
        if self.context.workspace.outgoing.len() > 1 {
            let addresses = self.context.workspace.outgoing.iter().map(|sent| self.shared.addresses[sent.to.index()]);
            self.processor
                .prefetch_for_delivery(addresses.filter(|to| to.processor as usize == self.index).map(|to| to.slot));
        }
        let mut outgoing = std::mem::take(&mut self.context.workspace.outgoing);
        for Sent { to, message } in &outgoing {
            let address = self.shared.addresses[to.index()];
            if address.processor as usize == self.index && self.transit.is_empty() {
                self.processor.deliver_message(address.slot, message, &mut self.context);
            } else {
                self.route(Envelope::new(*to, self.context.now(), Contents::Message(*message)));
            }
        }
        outgoing.clear();
        self.context.workspace.outgoing = outgoing;
    }
}
