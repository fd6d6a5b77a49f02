//! The words on events, waits and arrows. They are written last, when every line is there to be avoided.

use crate::figure::diagram::Pane;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Point, Rect, Text, TextAlign, point};

const SMALLEST_TYPE: f32 = 9.0;

/// What to write on an event or a wait.
pub struct BarLabel {
    pub mark: Mark,
    pub band: Rect,
    /// What to write if it fits at full size.
    pub full: Option<String>,
    /// What to write otherwise, the best first, in smaller type if need be.
    pub short: Vec<String>,
    pub size: f32,
}

impl BarLabel {
    /// Writes it as near the middle of its bar as is clear. If nowhere is, the lines pass behind it.
    pub fn write(&self, canvas: &mut Canvas) {
        let colors = self.mark.label_colors(&canvas.palette);
        // A timestamp is better small than rounded or left out.
        let sizes = [self.size, 11.5, 10.0, SMALLEST_TYPE].into_iter().filter(|size| *size <= self.size);
        let named = self.full.iter().map(|words| (words, self.size));
        let plain = self.short.iter().flat_map(|words| sizes.clone().map(move |size| (words, size)));
        let mut places = named.chain(plain).flat_map(|(words, size)| {
            let text =
                Text { bold: self.mark == Mark::Committed, ..Text::new(self.band.centre(), words, size, colors.text) };
            let slack = (self.band.width() - text.width() - 3.0) / 2.0;
            let shares = [0.0, -0.3, 0.3, -0.6, 0.6, -1.0, 1.0].into_iter().filter(move |_| slack >= 0.0);
            shares.map(move |share| Text { at: text.at + point(share * slack, 0.0), ..text.clone() })
        });
        let is_crossed = |text: &Text| canvas.is_crossed(widened(text.bounds(), 2.5));
        let clear = places.clone().find(|text| canvas.is_free(text.bounds()) && !is_crossed(text));
        if let Some(text) = clear.or_else(|| places.find(|text| canvas.is_free(text.bounds()))) {
            if self.mark == Mark::Undone || is_crossed(&text) {
                canvas.fill(widened(text.bounds().grown(0.5), 0.5), 2.0, colors.background);
            }
            canvas.text(text.within(self.band.width()));
        }
        canvas.occupy(self.band);
    }
}

/// What to write beside an arrow.
pub struct ArrowLabel {
    pub mark: Mark,
    pub tail: Point,
    pub tip: Point,
    /// The fullest first.
    pub choices: Vec<String>,
    /// It is written even if it must cover a line.
    pub is_selected: bool,
}

impl ArrowLabel {
    /// Writes it beside the arrow, as near its head as is clear. The `playhead`, which moves, passes behind it.
    pub fn write(&self, canvas: &mut Canvas, pane: &Pane<'_>, playhead: Option<f32>) {
        let color = self.mark.label_colors(&canvas.palette).text;
        let size = 11.5;
        let along = self.tip - self.tail;
        let length = along.length().max(1.0);
        // A slanted line takes up this much more of the label's width.
        let slant = (along.x / along.y.abs().max(1.0)).abs().min(4.0) * (size / 2.0 + 1.0);
        // Beside a line that is nearly level, a label would be far from it, so it goes above or below.
        let is_shallow = along.x.abs() > 2.5 * along.y.abs();
        let nearest = (11.0 / length).min(0.5);
        let shares = (0..12).map(move |stop| nearest + stop as f32 * (6.0 / length).max(0.08));
        let spots = shares.take_while(|share| *share < 0.95).map(|share| self.tip.towards(self.tail, share));
        let mut places = self.choices.iter().flat_map(|words| {
            let text = move |at: Point| Text::new(at, words, size, color).bold();
            spots.clone().flat_map(move |spot| {
                let beside = |side: f32, anchor| text(spot + point(side * (5.0 + slant), 0.0)).anchored(anchor);
                let clearance = size / 2.0 + 2.5 + (text(spot).width() / 2.0 + 3.0) * (along.y / along.x).abs();
                let level = |side: f32| text(spot + point(0.0, side * clearance));
                if is_shallow {
                    [level(-1.0), level(1.0)]
                } else {
                    [beside(1.0, TextAlign::Start), beside(-1.0, TextAlign::End)]
                }
            })
        });
        let is_between_lanes = |text: &Text| {
            let rows = (text.at.y - pane.y(0)) / pane.pitch();
            (rows - rows.round()).abs() * pane.pitch() > size / 2.0 + 4.0
        };
        let is_free = |text: &Text| is_between_lanes(text) && canvas.is_free(widened(text.bounds(), 1.5));
        let is_crossed = |text: &Text| canvas.is_crossed(widened(text.bounds(), 3.0));
        // Two numbers that nearly touch are read as one.
        let stands_apart = |text: &Text| canvas.is_free(widened(text.bounds(), 4.0).grown(1.0));
        let clear = places.clone().find(|text| is_between_lanes(text) && stands_apart(text) && !is_crossed(text));
        let Some(text) = clear.or_else(|| places.find(|text| self.is_selected && is_free(text))) else { return };
        let bounds = text.bounds().grown(1.0);
        if is_crossed(&text) || playhead.is_some_and(|x| (bounds.left..bounds.right).contains(&x)) {
            canvas.fill(bounds, 2.0, canvas.palette.paper);
        }
        canvas.text(text);
    }
}

fn widened(rect: Rect, margin: f32) -> Rect {
    Rect { left: rect.left - margin, right: rect.right + margin, ..rect }
}
