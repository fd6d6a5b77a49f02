//! The diagram of one or more runs: a pane for each, one time axis, and the legend.
//!
//! This file divides the canvas between them. `timeline` fills a pane against wall-clock time, and
//! `virtual_time` against virtual time. `chain`, `network`, `script` and `topology` are separate diagrams.

mod callouts;
pub mod chain;
#[cfg(test)]
mod event_axis_tests;
mod heading;
mod legend;
mod mark;
pub mod network;
mod nodes;
mod pane;
mod path_line;
pub mod queues;
mod rows;
pub mod script;
mod selection;
mod sentence;
pub mod steps;
mod time_axis;
mod time_map;
mod time_scale;
mod timeline;
pub mod topology;
mod value_marks;
mod virtual_time;

use std::collections::BTreeSet;

pub use callouts::Callout;
pub use selection::Selection;
pub use time_axis::{LEAST_IN_SECONDS, MICROSECONDS, TimeAxis};
pub(super) use time_axis::{TIME_IN_SECONDS, wall_clock_name};
pub use time_map::TimeMap;
pub use time_scale::TimeScale;

use super::canvas::font;
use super::{Canvas, Parts, Rect, Stroke, point};
use crate::base::time::WallTime;
use crate::recording::Recording;
use crate::scenario::{AxisSpacing, Vocabulary};
use callouts::CalloutBands;
use mark::Mark;
use pane::{Pane, PaneMargins};
use rows::Rows;

const MARGIN: f32 = 16.0;
const HEADING: f32 = 30.0;
const AXIS: f32 = 42.0;
const NAME_SIZE: f32 = 14.0;
/// Lanes are no further apart than this, however much room there is.
const WIDEST_PITCH: f32 = 170.0;
const LEGIBLE_PITCH: f32 = 20.0;
/// What an arrow and its label need between two lanes.
const ARROW_ROOM: f32 = 20.0;

/// What to draw.
#[derive(Clone)]
pub struct Diagram<'a> {
    pub runs: Vec<&'a Recording>,
    pub axis: TimeAxis,
    pub spacing: AxisSpacing,
    pub callouts: Vec<Callout>,
    /// The times at the left and right edges; by default, all that there are.
    pub range: Option<(f64, f64)>,
    /// Show only what was known at this moment, and not the whole run in hindsight.
    pub known_at: Option<WallTime>,
    pub playhead: Option<WallTime>,
    pub critical_path: bool,
    /// The model's variable to write along the lanes that have it.
    pub variable: Option<&'a str>,
    /// The LPs to draw, from the top down. Empty draws all.
    pub lanes: &'a [String],
    pub selection: Option<&'a Selection>,
    /// The window puts a menu where a pane's title would be.
    pub titles: bool,
    pub legend: bool,
    /// It is one picture, and not one of many that play a run. So its legend need not have what comes and goes.
    pub is_still: bool,
    /// For an exercise: no GVT, and no event drawn as committed.
    pub hides_gvt: bool,
    /// The course leaves out what it has yet to teach, such as the GVT row.
    pub vocabulary: Vocabulary,
}

/// Where things went.
pub struct Layout {
    pub time: TimeScale,
    /// The y of the time axis.
    pub axis: f32,
    /// Each pane's heading, less what its summary takes.
    pub headings: Vec<Rect>,
}

impl<'a> Diagram<'a> {
    /// `runs` whole, in hindsight, as an export shows them.
    pub fn of(runs: Vec<&'a Recording>) -> Self {
        let axis = TimeAxis::WallClock;
        Self {
            runs,
            axis,
            spacing: AxisSpacing::Linear,
            callouts: Vec::new(),
            range: None,
            known_at: None,
            playhead: None,
            critical_path: false,
            variable: None,
            lanes: &[],
            selection: None,
            titles: true,
            legend: true,
            is_still: false,
            hides_gvt: false,
            vocabulary: Vocabulary::ALL,
        }
    }

    fn rows(&self, run: &Recording) -> Rows {
        Rows::new(run, self.lanes, self.axis == TimeAxis::WallClock)
    }

    fn margins(&self, run: &Recording) -> PaneMargins {
        match self.axis {
            TimeAxis::WallClock => PaneMargins {
                above: heading::height() + timeline::space_above(self, run),
                below: timeline::space_below(run),
            },
            TimeAxis::Virtual => PaneMargins { above: heading::height() + 4.0, below: 4.0 },
        }
    }

    fn marks(&self) -> BTreeSet<Mark> {
        match self.axis {
            _ if !(self.legend && Parts::current().legend) => BTreeSet::new(),
            TimeAxis::WallClock => {
                let mut marks: BTreeSet<Mark> = self.runs.iter().flat_map(|run| timeline::marks(self, run)).collect();
                if self.hides_gvt {
                    marks.retain(|mark| !matches!(mark, Mark::Committed | Mark::Speculative | Mark::Uncommitted));
                }
                if marks.contains(&Mark::Speculative) {
                    marks.remove(&Mark::Uncommitted);
                }
                marks
            }
            TimeAxis::Virtual => BTreeSet::from([Mark::Predecessor, Mark::Antecedent, Mark::Critical]),
        }
    }

    /// A height at which lanes are comfortably apart.
    pub fn natural_height(&self, width: f32) -> f32 {
        let rows = self.row_count();
        let pitch = if self.axis == TimeAxis::Virtual || rows <= 4 { 84.0 } else { 62.0 };
        let pitch = pitch + if self.has_values_beside_lanes() { 24.0 } else { 0.0 };
        (self.fixed_height(width) + (rows as f32 * pitch).min(760.0)).round()
    }

