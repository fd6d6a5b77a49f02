//! Finds a lesson's anchors in a run, and the numbers for its captions.

use std::cmp::Ordering;

use super::causes::Item;
use crate::base::event::{LaneId, Serial};
use crate::base::parameter::Parameter;
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::base::value::{Value, lookup};
use crate::measure::{Findings, Measure};
use crate::record::Content;
use crate::record::gvt::Party;
use crate::recording::Recording;
use crate::scenario::caption::{Piece, Placeholder, Quantity, pieces};
use crate::scenario::lesson::{Anchor, Landmark};
use crate::trace::gvt_rounds::GvtArrow;
use crate::trace::{Activity, Arrow, ExecutionId, Lane, Rollback};

/// When `anchor` happens in `run`, and what it is if that can be pointed at.
pub fn locate(run: &Recording, anchor: &Anchor) -> Option<(WallTime, Option<Item>)> {
    let trace = &run.trace;
    // Each list is in the order of time, so no more of it than this can matter.
    let wanted = anchor.nth.saturating_add(1);
    let mut found: Vec<(WallTime, Option<Item>)> = match anchor.landmark {
        Landmark::Start => vec![(WallTime::ZERO, None)],
        Landmark::End => vec![(run.finished_at()?, None)],
        Landmark::Deadlock => trace.deadlocks.iter().map(|deadlock| (deadlock.at, None)).collect(),
        Landmark::Gvt => trace
            .gvt
            .iter()
            .filter(|(_, gvt)| gvt.time.get() >= anchor.time.unwrap_or(0.0))
            .map(|(at, _)| (*at, None))
            .take(wanted)
            .collect(),
        Landmark::Estimate => {
            trace.gvt_rounds.estimates.iter().take(wanted).map(|estimate| (estimate.at, None)).collect()
        }
        Landmark::Report | Landmark::Acknowledgement => {
            let fitting = trace.gvt_rounds.arrows.iter().filter(|arrow| fits_gvt_arrow(run, anchor, arrow));
            fitting.take(wanted).map(|arrow| (arrow.sent, None)).collect()
        }
        _ => on_lanes(run, anchor).map(|found| (found.at, found.item)).collect(),
    };
    found.sort();
    let nth = if anchor.nth == Anchor::LAST { found.last() } else { found.get(anchor.nth) };
    match nth.copied().filter(|(at, _)| *at != WallTime::NEVER)? {
        (sent, item @ Some(Item::Arrow(serial))) if anchor.midway => {
            let arrived = trace.arrow(serial).arrived.min(trace.until);
            Some((sent + WallTime::new((arrived - sent).get() / 2.0), item))
        }
        found => Some(found),
    }
}

/// An anchor that names `item` of the run on `side` by its LP and its timestamp, so that other runs can have it too.
pub fn anchor_of(run: &Recording, side: usize, item: Item) -> Option<Anchor> {
    let trace = &run.trace;
    let (lane, landmark, time, stands) = match item {
        Item::Execution(id) => {
            let execution = trace.execution(id);
            let landmark = if execution.aborted { Landmark::AbandonedEvent } else { Landmark::Event };
            (id.lane, landmark, execution.stamp.time, execution.undone_by().is_none())
        }
        Item::Rollback(lane, index) => {
            let rollback = &trace.lane(lane).rollbacks[index as usize];
            (lane, rollback_landmark(rollback), rollback.to, false)
        }
        Item::Arrow(serial) => {
            let arrow = trace.arrow(serial);
            let stands = arrow.is_message() && trace.ending(serial).cancelled_at == WallTime::NEVER;
            (serial.lane, arrow_landmark(arrow), arrow.stamp.time, stands)
        }
    };
    let lp = Some(run.lp_name(run.phases.lp(lane)));
    let last = Anchor { lp, time: Some(time.get()), nth: Anchor::LAST, side, ..Anchor::first(landmark) };
    // An infinite time, as on a last null message, cannot be written.
    let last = Anchor { time: last.time.filter(|time| *time <= 1e12), ..last };
    let mut alike: Vec<_> = on_lanes(run, &last).map(|found| (found.at, found.item)).collect();
    alike.sort();
    let nth = alike.iter().position(|(_, own)| *own == Some(item))?;
    // What stands is the last attempt, however many another protocol makes.
    Some(if stands && nth + 1 == alike.len() { last } else { Anchor { nth, ..last } })
}

/// What fits `anchor` on each lane, as far as its `nth`.
fn on_lanes<'a>(run: &'a Recording, anchor: &'a Anchor) -> impl Iterator<Item = Occurrence> + 'a {
    let is_named = move |id: LaneId| anchor.lp.as_ref().is_none_or(|lp| *lp == run.lp_name(run.phases.lp(id)));
    // A time may be copied from the diagram, which rounds it but never writes two alike.
    let fits = move |time: VirtualTime| {
        anchor.time.is_none_or(|wanted| {
            let is_near = (wanted - time.get()).abs() <= (0.05 * wanted).min(0.5);
            wanted == time.get() || (is_near && run.trace.label(time).parse::<f64>() == Ok(wanted))
        })
    };
    run.trace.lanes().filter(move |(id, _)| is_named(*id)).flat_map(move |(id, lane)| {
        on_lane(anchor.landmark, id, lane).filter(move |found| fits(found.time)).take(anchor.nth.saturating_add(1))
    })
}

