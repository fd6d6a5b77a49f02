//! A lesson on paper: a page for each step, with its picture, its question and its caption.

use std::sync::atomic::AtomicBool;

use super::{Anchor, Canvas, Diagram, Picture, Rect, Selection, Style, Text, TimeAxis, charts, font, network, point};
use crate::analysis::landmarks::{Source, locate};
use crate::analysis::studies::Study;
use crate::analysis::sweep::replicate;
use crate::analysis::{Depth, Findings};
use crate::error::{Error, Result};
use crate::executor::{Executor, Pool};
use crate::model::Structure;
use crate::recording::Recording;
use crate::scenario::lesson::Step;
use crate::scenario::{Scenario, View};
use crate::text;
use crate::time::WallTime;

const MARGIN: f32 = 36.0;
const SIZE: f32 = 14.0;
const LINE: f32 = 20.0;
/// Events in the long run that a caption's steady-state numbers come from.
const LONG_RUN: f64 = 2e5;

/// The pages of the first `steps` steps, on A4 laid on its side unless `style` says otherwise.
pub fn pages(scenario: &Scenario, style: &Style, steps: usize, cancelled: &AtomicBool) -> Result<Vec<Canvas>> {
    if scenario.lesson.is_empty() {
        return Err(Error::Input(format!("`{}` has no lesson to make a handout of", scenario.name)));
    }
    let page = |index: usize| {
        let values = scenario.values_at(&scenario.values, Some(index));
        let mut canvas = style.canvas(842.0, |width| width.max(842.0) / std::f32::consts::SQRT_2);
        draw(&mut canvas, &Scenario { values, executor: Executor::Exact, ..scenario.clone() }, index, cancelled)
            .map(|()| canvas)
    };
    (0..scenario.lesson.len().min(steps)).map(page).collect()
}

fn draw(canvas: &mut Canvas, scenario: &Scenario, index: usize, cancelled: &AtomicBool) -> Result<()> {
    let (step, palette, size) = (&scenario.lesson[index], canvas.palette.clone(), canvas.size);
    let runs = Recording::complete_sides(scenario, scenario.sides_shown(), Pool::default())?;
    let long_run = |side| {
        runs[0]
            .setup
            .model
            .gauge()
            .and_then(|_| replicate(scenario, side, 1, Some(LONG_RUN), Depth::Measures, cancelled).ok())
    };
    let long_runs: Vec<Option<Findings>> = (0..runs.len()).map(long_run).collect();
    let source = Source {
        runs: &runs,
        long_runs: long_runs.iter().map(Option::as_ref).collect(),
        declared: scenario.declared(),
    };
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
    let title = Text::new(point(MARGIN, MARGIN), &scenario.title, 19.0, palette.ink).anchored(Anchor::Start).bold();
    canvas.text(title.within(size.x - 2.0 * MARGIN - number.width() - 12.0));
    canvas.text(number.anchored(Anchor::End));

    let question = step.ask.as_ref().map(|ask| (format!("Predict first. {}", source.fill(ask, &step.at)), true));
    let queues = step.inspect.as_ref().and_then(|name| queues_in_words(run, name, now)).map(|words| (words, false));
    let room = size.x - 2.0 * MARGIN;
    let lines =
        |(words, bold): (String, bool)| font::wrap(&words, SIZE, bold, room).into_iter().map(move |line| (line, bold));
    let above: Vec<_> = question.into_iter().flat_map(lines).collect();
    let below: Vec<_> =
        [(source.fill(&step.caption, &step.at), false)].into_iter().chain(queues).flat_map(lines).collect();
    let top = MARGIN + 22.0 + LINE * above.len() as f32;
    let bottom = (size.y - MARGIN - LINE * below.len() as f32).max(top + 120.0);
    for (first, lines) in [(MARGIN + 32.0, above), (bottom + 14.0, below)] {
        for (row, (line, bold)) in lines.into_iter().enumerate() {
            let text =
                Text::new(point(MARGIN, first + LINE * row as f32), line, SIZE, palette.ink).anchored(Anchor::Start);
            canvas.text(Text { bold, ..text }.within(room + 1.0));
        }
    }

    let mut area = Rect::new(MARGIN - 16.0, top, size.x - MARGIN + 16.0, bottom);
    if step.network {
        area.right -= 250.0;
        canvas.inset(Rect::new(area.right, top + 40.0, size.x - MARGIN, bottom), |part| network::draw(part, run, now));
    }
    let highlight = Selection::of_anchors(&step.highlight, &runs);
    let picture = match (step.view, &scenario.structure) {
        (View::Script, Structure::Script(script)) => Picture::Script(script),
        (View::Theory, _) => {
            let study = Study::named(scenario, &[], None)?;
            Picture::Chart(charts::study(&study, &study.theory(), &study.sweep.run(cancelled, |_| {}), &palette).into())
        }
        _ => Picture::Diagram(Diagram {
            selection: highlight.as_ref(),
            lanes: &scenario.lanes,
            ..diagram(step, &runs, now)
        }),
    };
    canvas.inset(area, |part| picture.fill(part));
    Ok(())
}

fn diagram<'a>(step: &Step, runs: &'a [Recording], now: WallTime) -> Diagram<'a> {
    Diagram {
        axis: if step.view == View::VirtualTime { TimeAxis::Virtual } else { TimeAxis::WallClock },
        range: step.range,
        known_at: (!step.hindsight).then_some(now),
        playhead: Some(now),
        critical_path: step.critical_path,
        ..Diagram::of(runs.iter().collect())
    }
}

fn queues_in_words(run: &Recording, name: &str, now: WallTime) -> Option<String> {
    let (trace, (lane, _)) = (&run.trace, run.trace.lanes().find(|(_, lane)| lane.name == name)?);
    let queues = trace.queues(lane, now);
    let listed = |times: Vec<_>| if times.is_empty() { "none".to_owned() } else { text::list(times, 10) };
    let executed = listed(queues.executed.iter().map(|execution| execution.stamp.time).collect());
    let pending = listed(queues.pending.iter().map(|serial| trace.arrow(*serial).stamp.time).collect());
    let sent = listed(queues.output.iter().map(|(serial, _)| trace.arrow(*serial).stamp.time).collect());
    let in_hand = listed(queues.in_hand.iter().map(|execution| execution.stamp.time).collect());
    Some(format!(
        "{name}'s queues. Executed and not yet freed: {executed}. Executing: {in_hand}. Waiting: {pending}. Sent: {sent}."
    ))
}
