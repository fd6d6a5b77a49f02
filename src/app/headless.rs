//! The whole window with no screen, for timing its frames.

use super::App;
use crate::base::error::Result;
use crate::base::time::WallTime;
use crate::scenario::Scenario;

/// A window that draws its frames into nothing.
pub struct Headless {
    app: App,
    context: egui::Context,
    size: egui::Vec2,
}

impl Headless {
    /// Opens `scenario` in a window of this size, and plays it to its end.
    pub fn new(scenario: Scenario, width: f32, height: f32) -> Result<Self> {
        let mut window = Self {
            app: App::new(scenario.into())?,
            context: egui::Context::default(),
            size: egui::vec2(width, height),
        };
        window.app.state.playback.toggle_play();
        while window.app.state.playback.runs.iter().any(|run| !run.is_full && (run.is_running() || run.is_busy())) {
            window.frame(None);
        }
        Ok(window)
    }

    /// The records of its first run, the bytes that they take, and its last wall-clock time.
    pub fn history(&self) -> (usize, usize, f64) {
        let run = &self.app.state.playback.runs[0];
        (run.trace.records, run.bytes(), run.trace.until.get())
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