fn rollback_landmark(rollback: &Rollback) -> Landmark {
    if rollback.wasted > WallTime::ZERO { Landmark::Rollback } else { Landmark::FreeRollback }
}

fn arrow_landmark(arrow: &Arrow) -> Landmark {
    match arrow.content() {
        Content::Message { .. } => Landmark::Message,
        Content::Antimessage { .. } => Landmark::Antimessage,
        Content::Null => Landmark::NullMessage,
        Content::Handover | Content::Notice(_) => Landmark::Notice,
    }
}

fn fits_gvt_arrow(run: &Recording, anchor: &Anchor, arrow: &GvtArrow) -> bool {
    let Party::Lp(sender) = arrow.from else { return false };
    // All that an LP sends is the one or the other.
    let landmark = if arrow.reporter().is_some() { Landmark::Report } else { Landmark::Acknowledgement };
    landmark == anchor.landmark
        && anchor.lp.as_ref().is_none_or(|lp| *lp == run.lp_name(run.phases.lp(sender)))
        && anchor.time.is_none_or(|time| time == arrow.stamp.time.get())
}

/// One landmark on a lane.
struct Occurrence {
    at: WallTime,
    item: Option<Item>,
    /// The virtual time that an anchor's `time` must match.
    time: VirtualTime,
}

/// Every `landmark` on the lane, in wall-clock order.
fn on_lane(landmark: Landmark, id: LaneId, lane: &Lane) -> Box<dyn Iterator<Item = Occurrence> + '_> {
    match landmark {
        Landmark::Event | Landmark::AbandonedEvent => {
            let is_abandoned = landmark == Landmark::AbandonedEvent;
            let fitting = lane.executions.iter().zip(0..).filter(move |(own, _)| own.aborted == is_abandoned);
            Box::new(fitting.map(move |(execution, index)| Occurrence {
                at: execution.finish,
                item: Some(Item::Execution(ExecutionId { lane: id, index })),
                time: execution.stamp.time,
            }))
        }
        Landmark::Rollback | Landmark::FreeRollback => {
            let fitting = lane.rollbacks.iter().zip(0..).filter(move |(own, _)| rollback_landmark(own) == landmark);
            Box::new(fitting.map(move |(rollback, index)| Occurrence {
                at: rollback.at,
                item: Some(Item::Rollback(id, index)),
                time: rollback.to,
            }))
        }
        Landmark::Wait => {
            let waits = lane.spans.iter().filter(|span| span.activity != Activity::Recovering);
            Box::new(waits.map(move |span| Occurrence { at: span.start, item: None, time: lane.clock_at(span.start) }))
        }
        _ => {
            let fitting =
                lane.arrows.iter().zip(0..).filter(move |(arrow, _)| {
                    arrow_landmark(arrow) == landmark && (arrow.to != id || !arrow.is_message())
                });
            Box::new(fitting.map(move |(arrow, index)| Occurrence {
                at: arrow.sent,
                item: Some(Item::Arrow(Serial { lane: id, index })),
                time: arrow.stamp.time,
            }))
        }
    }
}

/// Where a caption's numbers come from.
pub struct CaptionValues<'a> {
    pub runs: &'a [Recording],
    /// By side. A model with a steady state is measured in a long run, and not in the one on show.
    pub long_runs: Vec<Option<&'a Findings>>,
    pub declared: Vec<Parameter>,
}

/// A variable of `lp` at wall-clock time `at`, or without one as the sequential run leaves it.
fn variable(run: &Recording, lp: &str, name: &str, at: Option<WallTime>) -> Option<String> {
    let (id, lane) = run.trace.lanes().find(|(_, lane)| crate::base::error::same_name(&lane.name, lp))?;
    let state = match at {
        Some(WallTime::NEVER) => return None,
        Some(at) => &*lane.state_at(at)?.state,
        None => {
            // Any real protocol ends as the sequential run does.
            let outcome = if run.trace.is_unsynchronised { &run.sequential } else { &run.outcome };
            let Value::Map(state) = outcome.as_ref()?.states.get(run.phases.lp(id).index())? else { return None };
            state
        }
    };
    lookup(state, name).map(Value::to_string)
}

/// Where a caption's anchor fell.
#[derive(Clone, Copy)]
struct Anchored {
    side: usize,
    now: WallTime,
    item: Option<Item>,
    is_on_paper: bool,
}

