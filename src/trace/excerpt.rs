//! A trace of one stretch of a long run, which is built without the records before it.

use super::{Lane, Trace};
use crate::base::event::{LaneId, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{Begun, LanePosition, Record, RecordKind};

/// With more changes of GVT than this in a long run, some are left out.
const MOST_GVT_CHANGES: usize = 1 << 19;

/// What an excerpt does not have.
#[derive(Clone, Copy, Debug)]
pub struct ExcerptBounds {
    /// No message from before its first record is stamped later than this.
    pub furthest_earlier: Option<VirtualTime>,
    /// It has no record after this, though the run may.
    pub until: WallTime,
}

/// Of an excerpt's lane, the events from before its first record that stood then.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct EarlierEvents {
    pub standing: u32,
    /// When the last of them was freed or undone.
    gone_at: WallTime,
}

impl EarlierEvents {
    /// Removes up to `count`, and says how many it did.
    pub fn remove(&mut self, count: u32, at: WallTime) -> u32 {
        let removed = count.min(self.standing);
        self.standing -= removed;
        if removed > 0 {
            self.gone_at = at;
        }
        removed
    }
}

impl Lane {
    fn resume(&mut self, position: &LanePosition) {
        self.forgotten_arrows = position.sends;
        self.earlier.standing = position.standing;
        position.event.inspect(|Begun { at, what }| self.start(*what, None, *at));
        position.activity.inspect(|Begun { at, what }| self.set_activity(Some(*what), *at));
    }
}

impl Trace {
    /// A trace with the same lanes, and nothing on them.
    pub fn blank(&self) -> Self {
        let mut blank = Self::new(self.lanes.iter().map(|lane| lane.name.clone()), self.end);
        blank.is_unsynchronised = self.is_unsynchronised;
        blank.first_starts = self.first_starts.unreached();
        blank
    }

    /// Makes a blank trace ready for the records that follow `positions`, which are by lane.
    pub fn resume_at(&mut self, positions: &[LanePosition], gvt: Option<(WallTime, Stamp)>) {
        self.lanes.iter_mut().zip(positions).for_each(|(lane, position)| lane.resume(position));
        self.gvt.extend(gvt);
        self.is_resumed = true;
        // Workers' chunks overlap, so those records may begin before the last of the earlier ones.
        self.until = WallTime::ZERO;
    }

    /// Ends the building of an excerpt, which is to be shown from `since` on.
    pub fn end_excerpt(&mut self, since: WallTime, bounds: ExcerptBounds) {
        self.milestones.drain(..self.milestones.partition_point(|milestone| milestone.at < since));
        self.costly_rollbacks.retain(|at| *at >= since);
        self.since = since;
        self.until = self.until.max(since);
        self.excerpt = Some(bounds);
        self.summarise();
    }

    /// Makes an excerpt of a trace that has had every record so far, and will get no more.
    pub fn stop_at_edge(&mut self) {
        self.excerpt = Some(ExcerptBounds { furthest_earlier: None, until: self.until });
    }

    /// Takes only the GVT from a record that it will not get.
    pub fn note_gvt(&mut self, record: &Record) {
        if let RecordKind::Gvt(stamp) = record.kind {
            self.extend_gvt(&[(record.wall, stamp)]);
        }
    }

    /// Takes over what `old` knew of the whole run: its length, its GVT, and when its changes took effect.
    pub fn inherit(&mut self, old: &mut Self) {
        let own = std::mem::replace(&mut self.gvt, std::mem::take(&mut old.gvt));
        if let Some(((first, _), (last, _))) = own.first().zip(own.last()) {
            let before = self.gvt.partition_point(|(at, _)| at < first);
            let after = self.gvt.partition_point(|(at, _)| at <= last);
            self.gvt.splice(before..after, own);
            self.thin_gvt();
        }
        let exact = std::mem::replace(&mut self.first_starts, std::mem::take(&mut old.first_starts));
        self.first_starts.refine(&exact, self.since);
        self.until = old.until;
    }

    /// Notes changes of GVT that are later than any so far, in a run whose records it is not given.
    pub fn extend_gvt(&mut self, changes: &[(WallTime, Stamp)]) {
        for &(at, stamp) in changes {
            if self.gvt.last().is_none_or(|last| last.0 <= at && last.1 < stamp) {
                self.gvt.push((at, stamp));
            }
        }
        self.thin_gvt();
    }

    /// If there are too many changes of GVT, keeps those of the excerpt, and elsewhere one in each small share of the run.
    fn thin_gvt(&mut self) {
        if self.gvt.len() > MOST_GVT_CHANGES + self.records {
            let last = self.gvt[self.gvt.len() - 1].0;
            let share = (last.ticks() / (MOST_GVT_CHANGES as u64 / 2)).max(1) + 1;
            let excerpt = self.since..=self.excerpt.map_or(WallTime::ZERO, |bounds| bounds.until);
            let is_kept = |at: &WallTime| *at == last || excerpt.contains(at);
            self.gvt.dedup_by(|(at, _), (earlier, _)| at.ticks() / share == earlier.ticks() / share && !is_kept(at));
        }
    }

    /// Whether the queues of `lane` at `time` may hold something from before the excerpt's first record.
    pub fn may_lack_queue_entries(&self, lane: LaneId, time: WallTime) -> bool {
        let earlier = self.lane(lane).earlier;
        let furthest = self.excerpt.and_then(|bounds| bounds.furthest_earlier);
        earlier.standing > 0 || earlier.gone_at > time || Some(self.gvt_at(time).time) <= furthest
    }
}
