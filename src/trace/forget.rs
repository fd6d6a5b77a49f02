//! Lets the oldest history go, so that a run can go on in bounded memory.

use std::collections::BTreeMap;

use super::lane::FORGOTTEN;
use super::milestones::PackedMilestone;
use super::{Lane, MilestoneKind, Shares, TimeSeries, Trace};
use crate::base::error::Result;
use crate::base::event::{Serial, Stamp};
use crate::base::job::Progress;
use crate::base::time::WallTime;
use crate::record::Content;

/// How many of a lane's items go.
#[derive(Clone, Copy)]
struct ForgetCounts {
    executions: u32,
    rollbacks: u32,
    arrows: u32,
}

/// Drops the changes that are no longer in force at `time`.
pub(super) fn keep_from<T>(changes: &mut TimeSeries<T>, time: WallTime) {
    drop_first(changes, changes.partition_point(|(at, _)| *at <= time).saturating_sub(1));
}

fn drop_first<T>(items: &mut Vec<T>, count: usize) {
    items.drain(..count);
    items.shrink_to_fit();
}

pub(super) fn renumbered<T>(items: &mut BTreeMap<u32, T>, forgotten: u32) {
    *items = items.split_off(&forgotten).into_iter().map(|(index, item)| (index - forgotten, item)).collect();
}

fn moved(serial: Serial, forgotten_by_lane: &[ForgetCounts]) -> Option<Serial> {
    Some(Serial { index: serial.index.checked_sub(forgotten_by_lane[serial.lane.index()].arrows)?, ..serial })
}

impl Trace {
    /// Gives up its history, to be halved elsewhere. What stays has the same lanes, with nothing on them.
    pub fn take_history(&mut self) -> Self {
        let mut blank = self.blank();
        blank.since = self.milestones.get(self.milestones.len() / 2).map_or(self.since, |milestone| milestone.at);
        blank.until = self.until;
        blank.records = self.records;
        blank.seen.clone_from(&self.seen);
        blank.gvt.extend(self.gvt.last());
        blank.first_starts = std::mem::take(&mut self.first_starts);
        std::mem::replace(self, blank)
    }

    /// Takes back what [`Self::take_history`] gave up.
    pub fn restore_history(&mut self, history: Self) {
        let blank = std::mem::replace(self, history);
        self.first_starts = blank.first_starts;
    }

    /// Forgets the older half of the milestones, and all that only they need. What is kept is
    /// renumbered, so earlier indices into the trace mean nothing afterwards.
    pub async fn forget_older_half(&mut self, progress: &Progress) -> Result<()> {
        let Some(since) = self.milestones.get(self.milestones.len() / 2).map(|milestone| milestone.at) else {
            return Ok(());
        };
        let gvt = self.gvt_at(since - WallTime::TICK);
        let mut forgotten_by_lane = Vec::new();
        for lane in &self.lanes {
            progress.checkpoint_if_due().await?;
            forgotten_by_lane.push(lane.forgettable(since, gvt));
        }
        for (lane, forgotten) in self.lanes.iter_mut().zip(&forgotten_by_lane) {
            progress.checkpoint_if_due().await?;
            lane.forget(since, *forgotten, &forgotten_by_lane);
        }
        let renumber = |packed: &PackedMilestone| {
            let mut milestone = packed.unpack();
            let forgotten = forgotten_by_lane[milestone.lane.index()];
            match &mut milestone.what {
                MilestoneKind::Finish(index) => *index = index.checked_sub(forgotten.executions)?,
                MilestoneKind::Rollback(index) => *index = index.checked_sub(forgotten.rollbacks)?,
                MilestoneKind::Send(index)
                | MilestoneKind::Arrive(index)
                | MilestoneKind::Keep(index)
                | MilestoneKind::Discard(index)
                | MilestoneKind::Release(index) => {
                    *index = index.checked_sub(forgotten.arrows)?;
                }
                _ => {}
            }
            Some(PackedMilestone::new(milestone))
        };
        let older = self.milestones.partition_point(|milestone| milestone.at < since);
        let mut kept = Vec::with_capacity(self.milestones.len() - older);
        progress.each(&self.milestones[older..], |milestone| kept.extend(renumber(milestone))).await?;
        self.milestones = kept;
        keep_from(&mut self.gvt, since);
        keep_from(&mut self.barriers, since);
        self.network.forget(since);
        self.gvt_rounds.forget(since);
        self.deadlocks.retain(|deadlock| deadlock.at >= since);
        self.lateness.retain(|late| late.at >= since);
        let old_rollbacks = self.costly_rollbacks.partition_point(|at| *at < since);
        drop_first(&mut self.costly_rollbacks, old_rollbacks);
        self.since = since;
        self.shares = Shares::default();
        Ok(())
    }
}

