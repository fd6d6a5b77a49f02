//! A run too dense to draw event by event: the share of each kind of time in each small cell.

use std::hint::select_unpredictable;

use super::{Timeline, activity_mark};
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::figure::canvas::Region;
use crate::figure::diagram::MICROSECONDS;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Color, Diagram, Raster, Rect, Shape, Target};
use crate::record::summary::Resolution;
use crate::recording::{MissingDetail, Recording};
use crate::trace::Overview;

/// From the top of a cell down.
const KINDS: [Mark; 5] = [Mark::Waiting, Mark::Rollback, Mark::Undone, Mark::Speculative, Mark::Committed];
/// The side of a raster's pixel, in points.
const PIXEL_SIZE: f32 = 3.0;
/// With more bars than this in view, the trace's running totals are read in their place.
const MOST_READ_BARS: usize = 50_000;

/// The share of a cell's time that each of [`KINDS`] took.
type CellShares = [f32; KINDS.len()];

/// Whether its lanes take turns on a few workers or ranks, so that shares of their time would be blank.
fn is_mostly_idle(run: &Recording) -> bool {
    run.is_flat_out || run.is_imported()
}

/// What the legend must explain of a run that is drawn from its `overview`, which has no arrows.
pub fn overview_marks(diagram: &Diagram<'_>, run: &Recording, overview: &Overview) -> Vec<Mark> {
    let has_ended = run.finished_at().is_some_and(|finish| finish <= diagram.known_at.unwrap_or(WallTime::NEVER));
    let uncommitted = if run.setup.protocol.is_optimistic() { Mark::Speculative } else { Mark::Uncommitted };
    let marks = [
        (Mark::Committed, true),
        (uncommitted, !(diagram.is_still && has_ended && run.is_flat_out)),
        (Mark::Undone, overview.totals.undone > 0),
        (Mark::Rollback, overview.totals.rollbacks > 0),
        (Mark::Waiting, overview.has_waits),
        (Mark::Change, run.epochs.len() > 1),
    ];
    marks.into_iter().filter(|(_, is_used)| *is_used).map(|(mark, _)| mark).collect()
}

