//! SVG as pixels, PNG and PDF, in the built-in fonts, so that a figure is the same on every machine.
//! A font of the system's is used only for a character that they lack.
//!
//! The renderers cannot be interrupted, so where there are no threads they are given a little of a picture at a time.

use std::io::Write;
use std::sync::{Arc, LazyLock};

use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{tiny_skia, usvg};

use super::svg::Svg;
use super::{embedded, failure};
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::figure::canvas::font;

const POINTS_PER_INCH: f32 = 72.0;
/// A picture of more pixels than this would take over a gigabyte to make.
const MOST_PIXELS: f32 = 2e8;
/// Without threads, so much is done between checkpoints.
const SHAPES_PER_LAYER: usize = 32;
const PIXELS_PER_STRIP: usize = 1 << 20;

/// Rows of red, green, blue and alpha bytes.
pub struct Pixels {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

fn parse(svg: &str) -> Result<usvg::Tree> {
    static OPTIONS: LazyLock<usvg::Options<'_>> = LazyLock::new(|| {
        let mut options = usvg::Options { dpi: POINTS_PER_INCH, ..usvg::Options::default() };
        font::FILES.iter().for_each(|file| options.fontdb_mut().load_font_data(file.to_vec()));
        options.font_resolver.select_fallback = Box::new(|c, tried, loaded| {
            let face = font::installed_with(c)?;
            let known =
                loaded.faces().find(|known| known.post_script_name == face.post_script_name).map(|known| known.id);
            Some(known.unwrap_or_else(|| Arc::make_mut(loaded).push_face_info(face.clone())))
                .filter(|id| !tried.contains(id))
        });
        options
    });
    usvg::Tree::from_str(svg, &OPTIONS).map_err(failure)
}

/// `svg` as one or more pictures of its own size, each to be drawn over those before.
fn layers(svg: &Svg<'_>) -> impl Iterator<Item = Result<usvg::Tree>> {
    let count = svg.canvas.shapes.len();
    let step = if job::may_use_threads() { count.max(1) } else { SHAPES_PER_LAYER };
    let layer = move |first: usize| Svg { shapes: first..count.min(first + step), source: None, ..*svg };
    (0..count.max(1)).step_by(step).map(move |first| parse(&layer(first).to_string()))
}

pub async fn pixels(svg: &Svg<'_>, dots_per_inch: f32, progress: &Progress) -> Result<Pixels> {
    paint(layers(svg), dots_per_inch, progress).await
}

/// The program's icon.
pub fn icon() -> Result<Pixels> {
    let icon = std::iter::once(parse(include_str!("../../../assets/icon.svg")));
    job::wait(paint(icon, POINTS_PER_INCH, &Progress::default()))
}

async fn paint(
    mut layers: impl Iterator<Item = Result<usvg::Tree>>,
    dots_per_inch: f32,
    progress: &Progress,
) -> Result<Pixels> {
    let lowest = layers.next().ok_or_else(|| failure("it is empty"))??;
    let size = lowest.size();
    let [width, height] =
        [size.width(), size.height()].map(|side| (side * dots_per_inch / POINTS_PER_INCH).round().max(1.0));
    let pixmap = (width * height <= MOST_PIXELS).then(|| tiny_skia::Pixmap::new(width as u32, height as u32)).flatten();
    let mut pixmap =
        pixmap.ok_or_else(|| Error::Input(format!("{width} × {height} pixels is too large; lower the resolution")))?;
    let scale = tiny_skia::Transform::from_scale(width / size.width(), height / size.height());
    let row_bytes = width as usize * tiny_skia::BYTES_PER_PIXEL;
    let strip_rows = if job::may_use_threads() { height as usize } else { PIXELS_PER_STRIP.div_ceil(width as usize) };
    for layer in std::iter::once(Ok(lowest)).chain(layers) {
        let layer = layer?;
        for (index, bytes) in pixmap.data_mut().chunks_mut(strip_rows * row_bytes).enumerate() {
            progress.checkpoint_if_due().await?;
            let rows = (bytes.len() / row_bytes) as u32;
            let mut strip = tiny_skia::PixmapMut::from_bytes(bytes, width as u32, rows).expect("it has whole rows");
            resvg::render(&layer, scale.post_translate(0.0, -((index * strip_rows) as f32)), &mut strip);
        }
    }
    Ok(Pixels { width: pixmap.width(), height: pixmap.height(), rgba: pixmap.take_demultiplied() })
}

pub async fn png(pixels: &Pixels, dots_per_inch: f32, source: Option<&str>, progress: &Progress) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let per_metre = (dots_per_inch / 0.0254).round() as u32;
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width, pixels.height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    source
        .map_or(Ok(()), |source| encoder.add_text_chunk(embedded::KEY.to_owned(), source.to_owned()))
        .map_err(failure)?;
    let mut writer = encoder.write_header().map_err(failure)?;
    let mut rows = writer.stream_writer_with_size(1 << 16).map_err(failure)?;
    for row in pixels.rgba.chunks(pixels.width.max(1) as usize * tiny_skia::BYTES_PER_PIXEL) {
        progress.checkpoint_if_due().await?;
        rows.write_all(row).map_err(failure)?;
    }
    rows.finish().map_err(failure)?;
    writer.finish().map_err(failure)?;
    Ok(bytes)
}

pub async fn pdf<'a>(
    pages: impl ExactSizeIterator<Item = Svg<'a>>,
    title: &str,
    progress: &Progress,
) -> Result<Vec<u8>> {
    let mut document = krilla::Document::new();
    document.set_metadata(krilla::metadata::Metadata::new().title(title.to_owned()).creator("warpscope".to_owned()));
    let count = pages.len();
    for (index, svg) in pages.enumerate() {
        progress.reach(index as f64 / count as f64).await?;
        let mut layers = layers(&svg);
        let lowest = layers.next().ok_or_else(|| failure("it is empty"))??;
        let size = krilla::geom::Size::from_wh(lowest.size().width(), lowest.size().height())
            .ok_or_else(|| failure("it has no area"))?;
        let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
        let mut surface = page.surface();
        for layer in std::iter::once(Ok(lowest)).chain(layers) {
            progress.checkpoint_if_due().await?;
            surface.draw_svg(&layer?, size, SvgSettings::default());
        }
        surface.finish();
        page.finish();
    }
    progress.checkpoint_if_due().await?;
    document.finish().map_err(failure)
}
