//! What `--view` can name, and what each view makes of the other flags.
//!
//! To add a view of the runs, give it a variant here and a row in [`ExportView::traits`], and a [`RunView`] to draw it.

use clap::ValueEnum;

use crate::figure::RunView;
use crate::scenario::View;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExportView {
    /// LP timelines against wall-clock time
    WallClock,
    /// Committed events and their dependences against virtual time
    VirtualTime,
    /// Each LP's clock and GVT against wall-clock time
    Clocks,
    /// What the protocols keep or adapt, against wall-clock time
    Adapted,
    /// The model's variable that --variable names, against wall-clock time
    Variable,
    /// LPs, channels and clusters, with their queues and clocks at --at
    Topology,
    /// The Markov chain of two processors, with each state's measured and predicted share of time
    Chain,
    /// One critical path of each run, laid on the wall-clock line
    Path,
    /// An LP's input queue, saved states and output queue: at --at, or before and after a rollback
    Queues,
    /// The run built up step by step with its sentence: PDF pages, Beamer overlays (.tex) or numbered images
    Steps,
    /// A script as it is written
    Script,
    /// Every protocol, ranked on the scenario
    Compare,
    /// The scenario's lesson as a PDF, with a page per step
    Handout,
}

/// The flags that only some views take.
#[derive(Clone, Copy, PartialEq)]
pub enum ViewFlag {
    /// `--from` and `--to`. A GIF of any view that takes `--at` has them too.
    Range,
    At,
    Rollback,
    Lanes,
    CriticalPath,
    Axis,
    /// `--note` and `--no-notes`.
    Notes,
    Variable,
}

pub struct ViewTraits {
    /// The window's view that the figure opens in.
    pub opens_in: View,
    /// What draws it, if that is not what draws the window's view.
    pub drawn_by: Option<RunView>,
    pub takes: &'static [ViewFlag],
}

impl ExportView {
    pub fn traits(self) -> ViewTraits {
        use ViewFlag::*;
        let row = |opens_in, drawn_by, takes: &'static [ViewFlag]| ViewTraits { opens_in, drawn_by, takes };
        match self {
            Self::WallClock => row(View::WallClock, None, &[Range, At, Lanes, CriticalPath, Variable, Axis, Notes]),
            Self::VirtualTime => row(View::VirtualTime, None, &[Range, At, Lanes, CriticalPath, Axis, Notes]),
            Self::Clocks => row(View::WallClock, Some(RunView::Clocks), &[Range, At]),
            Self::Adapted => row(View::WallClock, Some(RunView::Adapted), &[Range, At]),
            Self::Variable => row(View::WallClock, Some(RunView::Variable), &[Range, At, Variable]),
            Self::Path => row(View::WallClock, Some(RunView::Path), &[Range, CriticalPath, Axis]),
            Self::Topology => row(View::Topology, None, &[At, Lanes]),
            Self::Chain => row(View::Chain, None, &[At]),
            Self::Queues => row(View::WallClock, None, &[At, Rollback, Lanes]),
            Self::Steps => row(View::WallClock, None, &[Range, Lanes, CriticalPath, Variable, Axis, Notes]),
            Self::Script => row(View::Script, None, &[]),
            Self::Compare => row(View::Compare, None, &[]),
            Self::Handout => row(View::WallClock, None, &[Variable, Axis, Notes]),
        }
    }

    /// The one that draws the window's `view`.
    pub fn of(view: View) -> Self {
        Self::value_variants().iter().copied().find(|own| own.traits().opens_in == view).unwrap_or(Self::WallClock)
    }
}
