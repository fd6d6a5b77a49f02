//! Channel clocks and promises, for the protocols of Chandy, Misra and Bryant.

use std::collections::BTreeMap;

use super::{Admission, Promise, Situation, View};
use crate::error::{Error, Result};
use crate::event::{LpId, Stamp};

use crate::model::{Link, Lookaheads, System};
use crate::text;
use crate::time::VirtualTime;
use crate::trace::{Fact, Journal, Reason};

/// Every channel has a clock at each end, so a fully connected model needs the square of its LPs.
const MOST_CHANNELS: usize = 1 << 21;
/// The clocks of an LP with more input channels go unrecorded: each deadlock would record them all.
const MOST_RECORDED_INPUTS: usize = 64;

pub fn check_channel_count(count: usize) -> Result<()> {
    let refusal = || {
        Error::Input(format!(
            "it has more than {} channels; use fewer LPs, or `time-stepped`",
            text::grouped(MOST_CHANNELS as u64)
        ))
    };
    (count <= MOST_CHANNELS).then_some(()).ok_or_else(refusal)
}

/// One LP's ends of its channels.
pub struct Channels {
    /// The promise last heard from each LP that may send here, in the order of the LPs.
    inputs: Vec<(LpId, Stamp)>,
    /// The promise last made on each link.
    outputs: Vec<(Link, Stamp)>,
    /// The least of its links' lookaheads, which may change during the run. A link's own is the least that it ever has.
    pub lookaheads: Lookaheads,
    /// Promises beyond this time say nothing new.
    last_time: VirtualTime,
    /// The trace has been told which input channels there are.
    are_announced: bool,
}

impl Channels {
    /// The channels of every LP.
    pub fn connect(situation: &Situation<'_>) -> Result<Vec<Self>> {
        let unconnected = |lp| Self {
            inputs: Vec::new(),
            outputs: Vec::new(),
            lookaheads: Lookaheads::of(situation.system, lp),
            last_time: situation.last_time(),
            are_announced: false,
        };
        let mut all: Vec<_> = situation.lps().map(unconnected).collect();
        let mut count = 0;
        for from in situation.lps() {
            for link in situation.system.links(from) {
                all[link.to.index()].inputs.push((from, Stamp::ZERO));
                all[from.index()].outputs.push((link, Stamp::ZERO));
                count += 1;
            }
            check_channel_count(count)?;
        }
        Ok(all)
    }

    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.outputs.iter().map(|(link, _)| link)
    }

    /// The input channel with the lowest clock.
    fn slowest(&self) -> Option<(LpId, Stamp)> {
        self.inputs.iter().copied().min_by_key(|&(_, clock)| clock)
    }

    /// An event is safe once every channel's clock has passed it.
    pub fn admit(&self, next: Stamp) -> Admission {
        match self.slowest() {
            Some((from, clock)) if clock <= next => Admission::AwaitArrival(Reason::Channel(from)),
            _ => Admission::Go,
        }
    }

    pub fn advance(&mut self, from: LpId, promise: Stamp, journal: &mut Journal) {
        if let Ok(index) = self.inputs.binary_search_by_key(&from, |&(lp, _)| lp) {
            self.raise(index, promise, journal);
        }
    }

    pub fn advance_all(&mut self, promise: Stamp, journal: &mut Journal) {
        (0..self.inputs.len()).for_each(|index| self.raise(index, promise, journal));
    }

    fn raise(&mut self, index: usize, promise: Stamp, journal: &mut Journal) {
        if promise > self.inputs[index].1 {
            self.inputs[index].1 = promise;
            self.record(index, journal);
        }
    }

    fn record(&self, index: usize, journal: &mut Journal) {
        if self.inputs.len() <= MOST_RECORDED_INPUTS {
            let (from, clock) = self.inputs[index];
            journal.note(Fact::ChannelClock { from, clock });
        }
    }

    /// Makes every promise that says more than the last. `channel` says whether each is sent, and
    /// if so whether it takes a null message.
    pub fn promise(&mut self, view: &mut View<'_>, channel: impl Fn(LpId) -> Option<bool>) {
        if !std::mem::replace(&mut self.are_announced, true) {
            (0..self.inputs.len()).for_each(|index| self.record(index, view.journal));
        }
        let (lp, promises) = (view.lp, &mut view.post.promises);
        let next_message = self.slowest().map_or(Stamp::NEVER, |(_, clock)| clock).min(lp.next_message());
        let on_any_link = self.lookaheads.earliest_send(lp.timer(), next_message);
        for (link, promised) in &mut self.outputs {
            let after_timer = lp.timer().earliest_effect(link.lookahead.timer);
            let stamp = after_timer.min(next_message.earliest_effect(link.lookahead.message)).max(on_any_link);
            if stamp > *promised
                && promised.time <= self.last_time
                && let Some(is_null_message) = channel(link.to)
            {
                *promised = stamp;
                promises.push(Promise { to: link.to, stamp, is_null_message });
            }
        }
    }

    /// The latest time in any promise made or heard.
    pub fn furthest_promise(&self) -> VirtualTime {
        let promises = self.inputs.iter().map(|(_, clock)| clock).chain(self.outputs.iter().map(|(_, made)| made));
        promises.map(|promise| promise.time.if_finite()).max().unwrap_or_default()
    }

    /// Takes `lp`'s lookaheads afresh. Its links must lead where they did.
    pub fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        let links: BTreeMap<LpId, Link> = system.links(lp).into_iter().map(|link| (link.to, link)).collect();
        self.outputs.iter_mut().for_each(|(link, _)| *link = links[&link.to]);
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
