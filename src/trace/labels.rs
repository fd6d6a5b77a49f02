//! How a run's virtual times are written: briefly, yet so that two which differ never look alike.
//!
//! The diagram, the sentences and the panels all ask here, so a timestamp reads the same in each.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::Trace;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::record::{Content, RecordKind};

/// A run's first so many times are kept. Later ones get the digits that the closest two of these needed.
const MOST_TIMES: usize = 1 << 13;
/// A bound is a sum, so it may miss the timestamp that it means by this share of its size.
const ROUNDING: f64 = 1e-12;
/// Enough to tell any two `f64`s apart.
const MOST_EXTRA_DIGITS: usize = 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum TimeUse {
    /// A promise, or the edge of a window.
    Bound,
    Timestamp,
}

/// The virtual times that a run has mentioned.
#[derive(Debug, Default)]
pub(super) struct KnownTimes {
    times: BTreeMap<VirtualTime, TimeUse>,
    /// Between any two of them that are to be told apart.
    least_gap: Option<f64>,
}

impl KnownTimes {
    /// For a run from zero to `end`.
    pub fn until(end: VirtualTime) -> Self {
        let mut known = Self::default();
        known.insert(VirtualTime::ZERO, TimeUse::Timestamp);
        known.insert(end, TimeUse::Timestamp);
        known
    }

    pub fn note(&mut self, kind: RecordKind) {
        match kind {
            _ if self.is_full() => {}
            RecordKind::Start { stamp, .. } | RecordKind::Send { stamp, content: Content::Message { .. }, .. } => {
                self.insert(stamp.time, TimeUse::Timestamp)
            }
            RecordKind::Send { stamp, .. } | RecordKind::Gvt(stamp) | RecordKind::ChannelClock { clock: stamp, .. } => {
                self.insert(stamp.time, TimeUse::Bound)
            }
            RecordKind::Variable(variable, value) if variable.is_time() => {
                self.insert(VirtualTime::new(value), TimeUse::Bound)
            }
            _ => {}
        }
    }

    fn is_full(&self) -> bool {
        self.times.len() >= MOST_TIMES
    }

    fn insert(&mut self, time: VirtualTime, used_as: TimeUse) {
        if time < VirtualTime::LAST && self.times.get(&time).is_none_or(|known| *known < used_as) {
            self.times.insert(time, used_as);
            let gaps = self.neighbours(time).into_iter().flatten().map(|other| (other - time.get()).abs());
            self.least_gap = gaps.chain(self.least_gap).reduce(f64::min);
        }
    }

    /// The nearest times below and above that `time` must be told from.
    fn neighbours(&self, time: VirtualTime) -> [Option<f64>; 2] {
        let is_timestamp = self.times.get(&time) == Some(&TimeUse::Timestamp);
        let differs = |(other, used_as): &(&VirtualTime, &TimeUse)| {
            (is_timestamp && **used_as == TimeUse::Timestamp)
                || (other.get() - time.get()).abs() > ROUNDING * time.get()
        };
        let below = self.times.range(..time).rfind(differs);
        let above = self.times.range((Excluded(time), Unbounded)).find(differs);
        [below, above].map(|found| found.map(|(other, _)| other.get()))
    }

    /// The times that `time` might be taken for.
    fn confusable_times(&self, time: VirtualTime) -> Vec<f64> {
        match self.least_gap.filter(|_| self.is_full() && !self.times.contains_key(&time)) {
            Some(gap) => [-gap, gap].map(|gap| time.get() + gap).into_iter().filter(|at| *at != time.get()).collect(),
            None => self.neighbours(time).into_iter().flatten().collect(),
        }
    }

