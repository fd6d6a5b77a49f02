//! An LP at one moment, for the Inspect tab: its channel clocks, input queue, saved states and output queue.

use egui::Ui;

use crate::app::widgets::chips::{self, Chip, MOST_ENTRIES};
use crate::app::widgets::theme;
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::explain::narration::Narrator;
use crate::recording::Recording;
use crate::trace::{ChannelClock, Execution, Queues};

/// Makes one kind of chip from its text.
type MakeChip<'a> = &'a dyn Fn(&str) -> Chip;

/// Shows a lane's queues as they were at `time`.
pub fn show(ui: &mut Ui, run: &Recording, id: LaneId, time: WallTime) {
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
    chips::show(ui, &key, 11.0);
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

/// Shows the input queue, and gives the chips for a key to its colours.
fn input_queue(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) -> Vec<Chip> {
    let palette = theme::palette(ui);
    let executed = |text: &str| Chip::new(text, "executed", palette.committed, 0.12);
    let in_progress = |text: &str| Chip::new(text, "being executed", palette.focus, 0.3);
    let pending = |text: &str| Chip::new(text, "waiting to be executed", palette.muted, 0.22);
    let annihilated = |text: &str| Chip::gone(text, "just annihilated", palette.rollback);
    let freed = |text: &str| Chip::gone(text, "just freed by fossil collection", palette.gvt);

    let stamp = |serial: &Serial| run.trace.arrow(*serial).stamp;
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

    if !queues.early_antimessages.is_empty() {
        let chip = |serial: &Serial| {
            let text = format!("−{}", run.trace.label(run.trace.arrow(*serial).stamp.time));
            Chip::new(text, "an antimessage that waits for its message", palette.rollback, 0.15)
        };
        let chips = queues.early_antimessages.iter().take(MOST_ENTRIES).map(chip).collect();
        let help = "Each has overtaken its message, and will annihilate it when it comes.";
        row(ui, "Early antimessages", help, chips, queues.early_antimessages.len());
    }

    let mut key = vec![executed("done"), in_progress("doing"), pending("to do"), freed("freed")];
    key.extend(run.setup.protocol.is_optimistic().then(|| annihilated("annihilated")));
    key
}

fn saved_states(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let name = |event: &Execution| format!("before {}", run.trace.label(event.stamp.time));
    let freed = |name: &str| Chip::gone(name, "just freed by fossil collection", palette.gvt);
    let saved = |name: &str| Chip::new(name, "a saved state", palette.committed, 0.12);
    let restored = |name: &str| Chip::new(format!("{name}, restored"), "the rollback's state", palette.rollback, 0.15);
    let discarded = |name: &str| Chip::gone(name, "just thrown away", palette.rollback);
    let mut states: Vec<(&Execution, MakeChip<'_>)> = Vec::new();
    states.extend(queues.just_collected.iter().map(|event| (*event, &freed as _)));
    states.extend(queues.executed.iter().chain(&queues.in_progress).map(|event| (*event, &saved as _)));
    states.extend(queues.just_undone.first().map(|event| (*event, &restored as _)));
    states.extend(queues.just_undone.iter().skip(1).map(|event| (*event, &discarded as _)));
    states.retain(|(event, _)| !event.unsaved);
    let chips = states.iter().take(MOST_ENTRIES).map(|(event, chip)| chip(&name(event)));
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

/// Shows one queue. It can have millions of `entries`, so `chips` are made only for the first.
fn row(ui: &mut Ui, title: &str, help: &str, chips: Vec<Chip>, entries: usize) {
    theme::section(ui, title).on_hover_text(help);
    if chips.is_empty() {
        theme::aside(ui, "empty");
    }
    chips::show(ui, &chips, 13.5);
    chips::count_rest(ui, entries);
}
