//! `warpscope export`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::options::flag;
use super::{Options, sweep};
use crate::analysis::studies::ReadyMade;
use crate::error::{Error, Result};
use crate::figure::export::{self, Format};
use crate::figure::{Canvas, Diagram, Palette, TimeAxis, charts, point};
use crate::parameter::Parameter;
use crate::recording::Recording;
use crate::time::WallTime;

/// Milliseconds per unit of cost for a figure of live threads: slow enough for sleeps to be accurate.
const PACE: f64 = 20.0;

const fn time(name: &'static str) -> Parameter {
    Parameter::real(name, "", 0.0, (0.0, 1e12))
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    /// LP timelines against wall-clock time
    WallClock,
    /// Committed events and their dependences against virtual time
    VirtualTime,
    /// Each LP's clock and GVT against wall-clock time
    Clocks,
}

#[derive(Clone, Copy, ValueEnum)]
enum Theme {
    Light,
    Dark,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Figure options")]
pub struct Page {
    /// The figure's width in points [default: to suit]
    #[arg(long, value_name = "PT", allow_negative_numbers = true)]
    width: Option<String>,
    /// Its height in points [default: to suit]
    #[arg(long, value_name = "PT", allow_negative_numbers = true)]
    height: Option<String>,
    /// A PNG's pixels per point [default: 2]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    scale: Option<String>,
    /// The colours
    #[arg(long, value_enum, ignore_case = true, default_value = "light")]
    theme: Theme,
}

impl Page {
    /// A blank page: unless told otherwise, `width` wide and as high as `height` says for its width.
    pub fn canvas(&self, width: f32, height: impl FnOnce(f32) -> f32) -> Result<Canvas> {
        let size = |text, name| flag(text, &Parameter::real(name, "", 0.0, (200.0, 8000.0)));
        let width = size(&self.width, "width")?.map_or(width, |width| width as f32);
        let height = size(&self.height, "height")?.map_or_else(|| height(width).round(), |height| height as f32);
        Ok(Canvas::new(
            point(width, height),
            if let Theme::Dark = self.theme { &Palette::DARK } else { &Palette::LIGHT },
        ))
    }

    pub fn save(&self, canvas: &Canvas, title: &str, path: &Path) -> Result<()> {
        let scale = flag(&self.scale, &Parameter::real("scale", "", 2.0, (0.1, 16.0)))?.unwrap_or(2.0);
        export::save(canvas, title, path, scale as f32)?.inspect(|warning| eprintln!("warning: {warning}"));
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in scenario's name, or a file
    source: PathBuf,
    /// A .svg, .png or .pdf file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to draw
    #[arg(long, value_enum, ignore_case = true, default_value = "wall-clock")]
    view: View,
    /// Draw a ready-made plot instead; `warpscope list` names them
    #[arg(long, value_name = "NAME", conflicts_with_all = ["view", "from", "to", "at", "critical_path"])]
    plot: Option<String>,
    /// The time at the left edge
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// The time at the right edge
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
    /// Show only what was known at this wall-clock time, and not the whole run in hindsight
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<String>,
    /// Highlight the critical paths and mark the bounds
    #[arg(long)]
    critical_path: bool,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    options: Options,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let Arguments { page, output, .. } = arguments;
    let scenario = arguments.options.scenario(&arguments.source)?;
    Format::of(output)?;
    if let Some(name) = &arguments.plot {
        return sweep::plot(
            &ReadyMade::named(&scenario.name, name).map_err(|error| error.at("--plot"))?.study(&scenario)?,
            page,
            output,
        );
    }
    let at = flag(&arguments.at, &time("at"))?.map(WallTime::new);
    let (from, to) = (flag(&arguments.from, &time("from"))?, flag(&arguments.to, &time("to"))?);
    let record = |side| Recording::complete(&scenario, side, scenario.pool(PACE));
    let runs: Vec<Recording> = (0..scenario.sides_shown()).map(record).collect::<Result<_>>()?;
    let mut diagram = Diagram {
        axis: if arguments.view == View::VirtualTime { TimeAxis::Virtual } else { TimeAxis::WallClock },
        known_at: at,
        playhead: at,
        lanes: &scenario.lanes,
        critical_path: arguments.critical_path || scenario.critical_path,
        ..Diagram::of(runs.iter().collect())
    };
    let whole = diagram.whole_range();
    let range = (from.unwrap_or(whole.0), to.unwrap_or(whole.1));
    if range.0 >= range.1 {
        return Err(Error::Input(format!("--from: it must be less than {}, the time at the right edge", range.1)));
    }
    diagram.range = Some(range);
    let mut canvas;
    if arguments.view == View::Clocks {
        canvas = page.canvas(760.0, |width| width * 0.4 * runs.len() as f32)?;
        charts::draw_clocks(&mut canvas, &diagram);
    } else {
        canvas = page.canvas(1040.0, |width| diagram.natural_height(width))?;
        diagram.draw(&mut canvas);
    }
    page.save(&canvas, &scenario.title, output)
}
