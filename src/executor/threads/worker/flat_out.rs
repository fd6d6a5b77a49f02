//! A worker that ignores costs, and works in bursts between looks at its inbox and the network.

use super::{BURST, Worker};
use crate::base::error::Result;
use crate::executor::threads::clock::{Dial, Mode};
use crate::timewarp::Sent;
use crate::timewarp::process::Work;
use crate::timewarp::process::envelope::{Envelope, Parcel};

/// If GVT has not risen in so many tasks, another worker is off its core. To go on would make the
/// run's memory depend on the longest such absence.
const MOST_TASKS_UNHEARD: u32 = 4096;

impl Worker<'_> {
    pub(super) fn run_flat_out(&mut self) -> Result<()> {
        while let Some(status) = self.catch_up()? {
            self.show_readings()?;
            let is_busy = status.dial.is_running() && !status.is_held && self.work(status.dial)?;
            self.post_hurried();
            let is_round_due = !status.is_asked && self.tasks_since_report >= self.tasks_per_round;
            self.answer_network(status.is_asked, !is_busy || is_round_due);
            if is_busy || status.is_asked {
                self.sharing.after_burst();
                continue;
            }
            let has_news = || self.port.has_news() || !self.inbox.is_empty();
            if !(status.dial.is_running() && self.sharing.linger(has_news)) {
                self.sleep(status.dial, if status.is_held { self.next_delivery() } else { self.next_due() });
            }
        }
        Ok(())
    }

    /// Does a burst of what is due, and says whether more is.
    fn work(&mut self, dial: Dial) -> Result<bool> {
        let is_stepping = dial.mode == Mode::Stepping;
        let may_hurry = !is_stepping && self.world.rules.is_plain();
        for _ in 0..BURST {
            if self.must_wait_for_gvt() {
                return Ok(false);
            }
            let hurried = if may_hurry { self.processor.hurry(&mut self.sweep, &mut self.world)? } else { 0 };
            self.tasks = self.tasks.saturating_add(hurried.max(1));
            if hurried > 0 {
                if !self.sweep.is_under_way() {
                    self.post_hurried();
                }
                self.stirred = true;
                self.tasks_since_report += hurried as usize;
                continue;
            }
            self.post_hurried();
            if self.processor.task().is_none() {
                self.begin()?;
                self.dispatch();
            }
            let Some(task) = self.processor.task() else {
                if self.processor.is_due(self.world.now()) {
                    continue;
                }
                return Ok(false);
            };
            if is_stepping && task.work == Work::Event && !self.shared.clock.permit_event() {
                return Ok(false);
            }
            self.processor.complete(&mut self.world);
            self.dispatch();
            self.stirred = true;
            self.tasks_since_report += 1;
            if is_stepping {
                break;
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn must_wait_for_gvt(&mut self) -> bool {
        let Some(governor) = self.governor.as_mut().filter(|_| self.processor.alarm().is_none()) else { return false };
        let is_at_limit = self.processor.is_past(governor.limit);
        governor.has_bitten |= is_at_limit;
        is_at_limit || self.tasks > MOST_TASKS_UNHEARD && self.processor.is_past(self.world.seen.gvt.time)
    }

    /// Sends on what hurried events have sent.
    #[inline(always)]
    fn post_hurried(&mut self) {
        if self.world.workspace.outgoing.len() > 1 {
            let addresses = self.world.workspace.outgoing.iter().map(|sent| self.shared.addresses[sent.to.index()]);
            self.processor
                .prefetch_for_delivery(addresses.filter(|to| to.processor as usize == self.index).map(|to| to.slot));
        }
        while let Some(Sent { to, message }) = self.world.workspace.outgoing.pop() {
            self.route(Envelope { to, arrives: self.world.now(), parcel: Parcel::Message(message) });
        }
    }
}
