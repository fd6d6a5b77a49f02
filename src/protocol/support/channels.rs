//! Channel clocks and promises, for the protocols of Chandy, Misra and Bryant.

use std::collections::BTreeMap;

use crate::base::error::{Error, Result};
use crate::base::event::{LpId, Stamp};
use crate::base::min_tree::MinTree;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::model::{Link, Lookaheads, System};
use crate::record::{Reason, RecordKind, Recorder};
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, PolicyContext, Promise, Situation};

/// Every channel has a clock at each end, so a fully connected model needs the square of its LPs.
const MOST_CHANNELS: usize = 1 << 21;
/// The clocks of an LP with more input channels go unrecorded: each deadlock would record them all.
const MOST_RECORDED_INPUTS: usize = 64;

/// Refuses a model with more channels than there is room for.
pub fn check_channel_count(count: usize) -> Result<()> {
    let refusal = || {
        Error::Input(format!(
            "it has more than {} channels; use fewer LPs, or `time-stepped`",
            text::grouped(MOST_CHANNELS as u64)
        ))
    };
    (count <= MOST_CHANNELS).then_some(()).ok_or_else(refusal)
}

/// Refuses a fully connected model with too many channels, without listing them.
pub fn check_complete_graph(situation: &Situation<'_>) -> Result<()> {
    let lps = situation.system.lps();
    situation.system.uniform_lookahead().map_or(Ok(()), |_| check_channel_count(lps.saturating_mul(lps - 1)))
}

/// An input channel. They sort by their clocks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct InputClock {
    /// The promise last heard on it.
    clock: Stamp,
    from: LpId,
}

struct OutputPromise {
    link: Link,
    /// The promise last made on it.
    promised: Stamp,
}

/// The earliest that an LP can send on `link`, given its timer and the earliest message that it may handle.
fn earliest_on(link: &Link, timer: Stamp, next_message: Stamp) -> Stamp {
    timer.earliest_effect(link.lookahead.timer).min(next_message.earliest_effect(link.lookahead.message))
}

/// One LP's ends of its channels.
pub struct Channels {
    /// The LPs that may send here, in order.
    senders: Vec<LpId>,
    /// In the order of `senders`.
    clocks: MinTree<InputClock>,
    outputs: Vec<OutputPromise>,
    /// The least of its links' lookaheads, which may change during the run. A link's own is the least that it ever has.
    pub lookaheads: Lookaheads,
    /// Promises beyond this time say nothing new.
    last_time: VirtualTime,
    /// The timer and the next message that it last worked out its promises from, if it made them all.
    promised_from: Option<[Stamp; 2]>,
    /// The trace has been told which input channels there are.
    are_announced: bool,
}

