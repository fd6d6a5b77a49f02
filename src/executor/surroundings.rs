//! Everything outside a lane that it reads or writes.

use std::sync::Arc;

use super::envelope::Envelope;
use super::interference::Meddling;
use super::settings::Settings;
use crate::event::{LaneId, LpId, Stamp};
use crate::kernel::{Cancellation, Lp, Phases, Workspace};
use crate::model::{AnyModel, Clusters, Effects};
use crate::protocol::{Entry, MakeOverseer, Overseer, Post, Reading, Review, View};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Fact, Journal};

/// What holds for every lane of a run.
#[derive(Clone)]
pub struct Rules {
    pub model: Arc<dyn AnyModel>,
    pub settings: Settings,
    pub meddling: Meddling,
    pub cancellation: Cancellation,
    pub lazy_reevaluation: bool,
    pub scratch: bool,
    pub overseer: Option<MakeOverseer>,
    pub takes_census: bool,
    pub clusters: Option<Arc<Clusters>>,
    /// If so, nothing overtakes on a channel, as promises require.
    pub is_conservative: bool,
    /// Costs are ignored.
    pub is_flat_out: bool,
    /// An event's own cost cannot be worked out from how long it took: threads may be late, or settings change.
    pub notes_every_cost: bool,
    pub end: VirtualTime,
    /// Work past the end never commits, so only an optimistic run that is being watched does any.
    pub stops_at_end: bool,
}

impl Rules {
    /// Whether nothing here asks for more than plain Time Warp does.
    pub fn is_plain(&self) -> bool {
        let Settings { transit, jitter, .. } = self.settings;
        self.meddling.0.is_empty() && !self.model.has_delays() && transit + jitter == 0.0 && !self.settings.is_sparse()
    }

    /// Counts an envelope that is in flight in a census.
    pub fn count_in_flight(&self, envelope: &Envelope, census: &mut [Entry]) {
        let clusters = self.clusters.as_ref().zip(envelope.sender());
        let is_from_afar =
            clusters.is_some_and(|(clusters, from)| clusters.of(LpId(from.0)) != clusters.of(LpId(envelope.to.0)));
        let entry = &mut census[envelope.to.index()];
        let lowest = if is_from_afar { &mut entry.from_afar } else { &mut entry.inbound };
        *lowest = envelope.floor().min(*lowest);
    }
}

/// What comes through the reduction network.
#[derive(Clone, PartialEq)]
pub struct News {
    pub reading: Reading,
    pub census: Option<Arc<[Entry]>>,
}

impl News {
    pub const NONE: Self = Self { reading: Reading::ZERO, census: None };
}

/// Each thread has one.
pub struct Surroundings {
    pub rules: Rules,
    pub seen: Reading,
    pub workspace: Workspace,
    /// For the executor to carry to other lanes.
    pub outbox: Vec<Envelope>,
    pub post: Post,
    /// Rollbacks and the events that they undid, since the executor last took the count.
    pub undone: u32,
    census: Option<Arc<[Entry]>>,
    pub overseer: Option<Box<dyn Overseer>>,
}

impl Surroundings {
    pub fn new(rules: Rules, phases: Phases, journal: Journal) -> Self {
        let workspace = Workspace { phases, journal, effects: Effects::new(rules.model.lps()), outgoing: Vec::new() };
        let overseer = rules.overseer.as_ref().map(|make| make());
        Self {
            rules,
            seen: Reading::ZERO,
            workspace,
            outbox: Vec::new(),
            post: Post::default(),
            undone: 0,
            census: None,
            overseer,
        }
    }

    #[inline]
    pub fn journal(&mut self) -> &mut Journal {
        &mut self.workspace.journal
    }

    #[inline]
    pub fn now(&self) -> WallTime {
        self.workspace.journal.now
    }

    /// The world as the agent of `lp` sees it.
    pub fn view<'a>(&'a mut self, lp: &'a Lp) -> View<'a> {
        let (now, census, overseer) =
            (self.now(), self.census.as_deref().unwrap_or_default(), self.overseer.as_deref());
        View { now, seen: self.seen, census, lp, post: &mut self.post, overseer, journal: &mut self.workspace.journal }
    }

    /// Shows the lanes a reading. Of what the overseer notes, only that on lanes `is_own` is recorded.
    #[inline]
    pub fn hear(&mut self, news: News, is_own: impl Fn(LaneId) -> bool) {
        (self.seen, self.census) = (news.reading, news.census);
        self.review(is_own);
    }

    /// When the overseer next has something to do.
    #[inline]
    pub fn review_due(&self) -> Option<WallTime> {
        self.overseer.as_ref()?.due()
    }

    pub fn review(&mut self, is_own: impl Fn(LaneId) -> bool) {
        let Some(overseer) = &mut self.overseer else { return };
        let journal = &mut self.workspace.journal;
        let mut review = Review {
            now: journal.now,
            seen: self.seen,
            census: self.census.as_deref().unwrap_or_default(),
            memory: self.rules.settings.memory,
            until: Stamp::first_at(self.rules.end),
            notes: Vec::new(),
        };
        overseer.review(&mut review);
        for (lane, fact) in review.notes.into_iter().filter(|(lane, _)| is_own(*lane)) {
            journal.lane = lane;
            if let Fact::Dial(dial, value) = fact { journal.dial(dial, value) } else { journal.note(fact) }
        }
    }
}
