//! The sentence under the diagram, and the play controls.

use egui::{Align, Button, Frame, Label, Layout, RichText, Slider, Ui, vec2};

use crate::app::command::Command;
use crate::app::state::playback::SPEEDS;
use crate::app::widgets::canvas::color;
use crate::app::{App, glossary, theme};
use crate::base::time::WallTime;
use crate::explain::narration::Narrator;
use crate::scenario::View;

const SENTENCE_SIZE: f32 = 15.0;

impl App {
    pub(in crate::app) fn transport(&mut self, ui: &mut Ui, has_controls: bool) {
        // A lesson's caption speaks for its own moment. The narration takes over if the user moves on.
        let is_captioned = self
            .lesson
            .as_ref()
            .is_some_and(|lesson| lesson.moment == self.playback.playhead || self.playback.is_gliding());
        if has_controls && !is_captioned {
            self.narration(ui);
        }
        self.lesson_bar(ui);
        if has_controls && !(self.is_presenting && is_captioned) {
            ui.add_space(2.0);
            self.controls(ui);
            if !self.is_presenting {
                self.switches(ui);
            }
        }
    }

    fn controls(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let play = theme::primary(ui, if self.playback.is_playing() { "Pause" } else { "Play" });
            self.bind(ui.add(play.min_size(vec2(70.0, 26.0))), Command::Play);
            self.button(ui, "Back", Command::Back);
            self.button(ui, "Step", Command::Step);
            self.bind(
                ui.add_enabled(self.playback.may_have_next_rollback(), Button::new("Next rollback")),
                Command::NextRollback,
            );
            self.button(ui, "Restart", Command::Restart);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let speed = ui.menu_button(format!("Speed {}×", SPEEDS[self.playback.speed()]), |ui| {
                    for (index, speed) in SPEEDS.iter().enumerate() {
                        if ui.selectable_label(index == self.playback.speed(), format!("{speed}×")).clicked() {
                            self.playback.set_speed(index);
                        }
                    }
                });
                speed.response.on_hover_text("The speed of playback and of live workers (Up, Down)");
                self.scrubber(ui);
            });
        });
    }

    fn switches(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.spacing_mut().button_padding.y = 1.0;
            let switches = [
                ("Hindsight", self.shows_hindsight(), Command::Hindsight),
                ("Critical path", self.critical_path, Command::CriticalPath),
                ("Follow", self.preferences.follow, Command::Follow),
            ];
            for (name, mut is_on, command) in switches {
                let is_possible = command != Command::CriticalPath || !self.playback.runs[0].is_imported();
                self.bind(ui.add_enabled(is_possible, egui::Checkbox::new(&mut is_on, name)), command);
            }
            self.button(ui, "Fit", Command::Fit);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| self.verdict(ui));
        });
    }

    fn scrubber(&mut self, ui: &mut Ui) {
        let (mut time, edge) = (self.playback.playhead.get(), self.playback.edge().get().max(1e-6));
        let (width, reading) =
            if edge < 1000.0 { (46.0, self.playback.playhead.to_string()) } else { (74.0, format!("{time:.0}")) };
        ui.add_sized([width, 20.0], Label::new(reading).truncate());
        ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(30.0);
        let slider =
            Slider::new(&mut time, 0.0..=edge).show_value(false).smart_aim(false).clamping(egui::SliderClamping::Edits);
        if ui.add(slider).accessible_name("Playhead").changed() {
            self.start_watching();
            self.playback.seek(WallTime::new(time));
        }
    }

    /// Whether every run on show committed what a sequential run did.
    pub(in crate::app) fn verdict(&self, ui: &mut Ui) {
        let palette = theme::palette(ui);
        let matches: Option<Vec<bool>> = self.playback.runs.iter().map(|run| run.matches_sequential).collect();
        let indexed = self.playback.runs.iter().filter_map(|run| run.indexed_share()).reduce(f64::min);
        let lag = indexed.map(|share| format!("Catching up with the workers: {:.0}%", (100.0 * share).floor()));
        let lateness = self.lateness();
        let (words, ink) = match matches {
            Some(matches) if matches.contains(&false) => ("✗ Differs from a sequential run", palette.rollback),
            Some(_) => ("✓ Same result as a sequential run", palette.gvt),
            None if self.playback.runs[0].outcome.is_some() && !self.playback.scenario.has_model() => {
                ("From a trace", palette.muted)
            }
            None if self.playback.runs.iter().any(|run| run.is_full) => ("Paused: memory is full", palette.muted),
            None if let Some(lag) = &lag => (lag.as_str(), palette.muted),
            None if let Some(lateness) = &lateness => (lateness.as_str(), palette.rollback),
            None if self.playback.is_live() && !self.playback.is_playing() => ("The workers are paused", palette.muted),
            None if self.playback.is_live() => ("The workers are running", palette.muted),
            None if self.playback.runs.iter().any(|run| run.is_busy()) => ("Running…", palette.muted),
            None => ("Stopped early", palette.rollback),
        };
        let help =
            "When a run ends, a plain event list repeats it, and every committed event and final state is compared";
        ui.add(Label::new(RichText::new(words).color(color(ink))).truncate()).on_hover_text(help);
    }

    /// Says which worker has just been late, for long enough to be read.
    fn lateness(&self) -> Option<String> {
        let since = self.playback.edge() - WallTime::new(4.0 * SPEEDS[self.playback.speed()]);
        let latest = self.playback.runs.iter().filter_map(|run| Some((run, run.trace.lateness.last()?)));
        let (run, late) = latest.filter(|(_, late)| late.at >= since).max_by_key(|(_, late)| late.at)?;
        Some(format!("{}'s worker was late by {}", run.trace.lane(late.lane).name, late.by))
    }

    /// What the pane that last saw something has to say, the upper one first.
    pub(in crate::app) fn sentence(&self) -> String {
        if self.view == View::VirtualTime {
            return "Each committed event depends on its predecessor on the same LP and on its antecedent, which sent it. \
                    crit is the earliest that it could complete, if it waited for both.".to_owned();
        }
        let runs = &self.playback.runs;
        let told = runs.iter().rev().filter_map(|run| Some((Narrator::new(run).latest(self.playback.playhead)?, run)));
        match told.max_by_key(|((rank, _), _)| *rank).filter(|_| self.playback.playhead > WallTime::ZERO) {
            Some(((_, sentence), run)) if runs.len() > 1 => format!("{}: {sentence}", run.title),
            Some(((_, sentence), _)) => sentence,
            None if self.shows_hindsight() && !self.playback.is_live() => {
                "This is the whole run in hindsight. Press Play to watch it happen, or Step to take it slowly."
                    .to_owned()
            }
            None if self.playback.is_playing() => "Each LP starts on the earliest event that it has.".to_owned(),
            None => "Nothing has happened yet. Press Play, or Step to go one event at a time.".to_owned(),
        }
    }

    /// Always two lines high, so that the diagram holds still.
    fn narration(&self, ui: &mut Ui) {
        let palette = theme::palette(ui);
        let frame = Frame::new()
            .fill(color(palette.tint(palette.focus, 0.09)))
            .corner_radius(6)
            .inner_margin(egui::Margin::symmetric(10, 5));
        frame.show(ui, |ui| {
            let size = vec2(ui.available_width(), 2.6 * SENTENCE_SIZE);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                glossary::prose(ui, &self.sentence(), SENTENCE_SIZE);
            });
        });
    }
}
