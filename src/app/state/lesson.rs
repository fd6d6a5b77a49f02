//! Takes a class through a scenario's lesson: which step is up, and what it does to the window.

use super::AppState;
use super::display::{Picked, Tab};
use super::document::Next;
use super::progress::StudentProgress;
use crate::base::event::LpId;
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::Executor;
use crate::explain::landmarks::{CaptionValues, locate};
use crate::figure::{Selection, Target};
use crate::recording::Recording;
use crate::scenario::gallery::BuiltInScenario;
use crate::scenario::{LessonPlace, Scenario, View, Vocabulary, course};

/// A step whose picture is due as soon as its runs have finished.
struct PendingStep {
    index: usize,
    /// The playhead plays up to the step's moment, and does not jump there.
    glides: bool,
}

/// Where a class is in a lesson.
pub struct Lesson {
    pub step: usize,
    /// The step's question is up, and the picture is still the last step's.
    pub is_asking: bool,
    /// The scenario's values before any step set its own.
    pub(super) base: Values,
    pending: Option<PendingStep>,
    /// Where the step put the playhead.
    pub moment: WallTime,
    /// The playhead is still there, so it goes along if a slider moves that moment.
    is_at_moment: bool,
    pub highlight: Option<Selection>,
}

impl AppState {
    /// The scenario without the values that the lesson's steps have set.
    pub fn outside_lesson(&self) -> Scenario {
        let mut scenario = self.playback.scenario.clone();
        if let Some(lesson) =
            self.lesson.as_ref().filter(|lesson| scenario.values == scenario.values_at(&lesson.base, lesson.shown()))
        {
            scenario.values = lesson.base.clone();
        }
        scenario
    }

    /// Starts the lesson, or takes it up at the same step after its file has changed.
    pub fn resume_lesson(&mut self) {
        let step = self.lesson.take().map_or(0, |lesson| lesson.step);
        let steps = self.playback.scenario.lesson.len();
        if steps > 0 {
            let base = self.playback.scenario.values.clone();
            self.lesson = Some(Lesson {
                step,
                is_asking: false,
                base,
                pending: None,
                moment: WallTime::ZERO,
                is_at_moment: true,
                highlight: None,
            });
            self.go_to_step(step.min(steps - 1), true);
        }
    }

    /// Where the class is, for a bookmark.
    pub fn lesson_place(&self) -> Option<LessonPlace> {
        let lesson = self.lesson.as_ref()?;
        let scenario = &self.playback.scenario;
        let is_adjusted = scenario.values != scenario.values_at(&lesson.base, lesson.shown());
        Some(LessonPlace { step: lesson.step, is_asking: lesson.is_asking, is_adjusted })
    }

    /// Puts the lesson at a bookmark's step. Gives the scenario to run, if the step calls for other values.
    pub fn return_to_lesson(&mut self, place: LessonPlace) -> Option<Scenario> {
        let scenario = &self.playback.scenario;
        let step = scenario.lesson.get(place.step)?;
        let lesson = Lesson {
            step: place.step,
            is_asking: place.is_asking && step.ask.is_some(),
            base: scenario.values.clone(),
            pending: None,
            moment: WallTime::ZERO,
            is_at_moment: false,
            highlight: None,
        };
        let values = scenario.values_at(&lesson.base, lesson.shown());
        let is_recorded = scenario.sides.iter().any(|side| side.saved_run.is_some());
        self.lesson = Some(lesson);
        (values != scenario.values && !place.is_adjusted && !is_recorded)
            .then(|| Scenario { values, ..scenario.clone() })
    }

    fn go_to_step(&mut self, step: usize, may_ask: bool) {
        let (Some(lesson), scenario) = (&mut self.lesson, &self.playback.scenario) else { return };
        lesson.step = step;
        lesson.is_asking = may_ask && scenario.lesson[step].ask.is_some();
        if !lesson.is_asking && step + 1 == scenario.lesson.len() {
            self.progress.finish(&StudentProgress::lesson_name(scenario));
        }
        let values = scenario.values_at(&lesson.base, lesson.shown());
        lesson.pending = lesson.shown().map(|shown| PendingStep { index: shown, glides: values == scenario.values });
        if lesson.pending.is_none() {
            lesson.highlight = None;
            self.display.has_played = true;
            self.display.hindsight = None;
            self.playback.seek(WallTime::ZERO);
        }
        let mut scenario = Scenario { values, executor: Executor::Exact, ..self.playback.scenario.clone() };
        scenario.sides.iter_mut().for_each(|side| side.saved_run = None);
        self.switch_to(scenario, |_| {});
    }

