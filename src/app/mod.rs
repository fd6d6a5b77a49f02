//! The window. It keeps little state, and asks the recordings for the rest in each frame.

mod background;
mod command;
mod diagram_view;
mod dialog;
mod header;
mod inspector;
mod job;
mod launch;
mod numbers;
mod paint;
mod plots;
mod sidebar;
mod stage;
#[cfg(test)]
mod tests;
mod theme;
mod theory_view;
mod transport;
mod viewport;

use background::{LongRuns, RunningStudy};
use dialog::Dialog;
use egui::{CentralPanel, Frame, Panel, Ui};
pub use launch::open;
use serde::{Deserialize, Serialize};
use stage::Stage;
use theory_view::PlotChoice;
use viewport::Viewport;

use crate::error::Result;
use crate::figure::{Point, Target};
use crate::scenario::Scenario;
use crate::time::WallTime;

/// What fills the middle of the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum View {
    WallClock,
    VirtualTime,
    Theory,
}

/// What fills the panel on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tab {
    Plots,
    Numbers,
    Inspect,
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
}

impl Default for Preferences {
    fn default() -> Self {
        Self { version: 1, dark: false, follow: true, whole_cone: false }
    }
}

/// A line to tell the user.
struct Notice {
    text: String,
    is_error: bool,
}

struct App {
    stage: Stage,
    preferences: Preferences,
    view: View,
    tab: Tab,
    /// For wall-clock time and for virtual time.
    viewports: [Viewport; 2],
    /// The user's own choice. Until there is one, hindsight lasts until the playhead first moves.
    hindsight: Option<bool>,
    has_played: bool,
    critical_path: bool,
    /// With the pane that it is in.
    selected: Option<(usize, Target)>,
    /// The pairs of parameters, such as `q`, whose two LPs are set apart.
    unlocked: Vec<&'static str>,
    /// The group that the user opened in the gallery, in place of the current scenario's.
    open_group: Option<&'static str>,
    plot: PlotChoice,
    study: Option<RunningStudy>,
    side_study: Option<RunningStudy>,
    long_runs: Option<LongRuns>,
    dialog: Option<Dialog>,
    notice: Option<Notice>,
    /// How large the main picture was in the last frame, for an export to match.
    picture_size: Point,
    /// The playhead as of the last frame.
    followed: WallTime,
    is_dressed: bool,
}

impl App {
    fn new(scenario: Scenario) -> Result<Self> {
        let has_numbers = scenario.critical_path || scenario.setup(0)?.model.gauge().is_some();
        Ok(Self {
            preferences: Preferences::default(),
            view: View::WallClock,
            tab: if has_numbers { Tab::Numbers } else { Tab::Plots },
            viewports: Default::default(),
            hindsight: None,
            has_played: false,
            critical_path: scenario.critical_path,
            selected: None,
            unlocked: Vec::new(),
            open_group: None,
            plot: PlotChoice::first_for(&scenario),
            study: None,
            side_study: None,
            long_runs: None,
            dialog: None,
            notice: None,
            picture_size: Point::default(),
            followed: WallTime::ZERO,
            is_dressed: false,
            stage: Stage::new(scenario)?,
        })
    }

    /// Shows another scenario, or else why not, with the current one still there.
    fn load(&mut self, scenario: Result<Scenario>) {
        if let Some(fresh) = self.report(scenario.and_then(Self::new)) {
            *self =
                Self { preferences: self.preferences.clone(), view: self.view, is_dressed: self.is_dressed, ..fresh };
        }
    }

    /// Changes the scenario and runs it again, keeping the view.
    fn edit(&mut self, change: impl FnOnce(&mut Scenario)) {
        let mut scenario = self.stage.scenario.clone();
        change(&mut scenario);
        if scenario == self.stage.scenario {
            return;
        }
        let changed = self.stage.change(scenario);
        if self.report(changed).is_some() {
            let lanes = |pane: usize| self.stage.runs.get(pane).map_or(0, |run| run.trace.lanes.len());
            self.selected = self
                .selected
                .filter(|(pane, target)| matches!(target, Target::Lane(lane) if lane.index() < lanes(*pane)));
            self.notice = None;
        }
    }

    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.notice = Some(Notice { text: error.to_string(), is_error: true })).ok()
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
        if self.shows_hindsight() { WallTime::NEVER } else { self.stage.playhead }
    }

    /// Draws one frame.
    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        context.set_theme(if self.preferences.dark { egui::Theme::Dark } else { egui::Theme::Light });
        if !std::mem::replace(&mut self.is_dressed, true) {
            theme::install(&context);
            return context.request_repaint();
        }
        self.take_input(&context);
        if self.stage.tick(f64::from(ui.input(|input| input.stable_dt)).min(0.25)) {
            context.request_repaint();
        }
        if let Some(failure) = self.stage.runs.iter_mut().find_map(|run| Some(run.failure.take()?.at(&run.title))) {
            self.report::<()>(Err(failure));
        }

        self.update_viewports();

        let plain = Frame::new().fill(ui.visuals().panel_fill);
        Panel::top("header").frame(plain.inner_margin(egui::Margin::symmetric(12, 8))).show(ui, |ui| self.header(ui));
        Panel::left("sidebar")
            .resizable(false)
            .exact_size(224.0)
            .frame(theme::side_frame(ui))
            .show(ui, |ui| self.sidebar(ui));
        // In a narrow window the picture matters more.
        if ui.available_width() > 820.0 {
            let width = (ui.available_width() * 0.24).clamp(276.0, 400.0);
            Panel::right("details")
                .resizable(false)
                .exact_size(width)
                .frame(theme::side_frame(ui))
                .show(ui, |ui| self.details(ui));
        }
        if self.view != View::Theory {
            Panel::bottom("transport")
                .frame(plain.inner_margin(egui::Margin::symmetric(12, 8)))
                .show(ui, |ui| self.transport(ui));
        }
        CentralPanel::no_frame().frame(plain).show(ui, |ui| {
            self.notice_bar(ui);
            if self.view == View::Theory { self.theory_view(ui) } else { self.diagram_view(ui) }
        });
        self.show_dialog(&context);
    }

    fn take_input(&mut self, context: &egui::Context) {
        if let Some(path) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.load(Scenario::open(&path));
        }
        if self.dialog.is_none() {
            command::pressed(context).into_iter().for_each(|command| self.execute(command, context));
        }
    }

    fn details(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            for (tab, name) in [(Tab::Plots, "Plots"), (Tab::Numbers, "Numbers"), (Tab::Inspect, "Inspect")] {
                if theme::tab(ui, self.tab == tab, name).clicked() {
                    self.tab = tab;
                }
            }
        });
        let height = ui.available_height();
        egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| match self.tab {
            Tab::Plots => self.plots(ui, height),
            Tab::Numbers => self.numbers(ui),
            Tab::Inspect => self.inspector(ui),
        });
    }
}
