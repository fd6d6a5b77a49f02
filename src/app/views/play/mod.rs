//! "Be the protocol", which takes the whole window while it is open.
//!
//! `board` shows the network and the LPs on the left, with a button for each move. On the right, `prompt` gives the
//! goal and the kernel's verdicts, over the run's diagram. The rules are in `explain/play`.

mod board;
mod prompt;

use std::collections::BTreeSet;

use egui::{Align, Button, CentralPanel, Frame, Label, Layout, Margin, Panel, Sense, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::panels::notices;
use crate::app::state::AppState;
use crate::app::widgets::canvas::{CanvasWidget, color};
use crate::app::widgets::theme;
use crate::base::event::Serial;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::explain::play::{CHALLENGES, Game, Move, RollbackDecision, playable_protocols};
use crate::figure::{Diagram, Selection, Target};
use crate::protocol::ProtocolSpec;

/// The diagram's axis is at least this long, and shows at most this much of the latest past.
const SHORTEST_SPAN: f64 = 8.0;
const LONGEST_SPAN: f64 = 24.0;

/// What the student has asked for in this frame.
enum PlayRequest {
    Make(Move),
    Undo,
    StartAgain,
    SwitchTo(&'static ProtocolSpec),
}

/// A game, and how it is shown.
pub struct PlayView {
    pub game: Game,
    /// Why the last move was refused.
    objection: Option<String>,
    /// The messages ticked so far, to be cancelled.
    ticked: BTreeSet<Serial>,
    shows_hint: bool,
    /// How many answers to decisions have been wrong since the start.
    wrong_answers: u64,
    /// The message whose button the pointer is on, for the diagram to pick out.
    pointed_at: Option<Serial>,
    request: Option<PlayRequest>,
}

impl PlayView {
    pub fn new(game: Game) -> Self {
        Self {
            game,
            objection: None,
            ticked: BTreeSet::new(),
            shows_hint: false,
            wrong_answers: 0,
            pointed_at: None,
            request: None,
        }
    }

    /// `None` for a game of the scenario on show.
    pub fn challenge_name(&self) -> Option<&'static str> {
        self.game.challenge.map(|challenge| challenge.name)
    }

    /// Takes the keys that move through a run. Says whether `command` is dealt with: most mean nothing here.
    pub fn execute(&mut self, command: Command) -> bool {
        use Command::*;
        match command {
            Step | PageDown => self.request = self.game.move_in_order().map(PlayRequest::Make),
            Back | PageUp | Undo => self.request = Some(PlayRequest::Undo),
            Restart => self.request = Some(PlayRequest::StartAgain),
            BeTheProtocol | Course | Deselect | Keys | Open | Practise | Present | SwitchTheme => return false,
            _ => {}
        }
        self.grant_request();
        true
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let plain = Frame::new().fill(ui.visuals().panel_fill);
        Panel::top("play header")
            .frame(plain.inner_margin(Margin::symmetric(12, 8)))
            .show(ui, |ui| self.header(ui, state, actions));
        self.pointed_at = None;
        let width = (0.42 * ui.available_width()).clamp(430.0, 640.0);
        let side = Panel::left("play board").resizable(false).exact_size(width).frame(theme::side_frame(ui));
        side.show(ui, |ui| self.board(ui));
        CentralPanel::no_frame().frame(plain).show(ui, |ui| {
            notices::show(ui, state, actions);
            Frame::new().inner_margin(Margin { bottom: 0, ..Margin::same(10) }).show(ui, |ui| {
                self.goal(ui, actions);
                self.verdict(ui);
            });
            self.diagram(ui);
        });
        if self.grant_request() {
            ui.ctx().request_repaint();
        }
        if let Some(challenge) = self.game.challenge.filter(|_| self.game.solved_after.is_some())
            && !state.progress.is_finished(&challenge.progress_key())
        {
            actions.push(UiAction::Finish(challenge.progress_key()));
        }
    }

    fn ask_for(&mut self, chosen: Move) {
        self.request = Some(PlayRequest::Make(chosen));
    }

    /// Says whether there was one.
    fn grant_request(&mut self) -> bool {
        let Some(request) = self.request.take() else { return false };
        let game = &mut self.game;
        self.objection = match request {
            PlayRequest::Make(chosen) => {
                let counts = matches!(chosen, Move::Restore(_) | Move::Cancel(_)) && game.solved_after.is_none();
                game.play(chosen).err().inspect(|_| self.wrong_answers += u64::from(counts))
            }
            PlayRequest::SwitchTo(protocol) => match game.under(protocol) {
                Ok(other) => {
                    *game = other;
                    None
                }
                Err(error) => Some(format!("{error}.")),
            },
            PlayRequest::Undo => {
                game.go_back_to(game.moves.len().saturating_sub(1));
                None
            }
            PlayRequest::StartAgain => {
                game.go_back_to(0);
                self.wrong_answers = 0;
                None
            }
        };
        if self.objection.is_none() {
            self.ticked.clear();
        }
        true
    }

    /// It is laid out from right to left, so that a long title gives way.
    fn header(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                if ui.button("Leave").on_hover_text("Go back to where you were (B)").clicked() {
                    actions.push(UiAction::Run(Command::BeTheProtocol));
                }
                ui.add_space(10.0);
                let has_moved = !self.game.moves.is_empty();
                let in_order = self.game.move_in_order().map(PlayRequest::Make);
                for (name, help, request) in [
                    ("Start again", "Take back every move (Home)", has_moved.then_some(PlayRequest::StartAgain)),
                    ("Undo", "Take back the last move (←)", has_moved.then_some(PlayRequest::Undo)),
                    ("Move in order", "Deliver the oldest message, or else execute the earliest event (→)", in_order),
                ] {
                    if ui.add_enabled(request.is_some(), Button::new(name)).on_hover_text(help).clicked() {
                        self.request = request;
                    }
                }
                ui.add_space(16.0);
                self.challenges(ui, state, actions);
                if self.game.challenge.is_none() {
                    ui.add_space(16.0);
                    self.protocols(ui);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.label(theme::bold("Be the protocol", 18.0).weak());
                    ui.add_space(6.0);
                    ui.add(Label::new(theme::bold(self.game.title(), 18.0)).truncate());
                });
            });
        });
    }

    fn challenges(&self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        for (index, challenge) in CHALLENGES.iter().enumerate().rev() {
            let is_current = self.game.challenge.is_some_and(|own| own.name == challenge.name);
            let is_solved = state.progress.is_finished(&challenge.progress_key());
            let green = color(theme::palette(ui).gvt);
            let text = if is_solved { theme::bold("✓", 13.5).color(green) } else { (index + 1).to_string().into() };
            let button = ui.add_sized([30.0, 24.0], Button::new(text).selected(is_current));
            let help =
                format!("Challenge {}: {}{}", index + 1, challenge.title, if is_solved { " (solved)" } else { "" });
            button.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &help));
            if button.on_hover_text(help).clicked() {
                actions.push(UiAction::StartChallenge(challenge));
            }
        }
    }

    fn protocols(&mut self, ui: &mut Ui) {
        ui.menu_button(format!("{} ▼", self.game.protocol().title), |ui| {
            for protocol in playable_protocols() {
                let entry = ui.selectable_label(protocol == self.game.protocol(), protocol.title);
                if entry.on_hover_text(protocol.rule).clicked() {
                    self.request = Some(PlayRequest::SwitchTo(protocol));
                }
            }
        });
    }

    /// A click on an arrow that is in flight delivers it.
    fn diagram(&mut self, ui: &mut Ui) {
        let game = &self.game;
        let run = &game.recording;
        let now = game.run.now();
        let to = (now.get() + 1.0).max(SHORTEST_SPAN);
        let cause = match game.decision {
            Some(RollbackDecision::Restore(_, rollback)) => Some(rollback.cause),
            _ => None,
        };
        let items = self.pointed_at.or(cause).map(Item::Arrow).into_iter().collect();
        let selection = Selection { items, ..Selection::default() };
        let mut widget = CanvasWidget::new(ui, ui.available_size(), Sense::CLICK, "Diagram", theme::palette(ui));
        let diagram = Diagram {
            range: Some(((to - LONGEST_SPAN).max(0.0), to)),
            playhead: Some(now),
            selection: Some(&selection),
            ..Diagram::of(vec![run])
        };
        diagram.draw(&mut widget.canvas);
        widget.paint(ui);
        let Some((_, Target::Item(item))) = widget.pointer().and_then(|at| widget.canvas.pick(at)) else { return };
        let response = widget.response.on_hover_text_at_pointer(Narrator::new(run).details(item, WallTime::NEVER));
        if let Item::Arrow(serial) = item
            && response.clicked()
            && game.run.in_flight().any(|own| own == serial)
        {
            self.ask_for(Move::Deliver(serial));
        }
    }
}
