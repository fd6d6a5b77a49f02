//! A lane's three queues at some moment, rebuilt from its history.

use std::collections::BTreeSet;

use super::{Execution, Trace};
use crate::event::{LaneId, Serial};
use crate::time::WallTime;

/// Each list is in the order of its stamps.
#[derive(Debug, Default)]
pub struct Queues<'a> {
    /// The events that can still be undone. A state was saved before each.
    pub executed: Vec<&'a Execution>,
    pub in_hand: Option<&'a Execution>,
    /// Messages that have arrived and wait to be executed.
    pub pending: Vec<Serial>,
    /// Messages to other lanes that may yet have to be cancelled, and whether their cause is undone.
    pub output: Vec<(Serial, bool)>,
    /// What has left the queues since the run's last moment began.
    pub just_collected: Vec<&'a Execution>,
    pub just_annihilated: Vec<Serial>,
    /// The state from before the first of these has been restored, and the others' thrown away.
    pub just_undone: Vec<&'a Execution>,
}

impl Trace {
    /// The queues of lane `id` once everything at `time` has happened.
    pub fn queues(&self, id: LaneId, time: WallTime) -> Queues<'_> {
        let (lane, mut queues, mut taken) = (self.lane(id), Queues::default(), BTreeSet::new());
        let just_now = self.moments_at(time).next().map_or(time, |index| self.moment(index).at)..=time;
        let freed = lane.collected_through(time);
        let freed_earlier =
            lane.collected_through(*just_now.start() - WallTime::TICK).filter(|_| *just_now.start() > WallTime::ZERO);
        // What comes before the last event freed is of no more interest, however long the run.
        let is_old = |stamp| Some(stamp) < freed_earlier;
        let started = lane.executions.iter().take_while(|execution| execution.start <= time);
        for execution in started.filter(|execution| !is_old(execution.stamp) && lane.undone_at(execution) > time) {
            taken.extend(execution.message());
            if execution.finish > time {
                queues.in_hand = Some(execution);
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
            lane.arrows.iter().take_while(|arrow| arrow.sent <= time).zip(0..).filter(|(arrow, _)| !is_old(arrow.stamp))
        };
        let own = sent()
            .filter(|(arrow, _)| arrow.to == id && arrow.is_message())
            .map(|(_, index)| Serial { lane: id, index });
        let arrived = lane.arrivals.iter().copied().take_while(|&serial| self.arrow(serial).arrived <= time);
        for serial in arrived.filter(|&serial| !is_old(self.arrow(serial).stamp)).chain(own) {
            match self.sequel(serial).annihilated_at {
                at if just_now.contains(&at) => queues.just_annihilated.push(serial),
                at if at > time && !taken.contains(&serial) => queues.pending.push(serial),
                _ => {}
            }
        }
        queues.pending.sort_by_key(|&serial| self.arrow(serial).stamp);

        for (arrow, index) in sent().filter(|(arrow, _)| arrow.to != id) {
            let sequel = lane.sequel(index);
            let is_dropped = sequel.released_at == Some(WallTime::NEVER) && sequel.annihilated_at <= time;
            let Some(first) = arrow.cause().filter(|_| sequel.cancelled_at > time && !is_dropped) else { continue };
            // Lazy cancellation hands a message on from one execution of its cause to the next.
            let heirs = lane.keeps.range((index, 0)..=(index, u32::MAX)).map(|(_, keeper)| *keeper);
            let owner = [first]
                .into_iter()
                .chain(heirs)
                .map(|heir| &lane.executions[heir as usize])
                .rfind(|heir| heir.finish <= time);
            let is_undone = owner.is_some_and(|owner| lane.undone_at(owner) <= time);
            if is_undone || owner.is_some_and(|owner| Some(owner.stamp) > freed) {
                queues.output.push((Serial { lane: id, index }, is_undone));
            }
        }
        queues.output.sort_by_key(|&(serial, _)| self.arrow(serial).stamp);
        queues
    }
}
