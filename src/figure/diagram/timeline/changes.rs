//! What was done to a run from outside: changes to its parameters, and workers that were late.

use super::Timeline;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Text, TextAlign, point};

/// With more in view, late workers would hide the events.
const MOST_LATE: usize = 200;

impl Timeline<'_> {
    /// A vertical line where each change first took effect, named with its values and its timestamp.
    pub fn draw_changes(&self, canvas: &mut Canvas) {
        let run = self.pane.run;
        let stroke = Mark::Change.stroke(&canvas.palette);
        // The latest first, so that its name is the one shown if two would overlap.
        for epoch in run.epochs[1..].iter().rev() {
            if let Some(at) = epoch.begins_at(&run.trace).filter(|at| (self.from..=self.to).contains(at)) {
                self.vertical_line_behind(canvas, at, stroke);
                self.name_vertical_line(canvas, at, &format!("{} from {}", epoch.change, epoch.from), stroke);
            }
        }
    }

    /// A line under the lane from when a worker had planned to act to when it did.
    pub fn draw_lateness(&self, canvas: &mut Canvas) {
        let lateness = &self.pane.run.trace.lateness;
        let in_view = &lateness[self.visible(lateness, |late| (late.at, late.at))];
        let stroke = Mark::Late.stroke(&canvas.palette);
        for late in in_view.iter().filter(|late| in_view.len() <= MOST_LATE && self.shows_lane(late.lane)) {
            let band = self.band(late.lane, late.at - late.by, late.at);
            let y = band.bottom + 3.5;
            canvas.line(point(band.left.min(band.right - 4.0), y), point(band.right, y), stroke);
            let words = Text::new(point(band.right, y + 8.0), format!("{} late", late.by), 11.0, stroke.color);
            canvas.label([words.anchored(TextAlign::End)], true);
        }
    }
}
