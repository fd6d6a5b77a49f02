//! A lane's input, state and output queues at some moment, rebuilt from its history for the inspector.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Execution, MilestoneKind, Trace, bytes_of};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::Content;

/// Each list is in the order of its stamps.
#[derive(Debug, Default)]
pub struct Queues<'a> {
    /// The events that can still be undone. A state was saved before each.
    pub executed: Vec<&'a Execution>,
    pub in_progress: Option<&'a Execution>,
    /// Messages that have arrived and wait to be executed.
    pub pending: Vec<Serial>,
    /// Antimessages that have overtaken their messages, and wait for them.
    pub early_antimessages: Vec<Serial>,
    /// Messages to other lanes that may yet have to be cancelled, and whether their cause is undone.
    pub output: Vec<(Serial, bool)>,
    /// What has left the queues since the run's last milestone.
    pub just_collected: Vec<&'a Execution>,
    pub just_annihilated: Vec<Serial>,
    /// The state from before the first of these has been restored, and the others' thrown away.
    pub just_undone: Vec<&'a Execution>,
}

/// How many neighbours in a list share an entry of [`LatestStamps`].
const BLOCK: usize = 256;

/// The latest stamp in each whole block of a lane's lists. A block that is all older than the
/// queues is skipped unread, so that they are as quick to rebuild in a long run as in a short one.
#[derive(Debug, Default)]
pub(super) struct LatestStamps {
    executions: Vec<Stamp>,
    arrows: Vec<Stamp>,
    arrivals: Vec<Stamp>,
}

impl LatestStamps {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.executions) + bytes_of(&self.arrows) + bytes_of(&self.arrivals)
    }
}

fn extend<T>(latest: &mut Vec<Stamp>, items: &[T], stamp: impl Fn(&T) -> Stamp) {
    let blocks = items.as_chunks::<BLOCK>().0[latest.len()..].iter();
    latest.extend(blocks.map(|block| block.iter().map(&stamp).fold(Stamp::ZERO, Stamp::max)));
}

/// The indices below `count`, less the blocks whose stamps are all before `oldest`.
fn unskipped(latest: &[Stamp], count: usize, oldest: Option<Stamp>) -> impl Iterator<Item = usize> {
    let indices = move |block: usize| -> Range<usize> { block * BLOCK..count.min((block + 1) * BLOCK) };
    let is_needed = move |block: &usize| latest.get(*block).is_none_or(|latest| Some(*latest) >= oldest);
    (0..count.div_ceil(BLOCK)).filter(is_needed).flat_map(indices)
}

impl Trace {
    /// Brings each lane's [`LatestStamps`] up to date.
    pub(super) fn index_queues(&mut self) {
        for index in 0..self.lanes.len() {
            let mut latest = std::mem::take(&mut self.lanes[index].latest);
            let lane = &self.lanes[index];
            extend(&mut latest.executions, &lane.executions, |execution| execution.stamp);
            extend(&mut latest.arrows, &lane.arrows, |arrow| arrow.stamp);
            extend(&mut latest.arrivals, &lane.arrivals, |serial| self.arrow(*serial).stamp);
            self.lanes[index].latest = latest;
        }
    }

    /// The antimessages that have reached lane `id` by `time`, while their messages are still in flight.
    fn early_antimessages(&self, id: LaneId, time: WallTime) -> Vec<Serial> {
        let mut found = Vec::new();
        for (sender, lane) in self.lanes() {
            let first = lane.arrows.partition_point(|arrow| arrow.sent + lane.longest_flight < time);
            let recent = lane.arrows[first..].iter().zip(first as u32..).take_while(|(arrow, _)| arrow.sent <= time);
            for (arrow, index) in recent.filter(|(arrow, _)| arrow.to == id && arrow.arrived <= time) {
                if let Content::Antimessage { cancels } = arrow.content()
                    && lane.arrows.get(cancels as usize).is_some_and(|message| message.arrived > time)
                {
                    found.push(Serial { lane: sender, index });
                }
            }
        }
        found.sort_by_key(|&serial| self.arrow(serial).stamp);
        found
    }

