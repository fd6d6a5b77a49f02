//! The window. It keeps little state, and asks the recordings for the rest in each frame.

mod command;
mod dialogs;
#[cfg(feature = "internals")]
pub mod headless;
mod launch;
mod panels;
mod state;
#[cfg(test)]
mod tests;
mod views;
mod widgets;

use std::path::Path;

use dialogs::Dialog;
use egui::{CentralPanel, Frame, Margin, Panel, Ui};
pub use launch::open;
use panels::{numbers, records};
use serde::{Deserialize, Serialize};
use state::background::{LongRuns, RunningStudy};
use state::document::{Document, Next};
use state::playback::Playback;
use state::viewport::Viewport;
use state::{recovery, task};
use views::script as editor;
use views::theory::PlotChoice;
use widgets::{glossary, progress, theme};

use crate::base::error::{Error, Result};
use crate::base::event::LaneId;
use crate::base::job;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::{Point, Target};
use crate::recording::Budget;
use crate::scenario::View;
use crate::source::{self, Opened};
use crate::trace::file::Origin;
use crate::trace::ross;

const BUILDING: &str = "Building the run";

/// What fills the panel on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tab {
    Plots,
    Numbers,
    Inspect,
    Network,
    Records,
}

/// What is kept from one launch to the next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Preferences {
    version: u32,
    dark: bool,
    follow: bool,
    /// Causes and consequences are followed all the way, and not for one hop.
    whole_cone: bool,
    budget: Budget,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { version: 1, dark: false, follow: true, whole_cone: false, budget: Budget::default() }
    }
}

/// A line to tell the user.
struct Notification {
    text: String,
    is_error: bool,
}

impl Notification {
    fn plain(text: String) -> Self {
        Self { text, is_error: false }
    }

    fn saved(path: &Path) -> Self {
        Self::plain(format!("Saved {}.", std::path::absolute(path).as_deref().unwrap_or(path).display()))
    }
}

struct App {
    playback: Playback,
    document: Document,
    preferences: Preferences,
    recovery: recovery::Recovery,
    /// The copy that outlives a crash is up to date.
    is_backed_up: bool,
    may_close: bool,
    is_presenting: bool,
    /// Whether the widgets were last dressed for presenting; `None` before the first frame.
    dressed_for: Option<bool>,

    view: View,
    /// `None` closes the panel.
    tab: Option<Tab>,
    /// For wall-clock time and for virtual time.
    viewports: [Viewport; 2],
    /// The user's own choice. Until there is one, hindsight lasts until the playhead first moves.
    hindsight: Option<bool>,
    has_played: bool,
    critical_path: bool,
    /// The playhead as of the last frame.
    followed: WallTime,
    playhead_has_moved: bool,
    /// How large the main picture was in the last frame, for an export to match.
    picture_size: Point,

    /// Each of these is paired with the pane that it is in.
    selected: Option<(usize, Target)>,
    grip: Option<(usize, Item)>,
    held: Option<(usize, LaneId)>,
    /// What the context menu is for, and the wall-clock time under the pointer when it opened.
    menu: Option<((usize, Target), WallTime)>,

    /// The pairs of parameters, such as `q`, whose two LPs are set apart.
    unlocked: Vec<&'static str>,
    /// The slider that the keys move, once they have been used.
    keyed_slider: Option<usize>,
    /// The group that the user opened in the gallery, in place of the current scenario's.
    open_group: Option<&'static str>,
    lesson: Option<state::lesson::Lesson>,
    editor: editor::Editor,
    table: records::Table,
    plot: PlotChoice,
    study: Option<RunningStudy>,
    side_study: Option<RunningStudy>,
    long_runs: Option<LongRuns>,
    tournament: Option<views::tournament::Tournament>,
    /// What the tournament is ranked by, as an index into its criteria.
    criterion: usize,
    dialog: Option<Dialog>,
    notice: Option<Notification>,
    tasks: task::Tasks,
}

