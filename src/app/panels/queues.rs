//! An LP at one moment, for the Inspect tab: its state, channel clocks, input queue, saved states and output queue.

use egui::Ui;

use super::values;
use crate::app::action::Actions;
use crate::app::widgets::chips::{self, Chip, MOST_ENTRIES};
use crate::app::widgets::theme;
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::explain::narration::Narrator;
use crate::explain::values::StateQueue;
use crate::recording::Recording;
use crate::trace::{ChannelClock, Execution, Queues};

/// Makes one kind of chip from its text.
type MakeChip<'a> = &'a dyn Fn(&str) -> Chip;

/// An event in the input queue.
struct InputEntry<'a> {
    stamp: Stamp,
    /// `None` for a timer.
    message: Option<Serial>,
    chip: MakeChip<'a>,
}

/// Shows a lane's queues as they were at `time`. `variable` is the one that is written along the lanes.
pub fn show(ui: &mut Ui, actions: &mut Actions, run: &Recording, id: LaneId, time: WallTime, variable: Option<&str>) {
    let trace = &run.trace;
    let lane = trace.lane(id);
    if run.is_imported() {
        ui.label(format!("ROSS does not record {}'s queues.", lane.name));
        return;
    }
    let queues = trace.queues(id, time);
    ui.label(theme::bold(format!("{} at wall-clock time {time}", lane.name), 14.0));
    let [clock, gvt] = [lane.clock_at(time), trace.gvt_at(time).time].map(|time| trace.label(time));
    let gvt = if trace.is_unsynchronised { String::new() } else { format!(" · GVT {gvt}") };
    theme::aside(ui, format!("{} · clock {clock}{gvt}", run.title));
    if let Some(why) = Narrator::new(run).why_waiting(id, time) {
        ui.label(why);
    }
    values::state(ui, actions, run, id, time, variable);
    channels(ui, run, id, time);
    let key = input_queue(ui, run, &queues);
    // An LP that never rolls back has no use for either.
    if let Some(saved) = StateQueue::of(run, id, &queues) {
        values::saved_states(ui, run, &saved);
        output_queue(ui, run, &queues);
    }
    values::output(ui, run, Some(id), time);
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

    let of_event = |event: &Execution, chip| InputEntry { stamp: event.stamp, message: event.message(), chip };
    let of_message =
        |serial: &Serial, chip| InputEntry { stamp: run.trace.arrow(*serial).stamp, message: Some(*serial), chip };
    let mut input: Vec<InputEntry<'_>> = Vec::new();
    input.extend(queues.just_collected.iter().map(|event| of_event(event, &freed as MakeChip<'_>)));
    input.extend(queues.executed.iter().map(|event| of_event(event, &executed)));
    input.extend(queues.in_progress.map(|event| of_event(event, &in_progress)));
    input.extend(queues.pending.iter().map(|serial| of_message(serial, &pending as MakeChip<'_>)));
    input.extend(queues.just_annihilated.iter().map(|serial| of_message(serial, &annihilated)));
    input.sort_by_key(|entry| entry.stamp);
    let chip = |entry: &InputEntry<'_>| {
        (entry.chip)(&run.trace.label(entry.stamp.time)).with_details(contents(run, entry.message))
    };
    let chips = input.iter().take(MOST_ENTRIES).map(chip);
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

/// The name of a message's event and the values that it carries, a line each.
fn contents(run: &Recording, serial: Option<Serial>) -> Vec<String> {
    let Some(serial) = serial else { return Vec::new() };
    let name = run.message_name(serial).filter(|_| run.has_own_variables);
    name.into_iter().chain(run.trace.contents(serial).into_iter().flat_map(values::lines)).collect()
}

fn output_queue(ui: &mut Ui, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let chips = queues.output.iter().take(MOST_ENTRIES).map(|&(serial, is_undone)| {
        let arrow = run.trace.arrow(serial);
        let text = format!("{} → {}", run.trace.label(arrow.stamp.time), run.trace.lane(arrow.to).name);
        let chip = match is_undone {
            true if run.is_lazy => {
                Chip::new(format!("{text}?"), "its cause is undone: it stands if sent again", palette.undone, 0.15)
            }
            true => {
                Chip::new(format!("−{text}"), "its cause is undone: an antimessage is owed", palette.rollback, 0.15)
            }
            false => Chip::new(text, "sent", palette.committed, 0.12),
        };
        chip.with_details(contents(run, Some(serial)))
    });
    let help = "A copy of each message sent, to be its antimessage if its cause is undone.";
    row(ui, "Output queue", help, chips.collect(), queues.output.len());
}

/// Shows one queue. It can have millions of `entries`, so `chips` are made only for the first.
pub(super) fn row(ui: &mut Ui, title: &str, help: &str, chips: Vec<Chip>, entries: usize) {
    theme::section(ui, title).on_hover_text(help);
    if chips.is_empty() {
        theme::aside(ui, "empty");
    }
    chips::show(ui, &chips, 13.5);
    chips::count_rest(ui, entries);
}