    /// The queues of lane `id` once everything at `time` has happened.
    pub fn queues(&self, id: LaneId, time: WallTime) -> Queues<'_> {
        Queues { early_antimessages: self.early_antimessages(id, time), ..self.own_queues(id, time) }
    }

    /// The same without the early antimessages, which take a search of every other lane.
    pub fn own_queues(&self, id: LaneId, time: WallTime) -> Queues<'_> {
        let lane = self.lane(id);
        let mut queues = Queues::default();
        let mut taken = BTreeSet::new();
        let just_now = self.milestones_at(time).next().map_or(time, |index| self.milestone(index).at)..=time;
        let freed = lane.collected_through(time);
        let freed_earlier =
            lane.collected_through(*just_now.start() - WallTime::TICK).filter(|_| *just_now.start() > WallTime::ZERO);
        // Without synchronisation events are freed out of order, and an earlier one may yet be waiting.
        let freed_earlier = if self.is_unsynchronised { Some(self.gvt_at(time)) } else { freed_earlier };
        // What comes before the last event freed is of no more interest, however long the run.
        let is_old = |stamp| Some(stamp) < freed_earlier;
        let started = lane.executions.partition_point(|execution| execution.start <= time);
        let started = unskipped(&lane.latest.executions, started, freed_earlier).map(|index| &lane.executions[index]);
        for execution in started.filter(|execution| !is_old(execution.stamp) && lane.undone_at(execution) > time) {
            taken.extend(execution.message());
            if execution.finish > time {
                queues.in_progress = Some(execution);
            } else if self.is_unsynchronised {
                continue;
            } else if Some(execution.stamp) > freed {
                queues.executed.push(execution);
            } else if Some(execution.stamp) > freed_earlier {
                queues.just_collected.push(execution);
            }
        }
        queues.executed.sort_by_key(|execution| execution.stamp);

        let rollbacks = lane.rollbacks.partition_point(|rollback| rollback.at < *just_now.start())
            ..lane.rollbacks.partition_point(|rollback| rollback.at <= time);
        queues.just_undone = rollbacks.flat_map(|index| lane.undone_by(index as u32)).collect();
        queues.just_undone.sort_by_key(|execution| execution.stamp);

        let sent = || {
            unskipped(&lane.latest.arrows, lane.arrows.partition_point(|arrow| arrow.sent <= time), freed_earlier)
                .map(|index| (&lane.arrows[index], index as u32))
                .filter(|(arrow, _)| !is_old(arrow.stamp))
        };
        let own = sent()
            .filter(|(arrow, _)| arrow.to == id && arrow.is_message())
            .map(|(_, index)| Serial { lane: id, index });
        let arrived = lane.arrivals.partition_point(|&serial| self.arrow(serial).arrived <= time);
        let arrived = unskipped(&lane.latest.arrivals, arrived, freed_earlier).map(|index| lane.arrivals[index]);
        for serial in arrived.filter(|&serial| !is_old(self.arrow(serial).stamp)).chain(own) {
            match self.ending(serial).annihilated_at {
                at if just_now.contains(&at) => queues.just_annihilated.push(serial),
                at if at > time && !taken.contains(&serial) => queues.pending.push(serial),
                _ => {}
            }
        }
        queues.pending.sort_by_key(|&serial| self.arrow(serial).stamp);

        for (_, index) in sent().filter(|(arrow, _)| arrow.to != id) {
            let ending = lane.ending(index);
            let is_dropped = ending.released_at == Some(WallTime::NEVER) && ending.annihilated_at <= time;
            if ending.cancelled_at <= time || is_dropped {
                continue;
            }
            let owner = self.sender_at(Serial { lane: id, index }, time);
            let is_undone = owner.is_some_and(|owner| lane.undone_at(owner) <= time);
            if is_undone || owner.is_some_and(|owner| Some(owner.stamp) > freed) {
                queues.output.push((Serial { lane: id, index }, is_undone));
            }
        }
        queues.output.sort_by_key(|&(serial, _)| self.arrow(serial).stamp);
        queues
    }

    /// The execution that answers for a message at `time`. Lazy cancellation hands it on from one to the next.
    pub fn sender_at(&self, message: Serial, time: WallTime) -> Option<&Execution> {
        let lane = self.lane(message.lane);
        let resenders = lane.keeps.range((message.index, 0)..=(message.index, u32::MAX)).map(|(_, keeper)| *keeper);
        let senders = [self.arrow(message).cause()?].into_iter().chain(resenders);
        senders.map(|sender| &lane.executions[sender as usize]).rfind(|sender| sender.finish <= time)
    }

    /// The queues of lane `id` as its rollback at `time` finds them: with what it has completed at that same instant.
    pub fn queues_before_rollback(&self, id: LaneId, time: WallTime) -> Queues<'_> {
        let lane = self.lane(id);
        let earlier = if time > WallTime::ZERO { self.queues(id, time - WallTime::TICK) } else { Queues::default() };
        let mut queues =
            Queues { just_collected: Vec::new(), just_annihilated: Vec::new(), just_undone: Vec::new(), ..earlier };
        let own = self.milestones_at(time).map(|index| self.milestone(index)).filter(|milestone| milestone.lane == id);
        for milestone in own.take_while(|milestone| !matches!(milestone.what, MilestoneKind::Rollback(_))) {
            let MilestoneKind::Finish(finished) = milestone.what else { continue };
            let event = &lane.executions[finished as usize];
            queues.in_progress = None;
            queues.pending.retain(|serial| Some(*serial) != event.message());
            queues.executed.push(event);
            let first = lane.arrows.partition_point(|arrow| arrow.sent < time);
            let sent = lane.arrows[first..].iter().zip(first as u32..).take_while(|(arrow, _)| arrow.sent == time);
            for (arrow, index) in sent.filter(|(arrow, _)| arrow.cause() == Some(finished)) {
                let serial = Serial { lane: id, index };
                if arrow.to == id { queues.pending.push(serial) } else { queues.output.push((serial, false)) }
            }
        }
        queues.executed.sort_by_key(|execution| execution.stamp);
        queues.pending.sort_by_key(|&serial| self.arrow(serial).stamp);
        queues.output.sort_by_key(|&(serial, _)| self.arrow(serial).stamp);
        queues
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::executor::tests::scenario;
    use crate::recording::Recording;

    #[test]
    fn skipping_old_blocks_changes_no_queue() {
        let scenario = scenario("phold", "lps=2 events=8 end=400");
        let mut trace = Recording::complete(&scenario, 0, Default::default()).unwrap().trace;
        let lane = &trace.lanes[0];
        let read = unskipped(&lane.latest.arrows, lane.arrows.len(), lane.collected_through(trace.until)).count();
        assert!(read <= 2 * BLOCK && lane.arrows.len() > 4 * BLOCK, "{read} of {} were read", lane.arrows.len());
        let all = |trace: &Trace| -> Vec<String> {
            let times = (0..=40).map(|step| WallTime::new(trace.until.get() * f64::from(step) / 40.0));
            times.map(|time| format!("{:?}", trace.queues(LaneId(0), time))).collect()
        };
        let indexed = all(&trace);
        trace.lanes[0].latest = LatestStamps::default();
        assert_eq!(indexed, all(&trace));
    }
}
