//! Felderman's measures, taken from a run's records alone, with intervals from batch means.

use std::collections::VecDeque;

use super::Findings;
use super::interval::{self, Withheld};
use super::quantities::{Distributions, Estimate, LONGEST, Measure};
use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::executor::Setup;
use crate::model::Gauge;
use crate::record::{Content, Reason, Record, RecordKind};
use crate::timewarp::settings::MEMORY;

/// A batch is so many advances of GVT. At this many batches, neighbours are joined.
const MOST_BATCHES: usize = 1024;
/// The independent samples that an interval needs, for any measure.
const LEAST_SAMPLES: f64 = 32.0;
/// The lead and what follows from it need more, since a few long excursions dominate them.
const LEAST_SAMPLES_OF_LEAD: f64 = 150.0;
/// Runs that only just have so many tend to be those that lacked an excursion, so their intervals are
/// wider by up to this share. It was chosen by measuring coverage.
const SELECTION_ALLOWANCE: f64 = 0.25;
/// A quantity that is above zero in fewer batches than this has not shown how much it varies.
const LEAST_NONZERO_BATCHES: usize = 32;

#[derive(Default)]
struct LpClock {
    /// The last timer event or rollback target. A message in the LP's future does not move it.
    position: f64,
    in_progress: Option<Stamp>,
    /// Events executed and not undone, which GVT has not yet passed.
    standing: VecDeque<Stamp>,
    /// The times of those that are timers.
    timers: VecDeque<f64>,
    /// Messages here that have not finished, the one in progress among them.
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
    /// The part of `at_lead` in which an LP was handling a message.
    handling_at_lead: [f64; 2 * LONGEST + 1],
    at_buffers: [[f64; LONGEST + 1]; 2],
    at_queued: [[f64; LONGEST + 1]; 2],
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
        handling_at_lead: [0.0; 2 * LONGEST + 1],
        at_buffers: [[0.0; LONGEST + 1]; 2],
        at_queued: [[0.0; LONGEST + 1]; 2],
        advances: 0.0,
        lps_at_gvt: 0.0,
    };

    fn plus(&self, other: &Self) -> Self {
        fn add<const N: usize>(a: &[f64; N], b: &[f64; N]) -> [f64; N] {
            std::array::from_fn(|index| a[index] + b[index])
        }
        Self {
            wall: self.wall + other.wall,
            progress: self.progress + other.progress,
            lead: add(&self.lead, &other.lead),
            buffers: add(&self.buffers, &other.buffers),
            queued: add(&self.queued, &other.queued),
            at_lead: add(&self.at_lead, &other.at_lead),
            handling_at_lead: add(&self.handling_at_lead, &other.handling_at_lead),
            at_buffers: [0, 1].map(|lp| add(&self.at_buffers[lp], &other.at_buffers[lp])),
            at_queued: [0, 1].map(|lp| add(&self.at_queued[lp], &other.at_queued[lp])),
            advances: self.advances + other.advances,
            lps_at_gvt: self.lps_at_gvt + other.lps_at_gvt,
        }
    }
}

/// Takes the measures of a model that has a [`Gauge`], in batches.
pub struct Meter {
    gauge: Gauge,
    saves_states: bool,
    /// Its LPs are cut into phases, so an LP has no one position and GVT no steady pace.
    is_phased: bool,
    end: f64,
    lanes: Vec<LpClock>,
    now: WallTime,
    gvt: Option<f64>,
    /// The scenario limits memory itself. The usual limit is there only to stop an LP that runs away.
    has_own_memory_limit: bool,
    /// Some LP has been rolled back or made to wait.
    is_coupled: bool,
    has_run_away: bool,
    advances_per_batch: f64,
    batches: Vec<Batch>,
    open: Batch,
}

impl Meter {
    pub fn new(gauge: Gauge, setup: &Setup, lanes: usize, saves_states: bool) -> Self {
        Self {
            gauge,
            saves_states,
            is_phased: lanes > setup.model.lps(),
            end: setup.end.get(),
            lanes: (0..lanes).map(|_| LpClock::default()).collect(),
            now: WallTime::ZERO,
            gvt: None,
            has_own_memory_limit: setup.values.is_set(&MEMORY),
            is_coupled: false,
            has_run_away: false,
            advances_per_batch: 1.0,
            batches: Vec::new(),
            open: Batch::EMPTY,
        }
    }

