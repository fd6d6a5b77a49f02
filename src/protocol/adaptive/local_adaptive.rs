//! The local adaptive protocol: block on a channel whose rates predict a straggler.

use std::collections::{BTreeMap, VecDeque};

use crate::base::event::{LpId, Stamp};
use crate::model::{Lookaheads, System};
use crate::protocol::support::arrivals::Arrivals;
use crate::protocol::support::experience::{Experience, PATIENCE, learns_from_experience};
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

struct InputChannel {
    arrivals: Arrivals,
    /// The time in its last null message.
    promised: f64,
}

struct OutputChannel {
    to: LpId,
    /// The latest time that its receiver has been told of.
    told: f64,
}

struct LocalAdaptivePolicy {
    patience: f64,
    lookaheads: Lookaheads,
    inputs: BTreeMap<LpId, InputChannel>,
    /// What a channel starts with.
    no_arrivals: Arrivals,
    /// The last used first.
    outputs: VecDeque<OutputChannel>,
    experience: Experience,
}

impl LocalAdaptivePolicy {
    fn input(&mut self, from: LpId) -> &mut InputChannel {
        self.inputs.entry(from).or_insert(InputChannel { arrivals: self.no_arrivals, promised: 0.0 })
    }
}

impl LpPolicy for LocalAdaptivePolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
        self.input(LpId(message.serial.lane.0)).arrivals.note(message.event.time(), context.now);
        self.experience.reconsider();
    }

    fn promised(&mut self, from: LpId, stamp: Stamp, _: &mut PolicyContext<'_>) -> bool {
        self.input(from).promised = stamp.time.get();
        self.experience.reconsider();
        true
    }

    fn sent(&mut self, to: LpId, context: &mut PolicyContext<'_>) -> Option<Tag> {
        self.outputs.retain(|output| output.to != to);
        let told = self.lookaheads.earliest_effect(context.lp.last_uncommitted()).time.get();
        self.outputs.push_front(OutputChannel { to, told });
        self.outputs.truncate(MOST_INFORMED);
        None
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        let stamp = self.lookaheads.earliest_effect(context.lp.work_minimum());
        for output in self.outputs.iter_mut().filter(|output| stamp < Stamp::LAST && stamp.time.get() > output.told) {
            output.told = stamp.time.get();
            context.post.promises.push(Promise { to: output.to, stamp, is_null_message: true });
        }
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let time = next.time.get();
        let catching_up = |InputChannel { arrivals, promised }: &InputChannel| {
            (*promised < time && arrivals.latest + arrivals.gap? < time)
                .then(|| (time - arrivals.latest.max(*promised)) / arrivals.speed())
        };
        self.experience.pause_before(next, context, |own, context| {
            let active = self.inputs.values().filter(|input| input.arrivals.is_active(context.now));
            let longest = active.filter_map(catching_up).fold(0.0, f64::max);
            let pause = longest.min(own.patience_left(self.patience, context.now));
            context.show(ProtocolVariable::Pause, pause);
            pause
        })
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
