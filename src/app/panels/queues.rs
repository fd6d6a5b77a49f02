//! An LP at one moment, for the Inspect tab: its state, channel clocks, input queue, saved states and output queue.

use egui::Ui;

use super::values;
use crate::app::action::Actions;
use crate::app::state::AppState;
use crate::app::widgets::chips::{self, Chip, MOST_ENTRIES};
use crate::app::widgets::theme;
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::explain::narration::Narrator;
use crate::explain::queues::{self, InputEntry, InputStatus, OutputStatus, message_lines};
use crate::explain::values::StateQueue;
use crate::recording::Recording;
use crate::trace::{ChannelClock, Queues};

/// Shows a lane's queues as they were at the playhead.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions, run: &Recording, id: LaneId) {
    let time = state.playback.playhead;
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.spacing_mut().interact_size.y = 16.0;
    let trace = &run.trace;
    let lane = trace.lane(id);
    if run.is_imported() {
        ui.label(format!("ROSS does not record {}'s queues.", lane.name));
        return;
    }
    if let Some(why) = run.why_not_at(time) {
        ui.label(why);
        return;
    }
    let queues = trace.queues(id, time);
    ui.label(theme::bold(format!("{} at wall-clock time {time}", lane.name), 14.0));
    let [clock, gvt] = [lane.clock_at(time), trace.gvt_at(time).time].map(|time| trace.label(time));
    let has_gvt = !trace.is_unsynchronised && state.vocabulary().allows("GVT");
    let gvt = if has_gvt { format!(" · GVT {gvt}") } else { String::new() };
    theme::aside(ui, format!("{} · clock {clock}{gvt}", run.title));
    if trace.may_lack_queue_entries(id, time) {
        theme::aside(ui, format!("What was queued before wall-clock time {} may be missing here.", trace.since));
    }
    if let Some(why) = Narrator::new(run).why_waiting(id, time) {
        ui.label(state.reword(&why));
    }
    values::state(ui, actions, run, id, time, state.display.variable.as_deref());
    channels(ui, run, id, time);
    input_queue(ui, state, run, &queues);
    // An LP that never rolls back has no use for either.
    if let Some(saved) = StateQueue::of(run, id, &queues) {
        values::saved_states(ui, state, run, &saved);
        output_queue(ui, state, run, &queues);
    }
    values::output(ui, state, run, Some(id), time);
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

/// Shows the input queue, with a key to the colours that it has.
fn input_queue(ui: &mut Ui, state: &AppState, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let chip = |text: &str, status| match status {
        InputStatus::JustFreed => Chip::gone(text, values::just_freed(state), palette.gvt),
        InputStatus::Executed => Chip::new(text, "executed", palette.committed, 0.12),
        InputStatus::InProgress => Chip::new(text, "being executed", palette.focus, 0.3),
        InputStatus::Pending => Chip::new(text, "waiting to be executed", palette.muted, 0.22),
        InputStatus::JustAnnihilated => Chip::gone(text, "just annihilated", palette.rollback),
    };
    let input = queues::input_queue(run, queues);
    let chips = input.iter().take(MOST_ENTRIES).map(|&InputEntry { stamp, message, status }| {
        chip(&run.trace.label(stamp.time), status).with_details(message_lines(run, message))
    });
    let help = state.reword("Events in timestamp order. Executed ones stay until GVT has passed them.");
    let statuses = InputStatus::ALL.into_iter().filter(|status| input.iter().any(|entry| entry.status == *status));
    let key: Vec<Chip> = statuses.map(|status| chip(status.name(), status)).collect();
    row_with(ui, "Input queue", &help, chips.collect(), input.len(), |ui| chips::show_key(ui, &key));

    if !queues.early_antimessages.is_empty() {
        let chip = |serial: &Serial| {
            let text = format!("−{}", run.trace.label(run.trace.arrow(*serial).stamp.time));
            Chip::new(text, "an antimessage that waits for its message", palette.rollback, 0.15)
        };
        let chips = queues.early_antimessages.iter().take(MOST_ENTRIES).map(chip).collect();
        let help = "Each has overtaken its message, and will annihilate it when it comes.";
        row(ui, "Early antimessages", help, chips, queues.early_antimessages.len());
    }
}

fn output_queue(ui: &mut Ui, state: &AppState, run: &Recording, queues: &Queues<'_>) {
    let palette = theme::palette(ui);
    let chips = queues.output.iter().take(MOST_ENTRIES).map(|&(serial, is_undone)| {
        let arrow = run.trace.arrow(serial);
        let status = OutputStatus::of(run, is_undone);
        let text = status.sign(&format!("{} → {}", run.trace.label(arrow.stamp.time), run.trace.lane(arrow.to).name));
        let chip = match status {
            OutputStatus::Sent => Chip::new(text, "sent", palette.committed, 0.12),
            OutputStatus::InDoubt => {
                Chip::new(text, "its cause is undone: it stands if sent again", palette.undone, 0.15)
            }
            OutputStatus::ToCancel => {
                Chip::new(text, "its cause is undone: an antimessage is owed", palette.rollback, 0.15)
            }
        };
        chip.with_details(message_lines(run, Some(serial)))
    });
    let help = state.reword("A copy of each message sent: it becomes an antimessage if its cause is undone.");
    row(ui, "Output queue", &help, chips.collect(), queues.output.len());
}

/// Shows one queue. It can have millions of `entries`, so `chips` are made only for the first.
fn row(ui: &mut Ui, title: &str, help: &str, chips: Vec<Chip>, entries: usize) {
    row_with(ui, title, help, chips, entries, |_| {});
}

/// The same, with something `beside` its title unless it is empty.
pub(super) fn row_with(
    ui: &mut Ui,
    title: &str,
    help: &str,
    chips: Vec<Chip>,
    entries: usize,
    beside: impl FnOnce(&mut Ui),
) {
    if chips.is_empty() {
        return values::heading(ui, title, help, |ui| _ = theme::aside(ui, "empty"));
    }
    values::heading(ui, title, help, beside);
    chips::show(ui, &chips, 13.5);
    chips::count_rest(ui, entries);
}
