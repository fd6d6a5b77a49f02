//! Writes canvases to a file, in the format that the file's name asks for.
//!
//! `picture` and `handout` draw the canvases. SVG and TikZ are written directly; PNG, PDF and GIF are rendered
//! from the SVG.

mod animation;
pub mod embedded;
pub mod handout;
pub mod picture;
mod render;
pub mod sequence;
pub mod sheets;
pub mod style;
mod svg;
#[cfg(test)]
mod tests;
mod tex_text;
mod tikz;

use std::collections::BTreeSet;
use std::path::Path;

pub use render::{Pixels, icon};
use svg::Svg;

use super::canvas::font::{self, Typeface};
use super::{Canvas, Text};
use crate::base::error::{Error, Result, find};
use crate::base::job::{self, Progress};
use crate::base::{IS_BROWSER, files, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Pdf,
    Tikz,
    Gif,
}

impl Format {
    pub const ALL: [Self; 5] = [Self::Svg, Self::Png, Self::Pdf, Self::Tikz, Self::Gif];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Tikz => "tex",
            Self::Gif => "gif",
        }
    }

    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let names = Self::ALL.map(|format| (format.extension(), format));
        let found =
            find("figure format", &extension, names.into_iter().chain([("tikz", Self::Tikz)]), |(name, _)| name);
        Ok(found.map_err(|error| error.at(path.display()))?.1)
    }
}

/// What goes in one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileContents {
    /// One picture, or the frames of a GIF, the pages of a PDF, or the overlays of TikZ. All are the same size.
    pub pages: Vec<Canvas>,
    pub title: String,
    /// Printer's points to each unit of a canvas.
    pub zoom: f32,
    /// For PNG and GIF.
    pub dots_per_inch: f32,
    /// What an SVG or PNG carries so that it can be opened again.
    pub source: Option<String>,
    pub face: Typeface,
    /// No width was asked for, so TikZ that is too wide for its place in a document shrinks to fit.
    pub may_shrink: bool,
}

impl FileContents {
    fn svg<'a>(&'a self, canvas: &'a Canvas) -> Svg<'a> {
        let Self { title, zoom, face, source, .. } = self;
        Svg { canvas, shapes: 0..canvas.shapes.len(), title, zoom: *zoom, face: *face, source: source.as_deref() }
    }

    /// The first page at its own resolution.
    pub async fn pixels(&self, progress: &Progress) -> Result<Pixels> {
        render::pixels(&self.svg(&self.pages[0]), self.dots_per_inch, progress).await
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        job::wait(self.encode_with(format, &Progress::default()))
    }

    async fn encode_with(&self, format: Format, progress: &Progress) -> Result<Vec<u8>> {
        match format {
            Format::Svg => Ok(self.svg(&self.pages[0]).to_string().into_bytes()),
            Format::Png => {
                render::png(&self.pixels(progress).await?, self.dots_per_inch, self.source.as_deref(), progress).await
            }
            Format::Pdf => render::pdf(self.pages.iter().map(|page| self.svg(page)), &self.title, progress).await,
            Format::Tikz => Ok(tikz::Tikz(self).to_string().into_bytes()),
            Format::Gif => {
                let render =
                    async |frame: &Canvas| render::pixels(&self.svg(frame), self.dots_per_inch, progress).await;
                animation::gif(&self.pages, render, progress).await
            }
        }
    }

    /// Writes the file, and gives a warning if there is one.
    pub fn save(&self, path: &Path) -> Result<Option<String>> {
        job::wait(self.save_with(path, &Progress::default()))
    }

    /// The same, as part of a job. If that is cancelled, nothing is written.
    pub async fn save_with(&self, path: &Path, progress: &Progress) -> Result<Option<String>> {
        let format = Format::of(path)?;
        let bytes = self.encode_with(format, progress).await?;
        progress.check()?;
        files::replace(path, &bytes)?;
        Ok(self.missing_glyphs(format))
    }

    fn missing_glyphs(&self, format: Format) -> Option<String> {
        let shown: String = self.pages.iter().flat_map(Canvas::texts).map(Text::shown).collect();
        let mut missing: BTreeSet<char> = shown.chars().collect();
        let has_glyph = |c: char| match format {
            Format::Tikz => tex_text::has_glyph(c),
            // Whatever shows an SVG brings fonts of its own.
            Format::Svg => font::has_glyph(c),
            _ => !font::needs_another(c) || font::installed_with(c).is_some(),
        };
        let lack = match format {
            Format::Tikz => "pdfLaTeX has no glyph for",
            Format::Svg => "the built-in font has no glyph for",
            _ if IS_BROWSER => "the built-in font has no glyph for",
            _ => "no font on this computer has",
        };
        missing.retain(|&c| !has_glyph(c));
        (!missing.is_empty()).then(|| format!("{lack} {}", text::list(missing, 8)))
    }
}

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::Failure(format!("could not draw the figure: {cause:?}"))
}
