//! Numbers from a run's records: speedup, wasted work, critical paths, and their confidence intervals.
//!
//! An [`Analyst`] takes the records as they stream past, and gives its [`Findings`] at the end. [`predict`] gives
//! what `theory` expects under the same names, to set beside them.

mod chain;
mod committed;
mod costs;
mod critical_path;
mod epochs;
mod interval;
mod meter;
mod overheads;
mod prediction;
mod quantities;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub use chain::{ChainMeter, ChainReading, chain_of};
use committed::CommitFilter;
use costs::Costs;
use critical_path::PathBuilder;
pub use critical_path::{CriticalPaths, PathNode, Verdict};
pub use epochs::Epoch;
pub use interval::Withheld;
use meter::Meter;
use overheads::Overheads;
pub use prediction::{Prediction, predict};
pub use quantities::{Distributions, Estimate, LONGEST, Measure, Measures};

use crate::base::event::Serial;
use crate::executor::{Executor, Outcome, Setup};
use crate::model::{Access, AnyModel};
use crate::record::{Content, Record, RecordKind, Sink};
use crate::timewarp::Phases;

/// How much to find out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Only the finish time, and the work and memory spent.
    Overheads,
    /// The model's own measures too, or else its speedup and critical paths.
    Measures,
    CriticalPath,
    /// That, and every committed event for drawing.
    Events,
}

/// Everything measured in one run.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub measures: Measures,
    /// Why measures that could have an interval have none.
    pub withheld: BTreeMap<Measure, Withheld>,
    pub distributions: Option<Distributions<Estimate>>,
    pub paths: Option<CriticalPaths>,
    /// The speedup is so far only the run's own useful work over its time. See [`Self::set_baseline`].
    pub needs_baseline: bool,
}

impl Findings {
    /// Adds a measure, with its margin or the reason why it has none.
    pub fn note(&mut self, measure: Measure, value: f64, margin: Result<f64, Withheld>) {
        self.measures.insert(measure, Estimate { value, margin: margin.ok() });
        self.withheld.extend(margin.err().map(|why| (measure, why)));
    }

    /// A sentence for each reason why intervals are withheld. It lists the measures that `name` gives a name.
    pub fn withheld_in_words(&self, name: impl Fn(Measure) -> Option<String>) -> Vec<String> {
        let mut names: BTreeMap<Withheld, Vec<String>> = BTreeMap::new();
        for (measure, why) in &self.withheld {
            name(*measure).into_iter().for_each(|name| names.entry(*why).or_default().push(name));
        }
        let sentence = |(why, names): (Withheld, Vec<String>)| {
            format!("No 95% interval for {}: {}.", crate::base::text::list(names, 3), why.reason())
        };
        names.into_iter().map(sentence).collect()
    }

    /// Makes the speedup the time of the `sequential` run over this one's, unless the model has a gauge of its own.
    pub fn set_baseline(&mut self, sequential: &Outcome) {
        if std::mem::take(&mut self.needs_baseline) {
            let speedup = sequential.wall_time.get() / self.measures[&Measure::WallTime].value;
            self.measures.insert(Measure::Speedup, Estimate::plain(speedup));
        }
    }
}

/// Finds the committed events, and then the critical paths through them.
struct PathAnalysis {
    commits: CommitFilter,
    builder: PathBuilder,
}

/// Analyses a run as its records stream past.
pub struct Analyst {
    model: Arc<dyn AnyModel>,
    is_sequential: bool,
    meter: Option<Meter>,
    costs: Costs,
    overheads: Overheads,
    paths: Option<PathAnalysis>,
    /// How each message that has not committed uses its LP's state, for models that can tell.
    accesses: HashMap<Serial, Access>,
    serials: Vec<u32>,
}

impl Analyst {
    /// For a parallel run.
    pub fn new(setup: &Setup, phases: &Phases, depth: Depth) -> Self {
        Self::on(Executor::Exact, setup, phases, depth)
    }

