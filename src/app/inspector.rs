//! What the user clicked: an LP's queues, or an item's causes and consequences.

use egui::{Frame, RichText, Stroke, Ui};

use super::paint::color;
use super::{App, theme};
use crate::analysis::causes::{Direction, Item, cone, why_undone};
use crate::analysis::narration::Narrator;
use crate::event::{LaneId, Serial};
use crate::figure::{Color, Target};
use crate::recording::Recording;
use crate::time::WallTime;
use crate::trace::Fate;

/// A list in the panel stops after this many entries, and counts the rest.
const MOST_ENTRIES: usize = 30;

impl App {
    pub(super) fn inspector(&mut self, ui: &mut Ui) {
        let Some((pane, target)) = self.selected else {
            ui.label("Click an LP's name to see its queues at the playhead. Click an event, an arrow or a rollback to see its causes and consequences.");
            theme::aside(ui, "To interfere, drag an arrow's head or the end of an event, or right-click anything.");
            return self.lane_list(ui);
        };
        let (run, known_at) = (&self.stage.runs[pane], self.known_at());
        let mut chosen = None;
        match target {
            Target::Lane(lane) | Target::Span(lane, _) => queues(ui, run, lane, self.stage.playhead),
            Target::Item(item) => chosen = relations(ui, run, item, known_at, &mut self.preferences.whole_cone),
        }
        self.selected = chosen.map(|item| (pane, Target::Item(item))).or(self.selected);
        if !self.is_presenting && !matches!(target, Target::Item(Item::Rollback(..))) {
            theme::section(ui, "What if");
            self.actions(ui, (pane, target), self.stage.playhead);
        }
    }

    /// A way to an LP for those who do not point.
    fn lane_list(&mut self, ui: &mut Ui) {
        for (pane, run) in self.stage.runs.iter().enumerate() {
            theme::section(ui, &run.title);
            ui.horizontal_wrapped(|ui| {
                for (id, lane) in run.trace.lanes().take(MOST_ENTRIES) {
                    if ui.button(&lane.name).accessible_name(format!("Queues of {}", lane.name)).clicked() {
                        self.selected = Some((pane, Target::Lane(id)));
                    }
                }
            });
        }
    }
}

/// Gives the related item that the user clicked.
fn relations(ui: &mut Ui, run: &Recording, item: Item, known_at: WallTime, whole_cone: &mut bool) -> Option<Item> {
    let (narrator, trace) = (Narrator::new(run), &run.trace);
    let details = narrator.details(item, known_at);
    let (headline, rest) = details.split_once('\n').unwrap_or((&details, ""));
    ui.label(theme::bold(headline, 14.0));
    ui.label(rest);
    ui.horizontal(|ui| {
        ui.radio_value(whole_cone, false, "One hop");
        ui.radio_value(whole_cone, true, "All the way");
    });
    let undoing = match item {
        Item::Execution(id) if trace.fate(id, known_at) == Fate::Undone => why_undone(trace, id),
        _ => Vec::new(),
    };
    let related = |direction| cone(trace, item, direction, *whole_cone).into_iter().collect();
    let mut clicked = None;
    for (title, items) in [
        ("Why was this undone?", undoing),
        ("Causes", related(Direction::Causes)),
        ("Consequences", related(Direction::Consequences)),
    ] {
        if !items.is_empty() {
            theme::section(ui, title);
        }
        for &item in items.iter().take(MOST_ENTRIES) {
            clicked = ui.link(RichText::new(narrator.headline(item)).size(12.5)).clicked().then_some(item).or(clicked);
        }
        more(ui, items.len());
    }
    clicked
}

fn more(ui: &mut Ui, entries: usize) {
    if entries > MOST_ENTRIES {
        theme::aside(ui, format!("and {} more", entries - MOST_ENTRIES));
    }
}

/// One box in a queue.
struct Chip {
    text: String,
    help: &'static str,
    edge: Color,
    fill: f32,
    is_gone: bool,
}

fn row(ui: &mut Ui, title: &str, help: &str, chips: Vec<Chip>) {
    theme::section(ui, title).on_hover_text(help);
    if chips.is_empty() {
        theme::aside(ui, "empty");
    }
    boxes(ui, &chips, 13.5);
}

