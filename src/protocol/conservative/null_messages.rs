//! Chandy, Misra and Bryant: block on channel clocks, and keep them moving with null messages.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::on_demand;
use crate::base::error::{Error, Result};
use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::model::System;
use crate::protocol::support::channels::Channels;
use crate::protocol::{Plan, ProtocolSpec};
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Situation, Tag};

pub const ON_DEMAND: Parameter = Parameter::switch("on_demand", "Promise only when asked", false);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "null-messages",
    title: "Null messages",
    rule: "Execute an event only when every input channel's clock has passed it. Whenever an LP can promise more \
           about its next message, it says so in a null message.",
    source: "Chandy and Misra 1979; Bryant 1977",
    parameters: &[ON_DEMAND],
    plan: |situation| {
        let channels = Channels::connect(situation)?;
        if situation.values.is_on(&ON_DEMAND) {
            return on_demand::plan(channels);
        }
        refuse_stalling_cycle(&channels, situation)?;
        refuse_endless_promises(&channels, situation)?;
        Ok(Plan::with_policies(
            channels.into_iter().map(|channels| NullMessages { channels, just_sent_to: Vec::new() }),
        ))
    },
    ..ProtocolSpec::CONSERVATIVE
};

struct NullMessages {
    channels: Channels,
    /// LPs that were just sent a real message, which can carry a promise in place of a null message.
    just_sent_to: Vec<LpId>,
}

impl LpPolicy for NullMessages {
    fn admit(&mut self, next: Stamp, _: &mut PolicyContext<'_>) -> Admission {
        self.channels.admit(next)
    }

    fn sent(&mut self, to: LpId, _: &mut PolicyContext<'_>) -> Option<Tag> {
        self.just_sent_to.push(to);
        None
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        self.channels.promise(context, |to| Some(!self.just_sent_to.contains(&to)));
        self.just_sent_to.clear();
    }

    fn promised(&mut self, from: LpId, stamp: Stamp, context: &mut PolicyContext<'_>) -> bool {
        self.channels.advance(from, stamp, context.recorder)
    }

    fn furthest_promise(&self) -> VirtualTime {
        self.channels.furthest_promise()
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.channels.model_changed(lp, system);
    }
}

/// A promise gains only the lookahead on each trip round a cycle. A cycle that would need more
/// trips than this to reach the end is as good as stalled.
const MOST_TRIPS: f64 = 1e7;
/// A model that never runs out of events has about one per unit of time, however far off the end is.
const AMPLE_LOOKAHEAD: f64 = 1e-4;

fn refuse_stalling_cycle(all: &[Channels], situation: &Situation<'_>) -> Result<()> {
    let least = (situation.last_time().get() - situation.first_time().get()).max(0.0) / MOST_TRIPS;
    let least = if situation.system.last_time().is_some() { least } else { least.min(AMPLE_LOOKAHEAD) };
    let slow_links = all.iter().zip(0..).flat_map(|(channels, from): (_, u32)| {
        channels.links().filter(|link| link.lookahead.message <= least).map(move |link| (from, link.to.0))
    });
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(slow_links));
    let Some(mut cycle) = components.into_iter().find(|lps| lps.len() > 1) else { return Ok(()) };
    cycle.sort();
    let names = text::list(cycle.iter().map(|node| situation.system.name(LpId(node.index() as u32))), 6);
    Err(Error::Input(format!(
        "{names} form a cycle with no useful lookahead (at most {}), so their promises could not advance; \
         give it more, set `on_demand`, or use `deadlock-recovery`",
        text::number(least)
    )))
}

/// With no end, a cycle that has run out of events would raise its promises for ever while another LP works.
fn refuse_endless_promises(all: &[Channels], situation: &Situation<'_>) -> Result<()> {
    if situation.last_time() != VirtualTime::NEVER || situation.system.end().is_some() {
        return Ok(());
    }
    let links =
        all.iter().zip(0..).flat_map(|(channels, from): (_, u32)| channels.links().map(move |link| (from, link.to.0)));
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(links));
    if components.iter().any(|lps| (2..all.len()).contains(&lps.len())) {
        return Err(Error::Input("promises could go round one of its cycles for ever; set `end`".to_owned()));
    }
    Ok(())
}
