//! A canvas as a file, in the format that the file's name asks for.

use std::collections::BTreeSet;
use std::path::Path;

use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{tiny_skia, usvg};

use super::svg::Svg;
use super::{Canvas, font};
use crate::error::{Error, Result, find};
use crate::files;

/// A PNG of more pixels than this would take over a gigabyte to make.
const MOST_PIXELS: f32 = 2e8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Pdf,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        find("figure format", &extension, Self::ALL, |format| format.extension())
            .map_err(|error| error.at(path.display()))
    }
}

/// Writes `canvas` to `path`; a PNG has `scale` pixels to the point. Gives a warning if there is one.
pub fn save(canvas: &Canvas, title: &str, path: &Path, scale: f32) -> Result<Option<String>> {
    files::replace(path, &encode(canvas, title, Format::of(path)?, scale)?)?;
    let missing: BTreeSet<char> =
        canvas.texts().flat_map(|text| text.text.chars()).filter(|&c| !font::has_glyph(c)).collect();
    Ok((!missing.is_empty()).then(|| format!("the built-in font has no glyph for {}", crate::text::list(missing, 8))))
}

pub fn encode(canvas: &Canvas, title: &str, format: Format, scale: f32) -> Result<Vec<u8>> {
    let svg = Svg { canvas, title }.to_string();
    match format {
        Format::Svg => Ok(svg.into_bytes()),
        Format::Png => png(&parse(&svg)?, scale),
        Format::Pdf => pdf(&parse(&svg)?),
    }
}

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::Failure(format!("could not draw the figure: {cause:?}"))
}

/// With the built-in fonts alone, so that a figure is the same on every machine.
fn parse(svg: &str) -> Result<usvg::Tree> {
    let mut options = usvg::Options { font_family: font::FAMILY.to_owned(), ..usvg::Options::default() };
    options.fontdb_mut().load_font_data(font::REGULAR.to_vec());
    options.fontdb_mut().load_font_data(font::BOLD.to_vec());
    options.fontdb_mut().set_sans_serif_family(font::FAMILY);
    usvg::Tree::from_str(svg, &options).map_err(failure)
}

fn png(tree: &usvg::Tree, scale: f32) -> Result<Vec<u8>> {
    let (width, height) = ((tree.size().width() * scale).round(), (tree.size().height() * scale).round());
    let pixmap = (width * height <= MOST_PIXELS).then(|| tiny_skia::Pixmap::new(width as u32, height as u32)).flatten();
    let mut pixmap = pixmap
        .ok_or_else(|| Error::Input(format!("a PNG of {width} × {height} pixels is too large; lower the scale")))?;
    resvg::render(tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(failure)
}

fn pdf(tree: &usvg::Tree) -> Result<Vec<u8>> {
    let size = krilla::geom::Size::from_wh(tree.size().width(), tree.size().height())
        .ok_or_else(|| failure("it has no area"))?;
    let mut document = krilla::Document::new();
    let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
    let mut surface = page.surface();
    surface.draw_svg(tree, size, SvgSettings::default());
    surface.finish();
    page.finish();
    document.finish().map_err(failure)
}
