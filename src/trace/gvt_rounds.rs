//! What a GVT algorithm did in a run: its messages, its estimates, and why an estimate was too high.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::{MilestoneKind, Trace, append, bytes_of};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::gvt::{GvtMessageKind, GvtTotals, Party};
use crate::record::{Content, RecordKind};

/// A message that the reports missed is sought among so many of each LP's latest.
const MOST_SEARCHED: usize = 1024;

/// One of the algorithm's messages.
#[derive(Clone, Copy, Debug)]
pub struct GvtArrow {
    pub sent: WallTime,
    pub arrived: WallTime,
    pub from: Party,
    pub to: Party,
    pub kind: GvtMessageKind,
    pub stamp: Stamp,
    pub balance: i32,
    /// Which pass over the LPs its round had come to, from 1.
    pub pass: u32,
    /// The number of the next arrow that its LP would send.
    next_serial: u32,
}

impl GvtArrow {
    /// The LP whose minimum it takes away, if it takes one.
    pub fn reporter(&self) -> Option<LaneId> {
        let is_report = matches!(self.kind, GvtMessageKind::Report | GvtMessageKind::Count | GvtMessageKind::Token);
        if let (Party::Lp(lane), true) = (self.from, is_report) { Some(lane) } else { None }
    }
}

/// The end of a round.
#[derive(Clone, Debug)]
pub struct GvtEstimate {
    pub at: WallTime,
    pub value: Stamp,
    /// True GVT at that moment.
    pub truth: Stamp,
    /// The numbers of the round's arrows.
    arrows: Range<u32>,
}

impl GvtEstimate {
    pub fn is_violation(&self) -> bool {
        self.value > self.truth
    }
}

/// From the token's first visit to an LP until the end of that round.
#[derive(Clone, Copy, Debug)]
pub struct RedSpan {
    pub from: WallTime,
    pub until: WallTime,
    first_serial: u32,
}

/// The two ways in which reports can miss a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MissCause {
    /// It had not arrived when its sender reported.
    InFlight,
    /// It arrived between its receiver's report and its sender's.
    DifferentMoments,
}

/// A message that is stamped below an estimate, and that no report counted.
#[derive(Clone, Copy, Debug)]
pub struct MissedMessage {
    pub serial: Serial,
    pub cause: MissCause,
}

/// Empty for a run that has only the reduction network. Arrows and estimates are numbered from the start of the run.
#[derive(Debug, Default)]
pub struct GvtHistory {
    pub arrows: Vec<GvtArrow>,
    pub estimates: Vec<GvtEstimate>,
    /// Those estimates that were too high.
    pub violations: Vec<GvtEstimate>,
    pub red_spans: BTreeMap<LaneId, Vec<RedSpan>>,
    pub kinds: BTreeSet<GvtMessageKind>,
    pub has_red_messages: bool,
    pub longest_flight: WallTime,
    pub totals: GvtTotals,
    forgotten_arrows: u32,
    forgotten_estimates: u32,
    /// The number of each arrow in flight, by the number in its records.
    in_flight: HashMap<u32, u32>,
    /// Of the round under way.
    first_arrow: u32,
    pass: u32,
}

impl GvtHistory {
    pub fn arrow(&self, number: u32) -> Option<&GvtArrow> {
        self.arrows.get(number.wrapping_sub(self.forgotten_arrows) as usize)
    }

    pub fn estimate(&self, number: u32) -> Option<&GvtEstimate> {
        self.estimates.get(number.wrapping_sub(self.forgotten_estimates) as usize)
    }

    /// The latest estimate that was made by `time`.
    pub fn estimate_at(&self, time: WallTime) -> Option<&GvtEstimate> {
        self.estimates[..self.estimates.partition_point(|estimate| estimate.at <= time)].last()
    }

    fn next_arrow(&self) -> u32 {
        self.forgotten_arrows.wrapping_add(self.arrows.len() as u32)
    }

    fn send(&mut self, number: u32, mut arrow: GvtArrow) -> MilestoneKind {
        let is_first_of_pass = arrow.from == Party::Controller && arrow.to == Party::Lp(LaneId(0));
        self.pass += u32::from(is_first_of_pass && arrow.kind != GvtMessageKind::Result);
        arrow.pass = self.pass;
        if let Some(lane) = arrow.reporter().filter(|_| arrow.kind == GvtMessageKind::Token && arrow.pass == 1) {
            let span = RedSpan { from: arrow.sent, until: WallTime::NEVER, first_serial: arrow.next_serial };
            append(self.red_spans.entry(lane).or_default(), span);
        }
        let own_number = self.next_arrow();
        self.in_flight.insert(number, own_number);
        self.kinds.insert(arrow.kind);
        self.totals.messages += 1;
        append(&mut self.arrows, arrow);
        MilestoneKind::GvtSend(own_number)
    }

    fn arrive(&mut self, number: u32, at: WallTime) -> Option<()> {
        let index = self.in_flight.remove(&number)?.wrapping_sub(self.forgotten_arrows);
        let arrow = self.arrows.get_mut(index as usize)?;
        arrow.arrived = at;
        self.longest_flight = self.longest_flight.max(at - arrow.sent);
        Some(())
    }

