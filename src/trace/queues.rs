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
}

impl Trace {
    /// The queues of lane `id` once everything at `time` has happened.
    pub fn queues(&self, id: LaneId, time: WallTime) -> Queues<'_> {
        let (lane, mut queues, mut taken) = (self.lane(id), Queues::default(), BTreeSet::new());
        let just_now = self.moments_at(time).first().map_or(time, |moment| moment.at)..=time;
        for execution in lane.executions.iter().take_while(|execution| execution.start <= time) {
            if execution.undone_at <= time {
                continue;
            }
            taken.extend(execution.message);
            if execution.finish > time {
                queues.in_hand = Some(execution);
            } else if execution.collected_at > time {
                queues.executed.push(execution);
            } else if just_now.contains(&execution.collected_at) {
                queues.just_collected.push(execution);
            }
        }
        queues.executed.sort_by_key(|execution| execution.stamp);

        let arrived = lane.arrivals.iter().copied().take_while(|&serial| self.arrow(serial).arrived <= time);
        queues.just_annihilated =
            arrived.clone().filter(|serial| just_now.contains(&self.arrow(*serial).annihilated_at)).collect();
        queues.pending =
            arrived.filter(|serial| self.arrow(*serial).annihilated_at > time && !taken.contains(serial)).collect();
        queues.pending.sort_by_key(|&serial| self.arrow(serial).stamp);

        for (arrow, index) in lane.arrows.iter().take_while(|arrow| arrow.sent <= time).zip(0..) {
            let Some(first) = arrow.cause.filter(|_| arrow.to != id && arrow.cancelled_at > time) else { continue };
            // Lazy cancellation hands a message on from one execution of its cause to the next.
            let stamp = lane.executions[first as usize].stamp;
            let heirs = &lane.executions[first as usize..=arrow.kept_by.unwrap_or(first) as usize];
            let owner = heirs.iter().rfind(|heir| heir.stamp == stamp && heir.finish <= time && !heir.aborted);
            if let Some(owner) = owner.filter(|owner| owner.collected_at > time) {
                queues.output.push((Serial { lane: id, index }, owner.undone_at <= time));
            }
        }
        queues.output.sort_by_key(|&(serial, _)| self.arrow(serial).stamp);
        queues
    }
}
