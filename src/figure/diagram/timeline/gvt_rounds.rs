//! A GVT algorithm at work: its messages, what each LP reported, and Mattern's cuts and colours.

use super::Timeline;
use super::labels::ArrowLabel;
use crate::base::event::{Serial, Stamp};
use crate::base::time::WallTime;
use crate::figure::canvas::{Region, font};
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Point, Rect, Stroke, Target, Text, point};
use crate::record::gvt::{GvtMessageKind, Party};
use crate::recording::Recording;
use crate::timewarp::settings::GvtAlgorithm;
use crate::trace::gvt_rounds::GvtArrow;

/// The name of the controller's row, and the size of its type.
pub const CONTROLLER: &str = "controller";
pub const ROW_NAME_SIZE: f32 = 11.5;
const CONTROLLER_ROW: f32 = 30.0;
pub const PILL_HEIGHT: f32 = 18.0;
/// The algorithm's messages are drawn while each has this much of the pane's width to itself, on average.
const LEAST_SPACING: f32 = 3.0;
/// And they have labels while each has this much.
const LABEL_SPACING: f32 = 12.0;
/// Reports are spelled out while each has this much.
const FULL_REPORT_SPACING: f32 = 75.0;
/// With more violations in view, the messages that they missed are not picked out.
const MOST_EXPLAINED: usize = 12;

/// The room for the controller's row, which a run has if it has a GVT algorithm.
pub fn controller_room(run: &Recording) -> f32 {
    if run.gvt_algorithm() == GvtAlgorithm::Reduction { 0.0 } else { CONTROLLER_ROW }
}

/// The width that the name of that row needs.
pub fn controller_name_width(run: &Recording) -> f32 {
    if controller_room(run) > 0.0 { font::width(CONTROLLER, ROW_NAME_SIZE, true) } else { 0.0 }
}

/// What the legend must explain of the algorithm.
pub fn marks(run: &Recording) -> Vec<Mark> {
    let history = &run.trace.gvt_rounds;
    let others = [
        (Mark::RedLp, !history.red_spans.is_empty()),
        (Mark::RedMessage, history.has_red_messages),
        (Mark::Violation, history.totals.violations > 0),
        (Mark::Missed, history.totals.violations > 0),
    ];
    let others = others.into_iter().filter(|(_, is_used)| *is_used).map(|(mark, _)| mark);
    history.kinds.iter().map(|kind| mark_of(*kind)).chain(others).collect()
}

fn mark_of(kind: GvtMessageKind) -> Mark {
    match kind {
        GvtMessageKind::Request => Mark::GvtRequest,
        GvtMessageKind::Stop => Mark::GvtStop,
        GvtMessageKind::Report => Mark::GvtReport,
        GvtMessageKind::Count => Mark::GvtCount,
        GvtMessageKind::Result => Mark::GvtResult,
        GvtMessageKind::Acknowledgement => Mark::Acknowledgement,
        GvtMessageKind::MarkedAcknowledgement => Mark::MarkedAcknowledgement,
        GvtMessageKind::Token => Mark::Token,
    }
}

/// The algorithm's messages to draw.
pub struct GvtArrowsInView {
    /// Each after its index in the run.
    arrows: Vec<(u32, GvtArrow)>,
    /// How many there are too many of to draw.
    pub left_out: usize,
}