    pub fn record(&mut self, &Record { wall, lane, kind }: &Record) {
        if wall > self.now {
            self.elapse((wall - self.now).get());
            self.now = wall;
        }
        let clock = &mut self.lanes[lane.index()];
        match kind {
            RecordKind::Start { stamp, .. } => clock.in_progress = Some(stamp),
            RecordKind::Finish { kept } => {
                let Some(stamp) = clock.in_progress.take() else { return };
                clock.standing.insert(clock.standing.len().saturating_sub(kept as usize), stamp);
                if stamp.is_timer() {
                    clock.position = stamp.time.get();
                    clock.timers.push_back(clock.position);
                } else {
                    clock.queued -= 1;
                }
            }
            RecordKind::Rollback { to, undone, .. } => {
                self.is_coupled = true;
                clock.position = clock.position.min(to.get());
                for stamp in clock.standing.drain(clock.standing.len().saturating_sub(undone as usize)..) {
                    if stamp.is_timer() {
                        clock.timers.pop_back();
                    } else {
                        clock.queued += 1;
                    }
                }
            }
            RecordKind::Send { to, content: Content::Message { .. }, .. } => self.lanes[to.index()].queued += 1,
            RecordKind::Annihilate { .. } => clock.queued -= 1,
            RecordKind::Wait(Reason::Memory) if !self.has_own_memory_limit => self.has_run_away = true,
            RecordKind::Wait(_) => self.is_coupled = true,
            RecordKind::Gvt(gvt) => self.advance(gvt),
            _ => {}
        }
    }

    /// Adds a stretch of wall-clock `time` in which nothing changed to the open batch.
    fn elapse(&mut self, time: f64) {
        let batch = &mut self.open;
        batch.wall += time;
        let [first, second] = &self.lanes[..] else { return };
        let lead = first.position - second.position;
        if lead.abs() <= LONGEST as f64 {
            let index = (lead.abs().ceil().copysign(lead) + LONGEST as f64) as usize;
            batch.at_lead[index] += time;
            if [first, second].iter().any(|clock| clock.in_progress.is_some_and(|stamp| !stamp.is_timer())) {
                batch.handling_at_lead[index] += time;
            }
        }
        for (lp, (own, other)) in [(first, second), (second, first)].into_iter().enumerate() {
            // A state is saved for each event that the other LP could still undo.
            let ahead = own.timers.len() - own.timers.partition_point(|timer| *timer <= other.position);
            let buffers = if self.saves_states { ahead } else { 0 };
            batch.lead[lp] += time * (own.position - other.position).max(0.0);
            batch.buffers[lp] += time * buffers as f64;
            batch.at_buffers[lp][buffers.min(LONGEST)] += time;
            batch.queued[lp] += time * own.queued as f64;
            batch.at_queued[lp][own.queued.clamp(0, LONGEST as i64) as usize] += time;
        }
    }

    /// Notes a rise of GVT, and ends the batch if it is full.
    fn advance(&mut self, gvt: Stamp) {
        let time = gvt.time.get().min(self.end);
        // Progress counts from the first event, which GVT reaches with no work done.
        let earlier = *self.gvt.get_or_insert(time);
        if time <= earlier {
            return;
        }
        self.gvt = Some(time);
        self.open.progress += time - earlier;
        self.open.advances += 1.0;
        let slowest = self.lanes.iter().map(|clock| clock.position).fold(f64::INFINITY, f64::min);
        for clock in &mut self.lanes {
            self.open.lps_at_gvt += f64::from(clock.position == slowest);
            while let Some(stamp) = clock.standing.pop_front_if(|stamp| stamp.time < gvt.time) {
                clock.timers.pop_front_if(|_| stamp.is_timer());
            }
        }
        if self.open.advances >= self.advances_per_batch || time >= self.end {
            self.batches.push(std::mem::replace(&mut self.open, Batch::EMPTY));
        }
        if self.batches.len() == MOST_BATCHES {
            self.batches = self.batches.chunks(2).map(|pair| pair[0].plus(&pair[1])).collect();
            self.advances_per_batch *= 2.0;
        }
    }

    /// The ratio of two sums over the whole run.
    fn ratio(&self, numerator: impl Fn(&Batch) -> f64, denominator: impl Fn(&Batch) -> f64) -> Ratio {
        let total: f64 = self.batches.iter().map(&denominator).sum();
        let value = self.batches.iter().map(&numerator).sum::<f64>() / total;
        let mean_denominator = total / self.batches.len() as f64;
        let residuals = self
            .batches
            .iter()
            .map(|batch| (numerator(batch) - value * denominator(batch)) / mean_denominator)
            .collect();
        Ratio { value, residuals, nonzero_batches: self.batches.iter().filter(|batch| numerator(batch) > 0.0).count() }
    }

    fn over_time(&self, sum: impl Fn(&Batch) -> f64) -> Ratio {
        self.ratio(sum, |batch| batch.wall)
    }

