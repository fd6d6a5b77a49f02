//! Felderman's measures, taken from a run's records alone, with intervals from batch means.

use std::collections::VecDeque;

use super::measure::{Distributions, Estimate, LONGEST, Measure, Measures};
use crate::event::Stamp;
use crate::model::Gauge;
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Content, Fact, Record};

/// The run is cut into this many equal stretches of virtual time, which are nearly independent.
const BATCHES: f64 = 32.0;
/// With fewer timer events than this in each, they are not, and no interval is given.
const LEAST_EVENTS_PER_BATCH: u64 = 30;

#[derive(Default)]
struct Watch {
    /// The last timer event or rollback target. A message in the LP's future does not move it.
    position: f64,
    in_hand: Option<Stamp>,
    /// Events executed and not undone, which GVT has not yet passed.
    standing: VecDeque<Stamp>,
    /// The times of those that are timers.
    timers: VecDeque<f64>,
    /// Messages here that have not finished, the one in hand among them.
    queued: i64,
}

/// Sums over one batch. Most are weighted by wall-clock time.
#[derive(Clone)]
struct Batch {
    wall: f64,
    progress: f64,
    lead: [f64; 2],
    buffers: [f64; 2],
    queued: [f64; 2],
    at_lead: [f64; 2 * LONGEST + 1],
    at_buffers: [[f64; LONGEST + 1]; 2],
    advances: f64,
    lps_at_gvt: f64,
}

impl Batch {
    const EMPTY: Self = Self {
        wall: 0.0,
        progress: 0.0,
        lead: [0.0; 2],
        buffers: [0.0; 2],
        queued: [0.0; 2],
        at_lead: [0.0; 2 * LONGEST + 1],
        at_buffers: [[0.0; LONGEST + 1]; 2],
        advances: 0.0,
        lps_at_gvt: 0.0,
    };
}

/// Watches a run of a model that is scored by GVT's pace.
pub struct Meter {
    gauge: Gauge,
    /// Its LPs are cut into phases, so an LP has no one position and GVT no steady pace.
    is_phased: bool,
    end: f64,
    lanes: Vec<Watch>,
    now: WallTime,
    gvt: Option<f64>,
    timer_events: u64,
    batches: Vec<Batch>,
    open: Batch,
}

impl Meter {
    pub fn new(gauge: Gauge, lps: usize, lanes: usize, end: VirtualTime) -> Self {
        let is_phased = lanes > lps;
        let lanes = (0..lanes).map(|_| Watch::default()).collect();
        let (batches, open) = (Vec::new(), Batch::EMPTY);
        Self { gauge, is_phased, end: end.get(), lanes, now: WallTime::ZERO, gvt: None, timer_events: 0, batches, open }
    }

    pub fn record(&mut self, &Record { wall, lane, fact }: &Record) {
        if wall > self.now {
            self.elapse((wall - self.now).get());
            self.now = wall;
        }
        let watch = &mut self.lanes[lane.index()];
        match fact {
            Fact::Start { stamp, .. } => watch.in_hand = Some(stamp),
            Fact::Finish { kept } => {
                let Some(stamp) = watch.in_hand.take() else { return };
                watch.standing.insert(watch.standing.len().saturating_sub(kept as usize), stamp);
                if stamp.is_timer() {
                    watch.position = stamp.time.get();
                    watch.timers.push_back(watch.position);
                    self.timer_events += 1;
                } else {
                    watch.queued -= 1;
                }
            }
            Fact::Rollback { to, undone, .. } => {
                watch.position = watch.position.min(to.get());
                for stamp in watch.standing.drain(watch.standing.len().saturating_sub(undone as usize)..) {
                    if stamp.is_timer() {
                        watch.timers.pop_back();
                    } else {
                        watch.queued += 1;
                    }
                }
            }
            Fact::Send { to, content: Content::Message { .. }, .. } => self.lanes[to.index()].queued += 1,
            Fact::Annihilate { .. } => watch.queued -= 1,
            Fact::Gvt(gvt) => self.advance(gvt),
            _ => {}
        }
    }

