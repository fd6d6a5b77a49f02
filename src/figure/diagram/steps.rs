//! A run built up step by step: a page for each stop of the Step button, with its sentence.
//!
//! Every page has the same range, legend and room for the sentence, so nothing moves from one to the next.

use super::sentence::Sentence;
use super::{Diagram, MARGIN, TimeAxis};
use crate::base::error::{Error, Result};
use crate::base::time::WallTime;
use crate::explain::narration;
use crate::figure::{Canvas, Rect, point};

/// More than any talk needs, and few enough for TeX and for a folder.
pub const MOST_STEPS: usize = 200;
/// Around the sentence.
const PADDING: f32 = 8.0;

#[derive(Clone)]
struct RunStep {
    at: WallTime,
    sentence: String,
}

/// All the steps in a diagram's range, and which of them to draw.
#[derive(Clone)]
pub struct StepFigure<'a> {
    pub diagram: Diagram<'a>,
    steps: Vec<RunStep>,
    shown: usize,
}

impl<'a> StepFigure<'a> {
    /// At the first step in the range of `diagram`.
    pub fn new(diagram: &Diagram<'a>) -> Result<Self> {
        let mut diagram = Diagram { axis: TimeAxis::WallClock, ..diagram.clone() };
        let (from, to) = diagram.range.unwrap_or_else(|| diagram.whole_range());
        diagram.range = Some((from, to));
        diagram.check_detail(&(WallTime::new(from)..WallTime::new(to)))?;
        let runs = &diagram.runs;
        let end = runs.iter().map(|run| run.trace.until).max().unwrap_or_default();
        let next = |time: &WallTime| {
            let milestone = runs.iter().filter_map(|run| run.trace.milestone_after(*time)).min();
            milestone.or((*time < end).then_some(end))
        };
        // The window starts at 0, so that is no step, unless the run ends there.
        let first =
            if end == WallTime::ZERO { Some(end) } else { next(&(WallTime::new(from.max(0.0)) - WallTime::TICK)) };
        let in_range = std::iter::successors(first, next).take_while(|at| *at <= WallTime::new(to));
        let moments: Vec<WallTime> = in_range.take(MOST_STEPS + 1).collect();
        if moments.is_empty() {
            return Err(Error::Input(format!("nothing happens from {from} to {to}; the run ends at {end}")));
        }
        if moments.len() > MOST_STEPS {
            return Err(Error::Input(format!(
                "this is more than {MOST_STEPS} steps, so choose a shorter stretch: the first 10 end at {}, and the \
                 first {MOST_STEPS} at {}",
                moments[9],
                moments[MOST_STEPS - 1]
            )));
        }
        let step = |at| {
            let sentence = narration::latest_of(runs.iter().copied(), diagram.variable, at, diagram.vocabulary);
            RunStep { at, sentence: sentence.unwrap_or_default() }
        };
        let steps = moments.into_iter().map(step).collect();
        Ok(Self { diagram, steps, shown: 0 })
    }

    /// How many steps there are.
    pub fn count(&self) -> usize {
        self.steps.len()
    }

    /// The wall-clock time of the step that is drawn.
    pub fn time(&self) -> WallTime {
        self.steps[self.shown].at
    }

    /// At the step with this `index`, or at the last.
    pub fn at(self, index: usize) -> Self {
        Self { shown: index.min(self.count() - 1), ..self }
    }

    fn sentence(step: &RunStep, width: f32) -> Sentence {
        let size = if width < 600.0 { 12.0 } else { 16.0 };
        Sentence::new(&step.sentence, size, width - 2.0 * (MARGIN + PADDING))
    }

    /// The room under the diagram, which the longest sentence decides.
    fn room_below(&self, width: f32) -> f32 {
        let highest = self.steps.iter().map(|step| Self::sentence(step, width).height()).fold(0.0, f32::max);
        (highest + 3.0 * PADDING).ceil()
    }

    /// A height at which lanes are comfortably apart.
    pub fn natural_height(&self, width: f32) -> f32 {
        self.diagram.natural_height(width) + self.room_below(width)
    }

    /// A height below which arrows have no room for their timestamps.
    pub fn labelled_height(&self, width: f32) -> f32 {
        self.diagram.labelled_height(width) + self.room_below(width)
    }

    /// Draws the step on the whole of `canvas`.
    pub fn draw(&self, canvas: &mut Canvas) {
        let size = canvas.size;
        let top = (size.y - self.room_below(size.x)).max(size.y / 2.0);
        let now = Some(self.time());
        let diagram = Diagram { known_at: now, playhead: now, ..self.diagram.clone() };
        canvas.inset(Rect::new(0.0, 0.0, size.x, top), |part| _ = diagram.draw(part));
        let ground = canvas.palette.tint(canvas.palette.focus, 0.09);
        canvas.fill(Rect::new(MARGIN, top, size.x - MARGIN, size.y - PADDING), 6.0, ground);
        Self::sentence(&self.steps[self.shown], size.x).draw(canvas, point(MARGIN + PADDING, top + PADDING));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::executor::tests::scenario;
    use crate::figure::export::Format;
    use crate::figure::tests::{assert_legible, record};
    use crate::figure::{Picture, Size, Style};

    #[test]
    fn the_frame_holds_still_while_the_sentence_changes() {
        let runs = record(&scenario("echo", ""));
        let steps = StepFigure::new(&Diagram::of(runs.iter().collect())).unwrap();
        for size in [Size::Column, Size::Slide] {
            let style = Style { size, ..Style::default() };
            let page = |index| Picture::Step(steps.clone().at(index)).pages(&style, Format::Pdf).unwrap().remove(0);
            let pages: Vec<Canvas> = (0..steps.count()).map(page).collect();
            let frame = |page: &Canvas| {
                let is_of_frame = |words: &str| ["A", "B", "GVT", "wall-clock time", "antimessage"].contains(&words);
                (page.size, page.texts().filter(|text| is_of_frame(&text.text)).cloned().collect::<Vec<_>>())
            };
            assert_eq!(frame(&pages[0]).1.len(), 8);
            for (page, step) in pages.iter().zip(&steps.steps) {
                assert_legible(page, "echo");
                assert_eq!(frame(page), frame(&pages[0]));
                let words = page.texts().map(|text| text.text.as_str()).collect::<Vec<_>>().join(" ");
                assert!(step.sentence.len() > 20 && words.ends_with(&step.sentence), "{words}");
            }
        }
    }

    #[test]
    fn a_stretch_has_the_steps_at_both_its_ends_and_neither_none_nor_too_many() {
        let runs = record(&scenario("echo", ""));
        let times = |range| {
            let steps = StepFigure::new(&Diagram { range: Some(range), ..Diagram::of(vec![&runs[0]]) })?.steps;
            Result::<Vec<f64>>::Ok(steps.iter().map(|step| step.at.get()).collect())
        };
        assert_eq!(times((3.0, 5.0)).unwrap(), [3.0, 4.0, 5.0]);
        assert!(times((3.2, 3.4)).unwrap_err().to_string().contains("nothing happens"));
        let long = record(&scenario("phold", "end=200"));
        let refusal = StepFigure::new(&Diagram::of(vec![&long[0]])).err().unwrap();
        assert!(refusal.to_string().contains("more than 200 steps"));
    }
}
