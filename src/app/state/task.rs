//! Work that changes what the window shows, such as opening a file or building a run.
//!
//! What is on show stays there, and stays usable, until the work is done. There is one task at a time:
//! a new one cancels the last.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use egui::{Align2, Area, Context, Frame, Id, Rect, vec2};

use crate::app::{App, Notification, progress};
use crate::base::error::Result;
use crate::base::job::{self, Job, Progress};
use crate::scenario::Scenario;

/// Work that is done this soon is shown in the same frame. Tests must not depend on the machine's speed.
const PATIENCE: Duration = if cfg!(test) { Duration::from_secs(120) } else { Duration::from_millis(25) };
/// The time in each frame for jobs that have no thread.
const SLICE: Duration = Duration::from_millis(12);

/// Puts a task's result in place.
type Finish = Box<dyn FnOnce(&mut App) + Send>;

struct Task {
    doing: String,
    job: Job<Finish>,
    /// The changed scenario that it is building the runs of.
    scenario: Option<Scenario>,
}

pub struct Tasks {
    current: Option<Task>,
    pub patience: Duration,
    /// Held while a task works. Building a run cannot be interrupted, and a dragged slider asks for one a frame.
    pub turn: Arc<Mutex<()>>,
}

impl Default for Tasks {
    fn default() -> Self {
        Self { current: None, patience: PATIENCE, turn: Arc::default() }
    }
}

impl Tasks {
    pub fn is_busy(&self) -> bool {
        self.current.is_some()
    }

    pub fn cancel(&mut self) {
        self.current = None;
    }

    /// The changed scenario that is about to be shown.
    pub fn upcoming(&self) -> Option<&Scenario> {
        self.current.as_ref()?.scenario.as_ref()
    }
}

impl App {
    /// Does `work` outside the frame, and then `finish` with its result. A failure becomes a notice.
    pub(in crate::app) fn perform<T: Send + 'static>(
        &mut self,
        doing: String,
        scenario: Option<Scenario>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.tasks.cancel();
        let turn = self.tasks.turn.clone();
        let job = Job::start(async move |progress| {
            let _turn = turn.lock();
            progress.check()?;
            let result = work(progress)?;
            Ok(Box::new(move |app: &mut Self| finish(app, result)) as Finish)
        });
        self.tasks.current = Some(Task { doing, job, scenario });
        self.finish_task(Instant::now() + self.tasks.patience);
    }

    fn finish_task(&mut self, deadline: Instant) {
        if let Some(result) = self.tasks.current.as_mut().and_then(|task| task.job.take_by(deadline)) {
            self.tasks.current = None;
            if let Some(finish) = self.report(result) {
                finish(self);
            }
        }
    }

    /// Lets jobs that have no thread go on, and takes what has been finished or has failed.
    pub(in crate::app) fn tend_jobs(&mut self, context: &Context) {
        if job::run_slices(SLICE) {
            context.request_repaint();
        }
        self.finish_task(Instant::now());
        let studies = self.study.iter_mut().chain(&mut self.side_study).map(|study| &mut study.failure);
        let long_runs = self.long_runs.iter_mut().map(|runs| &mut runs.failure);
        if let Some(failure) = studies.chain(long_runs).find_map(Option::take) {
            self.report::<()>(Err(failure));
        }
    }

    /// Shows the task, or else a run that is taking a while, over the top right corner of `area`.
    pub(in crate::app) fn show_progress(&mut self, context: &Context, area: Rect) {
        let (doing, share_done, button) = match (&self.tasks.current, self.playback.long_work()) {
            (Some(task), _) => (task.doing.as_str(), task.job.share_done(), "Cancel"),
            (None, Some(work)) => (work.doing, work.share_done, "Stop"),
            (None, None) => return,
        };
        let place = Area::new(Id::unique("progress")).pivot(Align2::RIGHT_TOP).fade_in(false);
        let clicked = place.fixed_pos(area.right_top() + vec2(-8.0, 4.0)).show(context, |ui| {
            let row = |ui: &mut egui::Ui| {
                progress::bar(ui, &format!("{doing}…"), share_done);
                ui.button(button).clicked()
            };
            Frame::popup(ui.style()).show(ui, |ui| ui.horizontal(row).inner).inner
        });
        if clicked.inner && self.tasks.is_busy() {
            self.tasks.cancel();
        } else if clicked.inner {
            self.playback.runs.iter_mut().for_each(|run| run.stop());
            self.notice = Some(Notification::plain("Stopped part way. Restart to go through it again.".to_owned()));
        }
    }
}
