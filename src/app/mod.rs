//! The window.
//!
//! - [`state`] holds what is shown: the scenario, its runs, the playhead, the selection. It draws nothing.
//! - [`views`] fill the middle, [`panels`] surround it and [`dialogs`] cover it. Each keeps what only it needs, reads
//!   the [`AppState`], and asks for changes by pushing an [`UiAction`](action::UiAction).
//! - [`home`] takes the place of all those, to welcome a newcomer and to list the course.
//! - [`widgets`] are the small parts that those share.
//! - [`platform`] starts it all, on a desktop or in a browser.
//!
//! [`App`] lays the parts out here, and carries out their actions in [`apply`].

mod action;
mod apply;
mod command;
mod dialogs;
#[cfg(feature = "internals")]
pub mod headless;
mod home;
mod panels;
mod platform;
mod practise;
mod state;
#[cfg(test)]
mod tests;
mod typing;
mod views;
mod widgets;

use action::{Actions, UiAction};
use dialogs::Dialog;
use dialogs::export::ExportSource;
use egui::{CentralPanel, Context, Frame, Margin, Panel, Ui};
use home::Home;
use panels::{Panels, header, lesson, notices, sidebar, speedup, transport};
pub use platform::open;
use state::AppState;
use views::Views;
use views::play::PlayView;
use widgets::theme;

use crate::base::error::Result;
use crate::base::job;
use crate::source::Opened;

/// The least width of the panel on the right, in points.
const DETAILS_WIDTH: f32 = 296.0;

struct App {
    state: AppState,
    views: Views,
    panels: Panels,
    dialog: Option<Dialog>,
    typing: typing::Typing,
    /// While it is open, it takes the place of the views and the panels.
    play: Option<PlayView>,
    /// The games that were left part way, the latest last.
    games_set_aside: Vec<PlayView>,
    practise: practise::Practise,
    /// While there is one, it hides the views and the panels.
    home: Option<Home>,
    /// Whether the widgets were last styled for presenting; `None` before the first frame.
    styled_for: Option<bool>,
}

impl App {
    fn new(opened: Opened) -> Result<Self> {
        let state = job::wait(AppState::new(opened, Default::default(), &job::Progress::default()))?;
        Ok(Self {
            state,
            views: Views::default(),
            panels: Panels::default(),
            dialog: None,
            typing: Default::default(),
            play: None,
            games_set_aside: Vec::new(),
            practise: Default::default(),
            home: None,
            styled_for: None,
        })
    }

    /// Draws one frame. Each part's actions are applied before the next part is drawn, so that none points into a
    /// run that has been replaced.
    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        let is_presenting = self.state.is_presenting;
        context.set_theme(if self.state.preferences.dark { egui::Theme::Dark } else { egui::Theme::Light });
        let height = if is_presenting { self.presentation_height() } else { 0.0 };
        theme::apply(&context, self.styled_for, is_presenting, height);
        if self.styled_for.replace(is_presenting).is_none() {
            // The fonts arrive in the next frame.
            return context.request_repaint();
        }
        if self.practise.is_open && self.dialog.is_none() {
            return self.show_practise(ui);
        }
        self.update(&context);

        let actions = &mut Actions::default();
        let mut view_area = ui.available_rect_before_wrap();
        if let Some(play) = &mut self.play {
            play.show(ui, &self.state, actions);
        } else if let Some(home) = &self.home {
            home.show(ui, &self.state, actions);
        } else {
            self.show_panels(ui);
            CentralPanel::no_frame().frame(Frame::new().fill(ui.visuals().panel_fill)).show(ui, |ui| {
                notices::show(ui, &self.state, actions);
                self.apply_all(actions, &context);
                view_area = ui.available_rect_before_wrap();
                self.views.show(ui, &self.state, actions);
            });
        }
        self.apply_all(actions, &context);

        self.typing.show(&context, actions);
        self.apply_all(actions, &context);

        let source = ExportSource {
            state: &self.state,
            picture_size: self.views.picture_size,
            study: self.views.theory.study.as_ref(),
            side_study: self.panels.plots.study.as_ref(),
            tournament: self.views.tournament.tournament.as_ref(),
        };
        self.dialog.take_if(|dialog| !dialog.show(&context, &source, actions));
        self.apply_all(actions, &context);