    /// For a run on any executor.
    pub fn on(executor: Executor, setup: &Setup, phases: &Phases, depth: Depth) -> Self {
        let is_sequential = executor == Executor::Sequential;
        let lps = setup.model.lps();
        let model = setup.model.clone();
        let lanes = lps * phases.count();
        let saves_states = setup.protocol.is_optimistic() && !is_sequential;
        let gauge = model.gauge().filter(|_| depth > Depth::Overheads);
        let meter = gauge.map(|gauge| Meter::new(gauge, setup, lanes, saves_states));
        let paths = (depth > Depth::Measures || (depth == Depth::Measures && meter.is_none())).then(|| PathAnalysis {
            commits: CommitFilter::new(lanes, setup.end),
            builder: PathBuilder::new(lps, phases.clone(), depth == Depth::Events),
        });
        Self {
            model,
            is_sequential,
            meter,
            costs: Costs::new(setup, phases, is_sequential),
            overheads: Overheads::new(lanes, saves_states),
            paths,
            accesses: HashMap::new(),
            serials: vec![0; lanes],
        }
    }

    /// The model's own measures mean nothing once its parameters have changed.
    pub fn stop_metering(&mut self) {
        self.meter = None;
    }

    /// The memory that grows with the run.
    pub fn bytes(&self) -> usize {
        self.paths.as_ref().map_or(0, |paths| paths.builder.bytes())
    }

    fn add_committed_events(&mut self) {
        let Some(paths) = &mut self.paths else { return };
        for event in paths.commits.take_committed() {
            let message = event.message.filter(|_| !self.accesses.is_empty());
            paths.builder.add(event, message.and_then(|serial| self.accesses.remove(&serial)));
        }
    }

    /// What it has found, once it has had every record.
    pub fn finish(mut self, outcome: &Outcome) -> Findings {
        self.add_committed_events();
        let mut metered = Findings::default();
        self.meter.iter().for_each(|meter| meter.finish(&mut metered));
        let Findings { mut measures, mut withheld, distributions, .. } = metered;
        let paths = self.paths.and_then(|paths| paths.builder.finish());
        self.overheads.finish(outcome.wall_time, &mut measures);
        let mut note = |measure, value: f64| _ = measures.insert(measure, Estimate::plain(value));
        let totals = outcome.totals();
        note(Measure::WallTime, outcome.wall_time.get());
        note(Measure::Antimessages, totals.antimessages as f64);
        note(Measure::Efficiency, 1.0 - totals.events_rolled_back as f64 / totals.events_executed as f64);
        if let Some(paths) = &paths {
            note(Measure::CriticalPathTime, paths.time.get());
            note(Measure::LowerBound, paths.lower_bound.get());
            paths.gunter_bound.inspect(|bound| note(Measure::GunterBound, bound.get()));
            if self.meter.is_none() {
                note(Measure::Speedup, paths.work.get() / outcome.wall_time.get());
            }
        }
        if self.is_sequential && measures.contains_key(&Measure::Speedup) {
            // It is its own baseline. A gauge would compare it with a processor of the mean rate.
            measures.insert(Measure::Speedup, Estimate::plain(1.0));
            withheld.remove(&Measure::Speedup);
        }
        // A run of no events, or of no time, has no ratios.
        measures.retain(|_, estimate| estimate.value.is_finite());
        let needs_baseline = self.meter.is_none() && !self.is_sequential && measures.contains_key(&Measure::Speedup);
        Findings { measures, withheld, distributions, paths, needs_baseline }
    }
}

impl Sink for Analyst {
    fn record(&mut self, record: &Record) {
        let cost = self.costs.record(record);
        self.overheads.record(record, cost);
        if let Some(meter) = &mut self.meter {
            meter.record(record);
        }
        let Some(paths) = &mut self.paths else { return };
        if paths.commits.record(record, cost) {
            self.add_committed_events();
        } else if let RecordKind::Send { content, .. } = record.kind {
            let index = self.serials[record.lane.index()];
            self.serials[record.lane.index()] = index.wrapping_add(1);
            if let Content::Message { payload } = content {
                self.accesses
                    .extend(self.model.access(payload).map(|access| (Serial { lane: record.lane, index }, access)));
            }
        }
    }
}
