//! Channel clocks and promises, for the protocols of Chandy, Misra and Bryant.

use super::{Admission, Promise, Situation, View};
use crate::error::{Error, Result};
use crate::event::{LpId, Stamp};

use crate::model::{Link, Lookahead};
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
    /// Promises beyond this time say nothing new.
    last_time: VirtualTime,
    /// The trace has been told which input channels there are.
    are_announced: bool,
}

impl Channels {
    /// The channels of every LP.
    pub fn connect(situation: &Situation<'_>) -> Result<Vec<Self>> {
        let (lps, last_time) = (situation.system.lps(), situation.last_time());
        let mut all: Vec<_> = (0..lps)
            .map(|_| Self { inputs: Vec::new(), outputs: Vec::new(), last_time, are_announced: false })
            .collect();
        let mut count = 0;
        for from in (0..lps as u32).map(LpId) {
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
        for (link, promised) in &mut self.outputs {
            let stamp = earliest_send(lp.timer(), next_message, link.lookahead);
            if stamp > *promised
                && promised.time <= self.last_time
                && let Some(is_null_message) = channel(link.to)
            {
                *promised = stamp;
                promises.push(Promise { to: link.to, stamp, is_null_message });
            }
        }
    }
}

/// The earliest message that can follow from an LP's timer and its next message.
pub fn earliest_send(timer: Stamp, next_message: Stamp, lookahead: Lookahead) -> Stamp {
    timer.earliest_effect(lookahead.timer).min(next_message.earliest_effect(lookahead.message))
}
