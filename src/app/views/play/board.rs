//! The left of the game: what is in flight, and a card for each LP with its clock, state and queues.
//!
//! A card keeps its height whatever it holds, so that no button moves from under the pointer.

use egui::{Align, Button, Frame, Label, Layout, Margin, RichText, ScrollArea, Stroke, Ui, vec2};

use super::PlayView;
use crate::app::widgets::canvas::color;
use crate::app::widgets::chips::{self, Chip, MOST_ENTRIES};
use crate::app::widgets::theme;
use crate::base::event::LaneId;
use crate::base::text::count;
use crate::base::value::changes;
use crate::explain::play::{Move, RollbackDecision};
use crate::figure::Color;
use crate::record::{Content, Reason};
use crate::timewarp::process::by_hand::{CopyStatus, LpContents, Readiness};
use crate::trace::{ChannelClock, Fate};

const NETWORK_HEIGHT: f32 = 104.0;
const LEAST_CARD_HEIGHT: f32 = 128.0;
const MOST_CARD_HEIGHT: f32 = 176.0;
const GAP: f32 = 7.0;
const CHIP_SIZE: f32 = 12.5;

impl PlayView {
    pub(super) fn board(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = GAP;
        let palette = theme::palette(ui);
        card(ui, NETWORK_HEIGHT, palette.rule, |ui| self.network(ui));
        let lps = self.game.recording.trace.lanes.len() as f32;
        let height = ((ui.available_height() + GAP) / lps - GAP - 0.5).clamp(LEAST_CARD_HEIGHT, MOST_CARD_HEIGHT);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for lane in self.game.run.lanes() {
                let is_deciding = self.game.decision.is_some_and(|decision| decision.lane() == lane);
                let edge = if is_deciding { palette.rollback } else { palette.rule };
                ui.push_id(lane, |ui| card(ui, height, edge, |ui| self.lp(ui, lane)));
            }
        });
    }

    fn network(&mut self, ui: &mut Ui) {
        let palette = theme::palette(ui);
        let in_flight: Vec<_> = self.game.run.in_flight().collect();
        title_row(ui, |ui| {
            // In a challenge it would only distract, until an LP has no room.
            let is_full = |lane| matches!(self.game.run.readiness(lane), Readiness::Blocked(_, Reason::Memory));
            let offers_fossils = self.game.challenge.is_none() || self.game.run.lanes().any(is_full);
            if self.game.protocol().is_optimistic() && offers_fossils {
                let help = format!("Free what is before GVT: {}", count(self.game.run.fossils() as u64, "saved state"));
                if ui.button("Collect fossils").on_hover_text(help).clicked() {
                    self.ask_for(Move::CollectFossils);
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.label(theme::bold("In flight", 15.0));
                theme::aside(ui, if in_flight.is_empty() { "nothing" } else { "click one to have it arrive" });
            });
        });
        ScrollArea::vertical().id_salt("in flight").auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                for &serial in in_flight.iter().take(MOST_ENTRIES) {
                    let game = &self.game;
                    let arrow = game.recording.trace.arrow(serial);
                    let edge = match arrow.content() {
                        Content::Antimessage { .. } => palette.rollback,
                        Content::Null => palette.muted,
                        _ => palette.focus,
                    };
                    let route = format!("{} → {}", game.name(serial.lane), game.name(arrow.to));
                    let text = (theme::bold(game.arrow_entry(serial), 13.5), RichText::new(route).size(11.5));
                    let button = Button::new(text).fill(color(palette.tint(edge, 0.12))).corner_radius(12);
                    let button =
                        ui.add(button.stroke(Stroke::new(1.4, color(edge))).wrap_mode(egui::TextWrapMode::Extend));
                    if button.hovered() {
                        self.pointed_at = Some(serial);
                    }
                    if button.clicked() {
                        self.ask_for(Move::Deliver(serial));
                    }
                }
                chips::count_rest(ui, in_flight.len());
            });
        });
    }

    fn lp(&mut self, ui: &mut Ui, lane: LaneId) {
        let contents = self.game.run.contents(lane);
        title_row(ui, |ui| {
            self.lp_buttons(ui, lane);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let trace = &self.game.recording.trace;
                ui.add(Label::new(theme::bold(self.game.name(lane), 15.0)).truncate());
                let clock = trace.label(trace.lane(lane).clock_at(self.game.run.now()));
                ui.add(Label::new(RichText::new(format!("clock {clock}")).weak()).truncate());
                ui.add_space(6.0);
                self.state(ui, lane, &contents);
            });
        });
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            row(
                ui,
                "Input",
                "Events in timestamp order: executed in blue, waiting in grey",
                &self.input(ui, lane, &contents),
            );
            if self.game.protocol().is_optimistic() {
                row(ui, "Saved", "A copy of the state from before each executed event", &self.saved(ui, &contents));
                row(ui, "Sent", "A copy of each message sent, to cancel it by", &self.sent(ui, &contents));
            }
            if self.game.run.is_conservative() {
                row(ui, "Promises", "Each sender's promise to send nothing earlier", &self.promises(ui, lane));
            }
            let printed = self.printed(ui, lane);
            if !printed.is_empty() {
                row(ui, "Printed", "Output is held until its event is committed", &printed);
            }
        });
    }

    /// A move that is not allowed can still be clicked, to learn why not.
    fn lp_buttons(&mut self, ui: &mut Ui, lane: LaneId) {
        let game = &self.game;
        let is_open = game.decision.is_none() && game.run.outcome().is_none();
        let weak = |text: String| Button::new(RichText::new(text).weak());
        let (text, button) = match game.run.readiness(lane) {
            Readiness::Ready(event) => {
                let text = format!("Execute {}", game.time(event.stamp));
                (text.clone(), if is_open { theme::primary(ui, &text) } else { weak(text) })
            }
            Readiness::Blocked(..) => ("Blocked".to_owned(), weak("Blocked".to_owned())),
            Readiness::Idle => ("Idle".to_owned(), weak("Idle".to_owned())),
            _ => ("Undoing".to_owned(), weak("Undoing".to_owned())),
        };
        let name = game.name(lane).to_owned();
        let report = game.run.reports().map(|reports| reports[lane.index()].map(|report| game.time(report)));
        if labelled(ui.add(button.min_size(vec2(98.0, 26.0))), format!("{name}: {text}")).clicked() {
            self.ask_for(Move::Execute(lane));
        }
        if let Some(report) = report {
            let text = report.map_or_else(|| "Ask minimum".to_owned(), |report| format!("Reported {report}"));
            let green = color(theme::palette(ui).gvt);
            let button = Button::new(RichText::new(&text).color(green)).stroke(Stroke::new(1.0, green));
            let button = labelled(ui.add(button.min_size(vec2(104.0, 26.0))), format!("{name}: {text}"));
            if button.on_hover_text("Have it report the lowest timestamp that it has yet to execute").clicked() {
                self.ask_for(Move::AskMinimum(lane));
            }
        }
    }

    /// Its variables, with those picked out that the last move changed.
    fn state(&self, ui: &mut Ui, lane: LaneId, contents: &LpContents) {
        let palette = theme::palette(ui);
        let changed = changes(&self.game.earlier_states[lane.index()], &contents.state);
        for (name, value) in &contents.state {
            let text = theme::bold(format!("{name} = {value}"), 13.0);
            let has_changed = changed.iter().any(|change| change.name == name);
            let text = if has_changed { text.background_color(color(palette.tint(palette.focus, 0.2))) } else { text };
            if ui.available_width() > 24.0 {
                ui.add(Label::new(text).truncate());
            }
        }
    }

    fn input(&self, ui: &Ui, lane: LaneId, contents: &LpContents) -> Vec<Chip> {
        let palette = theme::palette(ui);
        let game = &self.game;
        let wrong = match game.decision {
            Some(RollbackDecision::Restore(own, rollback)) if own == lane => Some(rollback),
            _ => None,
        };
        let mut entries = Vec::new();
        for message in contents.executed.iter().map(|executed| executed.message) {
            let chip = if wrong.is_some_and(|rollback| !rollback.is_straggler && rollback.from == message.event) {
                Chip::gone(game.entry(message), "executed, and now cancelled", palette.rollback)
            } else {
                Chip::new(game.entry(message), "executed", palette.committed, 0.2)
            };
            entries.push((message.event, chip));
        }
        for &message in contents.pending.iter().take(MOST_ENTRIES) {
            let chip = if wrong.is_some_and(|rollback| rollback.cause == message.serial) {
                Chip::new(game.entry(message), "the straggler", palette.rollback, 0.3)
            } else {
                Chip::new(game.entry(message), "waiting to be executed", palette.waiting, 0.0)
            };
            entries.push((message.event, chip));
        }
        for &message in &contents.awaited {
            let text = format!("−{}", game.entry(message));
            entries.push((
                message.event,
                Chip::new(text, "an antimessage, waiting for its message", palette.rollback, 0.12),
            ));
        }
        entries.sort_by_key(|(event, _)| *event);
        entries.into_iter().map(|(_, chip)| chip).collect()
    }

    fn saved(&self, ui: &Ui, contents: &LpContents) -> Vec<Chip> {
        let palette = theme::palette(ui);
        let chips = contents.executed.iter().map(|executed| {
            let time = self.game.time(executed.message.event.stamp);
            let text = match &executed.state_before[..] {
                [(_, value)] => format!("before {time}: {value}"),
                _ => format!("before {time}"),
            };
            Chip::new(text, "a saved state", palette.committed, 0.06)
        });
        chips.collect()
    }

    fn sent(&self, ui: &Ui, contents: &LpContents) -> Vec<Chip> {
        let palette = theme::palette(ui);
        // While the student decides, every copy looks alike.
        let is_open = self.game.decision.is_none();
        let chips = contents.output.iter().map(|copy| {
            let text = format!("{} → {}", self.game.time(copy.sent.stamp()), self.game.name(copy.sent.to));
            if is_open && copy.status == CopyStatus::Deferred {
                Chip::new(format!("{text}?"), "its cause is undone: it stands if sent again", palette.undone, 0.15)
            } else {
                Chip::new(text, "sent", palette.committed, 0.06)
            }
        });
        chips.collect()
    }

    fn promises(&self, ui: &Ui, lane: LaneId) -> Vec<Chip> {
        let palette = theme::palette(ui);
        let run = &self.game.recording;
        let is_blocked = matches!(self.game.run.readiness(lane), Readiness::Blocked(..));
        let chip = |channel: ChannelClock| {
            let text = format!("from {}: nothing before {}", run.lp_name(channel.from), self.game.time(channel.clock));
            if channel.is_awaited && is_blocked {
                Chip::new(text, "holds this LP back", palette.undone, 0.35)
            } else {
                Chip::new(text, "nothing earlier can come on this channel", palette.waiting, 0.0)
            }
        };
        run.trace.lane(lane).channel_clocks_at(self.game.run.now()).into_iter().map(chip).collect()
    }

    /// The latest few lines.
    fn printed(&self, ui: &Ui, lane: LaneId) -> Vec<Chip> {
        let palette = theme::palette(ui);
        let lines = self.game.recording.trace.printed_until(lane, self.game.run.now()).rev().take(3);
        let mut chips: Vec<Chip> = lines
            .map(|line| match line.fate {
                Fate::Committed => Chip::new(line.text, "released", palette.gvt, 0.15),
                Fate::Speculative => Chip::new(line.text, "held until it is committed", palette.waiting, 0.0),
                Fate::Undone => Chip::gone(line.text, "withdrawn", palette.rollback),
            })
            .collect();
        chips.reverse();
        chips
    }
}

