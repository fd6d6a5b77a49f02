//! The one way to do long work: with progress, with cancelling, and never inside a frame.
//!
//! The work is an `async` block that awaits [`Progress::checkpoint`] every few milliseconds. A [`Job`] runs it
//! on a thread, where a checkpoint only notices cancelling. Where there are no threads, a checkpoint also hands
//! control back, and [`run_slices`] carries on between frames. The command line calls [`wait`] on the same work.

mod progress;
mod slices;
mod sort;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Waker};

use crossbeam_channel::{Receiver, Sender, TryRecvError};
use crossbeam_utils::atomic::AtomicCell;
pub use progress::Progress;
#[cfg(test)]
pub use slices::without_threads;
pub use slices::{may_use_threads, run_slices};
use web_time::{Duration, Instant};

use super::error::{Error, Result};

type Listener = Arc<OnceLock<Box<dyn Fn() + Send + Sync>>>;

/// Work under way, and the results that it has sent. Dropping it cancels the work, and does not wait.
pub struct Job<T> {
    results: Receiver<Result<T>>,
    progress: Progress,
    listener: Listener,
    has_thread: bool,
    is_finished: bool,
}

/// Where the work of a [`Job`] sends its results.
pub struct Results<T> {
    sender: Sender<Result<T>>,
    listener: Listener,
}

impl<T> Results<T> {
    pub fn send(&self, result: T) {
        self.deliver(Ok(result));
    }

    fn deliver(&self, result: Result<T>) {
        if self.sender.send(result).is_ok() {
            self.listener.get().inspect(|notify| notify());
        }
    }

    /// Waits while `most` results have yet to be taken, so that a slow reader bounds the memory.
    pub async fn wait_for_room(&self, most: usize, progress: &Progress) -> Result<()> {
        let mut pause = Duration::from_millis(1);
        while self.sender.len() >= most {
            progress.sleep(pause).await?;
            pause = (2 * pause).min(Duration::from_millis(32));
        }
        Ok(())
    }
}

impl<T: Send + 'static> Job<T> {
    /// Starts work that has one result.
    pub fn start(work: impl AsyncFnOnce(&Progress) -> Result<T> + Send + 'static) -> Self {
        Self::stream(async move |progress, results| {
            results.send(work(progress).await?);
            Ok(())
        })
    }

    /// Starts work that sends results as it finds them. If it fails or panics, the error is its last result.
    pub fn stream(work: impl AsyncFnOnce(&Progress, &Results<T>) -> Result<()> + Send + 'static) -> Self {
        let (sender, results) = crossbeam_channel::unbounded();
        let mut job = Self {
            results,
            progress: Progress::default(),
            listener: Listener::default(),
            has_thread: false,
            is_finished: false,
        };
        let results = Results { sender, listener: job.listener.clone() };
        // A thread that cannot start drops its closure, so the work is kept outside it.
        let unstarted = Arc::new(AtomicCell::new(Some((work, results))));
        let taken = unstarted.clone();
        let progress = job.progress.clone();
        let on_thread = move || taken.take().map(|(work, results)| wait(perform(work, results, progress)));
        job.has_thread =
            may_use_threads() && std::thread::Builder::new().name("job".to_owned()).spawn(on_thread).is_ok();
        if !job.has_thread
            && let Some((work, results)) = unstarted.take()
        {
            slices::add(Box::pin(perform(work, results, job.progress.in_slices())));
        }
        job
    }
}

impl<T> Job<T> {
    /// Calls `notify` now, at each result and at the end: a window that is idle must be woken to take them.
    pub fn notifying(self, notify: impl Fn() + Send + Sync + 'static) -> Self {
        self.listener.get_or_init(|| Box::new(notify))();
        self
    }

    /// The next result, if one has come.
    pub fn take(&mut self) -> Option<Result<T>> {
        self.results.try_recv().inspect_err(|why| self.is_finished = *why == TryRecvError::Disconnected).ok()
    }

    /// The next result, if one comes by `deadline`.
    pub fn take_by(&mut self, deadline: Instant) -> Option<Result<T>> {
        if self.has_thread {
            let patience = deadline.saturating_duration_since(Instant::now());
            return self.results.recv_timeout(patience).ok().or_else(|| self.take());
        }
        let mut result = self.take();
        while result.is_none() && !self.is_finished && Instant::now() < deadline {
            run_slices(Duration::ZERO);
            result = self.take();
        }
        result
    }

    /// Whether the work is over and every result has been taken.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// How much is done, from 0 to 1, if the work has said.
    pub fn share_done(&self) -> Option<f32> {
        self.progress.share_done()
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Does `work` here and now, for a caller that has no frame to draw.
pub fn wait<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}

/// Drops `value` in a job: giving back a gigabyte, or waiting for workers to stop, is long work too.
pub fn discard(value: impl Send + 'static) {
    Job::start(async move |_| {
        drop(value);
        Ok(())
    });
}

/// Turns a panic of `work` into an error that names `who`.
pub fn catch<T>(who: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(Error::from_panic(who, &*panic)))
}

/// Does a job's work, and tells its listener of the end.
async fn perform<T>(
    work: impl AsyncFnOnce(&Progress, &Results<T>) -> Result<()>,
    results: Results<T>,
    progress: Progress,
) {
    let ending = {
        let mut work = pin!(work(&progress, &results));
        std::future::poll_fn(|context| {
            let polled = catch("work in the background", || Ok(work.as_mut().poll(context)));
            polled.unwrap_or_else(|panic| Poll::Ready(Err(panic)))
        })
        .await
    };
    if let Err(error) = ending {
        results.deliver(Err(error));
    }
    drop(results.sender);
    results.listener.get().inspect(|notify| notify());
}