impl CaptionValues<'_> {
    /// `caption` with its numbers as of `anchor`. One that is not known yet is an ellipsis.
    pub fn fill(&self, caption: &str, anchor: &Anchor) -> String {
        self.fill_for(caption, anchor, false)
    }

    /// The same, with the words that it has for paper.
    pub fn fill_for_paper(&self, caption: &str, anchor: &Anchor) -> String {
        self.fill_for(caption, anchor, true)
    }

    fn fill_for(&self, caption: &str, anchor: &Anchor, is_on_paper: bool) -> String {
        let (now, item) =
            self.runs.get(anchor.side).and_then(|run| locate(run, anchor)).unwrap_or((WallTime::NEVER, None));
        let anchored = Anchored { side: anchor.side, now, item, is_on_paper };
        pieces(caption, &self.declared).map_or(caption.to_owned(), |pieces| self.write(&pieces, anchored))
    }

    fn write(&self, pieces: &[Piece<'_>], anchored: Anchored) -> String {
        let write = |piece: &Piece<'_>| match piece {
            Piece::Text(text) => Some((*text).to_owned()),
            Piece::Number(placeholder) => self.shown(placeholder, anchored),
            Piece::Medium { on_screen, on_paper } => {
                Some(self.write(if anchored.is_on_paper { on_paper } else { on_screen }, anchored))
            }
            Piece::Choice(choice) => {
                let holds = self.compare(&choice.left, &choice.right, anchored)? == choice.ordering;
                Some(self.write(if holds { &choice.then } else { &choice.otherwise }, anchored))
            }
        };
        pieces.iter().map(|piece| write(piece).unwrap_or_else(|| "…".to_owned())).collect()
    }

    /// Numbers that read the same are equal, so that no verdict rests on digits that are not shown.
    fn compare(&self, left: &Placeholder, right: &Placeholder, anchored: Anchored) -> Option<Ordering> {
        let value = |placeholder: &Placeholder| match placeholder.quantity {
            Quantity::Constant(value) => Some(value),
            _ => self.shown(placeholder, anchored)?.replace('∞', "inf").replace('−', "-").parse().ok(),
        };
        value(left)?.partial_cmp(&value(right)?)
    }

    fn shown(&self, Placeholder { quantity, side }: &Placeholder, anchored: Anchored) -> Option<String> {
        if matches!(quantity, Quantity::Undone | Quantity::UndoneCount) {
            return self.undone(anchored, *quantity == Quantity::UndoneCount);
        }
        let side = side.unwrap_or(anchored.side);
        if let Quantity::Variable { lp, name, is_sequential } = quantity {
            return variable(self.runs.get(side)?, lp, name, (!is_sequential).then_some(anchored.now));
        }
        let value = self.number(quantity, side, anchored.now)?;
        Some(match quantity {
            Quantity::Gvt | Quantity::Clock(_) | Quantity::Estimate | Quantity::Report(_) => {
                self.runs[side].trace.label(VirtualTime::new(value))
            }
            _ => text::number(value),
        })
    }

    fn undone(&self, anchored: Anchored, is_counted: bool) -> Option<String> {
        let Item::Rollback(lane, index) = anchored.item? else { return None };
        let trace = &self.runs.get(anchored.side)?.trace;
        let undone = trace.lane(lane).undone_by(index);
        if is_counted {
            return Some(undone.len().to_string());
        }
        Some(text::list(undone.iter().map(|execution| trace.label(execution.stamp.time)), 8))
    }

    fn number(&self, quantity: &Quantity, side: usize, now: WallTime) -> Option<f64> {
        let run = self.runs.get(side)?;
        let now = Some(now).filter(|now| *now != WallTime::NEVER);
        Some(match quantity {
            Quantity::Now | Quantity::Undone | Quantity::UndoneCount => now?.get(),
            Quantity::Gvt => run.trace.gvt_at(now?).time.get(),
            Quantity::Clock(lp) => {
                run.trace.lanes.iter().find(|lane| crate::base::error::same_name(&lane.name, lp))?.clock_at(now?).get()
            }
            Quantity::Estimate => run.trace.gvt_rounds.estimate_at(now?)?.value.time.get(),
            Quantity::Report(lp) => {
                let (id, _) = run.trace.lanes().find(|(_, lane)| crate::base::error::same_name(&lane.name, lp))?;
                let past = |arrow: &&GvtArrow| Some(arrow.sent) <= now && arrow.reporter() == Some(id);
                run.trace.gvt_rounds.arrows.iter().rfind(past)?.stamp.time.get()
            }
            Quantity::Count("gvt_messages") => run.outcome.as_ref()?.gvt.messages as f64,
            Quantity::Count("gvt_violations") => run.outcome.as_ref()?.gvt.violations as f64,
            Quantity::Count("deadlocks") => run.trace.deadlocks.len() as f64,
            Quantity::Count(name) => serde_json::to_value(run.outcome.as_ref()?.totals()).ok()?.get(name)?.as_f64()?,
            Quantity::Measured(measure)
                if run.setup.model.gauge().is_some()
                    && *measure != Measure::WallTime
                    && !measure.needs_critical_path() =>
            {
                (*self.long_runs.get(side)?)?.measures.get(measure)?.value
            }
            Quantity::Measured(measure) => run.findings.measures.get(measure)?.value,
            Quantity::Predicted(measure) => *run.prediction.values.get(measure)?,
            Quantity::Constant(value) => *value,
            Quantity::Variable { .. } => return None,
            Quantity::Setting(parameter) => run.setup.values.get(parameter),
        })
    }
}
