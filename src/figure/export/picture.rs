//! What an export shows and how it looks. The command line and the window choose from the same things.

use super::{FileContents, Format, embedded};
use crate::base::error::{Error, Result};
use crate::base::time::WallTime;
use crate::experiment::tournament::Ranking;
use crate::figure::charts::{Chart, ranking, runs, variable};
use crate::figure::diagram::chain::ChainFigure;
use crate::figure::diagram::queues::QueuesFigure;
use crate::figure::diagram::script::ScriptLayout;
use crate::figure::diagram::steps::StepFigure;
use crate::figure::diagram::topology::TopologyFigure;
use crate::figure::{Canvas, Diagram, Palette, TimeAxis, point};
use crate::model::builtin::script::Script;
use crate::scenario::{Scenario, View};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Size {
    /// To suit the figure, with text as large as on screen
    #[default]
    Screen,
    /// One column of a two-column paper: 243 points wide
    Column,
    /// Both columns: 504 points wide
    TwoColumns,
    /// A 16:9 slide: 960 by 540 points
    Slide,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Theme {
    #[default]
    Light,
    Dark,
    /// Black and white, as the papers draw it
    #[value(alias = "bw")]
    BlackAndWhite,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub size: Size,
    /// In points, in place of the size's own.
    pub width: Option<f32>,
    pub height: Option<f32>,
    pub theme: Theme,
    /// By default, one that suits the size and the format.
    pub dots_per_inch: Option<f32>,
    /// How many a GIF has.
    pub frames: usize,
    /// An SVG or PNG carries its scenario and view.
    pub embed: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            size: Size::Screen,
            width: None,
            height: None,
            theme: Theme::Light,
            dots_per_inch: None,
            frames: 60,
            embed: true,
        }
    }
}

impl Style {
    pub const SIDES: (f64, f64) = (100.0, 8000.0);
    pub const RESOLUTIONS: (f64, f64) = (18.0, 2400.0);
    pub const FRAMES: (f64, f64) = (2.0, 600.0);

    /// A paper's figure is drawn large and shrunk, which leaves its text at about 7 points.
    pub fn zoom(&self) -> f32 {
        match self.size {
            Size::Screen => 1.0,
            Size::Column => 0.5,
            Size::TwoColumns => 0.56,
            Size::Slide => 1.1,
        }
    }

    pub fn palette(&self) -> &'static Palette {
        match self.theme {
            Theme::Light => &Palette::LIGHT,
            Theme::Dark => &Palette::DARK,
            Theme::BlackAndWhite => &Palette::BLACK_AND_WHITE,
        }
    }

    /// A blank page: unless told otherwise, `width` wide and as high as `height` says for its width.
    pub fn canvas(&self, width: f32, height: impl FnOnce(f32) -> f32) -> Canvas {
        let usual_width = match self.size {
            Size::Screen => width,
            Size::Column => 243.0,
            Size::TwoColumns => 504.0,
            Size::Slide => 960.0,
        };
        let usual_height = (self.size == Size::Slide).then_some(540.0);
        let width = self.width.unwrap_or(usual_width) / self.zoom();
        let height = self.height.or(usual_height).map_or_else(|| height(width).round(), |height| height / self.zoom());
        Canvas::new(point(width, height), self.palette())
    }

    /// How many pages a picture has in `format`.
    pub fn page_count(&self, format: Format) -> usize {
        if format == Format::Gif { self.frames } else { 1 }
    }

    pub fn resolution(&self, format: Format) -> f32 {
        let usual = if matches!(self.size, Size::Column | Size::TwoColumns) { 600.0 } else { 144.0 };
        self.dots_per_inch.unwrap_or(if format == Format::Gif { 72.0 / self.zoom().min(1.0) } else { usual })
    }

    /// `pages` as a file of `format` that shows `scenario`.
    pub fn artwork(&self, pages: Vec<Canvas>, scenario: &Scenario, format: Format) -> FileContents {
        let source = (self.embed && scenario.has_model()).then(|| embedded::pack(scenario));
        FileContents {
            pages,
            title: scenario.title.clone(),
            zoom: self.zoom(),
            dots_per_inch: self.resolution(format),
            source,
        }
    }
}

/// A way to show a diagram's runs, other than as the diagram itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunView {
    /// Their clocks and GVT.
    Clocks,
    /// The quantities that their protocols keep.
    Adapted,
    /// The model's variable that the diagram has along its lanes.
    Variable,
    /// Their LPs, channels and clusters at the playhead.
    Topology,
    /// The first run's Markov chain.
    Chain,
    /// One critical path of each, on the wall-clock line.
    Path,
}

impl RunView {
    /// Its plots, one above another. A view that is not made of plots has none.
    fn charts(self, diagram: &Diagram<'_>, palette: &Palette) -> Vec<Chart> {
        let each = diagram.runs.iter().copied();
        match self {
            Self::Clocks => each.map(|run| runs::clocks(run, diagram.known_span().into(), palette)).collect(),
            Self::Adapted => each.flat_map(|run| runs::variables(run, diagram.known_span().into(), palette)).collect(),
            Self::Variable => variable::charts(diagram, palette),
            Self::Topology | Self::Chain | Self::Path => Vec::new(),
        }
    }

