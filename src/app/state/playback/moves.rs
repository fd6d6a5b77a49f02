//! Moving the playhead from one recorded moment to another. In a long run, the moments must first be indexed.

use std::ops::Range;

use super::{Motion, Playback};
use crate::base::time::WallTime;
use crate::executor::Threads;
use crate::recording::MissingDetail;

/// A move that goes by the milestones around the playhead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Jump {
    Step,
    Back,
    /// To the first rollback after this time.
    Rollback(WallTime),
}

impl Playback {
    /// Has each long run index what is in `view` if that is little enough, or else the place of a playhead at rest.
    /// Says whether another frame is needed for that.
    pub fn ask_for_detail(&mut self, view: Option<Range<WallTime>>) -> bool {
        let playhead = self.playhead..self.playhead;
        let view = view.filter(|_| !matches!(self.motion, Motion::Awaiting(_)));
        // One that is being dragged would start a new reading in every frame.
        let has_stayed = std::mem::replace(&mut self.last_asked_at, self.playhead) == self.playhead;
        let is_at_rest = self.motion == Motion::Still && has_stayed || matches!(self.motion, Motion::Awaiting(_));
        for run in &mut self.runs {
            let can_be_had = |view: &&Range<WallTime>| {
                !matches!(run.missing_detail(view), Some(MissingDetail::TooManyRecords | MissingDetail::Gone))
            };
            if let Some(span) = view.as_ref().filter(can_be_had).or(is_at_rest.then_some(&playhead)) {
                run.ask_for_detail(span);
            }
        }
        self.runs.iter().any(|run| run.is_busy() || !has_stayed && run.overview().is_some())
    }

    /// Goes to the next recorded moment, or else lets live workers complete one event.
    pub fn step(&mut self) {
        self.jump(Jump::Step);
    }

    pub fn step_back(&mut self) {
        self.jump(Jump::Back);
    }

    pub fn next_rollback(&mut self) {
        self.jump(Jump::Rollback(self.playhead));
    }

    /// Makes the move, or waits until the runs have the events for it.
    pub(super) fn jump(&mut self, jump: Jump) {
        let mut missing = self.runs.iter().filter_map(|run| run.missing_detail_at(self.playhead));
        match (missing.next(), jump) {
            (Some(MissingDetail::Gone), _) => {
                let since = self.runs.iter().map(|run| run.detail_since()).max().unwrap_or_default();
                self.seek(since.max(self.playhead));
            }
            (Some(_), _) => self.wait_at(self.playhead, jump),
            (None, Jump::Step) => self.step_on(),
            (None, Jump::Back) => {
                let before = self.runs.iter().filter_map(|run| run.trace.milestone_before(self.playhead)).max();
                let unread = self.runs.iter().filter(|run| run.trace.since > run.detail_since());
                match (before, unread.map(|run| run.trace.since).max()) {
                    (None, Some(since)) => self.wait_at(since - WallTime::TICK, Jump::Back),
                    _ => self.seek(before.unwrap_or_default()),
                }
            }
            (None, Jump::Rollback(after)) => self.go_to_rollback(after),
        }
    }

    fn wait_at(&mut self, time: WallTime, jump: Jump) {
        // Workers that are still going would take the edge away from the events that are being read.
        self.playhead = time;
        self.at_edge = false;
        self.motion = Motion::Awaiting(jump);
    }

    fn step_on(&mut self) {
        let next = self.runs.iter().filter_map(|run| run.trace.milestone_after(self.playhead)).min();
        let known = self.runs.iter().filter(|run| run.detail_until() < run.trace.until).map(|run| run.detail_until());
        if let Some(known) = known.min().filter(|_| next.is_none() && self.runs[0].overview().is_some()) {
            return self.wait_at(known + WallTime::TICK, Jump::Step);
        }
        self.seek(next.unwrap_or(WallTime::NEVER));
        if next.is_none() && self.is_live() {
            self.workers().for_each(Threads::step);
            self.motion = Motion::Stepping;
        }
    }

    fn indexed_rollback_after(&self, time: WallTime) -> Option<WallTime> {
        self.runs.iter().filter_map(|run| run.trace.rollback_after(time)).min()
    }

    /// About when the first rollback is that lies beyond `time` and beyond what is indexed.
    fn summed_rollback_after(&self, time: WallTime) -> Option<WallTime> {
        let beyond = self.runs.iter().filter_map(|run| {
            let is_indexed = run.missing_detail_at(time).is_none();
            let from = if is_indexed { run.detail_until() + WallTime::TICK } else { time };
            run.overview()?.rollback_after(from).filter(|at| *at <= run.trace.until)
        });
        beyond.min()
    }

    pub fn may_have_next_rollback(&self) -> bool {
        let playhead = self.playhead;
        self.is_recording()
            || self.indexed_rollback_after(playhead).or_else(|| self.summed_rollback_after(playhead)).is_some()
    }

    fn go_to_rollback(&mut self, after: WallTime) {
        if self.stop_at_rollback(after, self.playhead) {
            return;
        }
        if self.is_recording() {
            self.motion = Motion::SeekingRollback(after);
            self.at_edge = true;
        } else {
            self.motion = Motion::Still;
        }
    }

    /// Stops at the first rollback `after` a time, and says whether the runs have come to one. An overview is
    /// searched from `summed_from` on.
    pub(super) fn stop_at_rollback(&mut self, after: WallTime, summed_from: WallTime) -> bool {
        if let Some(time) = self.indexed_rollback_after(after) {
            self.seek(time);
        } else if let Some(time) = self.summed_rollback_after(summed_from) {
            self.wait_at(time, Jump::Rollback(after));
        } else {
            return false;
        }
        true
    }
}
