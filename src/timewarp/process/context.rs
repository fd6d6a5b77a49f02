//! Everything outside a lane that it reads or writes.

use std::sync::Arc;

use super::envelope::Envelope;
use super::interference::Meddling;
use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::model::{AnyModel, Clusters, Effects};
use crate::protocol::MakeOverseer;
use crate::record::{Fact, Journal};
use crate::timewarp::settings::Settings;
use crate::timewarp::{Cancellation, Entry, EntryChange, Lp, Overseer, Phases, Post, Reading, Review, View, Workspace};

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

    /// Whether an envelope holds a message from one cluster to another.
    pub fn is_from_afar(&self, envelope: &Envelope) -> bool {
        let clusters = self.clusters.as_ref().zip(envelope.sender());
        clusters.is_some_and(|(clusters, from)| clusters.of(LpId(from.0)) != clusters.of(LpId(envelope.to.0)))
    }

    /// Counts an envelope that is in flight in a census.
    pub fn count_in_flight(&self, envelope: &Envelope, census: &mut [Entry]) {
        let entry = &mut census[envelope.to.index()];
        let lowest = if self.is_from_afar(envelope) { &mut entry.from_afar } else { &mut entry.inbound };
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
    census: Vec<Entry>,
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
            census: Vec::new(),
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
        View {
            now: self.now(),
            seen: self.seen,
            census: &self.census,
            lp,
            post: &mut self.post,
            overseer: self.overseer.as_deref(),
            journal: &mut self.workspace.journal,
        }
    }

    /// Shows the lanes a reading. Of what the overseer notes, only that on lanes `is_own` is recorded.
    #[inline]
    pub fn hear(&mut self, news: News, is_own: impl Fn(LaneId) -> bool) {
        let entries = (0..).map(LaneId).zip(news.census.as_deref().unwrap_or_default().iter().copied());
        self.hear_entries(news.reading, entries, is_own);
    }

    /// The same for a census of which only some `entries` are new. They are in the order of their
    /// lanes, and the first census has them all. Gives the lanes that the overseer wakes.
    #[inline]
    pub fn hear_entries(
        &mut self,
        reading: Reading,
        entries: impl IntoIterator<Item = (LaneId, Entry)>,
        is_own: impl Fn(LaneId) -> bool,
    ) -> Vec<LaneId> {
        let mut changes = Vec::new();
        for (lane, entry) in entries {
            match self.census.get_mut(lane.index()) {
                Some(known) if *known == entry => {}
                Some(known) => changes.push(EntryChange { lane, before: std::mem::replace(known, entry) }),
                None => {
                    self.census.push(entry);
                    changes.push(EntryChange { lane, before: Entry::EMPTY });
                }
            }
        }
        self.seen = reading;
        self.review_changes(&changes, is_own)
    }

    /// When the overseer next has something to do.
    #[inline]
    pub fn review_due(&self) -> Option<WallTime> {
        self.overseer.as_ref()?.due()
    }

    /// Gives the lanes that the overseer wakes.
    pub fn review(&mut self, is_own: impl Fn(LaneId) -> bool) -> Vec<LaneId> {
        self.review_changes(&[], is_own)
    }

    fn review_changes(&mut self, changes: &[EntryChange], is_own: impl Fn(LaneId) -> bool) -> Vec<LaneId> {
        let Some(overseer) = &mut self.overseer else { return Vec::new() };
        let journal = &mut self.workspace.journal;
        let mut review = Review {
            now: journal.now,
            seen: self.seen,
            census: &self.census,
            changes,
            memory: self.rules.settings.memory,
            until: Stamp::first_at(self.rules.end),
            notes: Vec::new(),
            woken: Vec::new(),
        };
        overseer.review(&mut review);
        for (lane, fact) in review.notes.into_iter().filter(|(lane, _)| is_own(*lane)) {
            journal.lane = lane;
            if let Fact::Dial(dial, value) = fact { journal.dial(dial, value) } else { journal.note(fact) }
        }
        review.woken
    }
}
