//! The sentence for a moment of a long run whose events are not at hand: what its workers were getting done.

use crate::base::text::{decimals, grouped};
use crate::base::time::WallTime;
use crate::recording::{MissingDetail, Recording};

/// With more than this share of the events undone, the sentence calls it a storm.
const STORM: f64 = 0.3;

/// Says how `run` was going at `time`, where its events are `missing`.
pub fn of_totals(run: &Recording, time: WallTime, missing: MissingDetail) -> String {
    let advice = match missing {
        MissingDetail::Gone => "The events of that time are no longer kept.",
        _ => "For single events, pause with the playhead in view.",
    };
    let Some(rates) = run.rates_at(time).filter(|rates| rates.finished > 0.0) else { return advice.to_owned() };
    let share = rates.undone / rates.finished;
    let a_second = grouped(((rates.finished * 1e3).round() * 1e3) as u64);
    let undone = decimals(100.0 * share, 1);
    match run.finished_at() {
        Some(finish) if finish <= time => {
            format!("The workers executed {a_second} events a second, and undid {undone}% of them. {advice}")
        }
        _ if share > STORM => format!(
            "A rollback storm: the workers execute {a_second} events a second, and undo {undone}% as many. {advice}"
        ),
        _ => format!("The workers execute {a_second} events a second, and undo {undone}% as many. {advice}"),
    }
}
