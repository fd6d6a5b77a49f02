//! The part of a diagram that shows one run: where each lane is, with its line and its name.
//!
//! `timeline` or `virtual_time` then draws the run's events in it.

use super::rows::Rows;
use super::{CalloutBands, MARGIN, NAME_SIZE, Selection, TimeScale, timeline};
use crate::base::event::LaneId;
use crate::explain::causes::Item;
use crate::figure::canvas::{Region, names};
use crate::figure::{Canvas, Rect, Stroke, Target, Text, TextAlign, point};
use crate::recording::Recording;

/// The height that a pane takes besides its lanes.
#[derive(Clone, Copy, Default)]
pub struct PaneMargins {
    pub above: f32,
    pub below: f32,
}

/// The space for one run's lanes.
pub struct Pane<'a> {
    pub index: usize,
    pub run: &'a Recording,
    pub time: TimeScale,
    /// The lanes and nothing else.
    pub area: Rect,
    pub rows: Rows,
    /// Some run in the diagram leaves states unsaved, so each run that saves any shows where.
    pub shows_saved_states: bool,
    pub selection: Option<&'a Selection>,
    pub callouts: CalloutBands<'a>,
}

impl Pane<'_> {
    pub fn pitch(&self) -> f32 {
        self.area.height() / self.rows.lanes.len() as f32
    }

    pub fn y(&self, row: usize) -> f32 {
        self.area.top + (row as f32 + 0.5) * self.pitch()
    }

    /// The y below its lanes and their callouts.
    pub fn foot(&self) -> f32 {
        self.area.bottom + self.callouts.below.height()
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
        let room = self.area.left - 14.0 - MARGIN / 2.0 - timeline::cluster_name_width(self.run);
        let names = names::shorten(&rows.clone().map(|(_, &lane)| name(lane)).collect::<Vec<_>>(), size, room);
        for ((row, &lane), name) in rows.zip(names) {
            let y = self.y(row);
            let palette = canvas.palette.clone();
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