    fn end_round(&mut self, at: WallTime, value: Stamp, truth: Stamp) -> MilestoneKind {
        let estimate = GvtEstimate { at, value, truth, arrows: self.first_arrow..self.next_arrow() };
        self.first_arrow = estimate.arrows.end;
        self.pass = 0;
        let spans = self.red_spans.values_mut().filter_map(|spans| spans.last_mut());
        spans.for_each(|span| span.until = span.until.min(at));
        if estimate.is_violation() {
            self.totals.violations += 1;
            append(&mut self.violations, estimate.clone());
        }
        let number = self.forgotten_estimates.wrapping_add(self.estimates.len() as u32);
        append(&mut self.estimates, estimate);
        MilestoneKind::GvtEstimate(number)
    }

    /// Notes that `lane` has sent one of the model's messages to another.
    pub(super) fn note_model_message(&mut self, lane: LaneId) {
        let latest = self.red_spans.get(&lane).and_then(|spans| spans.last());
        self.has_red_messages |= latest.is_some_and(|span| span.until == WallTime::NEVER);
    }

    pub(super) fn forget(&mut self, before: WallTime) {
        let arrows = self.arrows.iter().take_while(|arrow| arrow.arrived < before).count();
        let estimates = self.estimates.partition_point(|estimate| estimate.at < before);
        self.arrows = self.arrows.split_off(arrows);
        self.estimates = self.estimates.split_off(estimates);
        self.forgotten_arrows = self.forgotten_arrows.wrapping_add(arrows as u32);
        self.forgotten_estimates = self.forgotten_estimates.wrapping_add(estimates as u32);
        self.violations.retain(|violation| violation.at >= before);
        self.violations.shrink_to_fit();
        for spans in self.red_spans.values_mut() {
            *spans = spans.split_off(spans.partition_point(|span| span.until < before));
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let spans: usize = self.red_spans.values().map(bytes_of).sum();
        bytes_of(&self.arrows) + bytes_of(&self.estimates) + bytes_of(&self.violations) + spans
    }
}

impl Trace {
    /// Applies a record of the algorithm's.
    pub(super) fn follow_gvt_round(&mut self, id: LaneId, record: RecordKind, at: WallTime) -> Option<MilestoneKind> {
        match record {
            RecordKind::GvtSend { number, kind, route, stamp, balance } => {
                let [from, to] = route.ends(id);
                let lane = self.lane(id);
                let next_serial = lane.forgotten_arrows.wrapping_add(lane.arrows.len() as u32);
                let arrived = WallTime::NEVER;
                let arrow = GvtArrow { sent: at, arrived, from, to, kind, stamp, balance, pass: 0, next_serial };
                Some(self.gvt_rounds.send(number, arrow))
            }
            RecordKind::GvtArrive { number } => self.gvt_rounds.arrive(number, at).and(None),
            RecordKind::GvtEstimate { estimate, truth } => Some(self.gvt_rounds.end_round(at, estimate, truth)),
            _ => None,
        }
    }

    /// Whether the sender of one of the model's messages was red, under Mattern's algorithm.
    pub fn is_red(&self, serial: Serial) -> bool {
        let Some(spans) = self.gvt_rounds.red_spans.get(&serial.lane) else { return false };
        let number = serial.index.wrapping_add(self.lane(serial.lane).forgotten_arrows);
        let latest = spans[..spans.partition_point(|span| span.first_serial <= number)].last();
        latest.is_some_and(|span| self.arrow(serial).sent <= span.until)
    }

    /// The lowest message that made `estimate` too high, if the trace still has it.
    pub fn missed_by(&self, estimate: &GvtEstimate) -> Option<MissedMessage> {
        let round = estimate.arrows.clone().filter_map(|number| self.gvt_rounds.arrow(number));
        let reports: BTreeMap<LaneId, &GvtArrow> = round.filter_map(|arrow| Some((arrow.reporter()?, arrow))).collect();
        let missed = |serial: Serial, sender_reported: WallTime| {
            let arrow = self.arrow(serial);
            let ending = self.ending(serial);
            let has_left = ending.released_at.is_none_or(|left| left <= sender_reported);
            let landed = ending.reached_at.unwrap_or(arrow.arrived);
            let is_uncounted = arrow.content() != Content::Null && has_left && landed > reports.get(&arrow.to)?.sent;
            let cause = if landed > sender_reported { MissCause::InFlight } else { MissCause::DifferentMoments };
            (is_uncounted && arrow.stamp < estimate.value).then_some(MissedMessage { serial, cause })
        };
        let candidates = reports.iter().flat_map(|(&lane, report)| {
            let sent_before = report.next_serial.saturating_sub(self.lane(lane).forgotten_arrows);
            (0..sent_before)
                .rev()
                .take(MOST_SEARCHED)
                .filter_map(move |index| missed(Serial { lane, index }, report.sent))
        });
        candidates.min_by_key(|missed| self.arrow(missed.serial).stamp)
    }
}
