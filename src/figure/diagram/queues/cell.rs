//! The box of one entry in a queue: how large it is, and how it looks.

use super::contents::{CellLook, QueueCell};
use crate::figure::canvas::font;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Rect, Shape, Stroke, Text, point};

const NAME_SIZE: f32 = 13.0;
pub const SMALL_SIZE: f32 = 11.5;
pub const LINE: f32 = 13.5;
const PADDING: f32 = 5.0;
const NARROWEST: f32 = 38.0;
const WIDEST: f32 = 128.0;

impl QueueCell {
    /// At `most` so many of its details. An ellipsis stands for the rest.
    fn details(&self, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = self.details.iter().take(most).cloned().collect();
        if let Some(last) = lines.last_mut().filter(|_| self.details.len() > most) {
            *last += " …";
        }
        lines
    }

    pub fn width(&self, most_details: usize) -> f32 {
        let details = self.details(most_details);
        let small = details.iter().map(String::as_str).chain([self.status]);
        let widest = small
            .map(|line| font::width(line, SMALL_SIZE, false))
            .fold(font::width(&self.name, NAME_SIZE, true), f32::max);
        (widest + 2.0 * PADDING + 1.0).clamp(NARROWEST, WIDEST)
    }

    pub fn height(&self, most_details: usize) -> f32 {
        let lines = 1 + self.details.len().min(most_details) + usize::from(!self.status.is_empty());
        LINE * lines as f32 + 2.0 * PADDING
    }

    pub fn draw(&self, canvas: &mut Canvas, rect: Rect, most_details: usize) {
        let palette = canvas.palette.clone();
        let mut frame = |color, fill, width| {
            canvas.frame(rect, 4.0, Some(palette.tint(color, fill)), Stroke::solid(color, width));
        };
        match self.look {
            CellLook::Kept => frame(palette.committed, 0.18, 1.3),
            CellLook::InProgress => frame(palette.focus, 0.18, 2.6),
            CellLook::Pending => frame(palette.muted, 0.0, 1.1),
            CellLook::Rollback => frame(palette.rollback, if palette.is_monochrome { 0.0 } else { 0.12 }, 2.6),
            CellLook::Undone => {
                let color = Mark::Undone.stroke(&palette).color;
                frame(color, 0.1, 1.3);
                canvas.hatch(rect.grown(-1.0), Stroke::solid(color, 1.1));
                canvas.fill(rect.grown(0.5 - PADDING), 2.0, palette.tint(color, 0.1));
            }
            CellLook::Gone => {
                // Not every writer can dash the edge of a box.
                let Rect { left, top, right, bottom } = rect;
                let corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
                let points = corners.map(|(x, y)| point(x, y)).to_vec();
                canvas.fill(rect, 0.0, palette.paper);
                canvas.shapes.push(Shape::Line { points, stroke: Stroke::solid(palette.muted, 1.1).dotted() });
            }
        }
        let ink = if self.look == CellLook::Gone { palette.muted } else { palette.ink };
        let status_color = match self.look {
            CellLook::Rollback => palette.rollback.towards(palette.ink, 0.15),
            _ => palette.muted,
        };
        let room = rect.width() - 2.0 * PADDING;
        let line = |row: usize| point(rect.centre().x, rect.top + PADDING + LINE * (row as f32 + 0.5));
        canvas.text(Text::new(line(0), &self.name, NAME_SIZE, ink).bold().within(room));
        for (row, detail) in self.details(most_details).into_iter().enumerate() {
            canvas.text(Text::new(line(row + 1), detail, SMALL_SIZE, ink).within(room));
        }
        if !self.status.is_empty() {
            let at = point(rect.centre().x, rect.bottom - PADDING - LINE / 2.0);
            canvas.text(Text::new(at, self.status, SMALL_SIZE, status_color).within(room));
        }
    }
}