    fn label(&self, time: VirtualTime) -> String {
        if time >= VirtualTime::LAST {
            return VirtualTime::NEVER.to_string();
        }
        let value = time.get();
        let confusable_times = self.confusable_times(time);
        let usual = text::number(value);
        if confusable_times.iter().all(|other| text::number(*other) != usual) {
            return usual;
        }
        // Merely different labels could still make two close times look far apart.
        let gap = confusable_times.iter().map(|other| (other - value).abs()).fold(f64::INFINITY, f64::min);
        let is_close = |label: &String| label.parse().is_ok_and(|read: f64| (read - value).abs() < gap / 2.0);
        let is_own =
            |label: &String, extra| confusable_times.iter().all(|other| text::longer_number(*other, extra) != *label);
        (1..=MOST_EXTRA_DIGITS)
            .find_map(|extra| {
                Some(text::longer_number(value, extra)).filter(|label| is_close(label) && is_own(label, extra))
            })
            .unwrap_or_else(|| value.to_string())
    }

    /// The memory that it takes. A tree's nodes are about half full.
    pub fn bytes(&self) -> usize {
        2 * self.times.len() * (size_of::<VirtualTime>() + size_of::<TimeUse>())
    }
}

impl Trace {
    /// `time` as it is usually written, or with more digits if another time in this run would look the same.
    pub fn label(&self, time: VirtualTime) -> String {
        self.known_times.label(time)
    }

    /// For a tight space: `time` to one decimal if that still tells it from the others, or else its [`Self::label`].
    pub fn short_label(&self, time: VirtualTime) -> String {
        let short = text::decimals(time.get(), 1);
        let label = self.label(time);
        let is_own = self.known_times.confusable_times(time).iter().all(|other| text::decimals(*other, 1) != short);
        if is_own && short.len() < label.len() { short } else { label }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn trace_of(timestamps: &[f64]) -> Trace {
        let mut trace = Trace::new([], VirtualTime::NEVER);
        for time in timestamps {
            let stamp = crate::base::event::Stamp::first_at(VirtualTime::new(*time));
            trace.known_times.note(RecordKind::Start { stamp, message: None });
        }
        trace
    }

    fn labels(timestamps: &[f64]) -> Vec<String> {
        let trace = trace_of(timestamps);
        timestamps.iter().map(|time| trace.label(VirtualTime::new(*time))).collect()
    }

    #[test]
    fn only_close_times_get_more_digits() {
        assert_eq!(labels(&[1.000001, 1.000002, 1.000003, 2.34567]), ["1.000001", "1.000002", "1.000003", "2.35"]);
        assert_eq!(labels(&[4.1512, 4.1538, 5000.01, 5000.02]), ["4.151", "4.154", "5000.01", "5000.02"]);
    }

    #[test]
    fn a_bound_that_misses_a_timestamp_by_rounding_reads_the_same() {
        let mut trace = trace_of(&[0.3]);
        trace.known_times.insert(VirtualTime::new(0.1 + 0.2), TimeUse::Bound);
        assert_eq!([0.3, 0.1 + 0.2].map(|time| trace.label(VirtualTime::new(time))), ["0.3", "0.3"]);
    }

    #[test]
    fn a_long_run_keeps_its_digits_in_bounded_memory() {
        let times: Vec<f64> = (0..2 * MOST_TIMES).map(|step| 7.0 + step as f64 / 1e4).collect();
        assert_eq!(trace_of(&times).known_times.times.len(), MOST_TIMES);
        assert!(labels(&times).is_sorted_by(|a, b| a < b));
    }

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(300))]

        #[test]
        fn labels_rise_as_times_do(
            start in prop::sample::select(vec![0.0, 9e-5, 0.0999, 0.999, 7.0, 999.9, 1e9, 1e15]),
            gaps in prop::collection::vec((1.0..10.0, -17..1), 2..12),
        ) {
            let mut times = vec![start];
            for (digits, power) in gaps {
                times.push(times[times.len() - 1] + digits * 10f64.powi(power));
            }
            times.dedup();
            let trace = trace_of(&times);
            for write in [Trace::label, Trace::short_label] {
                let written: Vec<String> = times.iter().map(|time| write(&trace, VirtualTime::new(*time))).collect();
                prop_assert!(written.iter().map(|label| label.parse::<f64>().unwrap()).is_sorted_by(|a, b| a < b), "{written:?}");
            }
        }
    }
}
