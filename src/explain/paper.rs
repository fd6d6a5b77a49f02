//! Words a lesson for paper, where nothing can be clicked.
//!
//! An author does that with `{screen|…|…}`. This is for the text in which nobody has.

/// What a reader can be told to do only in the window.
const ACTIONS: [&str; 7] = ["click", "double-click", "right-click", "drag", "press", "hover", "scroll"];
/// What comes before an instruction in the middle of a sentence.
const JOINS: [&str; 6] = [": ", ", ", "; ", " and ", " then ", " or "];

/// The action that `clause` opens with, if it is an instruction.
fn action(clause: &str) -> Option<&'static str> {
    let clause = clause.trim_start();
    let clause = clause.strip_prefix("now ").or(clause.strip_prefix("then ")).unwrap_or(clause);
    ACTIONS.into_iter().find(|action| clause.strip_prefix(action).is_some_and(|rest| rest.starts_with([' ', '.'])))
}

fn needs_the_window(sentence: &str) -> bool {
    let lower = sentence.to_lowercase();
    let later_clauses =
        JOINS.iter().flat_map(|join| lower.match_indices(join).map(|(at, join)| &lower[at + join.len()..]));
    lower.contains("slider") || later_clauses.chain([&*lower]).any(|clause| action(clause).is_some())
}

/// `caption` without the sentences that tell the reader to use the window.
pub fn caption(caption: &str) -> String {
    let words: Vec<&str> = caption.split_whitespace().collect();
    let sentences = words.split_inclusive(|word| word.ends_with(['.', '?', '!'])).map(|words| words.join(" "));
    sentences.filter(|sentence| !needs_the_window(sentence)).collect::<Vec<_>>().join(" ")
}

/// `question` with "mark" for "click", since it must still be asked.
pub fn question(question: &str) -> String {
    let spaced = format!(" {} ", question.split_whitespace().collect::<Vec<_>>().join(" "));
    let swaps = [(" Click on ", " Mark "), (" Click ", " Mark "), (" click on ", " mark ")];
    let marked = swaps.iter().fold(spaced, |text, (click, mark)| text.replace(click, mark));
    JOINS
        .iter()
        .fold(marked, |text, join| text.replace(&format!("{join}click "), &format!("{join}mark ")))
        .trim()
        .to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_instructions_for_the_window_go() {
        let caption = "It ends at 2.5. Click a box to see why. The press prints\n a page. Try it: drag the arrow. Move the \
                       sliders! A click arrives.";
        assert_eq!(super::caption(caption), "It ends at 2.5. The press prints a page. A click arrives.");
        assert_eq!(
            super::question("Which is undone? Click on it, then click B."),
            "Which is undone? Mark it, then mark B."
        );
    }
}
