//! The frame of a diagram: a pane for each run, one time axis, and the legend.

pub mod legend;
pub mod network;
pub mod rows;
pub mod script;
pub mod timeline;
pub mod virtual_time;

use std::collections::BTreeSet;

use super::canvas::{Region, font, names};
use super::{Canvas, Rect, Scale, Stroke, Target, Text, TextAlign, point};
use crate::base::event::{LaneId, Serial};
use crate::base::text;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::explain::causes::{Direction, Item, cone};
use crate::explain::landmarks::locate;
use crate::measure::Measure;
use crate::recording::Recording;
use crate::scenario::{Selected, SelectedKind, lesson};
use crate::timewarp::Counters;
use crate::timewarp::settings::PROCESSORS;
use crate::trace::ExecutionId;
use legend::Mark;
use rows::Rows;

const MARGIN: f32 = 16.0;
const HEADING: f32 = 30.0;
const AXIS: f32 = 42.0;
const NAME_SIZE: f32 = 14.0;
/// Lanes are no further apart than this, however much room there is.
const WIDEST_PITCH: f32 = 170.0;
const LEGIBLE_PITCH: f32 = 20.0;

pub(super) fn wall_clock_name(run: &Recording) -> &'static str {
    match run {
        _ if run.is_imported() => "order of execution (no durations)",
        _ if run.is_flat_out => "wall-clock time (µs)",
        _ => "wall-clock time",
    }
}

/// How fast a run that is flat out has gone so far.
fn throughput(run: &Recording) -> [String; 2] {
    let (finished, undone) = (run.trace.seen.finished_events as f64, run.trace.seen.undone_events as f64);
    let rate = text::number((finished - undone) / run.trace.until.get().max(1.0));
    [format!("{rate} million events/s"), format!("efficiency {:.1}%", 100.0 - 100.0 * undone / finished.max(1.0))]
}

/// Which time runs along a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeAxis {
    #[default]
    WallClock,
    Virtual,
}

/// What is highlighted in one pane.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub pane: usize,
    pub items: BTreeSet<Item>,
    pub lane: Option<LaneId>,
}

impl Selected {
    /// Where it is in `runs`, if it has happened there. Letting history go renumbers all but the lanes.
    pub fn find(&self, runs: &[Recording]) -> Option<Target> {
        let trace = &runs.get(self.side)?.trace;
        let (id, lane) = trace.lanes().find(|(_, lane)| lane.name == self.lane)?;
        let index = self.index;
        let (item, count) = match self.kind {
            SelectedKind::Lane => return Some(Target::Lane(id)),
            SelectedKind::Event => (Item::Execution(ExecutionId { lane: id, index }), lane.executions.len()),
            SelectedKind::Message => (Item::Arrow(Serial { lane: id, index }), lane.arrows.len()),
            SelectedKind::Rollback => (Item::Rollback(id, index), lane.rollbacks.len()),
        };
        ((index as usize) < count && trace.since == WallTime::ZERO).then_some(Target::Item(item))
    }
}

impl Selection {
    /// `item` with its causes and consequences.
    pub fn around(item: Item, pane: usize, run: &Recording, all_the_way: bool) -> Self {
        let related = [Direction::Causes, Direction::Consequences].map(|way| cone(&run.trace, item, way, all_the_way));
        Self { pane, items: related.into_iter().flatten().chain([item]).collect(), lane: None }
    }

    /// What a file says was selected, if `runs` have it.
    pub fn saved(selected: &Selected, runs: &[Recording]) -> Option<Self> {
        let pane = selected.side;
        Some(match selected.find(runs)? {
            Target::Item(item) => Self::around(item, pane, &runs[pane], selected.all_the_way),
            Target::Lane(lane) | Target::Span(lane, _) => Self { pane, lane: Some(lane), ..Self::default() },
        })
    }

    /// What `anchors` point at on the side of the first.
    pub fn of_anchors(anchors: &[lesson::Anchor], runs: &[Recording]) -> Option<Self> {
        let pane = anchors.first()?.side;
        let items =
            anchors.iter().filter(|anchor| anchor.side == pane).filter_map(|anchor| locate(runs.get(pane)?, anchor)?.1);
        Some(Self { pane, items: items.collect(), lane: None })
    }
}

/// What to draw.
#[derive(Clone)]
pub struct Diagram<'a> {
    pub runs: Vec<&'a Recording>,
    pub axis: TimeAxis,
    /// The times at the left and right edges; by default, all that there are.
    pub range: Option<(f64, f64)>,
    /// Show only what was known at this moment, and not the whole run in hindsight.
    pub known_at: Option<WallTime>,
    pub playhead: Option<WallTime>,
    pub critical_path: bool,
    /// The LPs to draw, from the top down. Empty draws all.
    pub lanes: &'a [String],
    pub selection: Option<&'a Selection>,
    /// The window puts a menu where a pane's title would be.
    pub titles: bool,
    pub legend: bool,
}

