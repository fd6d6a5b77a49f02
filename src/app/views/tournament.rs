//! The tournament: every protocol on the scenario, in a table from which two can be picked.

use egui::{RichText, ScrollArea, Sense, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::progress::watched;
use crate::app::widgets::theme;
use crate::base::error::Error;
use crate::base::job::Job;
use crate::experiment::tournament::{self, CRITERIA, RankedProtocol, Ranking, USUAL_SEEDS};
use crate::figure::Rect;
use crate::figure::charts::ranking;
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::Scenario;

/// Room at the right for the scroll bar.
const SCROLL_BAR_ROOM: f32 = 12.0;

/// The tournament that is running or has been run.
#[derive(Default)]
pub struct TournamentView {
    pub tournament: Option<Tournament>,
}

/// Every protocol's results on one scenario, as they come in.
pub struct Tournament {
    scenario: Scenario,
    job: Job<RankedProtocol>,
    standings: Vec<RankedProtocol>,
    /// The first of the two protocols to show side by side.
    picked: Option<&'static ProtocolSpec>,
    failure: Option<Error>,
}

/// The scenario without what makes no difference to a tournament, such as the protocols on show.
fn tournament_input(scenario: &Scenario) -> Scenario {
    Scenario {
        sides: vec![tournament::entrant(scenario, protocol::MAIN[0])],
        executor: Default::default(),
        // The title identifies a built-in scenario, whose end is only there for the picture.
        title: scenario.title.clone(),
        ..scenario.bare()
    }
}

impl Tournament {
    fn start(scenario: Scenario, context: &egui::Context) -> Self {
        let own = scenario.clone();
        let job = Job::stream(async move |progress, results| {
            tournament::hold(&own, USUAL_SEEDS, progress, |standing| results.send(standing.clone())).await.map(drop)
        });
        Self { scenario, job: watched(job, context), standings: Vec::new(), picked: None, failure: None }
    }

    pub fn is_over(&self) -> bool {
        self.standings.len() == protocol::all().count()
    }

    /// Those that have run so far.
    pub fn ranking(&self, criterion: usize) -> Ranking {
        Ranking::new(self.standings.clone(), criterion, USUAL_SEEDS)
    }

    /// Shows one row, and says whether it was clicked.
    fn row(&self, ui: &mut Ui, table: &Ranking, index: usize, width: f32) -> bool {
        let palette = theme::palette(ui);
        let RankedProtocol { protocol, processors, scores, .. } = &table.standings[index];
        let is_picked = self.picked == Some(*protocol);
        let sense = if scores.is_ok() { Sense::click() } else { Sense::hover() };
        let mut canvas_widget = CanvasWidget::new(ui, vec2(width, ranking::ROW), sense, protocol.title, palette);
        let description =
            scores.as_ref().ok().zip(table.tier(index)).map_or("cannot run this model".to_owned(), |(scores, tier)| {
                let processors = crate::base::text::count(*processors as u64, "processor");
                format!("tier {tier}, {processors}, {}", scores.map(|score| score.briefly()).join(", "))
            });
        canvas_widget.response.widget_info(|| {
            egui::WidgetInfo::selected(
                egui::Role::Button,
                scores.is_ok(),
                is_picked,
                format!("{}: {description}", protocol.title),
            )
        });
        let row = Rect::new(0.0, 0.0, width, ranking::ROW);
        if is_picked || canvas_widget.response.hovered() || canvas_widget.response.has_focus() {
            canvas_widget.canvas.fill(row, 4.0, palette.tint(palette.focus, if is_picked { 0.25 } else { 0.1 }));
        }
        ranking::draw_row(&mut canvas_widget.canvas, row, table, index);
        canvas_widget.paint(ui);
        canvas_widget
            .response
            .on_hover_text(scores.as_ref().map_or_else(ToString::to_string, |_| protocol.help()))
            .clicked()
    }
}

fn headings(ui: &mut Ui, actions: &mut Actions, criterion: usize, width: f32) {
    let columns = |index| ranking::column(Rect::new(0.0, 0.0, width, 0.0), index);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = columns(1).0 - columns(0).1;
        ui.spacing_mut().button_padding.x = 3.0;
        let size = vec2(columns(0).0 - ui.spacing().item_spacing.x, 22.0);
        let mut canvas_widget =
            CanvasWidget::new(ui, size, Sense::hover(), "Tier, protocol and processors", theme::palette(ui));
        ranking::draw_first_headings(&mut canvas_widget.canvas, Rect::new(0.0, 0.0, width, size.y), 12.5);
        canvas_widget.paint(ui);
        for (index, measure) in CRITERIA.iter().enumerate() {
            let button =
                egui::Button::new(RichText::new(measure.title()).size(12.5)).selected(index == criterion).wrap();
            if ui
                .add_sized([columns(index).1 - columns(index).0, 22.0], button)
                .on_hover_text(format!("{}. Click to rank by it.", measure.meaning()))
                .clicked()
            {
                actions.push(UiAction::RankBy(index));
            }
        }
    });
}

impl TournamentView {
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let scenario = tournament_input(&state.playback.scenario);
        self.tournament.take_if(|running| running.scenario != scenario);
        let running = self.tournament.get_or_insert_with(|| Tournament::start(scenario, ui.ctx()));
        while let Some(result) = running.job.take() {
            match result {
                Ok(standing) => running.standings.push(standing),
                Err(error) => running.failure = Some(error),
            }
        }
        let table = running.ranking(state.display.criterion);
        let mut clicked = None;
        egui::Frame::new().inner_margin(egui::Margin::symmetric(14, 8)).show(ui, |ui| {
            ui.label(theme::bold(
                running.picked.map_or("Click two protocols to see them side by side".to_owned(), |first| {
                    format!("{} against…", first.title)
                }),
                16.0,
            ));
            let progress = if let Some(failure) = &running.failure {
                format!(" Stopped, since {failure}.")
            } else if running.job.is_finished() {
                String::new()
            } else {
                format!(" Running: {} of {}…", running.standings.len(), protocol::all().count())
            };
            theme::aside(ui, table.method().join("\n") + &progress);
            let width = ui.available_width() - SCROLL_BAR_ROOM;
            headings(ui, actions, state.display.criterion, width);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (index, standing) in table.standings.iter().enumerate() {
                    clicked = running.row(ui, &table, index, width).then_some(standing.protocol).or(clicked);
                }
            });
        });
        match (clicked, running.picked.take_if(|_| clicked.is_some())) {
            (Some(second), Some(first)) if first != second => actions.push(UiAction::ShowSideBySide([first, second])),
            (Some(first), None) => running.picked = Some(first),
            _ => {}
        }
    }
}
