//! The whole window with no screen, for timing its frames.

use std::path::Path;
use std::time::Duration;

use super::App;
use crate::base::error::Result;
use crate::base::job::{self, Progress};
use crate::base::time::WallTime;
use crate::recording::{MissingDetail, Recording};
use crate::scenario::Scenario;
use crate::source::{self, Opened};

/// A window that draws its frames into nothing.
pub struct Headless {
    app: App,
    context: egui::Context,
    size: egui::Vec2,
}

impl Headless {
    fn showing(opened: Opened, width: f32, height: f32) -> Result<Self> {
        Ok(Self { app: App::new(opened)?, context: egui::Context::default(), size: egui::vec2(width, height) })
    }

    /// Opens `scenario` in a window of this size.
    pub fn new(scenario: Scenario, width: f32, height: f32) -> Result<Self> {
        Self::showing(scenario.into(), width, height)
    }

    /// Opens a file in a window of this size.
    pub fn open(path: &Path, width: f32, height: f32) -> Result<Self> {
        Self::showing(job::wait(source::open_with(path, &Progress::default()))?, width, height)
    }

    /// Its first run.
    pub fn run(&self) -> &Recording {
        &self.app.state.playback.runs[0]
    }

    pub fn toggle_play(&mut self) {
        self.app.state.playback.toggle_play();
    }

    /// How long the real window would wait before its next frame.
    pub fn frame_delay(&self) -> Duration {
        self.app.state.playback.frame_delay()
    }

    /// The microseconds by which the picture is behind workers that are flat out.
    pub fn lag(&self) -> Option<f64> {
        Some((self.run().live()?.now() - self.run().trace.until).get())
    }

    /// Whether the events in view are still being read.
    pub fn awaits_detail(&self) -> bool {
        let (from, to) = self.app.state.display.viewports.wall_clock.range();
        self.run().missing_detail(&(WallTime::new(from)..WallTime::new(to))) == Some(MissingDetail::NotYetRead)
    }

    /// Shows `range`, as it was known at `playhead` or else in hindsight.
    pub fn look(&mut self, range: (f64, f64), playhead: Option<f64>) {
        self.app.state.display.viewports.wall_clock.chosen = Some(range);
        self.app.state.display.hindsight = Some(playhead.is_none());
        self.app.state.preferences.follow = false;
        self.app.state.playback.seek(playhead.map_or(WallTime::NEVER, WallTime::new));
    }

    /// Draws only the first so many lanes, or with zero all.
    pub fn show_lanes(&mut self, count: usize) {
        self.app.state.playback.scenario.lanes =
            self.app.state.playback.runs[0].trace.lanes.iter().take(count).map(|lane| lane.name.clone()).collect();
    }

    /// Lays out and tessellates one frame, picking what is under `pointer`. Gives the number of meshes.
    pub fn frame(&mut self, pointer: Option<(f32, f32)>) -> usize {
        let events = pointer.map(|(x, y)| egui::Event::PointerMoved(egui::pos2(x, y))).into_iter().collect();
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, self.size)),
            events,
            ..Default::default()
        };
        let mut output = self.context.run_ui(input, |ui| self.app.show(ui));
        output.textures_delta.clear();
        self.context.tessellate(output.shapes, output.pixels_per_point).len()
    }
}
