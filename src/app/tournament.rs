//! The tournament: every protocol on the scenario, in a table from which two can be picked.

use egui::{Align2, Rect, RichText, ScrollArea, Sense, Ui, pos2, vec2};

use super::job::Job;
use super::paint::color;
use super::{App, theme};
use crate::analysis::tournament::{self, CRITERIA, Standing, USUAL_SEEDS};
use crate::protocol::{self, Protocol};
use crate::scenario::{Scenario, View};

const ROW: f32 = 24.0;
const NAME_WIDTH: f32 = 215.0;

pub struct Tournament {
    scenario: Scenario,
    job: Job<Standing>,
    pub standings: Vec<Standing>,
    /// An index into [`CRITERIA`].
    criterion: usize,
    picked: Option<&'static Protocol>,
}

/// The scenario without what makes no difference to a tournament, such as the protocols on show.
fn essence(scenario: &Scenario) -> Scenario {
    Scenario {
        sides: vec![tournament::entrant(scenario, protocol::MAIN[0])],
        executor: Default::default(),
        ..scenario.bare()
    }
}

impl Tournament {
    fn start(scenario: Scenario, criterion: usize, context: &egui::Context) -> Self {
        let own = scenario.clone();
        let job = Job::start(context, move |cancelled, report| {
            _ = tournament::hold(&own, USUAL_SEEDS, cancelled, |standing| report(standing.clone()))
        });
        Self { scenario, job, standings: Vec::new(), criterion, picked: None }
    }

    fn headings(&mut self, ui: &mut Ui, column: f32) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 8.0;
            ui.add_space(NAME_WIDTH);
            for (index, measure) in CRITERIA.iter().enumerate() {
                let button = egui::Button::new(RichText::new(measure.title()).size(12.5))
                    .selected(index == self.criterion)
                    .truncate();
                if ui.add_sized([column - 8.0, 22.0], button).on_hover_text("Rank by this").clicked() {
                    self.criterion = index;
                }
            }
        });
    }

    /// Says whether it was clicked.
    fn row(&self, ui: &mut Ui, rank: Option<usize>, Standing { protocol, scores }: &Standing, column: f32) -> bool {
        let (palette, is_picked) = (theme::palette(ui), self.picked == Some(*protocol));
        let response = ui.allocate_response(
            vec2(ui.available_width(), ROW),
            if scores.is_ok() { Sense::click() } else { Sense::hover() },
        );
        let said = scores
            .as_ref()
            .map_or("cannot run this model".to_owned(), |scores| scores.map(|score| score.briefly()).join(", "));
        response.widget_info(|| {
            egui::WidgetInfo::selected(
                egui::Role::Button,
                scores.is_ok(),
                is_picked,
                format!("{}: {said}", protocol.title),
            )
        });
        let (rect, painter) = (response.rect, ui.painter());
        if is_picked || response.hovered() || response.has_focus() {
            painter.rect_filled(rect, 4.0, color(palette.tint(palette.focus, if is_picked { 0.25 } else { 0.1 })));
        }
        let write = |x: f32, words: &str, is_bold, ink| {
            painter.text(
                pos2(rect.left() + x, rect.center().y),
                Align2::LEFT_CENTER,
                words,
                theme::font(13.0, is_bold),
                color(ink),
            );
        };
        write(4.0, &rank.map_or("–".to_owned(), |rank| rank.to_string()), false, palette.muted);
        write(28.0, protocol.title, is_picked, palette.ink);
        for (index, score) in scores.iter().flatten().enumerate() {
            let worst = self
                .standings
                .iter()
                .flat_map(|other| &other.scores)
                .map(|scores| scores[index].value)
                .fold(1e-9, f64::max);
            let (left, is_criterion) = (NAME_WIDTH + column * index as f32, index == self.criterion);
            let bar = Rect::from_min_size(
                rect.min + vec2(left, 3.0),
                vec2((column - 8.0) * (score.value / worst) as f32, ROW - 6.0),
            );
            painter.rect_filled(
                bar,
                2.0,
                color(palette.tint(if is_criterion { palette.committed } else { palette.muted }, 0.25)),
            );
            write(left + 4.0, &score.briefly(), is_criterion, palette.ink);
        }
        if scores.is_err() {
            write(NAME_WIDTH + 4.0, &said, false, palette.muted);
        }
        response.on_hover_text(scores.as_ref().map_or_else(ToString::to_string, |_| protocol.help())).clicked()
    }
}

impl App {
    pub(super) fn tournament_view(&mut self, ui: &mut Ui) {
        let scenario = essence(&self.stage.scenario);
        let criterion = self.tournament.take_if(|held| held.scenario != scenario).map_or(0, |old| old.criterion);
        let held = self.tournament.get_or_insert_with(|| Tournament::start(scenario, criterion, ui.ctx()));
        held.standings.extend(std::iter::from_fn(|| held.job.take()));
        let (ranks, mut clicked) = (tournament::rank(&mut held.standings, held.criterion), None);
        egui::Frame::new().inner_margin(egui::Margin::symmetric(14, 8)).show(ui, |ui| {
            ui.label(theme::bold(
                held.picked.map_or("Click two protocols to see them side by side".to_owned(), |first| {
                    format!("{} against…", first.title)
                }),
                16.0,
            ));
            let progress = if held.job.is_finished() {
                String::new()
            } else {
                format!(" Running: {} of {}…", held.standings.len(), protocol::all().count())
            };
            theme::aside(
                ui,
                format!(
                    "Means of {USUAL_SEEDS} seeds on exact, with 95% confidence intervals. Less is better.{progress}"
                ),
            );
            let column = (ui.available_width() - NAME_WIDTH - 10.0) / CRITERIA.len() as f32;
            held.headings(ui, column);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (rank, standing) in ranks.into_iter().zip(&held.standings) {
                    clicked = held.row(ui, rank, standing, column).then_some(standing.protocol).or(clicked);
                }
            });
        });
        match (clicked, held.picked.take_if(|_| clicked.is_some())) {
            (Some(second), Some(first)) if first != second => {
                self.edit(|scenario| {
                    scenario.sides = [first, second].map(|protocol| tournament::entrant(scenario, protocol)).to_vec()
                });
                (self.view, self.viewports, self.has_played, self.hindsight) =
                    (View::WallClock, Default::default(), false, None);
            }
            (Some(first), None) => held.picked = Some(first),
            _ => {}
        }
    }
}
