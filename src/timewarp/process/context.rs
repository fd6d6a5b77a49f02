//! Everything outside a lane that it reads or writes.

use std::sync::Arc;

use super::{Envelope, Interferences};
use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::model::{AnyModel, Clusters, Effects, Grants, MessageData};
use crate::record::{RecordKind, Recorder};
use crate::timewarp::hooks::{
    Coordinator, GvtBounds, LpStatus, MakeCoordinator, PolicyContext, PolicyMessages, Review, StatusChange,
};
use crate::timewarp::settings::{GvtAlgorithm, Settings};
use crate::timewarp::{Cancellation, Lp, Phases, Workspace};

/// What holds for every lane of a run.
#[derive(Clone)]
pub struct RunConfig {
    pub model: Arc<dyn AnyModel>,
    pub message_data: Arc<MessageData>,
    pub settings: Settings,
    pub interferences: Interferences,
    pub cancellation: Cancellation,
    pub lazy_reevaluation: bool,
    pub scratch: bool,
    /// Nothing is ever undone.
    pub ignores_stragglers: bool,
    /// States, the contents of messages and printed lines are recorded.
    pub records_values: bool,
    pub coordinator: Option<MakeCoordinator>,
    pub takes_snapshot: bool,
    pub clusters: Option<Arc<Clusters>>,
    /// If the model makes requests of its clusters' gateways.
    pub grants: Option<Arc<Grants>>,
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

impl RunConfig {
    /// Whether nothing here asks for more than plain Time Warp does.
    pub fn is_plain(&self) -> bool {
        let Settings { transit, jitter, .. } = self.settings;
        self.interferences.0.is_empty()
            && !self.model.has_delays()
            && transit + jitter == 0.0
            && !self.settings.is_sparse()
            && self.settings.gvt == GvtAlgorithm::Reduction
    }

    /// Whether an envelope holds a message from one cluster to another.
    pub fn is_between_clusters(&self, envelope: &Envelope) -> bool {
        let clusters = self.clusters.as_ref().zip(envelope.sender());
        clusters.is_some_and(|(clusters, from)| clusters.of(LpId(from.0)) != clusters.of(LpId(envelope.to.0)))
    }

    /// Counts an envelope that is in flight in a snapshot.
    pub fn count_in_flight(&self, envelope: &Envelope, snapshot: &mut [LpStatus]) {
        let status = &mut snapshot[envelope.to.index()];
        let lowest =
            if self.is_between_clusters(envelope) { &mut status.from_other_clusters } else { &mut status.inbound };
        *lowest = envelope.lowest_stamp().min(*lowest);
    }
}

/// What comes through the reduction network.
#[derive(Clone, PartialEq)]
pub struct GvtUpdate {
    pub bounds: GvtBounds,
    pub snapshot: Option<Arc<[LpStatus]>>,
}

impl GvtUpdate {
    pub const NONE: Self = Self { bounds: GvtBounds::ZERO, snapshot: None };
}

/// What the processes of one thread share: the settings, the latest GVT, the recorder and the outbox.
pub struct WorkerContext {
    pub config: RunConfig,
    /// GVT as the LPs know it, which may lag the true one.
    pub seen: GvtBounds,
    pub workspace: Workspace,
    /// For the executor to carry to other lanes.
    pub outbox: Vec<Envelope>,
    pub post: PolicyMessages,
    /// Rollbacks and the events that they undid, since the executor last took the count.
    pub undone: u32,
    snapshot: Vec<LpStatus>,
    pub coordinator: Option<Box<dyn Coordinator>>,
}

impl WorkerContext {
    pub fn new(config: RunConfig, phases: Phases, recorder: Recorder) -> Self {
        let mut effects = Effects::sharing(config.model.lps(), config.message_data.clone());
        effects.grants = config.grants.clone().unwrap_or_default();
        let workspace = Workspace { phases, recorder, effects, outgoing: Vec::new() };
        let coordinator = config.coordinator.as_ref().map(|make| make());
        Self {
            config,
            seen: GvtBounds::ZERO,
            workspace,
            outbox: Vec::new(),
            post: PolicyMessages::default(),
            undone: 0,
            snapshot: Vec::new(),
            coordinator,
        }
    }

    #[inline]
    pub fn recorder(&mut self) -> &mut Recorder {
        &mut self.workspace.recorder
    }

    #[inline]
    pub fn now(&self) -> WallTime {
        self.workspace.recorder.now
    }

    /// The run as the policy of `lp` sees it.
    pub fn view<'a>(&'a mut self, lp: &'a Lp) -> PolicyContext<'a> {
        PolicyContext {
            now: self.now(),
            seen: self.seen,
            snapshot: &self.snapshot,
            lp,
            post: &mut self.post,
            coordinator: self.coordinator.as_deref(),
            recorder: &mut self.workspace.recorder,
            effects: &mut self.workspace.effects,
        }
    }

    /// Shows the lanes a GVT update. Of what the coordinator notes, only that on lanes `is_own` is recorded.
    #[inline]
    pub fn receive_update(&mut self, update: GvtUpdate, is_own: impl Fn(LaneId) -> bool) {
        let statuses = (0..).map(LaneId).zip(update.snapshot.as_deref().unwrap_or_default().iter().copied());
        self.apply_statuses(update.bounds, statuses, is_own);
    }

    /// The same for a snapshot of which only some `statuses` are new. They are in the order of their
    /// lanes, and the first snapshot has them all. Gives the lanes that the coordinator wakes.
    #[inline]
    pub fn apply_statuses(
        &mut self,
        bounds: GvtBounds,
        statuses: impl IntoIterator<Item = (LaneId, LpStatus)>,
        is_own: impl Fn(LaneId) -> bool,
    ) -> Vec<LaneId> {
        let mut changes = Vec::new();
        for (lane, status) in statuses {
            match self.snapshot.get_mut(lane.index()) {
                Some(known) if *known == status => {}
                Some(known) => changes.push(StatusChange { lane, before: std::mem::replace(known, status) }),
                None => {
                    self.snapshot.push(status);
                    changes.push(StatusChange { lane, before: LpStatus::EMPTY });
                }
            }
        }
        self.seen = bounds;
        self.review_changes(&changes, is_own)
    }

    /// When the coordinator next has something to do.
    #[inline]
    pub fn review_due(&self) -> Option<WallTime> {
        self.coordinator.as_ref()?.due()
    }

    /// Gives the lanes that the coordinator wakes.
    pub fn review(&mut self, is_own: impl Fn(LaneId) -> bool) -> Vec<LaneId> {
        self.review_changes(&[], is_own)
    }

    fn review_changes(&mut self, changes: &[StatusChange], is_own: impl Fn(LaneId) -> bool) -> Vec<LaneId> {
        let Some(coordinator) = &mut self.coordinator else { return Vec::new() };
        let recorder = &mut self.workspace.recorder;
        let mut review = Review {
            now: recorder.now,
            seen: self.seen,
            snapshot: &self.snapshot,
            changes,
            memory: self.config.settings.memory,
            until: Stamp::first_at(self.config.end),
            notes: Vec::new(),
            woken: Vec::new(),
        };
        coordinator.review(&mut review);
        for (lane, kind) in review.notes.into_iter().filter(|(lane, _)| is_own(*lane)) {
            recorder.lane = lane;
            if let RecordKind::Variable(variable, value) = kind {
                recorder.variable(variable, value)
            } else {
                recorder.note(kind)
            }
        }
        review.woken
    }
}
