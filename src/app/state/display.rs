//! How the runs are shown: the view, the zoom, the selection and the like. A bookmark saves most of it.

use super::AppState;
use super::plot_choice::PlotChoice;
use super::viewport::{Viewport, Viewports};
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::figure::diagram::script::ScriptPart;
use crate::figure::{Diagram, Selection, Target, TimeAxis, TimeMap};
use crate::scenario::{AxisSpacing, Scenario, View};

/// A live run's axis starts this long, so that its first events are not stretched across the window.
const FIRST_LIVE_SPAN: f64 = 10.0;
/// A run without end shows this much, up to the playhead.
const ENDLESS_SPAN: f64 = 16.0;
/// The same flat out, in microseconds.
const FLAT_OUT_SPAN: f64 = 15e6;

/// What fills the panel on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Plots,
    Numbers,
    Inspect,
    Network,
    Records,
}

/// Something in the diagram. A pane shows one run, and has that run's index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picked {
    pub pane: usize,
    pub target: Target,
}

/// A lane of one pane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PaneLane {
    pub pane: usize,
    pub lane: LaneId,
}

/// The choices that change the picture and leave the runs as they are.
pub struct DisplayState {
    pub view: View,
    /// `None` closes the panel.
    pub tab: Option<Tab>,
    pub viewports: Viewports,
    /// The user's own choice. Until there is one, hindsight lasts until the playhead first moves.
    pub hindsight: Option<bool>,
    pub has_played: bool,
    pub critical_path: bool,
    pub spacing: AxisSpacing,
    /// The model's variable that is written along the lanes, and plotted.
    pub variable: Option<String>,
    pub selected: Option<Picked>,
    /// What is selected in the script editor.
    pub script_part: Option<ScriptPart>,
    pub plot: PlotChoice,
    /// What the tournament is ranked by, as an index into its criteria.
    pub criterion: usize,
    /// The playhead as of the last frame.
    pub(super) last_playhead: WallTime,
    pub playhead_has_moved: bool,
}

impl DisplayState {
    pub fn new(scenario: &Scenario, tab: Tab) -> Self {
        Self {
            view: View::WallClock,
            tab: Some(tab),
            viewports: Viewports::default(),
            hindsight: None,
            has_played: false,
            critical_path: scenario.critical_path,
            spacing: scenario.axis,
            variable: scenario.variable.clone(),
            selected: None,
            script_part: None,
            plot: PlotChoice::first_for(scenario),
            criterion: 0,
            last_playhead: WallTime::ZERO,
            playhead_has_moved: false,
        }
    }

    /// Whether the view is a diagram against either kind of time.
    pub fn is_timeline(&self) -> bool {
        matches!(self.view, View::WallClock | View::VirtualTime)
    }

    /// Turns to a view in which the playhead moves.
    pub fn start_watching(&mut self) {
        self.has_played = true;
        if !self.view.is_instant() {
            self.view = View::WallClock;
        }
    }

    pub fn shows_hindsight(&self) -> bool {
        self.hindsight.unwrap_or(!self.has_played)
    }

    /// That of the current view.
    pub fn viewport(&self) -> &Viewport {
        if self.view == View::VirtualTime { &self.viewports.virtual_time } else { &self.viewports.wall_clock }
    }

    pub fn viewport_mut(&mut self) -> &mut Viewport {
        if self.view == View::VirtualTime { &mut self.viewports.virtual_time } else { &mut self.viewports.wall_clock }
    }

    /// Selects it, and opens the tab that has its fields.
    pub fn select_script_part(&mut self, part: Option<ScriptPart>) {
        self.script_part = part;
        self.tab = Some(Tab::Inspect);
    }
}

impl AppState {
    /// The window shows what was known at this moment.
    pub fn known_at(&self) -> WallTime {
        if self.display.shows_hindsight() { WallTime::NEVER } else { self.playback.playhead }
    }

    /// Starts or ends a presentation. Plots and numbers make way for it, and come back after it.
    pub fn toggle_presenting(&mut self) {
        self.is_presenting ^= true;
        if self.is_presenting {
            self.hidden_tab = self.display.tab.take_if(|tab| !matches!(tab, Tab::Inspect | Tab::Network));
        } else {
            self.display.tab = self.display.tab.or(self.hidden_tab.take());
        }
    }