    /// A height below which events have no room for their timestamps.
    pub fn least_height(&self, width: f32) -> f32 {
        let pitch = if self.has_values_beside_lanes() { timeline::LEAST_PITCH_FOR_VALUES } else { LEGIBLE_PITCH };
        self.fixed_height(width) + pitch * self.row_count() as f32
    }

    /// A height below which arrows have no room for theirs.
    pub fn labelled_height(&self, width: f32) -> f32 {
        self.least_height(width) + ARROW_ROOM * self.row_count() as f32
    }

    fn has_values_beside_lanes(&self) -> bool {
        self.axis == TimeAxis::WallClock
            && (self.variable.is_some() || self.runs.iter().any(|run| run.trace.has_output()))
    }

    fn row_count(&self) -> usize {
        self.runs.iter().map(|run| self.rows(run).lanes.len()).sum()
    }

    fn fixed_height(&self, width: f32) -> f32 {
        let margins: f32 = self.runs.iter().map(|run| self.margins(run)).map(|pane| pane.above + pane.below).sum();
        let bands = (0..self.runs.len()).map(|pane| self.callout_bands(pane, width));
        let callouts: f32 = bands.map(|bands| bands.above.height() + bands.below.height()).sum();
        margins + callouts + AXIS + legend::height(&self.marks(), self.vocabulary, width - 2.0 * MARGIN) + 14.0
    }

    /// Draws the first run's lanes on the whole of `canvas`, with no heading, GVT, axis or legend.
    #[cfg(feature = "window")]
    pub fn draw_lanes_alone(&self, canvas: &mut Canvas) {
        let run = self.runs[0];
        let area = Rect::new(3.0 * MARGIN, 0.0, canvas.size.x - MARGIN, canvas.size.y);
        let time = self.time_scale((area.left, area.right));
        let pane = Pane {
            index: 0,
            run,
            time,
            area,
            rows: self.rows(run),
            shows_saved_states: false,
            selection: None,
            callouts: CalloutBands::default(),
        };
        timeline::draw(canvas, &Self { vocabulary: Vocabulary::NONE, ..self.clone() }, &pane);
    }

    /// Draws the diagram on the whole of `canvas`.
    pub fn draw(&self, canvas: &mut Canvas) -> Layout {
        let names = self.runs.iter().flat_map(|run| run.trace.lanes.iter().take(64).chain(run.trace.lanes.last()));
        let least = self.runs.iter().map(|run| timeline::controller_name_width(run)).fold(28.0, f32::max);
        let widest = names.map(|lane| font::width(&lane.name, NAME_SIZE, true)).fold(least, f32::max);
        let widest =
            self.variable.map_or(widest, |name| widest.max(font::width(name, timeline::VARIABLE_NAME_SIZE, false)));
        let cluster_name_width = self.runs.iter().map(|run| timeline::cluster_name_width(run)).fold(0.0, f32::max);
        let left = MARGIN + cluster_name_width + 14.0 + widest.min(canvas.size.x / 6.0);
        let right = canvas.size.x - MARGIN - 6.0;
        let time = self.time_scale((left, right.max(left + 1.0)));
        let rows = self.row_count();
        let room = (canvas.size.y - self.fixed_height(canvas.size.x)).max(8.0 * self.runs.len() as f32);
        let pitch = (room / rows as f32).min(WIDEST_PITCH);

        let mut y = 6.0 + (room - pitch * rows as f32) * 0.35;
        let mut headings = Vec::new();

        for (index, &run) in self.runs.iter().enumerate() {
            if index > 0 {
                canvas.line(point(0.0, y), point(canvas.size.x, y), Stroke::solid(canvas.palette.rule, 1.0));
            }
            headings.push(self.draw_heading(canvas, run, Rect::new(MARGIN, y + 2.0, right, y + heading::height())));
            let PaneMargins { above, below } = self.margins(run);
            let rows = self.rows(run);
            let callouts = self.callout_bands(index, canvas.size.x);
            let top = y + above + callouts.above.height();
            let area = Rect::new(left, top, right, top + pitch * rows.lanes.len() as f32);
            let pane = Pane {
                index,
                run,
                time: time.clone(),
                callouts,
                area,
                rows,
                shows_saved_states: run.setup.protocol.is_optimistic()
                    && self.runs.iter().any(|run| run.trace.seen.unsaved_states),
                selection: self.selection.filter(|selection| selection.pane == index),
            };
            match self.axis {
                TimeAxis::WallClock => timeline::draw(canvas, self, &pane),
                TimeAxis::Virtual => virtual_time::draw(canvas, &pane),
            }

            y = pane.foot() + below;
        }
        self.draw_axis(canvas, &time, y + 2.0);
        // The handle by which the playhead is dragged.
        if let Some(x) = self.playhead_x(&time).filter(|_| canvas.is_interactive) {
            let points = vec![point(x, y - 5.0), point(x + 5.0, y + 2.0), point(x - 5.0, y + 2.0)];
            canvas.shapes.push(super::Shape::Polygon { points, fill: canvas.palette.focus });
        }
        legend::draw(
            canvas,
            &self.marks(),
            self.vocabulary,
            Rect::new(MARGIN, y + AXIS + 2.0, canvas.size.x - MARGIN, canvas.size.y),
        );
        Layout { time, axis: y, headings }
    }
}
