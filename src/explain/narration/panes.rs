//! Chooses the one sentence for runs that are shown together.

use super::Narrator;
use super::totals::of_totals;
use crate::base::time::WallTime;
use crate::recording::Recording;
use crate::scenario::Vocabulary;

/// Narrates the latest thing to have happened by `time` in any of `runs`. In a tie, the first run wins.
pub fn latest_of<'a>(
    runs: impl DoubleEndedIterator<Item = &'a Recording> + ExactSizeIterator,
    variable: Option<&'a str>,
    time: WallTime,
    vocabulary: Vocabulary,
) -> Option<String> {
    let are_several = runs.len() > 1;
    let tell = |run: &'a Recording| match run.missing_detail_at(time) {
        Some(missing) => Some((None, of_totals(run, time, missing), run)),
        None => Narrator::new(run).with_variable(variable).latest(time).map(|(rank, words)| (Some(rank), words, run)),
    };
    let (_, sentence, run) = runs.rev().filter_map(tell).max_by_key(|(rank, ..)| *rank)?;
    let sentence = Some(vocabulary.reword(&sentence)).filter(|words| !words.is_empty()).unwrap_or(sentence);
    Some(if are_several { format!("{}: {sentence}", run.title) } else { sentence })
}
