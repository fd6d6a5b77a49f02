//! ROSS's engine statistics: GVT against real time, under it a heat map of undone work, and the ranks beside that.

use std::path::Path;

use super::{Frame, HoveredValue, SIZE, Zoom, Zoomable};
use crate::base::error::{Error, Result};
use crate::base::text::{decimals, number};
use crate::figure::canvas::font;
use crate::figure::export::{FileContents, Format};
use crate::figure::{
    AxisTick, Canvas, Color, Palette, Parts, Point, Raster, Rect, Scale, Shape, Stroke, Style, Text, TextAlign, point,
};
use crate::trace::ross::samples::{EngineCounts, Samples, name_of_ranks};

const MARGIN: f32 = 16.0;

/// The format that `path` names, if it is one for a still figure.
pub fn format_of(path: &Path) -> Result<Format> {
    let cause = "samples hold no events, so they make only a figure: .svg, .png, .pdf or .tex";
    let format = Format::of(path).ok().filter(|format| *format != Format::Gif);
    format.ok_or_else(|| Error::Input(cause.to_owned()).at(path.display()))
}

/// The figure as a file of `format`.
pub fn artwork(samples: &Samples, style: &Style, format: Format) -> Result<FileContents> {
    let page = style.compose(format, 1, |style| {
        let mut canvas = style.canvas(1040.0, |width| (width * 0.54).max(400.0));
        draw(&mut canvas, samples);
        Ok(canvas)
    })?;
    Ok(style.contents(vec![page], &samples.name, format))
}

/// Draws the figure on the whole of `canvas`.
pub fn draw(canvas: &mut Canvas, samples: &Samples) {
    samples.draw_zoomed(canvas, Zoom::NONE);
}

/// The unit of the time axis.
struct TimeUnit {
    name: &'static str,
    per_second: f64,
}

impl TimeUnit {
    fn of(samples: &Samples) -> Self {
        if samples.seconds < 1.0 { Self { name: "ms", per_second: 1e3 } } else { Self { name: "s", per_second: 1.0 } }
    }
}

/// The two panels that share the time axis.
struct TimePanels {
    gvt: Rect,
    heat: Rect,
}

impl TimePanels {
    fn within(area: Rect) -> Self {
        let gvt = Rect { bottom: area.top + (area.height() - 36.0) * 0.42, ..area };
        Self { gvt, heat: Rect { top: gvt.bottom + 36.0, ..area } }
    }
}

impl Zoomable for Samples {
    const ZOOMS_Y: bool = false;

    fn draw_zoomed(&self, canvas: &mut Canvas, zoom: Zoom) -> Frame {
        draw_panels(canvas, self, zoom)
    }

    fn value_near(&self, frame: &Frame, pointer: Point) -> Option<HoveredValue> {
        let heat = TimePanels::within(frame.area()).heat;
        let unit = TimeUnit::of(self);
        let x = frame.x.value(pointer.x);
        let seconds = x / unit.per_second;
        let when = format!("at {} {}", number(x), unit.name);
        if pointer.y < heat.top {
            let gvt = self.gvt.iter().rfind(|sample| sample.at <= seconds)?.gvt;
            return Some(HoveredValue {
                at: pointer,
                x,
                y: gvt,
                is_point: false,
                words: format!("GVT {} {when}", number(gvt)),
            });
        }
        let row = self.rows.get(((pointer.y - heat.top) / heat.height() * self.rows.len() as f32) as usize)?;
        let undone = *row.undone.get((seconds / self.seconds * row.undone.len() as f64) as usize)?;
        let words = format!("{}: {} undone {when}", row.name, number(undone));
        Some(HoveredValue { at: pointer, x, y: undone, is_point: false, words })
    }
}

