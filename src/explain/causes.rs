//! Why something happened and what came of it, read from a trace.
//!
//! A message is caused by the execution that sent it, an execution or a rollback by what arrived, and an
//! antimessage by a rollback. An item's *cone* is all that these links lead to, backwards or forwards.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::record::Content;
use crate::trace::{ExecutionId, Trace};

/// Something in a trace that can be pointed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Execution(ExecutionId),
    Arrow(Serial),
    /// With its index on that lane.
    Rollback(LaneId, u32),
}

impl Item {
    /// When it started or was sent.
    pub fn began(self, trace: &Trace) -> WallTime {
        match self {
            Self::Execution(id) => trace.execution(id).start,
            Self::Arrow(serial) => trace.arrow(serial).sent,
            Self::Rollback(lane, index) => trace.lane(lane).rollbacks[index as usize].at,
        }
    }
}

/// A cone stops growing at this size, so that a click in a huge run stays quick.
const LARGEST_CONE: usize = 2000;

/// Which way to follow cause and effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Causes,
    Consequences,
}

/// The items one hop from `item`, or with `all_the_way` every item that it reaches.
pub fn cone(trace: &Trace, item: Item, direction: Direction, all_the_way: bool) -> BTreeSet<Item> {
    let hop = |item| match direction {
        Direction::Causes => cause(trace, item).into_iter().collect(),
        Direction::Consequences => consequences(trace, item),
    };
    let mut found = BTreeSet::new();
    let mut frontier = std::collections::VecDeque::from(hop(item));
    while let Some(next) = frontier.pop_front().filter(|_| found.len() < LARGEST_CONE) {
        if found.insert(next) && all_the_way {
            frontier.extend(hop(next));
        }
    }
    found
}

/// The rollback that undid `id`, and its causes back to the straggler that began it all.
pub fn why_undone(trace: &Trace, id: ExecutionId) -> Vec<Item> {
    let first = trace
        .execution(id)
        .undone_by()
        .filter(|index| (*index as usize) < trace.lane(id.lane).rollbacks.len())
        .map(|rollback| Item::Rollback(id.lane, rollback));
    let chain =
        std::iter::successors(first, |&item| cause(trace, item).filter(|item| !matches!(item, Item::Execution(_))));
    chain.take(LARGEST_CONE).collect()
}

/// What directly brought `item` about. A timer, and what was there from the start, have no cause.
fn cause(trace: &Trace, item: Item) -> Option<Item> {
    match item {
        Item::Execution(id) => trace.execution(id).message().map(Item::Arrow),
        Item::Rollback(lane, index) => trace.lane(lane).rollbacks[index as usize].cause.map(Item::Arrow),
        Item::Arrow(serial) => {
            let lane = trace.lane(serial.lane);
            let arrow = trace.arrow(serial);
            let Content::Antimessage { cancels } = arrow.content() else {
                return arrow.cause().map(|index| Item::Execution(ExecutionId { lane: serial.lane, index }));
            };
            let cancelled = lane.arrows.get(cancels as usize)?;
            let rollback = lane.executions[lane.ending(cancels).kept_by.or(cancelled.cause())? as usize].undone_by()?;
            ((rollback as usize) < lane.rollbacks.len()).then_some(Item::Rollback(serial.lane, rollback))
        }
    }
}

/// The items whose [`cause`] is `item`, and for a rollback the events that it undid.
fn consequences(trace: &Trace, item: Item) -> Vec<Item> {
    let (id, since) = match item {
        Item::Execution(id) => (id.lane, trace.execution(id).finish),
        Item::Arrow(serial) => (trace.arrow(serial).to, trace.arrow(serial).arrived),
        Item::Rollback(lane, index) => (lane, trace.lane(lane).rollbacks[index as usize].at),
    };
    let lane = trace.lane(id);
    let until = match item {
        Item::Execution(id) => lane.executions.get(id.index as usize + 1).map(|next| next.finish),
        // Once a later event has started that will stand, nothing more can come of the arrow.
        Item::Arrow(serial) => {
            let later = &lane.executions[lane.executions.partition_point(|execution| execution.start <= since)..];
            let mut standing = later.iter().take(LARGEST_CONE).filter(|execution| execution.undone_by().is_none());
            standing.find(|execution| execution.stamp > trace.arrow(serial).stamp).map(|execution| execution.finish)
        }
        Item::Rollback(..) => None,
    };
    let span = since..=until.unwrap_or(WallTime::NEVER);
    let arrows = within(&lane.arrows, &span, |arrow| arrow.sent);
    let executions = within(&lane.executions, &span, |execution| execution.start);
    let rollbacks = within(&lane.rollbacks, &span, |rollback| rollback.at);
    let candidates = arrows
        .map(|index| Item::Arrow(Serial { lane: id, index }))
        .chain(executions.map(|index| Item::Execution(ExecutionId { lane: id, index })))
        .chain(rollbacks.map(|index| Item::Rollback(id, index)));
    candidates.filter(|&candidate| cause(trace, candidate) == Some(item)).collect()
}

/// The indices of the `items` that fall in `span`, as many as a cone can hold.
fn within<T>(items: &[T], span: &RangeInclusive<WallTime>, at: impl Fn(&T) -> WallTime) -> Range<u32> {
    let first = items.partition_point(|item| at(item) < *span.start());
    first as u32..items.partition_point(|item| at(item) <= *span.end()).min(first + LARGEST_CONE) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::executor::tests::scenario;
    use crate::protocol::{self, ProtocolSpec};
    use crate::recording::Recording;

    #[test]
    fn everything_is_a_consequence_of_its_cause() {
        let run = |protocol: &'static ProtocolSpec| {
            let mut scenario = scenario("phold", "end=12 transit=0.3 jitter=2");
            scenario.sides[0].switch_to(protocol);
            Recording::complete(&scenario, 0, Default::default()).ok()
        };
        let mut checked = 0;
        for Recording { trace, .. } in protocol::all().filter_map(run) {
            for (id, lane) in trace.lanes() {
                let arrows = (0..lane.arrows.len() as u32).map(|index| Item::Arrow(Serial { lane: id, index }));
                let executions =
                    (0..lane.executions.len() as u32).map(|index| Item::Execution(ExecutionId { lane: id, index }));
                let rollbacks = (0..lane.rollbacks.len() as u32).map(|index| Item::Rollback(id, index));
                for item in arrows.chain(executions).chain(rollbacks) {
                    let is_here = |cause: &Item| !matches!(cause, Item::Arrow(serial) if trace.arrow(*serial).to != id);
                    let Some(cause) = cause(&trace, item).filter(is_here) else { continue };
                    assert!(consequences(&trace, cause).contains(&item), "{item:?} of {cause:?}");
                    checked += 1;
                }
            }
        }
        assert!(checked > 1000, "{checked}");
    }
}
