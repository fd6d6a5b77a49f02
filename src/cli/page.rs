//! The options that say how a figure looks.

use std::path::Path;

use super::options::flag;
use super::unused::warnings;
use crate::base::error::Result;
use crate::base::parameter::Parameter;
use crate::figure::export::Format;
use crate::figure::{Canvas, Size, Style, Theme};
use crate::scenario::Scenario;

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
            return warnings(&[&looks[..], &sides, &[frames, dpi, no_embed]].concat(), "-o names no figure");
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

    pub fn style(&self) -> Result<Style> {
        let number =
            |text, name, range| Ok(flag(text, &Parameter::real(name, "", 0.0, range))?.map(|value| value as f32));
        let frames = flag(&self.frames, &Parameter::integer("frames", "", 0.0, Style::FRAMES))?;
        Ok(Style {
            size: self.size.unwrap_or_default(),
            width: number(&self.width, "width", Style::SIDES)?,
            height: number(&self.height, "height", Style::SIDES)?,
            theme: self.theme.unwrap_or_default(),
            dots_per_inch: number(&self.dpi, "dpi", Style::RESOLUTIONS)?,
            frames: frames.map_or(Style::default().frames, |frames| frames as usize),
            embed: !self.no_embed,
        })
    }
}

/// Writes `pages`, which show `scenario`.
pub fn save(style: &Style, pages: Vec<Canvas>, scenario: &Scenario, path: &Path) -> Result<()> {
    super::warn(style.artwork(pages, scenario, Format::of(path)?).save(path)?);
    Ok(())
}
