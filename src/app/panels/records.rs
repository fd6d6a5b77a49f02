//! The Records tab: a table of a run's records that can be searched, linked to the diagram.

use egui::{AtomExt, Button, RichText, ScrollArea, TextEdit, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::display::Picked;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::Target;

use crate::recording::Recording;
use crate::trace::{ExecutionId, Milestone, MilestoneKind};

const KINDS: [&str; 4] = ["Events", "Rollbacks", "Messages", "Waits"];
/// A search reads this many records in a frame, so that a long run never freezes the window.
const SEARCHED_PER_FRAME: usize = 4000;

#[derive(Clone, Default, PartialEq)]
struct Query {
    pane: usize,
    text: String,
    /// By the index of its kind.
    left_out: [bool; KINDS.len()],
}

/// The search, and how far it has got.
#[derive(Default)]
pub struct RecordsPanel {
    query: Query,
    /// The moments that match, among the first `searched`.
    matches: Vec<usize>,
    searched: usize,
}

/// An index into [`KINDS`].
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

impl RecordsPanel {
    pub fn forget_runs(&mut self) {
        self.matches = Vec::new();
        self.searched = 0;
    }

    /// Says whether there is more to search.
    fn search(&mut self, run: &Recording) -> bool {
        let moments = run.trace.milestones_until(WallTime::NEVER);
        let wanted = self.query.text.to_lowercase();
        let narrator = Narrator::new(run);
        let until = moments.min(self.searched + SEARCHED_PER_FRAME * if wanted.is_empty() { 50 } else { 1 });
        let fits = |moment: &Milestone| {
            !self.query.left_out[kind(moment)]
                && (wanted.is_empty() || narrator.tell(moment).to_lowercase().contains(&wanted))
        };
        let found: Vec<usize> = (self.searched..until).filter(|&index| fits(&run.trace.milestone(index))).collect();
        self.matches.extend(found);
        self.searched = until;
        until < moments
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let runs = &state.playback.runs;
        let mut query = self.query.clone();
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
        if query != self.query {
            *self = Self { query, ..Self::default() };
        }
        let pane = self.query.pane;
        let run = &runs[self.query.pane];
        if self.search(run) {
            ui.ctx().request_repaint();
        }
        let count = crate::base::text::count(self.matches.len() as u64, "record");
        theme::aside(ui, if run.overview().is_some() { format!("{count} of the stretch last read") } else { count });
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut clicked = None;
        let mut area = ScrollArea::vertical().auto_shrink(false);
        if state.display.playhead_has_moved {
            let past = self.matches.partition_point(|&index| run.trace.milestone(index).at < state.playback.playhead);
            area = area.vertical_scroll_offset((past as f32 * 22.0 - ui.available_height() / 2.0).max(0.0));
        }
        area.show_rows(ui, 22.0, self.matches.len(), |ui, rows| {
            ui.spacing_mut().button_padding = vec2(3.0, 1.0);
            for moment in &self.matches[rows].iter().map(|&index| run.trace.milestone(index)).collect::<Vec<_>>() {
                let sentence = Narrator::new(run).tell(moment);
                let time = theme::bold(moment.at.to_string(), 12.0);
                let words = RichText::new(&sentence).small();
                let words = if moment.at > state.playback.playhead { words.weak() } else { words };
                let row = Button::selectable(
                    state.display.selected == Some(Picked { pane, target: target(moment) }),
                    // A row that overflowed would push the whole panel out of the window.
                    (time, words.atom_shrink(true), egui::Atom::grow()),
                )
                .truncate();
                clicked = ui.add_sized(vec2(ui.available_width(), 22.0), row).clicked().then_some(*moment).or(clicked);
            }
        });
        if let Some(moment) = clicked {
            actions.push(UiAction::Seek(moment.at));
            actions.push(UiAction::Select(Some(Picked { pane, target: target(&moment) })));
        }
    }
}