    /// The lesson that follows this one in the course.
    pub fn next_in_course(&self) -> Option<&'static BuiltInScenario> {
        course::lessons().nth(self.position_in_course()? + 1)
    }

    /// How many of the course's lessons come before the one on show, if one is.
    pub fn position_in_course(&self) -> Option<usize> {
        self.lesson.as_ref().and_then(|_| course::position(&self.playback.scenario.name))
    }

    /// The terms that the step on show may use.
    pub fn vocabulary(&self) -> Vocabulary {
        let at_step = |lesson: &Lesson| self.playback.scenario.vocabulary_at(lesson.step, lesson.is_asking);
        self.lesson.as_ref().map_or(Vocabulary::ALL, at_step)
    }

    /// A description of the run, without the terms of later lessons. The playhead can go past the step, so this
    /// lesson's own are all allowed. So is any term without which nothing would be left.
    pub fn reword(&self, text: &str) -> String {
        Some(self.playback.scenario.vocabulary().reword(text))
            .filter(|words| !words.is_empty())
            .unwrap_or_else(|| text.to_owned())
    }

    /// Goes on through the lesson, and then through the course.
    pub fn next_step(&mut self) {
        match &self.lesson {
            None => {}
            Some(lesson) if lesson.is_asking => self.go_to_step(lesson.step, false),
            Some(lesson) if lesson.step + 1 < self.playback.scenario.lesson.len() => {
                self.go_to_step(lesson.step + 1, true)
            }
            Some(_) => {
                if let Some(Ok(next)) = self.next_in_course().map(BuiltInScenario::scenario) {
                    self.leave(Next::load(next));
                }
            }
        }
    }

    pub fn previous_step(&mut self) {
        if let Some(lesson) = &self.lesson {
            self.go_to_step(lesson.step.saturating_sub(1), lesson.step == 0);
        }
    }

    /// Arranges the window as the step asks, once the runs that it points into are there.
    pub fn update_lesson(&mut self) {
        if self.tasks.is_busy() {
            return;
        }
        self.follow_moment();
        let runs = &self.playback.runs;
        let Some(lesson) = self.lesson.as_mut().filter(|_| !runs.iter().any(|run| run.is_running())) else { return };
        let Some(PendingStep { index, glides }) = lesson.pending.take() else { return };
        let Some(step) = self.playback.scenario.lesson.get(index) else { return };
        let pane = step.at.side.min(runs.len() - 1);
        // A moment that the user's own changes have removed falls back to the end.
        lesson.moment = locate(&runs[pane], &step.at).map_or(self.playback.edge(), |(at, _)| at);
        lesson.is_at_moment = true;
        lesson.highlight = Selection::of_anchors(&step.highlight, runs);
        let run = &runs[pane];
        let lp = (0..run.setup.model.lps() as u32)
            .map(LpId)
            .find(|lp| step.inspect.as_ref().is_some_and(|name| *name == run.lp_name(*lp)));
        self.display.selected =
            lp.map(|lp| Picked { pane, target: Target::Lane(run.phases.lane(lp, VirtualTime::ZERO)) });
        self.display.tab = [(step.network, Tab::Network), (step.plots, Tab::Plots), (lp.is_some(), Tab::Inspect)]
            .into_iter()
            .find(|(is_on, _)| *is_on)
            .map(|(_, tab)| tab);
        self.display.view = step.view;
        self.display.critical_path = step.critical_path;
        self.display.variable = self.playback.scenario.variable_at(step).map(str::to_owned);
        self.display.has_played = true;
        self.display.hindsight = step.hindsight.then_some(true);
        self.display.viewports = Default::default();
        self.display.viewport_mut().chosen = step.range;
        let moment = lesson.moment;
        if glides && step.view == View::WallClock { self.playback.glide_to(moment) } else { self.playback.seek(moment) }
    }

    /// Keeps the picture on the instant that the caption's numbers are from, when the user changes the run.
    fn follow_moment(&mut self) {
        let playback = &mut self.playback;
        let Some(lesson) = self.lesson.as_mut().filter(|lesson| lesson.pending.is_none()) else { return };
        let Some(step) = lesson.shown().and_then(|shown| playback.scenario.lesson.get(shown)) else { return };
        lesson.is_at_moment &= !playback.is_live();
        if playback.runs.iter().any(|run| run.is_running()) {
            return;
        }
        if lesson.highlight.is_none() && playback.runs.iter().all(|run| run.outcome.is_some()) {
            lesson.highlight = Selection::of_anchors(&step.highlight, &playback.runs);
        }
        let run = &playback.runs[step.at.side.min(playback.runs.len() - 1)];
        let moment = locate(run, &step.at).map_or(playback.edge(), |(at, _)| at);
        if std::mem::replace(&mut lesson.moment, moment) != moment && lesson.is_at_moment {
            playback.seek(moment);
        }
        lesson.is_at_moment = playback.playhead == moment || playback.is_gliding();
    }

    /// The question or caption that is up, with its numbers.
    pub fn caption(&self) -> Option<String> {
        let lesson = self.lesson.as_ref()?;
        let scenario = &self.playback.scenario;
        let step = scenario.lesson.get(lesson.step)?;
        let is_missing = |run: &Recording| !run.is_running() && locate(run, &step.at).is_none();
        if !lesson.is_asking && self.playback.runs.get(step.at.side).is_some_and(is_missing) {
            return Some("What this step is about does not happen with these settings.".to_owned());
        }
        Some(self.fill(step.ask.as_ref().filter(|_| lesson.is_asking).unwrap_or(&step.caption)))
    }

    /// A text of the step that is up, with its numbers from the runs on show.
    pub fn fill(&self, text: &str) -> String {
        let scenario = &self.playback.scenario;
        let Some(step) = self.lesson.as_ref().and_then(|lesson| scenario.lesson.get(lesson.step)) else {
            return text.to_owned();
        };
        let long_runs = (0..scenario.sides.len()).map(|side| Some(&self.long_runs.as_ref()?.of_side(side)?.findings));
        let source =
            CaptionValues { runs: &self.playback.runs, long_runs: long_runs.collect(), declared: scenario.declared() };
        source.fill(text, &step.at)
    }
}

impl Lesson {
    /// The step whose picture is on show.
    fn shown(&self) -> Option<usize> {
        self.step.checked_sub(self.is_asking.into())
    }
}
