//! A run too dense to draw event by event: the share of each kind of time in each small cell.

use super::{Timeline, activity_mark};
use crate::figure::legend::Mark;
use crate::figure::{Canvas, Rect};
use crate::time::WallTime;

/// From the top of a cell down.
const KINDS: [Mark; 5] = [Mark::Waiting, Mark::Rollback, Mark::Undone, Mark::Speculative, Mark::Committed];
const MOST_CELLS: f32 = 3000.0;
const LEAST_ROW_HEIGHT: f32 = 10.0;

impl Timeline<'_> {
    pub fn draw_summary(&self, canvas: &mut Canvas) {
        let (pane, lanes) = (self.pane, self.lanes().map(|(_, lane)| lane).collect::<Vec<_>>());
        let lanes_per_row = (LEAST_ROW_HEIGHT / pane.pitch()).ceil() as usize;
        let (left, width) = (self.x(self.from), self.x(self.to) - self.x(self.from));
        let columns = (width / 2.0).min(MOST_CELLS / lanes.len().div_ceil(lanes_per_row) as f32).ceil().max(1.0);
        let per_unit = f64::from(columns) / (self.to - self.from).get().max(1e-6);
        for (row, group) in lanes.chunks(lanes_per_row).enumerate() {
            let mut cells = vec![[0f32; KINDS.len()]; columns as usize];
            let mut add = |mark: Mark, start: WallTime, finish: WallTime| {
                let kind = KINDS.iter().position(|kind| *kind == mark).unwrap_or_default();
                let [start, finish] = [start, finish].map(|time| (time.min(self.to) - self.from).get() * per_unit);
                for (column, cell) in cells.iter_mut().enumerate().take(finish.ceil() as usize).skip(start as usize) {
                    cell[kind] +=
                        (finish.min(column as f64 + 1.0) - start.max(column as f64)) as f32 / group.len() as f32;
                }
            };
            for lane in group {
                lane.executions[self.executions(lane)]
                    .iter()
                    .for_each(|run| add(self.mark(run), run.start, run.finish));
                lane.spans[self.spans(lane)]
                    .iter()
                    .for_each(|span| add(activity_mark(span.activity), span.start, span.finish));
            }
            let room = pane.pitch() * group.len() as f32;
            let height = (room * 0.9).min(56.0);
            let bottom = pane.area.top + pane.pitch() * (row * lanes_per_row) as f32 + (room + height) / 2.0;
            for (column, cell) in cells.iter().enumerate() {
                // Each kind is drawn from its top to the floor, and slightly wide, so that no seams show.
                let [from, to] = [column, column + 1].map(|edge| left + width * edge as f32 / columns);
                let mut filled: f32 = cell.iter().sum();
                for (kind, share) in KINDS.iter().zip(cell).filter(|(_, share)| **share > 0.0) {
                    canvas.fill(
                        Rect::new(from, bottom - height * filled, to + 0.5, bottom),
                        0.0,
                        kind.stroke(&canvas.palette).color,
                    );
                    filled -= share;
                }
            }
        }
        self.remark(canvas, "shares of time: zoom in for events");
    }
}
