//! The options that say how a figure looks.

use std::path::Path;

use super::options::flag;
use crate::error::Result;
use crate::figure::export::Format;
use crate::figure::{Canvas, Size, Style, Theme};
use crate::parameter::Parameter;
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(next_help_heading = "Figure options")]
pub struct Page {
    /// A preset for the size of the figure and of its text
    #[arg(long, value_enum, ignore_case = true, default_value = "screen")]
    size: Size,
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
    /// The colours
    #[arg(long, value_enum, ignore_case = true, default_value = "light")]
    theme: Theme,
    /// Leave the scenario and view out of an SVG or PNG, which then cannot be opened again
    #[arg(long)]
    no_embed: bool,
}

impl Page {
    pub fn style(&self) -> Result<Style> {
        let number =
            |text, name, range| Ok(flag(text, &Parameter::real(name, "", 0.0, range))?.map(|value| value as f32));
        let frames = flag(&self.frames, &Parameter::integer("frames", "", 0.0, Style::FRAMES))?;
        Ok(Style {
            size: self.size,
            width: number(&self.width, "width", Style::SIDES)?,
            height: number(&self.height, "height", Style::SIDES)?,
            theme: self.theme,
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