    fn elapse(&mut self, time: f64) {
        let batch = &mut self.open;
        batch.wall += time;
        let [first, second] = &self.lanes[..] else { return };
        let lead = first.position - second.position;
        if lead.abs() <= LONGEST as f64 {
            batch.at_lead[(lead.abs().ceil().copysign(lead) + LONGEST as f64) as usize] += time;
        }
        for (lp, (own, other)) in [(first, second), (second, first)].into_iter().enumerate() {
            // A state is saved for each event that the other LP could still undo.
            let buffers = own.timers.len() - own.timers.partition_point(|timer| *timer <= other.position);
            batch.lead[lp] += time * (own.position - other.position).max(0.0);
            batch.buffers[lp] += time * buffers as f64;
            batch.at_buffers[lp][buffers.min(LONGEST)] += time;
            batch.queued[lp] += time * own.queued as f64;
        }
    }

    fn advance(&mut self, gvt: Stamp) {
        let time = gvt.time.get().min(self.end);
        // Progress counts from the first event, which GVT reaches for nothing.
        let earlier = *self.gvt.get_or_insert(time);
        if time <= earlier {
            return;
        }
        self.gvt = Some(time);
        self.open.progress += time - earlier;
        self.open.advances += 1.0;
        let hindmost = self.lanes.iter().map(|watch| watch.position).fold(f64::INFINITY, f64::min);
        for watch in &mut self.lanes {
            self.open.lps_at_gvt += f64::from(watch.position == hindmost);
            while let Some(stamp) = watch.standing.pop_front_if(|stamp| stamp.time < gvt.time) {
                watch.timers.pop_front_if(|_| stamp.is_timer());
            }
        }
        if time >= self.end * (self.batches.len() as f64 + 1.0) / BATCHES {
            self.batches.push(std::mem::replace(&mut self.open, Batch::EMPTY));
        }
    }

    /// The ratio of two sums over the whole run, with the interval of a ratio estimator.
    fn ratio(&self, above: impl Fn(&Batch) -> f64, below: impl Fn(&Batch) -> f64) -> Estimate {
        let total: f64 = self.batches.iter().map(&below).sum();
        let value = self.batches.iter().map(&above).sum::<f64>() / total;
        let mean_below = total / self.batches.len() as f64;
        let residuals: Vec<f64> =
            self.batches.iter().map(|batch| (above(batch) - value * below(batch)) / mean_below).collect();
        let is_long = self.timer_events >= LEAST_EVENTS_PER_BATCH * (self.batches.len() * self.lanes.len()) as u64;
        Estimate { value, margin: (is_long && !self.is_phased).then(|| Estimate::mean_of(&residuals).margin).flatten() }
    }

    pub fn finish(&self, measures: &mut Measures) -> Option<Distributions<Estimate>> {
        if self.batches.iter().all(|batch| batch.wall == 0.0) {
            return None;
        }
        let over_time = |sum: &dyn Fn(&Batch) -> f64| self.ratio(sum, |batch| batch.wall);
        let (measure, factor) = match self.gauge {
            Gauge::Speedup(factor) => (Measure::Speedup, factor),
            Gauge::ProgressRate(factor) => (Measure::ProgressRate, factor),
        };
        measures.insert(measure, over_time(&|batch| batch.progress).scaled(factor));
        if self.is_phased {
            return None;
        }
        measures.insert(Measure::LpsAtGvt, self.ratio(|batch| batch.lps_at_gvt, |batch| batch.advances));
        if self.lanes.len() != 2 {
            return None;
        }
        for lp in 0..2 {
            measures.insert(Measure::LEAD[lp], over_time(&|batch| batch.lead[lp]));
            measures.insert(Measure::STATE_BUFFERS[lp], over_time(&|batch| batch.buffers[lp]));
            measures.insert(Measure::QUEUED_MESSAGES[lp], over_time(&|batch| batch.queued[lp]));
        }
        let overflow = |lp: usize, b: usize| over_time(&|batch| batch.at_buffers[lp][b + 1..].iter().sum());
        Some(Distributions {
            lead: (0..=2 * LONGEST).map(|lead| over_time(&|batch| batch.at_lead[lead])).collect(),
            overflow: [0, 1].map(|lp| (0..LONGEST).map(|b| overflow(lp, b)).collect()),
        })
    }
}
