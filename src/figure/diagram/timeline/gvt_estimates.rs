//! The controller's row, where each of a GVT algorithm's estimates stands over true GVT.

use super::Timeline;
use super::gvt_rounds::{CONTROLLER, PILL_HEIGHT, ROW_NAME_SIZE, controller_room};
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Rect, Stroke, Text, TextAlign, point};
use crate::trace::gvt_rounds::GvtEstimate;

/// Estimates are spelled out while each has this much of the pane's width to itself.
const FULL_ESTIMATE_SPACING: f32 = 170.0;

impl Timeline<'_> {
    /// The controller's name and its line, which the algorithm's messages leave from and end on.
    pub fn draw_controller_row(&self, canvas: &mut Canvas) {
        if controller_room(self.pane.run) > 0.0 {
            let area = self.pane.area;
            let y = self.controller_y();
            let name = Text::new(point(area.left - 14.0, y), CONTROLLER, ROW_NAME_SIZE, canvas.palette.gvt);
            canvas.text(name.anchored(TextAlign::End).bold());
            canvas.line(point(area.left, y), point(area.right, y), Stroke::solid(canvas.palette.rule, 1.0));
        }
    }

    /// As many estimates as there is room for. Violations come first, and are marked even if they cannot be written.
    pub fn draw_estimates(&self, canvas: &mut Canvas) {
        let history = &self.pane.run.trace.gvt_rounds;
        let violations = self.spaced(&history.violations, 2.0);
        // A label would hide the marks of its neighbours.
        let are_few = violations.len() as f32 * FULL_ESTIMATE_SPACING / 2.0 <= self.pane.area.width();
        for violation in violations {
            let sign = Rect::around(point(self.x(violation.at), self.controller_y()), 3.0, PILL_HEIGHT - 4.0);
            if !(are_few && self.draw_estimate(canvas, violation, false)) && canvas.is_free(sign.grown(-0.6)) {
                canvas.fill(sign, 1.0, Mark::Violation.stroke(&canvas.palette).color);
                canvas.occupy(sign.grown(-0.6));
            }
        }
        let in_view = &history.estimates[self.visible(&history.estimates, |estimate| (estimate.at, estimate.at))];
        let is_rounded = self.rounds_times(in_view, |estimate| estimate.value.time);
        for estimate in self.spaced(&history.estimates, 6.0).into_iter().filter(|estimate| !estimate.is_violation()) {
            self.draw_estimate(canvas, estimate, is_rounded);
        }
    }

    /// Those of `estimates` in view that are at least `gap` apart, the latest first.
    fn spaced<'a>(&self, estimates: &'a [GvtEstimate], gap: f32) -> Vec<&'a GvtEstimate> {
        let mut rest = &estimates[self.visible(estimates, |estimate| (estimate.at, estimate.at))];
        let mut spaced = Vec::new();
        while let Some((last, earlier)) = rest.split_last() {
            spaced.push(last);
            rest = &earlier[..earlier.partition_point(|estimate| self.x(estimate.at) < self.x(last.at) - gap)];
        }
        spaced
    }

    /// Says whether there was room.
    fn draw_estimate(&self, canvas: &mut Canvas, estimate: &GvtEstimate, is_rounded: bool) -> bool {
        let palette = canvas.palette.clone();
        let value = if is_rounded { estimate.value.time.to_string() } else { self.gvt_words(estimate.value) };
        let is_wrong = estimate.is_violation();
        let color = if is_wrong { Mark::Violation.stroke(&palette).color } else { palette.gvt };
        let short = if is_wrong && estimate.value.time > estimate.truth.time {
            format!("{value} > {}", self.gvt_words(estimate.truth))
        } else {
            value
        };
        let history = &self.pane.run.trace.gvt_rounds;
        let in_view = self.visible(&history.estimates, |estimate| (estimate.at, estimate.at)).len();
        let is_roomy = in_view as f32 * FULL_ESTIMATE_SPACING <= self.pane.area.width();
        let words = if is_roomy { format!("estimate {short}") } else { short };
        let ink = if is_wrong { palette.paper } else { color };
        let mut text = Text::new(point(self.x(estimate.at), self.controller_y()), words, 11.0, ink).bold();
        let width = (text.width() + 10.0).max(PILL_HEIGHT);
        text.at.x = text.at.x.max(self.pane.area.left + width / 2.0 - 11.0).min(canvas.size.x - width / 2.0 - 2.0);
        let pill = Rect::around(text.at, width, PILL_HEIGHT);
        if !canvas.is_free(pill.grown(1.0)) {
            return false;
        }
        canvas.frame(pill, 4.0, Some(if is_wrong { color } else { palette.paper }), Stroke::solid(color, 1.6));
        canvas.occupy(pill);
        canvas.text(text);
        true
    }
}
