//! Writes a canvas as SVG. The same canvas always gives the same bytes.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::embedded;
use super::render::{self, Pixels};
use crate::base::job::{self, Progress};
use crate::base::text::decimals;
use crate::figure::canvas::font::{BASELINE, Typeface};
use crate::figure::canvas::maths::{self, TextLevel};
use crate::figure::{Canvas, Color, Point, Raster, Shape, Stroke, Text, TextAlign};

pub struct Svg<'a> {
    pub canvas: &'a Canvas,
    /// Which of the canvas's to write. The paper goes under the first.
    pub shapes: Range<usize>,
    pub title: &'a str,
    pub zoom: f32,
    pub face: Typeface,
    pub source: Option<&'a str>,
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let width = number(self.canvas.size.x);
        let height = number(self.canvas.size.y);
        let family = self.face.families();
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        write!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}pt" height="{}pt" viewBox="0 0 {width} {height}""#,
            number(self.canvas.size.x * self.zoom),
            number(self.canvas.size.y * self.zoom)
        )?;
        writeln!(f, r#" font-family="{family}" fill="none" stroke-linejoin="round">"#)?;
        writeln!(f, "<title>{}</title>", escape(self.title))?;
        self.source.map_or(Ok(()), |source| writeln!(f, r#"<metadata id="{}">{source}</metadata>"#, embedded::KEY))?;
        if self.shapes.start == 0 {
            writeln!(f, r#"<rect width="{width}" height="{height}" fill="{}"/>"#, self.canvas.palette.paper)?;
        }
        self.canvas.shapes[self.shapes.clone()].iter().try_for_each(|shape| write_shape(f, shape))?;
        writeln!(f, "</svg>")
    }
}

fn write_shape(f: &mut Formatter<'_>, shape: &Shape) -> fmt::Result {
    match shape {
        Shape::Box { rect, radius, fill, stroke } => {
            let [x, y, width, height] =
                [rect.left, rect.top, rect.width().max(0.0), rect.height().max(0.0)].map(number);
            write!(f, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}""#)?;
            if *radius > 0.0 {
                write!(f, r#" rx="{}""#, number(radius.min(rect.height() / 2.0).max(0.0)))?;
            }
            fill.map_or(Ok(()), |fill| write!(f, r#" fill="{fill}""#))?;
            stroke.map_or(Ok(()), |stroke| write_stroke(f, stroke))?;
        }
        Shape::Line { points, stroke } => {
            write!(f, r#"<polyline points="{}""#, list(points))?;
            write_stroke(f, *stroke)?;
        }
        Shape::Polygon { points, fill } => write!(f, r#"<polygon points="{}" fill="{fill}""#, list(points))?,
        Shape::Text(text) => return write_text(f, text),
        Shape::Raster(raster) => write_raster(f, raster)?,
    }
    writeln!(f, "/>")
}

fn write_raster(f: &mut Formatter<'_>, raster: &Raster) -> fmt::Result {
    let rgba = raster.colors.iter().flat_map(|&Color([r, g, b])| [r, g, b, 255]).collect();
    let pixels = Pixels { width: raster.columns as u32, height: raster.rows() as u32, rgba };
    let png = job::wait(render::png(&pixels, 72.0, None, &Progress::default()));
    let data = BASE64_STANDARD.encode(png.unwrap_or_default());
    let [x, y, width, height] =
        [raster.rect.left, raster.rect.top, raster.rect.width(), raster.rect.height()].map(number);
    write!(f, r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none""#)?;
    write!(
        f,
        r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated" href="data:image/png;base64,{data}""#
    )
}

fn write_stroke(f: &mut Formatter<'_>, Stroke { color, width, dash }: Stroke) -> fmt::Result {
    write!(f, r#" stroke="{color}" stroke-width="{}""#, number(width))?;
    dash.map_or(Ok(()), |(dash, gap)| write!(f, r#" stroke-dasharray="{dash} {gap}""#))
}

fn write_text(f: &mut Formatter<'_>, text: &Text) -> fmt::Result {
    let [x, middle, baseline, size] = [text.at.x, text.at.y, text.at.y + BASELINE * text.size, text.size].map(number);
    write!(f, r#"<text x="{x}" y="{baseline}" font-size="{size}" fill="{}""#, text.color)?;
    match text.anchor {
        TextAlign::Start => {}
        TextAlign::Middle => f.write_str(r#" text-anchor="middle""#)?,
        TextAlign::End => f.write_str(r#" text-anchor="end""#)?,
    }
    if text.bold {
        f.write_str(r#" font-weight="600""#)?;
    }
    if text.upright {
        write!(f, r#" transform="rotate(-90 {x} {middle})""#)?;
    }
    f.write_str(">")?;
    // Each run moves from where the last was. Not every viewer knows `baseline-shift`.
    let mut last = TextLevel::Baseline;
    for run in maths::runs(&text.text) {
        if (last, run.level) == (TextLevel::Baseline, TextLevel::Baseline) {
            f.write_str(&escape(&run.text))?;
        } else {
            let [down, size] = [run.level.depth() - last.depth(), run.level.scale()].map(|ems| number(ems * text.size));
            write!(f, r#"<tspan dy="{down}" font-size="{size}">{}</tspan>"#, escape(&run.text))?;
        }
        last = run.level;
    }
    writeln!(f, "</text>")
}

impl Display for Color {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

fn number(value: f32) -> String {
    decimals(value.into(), 2)
}

fn list(points: &[Point]) -> String {
    points.iter().map(|at| format!("{},{}", number(at.x), number(at.y))).collect::<Vec<_>>().join(" ")
}

/// XML has no way at all to write most control characters, so they become spaces.
fn escape(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_forbidden, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
