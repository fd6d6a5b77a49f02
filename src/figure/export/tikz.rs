//! Writes a canvas as TikZ. The file can be `\input` in a document that loads TikZ, or compiled alone.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use crate::base::text::decimals;
use crate::figure::canvas::font::BASELINE;
use crate::figure::{Canvas, Color, Point, Raster, Rect, Shape, Stroke, Text, TextAlign, point};

/// TeX's memory holds only so many shapes, so a raster is averaged down to about this many cells.
const MOST_CELLS: f32 = 4000.0;

/// What the font encodings that LaTeX starts with cannot take as it stands.
const COMMANDS: &[(char, &str)] = &[
    ('\\', r"\textbackslash{}"),
    ('{', r"\{"),
    ('}', r"\}"),
    ('$', r"\$"),
    ('&', r"\&"),
    ('#', r"\#"),
    ('%', r"\%"),
    ('_', r"\_"),
    ('^', r"\textasciicircum{}"),
    ('~', r"\textasciitilde{}"),
    ('<', r"\textless{}"),
    ('>', r"\textgreater{}"),
    ('|', r"\textbar{}"),
    ('"', r"{\ttfamily\char34}"),
    ('`', r"\`{}"),
    ('-', "-{}"),
    ('\'', "'{}"),
    ('\u{a0}', "~"),
    ('–', "--{}"),
    ('—', "---{}"),
    ('“', "``"),
    ('”', "''"),
    ('‘', "`{}"),
    ('’', "'{}"),
    ('…', r"\ldots{}"),
    ('−', "$-$"),
    ('·', r"$\cdot$"),
    ('±', r"$\pm$"),
    ('×', r"$\times$"),
    ('÷', r"$\div$"),
    ('≥', r"$\geq$"),
    ('≤', r"$\leq$"),
    ('∞', r"$\infty$"),
    ('→', r"$\rightarrow$"),
    ('√', r"$\surd$"),
    ('✓', r"$\surd$"),
    ('₀', "$_0$"),
    ('₁', "$_1$"),
    ('₂', "$_2$"),
    ('₃', "$_3$"),
    ('₄', "$_4$"),
    ('\u{304}', r"\llap{\={}}"),
    ('µ', r"$\mu$"),
    ('α', r"$\alpha$"),
    ('β', r"$\beta$"),
    ('δ', r"$\delta$"),
    ('λ', r"$\lambda$"),
    ('χ', r"$\chi$"),
];

fn is_plain(c: char) -> bool {
    matches!(c, ' '..='~')
        || (matches!(c, 'À'..='ÿ') && !"ÐðÞþ".contains(c))
        || "ĆćČčĚěŁłŃńŐőŒœŘřŚśŠšŰűŹźŻżŽž".contains(c)
}

/// Whether pdfLaTeX can set `c`. Other characters are left to XeLaTeX and LuaLaTeX.
pub fn has_glyph(c: char) -> bool {
    is_plain(c) || COMMANDS.iter().any(|(known, _)| *known == c)
}

fn escape(text: &str) -> String {
    let escaped = |c: char| match COMMANDS.iter().find(|(known, _)| *known == c) {
        Some((_, command)) => (*command).to_owned(),
        None if is_plain(c) => c.to_string(),
        None if c.is_control() => " ".to_owned(),
        None => format!(r"\wschar{{{:04X}}}{{{c}}}", c as u32),
    };
    text.chars().map(escaped).collect()
}

pub struct Tikz<'a> {
    pub canvas: &'a Canvas,
    pub zoom: f32,
}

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
    fn length(&self, length: f32) -> String {
        format!("{}bp", decimals((length * self.zoom).into(), 2))
    }

    fn at(&self, at: Point) -> String {
        format!("({},{})", decimals((at.x * self.zoom).into(), 2), decimals((at.y * self.zoom).into(), 2))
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
        let size = self.length(text.size);
        let weight = if text.bold { r"\bfseries" } else { "" };
        format!(
            r"\node[anchor={anchor},text={}{turn}] at {} {{\wsfont{{{size}}}{weight}{{}}{}}};",
            name(text.color),
            self.at(at),
            escape(&text.text)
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
}

impl Display for Tikz<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Canvas { size, palette, shapes, .. } = self.canvas;
        let paper = Shape::Box {
            rect: Rect::new(0.0, 0.0, size.x, size.y),
            radius: 0.0,
            fill: Some(palette.paper),
            stroke: None,
        };
        let flat = |shape: &Shape| if let Shape::Raster(raster) = shape { cells(raster) } else { vec![shape.clone()] };
        let shapes: Vec<Shape> = [&paper].into_iter().chain(shapes).flat_map(flat).collect();
        let width = self.length(size.x);
        let height = self.length(size.y);
        writeln!(f, r"% Made by warpscope. \input it in a document that loads tikz, or compile it as it is.")?;
        writeln!(f, r"\ifdefined\tikzpicture\def\wsend{{}}\else")?;
        writeln!(
            f,
            r"\documentclass{{article}}\usepackage{{tikz}}\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}"
        )?;
        writeln!(f, r"\usepackage[paperwidth={width},paperheight={height},margin=0pt]{{geometry}}\pagestyle{{empty}}")?;
        writeln!(
            f,
            r"\begin{{document}}\setlength\topskip{{1sp}}\vbox to 0pt\bgroup\noindent\def\wsend{{\par\vss\egroup\end{{document}}}}\fi"
        )?;
        writeln!(f, r"\begin{{tikzpicture}}[x=1bp,y=-1bp,inner sep=0,outer sep=0,line join=round]")?;
        writeln!(f, r"\def\wsfont#1{{\sffamily\fontsize{{#1}}{{#1}}\selectfont}}")?;
        writeln!(f, r"\def\wschar#1#2{{\ifdefined\Umathcode#2\else[U+#1]\fi}}")?;
        let colors: BTreeSet<String> = shapes.iter().flat_map(Shape::colors).flatten().map(name).collect();
        colors.iter().try_for_each(|name| writeln!(f, r"\definecolor{{{name}}}{{HTML}}{{{}}}", &name[2..]))?;
        writeln!(f, r"\clip (0,0) rectangle {};", self.at(*size))?;
        shapes.iter().filter_map(|shape| self.shape(shape)).try_for_each(|line| writeln!(f, "{line}"))?;
        writeln!(f, r"\end{{tikzpicture}}\wsend")
    }
}