impl Timeline<'_> {
    pub fn controller_y(&self) -> f32 {
        self.pane.area.bottom + CONTROLLER_ROW / 2.0
    }

    fn party_y(&self, party: Party) -> Option<f32> {
        match party {
            Party::Controller => Some(self.controller_y()),
            Party::Lp(lane) => self.pane.lane_y(lane),
        }
    }

    pub fn gvt_arrows_in_view(&self) -> GvtArrowsInView {
        let history = &self.pane.run.trace.gvt_rounds;
        let candidates = self.visible(&history.arrows, |arrow| (arrow.sent, arrow.sent + history.longest_flight));
        let is_shown = |(_, arrow): &(u32, GvtArrow)| {
            arrow.arrived >= self.from && self.party_y(arrow.from).is_some() && self.party_y(arrow.to).is_some()
        };
        let arrows = candidates.map(|index| (index as u32, history.arrows[index])).filter(is_shown);
        match arrows.clone().count() {
            all if all as f32 * LEAST_SPACING > self.pane.area.width() => {
                GvtArrowsInView { arrows: Vec::new(), left_out: all }
            }
            _ => GvtArrowsInView { arrows: arrows.collect(), left_out: 0 },
        }
    }

    /// A wash behind each LP while it is red.
    pub fn draw_red_lps(&self, canvas: &mut Canvas) {
        let trace = &self.pane.run.trace;
        let margin = ((self.pane.pitch() - self.bar_height()) / 2.0).min(9.0);
        for (lane, spans) in trace.gvt_rounds.red_spans.iter().filter(|(lane, _)| self.shows_lane(**lane)) {
            let spans = &spans[self.visible(spans, |span| (span.from, span.until))];
            for span in spans.iter().take_while(|_| spans.len() as f32 * LEAST_SPACING <= self.pane.area.width()) {
                let band = self.band(*lane, span.from, span.until);
                Mark::RedLp.bar(canvas, Rect { top: band.top - margin, bottom: band.bottom + margin, ..band }, false);
            }
        }
    }

    /// The messages that the violations in view missed.
    pub fn missed_in_view(&self) -> Vec<Serial> {
        let trace = &self.pane.run.trace;
        let violations = &trace.gvt_rounds.violations;
        let violations = &violations[self.visible(violations, |violation| (violation.at, violation.at))];
        let few = violations.iter().take_while(|_| violations.len() <= MOST_EXPLAINED);
        few.filter_map(|violation| Some(trace.missed_by(violation)?.serial)).collect()
    }

    /// The ends of as much of `arrow` as has been travelled.
    fn gvt_line(&self, arrow: &GvtArrow) -> Option<[Point; 2]> {
        let from = self.party_y(arrow.from)?;
        let to = self.party_y(arrow.to)?;
        let edge = |party: Party| match party {
            Party::Controller => 0.0,
            Party::Lp(_) => (self.bar_height() / 2.0).copysign(to - from),
        };
        let tail = point(self.x(arrow.sent), from + edge(arrow.from));
        // The last report ends under the estimate that it completes, so it stops at the edge of that.
        let history = &self.pane.run.trace.gvt_rounds;
        let ends_round = arrow.to == Party::Controller
            && history.estimate_at(arrow.arrived).is_some_and(|estimate| estimate.at == arrow.arrived);
        let tip_y = to - edge(arrow.to) - if ends_round { PILL_HEIGHT / 2.0 } else { 0.0 };
        if arrow.arrived <= self.now {
            return Some([tail, point(self.x(arrow.arrived), tip_y)]);
        }
        // Where the arrival has not been recorded yet, it is shown half way.
        let flight = arrow.arrived - arrow.sent;
        let share = if arrow.arrived == WallTime::NEVER { 0.5 } else { (self.now - arrow.sent).get() / flight.get() };
        (self.now > arrow.sent).then(|| [tail, point(self.x(self.now), tail.y + (tip_y - tail.y) * share as f32)])
    }

    /// They go behind the events, since they cross every lane on their way to the controller.
    pub fn draw_gvt_arrows(&self, canvas: &mut Canvas, in_view: &GvtArrowsInView) {
        let view = Rect { bottom: self.controller_y() + 1.0, ..self.pane.area.grown(4.0) };
        let is_thin = !self.labels_gvt_arrows(in_view);
        for (index, arrow) in &in_view.arrows {
            let Some([tail, tip]) = self.gvt_line(arrow) else { continue };
            let Some((start, end)) = view.clip(tail, tip) else { continue };
            let mut stroke = mark_of(arrow.kind).stroke(&canvas.palette);
            // Only from one LP to the next is the token's path a cut.
            let is_at_controller = arrow.from == Party::Controller || arrow.to == Party::Controller;
            if is_thin || (arrow.kind == GvtMessageKind::Token && is_at_controller) {
                stroke.width *= 0.5;
            }
            if self.pane.selection.is_some_and(|selection| selection.gvt_message == Some(*index)) {
                canvas.line(start, end, Stroke::solid(canvas.palette.tint(canvas.palette.focus, 0.55), 8.0));
            }
            if let (Party::Lp(lane), _) | (_, Party::Lp(lane)) = (arrow.from, arrow.to) {
                canvas.target(Region::Segment(start, end), self.pane.index, Target::GvtMessage(lane, *index));
            }
            canvas.keep_clear(&[start, end]);
            if end == tip { canvas.arrow(vec![start, end], stroke) } else { canvas.line(start, end, stroke) }
        }
    }

    fn labels_gvt_arrows(&self, in_view: &GvtArrowsInView) -> bool {
        in_view.arrows.len() as f32 * LABEL_SPACING <= self.pane.area.width() && self.pane.pitch() >= 24.0
    }

    fn reports<'a>(&self, in_view: &'a GvtArrowsInView) -> impl Iterator<Item = (&'a GvtArrow, Rect)> {
        let shown = in_view.arrows.iter().map(|(_, arrow)| arrow).filter(|arrow| arrow.sent >= self.from);
        shown.filter_map(|arrow| Some((arrow, self.band(arrow.reporter()?, arrow.sent, arrow.sent))))
    }

    /// A stroke across its lane at the moment of each report.
    pub fn draw_report_marks(&self, canvas: &mut Canvas, in_view: &GvtArrowsInView) {
        let width = if self.labels_gvt_arrows(in_view) { 2.4 } else { 1.2 };
        for (_, band) in self.reports(in_view) {
            let ends = [point(band.left, band.top - 2.0), point(band.left, band.bottom + 2.0)];
            canvas.line(ends[0], ends[1], Stroke::solid(canvas.palette.paper, width + 1.6));
            canvas.line(ends[0], ends[1], Stroke::solid(canvas.palette.gvt, width));
            canvas.keep_clear(&ends);
        }
    }

    /// What each report said, the number of each cut, and what each acknowledgement is for. No label covers the head
    /// of one of the model's `messages`.
    pub fn label_gvt_arrows(&self, canvas: &mut Canvas, in_view: &GvtArrowsInView, messages: &[ArrowLabel]) {
        if !self.labels_gvt_arrows(in_view) {
            return;
        }
        let heads: Vec<Rect> = messages.iter().map(|message| Rect::around(message.tip, 12.0, 12.0)).collect();
        let is_spelled_out = self.reports(in_view).count() as f32 * FULL_REPORT_SPACING <= self.pane.area.width();
        for (arrow, band) in self.reports(in_view) {
            let choices = self.report_words(arrow);
            self.label_report(canvas, &choices[usize::from(!is_spelled_out)..], band, &heads);
        }
        for (_, arrow) in &in_view.arrows {
            let time = self.gvt_words(arrow.stamp);
            let choices = match (arrow.kind, arrow.from, arrow.to) {
                (GvtMessageKind::Acknowledgement, ..) => vec![format!("ack {time}")],
                (GvtMessageKind::MarkedAcknowledgement, ..) => {
                    vec![format!("marked ack {time}"), format!("ack {time}")]
                }
                (GvtMessageKind::Token, Party::Lp(first), Party::Lp(_)) if first.0 == 0 => {
                    vec![format!("cut {}", arrow.pass)]
                }
                _ => continue,
            };
            let line = self.gvt_line(arrow).and_then(|[tail, tip]| self.pane.area.clip(tail, tip));
            if let Some((tail, tip)) = line {
                let mark = mark_of(arrow.kind);
                ArrowLabel { mark, tail, tip, choices, is_selected: false }.write(canvas, self.pane, None);
            }
        }
    }

    /// In full, and in short.
    fn report_words(&self, arrow: &GvtArrow) -> [String; 2] {
        let time = self.gvt_words(arrow.stamp);
        if !arrow.kind.has_balance() {
            return [format!("reports {time}"), time];
        }
        let balance =
            if arrow.balance == 0 { "0".to_owned() } else { format!("{:+}", arrow.balance).replace('-', "−") };
        [format!("min {time}, count {balance}"), format!("{time}, {balance}")]
    }

    /// Writes one of `choices` at an end of the report's `band`, where it covers no line if it can.
    fn label_report(&self, canvas: &mut Canvas, choices: &[String], band: Rect, heads: &[Rect]) {
        let palette = canvas.palette.clone();
        let tag = |text: &Text| Rect::around(text.at, text.width() + 8.0, 15.0);
        let place = |words: &String| {
            let text = Text::new(point(band.left, band.top - 11.0), words, 11.0, palette.gvt).bold();
            let shift = text.width() / 2.0 + 9.0;
            let below = band.height() + 22.0;
            let offsets = [(0.0, 0.0), (shift, 0.0), (-shift, 0.0), (-shift, below), (shift, below), (0.0, below)];
            let places = offsets.map(|(right, down)| Text { at: text.at + point(right, down), ..text.clone() });
            let is_free = |text: &&Text| {
                let tag = tag(text);
                canvas.is_free(tag)
                    && tag.left >= self.pane.area.left - 8.0
                    && !heads.iter().any(|head| head.overlaps(tag))
            };
            let mut free = places.iter().filter(is_free);
            free.clone().find(|text| !canvas.is_crossed(tag(text))).or_else(|| free.next()).cloned()
        };
        let Some(text) = choices.iter().find_map(place) else { return };
        canvas.frame(tag(&text), 3.0, Some(palette.tint(palette.gvt, 0.1)), Stroke::solid(palette.gvt, 0.8));
        canvas.occupy(tag(&text));
        canvas.text(text);
    }

    pub fn gvt_words(&self, stamp: Stamp) -> String {
        self.pane.run.trace.label(stamp.time)
    }
}

