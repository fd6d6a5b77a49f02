//! For the protocols that need more than minima: every lane's status, gathered in the same rounds as GVT.

use std::sync::{Arc, Mutex, PoisonError};

use crate::timewarp::hooks::LpStatus;

#[derive(Default)]
struct SnapshotRounds {
    gathered: Vec<LpStatus>,
    published: Option<Arc<[LpStatus]>>,
}

/// The snapshot that the open round is gathering, and the last that was finished.
#[derive(Default)]
pub struct GlobalSnapshot(Mutex<SnapshotRounds>);

impl GlobalSnapshot {
    /// Adds what one worker knows. It must come before that worker's report.
    pub fn add(&self, part: &[LpStatus]) {
        let SnapshotRounds { gathered, .. } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        gathered.resize(part.len(), LpStatus::EMPTY);
        gathered.iter_mut().zip(part).for_each(|(status, part)| status.merge(part));
    }

    /// For the worker that completes the round.
    pub fn publish(&self) {
        let SnapshotRounds { gathered, published } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *published = Some(gathered.drain(..).collect());
    }

    pub fn published(&self) -> Option<Arc<[LpStatus]>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).published.clone()
    }
}
