//! Practise: a screen of its own, with one generated problem after another.
//!
//! This file has the bar that chooses a problem. `worksheet` holds a student's work on it, `picture` draws its
//! diagram and table, and `questions` takes the answers.

mod picture;
mod questions;
mod worksheet;

use egui::{Align, CentralPanel, DragValue, Frame, Key, Layout, Margin, Panel, Ui};
pub use worksheet::Worksheet;

use super::action::{Actions, UiAction};
use super::state::progress::StudentProgress;
use super::widgets::{progress, theme};
use crate::base::job::Job;
use crate::explain::exercise::{EXERCISE_KINDS, Exercise, ExerciseKind, LEVELS};

/// Which problem is wanted.
#[derive(Clone, Copy)]
struct ProblemChoice {
    kind: &'static ExerciseKind,
    level: u8,
    seed: u64,
}

/// The screen. It keeps its problem while it is closed, so that a student can look at the run and come back.
#[derive(Default)]
pub struct Practise {
    pub is_open: bool,
    choice: Option<ProblemChoice>,
    /// The last problem stays on show until this has made the next.
    making: Option<Job<Exercise>>,
    failure: Option<String>,
    pub worksheet: Option<Worksheet>,
}

impl Practise {
    /// Fills the window.
    pub fn show(&mut self, ui: &mut Ui, done: &StudentProgress, actions: &mut Actions) {
        if let Some(made) = self.making.as_mut().and_then(Job::take) {
            self.making = None;
            self.failure = made.as_ref().err().map(ToString::to_string);
            self.worksheet = made.ok().map(Worksheet::new);
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.is_open = false;
        }
        let choice = self.choice.unwrap_or_else(|| ProblemChoice::first(EXERCISE_KINDS[0], 1, done));
        let mut wanted = self.choice.is_none().then_some(choice);
        let plain = Frame::new().fill(ui.visuals().panel_fill);
        Panel::top("practise bar").frame(plain.inner_margin(Margin::symmetric(12, 8))).show(ui, |ui| {
            wanted = self.choose_kind(ui, choice, done).or(wanted);
            wanted = self.choose_level(ui, choice, done).or(wanted);
        });
        if let Some(worksheet) = &mut self.worksheet {
            let width = (ui.available_width() * 0.32).clamp(330.0, 460.0);
            let panel = Panel::right("practise questions").resizable(false).exact_size(width);
            match panel
                .frame(theme::side_frame(ui).inner_margin(14))
                .show(ui, |ui| questions::show(ui, worksheet))
                .inner
            {
                Some(questions::AfterProblem::Another) => wanted = Some(choice.next(done)),
                Some(questions::AfterProblem::Harder) => {
                    wanted = Some(ProblemChoice::first(choice.kind, worksheet.exercise.level + 1, done))
                }
                Some(questions::AfterProblem::OpenRun) => {
                    self.is_open = false;
                    actions.push(UiAction::Leave(worksheet.run_to_open()));
                }
                None => {}
            }
            if let Some(name) = worksheet.finished_name().filter(|name| !done.is_finished(name)) {
                actions.push(UiAction::Finish(name));
            }
        }
        CentralPanel::no_frame().frame(plain.inner_margin(12)).show(ui, |ui| {
            match (&mut self.worksheet, &self.failure) {
                (Some(worksheet), _) => picture::show(ui, worksheet),
                (None, Some(failure)) => _ = ui.label(failure),
                (None, None) => {}
            }
        });
        if let Some(ProblemChoice { kind, level, seed }) = wanted {
            self.choice = wanted;
            let job = Job::start(async move |progress| Exercise::generate(kind, level, seed, progress).await);
            self.making = Some(progress::watched(job, ui.ctx()));
            ui.ctx().request_repaint();
        }
    }

    fn choose_kind(&mut self, ui: &mut Ui, choice: ProblemChoice, done: &StudentProgress) -> Option<ProblemChoice> {
        let mut wanted = None;
        ui.horizontal(|ui| {
            ui.label(theme::bold("Practise", 18.0));
            ui.add_space(12.0);
            for kind in EXERCISE_KINDS {
                let is_chosen = kind.name == choice.kind.name;
                let tick = if LEVELS.clone().all(|level| done.solved(kind, level) > 0) { " ✓" } else { "" };
                let tab = theme::tab(ui, is_chosen, &format!("{}{tick}", kind.title));
                if tab.on_hover_text(kind.levels.join("\n")).clicked() && !is_chosen {
                    let level = LEVELS.clone().find(|&level| done.solved(kind, level) == 0);
                    wanted = Some(ProblemChoice::first(kind, level.unwrap_or(*LEVELS.end()), done));
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Close").on_hover_text("Your problem will be here when you come back (Esc)").clicked() {
                    self.is_open = false;
                }
                theme::aside(ui, format!("{} solved", done.solved_in_all()));
            });
        });
        wanted
    }

    fn choose_level(&self, ui: &mut Ui, choice: ProblemChoice, done: &StudentProgress) -> Option<ProblemChoice> {
        let mut wanted = None;
        ui.horizontal(|ui| {
            for (level, subject) in LEVELS.zip(choice.kind.levels) {
                let solved = done.solved(choice.kind, level);
                let tick = if solved > 0 { " ✓" } else { "" };
                let tab = theme::tab(ui, level == choice.level, &format!("{level}. {subject}{tick}"));
                if tab.on_hover_text(format!("Level {level}: {solved} solved")).clicked() && level != choice.level {
                    wanted = Some(ProblemChoice::first(choice.kind, level, done));
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Skip").on_hover_text("Go on to a problem that you have not done").clicked() {
                    wanted = Some(choice.next(done));
                }
                let mut seed = choice.seed;
                let field = DragValue::new(&mut seed).prefix("Problem ").speed(0.05).update_while_editing(false);
                ui.add(field).on_hover_text("Type a number. Everyone who does so gets the same problem");
                if seed != choice.seed {
                    wanted = Some(ProblemChoice { seed, ..choice });
                }
                if self.making.is_some() {
                    progress::bar(ui, "", None);
                }
            });
        });
        wanted
    }
}

impl ProblemChoice {
    fn first(kind: &'static ExerciseKind, level: u8, done: &StudentProgress) -> Self {
        Self { kind, level, seed: 0 }.next(done)
    }

    fn next(self, done: &StudentProgress) -> Self {
        Self { seed: done.next_seed(self.kind, self.level, self.seed), ..self }
    }
}