        notices::show_progress(&context, view_area, &self.state, actions);
        self.apply_all(actions, &context);
    }

    /// Practise takes the whole window and the keys. The scenario behind it still guards its unsaved work.
    fn show_practise(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        let actions = &mut Actions::default();
        self.state.poll_task(&context);
        self.state.update_document(&context);
        self.handle_events(&context);
        self.practise.show(ui, &self.state.progress, actions);
        self.apply_all(actions, &context);
        if !self.practise.is_open {
            context.request_repaint();
        }
    }

    /// Everything that happens in a frame before anything is drawn.
    fn update(&mut self, context: &Context) {
        let actions = &mut Actions::default();
        self.state.poll_task(context);
        self.handle_events(context);
        if let Some(path) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            actions.push(UiAction::OpenFile { path, typed: None });
        }
        self.typing.is_awaited &= self.dialog.is_none() && self.play.is_none() && self.home.is_none();
        if !self.typing.takes_keys(&self.state, context) && self.dialog.is_none() {
            let action_of = |command| match &self.home {
                Some(home) if self.play.is_none() => home.action_of(command, &self.state),
                _ => Some(UiAction::Run(command)),
            };
            command::pressed(context).into_iter().filter_map(action_of).for_each(|action| actions.push(action));
        }
        self.apply_all(actions, context);
        self.state.update(context);
        self.handle_events(context);
        self.views.cancel_hidden_work(self.state.display.view);
    }

    fn show_panels(&mut self, ui: &mut Ui) {
        let context = &ui.ctx().clone();
        let actions = &mut Actions::default();
        let plain = Frame::new().fill(ui.visuals().panel_fill);
        let bar = |margin| plain.inner_margin(Margin::symmetric(12, margin));
        let side_frame = theme::side_frame(ui);
        let side = |panel: Panel, width| panel.resizable(false).exact_size(width).frame(side_frame);

        Panel::top("header").frame(bar(8)).show(ui, |ui| header::show(ui, &self.state, actions));
        self.apply_all(actions, context);

        if !self.state.is_presenting {
            let Panels { gallery, sliders, .. } = &mut self.panels;
            side(Panel::left("sidebar"), 224.0)
                .show(ui, |ui| sidebar::show(ui, &self.state, actions, gallery, sliders));
        } else if self.panels.sliders.are_presented(&self.state) {
            let sliders = &self.panels.sliders;
            Panel::top("sliders").frame(bar(4)).show(ui, |ui| sliders.show_presented(ui, &self.state, actions));
        }
        self.apply_all(actions, context);

        // The lesson is lowest, so that nothing can move its buttons.
        if self.state.lesson.is_some() {
            let panel = Panel::bottom("lesson").show_separator_line(false).frame(bar(8));
            panel.show(ui, |ui| lesson::show(ui, &self.state, actions));
            self.apply_all(actions, context);
        }
        if transport::is_shown(&self.state) {
            Panel::bottom("transport").frame(bar(8)).show(ui, |ui| transport::show(ui, &self.state, actions));
            self.apply_all(actions, context);
        }

        let state = &self.state;
        if let Some(tab) = state.display.tab {
            let width = (ui.available_width() * 0.24).clamp(DETAILS_WIDTH, 400.0);
            side(Panel::right("details"), width).show(ui, |ui| self.panels.show_tab(ui, state, actions, tab));
        } else if state.is_presenting && state.display.is_timeline() && speedup::is_available(state) {
            side(Panel::right("speedup"), 250.0).show(ui, |ui| speedup::show(ui, state, 400.0));
        }
        self.apply_all(actions, context);
    }

    /// How high a presentation must be for its events to show their timestamps.
    fn presentation_height(&self) -> f32 {
        let state = &self.state;
        let sliders = if self.panels.sliders.are_presented(state) { 66.0 } else { 0.0 };
        let bars = sliders + if state.lesson.is_some() { 160.0 } else { 146.0 };
        let beside = if state.display.tab.is_some() { DETAILS_WIDTH } else { 0.0 };
        bars + state.diagram(None).least_height(theme::PRESENTATION_WIDTH - beside)
    }
}
