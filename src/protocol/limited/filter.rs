//! Filter: messages carry their assumptions, so a rollback can void its dependants directly.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use crate::base::event::{LpId, Serial, Stamp};
use crate::protocol::support::graph::Graph;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Notice;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, ControlMessage, LpPolicy, PolicyContext, Tag};

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "filter",
    title: "Filter",
    rule: "Time Warp, but each message lists the uncommitted work that it assumes, and a rollback is announced. \
        An LP that hears of it at once undoes whatever assumed that work, and refuses messages that do.",
    choices: "a message lists the latest event of each LP that it depends on, and antimessages still follow to clear the queues.",
    source: "Prakash and Subramanian 1991",
    waits: "its next message assumed work that has been undone, and will be cancelled",
    plan: |situation| {
        let graph = Arc::new(Graph::for_broadcasts(situation)?);
        Ok(Plan::each(situation, |_| Filter { graph: graph.clone(), knowledge: Knowledge::default() }))
    },
    ..ProtocolSpec::UNLIMITED
};

/// Forgetting a notice costs only time, since antimessages follow.
const MOST_NOTICES: usize = 32;

/// An event of some LP, told apart from later executions of it by how many times the LP had rolled back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AssumedEvent {
    rollbacks: u32,
    stamp: Stamp,
}

/// By LP, its latest event that is depended on.
type Assumptions = Arc<BTreeMap<LpId, AssumedEvent>>;

/// Says that an LP has undone its events from one on.
struct RollbackNotice {
    lp: LpId,
    first_undone: AssumedEvent,
}

struct FilteredMessage {
    stamp: Stamp,
    assumptions: Assumptions,
}

struct FilteredEvent {
    stamp: Stamp,
    assumptions: Assumptions,
    has_sent: bool,
}

#[derive(Default)]
struct Knowledge {
    rollbacks: u32,
    /// What the messages that are here assume.
    messages: BTreeMap<Serial, FilteredMessage>,
    /// The events that GVT has not passed, the one in progress last. Each assumes all that those before it did.
    executed: VecDeque<FilteredEvent>,
    /// What the next event's message assumes.
    next: Assumptions,
    notices: Vec<RollbackNotice>,
    /// The next rollback comes of a notice, which its dependants have had too.
    is_undoing_for_notice: bool,
}

impl Knowledge {
    fn is_void(&self, assumptions: &Assumptions) -> bool {
        self.notices.iter().any(|RollbackNotice { lp, first_undone }| {
            assumptions.get(lp).is_some_and(|assumed| {
                assumed.rollbacks <= first_undone.rollbacks && assumed.stamp >= first_undone.stamp
            })
        })
    }
}

struct Filter {
    graph: Arc<Graph>,
    knowledge: Knowledge,
}

impl LpPolicy for Filter {
    fn arrived(&mut self, message: &Message, tag: Option<Tag>, _: &mut PolicyContext<'_>) {
        if let Some(assumptions) = tag.and_then(|tag| tag.downcast().ok()) {
            self.knowledge.messages.insert(message.serial, FilteredMessage { stamp: message.event.stamp, assumptions });
        }
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let known = &mut self.knowledge;
        let gvt = context.seen.gvt;
        known.messages.retain(|_, message| message.stamp >= gvt);
        // A false message can outlive GVT's passing its first cause, so the latest notices are kept.
        known.notices.drain(..known.notices.len().saturating_sub(MOST_NOTICES));
        while known.executed.pop_front_if(|executed| executed.stamp < gvt).is_some() {}
        let message = context.lp.next_serial().and_then(|serial| known.messages.get(&serial));
        known.next = message.map(|message| message.assumptions.clone()).unwrap_or_default();
        // Under lazy cancellation such a message may be kept after all.
        Admission::when(context.is_at_gvt(next) || !known.is_void(&known.next))
    }

    fn started(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        let known = &mut self.knowledge;
        let mut assumptions = BTreeMap::new();
        let earlier = known.executed.back().into_iter().flat_map(|executed| executed.assumptions.iter());
        // What GVT has passed can no longer be undone.
        for (lp, assumed) in earlier.chain(known.next.iter()).filter(|(_, assumed)| assumed.stamp >= context.seen.gvt) {
            assumptions
                .entry(*lp)
                .and_modify(|latest: &mut AssumedEvent| *latest = *assumed.max(latest))
                .or_insert(*assumed);
        }
        assumptions.insert(context.lp.id(), AssumedEvent { rollbacks: known.rollbacks, stamp });
        known.executed.push_back(FilteredEvent { stamp, assumptions: assumptions.into(), has_sent: false });
    }

    fn sent(&mut self, _: LpId, _: &mut PolicyContext<'_>) -> Option<Tag> {
        let executed = self.knowledge.executed.back_mut()?;
        executed.has_sent = true;
        Some(executed.assumptions.clone())
    }

    fn rolled_back(&mut self, _: u32, context: &mut PolicyContext<'_>) {
        let known = &mut self.knowledge;
        let standing = known.executed.partition_point(|executed| context.is_still_executed(executed.stamp));
        let first_sender =
            known.executed.drain(standing..).find(|executed| executed.has_sent).map(|executed| executed.stamp);
        if let Some(stamp) = first_sender.filter(|_| !known.is_undoing_for_notice) {
            context.notify(
                self.graph.reach(context.lp.id()),
                ControlMessage { notice: Notice::Void, stamp, detail: known.rollbacks.into() },
            );
            let first_undone = AssumedEvent { rollbacks: known.rollbacks, stamp };
            known.notices.push(RollbackNotice { lp: context.lp.id(), first_undone });
        }
        known.rollbacks += 1;
        known.is_undoing_for_notice = false;
    }

    fn notified(&mut self, from: LpId, message: ControlMessage, _: &mut PolicyContext<'_>) -> Option<Stamp> {
        let known = &mut self.knowledge;
        let first_undone = AssumedEvent { rollbacks: message.detail as u32, stamp: message.stamp };
        known.notices.push(RollbackNotice { lp: from, first_undone });
        let dependant = known
            .executed
            .iter()
            .find(|executed| executed.stamp >= message.stamp && known.is_void(&executed.assumptions))?
            .stamp;
        known.is_undoing_for_notice = true;
        Some(dependant)
    }
}
