//! Runs jobs a slice at a time on the thread that started them, where no other thread can be had.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Waker};

use web_time::{Duration, Instant};

type SlicedWork = Pin<Box<dyn Future<Output = ()>>>;

/// How long work that has very many checkpoints goes on before it gives way at one.
const TURN: Duration = Duration::from_millis(4);

thread_local! {
    /// When the work that is running began its turn.
    static TURN_STARTED: Cell<Option<Instant>> = const { Cell::new(None) };
    /// In the order of their next turns.
    static UNFINISHED: RefCell<VecDeque<SlicedWork>> = RefCell::default();
    static MAY_USE_THREADS: Cell<bool> = const { Cell::new(!crate::base::IS_BROWSER) };
    /// The work whose turn it is has only gone on sleeping.
    static HAS_SLEPT: Cell<bool> = const { Cell::new(false) };
}

/// Whether there are threads to be had, for jobs or for live workers.
pub fn may_use_threads() -> bool {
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

pub(super) fn is_turn_over() -> bool {
    TURN_STARTED.get().is_none_or(|started| started.elapsed() >= TURN)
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
        let outer_turn = TURN_STARTED.replace(Some(Instant::now()));
        if work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            add(work);
        }
        TURN_STARTED.set(outer_turn);
        sleepers = if HAS_SLEPT.take() { sleepers + 1 } else { 0 };
        if Instant::now() >= deadline || sleepers >= UNFINISHED.with_borrow(VecDeque::len) {
            break;
        }
    }
    UNFINISHED.with_borrow(|unfinished| !unfinished.is_empty())
}