impl Lane {
    /// Everything goes that was over before `since`, when GVT was `gvt`, up to the first that was not.
    fn forgettable(&self, since: WallTime, gvt: Stamp) -> ForgetCounts {
        let over = self.executions.iter().take_while(|execution| {
            execution.finish < since && (execution.stamp < gvt || self.undone_at(execution) < since)
        });
        // The latest execution stays, as the cause of whatever is sent next.
        let needed = self.standing.iter().copied().chain((self.executions.len() as u32).checked_sub(1));
        let is_spent = |(arrow, index): &(&super::Arrow, u32)| {
            let is_gone = arrow.stamp < gvt || !arrow.is_message();
            (is_gone && arrow.arrived < since) || self.ending(*index).annihilated_at < since
        };
        let mut arrows = self.arrows.iter().zip(0..).take_while(is_spent).count() as u32;
        let mut index = self.arrows.len();
        while index > arrows as usize {
            index -= 1;
            if let Content::Antimessage { cancels } = self.arrows[index].content() {
                arrows = arrows.min(cancels);
            }
        }
        let rollbacks = self.rollbacks.partition_point(|rollback| rollback.at < since) as u32;
        ForgetCounts { executions: needed.fold(over.count() as u32, u32::min), rollbacks, arrows }
    }

    fn forget(&mut self, since: WallTime, forgotten: ForgetCounts, forgotten_by_lane: &[ForgetCounts]) {
        self.latest = Default::default();
        drop_first(&mut self.executions, forgotten.executions as usize);
        drop_first(&mut self.rollbacks, forgotten.rollbacks as usize);
        drop_first(&mut self.arrows, forgotten.arrows as usize);
        let old_spans = self.spans.partition_point(|span| span.finish < since);
        drop_first(&mut self.spans, old_spans);
        self.forgotten_arrows = self.forgotten_arrows.wrapping_add(forgotten.arrows);
        for execution in &mut self.executions {
            if let Some(message) = execution.message() {
                execution.message = moved(message, forgotten_by_lane).unwrap_or(Serial { index: FORGOTTEN, ..message });
            }
            if let Some(rollback) = execution.undone_by() {
                execution.undone_by = rollback.checked_sub(forgotten.rollbacks).unwrap_or(FORGOTTEN);
            }
        }
        for arrow in &mut self.arrows {
            match (arrow.cause(), arrow.content()) {
                (Some(cause), _) => arrow.origin = cause.checked_sub(forgotten.executions).unwrap_or(FORGOTTEN),
                (_, Content::Antimessage { .. }) => arrow.detail -= u64::from(forgotten.arrows),
                _ => {}
            }
        }
        self.rollbacks
            .iter_mut()
            .for_each(|rollback| rollback.cause = rollback.cause.and_then(|cause| moved(cause, forgotten_by_lane)));
        self.arrivals = self.arrivals.iter().filter_map(|serial| moved(*serial, forgotten_by_lane)).collect();
        self.collections = self
            .collections
            .iter()
            .filter_map(|(at, last)| Some((*at, last.checked_sub(forgotten.executions)?)))
            .collect();
        self.standing.iter_mut().for_each(|index| *index -= forgotten.executions);
        renumbered(&mut self.endings, forgotten.arrows);
        self.endings.values_mut().for_each(|ending| {
            ending.kept_by = ending.kept_by.and_then(|keeper| keeper.checked_sub(forgotten.executions))
        });
        self.keeps = self
            .keeps
            .iter()
            .filter_map(|(arrow, keeper)| {
                arrow.checked_sub(forgotten.arrows).zip(keeper.checked_sub(forgotten.executions))
            })
            .collect();
        self.values.forget(since, forgotten.executions, forgotten.rollbacks, forgotten.arrows);
        renumbered(&mut self.causality_errors, forgotten.executions);
        renumbered(&mut self.spared, forgotten.executions);
        renumbered(&mut self.kept, forgotten.executions);
        self.channels.values_mut().for_each(|changes| keep_from(changes, since));
        self.variables.values_mut().for_each(|changes| keep_from(changes, since));
    }
}
