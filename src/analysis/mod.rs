//! What a run's records say, what theory expected, and sweeps over many runs.

pub mod causes;
mod critical_path;
mod expenses;
pub mod landmarks;
mod ledger;
mod measure;
mod meter;
pub mod narration;
mod prediction;
pub mod studies;
pub mod sweep;
#[cfg(test)]
mod tests;

pub mod tournament;

use std::collections::HashMap;
use std::sync::Arc;

use critical_path::Pathfinder;
pub use critical_path::{CriticalPaths, Node, Verdict};
use expenses::Expenses;
use ledger::Ledger;
pub use measure::{Distributions, Estimate, LONGEST, Measure, Measures};
use meter::Meter;
pub use prediction::{Prediction, predict};

use crate::event::Serial;
use crate::executor::{Outcome, Setup};
use crate::kernel::Phases;
use crate::model::{Access, AnyModel};
use crate::trace::{Content, Fact, Record, Sink};

/// How much to find out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Only the model's own measures, where it has any.
    Measures,
    CriticalPath,
    /// That, and every committed event for drawing.
    Events,
}

/// Everything measured in one run.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub measures: Measures,
    pub distributions: Option<Distributions<Estimate>>,
    pub paths: Option<CriticalPaths>,
}

/// Analyses a run as its records stream past.
pub struct Analyst {
    model: Arc<dyn AnyModel>,
    meter: Option<Meter>,
    expenses: Expenses,
    paths: Option<(Ledger, Pathfinder)>,
    /// How each message that has not committed uses its LP's state, for models that can tell.
    accesses: HashMap<Serial, Access>,
    serials: Vec<u32>,
}

impl Analyst {
    pub fn new(setup: &Setup, phases: &Phases, depth: Depth) -> Self {
        let (lps, model) = (setup.model.lps(), setup.model.clone());
        let lanes = lps * phases.count();
        let meter = model.gauge().filter(|_| lanes == lps).map(|gauge| Meter::new(gauge, lanes, setup.end));
        let paths = (depth > Depth::Measures || meter.is_none())
            .then(|| (Ledger::new(lanes, setup.end), Pathfinder::new(lps, phases.clone(), depth == Depth::Events)));
        Self {
            model,
            meter,
            expenses: Expenses::new(lanes, setup.protocol.is_optimistic()),
            paths,
            accesses: HashMap::new(),
            serials: vec![0; lanes],
        }
    }

    /// The model's own measures mean nothing once its rates have changed.
    pub fn stop_metering(&mut self) {
        self.meter = None;
    }

    /// The memory that grows with the run.
    pub fn bytes(&self) -> usize {
        self.paths.as_ref().map_or(0, |(_, pathfinder)| pathfinder.bytes())
    }

    fn close_ledger(&mut self) {
        let Some((ledger, pathfinder)) = &mut self.paths else { return };
        for entry in ledger.close() {
            let message = entry.message.filter(|_| !self.accesses.is_empty());
            pathfinder.add(entry, message.and_then(|serial| self.accesses.remove(&serial)));
        }
    }

    pub fn finish(mut self, outcome: &Outcome) -> Findings {
        self.close_ledger();
        let mut measures = Measures::new();
        let distributions = self.meter.as_ref().and_then(|meter| meter.finish(&mut measures));
        let paths = self.paths.and_then(|(_, pathfinder)| pathfinder.finish());
        self.expenses.finish(outcome.wall_time, &mut measures);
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
        // A run of no events, or of no time, has no ratios.
        measures.retain(|_, estimate| estimate.value.is_finite());
        Findings { measures, distributions, paths }
    }
}

impl Sink for Analyst {
    fn record(&mut self, record: &Record) {
        self.expenses.record(record);
        if let Some(meter) = &mut self.meter {
            meter.record(record);
        }
        let Some((ledger, _)) = &mut self.paths else { return };
        if ledger.record(record) {
            self.close_ledger();
        } else if let Fact::Send { content, .. } = record.fact {
            let index = self.serials[record.lane.index()];
            self.serials[record.lane.index()] = index.wrapping_add(1);
            if let Content::Message { payload } = content {
                self.accesses
                    .extend(self.model.access(payload).map(|access| (Serial { lane: record.lane, index }, access)));
            }
        }
    }
}
