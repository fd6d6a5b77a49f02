//! One critical path of each run, taken out of its lanes and laid on the wall-clock line.
//!
//! This is how Srinivasan and Reynolds (1994) tell the conditions apart: events that overlap satisfy C, and one that
//! ends before its mark satisfies SC.

use std::cmp::Ordering;

use super::{AXIS, Diagram, HEADING, MARGIN, TimeScale};
use crate::base::time::WallTime;
use crate::figure::canvas::font;
use crate::figure::{Canvas, Parts, Rect, Stroke, Text, TextAlign, point};
use crate::measure::{CriticalPaths, PathNode, Verdict};
use crate::recording::Recording;

/// An event that overlaps another goes on a level above it, while there is one.
const MOST_LEVELS: usize = 4;
/// The room above the events, for the marks' labels.
const MARKS: f32 = 20.0;
const KEY: &str = "Dotted lines mark crit(e): when each event completes if none guesses.";

/// An event of the path, where the run executed it.
struct PlacedEvent<'a> {
    node: &'a PathNode,
    start: WallTime,
    finish: WallTime,
    level: usize,
}

/// The events of one of `run`'s critical paths that took any time.
fn placed<'a>(run: &Recording, paths: &'a CriticalPaths) -> Vec<PlacedEvent<'a>> {
    let mut events: Vec<PlacedEvent<'a>> = Vec::new();
    for node in paths.one_path() {
        let execution = run.trace.execution(node.id);
        if execution.finish > execution.start {
            events.push(PlacedEvent { node, start: execution.start, finish: execution.finish, level: 0 });
        }
    }
    events.sort_by_key(|event| event.start);
    let mut free_from = [WallTime::ZERO; MOST_LEVELS];
    for event in &mut events {
        event.level = free_from.iter().position(|free| *free <= event.start).unwrap_or(MOST_LEVELS - 1);
        free_from[event.level] = free_from[event.level].max(event.finish);
    }
    events
}

impl Diagram<'_> {
    /// A height that suits [`Self::draw_path_lines`].
    pub fn path_lines_height(&self) -> f32 {
        148.0 * self.runs.len() as f32 + AXIS + 34.0
    }

    /// Draws a line for each run on the whole of `canvas`.
    pub fn draw_path_lines(&self, canvas: &mut Canvas) {
        let right = canvas.size.x - MARGIN;
        let time = self.time_scale((MARGIN, right));
        let pitch = ((canvas.size.y - AXIS - 34.0) / self.runs.len() as f32).max(HEADING + MARKS + 20.0);
        let known_at = self.known_at.unwrap_or(WallTime::NEVER);
        let top = |index: usize| 6.0 + pitch * index as f32;
        for (index, run) in self.runs.iter().enumerate() {
            let area = Rect::new(MARGIN, top(index), right, top(index + 1) - 10.0);
            self.draw_heading_with(canvas, run, Rect { bottom: area.top + HEADING, ..area }, summary(run));
            draw_run(canvas, run, &time, known_at, area);
        }
        let axis = top(self.runs.len());
        self.draw_axis(canvas, &time, axis);
        let key = if Parts::current().legend { KEY } else { "" };
        for (line, row) in font::wrap_within(key, 11.5, false, right - MARGIN, 2).into_iter().zip(0u8..) {
            let at = point(MARGIN, axis + AXIS + 3.0 + 13.0 * f32::from(row));
            canvas.text(Text::new(at, line, 11.5, canvas.palette.muted).anchored(TextAlign::Start));
        }
    }
}

