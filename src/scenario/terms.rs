//! The glossary's terms, and the lesson that teaches each.

use std::ops::Range;

/// A term of the field.
pub struct Term {
    /// In lower case. It matches any word that starts with it.
    pub stem: &'static str,
    #[cfg_attr(not(feature = "window"), allow(dead_code))]
    pub meaning: &'static str,
    /// The lesson that teaches it.
    pub lesson: &'static str,
}

impl Term {
    /// The bytes of its first use in `lower`, which is in lower case.
    pub(super) fn first_use(&self, lower: &str) -> Option<Range<usize>> {
        let length = self.stem.len();
        // LP1 is a name, and not the term.
        let is_word = |at: usize| {
            !lower[..at].ends_with(char::is_alphanumeric) && !lower[at + length..].starts_with(char::is_numeric)
        };
        let (start, _) = lower.match_indices(self.stem).find(|(at, _)| is_word(*at))?;
        let ending = lower[start + length..].find(|c: char| !c.is_alphabetic());
        Some(start..ending.map_or(lower.len(), |ending| start + length + ending))
    }
}

/// The bytes of the first use of each term in `text`, in order, with the term.
pub fn used_in(text: &str) -> Vec<(Range<usize>, &'static Term)> {
    let lower = text.to_ascii_lowercase();
    let mut found: Vec<_> = TERMS.iter().filter_map(|term| Some((term.first_use(&lower)?, term))).collect();
    found.sort_by_key(|(bytes, _)| (bytes.start, std::cmp::Reverse(bytes.end)));
    found.dedup_by(|later, earlier| later.0.start < earlier.0.end);
    found
}

const fn taught(lesson: &'static str, stem: &'static str, meaning: &'static str) -> Term {
    Term { stem, meaning, lesson }
}

/// In the order of the course.
pub static TERMS: &[Term] = &[
    taught("lesson-order", "lp", "A logical process: one part of a simulation, with its own state and clock."),
    taught("lesson-order", "stamped", "A timestamp is the virtual time at which an event happens."),
    taught("lesson-order", "timestamp", "The virtual time at which an event happens."),
    taught("lesson-order", "virtual time", "Time in the simulated world."),
    taught("lesson-order", "wall-clock time", "The real time that the computation takes."),
    taught("lesson-order", "causality error", "An event executed after a later one, and never undone."),
    taught("lesson-order", "protocol", "The rules by which LPs keep their events in order."),
    taught("lesson-order", "conservative", "Executes an event only when no earlier one can still arrive."),
    taught("lesson-order", "optimistic", "Executes events at once, and undoes them if that proves wrong."),
    taught(
        "lesson-straggler",
        "straggler",
        "A message stamped earlier than something that its receiver has already executed.",
    ),
    taught("lesson-straggler", "speculative", "Executed, but not yet final: it may still be undone."),
    taught("lesson-straggler", "rollback", "Restoring a saved state, and cancelling what the undone events sent."),
    taught("lesson-straggler", "rolls back", "Restores a saved state, and cancels what the undone events sent."),
    taught("lesson-antimessages", "antimessage", "A copy of a message with a minus sign, sent after it to cancel it."),
    taught(
        "lesson-antimessages",
        "annihilat",
        "A message and its antimessage cancel when they meet in a queue, and both vanish.",
    ),
    taught("lesson-antimessages", "cascade", "A rollback whose antimessages roll back other LPs in turn."),
    taught("lesson-ties", "simultaneous", "Having the same timestamp."),
    taught("lesson-ties", "tie-break", "A fixed rule that orders simultaneous events, whichever arrives first."),
    taught(
        "lesson-gvt",
        "gvt",
        "Global virtual time: the lowest timestamp that is unfinished or in flight. No rollback can go before it.",
    ),
    taught("lesson-gvt", "committed", "Before GVT, so it can never be undone."),
    taught("lesson-gvt", "fossil collection", "Freeing the saved states and old messages that GVT has passed."),
    taught(
        "lesson-gvt-in-flight",
        "controller",
        "The process that asks the LPs for their minima, and works out GVT from them.",
    ),
    taught("lesson-gvt-in-flight", "barrier", "A point that every LP must reach before any goes past it."),
    taught("lesson-gvt-in-flight", "acknowledg", "A reply that tells a message's sender that it has arrived."),
    taught(
        "lesson-gvt-in-flight",
        "token",
        "A message that goes from each LP to the next, and gathers totals as it goes.",
    ),
    taught(
        "lesson-gvt-reports",
        "simultaneous reporting",
        "LPs report at different moments, so a message can pass between two reports and be counted in neither.",
    ),
    taught("lesson-null-messages", "deadlock", "Every LP waits for another, so none can go on."),
    taught("lesson-null-messages", "null message", "A message with no event: only a promise to send nothing earlier."),
    taught("lesson-null-messages", "hindsight", "The whole run at once, with each event's final fate."),
    taught("lesson-null-messages", "speedup", "How many times faster than one processor."),
    taught("lesson-creep", "lookahead", "How far past its own clock an LP can promise to send nothing."),
    taught(
        "lesson-creep",
        "creep",
        "Promises going round a cycle, gaining one lookahead each time, while no event is executed.",
    ),
    taught(
        "lesson-critical-path",
        "critical path",
        "The costliest chain of events of which each depends on the one before.",
    ),
    taught(
        "lesson-critical-path",
        "lazy cancellation",
        "Sending an antimessage only if re-execution does not send the message again.",
    ),
    taught("lesson-critical-path", "antecedent", "The event that sent this one."),
    taught("lesson-critical-path", "predecessor", "The event before this one on the same LP."),
    taught("lesson-echo", "echo", "Rollbacks that feed each other, and grow."),
    taught("lesson-risk", "aggressive", "Aggressiveness is executing events that may prove wrong."),
    taught("lesson-risk", "risk", "Sending messages from events that may prove wrong."),
    taught("lesson-clusters", "gateway", "Where a cluster's messages wait on their way out, or in."),
    taught(
        "lesson-clusters",
        "cvt",
        "Cluster virtual time: a cluster's own GVT. No rollback in it can go before that.",
    ),
    taught("lesson-clusters", "ivt", "Input virtual time: no message before it will yet enter the cluster."),
    taught("lesson-clusters", "ovt", "Output virtual time: every message before it has left the cluster."),
];
