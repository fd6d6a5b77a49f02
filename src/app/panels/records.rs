//! A table of a run's records, linked to the diagram, and the view of the reduction network.

use egui::{Button, RichText, ScrollArea, Sense, TextEdit, Ui, vec2};

use crate::app::widgets::canvas::CanvasWidget;
use crate::app::{App, theme};
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::Target;
use crate::figure::diagram::network;
use crate::recording::Recording;
use crate::trace::{ExecutionId, Milestone, MilestoneKind};

const KINDS: [&str; 4] = ["Events", "Rollbacks", "Messages", "Waits"];
/// A search reads this many records in a frame, so that a long run never holds the window up.
const SEARCHED_PER_FRAME: usize = 4000;

#[derive(Clone, Default, PartialEq)]
struct Query {
    pane: usize,
    text: String,
    /// By the index of its kind.
    left_out: [bool; KINDS.len()],
}

#[derive(Default)]
pub struct Table {
    query: Query,
    /// The moments that match, among the first `searched`.
    matches: Vec<usize>,
    searched: usize,
}

fn kind(moment: &Milestone) -> usize {
    match moment.what {
        MilestoneKind::Finish(_) => 0,
        MilestoneKind::Rollback(_) | MilestoneKind::Coast(_) => 1,
        _ if moment.arrow().is_some() => 2,
        _ => 3,
    }
}

fn target(moment: &Milestone) -> Target {
    match moment.what {
        MilestoneKind::Finish(index) => Target::Item(Item::Execution(ExecutionId { lane: moment.lane, index })),
        MilestoneKind::Rollback(index) => Target::Item(Item::Rollback(moment.lane, index)),
        _ => moment.arrow().map_or(Target::Lane(moment.lane), |serial| Target::Item(Item::Arrow(serial))),
    }
}

impl Table {
    pub fn forget_run(&mut self) {
        (self.matches, self.searched) = (Vec::new(), 0);
    }

    /// Says whether there is more to search.
    fn search(&mut self, run: &Recording) -> bool {
        let (moments, wanted, narrator) =
            (run.trace.moments_until(WallTime::NEVER), self.query.text.to_lowercase(), Narrator::new(run));
        let until = moments.min(self.searched + SEARCHED_PER_FRAME * if wanted.is_empty() { 50 } else { 1 });
        let fits = |moment: &Milestone| {
            !self.query.left_out[kind(moment)]
                && (wanted.is_empty() || narrator.tell(moment).to_lowercase().contains(&wanted))
        };
        let found: Vec<usize> = (self.searched..until).filter(|&index| fits(&run.trace.moment(index))).collect();
        self.matches.extend(found);
        self.searched = until;
        until < moments
    }
}

impl App {
    pub(in crate::app) fn records(&mut self, ui: &mut Ui) {
        let (runs, mut query) = (&self.playback.runs, self.table.query.clone());
        ui.horizontal_wrapped(|ui| {
            runs.iter()
                .enumerate()
                .filter(|_| runs.len() > 1)
                .for_each(|(pane, run)| _ = ui.radio_value(&mut query.pane, pane, &run.title))
        });
        query.pane = query.pane.min(runs.len() - 1);
        ui.add(TextEdit::singleline(&mut query.text).hint_text("Search").desired_width(f32::INFINITY))
            .accessible_name("Search the records");
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = vec2(5.0, 1.0);
            for (name, left_out) in KINDS.iter().zip(&mut query.left_out) {
                *left_out ^= theme::tab(ui, !*left_out, name).clicked();
            }
        });
        if query != self.table.query {
            self.table = Table { query, ..Table::default() };
        }
        let (pane, run) = (self.table.query.pane, &runs[self.table.query.pane]);
        if self.table.search(run) {
            ui.ctx().request_repaint();
        }
        theme::aside(ui, crate::base::text::count(self.table.matches.len() as u64, "record"));
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut clicked = None;
        let mut area = ScrollArea::vertical().auto_shrink(false);
        if self.playhead_has_moved {
            let past = self.table.matches.partition_point(|&index| run.trace.moment(index).at < self.playback.playhead);
            area = area.vertical_scroll_offset((past as f32 * 22.0 - ui.available_height() / 2.0).max(0.0));
        }
        area.show_rows(ui, 22.0, self.table.matches.len(), |ui, rows| {
            ui.spacing_mut().button_padding = vec2(3.0, 1.0);
            for moment in &self.table.matches[rows].iter().map(|&index| run.trace.moment(index)).collect::<Vec<_>>() {
                let sentence = Narrator::new(run).tell(moment);
                let (time, words) = (theme::bold(moment.at.to_string(), 12.0), RichText::new(&sentence).small());
                let words = if moment.at > self.playback.playhead { words.weak() } else { words };
                let row = Button::selectable(
                    self.selected == Some((pane, target(moment))),
                    (time, words, egui::Atom::grow()),
                )
                .truncate();
                clicked = ui.add_sized(vec2(ui.available_width(), 22.0), row).clicked().then_some(*moment).or(clicked);
            }
        });
        if let Some(moment) = clicked {
            self.start_watching();
            self.playback.seek(moment.at);
            self.selected = Some((pane, target(&moment)));
        }
    }

    pub(in crate::app) fn network(&mut self, ui: &mut Ui) {
        let time = self.playback.playhead;
        ui.label(theme::bold(format!("The reduction network at {time}"), 14.0));
        theme::aside(
            ui,
            "Each processor gives the lowest timestamp that it may yet execute or cancel. A tree picks the least, which is GVT. LPs see it after the latency.",
        );
        for run in &self.playback.runs {
            theme::section(ui, &format!("{} · GVT {}", run.title, run.trace.gvt_at(time).time));
            if network::height(run) == 0.0 {
                theme::aside(ui, "It is drawn for parallel runs on up to 16 processors.");
                continue;
            }
            let size = vec2(ui.available_width(), network::height(run));
            let mut canvas_widget =
                CanvasWidget::new(ui, size, Sense::hover(), "Reduction network", theme::palette(ui));
            network::draw(&mut canvas_widget.canvas, run, time);
            canvas_widget.paint(ui);
        }
    }
}
