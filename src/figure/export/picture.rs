//! What an export shows. The command line and the window choose from the same things.

use super::Format;
use super::style::{Size, Style};
use crate::base::error::{Error, Result};
use crate::base::time::WallTime;
use crate::experiment::tournament::Ranking;
use crate::figure::charts::{Chart, ranking, runs, variable};
use crate::figure::diagram::chain::ChainFigure;
use crate::figure::diagram::queues::QueuesFigure;
use crate::figure::diagram::script::ScriptLayout;
use crate::figure::diagram::steps::StepFigure;
use crate::figure::diagram::topology::TopologyFigure;
use crate::figure::{Canvas, Diagram, Palette, TimeAxis};
use crate::model::builtin::script::Script;
use crate::scenario::{Scenario, View};

/// The magnifications to try on a slide, which is read from the back of a room.
const SLIDE_MAGNIFICATIONS: [f32; 4] = [1.45, 1.3, 1.15, 1.0];
/// A plot that is lower than this has too few ticks.
const LEAST_CHART_HEIGHT: f32 = 210.0;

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

    fn fill(self, canvas: &mut Canvas, diagram: &Diagram<'_>) {
        match self {
            Self::Topology => TopologyFigure::new(diagram).draw(canvas),
            Self::Chain => ChainFigure::new(diagram).iter().for_each(|figure| figure.draw(canvas)),
            Self::Path => diagram.draw_path_lines(canvas),
            _ => runs::stack(canvas, diagram, self.charts(diagram, &canvas.palette)),
        }
    }

    /// A blank page that suits it, or why there is nothing to draw.
    fn canvas(self, diagram: &Diagram<'_>, style: &Style) -> Result<Canvas> {
        if matches!(self, Self::Adapted | Self::Variable) {
            diagram.check_detail(&diagram.known_span())?;
        }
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
            View::Topology => {
                let time = diagram.playhead.unwrap_or(WallTime::NEVER);
                diagram.check_detail(&(time..time))?;
                Self::Run(RunView::Topology, diagram)
            }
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
            Self::Run(view, diagram) => view.fill(canvas, diagram),
            Self::Queues(figure) => figure.draw(canvas),
            Self::Step(step) => step.draw(canvas),
            Self::Chart(chart) => _ = chart.fill(canvas),
            Self::Script(script) => ScriptLayout::new(script, canvas.size).draw(canvas, None),
            Self::Ranking(title, table) => ranking::draw(canvas, title, table),
        }
    }

    /// Draws it on the whole of `canvas`, at the first of `magnifications` that leaves room for its labels, or else at
    /// the last.
    pub fn fill_magnified(&self, canvas: &mut Canvas, magnifications: &[f32]) {
        let size = canvas.size;
        let fits =
            |factor: &&f32| self.labelled_height(size.x / **factor).is_some_and(|least| least <= size.y / **factor);
        match magnifications.iter().find(fits).or(magnifications.last()) {
            Some(&factor) if factor != 1.0 && self.labelled_height(size.x).is_some() => {
                canvas.magnified(factor, |part| self.fill(part))
            }
            _ => self.fill(canvas),
        }
    }

    /// The least height at which it has room for its labels. `None` if it fits itself to any canvas.
    fn labelled_height(&self, width: f32) -> Option<f32> {
        match self {
            Self::Diagram(diagram) => Some(diagram.labelled_height(width)),
            Self::Step(step) => Some(step.labelled_height(width)),
            Self::Run(RunView::Path, diagram) => Some(diagram.path_lines_height()),
            Self::Run(RunView::Clocks | RunView::Adapted | RunView::Variable, _) | Self::Chart(_) => {
                Some(LEAST_CHART_HEIGHT * self.panes() as f32)
            }
            _ => None,
        }
    }

    /// How many parts it has that each have a title.
    fn panes(&self) -> usize {
        match self {
            Self::Diagram(diagram) => diagram.runs.len(),
            Self::Run(view, diagram) => view.charts(diagram, &Palette::LIGHT).len().max(diagram.runs.len()),
            Self::Step(step) => step.diagram.runs.len(),
            _ => 1,
        }
    }

    /// It without the marks of where the window's user is, if it is of a kind that has any.
    fn without_cursors(&self, style: &Style, format: Format) -> Option<Self> {
        let cleared = |diagram: &Diagram<'a>, is_of_an_instant: bool| Diagram {
            selection: diagram.selection.filter(|_| style.selection),
            playhead: diagram.playhead.filter(|_| is_of_an_instant || diagram.known_at.is_some()),
            is_still: format != Format::Gif && !matches!(self, Self::Step(_)),
            ..diagram.clone()
        };
        Some(match self {
            Self::Diagram(diagram) => Self::Diagram(cleared(diagram, false)),
            Self::Run(view, diagram) => {
                Self::Run(*view, cleared(diagram, matches!(view, RunView::Topology | RunView::Chain)))
            }
            Self::Step(step) => {
                let mut step = step.clone();
                step.diagram = cleared(&step.diagram, true);
                Self::Step(step)
            }
            Self::Chart(chart) => Self::Chart(Chart { marker: None, ..Chart::clone(chart) }.into()),
            _ => return None,
        })
    }

    fn draw(&self, style: &Style, format: Format) -> Result<Canvas> {
        let cleared = self.without_cursors(style, format);
        style.compose(format, self.panes(), |style| cleared.as_ref().unwrap_or(self).draw_untitled(style))
    }

    fn draw_untitled(&self, style: &Style) -> Result<Canvas> {
        let mut canvas = match self {
            Self::Diagram(diagram) => style.canvas(1040.0, |width| diagram.natural_height(width)),
            Self::Run(view, diagram) => view.canvas(diagram, style)?,
            Self::Queues(figure) => style.canvas(figure.natural_width(), |width| figure.natural_height(width)),
            Self::Step(step) => style.canvas(1040.0, |width| step.natural_height(width)),
            Self::Chart(_) => style.canvas(760.0, |width| (width * 0.62).max(320.0)),
            Self::Ranking(_, table) => style.canvas(820.0, |width| ranking::natural_height(table, width)),
            Self::Script(script) => style.canvas(900.0, |_| 60.0 + 100.0 * script.lps.len().min(8) as f32),
        };
        let may_enlarge = style.size == Size::Slide && style.font_size.is_none();
        self.fill_magnified(&mut canvas, if may_enlarge { &SLIDE_MAGNIFICATIONS } else { &[] });
        Ok(canvas)
    }

    /// The one page of a figure, or for a GIF the frames of its playback.
    pub fn pages(&self, style: &Style, format: Format) -> Result<Vec<Canvas>> {
        (0..style.page_count(format)).map(|index| self.page(style, format, index)).collect()
    }

    /// One of those pages.
    pub fn page(&self, style: &Style, format: Format, index: usize) -> Result<Canvas> {
        match self {
            _ if format != Format::Gif => self.draw(style, format),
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
                    Self::Run(view, _) => Picture::Run(*view, diagram).draw(style, format),
                    _ => Picture::Diagram(diagram).draw(style, format),
                }
            }
            _ => Err(Error::Input("a GIF plays a run back, so it needs a view against wall-clock time".to_owned())),
        }
    }
}