impl Timeline<'_> {
    /// About `bars` events and spans are in view. Gives the remark that says how to read the picture.
    pub fn draw_summary(&self, canvas: &mut Canvas, bars: usize) -> String {
        let pane = self.pane;
        let run = pane.run;
        let lanes = &pane.rows.lanes;
        let rect = Rect { left: self.x(self.from), right: self.x(self.to), ..pane.area };
        let per_band = Resolution::lanes_per_band(lanes.len());
        let columns = (rect.width() / PIXEL_SIZE).ceil().clamp(1.0, 1000.0) as usize;

        // Totals are by bands of lanes in the model's order.
        let all_lanes = run.trace.lanes.len();
        let per_total = Resolution::lanes_per_band(all_lanes);
        let has_own_totals = per_total == 1 || lanes.iter().copied().eq((0..all_lanes as u32).map(LaneId));
        let totals = match run.overview().filter(|_| self.missing.is_some()) {
            Some(overview) => self.overview_totals(overview, columns),
            None if has_own_totals && bars > MOST_READ_BARS => self.settled_totals(columns),
            None => Vec::new(),
        };
        let all_bands = Resolution::bands(all_lanes);
        let totalled = totals.len() / all_bands;

        let bands = Resolution::bands(lanes.len());
        let band_height = rect.height() * per_band as f32 / lanes.len() as f32;
        let depth = (band_height / PIXEL_SIZE).round().clamp(1.0, 64.0) as usize;
        let mut colors = vec![canvas.palette.paper; columns * bands * depth];
        for (row, (band, pixels)) in lanes.chunks(per_band).zip(colors.chunks_mut(columns * depth)).enumerate() {
            let mut cells = vec![CellShares::default(); columns];
            let own = band[0].index() / per_total;
            cells.iter_mut().zip(totals.chunks(all_bands)).for_each(|(cell, totals)| *cell = totals[own]);
            if totalled < columns {
                self.read_band(band, self.column_edge(totalled, columns), &mut cells[totalled..]);
            }
            let summed = if self.missing.is_some() { per_total.min(all_lanes - own * per_total) } else { band.len() };
            let whole = |cell: &CellShares| if is_mostly_idle(run) { cell.iter().sum() } else { summed as f32 };
            paint(canvas, &cells, whole, pixels);
            let top = rect.top + band_height * row as f32;
            canvas.target(
                Region::Area(Rect { top, bottom: top + band_height, ..rect }),
                pane.index,
                Target::Lane(band[0]),
            );
        }
        canvas.shapes.push(Shape::Raster(Raster { rect, columns, colors }));
        self.summary_remark(canvas, (self.missing.is_some() && !has_own_totals).then_some(per_total))
    }

    /// `neighbours` is how many lanes each row stands for, if that is not the lanes that it names.
    fn summary_remark(&self, canvas: &Canvas, neighbours: Option<usize>) -> String {
        let run = self.pane.run;
        let mut words = if is_mostly_idle(run) { "shares of work" } else { "shares of time" }.to_owned();
        words.extend(neighbours.map(|count| format!(" in each lane's band of {count}")));
        let since = run.detail_since();
        let advice = match self.missing {
            Some(MissingDetail::TooManyRecords) if self.from < since && since <= run.trace.until => {
                format!(
                    "zoom in for events, which are kept from {} s on",
                    text::decimals(since.get() / MICROSECONDS, 1)
                )
            }
            Some(missing) => missing.advice().to_owned(),
            None if self.pane.pitch() < 1.0 => "right-click to show fewer lanes".to_owned(),
            None => MissingDetail::TooManyRecords.advice().to_owned(),
        };
        canvas.with_advice(&words, &advice)
    }

    /// The time at the left of `column`, of so many `columns` across the view.
    fn column_edge(&self, column: usize, columns: usize) -> WallTime {
        let time = self.pane.time.map.between(self.from.get(), self.to.get(), column as f64 / columns as f64);
        self.from + WallTime::new(time - self.from.get())
    }

    /// For every column, the shares of each of the model's bands.
    fn overview_totals(&self, overview: &Overview, columns: usize) -> Vec<CellShares> {
        let trace = &self.pane.run.trace;
        let gvt = if trace.is_unsynchronised { VirtualTime::NEVER } else { trace.gvt_at(self.now).time.min(trace.end) };
        let shares = overview.shares(&(self.from..self.to), columns, gvt).into_iter();
        shares.map(|cell| [cell.waiting, cell.recovering, cell.undone, cell.speculative, cell.committed]).collect()
    }

    /// The same from the trace's running totals, for the first columns, in which every fate was known.
    fn settled_totals(&self, columns: usize) -> Vec<CellShares> {
        let trace = &self.pane.run.trace;
        let is_coarse = (self.to - self.from).ticks() / 32 > trace.shares.bucket_width().ticks();
        let settled = if is_coarse { trace.shares.settled(trace.gvt_at(self.now)) } else { WallTime::ZERO };
        let edge = |column| self.column_edge(column, columns);
        let totalled = (0..columns).take_while(|column| edge(column + 1) < settled);
        let means =
            totalled.flat_map(|column| trace.shares.means(trace.shares.buckets(edge(column), edge(column + 1))));
        means.map(|[waiting, recovering, undone, committed]| [waiting, recovering, undone, 0.0, committed]).collect()
    }

    /// Adds what a band's lanes did from `from` to the right edge, which `cells` cover.
    fn read_band(&self, band: &[LaneId], from: WallTime, cells: &mut [CellShares]) {
        let place = |time: WallTime| self.pane.time.map.place(time.get());
        let left = place(from);
        let per_unit = cells.len() as f64 / (place(self.to) - left).max(WallTime::TICK.get());
        let mut add = |mark: Mark, start: WallTime, finish: WallTime| {
            let kind = KINDS.iter().position(|kind| *kind == mark).unwrap_or_default();
            let [start, finish] = [start, finish].map(|time| (place(time.min(self.to)) - left).max(0.0) * per_unit);
            for column in start as usize..(finish as usize + 1).min(cells.len()) {
                cells[column][kind] += (finish.min(column as f64 + 1.0) - start.max(column as f64)) as f32;
            }
        };
        let lanes = band.iter().map(|lane| self.pane.run.trace.lane(*lane));
        let executions = skip_past_items(lanes.clone().map(|lane| &lane.executions[..]), |done| done.finish < from);
        let spans = skip_past_items(lanes.clone().map(|lane| &lane.spans[..]), |span| span.finish < from);
        for ((lane, executions), spans) in lanes.zip(executions).zip(spans) {
            for execution in executions.iter().take_while(|execution| execution.start <= self.to) {
                add(self.mark(lane, execution), execution.start, execution.finish);
            }
            for span in spans.iter().take_while(|span| span.start <= self.to) {
                add(activity_mark(span.activity), span.start, span.finish);
            }
        }
    }
}

