//! A lesson on paper: a page for each step, with its picture, its question and its caption.

use super::sheets::letter;
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::text;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::experiment::step_runs::StepRuns;
use crate::experiment::studies::Study;
use crate::experiment::tournament::{self, Ranking, USUAL_SEEDS};
use crate::explain::landmarks::{CaptionValues, locate};
use crate::explain::marking::Reply;
use crate::explain::paper;
use crate::figure::canvas::font;
use crate::figure::charts::{runs, variable};
use crate::figure::diagram::network;
use crate::figure::diagram::queues::QueuesFigure;
use crate::figure::{Callout, Canvas, Diagram, Picture, Rect, Selection, Style, Text, TextAlign, TimeAxis, point};
use crate::model::Structure;
use crate::recording::Recording;
use crate::scenario::answer::LessonAnswerForm;
use crate::scenario::lesson::Step;
use crate::scenario::{Scenario, View};

const MARGIN: f32 = 36.0;
const SIZE: f32 = 14.0;
const LINE: f32 = 20.0;
/// As many as fit beside a diagram.
const SIDE_PLOTS: usize = 2;
/// Many lanes above a long caption are better small than crowded. The last keeps all type at 7 points or more.
const MAGNIFICATIONS: [f32; 3] = [1.0, 0.9, 0.78];
const QUEUES_WIDTHS: [f32; 3] = [250.0, 310.0, 370.0];

/// The pages of the first `steps` steps, on A4 laid on its side unless `style` says otherwise.
pub async fn pages(scenario: &Scenario, style: &Style, steps: usize, progress: &Progress) -> Result<Vec<Canvas>> {
    if scenario.lesson.is_empty() {
        return Err(Error::Input(format!("`{}` has no lesson to make a handout of", scenario.name)));
    }
    let scenario = &Scenario { title: style.title.as_ref().unwrap_or(&scenario.title).clone(), ..scenario.clone() };
    let mut pages = Vec::new();
    let mut last: Option<StepRuns> = None;
    for index in 0..scenario.lesson.len().min(steps) {
        let progress = &progress.part(index, scenario.lesson.len().min(steps));
        progress.report(0.0)?;
        progress.checkpoint().await?;
        let values = scenario.values_at(&scenario.values, Some(index));
        let step_runs = match last.take().filter(|last| last.scenario.values == values) {
            Some(same) => same,
            None => StepRuns::new(Scenario { values, executor: Executor::Exact, ..scenario.clone() }, progress).await?,
        };
        let mut canvas = style.canvas(842.0, |width| width.max(842.0) / std::f32::consts::SQRT_2);
        let page = draw(&mut canvas, last.insert(step_runs), index, progress);
        style.typesetting(super::Format::Pdf).apply_to_job(page).await?;
        pages.push(canvas);
    }
    Ok(pages)
}

/// A question or a caption, or one line of it.
struct Passage {
    words: String,
    bold: bool,
}

impl Passage {
    fn plain(words: String) -> Self {
        Self { words, bold: false }
    }

    fn lines(self, room: f32) -> impl Iterator<Item = Self> {
        let bold = self.bold;
        font::wrap(&self.words, SIZE, bold, room).into_iter().map(move |words| Self { words, bold })
    }
}

