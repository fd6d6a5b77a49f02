//! A worker's part in the rounds of the reduction network: it reports its minimum, and receives GVT.

use super::{Worker, hand_over_if_due};
use crate::base::error::Result;
use crate::base::event::{LaneId, Stamp};
use crate::executor::threads::Shared;
use crate::executor::threads::throttle::Throttle;
use crate::gvt::reduction::Minima;
use crate::record::RecordKind;
use crate::timewarp::hooks::{GvtBounds, LpStatus};
use crate::timewarp::process::GvtUpdate;

/// What a worker tells the network, and what comes back for all together.
#[derive(Clone, Copy)]
struct GvtReport {
    bounds: GvtBounds,
    /// Nothing has happened since the last round, and nothing is due to.
    quiet: bool,
}

impl GvtReport {
    fn encode(self) -> Minima {
        [self.bounds.gvt.to_words(), self.bounds.horizon.to_words(), [self.quiet.into(), 0]]
    }

    fn decode([gvt, horizon, [quiet, _]]: Minima) -> Self {
        Self {
            bounds: GvtBounds { gvt: Stamp::from_words(gvt), horizon: Stamp::from_words(horizon) },
            quiet: quiet == 1,
        }
    }

    /// GVT can dip when a message is counted a second time; the higher one still holds.
    fn bounds_after(self, earlier: GvtBounds) -> GvtBounds {
        GvtBounds { gvt: self.bounds.gvt.max(earlier.gvt), ..self.bounds }
    }

    fn update(self, earlier: &GvtUpdate, shared: &Shared, takes_snapshot: bool) -> GvtUpdate {
        let snapshot = takes_snapshot.then(|| shared.snapshot.published()).flatten();
        GvtUpdate { bounds: self.bounds_after(earlier.bounds), snapshot }
    }
}

impl Worker<'_> {
    /// Takes a round's result, which the LPs see only after the latency.
    pub(super) fn receive_update(&mut self, result: Minima) -> Result<()> {
        let result = GvtReport::decode(result);
        self.shared.sync_recorder_time(self.context.recorder());
        let update = result.update(&self.latest, self.shared, self.context.config.takes_snapshot);
        if update != self.latest {
            self.latest = update.clone();
            self.changes.advance(update.bounds.gvt.time, std::slice::from_mut(&mut self.processor), &mut self.context);
            let due = self.context.now() + self.context.config.settings.latency;
            // An instant can take several rounds, of which the first may count a message twice. But the
            // workers' copies of a coordinator agree only if each hears every snapshot.
            self.delayed_updates.pop_back_if(|(earlier, _)| *earlier == due && !self.context.config.takes_snapshot);
            self.delayed_updates.push_back((due, update));
        } else if result.quiet {
            self.processor.break_deadlock(&mut self.context)?;
            self.has_worked = true;
        }
        Ok(())
    }

    /// Shows the LPs the GVT updates whose latency has passed, and holds a review that is due.
    pub(super) fn apply_due_updates(&mut self) -> Result<()> {
        let shared = self.shared;
        let index = self.index;
        let is_own = |lane: LaneId| shared.addresses[lane.index()].processor as usize == index;
        if self.context.review_due().is_some_and(|due| due <= self.context.now()) {
            self.context.review(is_own);
            self.gvt_changed();
        }
        while let Some((_, update)) = self.delayed_updates.pop_front_if(|(due, _)| *due <= self.context.now()) {
            let bounds = update.bounds;
            self.context.receive_update(update, is_own);
            self.updates_seen += 1;
            self.revise_coordinator()?;
            if let Some(throttle) = &mut self.throttle {
                let tasks = std::mem::take(&mut self.tasks);
                let undone = std::mem::take(&mut self.context.undone);
                match self.context.config.settings.limits_lead {
                    true => throttle.review(bounds.gvt.time, self.processor.next().time, tasks, undone),
                    false => *throttle = Throttle::new(),
                }
            }
            self.processor.note_network(
                RecordKind::Hear(bounds.gvt),
                self.shared.inboxes.len(),
                self.context.recorder(),
            );
            self.gvt_changed();
            if self.shared.is_paced() {
                self.processor.collect_fossils(bounds.gvt, &mut self.context)?;
            }
        }
        Ok(())
    }

    fn gvt_changed(&mut self) {
        self.has_worked = true;
        self.must_look |= self.processor.awaits_gvt();
        self.processor.gvt_changed();
    }

    /// Gives the open round its local minimum, which covers what it has sent since its last report.
    fn report(&mut self) {
        let in_flight = self.transit.lowest_stamp().min(std::mem::replace(&mut self.sent_minimum, Stamp::NEVER));
        let bounds = self.processor.bounds(&self.context.config).min(GvtBounds::both(in_flight));
        if self.context.config.takes_snapshot {
            self.processor.count(&mut self.sent);
            self.transit.iter().for_each(|envelope| self.context.config.count_in_flight(envelope, &mut self.sent));
            self.shared.snapshot.add(&self.sent);
            self.sent.fill(LpStatus::EMPTY);
        }
        self.promised = self.promised.max(bounds.horizon.time.if_finite());
        self.processor.note_network(RecordKind::Report(bounds.gvt), self.shared.inboxes.len(), self.context.recorder());
        self.flush();
        let quiet = !self.has_worked
            && self.next_due().is_none()
            && !self.has_stopped_lanes()
            && !self.processor.is_due(self.context.now());
        self.needs_another_round = std::mem::take(&mut self.has_worked);
        self.tasks_since_report = 0;
        let Self { shared, context, records, latest: earlier, .. } = self;
        shared.sync_recorder_time(context.recorder());
        let completed = self.port.report(GvtReport { bounds, quiet }.encode(), |result| {
            let result = GvtReport::decode(result);
            let recorder = &mut context.workspace.recorder;
            recorder.now = recorder.now.max(shared.instant(shared.clock.read().now));
            shared.sync_recorder_time(recorder);
            if context.config.takes_snapshot {
                shared.snapshot.publish();
            }
            if result.quiet && result.update(earlier, shared, context.config.takes_snapshot) == *earlier {
                recorder.note(RecordKind::Deadlock);
            } else if result.bounds.gvt > earlier.bounds.gvt {
                recorder.note(RecordKind::Gvt(result.bounds.gvt));
            }
            if result.bounds.gvt.time >= context.config.end {
                shared.finished_at.get_or_init(|| recorder.now);
            }
            hand_over_if_due(recorder, records);
        });
        if completed {
            self.shared.wake_all();
        }
    }

    /// Sends what it has, reports if it `is_asked`, and asks for a round if anything has changed and it `is_time`.
    pub(super) fn answer_network(&mut self, is_asked: bool, is_time: bool) {
        self.flush();
        if is_asked {
            self.report();
        }
        if (self.has_worked || self.needs_another_round) && is_time && self.port.request() {
            self.shared.wake_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::VirtualTime;

    #[test]
    fn a_lower_result_does_not_take_gvt_back() {
        let at = |time| GvtBounds::both(Stamp::first_at(VirtualTime::new(time)));
        let report = GvtReport::decode(GvtReport { bounds: at(2.0), quiet: false }.encode());
        assert_eq!(report.bounds_after(at(1.0)), at(2.0));
        assert_eq!(report.bounds_after(at(3.0)).gvt, at(3.0).gvt);
    }
}