impl Channels {
    /// The channels of every LP.
    pub fn connect(situation: &Situation<'_>) -> Result<Vec<Self>> {
        check_complete_graph(situation)?;
        // Otherwise promises would have to climb from zero to the first event, a lookahead at a time.
        let start = Stamp::first_at(situation.first_time());
        let mut senders = vec![Vec::new(); situation.system.lps()];
        let mut outputs = Vec::new();
        let mut count = 0;
        for from in situation.lps() {
            let links = situation.system.links(from);
            count += links.len();
            check_channel_count(count)?;
            links.iter().for_each(|link| senders[link.to.index()].push(from));
            outputs.push(links.into_iter().map(|link| OutputPromise { link, promised: start }).collect());
        }
        let last_time = situation.last_time();
        let connect = |((lp, senders), outputs): ((LpId, Vec<LpId>), _)| {
            let mut clocks = MinTree::new(senders.len(), InputClock { clock: Stamp::NEVER, from: LpId(u32::MAX) });
            for (index, from) in senders.iter().enumerate() {
                clocks.set(index, InputClock { clock: start, from: *from });
            }
            let lookaheads = Lookaheads::of(situation.system, lp);
            Self { senders, clocks, outputs, lookaheads, last_time, promised_from: None, are_announced: false }
        };
        Ok(situation.lps().zip(senders).zip(outputs).map(connect).collect())
    }

    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.outputs.iter().map(|output| &output.link)
    }

    /// The input channel with the lowest clock.
    fn slowest(&self) -> Option<InputClock> {
        (!self.senders.is_empty()).then_some(self.clocks.min())
    }

    /// An event is safe once every channel's clock has passed it.
    pub fn admit(&self, next: Stamp) -> Admission {
        match self.slowest() {
            Some(InputClock { from, clock }) if clock <= next => Admission::AwaitArrival(Reason::Channel(from)),
            _ => Admission::Go,
        }
    }

    /// The senders that might yet send something at or before `stamp`.
    pub fn senders_not_past(&self, stamp: Stamp) -> Vec<LpId> {
        let inputs = (0..self.senders.len()).map(|index| self.clocks.get(index));
        inputs.filter(|input| input.clock <= stamp).map(|input| input.from).collect()
    }

    /// The earliest message that `lp` has or may yet get.
    fn next_message(&self, lp: &Lp) -> Stamp {
        self.slowest().map_or(Stamp::NEVER, |input| input.clock).min(lp.next_message())
    }

    /// The most that `lp` could promise `to` now, between two events.
    pub fn could_promise(&self, to: LpId, lp: &Lp) -> Stamp {
        let next_message = self.next_message(lp);
        let on_link = self.links().find(|link| link.to == to).map(|link| earliest_on(link, lp.timer(), next_message));
        on_link.unwrap_or(Stamp::NEVER).max(self.lookaheads.earliest_send(lp.timer(), next_message))
    }

    /// Takes a promise from one sender. Says whether the slowest channel has moved, which is all that the LP acts on.
    pub fn advance(&mut self, from: LpId, promise: Stamp, recorder: &mut Recorder) -> bool {
        let slowest = self.clocks.min();
        if let Ok(index) = self.senders.binary_search(&from) {
            self.raise(index, promise, recorder);
        }
        self.clocks.min() != slowest
    }

    /// Raises the clock of every input channel to `promise`.
    pub fn advance_all(&mut self, promise: Stamp, recorder: &mut Recorder) {
        (0..self.senders.len()).for_each(|index| self.raise(index, promise, recorder));
    }

    fn raise(&mut self, index: usize, promise: Stamp, recorder: &mut Recorder) {
        let InputClock { clock, from } = self.clocks.get(index);
        if promise > clock {
            self.clocks.set(index, InputClock { clock: promise, from });
            self.record(index, recorder);
        }
    }

    fn record(&self, index: usize, recorder: &mut Recorder) {
        if self.senders.len() <= MOST_RECORDED_INPUTS {
            let InputClock { clock, from } = self.clocks.get(index);
            recorder.note(RecordKind::ChannelClock { from, clock });
        }
    }

    /// Makes every promise that says more than the last. `channel` says whether each is sent, and
    /// if so whether it takes a null message.
    pub fn promise(&mut self, context: &mut PolicyContext<'_>, channel: impl Fn(LpId) -> Option<bool>) {
        if !std::mem::replace(&mut self.are_announced, true) {
            (0..self.senders.len()).for_each(|index| self.record(index, context.recorder));
        }
        let lp = context.lp;
        let promises = &mut context.post.promises;
        let next_message = self.next_message(lp);
        if self.promised_from.replace([lp.timer(), next_message]) == Some([lp.timer(), next_message]) {
            return;
        }
        let on_any_link = self.lookaheads.earliest_send(lp.timer(), next_message);
        for OutputPromise { link, promised } in &mut self.outputs {
            let stamp = earliest_on(link, lp.timer(), next_message).max(on_any_link);
            if stamp <= *promised || promised.time > self.last_time {
                continue;
            }
            if let Some(is_null_message) = channel(link.to) {
                *promised = stamp;
                promises.push(Promise { to: link.to, stamp, is_null_message });
            } else {
                self.promised_from = None;
            }
        }
    }

    /// The latest time in any promise made or heard.
    pub fn furthest_promise(&self) -> VirtualTime {
        let heard = (0..self.senders.len()).map(|index| self.clocks.get(index).clock);
        let promises = heard.chain(self.outputs.iter().map(|output| output.promised));
        promises.map(|promise| promise.time.if_finite()).max().unwrap_or_default()
    }

    /// Takes `lp`'s lookaheads afresh. Its links must lead where they did.
    pub fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        let links: BTreeMap<LpId, Link> = system.links(lp).into_iter().map(|link| (link.to, link)).collect();
        self.outputs.iter_mut().for_each(|output| output.link = links[&output.link.to]);
        self.lookaheads = Lookaheads::of(system, lp);
        self.promised_from = None;
    }
}
