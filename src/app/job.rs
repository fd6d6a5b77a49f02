//! Work in the background that is cancelled when nobody wants its results.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Receiver, TryRecvError};

/// Dropping a job cancels it, and does not wait for it.
pub struct Job<T> {
    results: Receiver<T>,
    cancelled: Arc<AtomicBool>,
    is_finished: bool,
}

impl<T: Send + 'static> Job<T> {
    /// Runs `work` with its cancellation flag and a way to report, which also wakes the window.
    pub fn start(
        context: &egui::Context,
        work: impl FnOnce(&AtomicBool, &(dyn Fn(T) + Sync)) + Send + 'static,
    ) -> Self {
        let (sender, results) = crossbeam_channel::unbounded();
        let (cancelled, context) = (Arc::new(AtomicBool::new(false)), context.clone());
        let flag = cancelled.clone();
        // If no thread can be had, the job simply finishes with no results.
        let _ = std::thread::Builder::new().name("job".to_owned()).spawn(move || {
            work(&flag, &|result| {
                if sender.send(result).is_ok() {
                    context.request_repaint_after(std::time::Duration::from_millis(60));
                }
            });
            drop(sender);
            if !flag.load(Ordering::Relaxed) {
                context.request_repaint();
            }
        });
        Self { results, cancelled, is_finished: false }
    }

    /// The next result that has come.
    pub fn take(&mut self) -> Option<T> {
        self.results.try_recv().inspect_err(|why| self.is_finished = *why == TryRecvError::Disconnected).ok()
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}