/// Where things went.
pub struct Layout {
    pub time: Scale,
    /// The y of the time axis.
    pub axis: f32,
    /// Each pane's heading, less what its summary takes.
    pub headings: Vec<Rect>,
}

/// The space for one run's lanes.
pub(super) struct Pane<'a> {
    pub index: usize,
    pub run: &'a Recording,
    pub time: Scale,
    /// The lanes and nothing else.
    pub area: Rect,
    pub rows: Rows,
    /// Some run in the diagram leaves states unsaved, so each run that saves any shows where.
    pub shows_saved_states: bool,
    pub selection: Option<&'a Selection>,
}

impl Pane<'_> {
    pub fn pitch(&self) -> f32 {
        self.area.height() / self.rows.lanes.len() as f32
    }

    pub fn y(&self, row: usize) -> f32 {
        self.area.top + (row as f32 + 0.5) * self.pitch()
    }

    /// `None` if the lane is hidden.
    pub fn lane_y(&self, lane: LaneId) -> Option<f32> {
        self.rows.of(lane).map(|row| self.y(row))
    }

    pub fn is_selected(&self, item: Item) -> bool {
        self.selection.is_some_and(|selection| selection.items.contains(&item))
    }

    /// Draws each row's line and name, or where rows are close, only every few.
    pub fn draw_rows(&self, canvas: &mut Canvas, name: impl Fn(LaneId) -> String) {
        let size = (self.pitch() * 0.8).clamp(10.0, NAME_SIZE);
        let rows = self.rows.lanes.iter().enumerate().step_by(((size + 2.0) / self.pitch()).ceil() as usize);
        let room = self.area.left - 14.0 - MARGIN / 2.0 - timeline::gutter(self.run);
        let names = names::shorten(&rows.clone().map(|(_, &lane)| name(lane)).collect::<Vec<_>>(), size, room);
        for ((row, &lane), name) in rows.zip(names) {
            let (y, palette) = (self.y(row), canvas.palette.clone());
            let text =
                Text::new(point(self.area.left - 14.0, y), name, size, palette.ink).anchored(TextAlign::End).bold();
            if self.selection.is_some_and(|selection| selection.lane == Some(lane)) {
                canvas.fill(text.bounds().grown(4.0), 4.0, palette.tint(palette.focus, 0.25));
            }
            canvas.target(
                Region::Area(Rect::new(0.0, y - size, self.area.right, y + size)),
                self.index,
                Target::Lane(lane),
            );
            canvas.text(text);
            canvas.line(point(self.area.left, y), point(self.area.right, y), Stroke::solid(palette.rule, 1.0));
        }
    }
}

impl<'a> Diagram<'a> {
    /// `runs` whole, in hindsight, as an export shows them.
    pub fn of(runs: Vec<&'a Recording>) -> Self {
        let axis = TimeAxis::WallClock;
        Self {
            runs,
            axis,
            range: None,
            known_at: None,
            playhead: None,
            critical_path: false,
            lanes: &[],
            selection: None,
            titles: true,
            legend: true,
        }
    }

    /// The range that shows everything.
    pub fn whole_range(&self) -> (f64, f64) {
        let last = |run: &&Recording| match (self.axis, run.paths()) {
            (TimeAxis::Virtual, paths) => {
                paths.and_then(|paths| paths.nodes.last()).map_or(0.0, |node| node.stamp.time.get())
            }
            (TimeAxis::WallClock, Some(paths)) if self.critical_path => run.trace.until.max(paths.time).get(),
            (TimeAxis::WallClock, _) => run.trace.until.get(),
        };
        let last = self.runs.iter().map(last).reduce(f64::max).filter(|last| *last > 0.0).unwrap_or(1.0);
        match self.axis {
            TimeAxis::WallClock => {
                let first = self.runs.iter().map(|run| run.trace.since.get()).fold(last, f64::min);
                (first, last + 0.02 * (last - first).max(1e-6 * last.min(1.0)))
            }
            TimeAxis::Virtual => {
                let first = self
                    .runs
                    .iter()
                    .filter_map(|run| run.paths()?.nodes.first())
                    .map(|node| node.stamp.time.get())
                    .fold(last, f64::min);
                let margin = if first < last { 0.07 * (last - first) } else { 1.0 };
                (first - margin, last + margin)
            }
        }
    }

