//! SVG as pixels, PNG and PDF, in the built-in fonts, so that a figure is the same on every machine.
//! A font of the system's is used only for a character that they lack.

use std::sync::{Arc, LazyLock};

use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{tiny_skia, usvg};

use super::{embedded, failure};
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::figure::canvas::font;

const POINTS_PER_INCH: f32 = 72.0;
/// A picture of more pixels than this would take over a gigabyte to make.
const MOST_PIXELS: f32 = 2e8;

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

pub fn pixels(svg: &str, dots_per_inch: f32) -> Result<Pixels> {
    let tree = parse(svg)?;
    let [width, height] = [tree.size().width(), tree.size().height()]
        .map(|side| (side * dots_per_inch / POINTS_PER_INCH).round().max(1.0));
    let pixmap = (width * height <= MOST_PIXELS).then(|| tiny_skia::Pixmap::new(width as u32, height as u32)).flatten();
    let mut pixmap =
        pixmap.ok_or_else(|| Error::Input(format!("{width} × {height} pixels is too large; lower the resolution")))?;
    let scale = tiny_skia::Transform::from_scale(width / tree.size().width(), height / tree.size().height());
    resvg::render(&tree, scale, &mut pixmap.as_mut());
    Ok(Pixels { width: pixmap.width(), height: pixmap.height(), rgba: pixmap.take_demultiplied() })
}

/// The program's icon.
pub fn icon() -> Result<Pixels> {
    pixels(include_str!("../../../assets/icon.svg"), POINTS_PER_INCH)
}

pub fn png(pixels: &Pixels, dots_per_inch: f32, source: Option<&str>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let per_metre = (dots_per_inch / 0.0254).round() as u32;
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width, pixels.height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    source
        .map_or(Ok(()), |source| encoder.add_text_chunk(embedded::KEY.to_owned(), source.to_owned()))
        .map_err(failure)?;
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels.rgba)).map_err(failure)?;
    Ok(bytes)
}

pub async fn pdf(pages: impl ExactSizeIterator<Item = String>, title: &str, progress: &Progress) -> Result<Vec<u8>> {
    let mut document = krilla::Document::new();
    document.set_metadata(krilla::metadata::Metadata::new().title(title.to_owned()).creator("warpscope".to_owned()));
    let count = pages.len();
    for (index, svg) in pages.enumerate() {
        progress.reach(index as f64 / count as f64).await?;
        let tree = parse(&svg)?;
        let size = krilla::geom::Size::from_wh(tree.size().width(), tree.size().height())
            .ok_or_else(|| failure("it has no area"))?;
        let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
        let mut surface = page.surface();
        surface.draw_svg(&tree, size, SvgSettings::default());
        surface.finish();
        page.finish();
    }
    document.finish().map_err(failure)
}