fn draw_panels(canvas: &mut Canvas, samples: &Samples, zoom: Zoom) -> Frame {
    let page = Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y).grown(-MARGIN);
    draw_heading(canvas, samples, page);
    let top_gvt = samples.gvt.iter().map(|point| point.gvt).fold(0.0, f64::max);
    let names = samples.rows.iter().map(|row| row.name.clone()).chain([number(top_gvt.round())]);
    let left = page.left + 10.0 + names.map(|name| font::width(&name, SIZE, false)).fold(24.0, f32::max);
    let right = (page.right - (page.width() * 0.26).max(170.0)).max(left + 10.0);
    let bottom = (page.bottom - 32.0).max(page.top + 120.0);
    let area = Rect::new(left, page.top + 54.0, right, bottom);
    let TimePanels { gvt, heat } = TimePanels::within(area);
    let TimeUnit { name: unit, per_second } = TimeUnit::of(samples);
    let length = samples.seconds * per_second;
    let time = Scale::linear((0.0, if length > 0.0 { length } else { 1.0 }), (left, right)).zoomed(zoom.x);

    caption(canvas, gvt, "GVT");
    let height = Scale::linear((0.0, if top_gvt > 0.0 { 1.04 * top_gvt } else { 1.0 }), (gvt.bottom, gvt.top));
    let grid = Stroke::solid(canvas.palette.tint(canvas.palette.rule, 0.6), 1.0);
    for AxisTick { position: y, label } in height.ticks(28.0, 0.0) {
        canvas.line(point(left, y), point(right, y), grid);
        note(canvas, left - 7.0, y, label, TextAlign::End);
    }
    // GVT is known only where it was sampled, so it is held until the next sample.
    let mut points: Vec<Point> = Vec::new();
    for sample in &samples.gvt {
        let at = point(time.position(sample.at * per_second), height.position(sample.gvt));
        points.extend(points.last().map(|last| point(at.x, last.y)).into_iter().chain([at]));
    }
    let stroke = Stroke::solid(canvas.palette.gvt, 1.8);
    canvas.line_within(gvt.grown(0.5), &points, stroke);

    let column = number(length / samples.rows[0].undone.len() as f64);
    let words = if length > 0.0 { format!("Undone per {column} {unit}") } else { "Undone".to_owned() };
    draw_heat(canvas, samples, heat, &words, zoom);
    draw_ranks(canvas, samples, Rect { left: right + 22.0, right: page.right.max(right + 23.0), ..heat });
    for AxisTick { position: x, label } in time.ticks(56.0, 0.0) {
        canvas.line(point(x, bottom), point(x, bottom + 4.0), Stroke::solid(canvas.palette.muted, 1.0));
        note(canvas, x, bottom + 14.0, label, TextAlign::Middle);
    }
    note(
        canvas,
        heat.centre().x,
        bottom + 31.0,
        format!("real time since the first sample ({unit})"),
        TextAlign::Middle,
    );
    Frame { x: time, y: Scale::linear((0.0, 1.0), (area.bottom, area.top)), is_zoomed: zoom != Zoom::NONE }
}

fn draw_heading(canvas: &mut Canvas, samples: &Samples, page: Rect) {
    let y = page.top + 6.0;
    let title = Text::new(point(page.left, y), format!("ROSS: {}", samples.name), 16.0, canvas.palette.ink);
    let title = title.anchored(TextAlign::Start).bold().within(page.width() * 0.5);
    let mut parts = samples.summary();
    while parts.len() > 1 && font::width(&parts.join(" · "), 13.0, false) > page.width() - title.width() - 16.0 {
        parts.pop();
    }
    if Parts::current().title {
        canvas.text(title);
    }
    let summary = Text::new(point(page.right, y), parts.join(" · "), 13.0, canvas.palette.muted);
    canvas.label(Parts::current().summary.then(|| summary.anchored(TextAlign::End)), false);
}

/// Names the panel in `area`.
fn caption(canvas: &mut Canvas, area: Rect, words: &str) {
    let text = Text::new(point(area.left, area.top - 13.0), words, 13.0, canvas.palette.ink);
    canvas.label([text.anchored(TextAlign::Start).bold().within(area.width())], false);
}

/// Writes small text, if there is room.
fn note(canvas: &mut Canvas, x: f32, y: f32, words: impl Into<String>, anchor: TextAlign) {
    canvas.label([Text::new(point(x, y), words, SIZE, canvas.palette.muted).anchored(anchor)], false);
}

fn shade(palette: &Palette, share: f64) -> Color {
    match share as f32 {
        low @ ..0.5 => palette.tint(palette.undone, 2.0 * low),
        high => palette.undone.towards(palette.rollback.towards(palette.ink, 0.35), 2.0 * high - 1.0),
    }
}