/// A box of exactly this `height`.
fn card(ui: &mut Ui, height: f32, edge: Color, contents: impl FnOnce(&mut Ui)) {
    let frame = Frame::new().fill(ui.visuals().panel_fill).stroke(Stroke::new(1.5, color(edge))).corner_radius(8);
    let frame = frame.inner_margin(Margin::symmetric(10, 6));
    frame.show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.set_width(ui.available_width());
        ui.set_height(height - frame.total_margin().sum().y);
        contents(ui);
    });
}

/// It is laid out from right to left, so that the buttons keep their places.
fn title_row(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.allocate_ui_with_layout(vec2(ui.available_width(), 28.0), Layout::right_to_left(Align::Center), contents);
}

fn row(ui: &mut Ui, name: &str, help: &str, chips: &[Chip]) {
    ui.horizontal_top(|ui| {
        ui.allocate_ui_with_layout(vec2(54.0, 24.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(vec2(54.0, 24.0));
            theme::aside(ui, name).on_hover_text(help);
        });
        ui.vertical(|ui| chips::show(ui, chips, CHIP_SIZE));
    });
}

/// Gives a button a name that tells it from those of the other LPs, for a screen reader.
fn labelled(button: egui::Response, name: String) -> egui::Response {
    button.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &name));
    button
}
