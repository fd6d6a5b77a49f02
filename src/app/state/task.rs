//! Work that changes what the window shows, such as opening a file or building a run.
//!
//! What is on show stays there, and stays usable, until the work is done. There is one task at a time:
//! a new one cancels the last.

use std::sync::{Arc, Mutex, TryLockError};

use egui::Context;
use web_time::{Duration, Instant};

use super::{AppState, Notification};
use crate::base::error::Result;
use crate::base::job::{self, Job, Progress};
use crate::scenario::Scenario;

/// Work that is done this soon is shown in the same frame. Tests must not depend on the machine's speed.
const SAME_FRAME_WAIT: Duration = if cfg!(test) { Duration::from_secs(120) } else { Duration::from_millis(25) };
/// The time in each frame for jobs that have no thread.
const SLICE: Duration = Duration::from_millis(12);

/// Puts a task's result in place.
type Finish = Box<dyn FnOnce(&mut AppState) + Send>;

struct Task {
    doing: String,
    job: Job<Finish>,
    /// The changed scenario that it is building the runs of.
    scenario: Option<Scenario>,
}

/// The task under way, if there is one.
pub struct Tasks {
    current: Option<Task>,
    pub same_frame_wait: Duration,
    /// Held while runs are built. A large model cannot be interrupted, and a dragged slider asks for one a frame.
    pub work_lock: Arc<Mutex<()>>,
}

impl Default for Tasks {
    fn default() -> Self {
        Self { current: None, same_frame_wait: SAME_FRAME_WAIT, work_lock: Arc::default() }
    }
}

impl Tasks {
    pub fn is_busy(&self) -> bool {
        self.current.is_some()
    }

    /// What the task is doing, in words.
    pub fn doing(&self) -> Option<&str> {
        self.current.as_ref().map(|task| task.doing.as_str())
    }

    pub fn share_done(&self) -> Option<f32> {
        self.current.as_ref()?.job.share_done()
    }

    pub fn cancel(&mut self) {
        self.current = None;
    }

    /// The changed scenario that is about to be shown.
    pub fn upcoming(&self) -> Option<&Scenario> {
        self.current.as_ref()?.scenario.as_ref()
    }
}

impl AppState {
    /// [`Self::perform`], for the `work` of building runs. `scenario` is theirs, if it is a change to the one on show.
    pub fn build<T: Send + 'static>(
        &mut self,
        scenario: Option<Scenario>,
        work: impl AsyncFnOnce(&Progress) -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let work_lock = self.tasks.work_lock.clone();
        let in_turn = async move |progress: &Progress| {
            // A cancelled build lets go at its next checkpoint.
            let _guard = loop {
                match work_lock.try_lock() {
                    Err(TryLockError::WouldBlock) => {}
                    guard => break guard,
                }
                progress.sleep(Duration::from_millis(1)).await?;
            };
            work(progress).await
        };
        self.perform("Building the run".to_owned(), scenario, in_turn, finish);
    }

    /// Does `work` outside the frame, and then `finish` with its result. A failure becomes a notice.
    pub fn perform<T: Send + 'static>(
        &mut self,
        doing: String,
        scenario: Option<Scenario>,
        work: impl AsyncFnOnce(&Progress) -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.tasks.cancel();
        let job = Job::start(async move |progress| {
            let result = work(progress).await?;
            // Without threads, `finish` would add its own time to the same pause.
            progress.checkpoint_if_due().await?;
            Ok(Box::new(move |state: &mut Self| finish(state, result)) as Finish)
        });
        self.tasks.current = Some(Task { doing, job, scenario });
        self.finish_task(Instant::now() + self.tasks.same_frame_wait);
    }

    fn finish_task(&mut self, deadline: Instant) {
        if let Some(result) = self.tasks.current.as_mut().and_then(|task| task.job.take_by(deadline)) {
            self.tasks.current = None;
            if let Some(finish) = self.ok_or_report(result) {
                finish(self);
            }
        }
    }

    /// Lets jobs that have no thread go on, and finishes the task if its work is done.
    pub fn poll_task(&mut self, context: &Context) {
        // A page also runs them between frames, and so needs no frame for them.
        if job::run_slices(SLICE) && !crate::base::IS_BROWSER {
            context.request_repaint();
        }
        self.finish_task(Instant::now());
    }

    /// Cancels the task, or else stops the runs where they are.
    pub fn stop_work(&mut self) {
        if self.tasks.is_busy() {
            return self.tasks.cancel();
        }
        self.playback.runs.iter_mut().for_each(|run| run.stop());
        self.notice = Some(Notification::info("Stopped part way. Restart to go through it again."));
    }
}
