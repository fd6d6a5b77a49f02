//! Lays out one LP's table of queues in a given width, and draws it with its links.

use std::collections::BTreeMap;

use super::cell::{LINE, SMALL_SIZE};
use super::contents::{EventKey, INPUT, OUTPUT, QueueCell, QueuesTable, RowCounts, SAVED};
use crate::base::text;
use crate::figure::canvas::font;
use crate::figure::{Canvas, Point, Rect, Stroke, Text, TextAlign, point};

const TITLE: f32 = 20.0;
/// For the rows' names.
const GUTTER: f32 = 44.0;
/// For the count of what is left out at either end.
const COUNT: f32 = 34.0;
/// A saved state stands this far to the left of its event, which lets the link to the output pass it.
const SHIFT: f32 = 10.0;
const GAP: f32 = 3.0;
/// Between rows, for the links.
const LINK: f32 = 15.0;
const LOWEST_ROW: f32 = 26.0;
/// An event's further entries in one row are counted.
const MOST_STACKED: usize = 2;

struct PlacedColumn {
    key: EventKey,
    /// Of its cells.
    width: f32,
}

/// The measures of a panel. Tables that share one have the same event in the same place.
pub struct PanelLayout {
    width: f32,
    most_details: usize,
    gutter: f32,
    fact_lines: usize,
    columns: Vec<PlacedColumn>,
    has_earlier: bool,
    /// How many events have a column that there is no room for.
    pub left_out: usize,
    /// By row: the height of a cell, and of the whole.
    cell_heights: [f32; 3],
    row_heights: Vec<f32>,
}

fn fact_lines(table: &QueuesTable, width: f32) -> Vec<String> {
    font::wrap(&table.facts, SMALL_SIZE, false, width)
}

fn name_lines(name: &str) -> Vec<String> {
    font::wrap(name, SMALL_SIZE, true, GUTTER + 14.0)
}

impl PanelLayout {
    /// It has a column for every event of `tables`, and rows high enough for the tables that stand `level`.
    pub fn new(tables: &[QueuesTable], level: &[QueuesTable], width: f32, most_details: usize) -> Self {
        let mut widths: BTreeMap<EventKey, f32> = BTreeMap::new();
        for (key, rows) in tables.iter().flat_map(|table| &table.columns) {
            let widest = widths.entry(*key).or_default();
            *widest = rows.iter().flatten().map(|cell| cell.width(most_details)).fold(*widest, f32::max);
        }
        let mut columns: Vec<_> = widths.into_iter().map(|(key, width)| PlacedColumn { key, width }).collect();
        let names = tables[0].row_names.iter().flat_map(|name| name_lines(name));
        let gutter = names.map(|line| font::width(&line, SMALL_SIZE, true) + 6.0).fold(GUTTER, f32::max);
        let count = columns.len();
        let has_unlisted = |counts: fn(&QueuesTable) -> RowCounts| tables.iter().any(|table| counts(table) != [0; 3]);
        let has_earlier = |first: usize| first > 0 || has_unlisted(|table| table.earlier);
        let fits = |first: usize, end: usize| {
            let counts =
                usize::from(has_earlier(first)) + usize::from(end < count || has_unlisted(|table| table.later));
            let cells: f32 = columns[first..end].iter().map(|column| column.width + SHIFT + GAP).sum();
            gutter + GAP + cells + COUNT * counts as f32 <= width
        };
        let mut first =
            columns.partition_point(|column| column.key.stamp < tables[0].present).min(count.saturating_sub(1));
        let mut end = count.min(first + 1);
        if fits(0, count) {
            (first, end) = (0, count);
        }
        for _ in 0..count {
            // Reaching an end frees the room of its count, which may be enough for one more.
            first -= (1..=first.min(2)).find(|more| fits(first - more, end)).unwrap_or(0);
            end += (1..=(count - end).min(2)).find(|more| fits(first, end + more)).unwrap_or(0);
        }
        columns.truncate(end);
        columns.drain(..first);

        let stacks = |row: usize| {
            let shown =
                level.iter().flat_map(|table| columns.iter().filter_map(|column| table.columns.get(&column.key)));
            shown.map(move |rows| &rows[row])
        };
        let cell_heights = [INPUT, SAVED, OUTPUT]
            .map(|row| stacks(row).flatten().map(|cell| cell.height(most_details)).fold(0.0, f32::max));
        let row_height = |row: usize| {
            let most = stacks(row).map(Vec::len).max().unwrap_or(0);
            let rest = if most > MOST_STACKED { LINE } else { 0.0 };
            ((cell_heights[row] + GAP) * most.min(MOST_STACKED) as f32 - GAP + rest).max(LOWEST_ROW)
        };
        let row_heights = (0..tables[0].row_names.len()).map(row_height).collect();
        Self {
            width,
            most_details,
            gutter,
            fact_lines: level.iter().map(|table| fact_lines(table, width).len()).max().unwrap_or(0),
            has_earlier: has_earlier(first),
            left_out: count - columns.len(),
            columns,
            cell_heights,
            row_heights,
        }
    }

    fn row_top(&self, row: usize) -> f32 {
        let above: f32 = self.row_heights[..row].iter().map(|height| height + LINK).sum();
        TITLE + LINE * self.fact_lines as f32 + 8.0 + above
    }

