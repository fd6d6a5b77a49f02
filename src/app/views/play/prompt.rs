//! The two boxes over a game's diagram: the goal, and the verdict on the last move with what must be decided next.

use egui::{Align, Button, Frame, Layout, RichText, ScrollArea, Stroke, TextWrapMode, Ui, vec2};

use super::PlayView;
use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::widgets::canvas::color;
use crate::app::widgets::{glossary, theme};
use crate::base::event::LaneId;
use crate::base::text::count;
use crate::base::value::{Fields, in_words};
use crate::explain::play::{CHALLENGES, Challenge, Move, RollbackDecision};
use crate::figure::Color;
use crate::timewarp::process::by_hand::CopyStatus;

const GOAL_HEIGHT: f32 = 78.0;
const VERDICT_HEIGHT: f32 = 112.0;
const TEXT_SIZE: f32 = 14.5;
const BUTTON_COLUMN: f32 = 128.0;
/// A state on a button shows this many of its variables. Its tooltip has them all.
const MOST_VARIABLES: usize = 2;

const FIRST_MOVE: &str = "Your move. Click Execute on an LP, or click a message in flight to have it arrive.";

impl PlayView {
    pub(super) fn goal(&mut self, ui: &mut Ui, actions: &mut Actions) {
        let palette = theme::palette(ui);
        let solved_after = self.game.solved_after;
        let tint = if solved_after.is_some() { palette.gvt } else { palette.committed };
        tinted_box(ui, "goal", GOAL_HEIGHT, palette.tint(tint, 0.13), |ui| {
            let Some(challenge) = self.game.challenge else { return glossary::prose(ui, &self.free_play(), TEXT_SIZE) };
            ui.horizontal_top(|ui| {
                let size = vec2(ui.available_width() - BUTTON_COLUMN, 0.0);
                ui.allocate_ui_with_layout(size, Layout::top_down(Align::Min), |ui| {
                    ui.set_width(size.x);
                    if let Some(moves) = solved_after {
                        let mut praise = format!("✓ Solved in {}", count(moves as u64, "move"));
                        if self.wrong_answers > 0 {
                            praise += &format!(", after {}", count(self.wrong_answers, "wrong answer"));
                        }
                        ui.label(theme::bold(praise, 17.0).color(color(palette.gvt)));
                        return glossary::prose(ui, challenge.lesson, TEXT_SIZE);
                    }
                    glossary::prose(ui, challenge.task, TEXT_SIZE);
                    if self.shows_hint {
                        ui.label(RichText::new(challenge.hint).color(color(palette.focus)));
                    }
                });
                ui.with_layout(Layout::top_down_justified(Align::Center), |ui| {
                    if solved_after.is_some() {
                        way_on(ui, challenge, actions);
                    } else if theme::tab(ui, self.shows_hint, "Hint").clicked() {
                        self.shows_hint ^= true;
                    }
                });
            });
        });
    }

    /// What stands in place of a goal.
    fn free_play(&self) -> String {
        let rule = match self.game.protocol() {
            protocol if protocol.is_optimistic() => {
                "After a straggler, you also choose the state to restore and the antimessages to send."
            }
            protocol if protocol.is_demonstration() => "Nothing checks the order, and nothing is undone.",
            _ => "A conservative LP executes an event only once every sender has promised to send nothing earlier.",
        };
        format!(
            "You decide which LP executes next, and when each message arrives. {rule} The numbers above are challenges."
        )
    }

    pub(super) fn verdict(&mut self, ui: &mut Ui) {
        let palette = theme::palette(ui);
        let game = &self.game;
        let fill = match game.decision {
            _ if self.objection.is_some() => palette.tint(palette.rollback, 0.13),
            Some(_) => palette.tint(palette.undone, 0.15),
            None => palette.tint(palette.muted, 0.06),
        };
        let latest = if game.moves.is_empty() { FIRST_MOVE } else { &game.commentary };
        let text = self.objection.as_ref().map_or_else(|| latest.to_owned(), |why| format!("✗ {why}"));
        tinted_box(ui, "verdict", VERDICT_HEIGHT, fill, |ui| {
            // Room for two lines, so that the answers stay put when a wrong one is explained.
            ui.scope(|ui| {
                ui.set_min_height(if self.game.decision.is_some() { 38.0 } else { 0.0 });
                glossary::prose(ui, &text, TEXT_SIZE);
            });
            if let Some(decision) = self.game.decision {
                ui.label(theme::bold(self.game.question(decision), TEXT_SIZE));
                ui.horizontal_wrapped(|ui| match decision {
                    RollbackDecision::Restore(lane, _) => self.states_to_restore(ui, lane),
                    RollbackDecision::Cancel(lane) => self.messages_to_cancel(ui, lane),
                });
            } else if let Some(result) = self.game.result() {
                ui.label(theme::bold(result, TEXT_SIZE));
                if self.game.challenge.is_some() && self.game.solved_after.is_none() {
                    ui.label("The goal was not reached. Undo some moves, or start again.");
                }
            } else if self.game.run.is_deadlocked() && ui.button("Break the deadlock").clicked() {
                self.ask_for(Move::BreakDeadlock);
            }
        });
    }

