//! Draws a [`Chart`]: its title, legend and axes, and then its data in the space that is left.

use super::{Chart, ChartAxis, ChartMarker, HoveredValue, INFINITY_SHARE, SIZE, SeriesStyle, Zoom, Zoomable};
use crate::base::text;
use crate::figure::canvas::font;
use crate::figure::{AxisTick, Canvas, Parts, Point, Rect, Scale, Stroke, Text, TextAlign, point};

/// Where a chart put its data.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub x: Scale,
    pub y: Scale,
    /// Some data may be out of view, and is then cut off at the edges.
    pub is_zoomed: bool,
}

impl Frame {
    /// The place on the canvas of these values.
    pub fn at(&self, x: f64, y: f64) -> Point {
        point(self.x.position(x), self.y.position(y))
    }

    /// As much of `rect` as a zoom leaves in view.
    pub(super) fn cut(&self, rect: Rect) -> Option<Rect> {
        if self.is_zoomed { rect.overlaps(self.area()).then(|| rect.intersection(self.area())) } else { Some(rect) }
    }

    /// The rectangle between the axes.
    pub fn area(&self) -> Rect {
        Rect::new(self.x.positions.0, self.y.positions.1, self.x.positions.1, self.y.positions.0)
    }
}

impl ChartAxis {
    /// Only those within its range: a heat map's outer cells reach past what was swept.
    fn ticks(&self, scale: &Scale, spacing: f32, is_zoomed: bool) -> Vec<AxisTick> {
        let range = self.range.unwrap_or(scale.range);
        let [from, to] = [range.from, range.to].map(|end| scale.position(end));
        let within = from.min(to) - 0.5..=from.max(to) + 0.5;
        let mut ticks = scale.ticks(spacing, f64::from(self.whole));
        if is_zoomed && scale.logarithmic && ticks.len() < 2 {
            // Between 1, 2 and 5 a logarithmic axis is nearly linear, and takes a linear one's values.
            let linear = Scale { logarithmic: false, ..*scale };
            ticks = linear.ticks(spacing, f64::from(self.whole));
            ticks.iter_mut().for_each(|tick| tick.position = scale.position(linear.value(tick.position)));
        }
        ticks.retain(|tick| within.contains(&tick.position));
        ticks
    }
}

impl Zoomable for Chart {
    fn draw_zoomed(&self, canvas: &mut Canvas, zoom: Zoom) -> Frame {
        // A narrow canvas is in a side panel, which has margins of its own.
        let margin = if canvas.size.x < 420.0 { 0.0 } else { 10.0 };
        self.draw_part(canvas, Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y).grown(-margin), zoom)
    }

    fn value_near(&self, frame: &Frame, pointer: Point) -> Option<HoveredValue> {
        self.hovered(frame, pointer)
    }
}

