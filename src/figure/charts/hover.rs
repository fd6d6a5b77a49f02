//! Finds the value of a [`Chart`] that the pointer is at, and puts it in words.

use super::{Chart, Datum, Frame, HeatMap, HoveredValue, Series};
use crate::base::text::number;
use crate::figure::Point;

/// How near the pointer must be, in points.
const NEAR: f32 = 24.0;

impl Chart {
    /// A dot or a bar comes before a line, which often runs through it.
    pub(super) fn hovered(&self, frame: &Frame, pointer: Point) -> Option<HoveredValue> {
        if let Some(heat) = &self.heat {
            return self.hovered_cell(heat, frame, pointer);
        }
        let place = |datum: &Datum| frame.at(datum.x, datum.height(frame.y.range.to));
        let distance = |datum: &Datum| (place(datum) - pointer).length();
        let nearest = |on_lines: bool| {
            let series = self.series.iter().filter(|series| series.is_line() == on_lines);
            series
                .flat_map(|series| series.candidates(frame, pointer).map(move |datum| (series, datum)))
                .filter(|(_, datum)| distance(datum) < NEAR && frame.area().grown(1.0).contains(place(datum)))
                .min_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)))
        };
        let (series, datum) = nearest(false).or_else(|| nearest(true))?;
        let margin = datum.margin.filter(|margin| *margin > 0.0).map(|margin| format!(" ± {}", number(margin)));
        let value = labelled(&self.y.label, datum.y) + margin.unwrap_or_default().as_str();
        let words = format!("{}\n{value}\n{}", series.name, labelled(&self.x.label, datum.x)).trim_start().to_owned();
        Some(HoveredValue { at: place(&datum), x: datum.x, y: datum.y, is_point: !series.is_line(), words })
    }

    fn hovered_cell(&self, heat: &HeatMap, frame: &Frame, pointer: Point) -> Option<HoveredValue> {
        let cell = heat.cells.iter().rfind(|cell| heat.cell_area(cell, frame).contains(pointer))?;
        let lines =
            [labelled(&heat.label, cell.value), labelled(&self.x.label, cell.x), labelled(&self.y.label, cell.y)];
        let at = frame.cut(heat.cell_area(cell, frame))?.centre();
        Some(HoveredValue { at, x: cell.x, y: cell.y, is_point: true, words: lines.join("\n") })
    }
}

impl Series {
    /// Its data, and for a line also the place on it that is straight above or below `pointer`.
    fn candidates(&self, frame: &Frame, pointer: Point) -> impl Iterator<Item = Datum> + use<'_> {
        let x = frame.x.value(pointer.x);
        let segment = self.data.windows(2).find(|ends| self.is_line() && ends[0].x < x && x < ends[1].x);
        let between = segment.map(|ends| {
            let [from, to] = [ends[0], ends[1]];
            let share = (x - from.x) / (to.x - from.x);
            let y = if from.y == to.y { from.y } else { from.y + (to.y - from.y) * share };
            Datum { x, y, margin: None }
        });
        self.data.iter().copied().chain(between)
    }
}

fn labelled(label: &str, value: f64) -> String {
    if label.is_empty() { number(value) } else { format!("{label}: {}", number(value)) }
}
