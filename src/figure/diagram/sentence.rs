//! A few lines of prose under a figure.

use crate::figure::canvas::font;
use crate::figure::{Canvas, Point, Text, TextAlign, point};

/// From one line to the next, in ems.
const LEADING: f32 = 1.35;

/// Words that have been broken into lines.
pub struct Sentence {
    lines: Vec<String>,
    size: f32,
    room: f32,
}

impl Sentence {
    pub fn new(words: &str, size: f32, room: f32) -> Self {
        Self { lines: font::wrap(words, size, false, room), size, room }
    }

    pub fn height(&self) -> f32 {
        LEADING * self.size * self.lines.len() as f32
    }

    /// Writes it with its top left at `corner`.
    pub fn draw(&self, canvas: &mut Canvas, corner: Point) {
        for (index, line) in self.lines.iter().enumerate() {
            let at = corner + point(0.0, LEADING * self.size * (index as f32 + 0.5));
            canvas.text(
                Text::new(at, line, self.size, canvas.palette.ink).anchored(TextAlign::Start).within(self.room + 1.0),
            );
        }
    }
}