impl Chart {
    /// Draws the chart on the whole of `canvas`.
    pub fn fill(&self, canvas: &mut Canvas) -> Frame {
        self.draw(canvas, Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y).grown(-10.0))
    }

    /// Draws the chart in `area`.
    pub fn draw(&self, canvas: &mut Canvas, area: Rect) -> Frame {
        self.draw_part(canvas, area, Zoom::NONE)
    }

    fn draw_part(&self, canvas: &mut Canvas, area: Rect, zoom: Zoom) -> Frame {
        let top = self.draw_heading(canvas, area);
        let frame = self.draw_axes(canvas, Rect { top, ..area }, zoom);
        if let Some(heat) = &self.heat {
            heat.draw(canvas, &frame);
        }
        self.draw_marker(canvas, &frame);
        self.series.iter().for_each(|series| series.draw(canvas, &frame));
        self.label_marker(canvas, &frame);
        frame
    }

    /// Draws the title, the note and the legend. Gives the y below them.
    fn draw_heading(&self, canvas: &mut Canvas, area: Rect) -> f32 {
        let palette = canvas.palette.clone();
        let mut top = area.top + 4.0;
        let start = |y, words: &str, size, color| {
            Text::new(point(area.left + 2.0, y), words, size, color).anchored(TextAlign::Start)
        };
        let wanted = Parts::current();
        let room = area.width() - 4.0;
        // The window's plots must keep their room, where a file must not lose words.
        let most_lines = if canvas.is_interactive { 1 } else { 2 };
        if wanted.title && !self.title.is_empty() {
            let size = if area.width() < 400.0 { 13.0 } else { 16.0 };
            for line in font::wrap_within(&self.title, size, true, room, most_lines) {
                canvas.text(start(top + size * 0.7, &line, size, palette.ink).bold());
                top += size + 4.0;
            }
            top += 6.0;
        }
        if let Some(note) = self.note.as_ref().filter(|_| wanted.summary) {
            for line in font::wrap_within(note, SIZE, false, room, 2 * most_lines) {
                canvas.text(start(top + 7.0, &line, SIZE, palette.muted));
                top += 16.0;
            }
            top += 3.0;
        }
        8.0 + if wanted.legend { self.draw_legend(canvas, Rect { top, ..area }) } else { top }
    }

    /// Draws the axes along the left and the bottom of `area`, and the grid.
    fn draw_axes(&self, canvas: &mut Canvas, area: Rect, zoom: Zoom) -> Frame {
        let is_zoomed = zoom != Zoom::NONE;
        let palette = canvas.palette.clone();
        let top = area.top;
        let bottom = (area.bottom - 40.0).max(top + 10.0);
        let y =
            Scale { range: self.y_range(), positions: (bottom, top), logarithmic: self.y.logarithmic }.zoomed(zoom.y);
        let mut y_ticks = self.y.ticks(&y, 30.0, is_zoomed);
        if self.reaches_infinity() {
            let gap = if is_zoomed { 0.0 } else { (bottom - top) * INFINITY_SHARE as f32 - 0.5 };
            y_ticks.retain(|tick| tick.position > top + gap.max(SIZE));
            y_ticks.push(AxisTick { position: top, label: "∞".to_owned() });
        }
        let left =
            area.left + 30.0 + y_ticks.iter().map(|tick| font::width(&tick.label, SIZE, false)).fold(8.0, f32::max);
        let right = (area.right - if self.heat.is_some() { 84.0 } else { 12.0 }).max(left + 10.0);
        let x = Scale { range: self.x_range(), positions: (left, right), logarithmic: self.x.logarithmic };
        let frame = Frame { x: x.zoomed(zoom.x), y, is_zoomed };

        let axis = Stroke::solid(palette.muted, 1.0);
        let grid = Stroke::solid(palette.tint(palette.rule, 0.6), 1.0);
        for AxisTick { position: y, label } in y_ticks {
            canvas.line(point(left - 3.0, y), point(right, y), grid);
            canvas.label([Text::new(point(left - 7.0, y), label, SIZE, palette.muted).anchored(TextAlign::End)], false);
        }
        for AxisTick { position: x, label } in self.x.ticks(&frame.x, 44.0, is_zoomed) {
            canvas.line(point(x, bottom), point(x, bottom + 4.0), axis);
            canvas.label([Text::new(point(x, bottom + 14.0), label, SIZE, palette.muted)], false);
        }
        canvas.line(point(left, bottom), point(right, bottom), axis);
        canvas.text(
            Text::new(point((left + right) / 2.0, bottom + 31.0), &self.x.label, SIZE + 0.5, palette.ink)
                .within(right - left),
        );
        let y_label = Text::new(point(area.left + 9.0, (top + bottom) / 2.0), &self.y.label, SIZE + 0.5, palette.ink);
        canvas.text(Text { upright: true, ..y_label.within(bottom - top + 12.0) });
        frame
    }

    /// Gives the y below it.
    fn draw_legend(&self, canvas: &mut Canvas, area: Rect) -> f32 {
        let mut at = point(area.left + 2.0, area.top + 8.0);
        let mut bottom = area.top;
        // A line that is in several pieces is named once.
        let mut named = std::collections::HashSet::new();
        for series in
            self.series.iter().filter(|series| !series.name.is_empty() && named.insert((&series.name, series.color.0)))
        {
            let text = Text::new(at, &series.name, SIZE, canvas.palette.muted)
                .anchored(TextAlign::Start)
                .within(area.width() - 28.0);
            if at.x + 24.0 + text.width() > area.right {
                at = point(area.left + 2.0, at.y + 17.0);
            }
            match series.style {
                SeriesStyle::Line | SeriesStyle::Dashed => {
                    canvas.line(at, at + point(18.0, 0.0), series.stroke(&canvas.palette))
                }
                SeriesStyle::StruckOut => {
                    canvas.line(at, at + point(18.0, 0.0), series.stroke(&canvas.palette));
                    series.strike(canvas, at, at + point(18.0, 0.0));
                }
                SeriesStyle::Dots => series.dot(canvas, at + point(11.0, 0.0), 9.0),
                SeriesStyle::Bars => canvas.fill(Rect::around(at + point(11.0, 0.0), 12.0, 10.0), 1.0, series.color),
            }
            let text = Text { at: at + point(23.0, 0.0), ..text };
            at.x = text.bounds().right + 14.0;
            bottom = at.y + 9.0;
            canvas.text(text);
        }
        bottom
    }

    fn draw_marker(&self, canvas: &mut Canvas, frame: &Frame) {
        let area = frame.area();
        let focus = canvas.palette.focus;
        let Some(ChartMarker { x, y }) = self.marker else { return };
        let at = frame.at(x, y.unwrap_or(frame.y.range.from));
        if y.is_some() && area.contains(at) {
            canvas.frame(Rect::around(at, 16.0, 16.0), 8.0, None, Stroke::solid(canvas.palette.paper, 5.0));
            canvas.frame(Rect::around(at, 16.0, 16.0), 8.0, None, Stroke::solid(focus, 2.5));
        } else if area.grown(0.5).contains(at) {
            canvas.line(at, point(at.x, area.top), Stroke::solid(focus, 1.3));
        }
    }

    /// Writes a vertical marker's value beside it, as high as it is clear of the data, or else over them.
    fn label_marker(&self, canvas: &mut Canvas, frame: &Frame) {
        let area = frame.area();
        let Some(ChartMarker { x, y: None }) = self.marker else { return };
        let at = frame.at(x, frame.y.range.from);
        if !area.grown(0.5).contains(at) {
            return;
        }
        let value = Text::new(at, text::number(x), SIZE, canvas.palette.focus).bold();
        let rows = (0..(area.height() / SIZE).max(1.0) as u32).map(|row| area.top + 7.0 + SIZE * row as f32);
        let places = rows.flat_map(|y| {
            [(5.0, TextAlign::Start), (-5.0, TextAlign::End)]
                .map(|(offset, anchor)| Text { at: point(at.x + offset, y), ..value.clone().anchored(anchor) })
        });
        let is_clear = |text: &Text| !self.series.iter().any(|series| series.touches(frame, text.bounds().grown(2.0)));
        canvas.label(places.clone().filter(is_clear).chain(places), true);
    }
}
