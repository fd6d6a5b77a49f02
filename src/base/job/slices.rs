//! Runs jobs a slice at a time on the thread that started them, where no other thread can be had.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

type SlicedWork = Pin<Box<dyn Future<Output = ()>>>;

thread_local! {
    /// In the order of their next turns.
    static UNFINISHED: RefCell<VecDeque<SlicedWork>> = RefCell::default();
    static MAY_USE_THREADS: Cell<bool> = const { Cell::new(!cfg!(target_family = "wasm")) };
    /// The work whose turn it is has only gone on sleeping.
    static HAS_SLEPT: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn may_use_threads() -> bool {
    MAY_USE_THREADS.get()
}

/// From now on, this thread's jobs run in slices.
#[cfg(test)]
pub fn without_threads() {
    MAY_USE_THREADS.set(false);
}

pub(super) fn add(work: SlicedWork) {
    UNFINISHED.with_borrow_mut(|unfinished| unfinished.push_back(work));
}

pub(super) fn note_sleeper() {
    HAS_SLEPT.set(true);
}

/// Gives this thread's sliced jobs turns, each up to its next checkpoint, until `time` has passed or all are
/// asleep. There is always one turn. Says whether any job is unfinished, and so needs another call.
pub fn run_slices(time: Duration) -> bool {
    let deadline = Instant::now() + time;
    let mut sleepers = 0;
    // The work is out of the queue during its turn, since it may start other jobs.
    while let Some(mut work) = UNFINISHED.with_borrow_mut(VecDeque::pop_front) {
        if work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            add(work);
        }
        sleepers = if HAS_SLEPT.take() { sleepers + 1 } else { 0 };
        if Instant::now() >= deadline || sleepers >= UNFINISHED.with_borrow(VecDeque::len) {
            break;
        }
    }
    UNFINISHED.with_borrow(|unfinished| !unfinished.is_empty())
}