    /// The stretch of wall-clock time that is both in view and known.
    pub fn known_span(&self) -> std::ops::Range<WallTime> {
        let (from, to) = self.range.unwrap_or_else(|| self.whole_range());
        WallTime::new(from)..WallTime::new(to).min(self.known_at.unwrap_or(WallTime::NEVER))
    }

    fn rows(&self, run: &Recording) -> Rows {
        Rows::new(run, self.lanes, self.axis == TimeAxis::WallClock)
    }

    /// The space that a pane takes besides its lanes: above them, and below.
    fn trimmings(&self, run: &Recording) -> (f32, f32) {
        match self.axis {
            TimeAxis::WallClock => (HEADING + timeline::headroom(self, run), timeline::footroom(run)),
            TimeAxis::Virtual => (HEADING + 4.0, 4.0),
        }
    }

    fn marks(&self) -> BTreeSet<Mark> {
        match self.axis {
            _ if !self.legend => BTreeSet::new(),
            TimeAxis::WallClock => {
                let mut marks: BTreeSet<Mark> = self.runs.iter().flat_map(|run| timeline::marks(self, run)).collect();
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
        (self.fixed_height(width) + (rows as f32 * pitch).min(760.0)).round()
    }

    /// A height below which events have no room for their timestamps.
    pub fn least_height(&self, width: f32) -> f32 {
        self.fixed_height(width) + LEGIBLE_PITCH * self.row_count() as f32
    }

    fn row_count(&self) -> usize {
        self.runs.iter().map(|run| self.rows(run).lanes.len()).sum()
    }

    fn fixed_height(&self, width: f32) -> f32 {
        let trimmings: f32 = self.runs.iter().map(|run| self.trimmings(run)).map(|(above, below)| above + below).sum();
        trimmings + AXIS + legend::height(&self.marks(), width - 2.0 * MARGIN) + 14.0
    }

    /// Draws the diagram on the whole of `canvas`.
    pub fn draw(&self, canvas: &mut Canvas) -> Layout {
        let names = self.runs.iter().flat_map(|run| run.trace.lanes.iter().take(64).chain(run.trace.lanes.last()));
        let widest = names.map(|lane| font::width(&lane.name, NAME_SIZE, true)).fold(28.0, f32::max);
        let gutter = self.runs.iter().map(|run| timeline::gutter(run)).fold(0.0, f32::max);
        let (left, right) = (MARGIN + gutter + 14.0 + widest.min(canvas.size.x / 6.0), canvas.size.x - MARGIN - 6.0);
        let time = Scale::linear(self.range.unwrap_or_else(|| self.whole_range()), (left, right.max(left + 1.0)));
        let rows = self.row_count();
        let room = (canvas.size.y - self.fixed_height(canvas.size.x)).max(8.0 * self.runs.len() as f32);
        let pitch = (room / rows as f32).min(WIDEST_PITCH);

        let (mut y, mut headings) = (6.0 + (room - pitch * rows as f32) * 0.35, Vec::new());

        for (index, &run) in self.runs.iter().enumerate() {
            if index > 0 {
                canvas.line(point(0.0, y), point(canvas.size.x, y), Stroke::solid(canvas.palette.rule, 1.0));
            }
            headings.push(self.draw_heading(canvas, run, Rect::new(MARGIN, y + 2.0, right, y + HEADING)));
            let ((above, below), rows) = (self.trimmings(run), self.rows(run));
            let area = Rect::new(left, y + above, right, y + above + pitch * rows.lanes.len() as f32);
            let pane = Pane {
                index,
                run,
                time,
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

            y = area.bottom + below;
        }
        self.draw_axis(canvas, &time, y + 2.0);
        if let Some(x) = self.playhead_x(&time) {
            let points = vec![point(x, y - 5.0), point(x + 5.0, y + 2.0), point(x - 5.0, y + 2.0)];
            canvas.shapes.push(super::Shape::Polygon { points, fill: canvas.palette.focus });
        }
        legend::draw(canvas, &self.marks(), Rect::new(MARGIN, y + AXIS + 2.0, canvas.size.x - MARGIN, canvas.size.y));
        Layout { time, axis: y, headings }
    }

    fn draw_heading(&self, canvas: &mut Canvas, run: &Recording, row: Rect) -> Rect {
        let (y, palette) = (row.centre().y, canvas.palette.clone());
        let title = Text::new(point(row.left, y), &run.title, 16.0, palette.ink)
            .anchored(TextAlign::Start)
            .bold()
            .within(row.width() * 0.6);
        let room = row.width() - title.width() - 48.0;
        let mut parts = self.summary(run);
        while parts.len() > 1 && font::width(&parts.join(" · "), 13.0, false) > room {
            parts.pop();
        }
        let summary = Text::new(point(row.right, y), parts.join(" · "), 13.0, palette.muted)
            .anchored(TextAlign::End)
            .within(room);
        let free = Rect { right: summary.bounds().left, ..row };
        canvas.occupy(row);
        canvas.text(summary);
        if self.titles {
            canvas.text(title);
        }
        free
    }

    /// The run in a few figures, the most telling first.
    fn summary(&self, run: &Recording) -> Vec<String> {
        let now = self.known_at.filter(|_| self.axis == TimeAxis::WallClock).unwrap_or(WallTime::NEVER);
        let workers = run.workers.map(|workers| text::count(workers as u64, "worker thread"));
        let is_unshared = run.executor == Executor::Threads && run.setup.values.get(&PROCESSORS) > 0.0;
        let workers = is_unshared.then(|| "load is balanced on Exact only".to_owned()).into_iter().chain(workers);
        let speed = (run.is_flat_out && run.trace.records > 0).then(|| throughput(run));
        let Some(outcome) = run.outcome.as_ref().filter(|outcome| outcome.wall_time <= now) else {
            let gvt = (!run.is_imported()).then(|| format!("GVT {}", run.trace.label(run.trace.gvt_at(now).time)));
            return gvt
                .into_iter()
                .chain(speed.into_iter().flatten().filter(|_| now >= run.trace.until))
                .chain(workers)
                .collect();
        };
        if run.is_imported() {
            let Counters { events_executed, events_rolled_back, events_committed, .. } = outcome.totals();
            let counts =
                [(events_executed, "executed"), (events_rolled_back, "undone"), (events_committed, "committed")];
            return counts.map(|(count, fate)| format!("{} {fate}", text::grouped(count))).to_vec();
        }
        let mut parts = vec![format!("finished at {}", outcome.wall_time)];
        parts.extend(speed.into_iter().flatten());
        parts.extend(run.undisturbed_finish.map(|finish| format!("{finish} without the changes")));
        if let Some(paths) = run.paths().filter(|_| self.critical_path || self.axis == TimeAxis::Virtual) {
            let verb = if outcome.wall_time < paths.time { "beat the critical path," } else { "critical path" };
            parts.push(format!("{verb} {}", paths.time));
        }
        let applies = !run.is_flat_out && run.executor != Executor::Sequential;
        if let Some((formula, time)) =
            run.prediction.formula.zip(run.prediction.values.get(&Measure::WallTime)).filter(|_| applies)
        {
            parts.push(format!("theory {formula} = {}", text::number(*time)));
        }
        let totals = outcome.totals();
        let counts = [
            (totals.antimessages, "antimessage"),
            (totals.null_messages, "null message"),
            (run.trace.deadlocks.len() as u64, "deadlock"),
        ];
        parts.extend(counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| text::count(count, noun)));
        let undone = text::count(totals.events_rolled_back, "event");
        match run.trace.seen.undone_instant_events {
            _ if totals.events_rolled_back == 0 => {}
            // Flat out, an event is instant only when the clock is too coarse for it.
            instant if instant == 0 || run.is_flat_out => parts.push(format!("{undone} undone")),
            instant => parts.push(format!("{undone} undone ({} instant)", text::grouped(instant))),
        }
        if totals.events_aborted > 0 {
            parts.push(format!("{} abandoned", text::grouped(totals.events_aborted)));
        }
        parts.extend(workers);
        parts
    }

    fn draw_axis(&self, canvas: &mut Canvas, time: &Scale, y: f32) {
        let (muted, (left, right)) = (canvas.palette.muted, time.positions);
        canvas.line(point(left, y), point(right, y), Stroke::solid(muted, 1.0));
        for (x, label) in time
            .ticks(if time.range.1 < 1e4 { 44.0 } else { 76.0 }, 0.0)
            .into_iter()
            .filter(|(_, label)| !label.starts_with('-'))
        {
            canvas.line(point(x, y), point(x, y + 4.0), Stroke::solid(muted, 1.0));
            canvas.label([Text::new(point(x, y + 13.0), label, 12.0, muted)], false);
        }
        let name = match self.axis {
            TimeAxis::WallClock => wall_clock_name(self.runs[0]),
            TimeAxis::Virtual => "virtual time, with T(e) above each event and crit(e) in it",
        };
        canvas.text(Text::new(point((left + right) / 2.0, y + 30.0), name, 12.5, muted).within(right - left));
    }

    /// Where the playhead is, if it is in view.
    pub(super) fn playhead_x(&self, time: &Scale) -> Option<f32> {
        let x = time.position(self.playhead.filter(|_| self.axis == TimeAxis::WallClock)?.get());
        (time.positions.0..=time.positions.1).contains(&x).then_some(x)
    }
}
