//! Prose in which the terms of the field explain themselves on hover.

use std::ops::Range;

use egui::text::{CCursor, LayoutJob};
use egui::{Label, Sense, Stroke, TextFormat, Ui};

use super::canvas::color;
use super::theme;

/// Each stem, which matches any word that starts with it, and its meaning.
const TERMS: &[(&str, &str)] = &[
    ("annihilat", "A message and its antimessage cancel when they meet in a queue, and both vanish."),
    ("aggressive", "Aggressiveness is executing events that may prove wrong."),
    ("acknowledg", "A reply that tells a message's sender that it has arrived."),
    ("antecedent", "The event that sent this one."),
    ("antimessage", "A copy of a message with a minus sign, sent after it to cancel it."),
    ("barrier", "A point that every LP must reach before any goes past it."),
    ("cascade", "A rollback whose antimessages roll back other LPs in turn."),
    ("committed", "Before GVT, so it can never be undone."),
    ("conservative", "Executes an event only when no earlier one can still arrive."),
    ("controller", "The process that asks the LPs for their minima, and works out GVT from them."),
    ("critical path", "The costliest chain of events of which each depends on the one before."),
    ("cvt", "Cluster virtual time: a cluster's own GVT. No rollback in it can go before that."),
    ("gateway", "Where a cluster's messages wait on their way out, or in."),
    ("ivt", "Input virtual time: no message before it will yet enter the cluster."),
    ("ovt", "Output virtual time: every message before it has left the cluster."),
    ("risk", "Sending messages from events that may prove wrong."),
    ("deadlock", "Every LP waits for another, so none can go on."),
    ("fossil collection", "Freeing the saved states and old messages that GVT has passed."),
    ("gvt", "Global virtual time: the lowest timestamp that is unfinished or in flight. No rollback can go before it."),
    ("hindsight", "The whole run at once, with each event's final fate."),
    ("lazy cancellation", "Sending an antimessage only if re-execution does not send the message again."),
    ("lookahead", "How far past its own clock an LP can promise to send nothing."),
    ("lps", "Logical processes: the parts of a simulation, each with its own state and clock."),
    ("null message", "A message with no event: only a promise to send nothing earlier."),
    ("optimistic", "Executes events at once, and undoes them if that proves wrong."),
    ("predecessor", "The event before this one on the same LP."),
    ("rollback", "Restoring a saved state, and cancelling what the undone events sent."),
    ("rolls back", "Restores a saved state, and cancels what the undone events sent."),
    ("speculative", "Executed, but not before GVT, so it may yet be undone."),
    ("speedup", "How many times faster than one processor."),
    ("stamped", "A timestamp is the virtual time at which an event happens."),
    ("straggler", "A message stamped earlier than something that its receiver has already executed."),
    ("timestamp", "The virtual time at which an event happens."),
    ("token", "A message that goes from each LP to the next, and gathers totals as it goes."),
    ("virtual time", "Time in the simulated world."),
    ("wall-clock time", "The real time that the computation takes."),
];

/// The bytes of the first use of each term in `text`, in order, with its meaning.
pub fn terms(text: &str) -> Vec<(Range<usize>, &'static str)> {
    let lower = text.to_ascii_lowercase();
    let first_use = |&(stem, meaning): &(&str, &'static str)| {
        let (start, _) = lower.match_indices(stem).find(|(at, _)| !lower[..*at].ends_with(char::is_alphanumeric))?;
        let ending = lower[start + stem.len()..].find(|c: char| !c.is_alphabetic());
        Some((start..ending.map_or(lower.len(), |length| start + stem.len() + length), meaning))
    };
    let mut found: Vec<_> = TERMS.iter().filter_map(first_use).collect();
    found.sort_by_key(|(bytes, _)| bytes.start);
    found.dedup_by(|later, earlier| later.0.start < earlier.0.end);
    found
}

pub fn prose(ui: &mut Ui, text: &str, size: f32) {
    let palette = theme::palette(ui);
    let terms = terms(text);
    let plain = TextFormat::simple(theme::font(size, false), color(palette.ink));
    let marked = TextFormat { underline: Stroke::new(1.0, color(palette.tint(palette.focus, 0.55))), ..plain.clone() };
    let mut job = LayoutJob::default();
    let mut written = 0;
    for (bytes, _) in &terms {
        job.append(&text[written..bytes.start], 0.0, plain.clone());
        job.append(&text[bytes.clone()], 0.0, marked.clone());
        written = bytes.end;
    }
    job.append(&text[written..], 0.0, plain);
    job.wrap.max_width = ui.available_width();
    let galley = ui.painter().layout_job(job);
    let response = ui.add(Label::new(galley.clone()).sense(Sense::hover()));
    let Some(pointer) = response.hover_pos() else { return };
    let under = galley.cursor_from_pos(pointer - response.rect.min).index;
    let place = |byte: usize| CCursor::new(text[..byte].chars().count()).index;
    if let Some((_, meaning)) = terms.iter().find(|(bytes, _)| (place(bytes.start)..=place(bytes.end)).contains(&under))
    {
        response.on_hover_text_at_pointer(*meaning);
    }
}
