//! The options that say how a figure looks.

use std::path::Path;

use super::options::flag;
use super::unused::warnings;
use crate::base::error::Result;
use crate::base::parameter::Parameter;
use crate::figure::canvas::font::Typeface;
use crate::figure::export::Format;
use crate::figure::{Canvas, Parts, Size, Style, Theme};
use crate::scenario::Scenario;
use crate::source;

#[derive(clap::Args)]
#[command(next_help_heading = "Figure options")]
pub struct Page {
    /// A preset for the size of the figure and of its text [default: screen]
    #[arg(long, value_enum, ignore_case = true)]
    size: Option<Size>,
    /// The width in points, 72 to the inch [default: the preset's]
    #[arg(long, value_name = "PT", allow_negative_numbers = true)]
    width: Option<String>,
    /// The height in points [default: to suit]
    #[arg(long, value_name = "PT", allow_negative_numbers = true)]
    height: Option<String>,
    /// A PNG's or GIF's pixels per inch [default: for PNG 144, or 600 for a paper; for GIF 72]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    dpi: Option<String>,
    /// A GIF's frames, ten to the second [default: 60]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    frames: Option<String>,
    /// The colours [default: light]
    #[arg(long, value_enum, ignore_case = true)]
    theme: Option<Theme>,
    /// A title in place of the figure's own; "" gives none. It may have maths, such as $\tau_i$
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// Leave out the legend
    #[arg(long)]
    no_legend: bool,
    /// Leave out the counts or the note that go with the title
    #[arg(long)]
    no_summary: bool,
    /// Leave out the row of GVT under the lanes
    #[arg(long)]
    no_gvt_row: bool,
    /// Highlight what was selected when the source was saved
    #[arg(long)]
    selection: bool,
    /// The size of the smallest type, in points [default: 7 for a paper]
    #[arg(long, value_name = "PT", allow_negative_numbers = true)]
    font_size: Option<String>,
    /// Use a serif face
    #[arg(long)]
    serif: bool,
    /// Ignore the figure options that the source, if it is a figure, was exported with
    #[arg(long)]
    restyle: bool,
    /// Leave the scenario and view out of an SVG or PNG, which then cannot be opened again
    #[arg(long)]
    no_embed: bool,
}

impl Page {
    /// A warning for each of these options that changes nothing in `output`.
    pub fn unused(&self, output: Option<&Path>) -> Vec<String> {
        let frames = ("--frames", self.frames.is_some());
        let dpi = ("--dpi", self.dpi.is_some());
        let no_embed = ("--no-embed", self.no_embed);
        let Some(format) = output.and_then(|path| Format::of(path).ok()) else {
            let sides = [("--width", self.width.is_some()), ("--height", self.height.is_some())];
            let looks = [("--size", self.size.is_some()), ("--theme", self.theme.is_some())];
            let words = [
                ("--title", self.title.is_some()),
                ("--no-legend", self.no_legend),
                ("--no-summary", self.no_summary),
                ("--no-gvt-row", self.no_gvt_row),
                ("--selection", self.selection),
                ("--font-size", self.font_size.is_some()),
                ("--serif", self.serif),
                ("--restyle", self.restyle),
            ];
            return warnings(&[&looks[..], &sides, &words, &[frames, dpi, no_embed]].concat(), "-o names no figure");
        };
        let mut found = Vec::new();
        if format != Format::Gif {
            found.extend(warnings(&[frames], "only a GIF has frames"));
        }
        if !matches!(format, Format::Png | Format::Gif) {
            found.extend(warnings(&[dpi], "only a PNG or a GIF has pixels"));
        }
        if !matches!(format, Format::Svg | Format::Png) {
            found.extend(warnings(&[no_embed], "only an SVG or a PNG carries its scenario"));
        }
        found
    }

    /// These options, over those that `source` was exported with if it is a figure.
    pub fn style(&self, source: &Path) -> Result<Style> {
        let mut saved = if self.restyle { None } else { source::style_of(source) }.unwrap_or_default();
        if let Some(size) = self.size {
            saved.resize(size);
        }
        let number =
            |text, name, range| Ok(flag(text, &Parameter::real(name, "", 0.0, range))?.map(|value| value as f32));
        let frames = flag(&self.frames, &Parameter::integer("frames", "", 0.0, Style::FRAMES))?;
        Ok(Style {
            size: saved.size,
            width: number(&self.width, "width", Style::SIDES)?.or(saved.width),
            height: number(&self.height, "height", Style::SIDES)?.or(saved.height),
            theme: self.theme.unwrap_or(saved.theme),
            dots_per_inch: number(&self.dpi, "dpi", Style::RESOLUTIONS)?.or(saved.dots_per_inch),
            frames: frames.map_or(saved.frames, |frames| frames as usize),
            embed: !self.no_embed,
            title: self.title.clone().or(saved.title),
            parts: Parts {
                legend: saved.parts.legend && !self.no_legend,
                summary: saved.parts.summary && !self.no_summary,
                gvt_row: saved.parts.gvt_row && !self.no_gvt_row,
                ..saved.parts
            },
            selection: self.selection || saved.selection,
            font_size: number(&self.font_size, "font-size", Style::FONT_SIZES)?.or(saved.font_size),
            face: if self.serif { Typeface::Serif } else { saved.face },
        })
    }
}

/// Writes `pages`, which show `scenario`.
pub fn save(style: &Style, pages: Vec<Canvas>, scenario: &Scenario, path: &Path) -> Result<()> {
    super::warn(style.artwork(pages, scenario, Format::of(path)?).save(path)?);
    Ok(())
}