fn draw_heat(canvas: &mut Canvas, samples: &Samples, area: Rect, words: &str, zoom: Zoom) {
    let palette = canvas.palette.clone();
    let cells = || samples.rows.iter().flat_map(|row| &row.undone);
    let most = cells().copied().fold(1.0, f64::max).ceil();
    let stored = samples.rows[0].undone.len();
    // A zoom cuts through cells, so then each point of the width looks up the cell that it is in.
    let columns = if zoom == Zoom::NONE { stored } else { area.width().ceil() as usize };
    let stored_column = |column: usize| {
        let share = zoom.x.from + (zoom.x.to - zoom.x.from) * (column as f64 + 0.5) / columns as f64;
        ((share * stored as f64) as usize).min(stored - 1)
    };
    let in_view = samples.rows.iter().flat_map(|row| (0..columns).map(|column| row.undone[stored_column(column)]));
    let colors = in_view.map(|undone| shade(&palette, undone / most)).collect();
    canvas.shapes.push(Shape::Raster(Raster { rect: area, columns, colors }));
    canvas.frame(area, 0.0, None, Stroke::solid(palette.rule, 1.0));
    let pitch = area.height() / samples.rows.len() as f32;
    for (index, row) in samples.rows.iter().enumerate().step_by(((SIZE + 4.0) / pitch).ceil().max(1.0) as usize) {
        note(canvas, area.left - 7.0, area.top + pitch * (index as f32 + 0.5), &row.name, TextAlign::End);
    }

    let y = area.top - 13.0;
    let key_right = area.right - font::width(&number(most), SIZE, false) - 5.0;
    let key = Rect::new(key_right - area.width().min(400.0) * 0.25, y - 5.0, key_right, y + 5.0);
    let colors = (0..32).map(|step| shade(&palette, f64::from(step) / 31.0)).collect();
    canvas.shapes.push(Shape::Raster(Raster { rect: key, columns: 32, colors }));
    canvas.frame(key, 0.0, None, Stroke::solid(palette.rule, 1.0));
    note(canvas, key.left - 5.0, y, "0", TextAlign::End);
    note(canvas, area.right, y, number(most), TextAlign::End);
    caption(canvas, Rect { right: key.left - 20.0, ..area }, words);
}

/// A bar for each rank, beside its rows of the heat map.
fn draw_ranks(canvas: &mut Canvas, samples: &Samples, area: Rect) {
    let palette = canvas.palette.clone();
    caption(canvas, area, "Work of each rank");
    let bands: Vec<_> = samples.rows.chunk_by(|a, b| a.rank == b.rank).collect();
    let ranks_of = |band: usize| {
        samples.ranks.range(bands[band][0].rank..bands.get(band + 1).map_or(u32::MAX, |next| next[0].rank))
    };
    let work_of = |band: usize| ranks_of(band).map(|(_, work)| *work).sum::<EngineCounts>();
    let most = (0..bands.len()).map(|band| work_of(band).executed).fold(1, u64::max);
    let events = Scale::linear((0.0, most as f64), (area.left, area.right - 8.0));
    let mut top = area.top;
    for (band, rows) in bands.iter().enumerate() {
        let height = area.height() * rows.len() as f32 / samples.rows.len() as f32;
        let EngineCounts { executed, undone, .. } = work_of(band);
        let is_named = height >= 26.0;
        let thickness = if is_named { (height - 19.0).min(22.0) } else { height * 0.8 };
        let y = top + (height - thickness) / 2.0 + if is_named { 7.0 } else { 0.0 };
        let [split, end] = [executed.saturating_sub(undone), executed].map(|count| events.position(count as f64));
        canvas.fill(Rect::new(area.left, y, split, y + thickness), 0.0, palette.committed);
        canvas.fill(Rect::new(split, y, end, y + thickness), 0.0, palette.tint(palette.undone, 0.8));
        if is_named {
            let name = name_of_ranks(&ranks_of(band).map(|(rank, _)| *rank).collect::<Vec<_>>());
            let share = decimals(100.0 * undone as f64 / executed.max(1) as f64, 0);
            note(canvas, area.left, y - 9.0, format!("{name}: {share}% undone"), TextAlign::Start);
        }
        if band > 0 && height >= 12.0 {
            canvas.line(point(area.left - 22.0, top), point(area.right, top), Stroke::solid(palette.rule, 1.0));
        }
        top += height;
    }
    let axis = Stroke::solid(palette.muted, 1.0);
    canvas.line(point(area.left, area.bottom), point(area.right, area.bottom), axis);
    for AxisTick { position: x, label } in events.ticks(font::width(&most.to_string(), SIZE, false) + 14.0, 1.0) {
        canvas.line(point(x, area.bottom), point(x, area.bottom + 4.0), axis);
        note(canvas, x, area.bottom + 14.0, label, TextAlign::Middle);
    }
    if !Parts::current().legend {
        return;
    }
    let mut x = area.left;
    for (words, color) in [("not undone", palette.committed), ("undone", palette.tint(palette.undone, 0.8))] {
        canvas.fill(Rect::around(point(x + 5.0, area.bottom + 31.0), 10.0, 10.0), 1.0, color);
        note(canvas, x + 14.0, area.bottom + 31.0, words, TextAlign::Start);
        x += 24.0 + font::width(words, SIZE, false);
    }
}
