//! Typing in a scenario's rules: the text so far, which may not be valid, and what is wrong with it.

use std::sync::Arc;

use crate::app::state::AppState;
use crate::base::error::Error;
use crate::model::builtin::rules::{CodeFailure, Rules};
use crate::scenario::{Bookmark, Scenario, View};

const NEW_RULES: &str = r##"(title: "A new model", end: 10, model: Rules(
    lps: [(name: "A", state: {"hits": 0}), (name: "B", state: {"hits": 0})],
    start: [(lp: "A", time: 1, event: "ball", data: {"from": "B"})],
    on: {
        "ball": (cost: 1, run: r#"
            state.hits += 1;
            send(data.from, now + 1, "ball", #{from: me});
        "#),
    },
    lookahead: 1,
))"##;

/// What the user has typed.
pub struct RulesDraft {
    text: String,
    first_line: usize,
    /// The rules on show. If an undo or the file puts others there, the draft no longer counts.
    shown: Arc<Rules>,
    /// Why the text has not taken their place.
    error: Option<Error>,
}

/// The rules as the editor shows them.
pub struct EditedRules<'a> {
    pub text: &'a str,
    /// Lines are numbered as they are in the file.
    pub first_line: usize,
    pub problem: Option<RulesProblem>,
}

/// What is wrong with the rules, or with their run.
pub struct RulesProblem {
    pub cause: String,
    /// Which code failed, on which LP and when.
    pub circumstances: Option<String>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    /// The run is of the last text that could be run, and not of this one.
    pub is_run_stale: bool,
}

impl RulesProblem {
    fn new(error: &Error, is_run_stale: bool) -> Self {
        let message = error.to_string();
        let headline = message.lines().next().unwrap_or_default();
        let mut problem =
            Self { cause: headline.to_owned(), circumstances: None, line: None, column: None, is_run_stale };
        // A reader's error starts with its place, as in ":12:5: ".
        if let Some((place, cause)) = headline.strip_prefix(':').and_then(|rest| rest.split_once(": "))
            && let Some((line, column)) = place.split_once(':')
        {
            problem.cause = cause.to_owned();
            problem.line = line.parse().ok();
            problem.column = column.parse().ok();
        } else if let Some(failure) = CodeFailure::in_message(headline) {
            problem.cause = failure.cause.to_owned();
            problem.circumstances = Some(failure.circumstances.to_owned());
            problem.line = Some(failure.line);
        }
        problem
    }
}

/// Two LPs that pass a ball, open in the editor.
pub fn new_rules() -> Scenario {
    let bookmark = Some(Bookmark { view: View::Script, hindsight: true, ..Bookmark::default() });
    Scenario { bookmark, ..Scenario::parse(NEW_RULES, "rules", "").expect("a test opens it") }
}

impl AppState {
    fn draft(&self) -> Option<&RulesDraft> {
        self.document.draft.as_ref().filter(|draft| Some(&draft.shown) == self.playback.scenario.rules())
    }

    /// Whether the rules' editor is on show.
    pub fn is_editing_rules(&self) -> bool {
        self.display.view == View::Script && self.playback.scenario.rules().is_some()
    }

    /// Whether text has been typed that the scenario could not take.
    pub(super) fn has_refused_draft(&self) -> bool {
        self.draft().is_some_and(|draft| draft.error.is_some())
    }

    /// The scenario's rules, if it has any, with what has been typed into them.
    pub fn edited_rules(&self) -> Option<EditedRules<'_>> {
        let rules = self.playback.scenario.rules()?;
        let draft = self.draft();
        let refusal = draft.and_then(|draft| draft.error.as_ref()).map(|error| RulesProblem::new(error, true));
        Some(EditedRules {
            text: draft.map_or(&rules.text, |draft| &draft.text),
            first_line: draft.map_or(rules.first_line, |draft| draft.first_line),
            problem: refusal.or_else(|| self.run_failure.as_ref().map(|error| RulesProblem::new(error, false))),
        })
    }

    /// Takes `text` as typed, and runs it if it can be run. Typing with no other edit between is undone as one.
    pub fn type_rules(&mut self, text: String) {
        let before = self.playback.scenario.clone();
        let Some(shown) = before.rules().cloned() else { return };
        let first_line = self.draft().map_or(shown.first_line, |draft| draft.first_line);
        let edited = before.with_rules(&text, first_line).and_then(|mut scenario| {
            scenario.drop_stale_saved_runs(&before)?;
            Ok(scenario)
        });
        self.document.draft = Some(RulesDraft { text, first_line, shown, error: edited.as_ref().err().cloned() });
        let Ok(scenario) = edited else { return };
        let build = self.playback.builder(&scenario);
        let upcoming = Some(scenario.clone());
        self.build(
            upcoming,
            async move |progress| Ok(build(progress).await),
            move |state, runs| {
                let Some(draft) = &mut state.document.draft else { return };
                match (runs, scenario.rules()) {
                    (Ok(runs), Some(rules)) => {
                        draft.shown = rules.clone();
                        state.playback.install(scenario, runs);
                        state.forget_runs();
                        state.note_typing(before);
                    }
                    (refused, _) => draft.error = refused.err(),
                }
            },
        );
    }

    fn note_typing(&mut self, before: Scenario) {
        if !self.document.is_typing {
            self.push_undo(before);
        }
        self.document.is_typing = true;
        self.document.pending_selection = None;
        self.document.is_backed_up = false;
        self.notice = None;
    }
}
