//! Exports a run step by step. The pages are drawn from the window's runs, a few in each frame, and then written by a job.

use std::path::PathBuf;

use web_time::Instant;

use super::DRAWING;
use super::options::ExportOptions;
use super::request::{ExportRequest, ExportSource};
use crate::app::state::Notification;
use crate::base::error::Result;
use crate::base::job::Job;
use crate::figure::export::{FileContents, Format, sequence};

/// The steps that have been drawn so far.
#[derive(Default)]
pub struct StepDrawing {
    drawn: Vec<FileContents>,
    count: usize,
}

impl StepDrawing {
    pub fn share_done(&self) -> f32 {
        self.drawn.len() as f32 / self.count.max(1) as f32
    }

    /// Draws for one frame's share of time, and says whether that has finished them.
    pub fn advance(&mut self, source: &ExportSource<'_>, options: &ExportOptions, format: Format) -> Result<bool> {
        sequence::check(format)?;
        let deadline = Instant::now() + DRAWING;
        while let ExportRequest::Step { contents, count } = source.request(options, format, self.drawn.len())? {
            self.drawn.push(contents);
            self.count = count;
            if self.drawn.len() >= count || Instant::now() >= deadline {
                break;
            }
        }
        Ok(self.drawn.len() >= self.count)
    }

    pub fn save(self, path: PathBuf) -> Job<Notification> {
        Job::start(async move |progress| {
            let saved = sequence::save(&self.drawn, &path, progress).await?;
            let mut name = saved.paths[0].clone().into_os_string();
            if let [_, .., last] = &saved.paths[..] {
                name.push(" to ");
                name.push(last.file_name().unwrap_or_default());
            }
            Ok(Notification::saved(name.as_ref(), saved.warning))
        })
    }
}