fn draw_run(canvas: &mut Canvas, run: &Recording, time: &TimeScale, known_at: WallTime, area: Rect) {
    let palette = canvas.palette.clone();
    canvas.line(point(area.left, area.bottom), point(area.right, area.bottom), Stroke::solid(palette.muted, 1.0));
    let Some(paths) = run.paths() else { return };

    let events = placed(run, paths);
    let marks_top = area.top + HEADING + MARKS;
    // Marks that crowd each other say nothing, so of a long path only the last is drawn.
    let marks = events.iter().map(|event| event.node.crit).filter(|_| events.len() as f32 * 24.0 < area.width());
    for crit in [paths.time].into_iter().chain(marks.filter(|crit| *crit != paths.time)) {
        if time.range.contains(crit.get()) {
            let x = time.position(crit.get());
            canvas.line(point(x, marks_top - 3.0), point(x, area.bottom), Stroke::solid(palette.ink, 1.2).dotted());
            canvas.label([Text::new(point(x, marks_top - 11.0), crit.to_string(), 11.5, palette.muted)], false);
        }
    }
    let levels = events.iter().map(|event| event.level + 1).fold(2, usize::max);
    let height = ((area.bottom - marks_top) / levels as f32).min(52.0);
    for event in events.iter().filter(|event| event.finish <= known_at) {
        let bottom = area.bottom - height * event.level as f32;
        let [left, right] = [event.start, event.finish].map(|at| time.position(at.get()));
        let block = Rect::new(left, bottom - height + 2.0, right, bottom - 2.0);
        if block.overlaps(area) {
            draw_event(canvas, run, event, block.intersection(area));
        }
    }
}

fn summary(run: &Recording) -> Vec<String> {
    let Some(paths) = run.paths() else { return vec!["no critical path was found".to_owned()] };
    let says = |name: &str, verdict: Verdict| format!("{name} {}", if verdict.holds() { "holds" } else { "fails" });
    let mut parts = vec![says("C", paths.c), says("SC", paths.sc)];
    parts.extend(run.finished_at().map(|finish| format!("finished at {finish}")));
    parts.extend((paths.count > 1.0).then(|| format!("one of {} paths", paths.count_in_words())));
    parts
}

fn draw_event(canvas: &mut Canvas, run: &Recording, event: &PlacedEvent<'_>, block: Rect) {
    let palette = canvas.palette.clone();
    let (timing, color) = match event.finish.cmp(&event.node.crit) {
        Ordering::Less => ("early", palette.critical),
        Ordering::Equal => ("on time", palette.committed),
        Ordering::Greater => ("late", palette.undone),
    };
    canvas.frame(block, 3.0, Some(palette.tint(color, 0.25)), Stroke::solid(color, 1.4));
    let name = run.event_name(run.trace.execution(event.node.id)).unwrap_or_else(|| event.node.stamp.time.to_string());
    let words = |down: f32, words: &str, size| Text::new(block.centre() + point(0.0, down), words, size, palette.ink);
    let lines = if block.height() >= 30.0 {
        vec![words(-7.0, &name, 13.0).bold(), words(8.0, timing, 11.0)]
    } else {
        vec![words(0.0, &name, 12.0).bold()]
    };
    let fits = |text: &Text| text.width() + 4.0 <= block.width() && text.size <= block.height();
    lines.into_iter().filter(fits).for_each(|text| canvas.text(text));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::executor::Pool;
    use crate::executor::tests::scenario;
    use crate::figure::Palette;

    #[test]
    fn one_path_is_on_time_then_overlaps_late_then_overlaps_early() {
        let runs = Recording::complete_sides(&scenario("super-critical", ""), 3, Pool::default()).unwrap();
        let mut canvas = Canvas::new(point(900.0, 520.0), &Palette::LIGHT);
        Diagram::of(runs.iter().collect()).draw_path_lines(&mut canvas);
        let texts = || canvas.texts().map(|text| text.text.as_str());
        assert_eq!(
            texts().filter(|text| text.starts_with("C ") && text.contains("finished")).collect::<Vec<_>>(),
            [
                "C fails · SC fails · finished at 8",
                "C holds · SC fails · finished at 8",
                "C holds · SC holds · finished at 7.25"
            ]
        );
        let count = |timing| texts().filter(|text| *text == timing).count();
        assert_eq!([count("late"), count("early"), count("on time")], [2, 2, 11]);
    }
}
