//! What a handler can ask of its cluster's gateways, and the answers that it gets.
//!
//! A request is an event that an LP sends itself. The gateways carry it out once nothing can undo it, and only then
//! is it handled. So its handler can read the grant, and reads the same one however often it runs.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::event::Event;
use crate::base::time::VirtualTime;
use crate::record::{GatewayAct, LinkGrant, Linking, RecordKind, Recorder};

/// Only a model with [spare](super::Clusters::spare) clusters makes these, and its own payloads leave the top bit clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClusterRequest {
    /// Put a spare cluster between this one and a `successor` that it is linked to.
    Create { cluster: usize, successor: usize },
    /// Link this cluster, which was created, to one that was there from the start.
    Forward { to: usize },
    /// Link such a one to this.
    Reverse { from: usize },
    /// End this cluster, which was created. Its LPs may have no timers set.
    End,
}

impl ClusterRequest {
    const MARK: u64 = 1 << 63;
    /// A payload has two fields of this width, and the variant above them.
    const BITS: u32 = 24;

    pub fn payload(self) -> u64 {
        let (variant, first, second): (u64, usize, usize) = match self {
            Self::Create { cluster, successor } => (0, cluster, successor),
            Self::Forward { to } => (1, to, 0),
            Self::Reverse { from } => (2, from, 0),
            Self::End => (3, 0, 0),
        };
        Self::MARK | (variant << (2 * Self::BITS)) | ((second as u64) << Self::BITS) | first as u64
    }

    pub fn from_payload(payload: u64) -> Option<Self> {
        let field = |index: u32| (payload >> (index * Self::BITS)) as usize % (1 << Self::BITS);
        (payload & Self::MARK != 0).then(|| match field(2) % 4 {
            0 => Self::Create { cluster: field(0), successor: field(1) },
            1 => Self::Forward { to: field(0) },
            2 => Self::Reverse { from: field(0) },
            _ => Self::End,
        })
    }

    /// The request that `event` is, if it is one.
    pub fn of(event: Event) -> Option<Self> {
        Self::from_payload(event.payload())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Create { .. } => "create a cluster",
            Self::Forward { .. } => "ask for a forward link",
            Self::Reverse { .. } => "ask for a reverse link",
            Self::End => "end the cluster",
        }
    }

    /// The links that it asks for when the cluster `own` makes it at `time`, each with no delay.
    pub fn links(self, own: usize, time: VirtualTime) -> Vec<LinkGrant> {
        let link = |kind, from, to| LinkGrant::prompt(kind, from, to, time);
        match self {
            Self::Create { cluster, successor } => {
                vec![link(Linking::Intermediary, own, cluster), link(Linking::Intermediary, cluster, successor)]
            }
            Self::Forward { to } => vec![link(Linking::Forward, own, to)],
            Self::Reverse { from } => vec![link(Linking::Reverse, from, own)],
            Self::End => Vec::new(),
        }
    }

    /// Records the creation or the end of a cluster, if it is that.
    pub fn record(self, own: usize, time: VirtualTime, recorder: &mut Recorder) {
        let own = own as u32;
        recorder.note(RecordKind::Gateway(match self {
            Self::Create { cluster, successor } => {
                GatewayAct::Created { cluster: cluster as u32, by: own, successor: successor as u32, time }
            }
            Self::End => GatewayAct::Ended { cluster: own, time },
            Self::Forward { .. } | Self::Reverse { .. } => return,
        }));
    }
}

/// The grants of one run, which its workers share.
#[derive(Debug, Default)]
pub struct Grants(Mutex<Vec<LinkGrant>>);

impl Grants {
    fn list(&self) -> MutexGuard<'_, Vec<LinkGrant>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps and records a grant.
    pub fn add(&self, grant: LinkGrant, recorder: &mut Recorder) {
        self.list().push(grant);
        recorder.note(RecordKind::Gateway(GatewayAct::Linked(grant)));
    }

    /// The answer to the request for this `link`.
    pub fn answer(&self, link: &LinkGrant) -> Option<LinkGrant> {
        self.list().iter().find(|grant| grant.is_for_same_link(link)).copied()
    }

    /// In the order of the requests' timestamps.
    pub fn all(&self) -> Vec<LinkGrant> {
        let mut all = self.list().clone();
        all.sort_unstable();
        all
    }
}