impl App {
    fn new(Opened { scenario, file: path, warning }: Opened) -> Result<Self> {
        let limits = scenario.sides[0]
            .saved_run
            .as_ref()
            .filter(|saved_run| saved_run.header.origin != Origin::Warpscope)
            .map(|_| Notification::plain(ross::LIMITS.to_owned()));
        let has_numbers = limits.is_some() || scenario.critical_path || scenario.setup(0)?.model.gauge().is_some();
        let mut app = Self {
            playback: Playback::new(scenario.clone())?,
            preferences: Preferences::default(),
            recovery: Default::default(),
            is_backed_up: false,
            may_close: false,
            is_presenting: false,
            dressed_for: None,
            view: View::WallClock,
            tab: Some(if has_numbers { Tab::Numbers } else { Tab::Plots }),
            viewports: Default::default(),
            hindsight: None,
            has_played: false,
            critical_path: scenario.critical_path,
            followed: WallTime::ZERO,
            playhead_has_moved: false,
            picture_size: Point::default(),
            selected: None,
            grip: None,
            held: None,
            menu: None,
            unlocked: Vec::new(),
            keyed_slider: None,
            open_group: None,
            lesson: None,
            editor: Default::default(),
            table: Default::default(),
            plot: PlotChoice::first_for(&scenario),
            study: None,
            side_study: None,
            long_runs: None,
            tournament: None,
            criterion: 0,
            dialog: None,
            tasks: Default::default(),
            notice: warning
                .map(|warning| Notification { text: format!("Warning: {warning}."), is_error: true })
                .or(limits),
            document: Document::new(scenario, path),
        };
        app.playback.scenario.bookmark.clone().into_iter().for_each(|bookmark| app.restore(bookmark));
        if app.lesson.is_none() {
            app.resume_lesson();
        }
        Ok(app)
    }

    /// Shows another scenario, or else why not, with the current one still there.
    fn load(&mut self, opened: Opened) {
        self.perform(BUILDING.to_owned(), None, |_| Self::new(opened), Self::take_over);
    }

    /// Becomes `fresh`, but for what belongs to the window and not to a scenario.
    fn take_over(&mut self, fresh: Self) {
        let mut old = std::mem::replace(self, fresh);
        std::mem::swap(&mut self.preferences, &mut old.preferences);
        std::mem::swap(&mut self.recovery, &mut old.recovery);
        self.is_presenting = old.is_presenting;
        self.dressed_for = old.dressed_for;
        self.tab = self.tab.filter(|_| !old.is_presenting);
        job::discard(old);
    }

    /// Reads the file and then shows it. `failed` is told why it cannot be read.
    fn open_file(
        &mut self,
        path: &Path,
        context: &egui::Context,
        failed: impl FnOnce(&mut Self, Error) + Send + 'static,
    ) {
        let doing = format!("Opening {}", path.file_name().unwrap_or_default().display());
        let path = path.to_owned();
        let context = context.clone();
        let read = move |progress: &job::Progress| Ok(source::open_with(&path, progress));
        self.perform(doing, None, read, move |app, opened| match opened {
            Ok(opened) => app.leave_for(Next::Load(opened.into()), &context),
            Err(error) => failed(app, error),
        });
    }