#[cfg(test)]
mod tests {
    use crate::executor::tests::scenario;
    use crate::figure::tests::{assert_legible, draw, record};
    use crate::figure::{Diagram, point};

    fn words(name: &str, settings: &str) -> Vec<String> {
        let runs = record(&scenario(name, settings));
        let canvas = draw(&Diagram::of(runs.iter().collect()), point(1300.0, 520.0));
        assert_legible(&canvas, settings);
        canvas.texts().map(|text| text.text.clone()).collect()
    }

    #[test]
    fn each_algorithm_shows_its_mechanism_and_only_a_violation_is_marked_as_one() {
        for (algorithm, expected) in [
            ("naive", ["reports 8", "8 > 5", "estimate above GVT"]),
            ("barrier", ["stopped", "stop and count", "result"]),
            ("samadi", ["marked ack 5", "marked acknowledgement", "true GVT"]),
            ("mattern", ["cut 2", "LP is red", "red message"]),
        ] {
            let words = words("lesson-gvt-reports", &format!("gvt={algorithm}"));
            let has = |wanted: &str| words.iter().any(|words| words.ends_with(wanted));
            assert!(expected.into_iter().all(has), "{algorithm}: {words:?}");
            assert_eq!(has("estimate above GVT"), algorithm == "naive");
        }
        assert!(!words("lesson-gvt-reports", "gvt=reduction").contains(&"controller".to_owned()));
    }

    #[test]
    fn a_long_run_has_short_gvt_labels() {
        let words = words("phold", "lps=4 end=400 gvt=samadi");
        let decimals: Vec<usize> = words
            .iter()
            .filter_map(|words| Some(words.parse::<f64>().ok().and(words.split_once('.'))?.1.len()))
            .collect();
        assert!(decimals.len() > 10 && decimals.iter().all(|digits| *digits <= 3), "{words:?}");
    }

    #[test]
    fn crowded_rounds_stay_legible() {
        for algorithm in ["naive", "barrier", "samadi", "mattern"] {
            for settings in ["end=8", "end=8 transit=0.3 jitter=0.8", "end=100 jitter=2"] {
                words("phold", &format!("remote=0.7 gvt={algorithm} {settings}"));
            }
        }
    }
}
