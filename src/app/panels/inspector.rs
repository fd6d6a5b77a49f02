//! What the user clicked: an LP's queues, or an item's causes and consequences.

use egui::{Frame, RichText, Stroke, Ui};

use crate::app::widgets::canvas::color;
use crate::app::{App, theme};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::explain::causes::{Direction, Item, cone, why_undone};
use crate::explain::narration::Narrator;
use crate::figure::{Color, Target};
use crate::recording::Recording;
use crate::trace::{ChannelClock, Execution, Fate, Queues};

/// A list in the panel stops after this many entries, and counts the rest.
const MOST_ENTRIES: usize = 30;

impl App {
    pub(in crate::app) fn inspector(&mut self, ui: &mut Ui) {
        let Some((pane, target)) = self.selected else {
            ui.label("Click an LP's name to see its queues at the playhead. Click an event, an arrow or a rollback to see its causes and consequences.");
            theme::aside(ui, "To interfere, drag an arrow's head or the end of an event, or right-click anything.");
            return self.lane_list(ui);
        };
        let (run, known_at) = (&self.playback.runs[pane], self.known_at());
        let mut chosen = None;
        match target {
            Target::Lane(lane) | Target::Span(lane, _) => queues(ui, run, lane, self.playback.playhead),
            Target::Item(item) => chosen = relations(ui, run, item, known_at, &mut self.preferences.whole_cone),
        }
        self.selected = chosen.map(|item| (pane, Target::Item(item))).or(self.selected);
        if !self.is_presenting && !matches!(target, Target::Item(Item::Rollback(..))) {
            theme::section(ui, "What if");
            self.actions(ui, (pane, target), self.playback.playhead);
        }
    }