fn boxes(ui: &mut Ui, chips: &[Chip], size: f32) {
    let palette = theme::palette(ui);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for chip in chips.iter().take(MOST_ENTRIES) {
            let text = RichText::new(&chip.text).size(size);
            let text = if chip.is_gone { text.strikethrough().weak() } else { text };
            let frame =
                Frame::new().fill(color(palette.tint(chip.edge, chip.fill))).stroke(Stroke::new(1.4, color(chip.edge)));
            let shown = egui::WidgetAtom::new(text)
                .frame(frame.corner_radius(4).inner_margin(egui::Margin::symmetric(6, 3)))
                .wrap_mode(egui::TextWrapMode::Extend)
                .show(ui);
            shown.response.widget_info(|| {
                egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{}: {}", chip.text, chip.help))
            });
            shown.response.on_hover_text(chip.help);
        }
    });
    more(ui, chips.len());
}

fn queues(ui: &mut Ui, run: &Recording, id: LaneId, time: WallTime) {
    let (palette, trace, lane) = (theme::palette(ui), &run.trace, run.trace.lane(id));
    if run.is_imported() {
        ui.label(format!("ROSS does not record {}'s queues.", lane.name));
        return;
    }
    let queues = trace.queues(id, time);
    ui.label(theme::bold(format!("{} at wall-clock time {time}", lane.name), 14.0));
    theme::aside(ui, format!("{} · clock {} · GVT {}", run.title, lane.clock_at(time), trace.gvt_at(time).time));
    let chip =
        |text: &dyn ToString, help, edge, fill| Chip { text: text.to_string(), help, edge, fill, is_gone: false };
    let gone = |text: &dyn ToString, help, edge| Chip { is_gone: true, ..chip(text, help, edge, 0.0) };
    let executed = |text: &dyn ToString| chip(text, "executed", palette.committed, 0.12);
    let in_hand = |text: &dyn ToString| chip(text, "being executed", palette.focus, 0.3);
    let pending = |text: &dyn ToString| chip(text, "waiting to be executed", palette.muted, 0.22);
    let annihilated = |text: &dyn ToString| gone(text, "just annihilated", palette.rollback);
    let freed = |text: &dyn ToString| gone(text, "just freed by fossil collection", palette.gvt);

    let stamp = |serial: &Serial| trace.arrow(*serial).stamp;
    let mut input: Vec<_> = queues.executed.iter().map(|run| (run.stamp, executed(&run.stamp.time))).collect();
    input.extend(queues.in_hand.map(|run| (run.stamp, in_hand(&run.stamp.time))));
    input.extend(queues.pending.iter().map(stamp).map(|stamp| (stamp, pending(&stamp.time))));
    input.extend(queues.just_annihilated.iter().map(stamp).map(|stamp| (stamp, annihilated(&stamp.time))));
    input.sort_by_key(|(stamp, _)| *stamp);
    let fossils = queues.just_collected.iter().map(|run| freed(&run.stamp.time));
    let input = fossils.chain(input.into_iter().map(|(_, chip)| chip)).collect();
    row(ui, "Input queue", "Events in timestamp order. Executed ones stay, in case they must be redone.", input);

    let states = queues
        .executed
        .iter()
        .filter(|run| !run.unsaved)
        .map(|run| chip(&format!("before {}", run.stamp.time), "a saved state", palette.committed, 0.12));
    row(ui, "Saved states", "A copy of the state from before each event, for a rollback to restore.", states.collect());

    let output = queues.output.iter().map(|&(serial, is_undone)| {
        let text = format!("{} → {}", stamp(&serial).time, trace.lane(trace.arrow(serial).to).name);
        if is_undone {
            chip(&format!("−{text}"), "its cause is undone: an antimessage is owed", palette.rollback, 0.15)
        } else {
            chip(&text, "sent", palette.committed, 0.12)
        }
    });
    row(
        ui,
        "Output queue",
        "A copy of each message sent, to be its antimessage if its cause is undone.",
        output.collect(),
    );
    theme::section(ui, "Key");
    let key = [executed(&"done"), in_hand(&"doing"), pending(&"to do"), annihilated(&"annihilated"), freed(&"freed")];
    boxes(ui, &key, 11.0);
}