/// Draws the page of the step at `index`.
async fn draw(canvas: &mut Canvas, step_runs: &StepRuns, index: usize, progress: &Progress) -> Result<()> {
    let StepRuns { scenario, runs, .. } = step_runs;
    let step = &scenario.lesson[index];
    let palette = canvas.palette.clone();
    let size = canvas.size;
    let source = step_runs.values();
    let vocabulary = scenario.vocabulary_at(index, false);
    let run = &runs[step.at.side.min(runs.len() - 1)];
    let (now, _) = locate(run, &step.at).ok_or_else(|| {
        Error::Input(format!("step {} of the lesson: its moment does not occur in this run", index + 1))
    })?;

    let number = Text::new(
        point(size.x - MARGIN, MARGIN),
        format!("Step {} of {}", index + 1, scenario.lesson.len()),
        12.0,
        palette.muted,
    );
    let title = Text::new(point(MARGIN, MARGIN), &scenario.title, 19.0, palette.ink).anchored(TextAlign::Start).bold();
    canvas.text(title.within(size.x - 2.0 * MARGIN - number.width() - 12.0));
    canvas.text(number.anchored(TextAlign::End));

    // As in the window, a question is asked over the picture before its answer.
    let ask = |step: &Step, when: &str| {
        let words = paper::question(&source.fill_for_paper(step.ask.as_ref()?, &step.at));
        let question = Passage { words: format!("{when} {words}"), bold: true };
        Some([question].into_iter().chain(options(step, &source).into_iter().map(Passage::plain)))
    };
    let question = ask(step, "Predict first.").filter(|_| index == 0);
    let next_question = scenario.lesson.get(index + 1).and_then(|next| ask(next, "Predict first, then turn over."));
    let room = size.x - 2.0 * MARGIN;
    let lines = |passage: Passage| passage.lines(room);
    let above: Vec<_> = question.into_iter().flatten().flat_map(lines).collect();
    let below: Vec<_> = answer(step, &source)
        .into_iter()
        .chain([Passage::plain(paper::caption(&source.fill_for_paper(&step.caption, &step.at)))])
        .chain(next_question.into_iter().flatten())
        .flat_map(lines)
        .collect();
    let top = MARGIN + 22.0 + LINE * above.len() as f32;
    let bottom = (size.y - MARGIN - LINE * below.len() as f32).max(top + 120.0);
    for (first, lines) in [(MARGIN + 32.0, above), (bottom + 14.0, below)] {
        for (row, Passage { words: line, bold }) in lines.into_iter().enumerate() {
            let text =
                Text::new(point(MARGIN, first + LINE * row as f32), line, SIZE, palette.ink).anchored(TextAlign::Start);
            canvas.text(Text { bold, ..text }.within(room + 1.0));
        }
    }

    let mut area = Rect::new(MARGIN - 16.0, top, size.x - MARGIN + 16.0, bottom);
    let highlight = Selection::of_anchors(&step.highlight, runs);
    if step.network {
        area.right -= 250.0;
        canvas.inset(Rect::new(area.right, top + 40.0, size.x - MARGIN, bottom), |part| network::draw(part, run, now));
    } else if step.plots {
        let whole = Diagram { axis: TimeAxis::WallClock, range: None, ..diagram(scenario, step, runs, now) };
        let variables = runs.iter().flat_map(|run| runs::variables(run, whole.known_span().into(), &palette));
        let clocks = runs.iter().map(|run| runs::clocks(run, whole.known_span().into(), &palette));
        let plots = variable::charts(&whole, &palette).into_iter().chain(variables).chain(clocks);
        let plots = plots.take(SIDE_PLOTS).map(|chart| chart.keeping_to(vocabulary)).collect();
        area.right -= 290.0;
        canvas
            .inset(Rect::new(area.right, top, size.x - MARGIN + 16.0, bottom), |part| runs::stack(part, &whole, plots));
    } else if let Some((lane, _)) = run.trace.lanes().find(|(_, lane)| step.inspect.as_ref() == Some(&lane.name)) {
        let queues = QueuesFigure::of_lanes(run, &[lane], now, vocabulary);
        let width = queues.narrowest_of(QUEUES_WIDTHS);
        area.right -= width;
        // Its type is to be no larger than the diagram's.
        let bottom = bottom.min(top + queues.natural_height(width));
        canvas.inset(Rect::new(area.right, top, area.right + width, bottom), |part| queues.draw(part));
    }
    let picture = match (step.view, &scenario.structure) {
        (View::Script, Structure::Script(script)) => Picture::Script(script),
        (View::Topology | View::Chain, _) => {
            Picture::of_runs(step.view, diagram(scenario, step, runs, now), scenario, 0)?
        }
        (View::Compare, _) => {
            let standings = tournament::hold(scenario, USUAL_SEEDS, progress, |_| {}).await?;
            Picture::Ranking("Every protocol, ranked", Ranking::new(standings, 0, USUAL_SEEDS))
        }
        (View::Theory, _) => {
            let study = Study::named(scenario, &[], None)?;
            Picture::Chart(
                runs::study(&study, &study.theory(), &study.sweep.run(progress, |_| {}).await?, &palette).into(),
            )
        }
        _ => Picture::Diagram(Diagram {
            selection: highlight.as_ref(),
            lanes: &scenario.lanes,
            vocabulary,
            ..diagram(scenario, step, runs, now)
        }),
    };
    canvas.inset(area, |part| picture.fill_magnified(part, &MAGNIFICATIONS));
    Ok(())
}

/// The lettered options of the step's question, if it is a choice.
fn options(step: &Step, source: &CaptionValues<'_>) -> Vec<String> {
    let Some(LessonAnswerForm::Choice(options)) = step.answer.as_ref().map(|answer| &answer.form) else {
        return Vec::new();
    };
    let options = options.iter().enumerate();
    options
        .map(|(index, option)| format!("({}) {}", letter(index), source.fill_for_paper(&option.text, &step.at)))
        .collect()
}

/// The answer to the step's question, if it is a number or a choice.
fn answer(step: &Step, source: &CaptionValues<'_>) -> Option<Passage> {
    let words = match source.answer_key(step.answer.as_ref()?, &step.at).right.first()? {
        Reply::Number(number) => text::number(*number),
        Reply::Choice(index) => options(step, source).swap_remove(*index),
        Reply::Timestamps(_) | Reply::Click(_) => return None,
    };
    Some(Passage { words: format!("Answer: {words}"), bold: true })
}

fn diagram<'a>(scenario: &'a Scenario, step: &'a Step, runs: &'a [Recording], now: WallTime) -> Diagram<'a> {
    Diagram {
        axis: if step.view == View::VirtualTime { TimeAxis::Virtual } else { TimeAxis::WallClock },
        range: step.range,
        known_at: (!step.hindsight).then_some(now),
        playhead: Some(now),
        critical_path: step.critical_path,
        spacing: scenario.axis,
        callouts: Callout::all(&scenario.notes, runs),
        variable: scenario.variable_at(step),
        ..Diagram::of(runs.iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::job::wait;
    use crate::executor::tests::scenario;
    use crate::figure::tests::assert_suits_paper;

    fn words(scenario: &Scenario, steps: usize) -> String {
        let pages = wait(pages(scenario, &Style::default(), steps, &Progress::default())).unwrap();
        pages.iter().for_each(|page| assert_suits_paper(page, &scenario.name));
        pages[steps - 1].texts().map(|text| text.text.as_str()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_step_that_inspects_an_lp_has_its_queues_beside_the_diagram() {
        let page = words(&scenario("lesson-antimessages", ""), 3);
        assert!(page.contains("Bank at wall-clock time") && page.contains("−5 to Landlord"), "{page}");
    }

    #[test]
    fn an_authors_lesson_is_worded_for_paper() {
        let text = r#"(model: Echo(n: 2), lesson: [(
            ask: "Click the event that is undone.",
            caption: "It is {screen|under the pointer|hatched, at {now}}. Hover over it for more.",
            at: Rollback,
        )])"#;
        let page = words(&Scenario::parse(text, "own", "own").unwrap(), 1);
        assert!(page.contains("Mark the event that is undone.") && page.contains("It is hatched, at 1."), "{page}");
    }
}
