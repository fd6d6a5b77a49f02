//! Writes canvases as TikZ. The file can be `\input` in a document that loads TikZ, or compiled alone.
//!
//! Several canvases are overlays in Beamer and pages alone. Any other document gets the last.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::{FileContents, tex_text};
use crate::base::text::decimals;
use crate::figure::canvas::font::{BASELINE, Typeface};
use crate::figure::{Canvas, Color, Point, Raster, Rect, Shape, Stroke, Text, TextAlign, point};

/// TeX's memory holds only so many shapes, so a raster is averaged down to about this many cells.
const MOST_CELLS: f32 = 4000.0;
/// Text is set at this size, which every font has, and then scaled. Asking for other sizes brings warnings.
const SET_SIZE: f32 = 10.0;
/// TeX's points to each of PDF's.
const TEX_POINTS: f32 = 72.27 / 72.0;
/// The share of a Beamer frame's height that is left under its title.
const FRAME_SHARE: f32 = 0.8;

/// `\wstext` narrows a label that is wider in the document's font than the room it was given.
/// Beamer's usual font has no bold maths.
const DEFINITIONS: &str = r"\def\wschar#1#2{\ifdefined\Umathcode#2\else[U+#1]\fi}%
\def\wsbold{\bfseries\ifdefined\frametitle\else\boldmath\fi}%
\def\wstext#1#2{\setbox0\hbox{#2}\ifdim\wd0>#1pt\pgfmathsetmacro\wsratio{#1/\the\wd0}\scalebox{\wsratio}[1]{\box0}\else\box0\fi}%";

pub struct Tikz<'a>(pub &'a FileContents);

fn name(Color([r, g, b]): Color) -> String {
    format!("ws{r:02X}{g:02X}{b:02X}")
}

/// Neighbours of one colour are joined, and colours are rounded so that more are.
fn cells(raster: &Raster) -> Vec<Shape> {
    let step = (raster.colors.len() as f32 / MOST_CELLS).sqrt().ceil().max(1.0) as usize;
    let columns = raster.columns;
    let rows = raster.rows();
    let mut shapes = Vec::new();
    let mean = |column: usize, row: usize| {
        let block = (row..rows.min(row + step))
            .flat_map(|row| &raster.colors[row * columns..][column..columns.min(column + step)]);
        let channel = |channel: usize| {
            block.clone().map(|color| usize::from(color.0[channel])).sum::<usize>() / block.clone().count()
        };
        Color([0, 1, 2].map(|index| ((channel(index) + 8) / 17 * 17) as u8))
    };
    let x = |column: usize| raster.rect.left + raster.rect.width() * column.min(columns) as f32 / columns as f32;
    let y = |row: usize| raster.rect.top + raster.rect.height() * row.min(rows) as f32 / rows as f32;
    for row in (0..rows).step_by(step) {
        let colors: Vec<(usize, Color)> =
            (0..columns).step_by(step).map(|column| (column, mean(column, row))).collect();
        shapes.extend(colors.chunk_by(|a, b| a.1 == b.1).map(|run| {
            let rect = Rect::new(x(run[0].0), y(row), x(run[run.len() - 1].0 + step) + 0.3, y(row + step) + 0.3);
            Shape::Box { rect, radius: 0.0, fill: Some(run[0].1), stroke: None }
        }));
    }
    shapes
}