    /// If the LPs' distances from each other have settled, the factor to widen their intervals by.
    fn settling(&self) -> Result<f64, Withheld> {
        if self.has_run_away {
            return Err(Withheld::NoSteadyState);
        }
        if self.lanes.len() == 2 {
            // The lead is the slowest thing to change, and all else follows it.
            let lead = self.over_time(|batch| batch.lead[0] - batch.lead[1]);
            let shortness = LEAST_SAMPLES_OF_LEAD / interval::effective_samples(&lead.residuals);
            if shortness <= 1.0 {
                return Ok(1.0 + SELECTION_ALLOWANCE * shortness.powi(3));
            }
        } else if self.is_coupled {
            return Ok(1.0);
        }
        let is_long = self.batches.len() as f64 >= 2.0 * LEAST_SAMPLES;
        Err(if is_long && !self.is_coupled { Withheld::NoSteadyState } else { Withheld::TooShort })
    }

    /// Adds its measures, their intervals and the distributions to `findings`.
    pub fn finish(&self, findings: &mut Findings) {
        if self.batches.iter().all(|batch| batch.wall == 0.0) {
            return;
        }
        let (measure, factor) = match self.gauge {
            Gauge::Speedup(factor) => (Measure::Speedup, factor),
            Gauge::ProgressRate(factor) => (Measure::ProgressRate, factor),
        };
        let pace = self.over_time(|batch| batch.progress * factor);
        if self.is_phased {
            return findings.note(measure, pace.value, Err(Withheld::Phased));
        }
        let settling = self.settling();
        let is_pair = self.lanes.len() == 2;
        // The slower of two LPs sets GVT's pace, however far ahead the other is.
        let pace_settling = if is_pair { Ok(1.0) } else { settling };
        findings.note(measure, pace.value, pace.margin(pace_settling));
        let at_gvt = self.ratio(|batch| batch.lps_at_gvt, |batch| batch.advances);
        findings.note(Measure::LpsAtGvt, at_gvt.value, at_gvt.margin(settling));
        if !is_pair {
            return;
        }
        let mut note = |measure, ratio: Ratio| findings.note(measure, ratio.value, ratio.margin(settling));
        for lp in 0..2 {
            note(Measure::LEAD[lp], self.over_time(|batch| batch.lead[lp]));
            note(Measure::STATE_BUFFERS[lp], self.over_time(|batch| batch.buffers[lp]));
            note(Measure::QUEUED_MESSAGES[lp], self.over_time(|batch| batch.queued[lp]));
        }
        if !self.saves_states {
            // A count that cannot vary needs no interval, and no excuse for lacking one.
            for measure in Measure::STATE_BUFFERS {
                findings.withheld.remove(&measure);
                findings.measures.entry(measure).and_modify(|estimate| estimate.margin = None);
            }
        }
        findings.distributions = Some(self.distributions(settling));
    }

    fn distributions(&self, settling: Result<f64, Withheld>) -> Distributions<Estimate> {
        let shares = |count: usize, time: &dyn Fn(&Batch, usize) -> f64| -> Vec<Estimate> {
            let ratios = (0..count).map(|index| self.over_time(|batch| time(batch, index)));
            ratios.map(|ratio| Estimate { value: ratio.value, margin: ratio.margin(settling).ok() }).collect()
        };
        let leads = 2 * LONGEST + 1;
        let mut distributions = Distributions {
            lead: shares(leads, &|batch, lead| batch.at_lead[lead]),
            overflow: [0, 1].map(|lp| shares(LONGEST, &|batch, b| batch.at_buffers[lp][b + 1..].iter().sum::<f64>())),
            queued: Default::default(),
            states: Default::default(),
        };
        // That is the gauge of a model whose messages carry work.
        if matches!(self.gauge, Gauge::ProgressRate(_)) {
            distributions.queued = [0, 1].map(|lp| shares(LONGEST, &|batch, count| batch.at_queued[lp][count]));
            distributions.states = [
                shares(leads, &|batch, lead| (batch.at_lead[lead] - batch.handling_at_lead[lead]).max(0.0)),
                shares(leads, &|batch, lead| batch.handling_at_lead[lead]),
            ];
        }
        distributions
    }
}

/// A ratio of two sums, with what its interval is made from.
struct Ratio {
    value: f64,
    /// How far each batch departs from it.
    residuals: Vec<f64>,
    /// In how many batches the upper sum is above zero.
    nonzero_batches: usize,
}

impl Ratio {
    fn margin(&self, widening: Result<f64, Withheld>) -> Result<f64, Withheld> {
        let margin = widening? * interval::margin(&self.residuals, LEAST_SAMPLES)?;
        if self.nonzero_batches < LEAST_NONZERO_BATCHES { Err(Withheld::Rare) } else { Ok(margin) }
    }
}