    fn states_to_restore(&mut self, ui: &mut Ui, lane: LaneId) {
        let contents = self.game.run.contents(lane);
        let saved = contents.executed.iter().map(|executed| {
            (format!("Before {}", self.game.time(executed.message.event.stamp)), &executed.state_before)
        });
        let states: Vec<(String, &Fields)> = saved.chain([("As it is now".to_owned(), &contents.state)]).collect();
        let has_room = states.len() <= 5;
        for (index, (name, state)) in states.into_iter().enumerate() {
            let shown = &state[..state.len().min(if has_room { MOST_VARIABLES } else { 0 })];
            let button = answer(ui, &name, &in_words(shown), false);
            let button = if shown.len() < state.len() { button.on_hover_text(in_words(state)) } else { button };
            if button.clicked() {
                self.ask_for(Move::Restore(index));
            }
        }
    }

    fn messages_to_cancel(&mut self, ui: &mut Ui, lane: LaneId) {
        for copy in self.game.run.contents(lane).output {
            let serial = copy.sent.message.serial;
            let is_ticked = self.ticked.contains(&serial);
            let sign = if is_ticked { "−" } else { "" };
            let name = format!("{sign}{} → {}", self.game.arrow_entry(serial), self.game.name(copy.sent.to));
            // Under lazy cancellation, an event and its undone attempt may both have a message here.
            let is_undone = self.game.recording.is_lazy && copy.status != CopyStatus::Stands;
            let time = self.game.cause_time(serial);
            let cause = if is_undone { format!("from {time}, undone") } else { format!("from the event at {time}") };
            let button = answer(ui, &name, &cause, is_ticked);
            if button.hovered() {
                self.pointed_at = Some(serial);
            }
            if button.clicked() && !self.ticked.remove(&serial) {
                self.ticked.insert(serial);
            }
        }
        let name = if self.ticked.is_empty() { "Send none".to_owned() } else { format!("Send {}", self.ticked.len()) };
        if ui.add(theme::primary(ui, &name).min_size(vec2(96.0, 42.0))).clicked() {
            self.ask_for(Move::Cancel(self.ticked.clone()));
        }
    }
}

/// The button that leads on from a solved challenge.
fn way_on(ui: &mut Ui, solved: &Challenge, actions: &mut Actions) {
    match CHALLENGES.iter().skip_while(|challenge| challenge.name != solved.name).nth(1) {
        Some(next) if ui.add(theme::primary(ui, "Next challenge")).on_hover_text(next.title).clicked() => {
            actions.push(UiAction::StartChallenge(next))
        }
        Some(_) => {}
        None => {
            let leave = ui.add(theme::primary(ui, "Finish"));
            if leave.on_hover_text("That was the last. B plays any small scenario").clicked() {
                actions.push(UiAction::Run(Command::BeTheProtocol));
            }
        }
    }
}

/// One of a decision's answers, with its `detail` on a second line.
fn answer(ui: &mut Ui, name: &str, detail: &str, is_ticked: bool) -> egui::Response {
    let palette = theme::palette(ui);
    let mut text = egui::text::LayoutJob::default();
    text.append(name, 0.0, egui::TextFormat::simple(theme::font(13.5, true), color(palette.ink)));
    if !detail.is_empty() {
        text.append(
            &format!("\n{detail}"),
            0.0,
            egui::TextFormat::simple(theme::font(11.5, false), color(palette.muted)),
        );
    }
    let edge = if is_ticked { palette.rollback } else { palette.muted };
    let fill = if is_ticked { palette.tint(edge, 0.25) } else { palette.paper };
    let button = Button::new(text).fill(color(fill)).stroke(Stroke::new(1.2, color(edge)));
    ui.add(button.wrap_mode(TextWrapMode::Extend).min_size(vec2(72.0, 42.0)))
}

/// A box whose inside has this `height`, and scrolls if that is not enough.
fn tinted_box(ui: &mut Ui, name: &str, height: f32, fill: Color, contents: impl FnOnce(&mut Ui)) {
    Frame::new().fill(color(fill)).corner_radius(6).inner_margin(egui::Margin::symmetric(10, 8)).show(ui, |ui| {
        ui.set_height(height);
        ScrollArea::vertical().id_salt(name).auto_shrink(false).max_height(height).show(ui, contents);
    });
}