impl Tikz<'_> {
    fn number(&self, length: f32) -> String {
        decimals((length * self.0.zoom).into(), 2)
    }

    fn length(&self, length: f32) -> String {
        format!("{}pt", self.number(length))
    }

    fn at(&self, at: Point) -> String {
        format!("({},{})", self.number(at.x), self.number(at.y))
    }

    fn path(&self, points: &[Point]) -> String {
        // A TeX line may be only so long.
        let line = |points: &[Point]| points.iter().map(|at| self.at(*at)).collect::<Vec<_>>().join("--");
        points.chunks(8).map(line).collect::<Vec<_>>().join("\n  --")
    }

    fn stroke_options(&self, Stroke { color, width, dash }: Stroke) -> String {
        let dash = dash.map(|(on, off)| format!(",dash pattern=on {} off {}", self.length(on), self.length(off)));
        format!("draw={},line width={}{}", name(color), self.length(width), dash.unwrap_or_default())
    }

    fn text(&self, text: &Text) -> String {
        let anchor = match text.anchor {
            TextAlign::Start => "base west",
            TextAlign::Middle => "base",
            TextAlign::End => "base east",
        };
        let drop = BASELINE * text.size;
        let turn = if text.upright { ",rotate=90" } else { "" };
        let at = text.at + if text.upright { point(drop, 0.0) } else { point(0.0, drop) };
        let scale = decimals((text.size * self.0.zoom * TEX_POINTS / SET_SIZE).into(), 4);
        let room = decimals((SET_SIZE * (text.width() / text.size + 0.15)).into(), 1);
        let weight = if text.bold { r"\wsbold " } else { "" };
        format!(
            r"\node[anchor={anchor},text={},scale={scale}{turn}] at {} {{\wstext{{{room}}}{{{weight}{}}}}};",
            name(text.color),
            self.at(at),
            tex_text::code(&text.text)
        )
    }

    fn shape(&self, shape: &Shape) -> Option<String> {
        Some(match shape {
            Shape::Box { rect, radius, fill, stroke } => {
                let radius = radius.min(rect.width().min(rect.height()) / 2.0);
                let corners = (radius > 0.1).then(|| format!("rounded corners={}", self.length(radius)));
                let options = [
                    fill.map(|fill| format!("fill={}", name(fill))),
                    stroke.map(|stroke| self.stroke_options(stroke)),
                    corners,
                ];
                let options = options.into_iter().flatten().collect::<Vec<_>>();
                let from = point(rect.left, rect.top);
                let to = point(rect.right, rect.bottom);
                format!(r"\path[{}] {} rectangle {};", options.join(","), self.at(from), self.at(to))
            }
            Shape::Line { points, stroke } if points.len() > 1 => {
                format!(r"\path[{}] {};", self.stroke_options(*stroke), self.path(points))
            }
            Shape::Polygon { points, fill } => format!(r"\fill[{}] {}--cycle;", name(*fill), self.path(points)),
            Shape::Text(text) => self.text(text),
            Shape::Line { .. } | Shape::Raster(_) => return None,
        })
    }

    /// Makes the file a whole document, unless it is read into one. `\wsplace` puts box 2 on the page.
    fn write_start(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let FileContents { pages, face, may_shrink, .. } = self.0;
        let size = pages[0].size;
        let [width, height] = [size.x, size.y].map(|side| self.number(side));
        writeln!(f, r"% Made by warpscope. \input it in a document that loads tikz, or compile it as it is.")?;
        // A document gives its widths in TeX's points, and a page of PDF in its own.
        writeln!(f, r"\ifdefined\tikzpicture\noindent\begingroup\def\wsunit{{pt}}\let\wsend\endgroup")?;
        if *may_shrink {
            let widest = decimals((FRAME_SHARE * size.x / size.y).min(4.0).into(), 3);
            writeln!(f, r"\dimen0=\linewidth")?;
            writeln!(f, r"\ifdefined\frametitle\ifdim\dimen0>{widest}\textheight\dimen0={widest}\textheight\fi\fi")?;
            writeln!(f, r"\edef\wsroom{{\the\dimexpr\dimen0-0.1pt}}%")?;
            writeln!(f, r"\def\wsplace{{\ifdim\wd2>\wsroom\resizebox{{\wsroom}}{{!}}{{\box2}}\else\box2\fi}}%")?;
        } else {
            writeln!(f, r"\def\wsplace{{\box2\relax}}%")?;
        }
        if pages.len() > 1 {
            let last = pages.len();
            writeln!(f, r"\def\wsstep#1#2{{\ifdefined\frametitle\only<#1>{{#2}}\else\ifnum#1={last} #2\fi\fi}}%")?;
        }
        writeln!(f, r"\else")?;
        writeln!(
            f,
            r"\documentclass{{article}}\usepackage{{tikz}}\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}"
        )?;
        writeln!(f, r"\usepackage[paperwidth={width}bp,paperheight={height}bp,margin=0pt]{{geometry}}")?;
        writeln!(f, r"\renewcommand\familydefault\sfdefault\begin{{document}}\hoffset=-1in\voffset=-1in")?;
        writeln!(f, r"\def\wsunit{{bp}}\def\wsplace{{\shipout\box2\relax}}\def\wsstep#1#2{{#2}}")?;
        writeln!(f, r"\def\wsend{{\end{{document}}}}\fi")?;
        let family = if *face == Typeface::Serif { r"\rmfamily" } else { "" };
        writeln!(f, r"\normalfont{family}\fontsize{{{SET_SIZE}}}{{12}}\selectfont")?;
        writeln!(f, "{DEFINITIONS}")
    }

    /// Leaves the end of its last line open.
    fn write_picture(&self, f: &mut Formatter<'_>, canvas: &Canvas) -> fmt::Result {
        let Canvas { size, palette, shapes, .. } = canvas;
        let paper = Shape::Box {
            rect: Rect::new(0.0, 0.0, size.x, size.y),
            radius: 0.0,
            fill: Some(palette.paper),
            stroke: None,
        };
        let flat = |shape: &Shape| if let Shape::Raster(raster) = shape { cells(raster) } else { vec![shape.clone()] };
        let shapes: Vec<Shape> = [&paper].into_iter().chain(shapes).flat_map(flat).collect();
        writeln!(f, r"\setbox2\hbox{{%")?;
        writeln!(f, r"\begin{{tikzpicture}}[x=1\wsunit,y=-1\wsunit,inner sep=0,outer sep=0,line join=round]")?;
        let colors: BTreeSet<String> = shapes.iter().flat_map(Shape::colors).flatten().map(name).collect();
        colors.iter().try_for_each(|name| writeln!(f, r"\definecolor{{{name}}}{{HTML}}{{{}}}", &name[2..]))?;
        writeln!(f, r"\clip (0,0) rectangle {};", self.at(*size))?;
        shapes.iter().filter_map(|shape| self.shape(shape)).try_for_each(|line| writeln!(f, "{line}"))?;
        write!(f, r"\end{{tikzpicture}}}}\wsplace")
    }
}

impl Display for Tikz<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_start(f)?;
        if let [only] = &self.0.pages[..] {
            self.write_picture(f, only)?;
        } else {
            for (page, number) in self.0.pages.iter().zip(1..) {
                write!(f, r"\wsstep{{{number}}}{{")?;
                self.write_picture(f, page)?;
                writeln!(f, "}}%")?;
            }
        }
        writeln!(f, r"\wsend")
    }
}