    pub fn height(&self) -> f32 {
        self.row_top(self.row_heights.len()) - LINK + GAP
    }

    /// Draws `table` with its top left at `corner`.
    pub fn draw(&self, canvas: &mut Canvas, table: &QueuesTable, corner: Point) {
        let palette = canvas.palette.clone();
        let from_left = |y: f32, words: &str, size, color| {
            Text::new(corner + point(0.0, y), words, size, color).anchored(TextAlign::Start)
        };
        canvas.text(from_left(TITLE / 2.0 - 1.0, &table.title, 14.0, palette.ink).bold().within(self.width));
        for (index, line) in fact_lines(table, self.width).iter().enumerate() {
            let y = TITLE + LINE * (index as f32 + 0.5);
            canvas.text(from_left(y, line, SMALL_SIZE, palette.ink).within(self.width + 1.0));
        }
        let band = |row: usize| {
            let top = corner.y + self.row_top(row);
            Rect::new(corner.x + self.gutter, top - GAP, corner.x + self.width, top + self.row_heights[row] + GAP)
        };
        for (row, name) in table.row_names.iter().enumerate() {
            canvas.fill(band(row), 5.0, palette.tint(palette.muted, 0.07));
            let at = point(corner.x, band(row).centre().y);
            write_lines(
                canvas,
                &name_lines(name),
                Text::new(at, "", SMALL_SIZE, palette.muted).anchored(TextAlign::Start).bold(),
            );
        }
        let mut left = corner.x + self.gutter + GAP + if self.has_earlier { COUNT } else { 0.0 };
        for column in &self.columns {
            if let Some(rows) = table.columns.get(&column.key) {
                self.draw_column(canvas, rows, point(left, corner.y), column.width);
            }
            left += column.width + SHIFT + GAP;
        }
        for row in 0..table.row_names.len() {
            self.count_rest(canvas, table, row, band(row));
        }
    }

    fn draw_column(&self, canvas: &mut Canvas, rows: &[Vec<QueueCell>; 3], corner: Point, width: f32) {
        let muted = canvas.palette.muted;
        let place = |row: usize, index: usize| {
            let left = corner.x + if row == SAVED { 0.0 } else { SHIFT };
            let top = corner.y + self.row_top(row) + (self.cell_heights[row] + GAP) * index as f32;
            Rect::new(left, top, left + width, top + self.cell_heights[row])
        };
        let event = place(INPUT, 0);
        if !rows[INPUT].is_empty() && !rows[SAVED].is_empty() {
            let x = event.centre().x - SHIFT / 2.0;
            canvas.line(point(x, event.bottom), point(x, place(SAVED, 0).top), Stroke::solid(muted, 1.3));
        }
        if !rows[INPUT].is_empty() && !rows[OUTPUT].is_empty() {
            let x = event.right - SHIFT / 2.0 + 1.0;
            let link = vec![point(x, event.bottom), point(x, place(OUTPUT, 0).top)];
            canvas.keep_clear(&link);
            canvas.arrow(link, Stroke::solid(muted, 1.3));
        }
        for (row, cells) in rows.iter().enumerate() {
            for (index, cell) in cells.iter().take(MOST_STACKED).enumerate() {
                cell.draw(canvas, place(row, index), self.most_details);
            }
            if cells.len() > MOST_STACKED {
                let next = place(row, MOST_STACKED);
                let rest = format!("{} more", text::grouped((cells.len() - MOST_STACKED) as u64));
                canvas.text(Text::new(point(next.centre().x, next.top + LINE / 2.0 - 2.0), rest, SMALL_SIZE, muted));
            }
        }
    }

    /// Says how many entries of a row are left out at each end of its `band`, or that it has none at all.
    fn count_rest(&self, canvas: &mut Canvas, table: &QueuesTable, row: usize, band: Rect) {
        let muted = canvas.palette.muted;
        let small = |x: f32, words: &str| Text::new(point(x, band.centre().y), words, SMALL_SIZE, muted);
        let among = |is_counted: &dyn Fn(&EventKey) -> bool| -> usize {
            table.columns.iter().filter(|(key, _)| is_counted(key)).map(|(_, rows)| rows[row].len()).sum()
        };
        let earlier = table.earlier[row] + among(&|key| self.columns.first().is_some_and(|first| *key < first.key));
        let later = table.later[row] + among(&|key| self.columns.last().is_some_and(|last| *key > last.key));
        for (count, x) in [(earlier, band.left + COUNT / 2.0 + 2.0), (later, band.right - COUNT / 2.0)] {
            if count > 0 {
                write_lines(canvas, &[text::grouped(count as u64), "more".to_owned()], small(x, ""));
            }
        }
        if earlier + later + among(&|_| true) == 0 {
            canvas.label([band.left + 30.0, band.right - 30.0].map(|x| small(x, "empty")), false);
        }
    }
}

/// Writes `lines` as `like` is written, centred on its height.
fn write_lines(canvas: &mut Canvas, lines: &[String], like: Text) {
    for (index, line) in lines.iter().enumerate() {
        let drop = LINE * (index as f32 - (lines.len() - 1) as f32 / 2.0);
        canvas.text(Text { at: like.at + point(0.0, drop), text: line.clone(), ..like.clone() });
    }
}