    /// A way to an LP for those who do not point.
    fn lane_list(&mut self, ui: &mut Ui) {
        for (pane, run) in self.playback.runs.iter().enumerate() {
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
    let is_known = |item: &Item| item.began(trace) <= known_at;
    let related = |direction| cone(trace, item, direction, *whole_cone).into_iter().filter(is_known).collect();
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

impl Chip {
    fn new(text: impl Into<String>, help: &'static str, edge: Color, fill: f32) -> Self {
        Self { text: text.into(), help, edge, fill, is_gone: false }
    }

    /// Struck out.
    fn gone(text: impl Into<String>, help: &'static str, edge: Color) -> Self {
        Self { is_gone: true, ..Self::new(text, help, edge, 0.0) }
    }
}

/// `chips` are the first of so many `entries`. A queue can have millions, and only these are put in words.
fn row(ui: &mut Ui, title: &str, help: &str, chips: Vec<Chip>, entries: usize) {
    theme::section(ui, title).on_hover_text(help);
    if chips.is_empty() {
        theme::aside(ui, "empty");
    }
    boxes(ui, &chips, 13.5);
    more(ui, entries);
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
}

fn queues(ui: &mut Ui, run: &Recording, id: LaneId, time: WallTime) {
    let trace = &run.trace;
    let lane = trace.lane(id);
    if run.is_imported() {
        ui.label(format!("ROSS does not record {}'s queues.", lane.name));
        return;
    }
    let queues = trace.queues(id, time);
    ui.label(theme::bold(format!("{} at wall-clock time {time}", lane.name), 14.0));
    let [clock, gvt] = [lane.clock_at(time), trace.gvt_at(time).time].map(|time| trace.label(time));
    theme::aside(ui, format!("{} · clock {clock} · GVT {gvt}", run.title));
    if let Some(why) = Narrator::new(run).holdup(id, time) {
        ui.label(why);
    }
    channels(ui, run, id, time);
    let key = input_queue(ui, run, &queues);
    // A conservative LP never rolls back, so it has no use for either.
    if run.setup.protocol.is_optimistic() {
        saved_states(ui, run, &queues);
        output_queue(ui, run, &queues);
    }
    theme::section(ui, "Key");
    boxes(ui, &key, 11.0);
}

/// The clock of each input channel, lowest first, under a protocol that keeps them.
fn channels(ui: &mut Ui, run: &Recording, id: LaneId, time: WallTime) {
    let palette = theme::palette(ui);
    let chip = |channel: ChannelClock| {
        let text = format!("from {}: {}", run.lp_name(channel.from), run.trace.label(channel.clock.time));
        if channel.is_awaited {
            Chip::new(text, "holds this LP back", palette.undone, 0.35)
        } else {
            Chip::new(text, "nothing earlier can come on this channel", palette.muted, 0.0)
        }
    };
    let clocks = run.trace.lane(id).channel_clocks_at(time);
    let entries = clocks.len();
    let chips: Vec<Chip> = clocks.into_iter().take(MOST_ENTRIES).map(chip).collect();
    if !chips.is_empty() {
        let help = "Each sender's promise to send nothing earlier. An event may start once every clock has passed it.";
        row(ui, "Channel clocks", help, chips, entries);
    }
}

/// Gives the key to its chips.
fn input_queue(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) -> Vec<Chip> {
    let palette = theme::palette(ui);
    let executed = |text: &str| Chip::new(text, "executed", palette.committed, 0.12);
    let in_progress = |text: &str| Chip::new(text, "being executed", palette.focus, 0.3);
    let pending = |text: &str| Chip::new(text, "waiting to be executed", palette.muted, 0.22);
    let annihilated = |text: &str| Chip::gone(text, "just annihilated", palette.rollback);
    let freed = |text: &str| Chip::gone(text, "just freed by fossil collection", palette.gvt);

    let stamp = |serial: &Serial| run.trace.arrow(*serial).stamp;
    type MakeChip<'a> = &'a dyn Fn(&str) -> Chip;
    let mut input: Vec<(Stamp, MakeChip<'_>)> = Vec::new();
    input.extend(queues.just_collected.iter().map(|event| (event.stamp, &freed as _)));
    input.extend(queues.executed.iter().map(|event| (event.stamp, &executed as _)));
    input.extend(queues.in_progress.map(|event| (event.stamp, &in_progress as _)));
    input.extend(queues.pending.iter().map(|serial| (stamp(serial), &pending as _)));
    input.extend(queues.just_annihilated.iter().map(|serial| (stamp(serial), &annihilated as _)));
    input.sort_by_key(|(stamp, _)| *stamp);
    let chips = input.iter().take(MOST_ENTRIES).map(|(stamp, chip)| chip(&run.trace.label(stamp.time)));
    let help = "Events in timestamp order. Executed ones stay until GVT has passed them.";
    row(ui, "Input queue", help, chips.collect(), input.len());

    let mut key = vec![executed("done"), in_progress("doing"), pending("to do"), freed("freed")];
    key.extend(run.setup.protocol.is_optimistic().then(|| annihilated("annihilated")));
    key
}

fn saved_states(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let name = |event: &Execution| format!("before {}", run.trace.label(event.stamp.time));
    let freed = |name: String| Chip::gone(name, "just freed by fossil collection", palette.gvt);
    let saved = |name: String| Chip::new(name, "a saved state", palette.committed, 0.12);
    let restored = |name: String| Chip::new(name + ", restored", "the rollback's state", palette.rollback, 0.15);
    let discarded = |name: String| Chip::gone(name, "just thrown away", palette.rollback);
    let mut states: Vec<(&Execution, &dyn Fn(String) -> Chip)> = Vec::new();
    states.extend(queues.just_collected.iter().map(|event| (*event, &freed as _)));
    states.extend(queues.executed.iter().chain(&queues.in_progress).map(|event| (*event, &saved as _)));
    states.extend(queues.just_undone.first().map(|event| (*event, &restored as _)));
    states.extend(queues.just_undone.iter().skip(1).map(|event| (*event, &discarded as _)));
    states.retain(|(event, _)| !event.unsaved);
    let chips = states.iter().take(MOST_ENTRIES).map(|(event, chip)| chip(name(event)));
    let help = "A copy of the state from before each event, for a rollback to restore.";
    row(ui, "Saved states", help, chips.collect(), states.len());
}

fn output_queue(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let chips = queues.output.iter().take(MOST_ENTRIES).map(|&(serial, is_undone)| {
        let arrow = run.trace.arrow(serial);
        let text = format!("{} → {}", run.trace.label(arrow.stamp.time), run.trace.lane(arrow.to).name);
        match is_undone {
            true if run.is_lazy => {
                Chip::new(format!("{text}?"), "its cause is undone: it stands if sent again", palette.undone, 0.15)
            }
            true => {
                Chip::new(format!("−{text}"), "its cause is undone: an antimessage is owed", palette.rollback, 0.15)
            }
            false => Chip::new(text, "sent", palette.committed, 0.12),
        }
    });
    let help = "A copy of each message sent, to be its antimessage if its cause is undone.";
    row(ui, "Output queue", help, chips.collect(), queues.output.len());
}