    /// Lets go of everything that pointed into runs that have been replaced. An LP is still there.
    fn forget_runs(&mut self) {
        let lanes = |pane: usize| self.playback.runs.get(pane).map_or(0, |run| run.trace.lanes.len());
        self.selected =
            self.selected.filter(|(pane, target)| matches!(target, Target::Lane(lane) if lane.index() < lanes(*pane)));
        (self.grip, self.held, self.menu) = (None, None, None);
        self.table.forget_run();
        self.lesson.iter_mut().for_each(|lesson| lesson.highlight = None);
    }

    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.notice = Some(Notification { text: error.to_string(), is_error: true })).ok()
    }

    fn start_watching(&mut self) {
        self.has_played = true;
        self.view = View::WallClock;
    }

    fn shows_hindsight(&self) -> bool {
        self.hindsight.unwrap_or(!self.has_played)
    }

    /// The moment whose knowledge the window shows.
    fn known_at(&self) -> WallTime {
        if self.shows_hindsight() { WallTime::NEVER } else { self.playback.playhead }
    }

    /// Draws one frame.
    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        context.set_theme(if self.preferences.dark { egui::Theme::Dark } else { egui::Theme::Light });
        let height = if self.is_presenting { self.presentation_height() } else { 0.0 };
        theme::dress(&context, self.dressed_for, self.is_presenting, height);
        if self.dressed_for.replace(self.is_presenting).is_none() {
            return context.request_repaint();
        }
        self.update(&context);

        let plain = Frame::new().fill(ui.visuals().panel_fill);
        Panel::top("header").frame(plain.inner_margin(Margin::symmetric(12, 8))).show(ui, |ui| self.header(ui));
        if !self.is_presenting {
            Panel::left("sidebar")
                .resizable(false)
                .exact_size(224.0)
                .frame(theme::side_frame(ui))
                .show(ui, |ui| self.sidebar(ui));
        }
        if self.presents_sliders() {
            Panel::top("sliders")
                .frame(plain.inner_margin(Margin::symmetric(12, 4)))
                .show(ui, |ui| self.presenter_sliders(ui));
        }
        let is_timeline = matches!(self.view, View::WallClock | View::VirtualTime);
        if is_timeline || self.lesson.is_some() {
            Panel::bottom("transport")
                .frame(plain.inner_margin(Margin::symmetric(12, 8)))
                .show(ui, |ui| self.transport(ui, is_timeline));
        }
        if let Some(tab) = self.tab {
            let width = (ui.available_width() * 0.24).clamp(296.0, 400.0);
            Panel::right("details")
                .resizable(false)
                .exact_size(width)
                .frame(theme::side_frame(ui))
                .show(ui, |ui| self.details(ui, tab));
        } else if self.is_presenting && is_timeline && self.has_running_speedup() {
            Panel::right("speedup")
                .resizable(false)
                .exact_size(250.0)
                .frame(theme::side_frame(ui))
                .show(ui, |ui| self.running_speedup(ui, 400.0));
        }
        let mut picture = ui.available_rect_before_wrap();
        CentralPanel::no_frame().frame(plain).show(ui, |ui| {
            self.recovery_bar(ui);
            self.notice_bar(ui);
            self.budget_bar(ui);
            picture = ui.available_rect_before_wrap();
            match self.view {
                View::Theory => self.theory_view(ui),
                View::Script => self.editor_view(ui),
                View::Compare => self.tournament_view(ui),
                View::WallClock | View::VirtualTime => self.diagram_view(ui),
            }
        });
        self.show_dialog(&context);
        self.show_progress(&context, picture);
    }

    /// Everything that happens in a frame before anything is drawn.
    fn update(&mut self, context: &egui::Context) {
        self.tend_jobs(context);
        if let Some(path) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.open_file(&path, context, |app, error| _ = app.report::<()>(Err(error)));
        }
        if self.dialog.is_none() {
            command::pressed(context).into_iter().for_each(|command| self.execute(command, context));
        }
        self.tend_document(context);
        self.tend_sliders(context);
        self.tend_lesson();
        let history = |playback: &Playback| playback.runs.iter().map(|run| run.trace.since).collect::<Vec<_>>();
        let before = history(&self.playback);
        self.playback.share_out(self.preferences.budget);
        if self.playback.tick(f64::from(context.input(|input| input.stable_dt)).min(0.25)) {
            context.request_repaint();
        }
        if history(&self.playback) != before {
            self.forget_runs();
        }
        self.tend_lesson();
        if let Some(failure) = self.playback.runs.iter_mut().find_map(|run| Some(run.failure.take()?.at(&run.title))) {
            self.report::<()>(Err(failure));
        }
        self.tournament.take_if(|held| self.view != View::Compare && !held.is_over());
        self.study.take_if(|study| self.view != View::Theory && !study.is_finished());
        self.update_viewports();
    }

    fn details(&mut self, ui: &mut Ui, tab: Tab) {
        ui.horizontal(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 4.0);
            let tabs = [
                (Tab::Plots, "Plots"),
                (Tab::Numbers, "Numbers"),
                (Tab::Inspect, "Inspect"),
                (Tab::Network, "GVT"),
                (Tab::Records, "Records"),
            ];
            for (choice, name) in tabs {
                if theme::tab(ui, tab == choice, name).clicked() {
                    self.tab = Some(choice);
                }
            }
        });
        if tab == Tab::Records {
            return self.records(ui);
        }
        let height = ui.available_height();
        egui::ScrollArea::vertical().id_salt(tab as u8).auto_shrink(false).show(ui, |ui| match tab {
            Tab::Plots => self.plots(ui, height),
            Tab::Numbers => {
                if self.has_running_speedup() {
                    self.running_speedup(ui, 180.0);
                    ui.separator();
                }
                self.numbers(ui)
            }
            Tab::Inspect if self.view == View::Script => self.script_inspector(ui),
            Tab::Inspect | Tab::Records => self.inspector(ui),
            Tab::Network => self.network(ui),
        });
    }
}
