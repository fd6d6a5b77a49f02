//! The local adaptive protocol: block on a channel whose rates predict a straggler.

use std::collections::{BTreeMap, VecDeque};

use crate::base::event::{LpId, Stamp};
use crate::model::{Lookaheads, System};
use crate::protocol::support::experience::{Arrivals, Experience, PATIENCE, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Promise, Tag};

/// An LP sends null messages on the channels that it used last, up to this many.
const MOST_INFORMED: usize = 4;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "local-adaptive",
    title: "Local adaptive (LAP)",
    family: Family::AdaptiveLocal,
    rule: "An LP keeps each input channel's rates of arrival, and blocks if an empty one is expected to bring something before its \
        next event. A message ends the block, and so does a null message that puts the sender past that event.",
    choices: "a block lasts until the channel is expected to have caught up, with a longest time, so it cannot deadlock. \
        Null messages go on the four channels last used, and are only hints.",
    source: "Hamnes and Tripathi 1994",
    waits: "one of its channels is expected to bring a straggler",
    parameters: &[PATIENCE],
    plan: |situation| {
        Ok(Plan::each(situation, |lp| LocalAdaptivePolicy {
            patience: situation.values.get(&PATIENCE),
            lookaheads: Lookaheads::of(situation.system, lp),
            inputs: BTreeMap::new(),
            no_arrivals: Arrivals::new(situation),
            outputs: VecDeque::new(),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct LocalAdaptivePolicy {
    patience: f64,
    lookaheads: Lookaheads,
    /// With the time that each last promised.
    inputs: BTreeMap<LpId, (Arrivals, f64)>,
    /// What a channel starts with.
    no_arrivals: Arrivals,
    /// The latest first, with the time that each was last told.
    outputs: VecDeque<(LpId, f64)>,
    experience: Experience,
}

impl LpPolicy for LocalAdaptivePolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.inputs
            .entry(LpId(message.serial.lane.0))
            .or_insert((self.no_arrivals, 0.0))
            .0
            .note(message.event.time(), context.now);
    }

    fn promised(&mut self, from: LpId, stamp: Stamp, _: &mut PolicyContext<'_>) -> bool {
        self.inputs.entry(from).or_insert((self.no_arrivals, 0.0)).1 = stamp.time.get();
        true
    }

    fn sent(&mut self, to: LpId, context: &mut PolicyContext<'_>) -> Option<Tag> {
        self.outputs.retain(|(informed, _)| *informed != to);
        self.outputs.push_front((to, self.lookaheads.earliest_effect(context.lp.last_uncommitted()).time.get()));
        self.outputs.truncate(MOST_INFORMED);
        None
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        let stamp = self.lookaheads.earliest_effect(context.lp.work_minimum());
        for (to, told) in self.outputs.iter_mut().filter(|(_, told)| stamp < Stamp::LAST && stamp.time.get() > *told) {
            *told = stamp.time.get();
            context.post.promises.push(Promise { to: *to, stamp, is_null_message: true });
        }
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let time = next.time.get();
        let catching_up = |(arrivals, promised): &(Arrivals, f64)| {
            (*promised < time && arrivals.latest + arrivals.gap? < time)
                .then(|| (time - arrivals.latest.max(*promised)) / arrivals.speed())
        };
        let pause = self
            .inputs
            .values()
            .filter_map(catching_up)
            .fold(0.0, f64::max)
            .min(self.patience * self.experience.event_time());
        context.show(ProtocolVariable::Pause, pause);
        if pause > 0.0 { self.experience.pause_before(next, context, |_| pause) } else { Admission::Go }
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