/// Each of `lists` without the items at its front that are past. A binary search misses the cache at
/// every step, so the searches are interleaved and wait for memory together.
fn skip_past_items<'a, T: 'a>(
    lists: impl Iterator<Item = &'a [T]>,
    is_past: impl Fn(&T) -> bool,
) -> impl Iterator<Item = &'a [T]> {
    let mut searches: Vec<_> = lists.map(|list| (list, list.len())).collect();
    while searches.iter().any(|(_, unknown)| *unknown > 0) {
        for (list, unknown) in searches.iter_mut().filter(|(_, unknown)| *unknown > 0) {
            let half = *unknown / 2;
            let (skipped, left) =
                select_unpredictable(is_past(&list[half]), (half + 1, *unknown - half - 1), (0, half));
            *list = &list[skipped..];
            *unknown = left;
        }
    }
    searches.into_iter().map(|(list, _)| list)
}

/// Stacks each cell's shares of its `whole` in its column of `pixels`. A pixel that two kinds meet in takes some of each.
fn paint(canvas: &Canvas, cells: &[CellShares], whole: impl Fn(&CellShares) -> f32, pixels: &mut [Color]) {
    let depth = pixels.len() / cells.len();
    let paper = canvas.palette.paper.0.map(f32::from);
    let inks = KINDS.map(|kind| kind.stroke(&canvas.palette).color);
    let height = if depth > 3 { depth as f32 * 0.88 } else { depth as f32 };
    let blend = |mix: [f32; 3], cover: f32, ink: Color| {
        std::array::from_fn(|channel| mix[channel] + cover * (f32::from(ink.0[channel]) - paper[channel]))
    };
    let rounded = |mix: [f32; 3]| Color(mix.map(|channel| channel as u8));
    for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| **cell != CellShares::default()) {
        let pixel = |level: usize| (depth - 1 - level) * cells.len() + column;
        // The pixels below `level` are done, and `mix` is what the next has taken so far.
        let mut level = 0;
        let mut floor = 0.0;
        let mut mix = paper;
        let scale = height / whole(cell);
        for (share, &ink) in cell.iter().zip(&inks).rev().filter(|(share, _)| **share > 0.0) {
            let top = (floor + share * scale).min(height);
            while top >= level as f32 + 1.0 {
                let cover = level as f32 + 1.0 - floor;
                pixels[pixel(level)] = if cover < 1.0 { rounded(blend(mix, cover, ink)) } else { ink };
                level += 1;
                floor = level as f32;
                mix = paper;
            }
            mix = blend(mix, top - floor, ink);
            floor = top;
        }
        if level < depth {
            pixels[pixel(level)] = rounded(mix);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn searches_in_step_find_what_each_would_alone() {
        let numbers: Vec<usize> = (0..20).collect();
        for first in 0..=numbers.len() {
            let lists = (0..=numbers.len()).map(|length| &numbers[..length]);
            let expected = lists.clone().map(|list| &list[first.min(list.len())..]);
            assert!(super::skip_past_items(lists, |number| *number < first).eq(expected));
        }
    }
}