    /// Why the runs have no critical path to mark, if they have none.
    pub fn why_no_critical_path(&self) -> Option<&'static str> {
        let run = &self.playback.runs[0];
        let flat_out = "Flat out, events have no set costs, so there is no critical path.";
        run.is_imported().then_some(crate::trace::ross::NO_TIMING).or(run.is_flat_out.then_some(flat_out))
    }

    /// The LPs that are not hidden, from the top down.
    pub fn lanes_on_show(&self) -> Vec<String> {
        let scenario = &self.playback.scenario;
        if scenario.lanes.is_empty() { scenario.lp_names().unwrap_or_default() } else { scenario.lanes.clone() }
    }

    /// The names of the model's variables that can be shown.
    pub fn variable_names(&self) -> Vec<&str> {
        self.playback.runs.iter().map(|run| run.trace.variable_names()).max_by_key(Vec::len).unwrap_or_default()
    }

    /// The selected thing with its causes and consequences, or else what the lesson highlights.
    pub fn selection(&self) -> Option<Selection> {
        let highlight = || self.lesson.as_ref()?.highlight.clone();
        let Some(Picked { pane, target }) = self.display.selected else { return highlight() };
        let run = self.playback.runs.get(pane)?;
        Some(match target {
            Target::Item(item) => Selection::around(item, pane, run, self.preferences.follows_all_the_way),
            Target::Lane(lane) | Target::Span(lane, _) => {
                let in_pane = highlight().filter(|highlight| highlight.pane == pane);
                Selection { pane, lane: Some(lane), ..in_pane.unwrap_or_default() }
            }
            Target::GvtMessage(_, index) => Selection { pane, gvt_message: Some(index), ..Selection::default() },
        })
    }

    /// What is on screen, as an export also draws it.
    pub fn diagram<'a>(&'a self, selection: Option<&'a Selection>) -> Diagram<'a> {
        let is_virtual = self.display.view == View::VirtualTime;
        Diagram {
            axis: if is_virtual { TimeAxis::Virtual } else { TimeAxis::WallClock },
            range: Some(self.display.viewport().range()),
            known_at: (!self.display.shows_hindsight()).then_some(self.playback.playhead),
            playhead: (self.display.has_played || self.display.view == View::Topology)
                .then_some(self.playback.playhead),
            critical_path: self.display.critical_path,
            spacing: self.display.spacing,
            callouts: self.callouts.found.clone(),
            variable: self.display.variable.as_deref(),
            lanes: &self.playback.scenario.lanes,
            selection,
            vocabulary: self.vocabulary(),
            ..Diagram::of(self.playback.runs.iter().collect())
        }
    }

    /// The map of the wall-clock axis, in and around `range`.
    pub fn wall_clock_map(&self, range: (f64, f64)) -> TimeMap {
        Diagram { axis: TimeAxis::WallClock, ..self.diagram(None) }.time_map(range)
    }

    fn map_of_view(&self) -> TimeMap {
        self.diagram(None).time_map(self.display.viewport().range())
    }

    /// Magnifies around the playhead if that is in view, and else around the middle.
    pub fn zoom(&mut self, factor: f64) {
        let map = self.map_of_view();
        let playhead = Some(map.place(self.playback.playhead.get())).filter(|_| self.display.view == View::WallClock);
        self.display.viewport_mut().along(&map, |viewport| {
            let (from, to) = viewport.range();
            viewport.zoom(factor, playhead.filter(|place| (from..=to).contains(place)).unwrap_or((from + to) / 2.0));
        });
    }

    /// Pans by this share of the view's width.
    pub fn pan(&mut self, share: f64) {
        let map = self.map_of_view();
        self.display.viewport_mut().along(&map, |viewport| viewport.pan(share * viewport.width()));
    }

    /// Moves the playhead by this share of the view's width.
    pub fn scrub(&mut self, share: f64) {
        let (from, to) = self.display.viewports.wall_clock.range();
        let map = self.wall_clock_map((from, to));
        self.playback.seek(map.moved(self.playback.playhead, share * (map.place(to) - map.place(from))));
    }

    /// Fits the axes to the runs as they grow, and follows the playhead.
    pub(super) fn update_viewports(&mut self) {
        self.display.viewports.wall_clock.whole =
            Diagram { axis: TimeAxis::WallClock, ..self.diagram(None) }.whole_range();
        self.display.viewports.virtual_time.whole =
            Diagram { axis: TimeAxis::Virtual, ..self.diagram(None) }.whole_range();
        if self.playback.is_live() {
            self.display.viewports.wall_clock.whole.1 =
                (1.08 * self.display.viewports.wall_clock.whole.1).max(FIRST_LIVE_SPAN);
        }
        let span = if self.playback.runs[0].is_flat_out { FLAT_OUT_SPAN } else { ENDLESS_SPAN };
        let latest = (self.playback.playhead.get() + 0.08 * span).max(span);
        self.display.viewports.wall_clock.usual = self.playback.is_endless().then_some((latest - span, latest));
        self.display.playhead_has_moved =
            std::mem::replace(&mut self.display.last_playhead, self.playback.playhead) != self.playback.playhead;
        let is_following = self.display.playhead_has_moved && self.preferences.follow;
        if let Some(range) = self.display.viewports.wall_clock.chosen.filter(|_| is_following) {
            let map = self.wall_clock_map(range);
            let playhead = map.place(self.playback.playhead.get());
            self.display.viewports.wall_clock.along(&map, |viewport| viewport.reveal(playhead));
        }
    }
}
