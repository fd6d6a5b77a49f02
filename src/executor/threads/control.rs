//! How the owner of a live run changes its parameters.
//!
//! A model's new values must hold from one timestamp on, for every LP, and nothing may have been
//! executed or promised that far yet. So the workers halt, each says how far it has got, and all go
//! on with the new setup.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::lock;
use crate::base::parameter::{Parameter, Values};
use crate::base::time::VirtualTime;
use crate::executor::{Change, Setup};

/// How far a run has got in virtual time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frontier {
    pub gvt: VirtualTime,
    /// No LP's clock, and no promise, is after this.
    pub furthest: VirtualTime,
}

impl Frontier {
    /// The later of each time.
    pub fn join(self, other: Self) -> Self {
        Self { gvt: self.gvt.max(other.gvt), furthest: self.furthest.max(other.furthest) }
    }

    /// A change to `set`, from the first whole time that a run of a model with these `parameters` can still take it.
    pub fn place(self, set: Values, parameters: &[Parameter]) -> Change {
        let change = Change { from: self.gvt, set };
        let past = if change.sets_any(parameters) { self.furthest } else { self.gvt };
        Change { from: VirtualTime::new(past.get().floor() + 1.0), ..change }
    }
}

/// A setup for the workers to go on with.
#[derive(Clone)]
pub struct Revision {
    pub setup: Arc<Setup>,
    /// The most GVT updates that any worker's LPs had seen by then. The workers' copies of a coordinator
    /// agree only if each learns of the new model after the same update.
    pub after_updates: u64,
}

struct ControlState {
    revision: Revision,
    /// While the workers are to halt.
    halted: Option<HaltedWorkers>,
    /// A worker has ended, and so will never halt.
    is_over: bool,
}

/// How many workers have halted, and how far those had got.
#[derive(Clone, Copy, Default)]
struct HaltedWorkers {
    count: usize,
    frontier: Frontier,
    updates: u64,
}

/// What the owner asks of the workers.
pub struct RunControl {
    /// How many halts have been called, which a worker can check without the lock.
    halts: AtomicU64,
    state: Mutex<ControlState>,
    changed: Condvar,
}

impl RunControl {
    pub fn new(setup: Arc<Setup>) -> Self {
        Self {
            halts: AtomicU64::new(0),
            state: Mutex::new(ControlState {
                revision: Revision { setup, after_updates: 0 },
                halted: None,
                is_over: false,
            }),
            changed: Condvar::new(),
        }
    }

    /// Whether a halt has been called since the one numbered `last_halt`.
    #[inline]
    pub fn has_new_halt(&self, last_halt: u64) -> bool {
        self.halts.load(Ordering::Acquire) != last_halt
    }

    /// Halts a worker that has got to `own`, and seen `own_updates` of GVT, for as long as the owner wants. Gives
    /// the revisions that held meanwhile, of which some may be no news.
    pub fn halt_worker(&self, last_halt: &mut u64, own: Frontier, own_updates: u64) -> Vec<Revision> {
        let mut state = lock(&self.state);
        let mut revisions = Vec::new();
        loop {
            revisions.push(state.revision.clone());
            let is_new = self.has_new_halt(std::mem::replace(last_halt, self.halts.load(Ordering::Acquire)));
            let Some(HaltedWorkers { count, frontier, updates }) = &mut state.halted else { return revisions };
            if is_new {
                *count += 1;
                *frontier = frontier.join(own);
                *updates = own_updates.max(*updates);
                self.changed.notify_all();
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Spares the owner from waiting for a worker that has ended.
    pub fn end_worker(&self) {
        lock(&self.state).is_over = true;
        self.changed.notify_all();
    }

    /// Halts so many `workers`, which `wake` wakes, unless one has ended or that takes longer than `timeout_after`.
    pub fn halt(&self, workers: usize, timeout_after: Duration, wake: impl FnOnce()) -> Option<Halt<'_>> {
        let mut state = lock(&self.state);
        state.halted = Some(HaltedWorkers::default());
        self.halts.fetch_add(1, Ordering::Release);
        // One that has not yet woken from the last halt must be counted in this one too.
        self.changed.notify_all();
        wake();
        let must_wait =
            |state: &mut ControlState| !state.is_over && state.halted.is_some_and(|halted| halted.count < workers);
        let (state, _) =
            self.changed.wait_timeout_while(state, timeout_after, must_wait).unwrap_or_else(PoisonError::into_inner);
        let HaltedWorkers { count, frontier, updates } = state.halted?;
        drop(state);
        // Dropped, it lets go those that did halt.
        let halt = Halt { control: self, frontier, updates };
        (count == workers).then_some(halt)
    }
}

/// The workers stand still until this is dropped.
pub struct Halt<'a> {
    control: &'a RunControl,
    pub frontier: Frontier,
    updates: u64,
}

impl Halt<'_> {
    /// Has them go on with `setup`, whose model must be the same up to and at the frontier.
    pub fn resume_with(self, setup: &Setup) {
        lock(&self.control.state).revision = Revision { setup: Arc::new(setup.clone()), after_updates: self.updates };
    }
}

impl Drop for Halt<'_> {
    fn drop(&mut self) {
        lock(&self.control.state).halted = None;
        self.control.changed.notify_all();
    }
}
