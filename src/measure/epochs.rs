//! The parts of a run between its changes, and the running speedup in each.

use super::{Measure, predict};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Executor, Setup};
use crate::model::{Gauge, ModelKind};
use crate::timewarp::settings::SETTINGS;
use crate::trace::Trace;

/// A running figure is worked out at this many of GVT's advances at most.
const MOST_POINTS: usize = 200;

/// A stretch of virtual time in which no parameter changes.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub from: VirtualTime,
    /// What changed at its start, as in "q = 0.9". Empty for the first.
    pub change: String,
    /// The change was to the model, and so holds for events by their timestamps.
    pub is_of_model: bool,
    gauge: Option<Gauge>,
    /// What theory expects the gauge to settle at.
    pub predicted: Option<f64>,
}

impl Epoch {
    /// Those of a run of `setup`, in order.
    pub fn all(kind: &ModelKind, setup: &Setup, executor: Executor) -> Vec<Self> {
        let parameters = [kind.parameters, SETTINGS, setup.protocol.parameters].concat();
        let epoch = |from, change, is_of_model| {
            let steady = setup.held_at(from);
            let mut epoch = Self { from, change, is_of_model, gauge: steady.model.gauge(), predicted: None };
            let expected = |measure| predict(kind, &steady).on(executor).values.get(&measure).copied();
            epoch.predicted = epoch.measure().and_then(expected);
            epoch
        };
        let changes = setup.changes.iter().filter(|change| change.sets_any(&parameters));
        let later = changes
            .map(|change| epoch(change.from, change.set.in_words(&parameters), change.sets_any(kind.parameters)));
        std::iter::once(epoch(VirtualTime::ZERO, String::new(), false)).chain(later).collect()
    }

    /// What the model is scored by, if it is by GVT's pace.
    pub fn measure(&self) -> Option<Measure> {
        self.gauge.map(|gauge| match gauge {
            Gauge::Speedup(_) => Measure::Speedup,
            Gauge::ProgressRate(_) => Measure::ProgressRate,
        })
    }

    /// When the run first felt the change: an LP started an event of this epoch, or for a setting, GVT got here.
    pub fn begins_at(&self, trace: &Trace) -> Option<WallTime> {
        if self.is_of_model {
            return trace.first_starts.at_or_after(self.from);
        }
        trace.gvt.get(trace.gvt.partition_point(|(_, gvt)| gvt.time < self.from)).map(|(at, _)| *at)
    }

    /// The measure over all of the epoch so far, as GVT advanced through it up to wall-clock time `now`.
    /// The next epoch is from `until`.
    pub fn running(&self, trace: &Trace, until: VirtualTime, now: WallTime) -> Vec<(WallTime, f64)> {
        let Some(Gauge::Speedup(factor) | Gauge::ProgressRate(factor)) = self.gauge else { return Vec::new() };
        let first = trace.gvt.partition_point(|(_, gvt)| gvt.time < self.from);
        let last = trace
            .gvt
            .partition_point(|(at, gvt)| *at <= now && gvt.time <= until.min(trace.end).min(VirtualTime::LAST));
        let Some(((start, base), advances)) = trace.gvt.get(first..last).and_then(<[_]>::split_first) else {
            return Vec::new();
        };
        let sampled = advances.iter().rev().step_by(advances.len().div_ceil(MOST_POINTS).max(1)).rev();
        let sampled = sampled.filter(|(at, gvt)| at > start && gvt.time > base.time);
        sampled.map(|(at, gvt)| (*at, factor * (gvt.time.get() - base.time.get()) / (*at - *start).get())).collect()
    }
}