    /// Where it `may_reduce`, its type may be made smaller to show more.
    fn fill(self, canvas: &mut Canvas, diagram: &Diagram<'_>, may_reduce: bool) {
        match self {
            Self::Topology => TopologyFigure::new(diagram).draw(canvas, may_reduce),
            Self::Chain => ChainFigure::new(diagram).iter().for_each(|figure| figure.draw(canvas)),
            Self::Path => diagram.draw_path_lines(canvas),
            _ => runs::stack(canvas, diagram, self.charts(diagram, &canvas.palette)),
        }
    }

    /// A blank page that suits it, or why there is nothing to draw.
    fn canvas(self, diagram: &Diagram<'_>, style: &Style) -> Result<Canvas> {
        let refuse = |why: &str| Err(Error::Input(why.to_owned()));
        match (self, self.charts(diagram, style.palette()).len()) {
            (Self::Topology, _) => Ok(style.canvas(900.0, |width| TopologyFigure::new(diagram).natural_height(width))),
            (Self::Chain, _) => {
                // The frames of a GIF must all be of one size.
                let whole = ChainFigure::new(&Diagram { known_at: None, ..diagram.clone() })?;
                Ok(style.canvas(820.0, |width| whole.natural_height(width)))
            }
            (Self::Path, _) => Ok(style.canvas(760.0, |_| diagram.path_lines_height())),
            (Self::Adapted, 0) => {
                refuse("these protocols keep no quantity to plot; try `elastic-time` or `moving-window`")
            }
            (Self::Variable, _) if diagram.variable.is_none() => refuse("choose a variable to plot"),
            (_, charts) => Ok(style.canvas(760.0, |width| (width * 0.36).max(220.0) * charts as f32)),
        }
    }
}

pub enum Picture<'a> {
    Diagram(Diagram<'a>),
    /// Another view of a diagram's runs.
    Run(RunView, Diagram<'a>),
    Queues(QueuesFigure),
    Step(StepFigure<'a>),
    Chart(Box<Chart>),
    Script(&'a Script),
    /// A tournament, and its title.
    Ranking(&'a str, Ranking),
}

impl<'a> Picture<'a> {
    /// What the window's `view` shows of `diagram`, which has the runs of `scenario`. A chain is of one side:
    /// `side`, if that has one.
    pub fn of_runs(view: View, diagram: Diagram<'a>, scenario: &Scenario, side: usize) -> Result<Self> {
        Ok(match view {
            View::Topology => Self::Run(RunView::Topology, diagram),
            View::Chain => {
                let diagram = Diagram { runs: vec![diagram.runs[scenario.side_with_chain(side)?]], ..diagram };
                ChainFigure::new(&diagram)?;
                Self::Run(RunView::Chain, diagram)
            }
            _ => Self::Diagram(diagram),
        })
    }

    /// Draws it on the whole of `canvas`.
    pub fn fill(&self, canvas: &mut Canvas) {
        match self {
            Self::Diagram(diagram) => _ = diagram.draw(canvas),
            Self::Run(view, diagram) => view.fill(canvas, diagram, true),
            Self::Queues(figure) => figure.draw(canvas),
            Self::Step(step) => step.draw(canvas),
            Self::Chart(chart) => _ = chart.fill(canvas),
            Self::Script(script) => ScriptLayout::new(script, canvas.size).draw(canvas, None),
            Self::Ranking(title, table) => ranking::draw(canvas, title, table),
        }
    }

    fn draw(&self, style: &Style) -> Result<Canvas> {
        let mut canvas = match self {
            Self::Diagram(diagram) => style.canvas(1040.0, |width| diagram.natural_height(width)),
            Self::Run(view, diagram) => view.canvas(diagram, style)?,
            Self::Queues(figure) => style.canvas(figure.natural_width(), |width| figure.natural_height(width)),
            Self::Step(step) => style.canvas(1040.0, |width| step.natural_height(width)),
            Self::Chart(_) => style.canvas(760.0, |width| (width * 0.62).max(360.0)),
            Self::Ranking(_, table) => style.canvas(820.0, |_| ranking::natural_height(table)),
            Self::Script(script) => style.canvas(900.0, |_| 60.0 + 100.0 * script.lps.len().min(8) as f32),
        };
        match self {
            // A paper's type is already as small as it may be.
            Self::Run(view, diagram) => view.fill(&mut canvas, diagram, style.zoom() >= 1.0),
            _ => self.fill(&mut canvas),
        }
        Ok(canvas)
    }

    /// The one page of a figure, or for a GIF the frames of its playback.
    pub fn pages(&self, style: &Style, format: Format) -> Result<Vec<Canvas>> {
        (0..style.page_count(format)).map(|index| self.page(style, format, index)).collect()
    }

    /// One of those pages.
    pub fn page(&self, style: &Style, format: Format, index: usize) -> Result<Canvas> {
        match self {
            _ if format != Format::Gif => self.draw(style),
            Self::Diagram(diagram) | Self::Run(_, diagram) if diagram.axis == TimeAxis::WallClock => {
                let (from, to) = diagram.range.unwrap_or_else(|| diagram.whole_range());
                let last = diagram.runs.iter().map(|run| run.trace.until.get()).fold(from, f64::max).min(to);
                let now = Some(WallTime::new(diagram.time_map((from, to)).between(
                    from,
                    last,
                    index as f64 / (style.frames - 1) as f64,
                )));
                let diagram = Diagram { known_at: now, playhead: now, ..diagram.clone() };
                match self {
                    Self::Run(view, _) => Picture::Run(*view, diagram).draw(style),
                    _ => Picture::Diagram(diagram).draw(style),
                }
            }
            _ => Err(Error::Input("a GIF plays a run back, so it needs a view against wall-clock time".to_owned())),
        }
    }
}
