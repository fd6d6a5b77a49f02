//! The terms that a student has met at a place in the course, so that the window and the handouts keep to those.

use super::caption::without_quantities;
use super::terms::{self, TERMS, Term};
use super::{Scenario, course};

/// Words that stand in for a term until it is taught.
const PLAIN_WORDS: [(&str, &str); 5] = [
    ("committed", "final"),
    ("Committed", "Final"),
    ("speculative", "not yet final"),
    ("Speculative", "Not yet final"),
    ("null message", "promise"),
];

/// A set of the glossary's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vocabulary {
    /// A bit for each of [`TERMS`].
    untaught: u128,
}

impl Vocabulary {
    /// Outside the course, nothing is held back.
    pub const ALL: Self = Self { untaught: 0 };
    /// Before the course.
    #[cfg(feature = "window")]
    pub const NONE: Self = Self { untaught: u128::MAX };

    fn of(is_taught: impl Fn(&Term) -> bool) -> Self {
        let untaught = TERMS.iter().enumerate().filter(|(_, term)| !is_taught(term));
        Self { untaught: untaught.map(|(index, _)| 1u128 << index).sum() }
    }

    /// Whether every term in `text` has been taught.
    pub fn allows(self, text: &str) -> bool {
        if self == Self::ALL {
            return true;
        }
        let lower = text.to_ascii_lowercase();
        TERMS
            .iter()
            .enumerate()
            .all(|(index, term)| (self.untaught >> index) & 1 == 0 || term.first_use(&lower).is_none())
    }

    /// `text` without the terms that are still to be taught. Plain words take the place of those that have any.
    /// A sentence with another is cut short at its colon, or else left out.
    pub fn reword(self, text: &str) -> String {
        if self.allows(text) {
            return text.to_owned();
        }
        let untaught = PLAIN_WORDS.iter().filter(|(term, _)| !self.allows(term));
        let text = untaught.fold(text.to_owned(), |text, (term, plain)| text.replace(term, plain));
        let sentence = |sentence: &str| {
            let opening = sentence.split_once(": ").map(|(opening, _)| format!("{opening}. "));
            [sentence.to_owned()].into_iter().chain(opening).find(|words| self.allows(words))
        };
        let line =
            |line: &str| line.split_inclusive(". ").filter_map(sentence).collect::<String>().trim_end().to_owned();
        text.lines().map(line).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }
}

impl Scenario {
    /// The terms that are known by the end of its lesson.
    pub fn vocabulary(&self) -> Vocabulary {
        self.vocabulary_at(self.lesson.len(), false)
    }

    /// Those of the earlier lessons, and those of this one that its questions and captions have used by `step`.
    /// While the step `is_asking`, its caption is still to come.
    pub fn vocabulary_at(&self, step: usize, is_asking: bool) -> Vocabulary {
        let Some(number) = self.course_lesson.filter(|_| !self.lesson.is_empty()) else { return Vocabulary::ALL };
        let questions = self.lesson.iter().take(step + 1).filter_map(|step| step.ask.as_deref());
        let captions = self.lesson.iter().take(step + usize::from(!is_asking)).map(|step| step.caption.as_str());
        let said = questions.chain(captions).map(without_quantities).collect::<Vec<_>>().join("\n");
        let used = terms::used_in(&said);
        let earlier: Vec<&str> = course::lessons().take(number.saturating_sub(1)).map(|lesson| lesson.name).collect();
        let own = course::lessons().nth(earlier.len()).map(|lesson| lesson.name);
        Vocabulary::of(|term| {
            earlier.contains(&term.lesson)
                || (own == Some(term.lesson) && used.iter().any(|(_, used)| used.stem == term.stem))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::gallery;

    #[test]
    fn a_term_is_known_from_the_step_that_teaches_it_and_in_a_saved_copy() {
        let lesson = Scenario::parse(&gallery::open("lesson-gvt").unwrap().to_text(), "copy", "copy").unwrap();
        let known = |step, is_asking| {
            ["straggler", "GVT", "committed", "deadlock"].map(|term| lesson.vocabulary_at(step, is_asking).allows(term))
        };
        assert_eq!(known(0, false), [true, false, false, false]);
        assert_eq!(known(2, true), [true, true, false, false]);
        assert_eq!(known(2, false), [true, true, true, false]);
        assert_eq!(gallery::open("echo").unwrap().vocabulary(), Vocabulary::ALL);
    }

    #[test]
    fn text_is_reworded_only_where_it_must_be() {
        let text =
            "B rolls back. GVT is 1.5, so it is speculative. It waits.\nGVT moves.\nCommitted: GVT has passed it.";
        assert_eq!(gallery::open("lesson-ties").unwrap().vocabulary().reword(text), "B rolls back. It waits.\nFinal.");
        assert_eq!(gallery::open("lesson-gvt").unwrap().vocabulary().reword(text), text);
    }
}
