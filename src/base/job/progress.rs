//! What long work is handed: a way to say how far it is, and to learn that it should stop or give way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;

use crossbeam_utils::atomic::AtomicCell;
use rayon::prelude::*;
use web_time::{Duration, Instant};

use crate::base::error::{Error, Result};

const ITEMS_PER_LOOK: usize = 256;

/// The work's side of a [`Job`](super::Job). The default belongs to no job, and is never cancelled.
#[derive(Clone, Default)]
pub struct Progress {
    is_cancelled: Arc<AtomicBool>,
    share_done: Arc<AtomicCell<Option<f32>>>,
    is_sliced: bool,
    part: JobPart,
    #[cfg(test)]
    cancels_at: Option<f64>,
}

/// The stretch of a job that some of its work makes up.
#[derive(Clone, Copy)]
struct JobPart {
    start: f64,
    length: f64,
}

impl Default for JobPart {
    fn default() -> Self {
        Self { start: 0.0, length: 1.0 }
    }
}

impl Progress {
    pub(super) fn in_slices(&self) -> Self {
        Self { is_sliced: true, ..self.clone() }
    }

    pub(super) fn is_sliced(&self) -> bool {
        self.is_sliced
    }

    pub(super) fn share_done(&self) -> Option<f32> {
        self.share_done.load()
    }

    /// One that is cancelled as soon as `share` is reported.
    #[cfg(test)]
    pub fn cancelled_at(share: f64) -> Self {
        Self { cancels_at: Some(share), ..Self::default() }
    }

    /// Makes every later checkpoint fail.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// For the one at `index` of `count` equal parts of the work, which reports from 0 to 1 like any other.
    pub fn part(&self, index: usize, count: usize) -> Self {
        let length = self.part.length / count.max(1) as f64;
        Self { part: JobPart { start: self.part.start + index as f64 * length, length }, ..self.clone() }
    }

    /// Says that `share` of the work is done, and fails if it has been cancelled.
    pub fn report(&self, share: f64) -> Result<()> {
        let share = self.part.start + self.part.length * share.clamp(0.0, 1.0);
        self.share_done.store(Some(share as f32));
        #[cfg(test)]
        if self.cancels_at.is_some_and(|limit| share >= limit) {
            self.cancel();
        }
        self.check()
    }

    /// Fails if the work has been cancelled. For code that cannot await a [`Self::checkpoint`].
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Failure("cancelled".to_owned())) } else { Ok(()) }
    }

    /// Ends the slice, if the work is run in slices, and fails if it has been cancelled.
    pub async fn checkpoint(&self) -> Result<()> {
        let mut must_give_way = self.is_sliced;
        std::future::poll_fn(|_| if std::mem::take(&mut must_give_way) { Poll::Pending } else { Poll::Ready(()) })
            .await;
        self.check()
    }

    /// A checkpoint for an inner loop: it ends the slice only if that has lasted a few milliseconds.
    pub async fn checkpoint_if_due(&self) -> Result<()> {
        if self.is_sliced && super::slices::is_turn_over() { self.checkpoint().await } else { self.check() }
    }

    /// Says that `share` of the work is done, at a [`Self::checkpoint_if_due`].
    pub async fn reach(&self, share: f64) -> Result<()> {
        self.report(share)?;
        self.checkpoint_if_due().await
    }

    /// [`Self::reach`] for a loop whose turns are too quick to look at the clock in each: `done` of `count` are over.
    pub async fn reach_item(&self, done: usize, count: usize) -> Result<()> {
        if done.is_multiple_of(ITEMS_PER_LOOK) { self.reach(done as f64 / count.max(1) as f64).await } else { Ok(()) }
    }

    /// Does a little `work` for each item in turn, with checkpoints among them.
    pub async fn each<I>(&self, items: impl IntoIterator<Item = I>, mut work: impl FnMut(I)) -> Result<()> {
        for (index, item) in items.into_iter().enumerate() {
            if index.is_multiple_of(ITEMS_PER_LOOK) {
                self.checkpoint_if_due().await?;
            }
            work(item);
        }
        Ok(())
    }

    /// A checkpoint that lasts for `time`.
    pub async fn sleep(&self, time: Duration) -> Result<()> {
        let until = Instant::now() + time;
        if !self.is_sliced {
            std::thread::sleep(time);
        }
        while Instant::now() < until {
            super::slices::note_sleeper();
            self.checkpoint().await?;
        }
        self.check()
    }

    /// Does `work` for each item: in parallel on the current rayon pool, or in slices one after another.
    /// The results are in the items' order either way.
    pub async fn map<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        work: impl AsyncFn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let one = async |item| {
            self.checkpoint().await?;
            work(item).await
        };
        if !self.is_sliced {
            return items.into_par_iter().with_max_len(1).map(|item| super::wait(one(item))).collect();
        }
        let mut results = Vec::new();
        for item in items {
            results.push(one(item).await?);
        }
        Ok(results)
    }
}
