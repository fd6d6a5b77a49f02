//! The quantities that a run can measure and theory can predict, under one set of names.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::base::error::{Result, find};

/// A quantity of a whole run. `docs/command-line.md` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Speedup,
    SpeedupBound,
    ProgressRate,
    WallTime,
    Lead1,
    Lead2,
    StateBuffers1,
    StateBuffers2,
    QueuedMessages1,
    QueuedMessages2,
    LpsAtGvt,
    Efficiency,
    WastedWork,
    Antimessages,
    PeakStates,
    EffectiveUtilisation,
    CriticalPathTime,
    LowerBound,
    GunterBound,
}

/// Each measure's key in JSON and CSV, and its title.
const NAMES: [(Measure, &str, &str); 19] = [
    (Measure::Speedup, "speedup", "Speedup"),
    (Measure::SpeedupBound, "speedup_bound", "Bound on speedup"),
    (Measure::ProgressRate, "progress_rate", "Progress rate"),
    (Measure::WallTime, "wall_time", "Finish time"),
    (Measure::Lead1, "lead_1", "Mean lead of LP1"),
    (Measure::Lead2, "lead_2", "Mean lead of LP2"),
    (Measure::StateBuffers1, "state_buffers_1", "State buffers at LP1"),
    (Measure::StateBuffers2, "state_buffers_2", "State buffers at LP2"),
    (Measure::QueuedMessages1, "queued_messages_1", "Messages queued at LP1"),
    (Measure::QueuedMessages2, "queued_messages_2", "Messages queued at LP2"),
    (Measure::LpsAtGvt, "lps_at_gvt", "LPs at GVT as it advances"),
    (Measure::Efficiency, "efficiency", "Share of events not undone"),
    (Measure::WastedWork, "wasted_work", "Work wasted"),
    (Measure::Antimessages, "antimessages", "Antimessages"),
    (Measure::PeakStates, "peak_states", "Peak states"),
    (Measure::EffectiveUtilisation, "effective_utilisation", "Effective utilisation"),
    (Measure::CriticalPathTime, "critical_path_time", "Critical path time"),
    (Measure::LowerBound, "lower_bound", "Lin–Lazowska bound"),
    (Measure::GunterBound, "gunter_bound", "Gunter's bound"),
];

impl Measure {
    pub const LEAD: [Self; 2] = [Self::Lead1, Self::Lead2];
    pub const STATE_BUFFERS: [Self; 2] = [Self::StateBuffers1, Self::StateBuffers2];
    pub const QUEUED_MESSAGES: [Self; 2] = [Self::QueuedMessages1, Self::QueuedMessages2];

    /// Its key in JSON and CSV.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn title(self) -> &'static str {
        NAMES[self as usize].2
    }

    /// For a narrow table.
    pub fn short_title(self) -> String {
        self.title()
            .replace("Messages queued", "Queued")
            .replace("State buffers", "Buffers")
            .replace(" as it advances", "")
            .replace("Share of events not undone", "Not undone")
    }

    /// What it measures, for a tooltip.
    #[cfg(feature = "window")]
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Speedup => "How many times as fast as one processor the committed work gets done",
            Self::SpeedupBound => "The greatest speedup that theory allows",
            Self::ProgressRate => "How fast virtual time advances against the wall clock",
            Self::WallTime => "The wall-clock time at which the last event is committed",
            Self::Lead1 | Self::Lead2 => "How far this LP's clock is ahead of the other's, on average",
            Self::StateBuffers1 | Self::StateBuffers2 => "How many saved states this LP must keep, on average",
            Self::QueuedMessages1 | Self::QueuedMessages2 => "How many messages wait at this LP, on average",
            Self::LpsAtGvt => "How many LPs have their clock at GVT each time it rises",
            Self::Efficiency => "The share of the executed events that no rollback took back",
            Self::WastedWork => "The wall-clock time spent on work that was undone",
            Self::Antimessages => "How many messages had to be cancelled after they had left",
            Self::PeakStates => "The most states that were saved at once",
            Self::EffectiveUtilisation => "The share of the processors' time that went into committed work",
            Self::CriticalPathTime => "The cost of the longest chain of events that depend on each other",
            Self::LowerBound => "The work on the busiest LP, which no protocol can beat",
            Self::GunterBound => "The longest chain of events of which each reads what the one before wrote",
        }
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(_, name, _)| *name)
    }

    pub fn named(name: &str) -> Result<Self> {
        Ok(find("measure", name, NAMES, |(_, name, _)| name)?.0)
    }

    /// Whether it is GVT's pace, which can be steady even while the LPs drift apart.
    pub fn is_pace(self) -> bool {
        matches!(self, Self::Speedup | Self::ProgressRate)
    }

    /// Whether it takes a pass over the committed events.
    pub fn needs_critical_path(self) -> bool {
        self >= Self::CriticalPathTime
    }
}

/// A measured value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// Half the width of the 95% confidence interval, where there were samples enough for one.
    pub margin: Option<f64>,
}

impl Estimate {
    /// With no interval.
    pub fn plain(value: f64) -> Self {
        Self { value, margin: None }
    }

    /// The mean of independent `samples`, with Student's interval.
    pub fn mean_of(samples: &[f64]) -> Self {
        let n = samples.len() as f64;
        let value = samples.iter().sum::<f64>() / n;
        let variance = samples.iter().map(|sample| (sample - value).powi(2)).sum::<f64>() / (n - 1.0);
        Self { value, margin: students_t(samples.len() - 1).map(|t| t * (variance / n).sqrt()) }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, margin: self.margin.map(|margin| margin * factor) }
    }

    /// The sum of `terms` times their `weights`. Its interval takes them as independent.
    pub fn weighted_sum(terms: &[Self], weights: &[f64]) -> Self {
        let weighted = || terms.iter().zip(weights);
        let squares: Option<f64> = weighted().map(|(term, weight)| Some((term.margin? * weight).powi(2))).sum();
        Self { value: weighted().map(|(term, weight)| term.value * weight).sum(), margin: squares.map(f64::sqrt) }
    }

    /// The ratio to an independent estimate, with the usual first-order interval.
    pub fn over(self, other: Self) -> Self {
        let value = self.value / other.value;
        let margin = self.margin.zip(other.margin).map(|(a, b)| value * (a / self.value).hypot(b / other.value));
        Self { value, margin }
    }
}

/// The 97.5% point of Student's t. It is slow to find and asked for often, so it is found once.
pub(super) fn students_t(freedom: usize) -> Option<f64> {
    const MOST_FREEDOM: usize = 200;
    static POINTS: [OnceLock<Option<f64>>; MOST_FREEDOM + 1] = [const { OnceLock::new() }; MOST_FREEDOM + 1];
    let freedom = freedom.min(MOST_FREEDOM);
    *POINTS[freedom].get_or_init(|| StudentsT::new(0.0, 1.0, freedom as f64).ok().map(|t| t.inverse_cdf(0.975)))
}

impl Estimate {
    /// In about three digits, with no interval where every sample was the same.
    pub fn briefly(self) -> String {
        let margin = self.margin.filter(|margin| *margin > 1e-9).map(|margin| {
            format!(
                " ± {}",
                crate::base::text::decimals(margin, usize::from(margin < 10.0) + usize::from(margin < 1.0))
            )
        });
        format!(
            "{}{}",
            crate::base::text::decimals(self.value, usize::from(self.value < 100.0) + usize::from(self.value < 10.0)),
            margin.unwrap_or_default()
        )
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::base::text::measured(self.value, 4))?;
        self.margin.map_or(Ok(()), |margin| write!(f, " ± {}", crate::base::text::measured(margin, 4)))
    }
}

pub type Measures = BTreeMap<Measure, Estimate>;

/// How far apart two processors are, over time.
#[derive(Clone, Debug, PartialEq)]
pub struct Distributions<T> {
    /// The chance of each lead of LP 1 over LP 2, from −[`LONGEST`] to [`LONGEST`]. Continuous
    /// leads are rounded away from zero.
    pub lead: Vec<T>,
    /// For each LP, the chance that it needs more than b state buffers, for b below [`LONGEST`].
    pub overflow: [Vec<T>; 2],
    /// Where messages carry work, the chance that 0, 1, … of them are queued at each LP, below [`LONGEST`].
    pub queued: [Vec<T>; 2],
    /// Where messages carry work, `lead` split into the time when neither LP is handling one, and the rest.
    pub states: [Vec<T>; 2],
}

impl Distributions<Estimate> {
    /// The means over one or more independent `runs` of the same model.
    pub fn mean_of(runs: &[&Self]) -> Self {
        let means = |part: &dyn Fn(&Self) -> &[Estimate]| -> Vec<Estimate> {
            let samples = |index: usize| runs.iter().map(|run| part(run)[index].value).collect::<Vec<_>>();
            (0..part(runs[0]).len()).map(|index| Estimate::mean_of(&samples(index))).collect()
        };
        Self {
            lead: means(&|run| &run.lead),
            overflow: [0, 1].map(|lp| means(&|run| &run.overflow[lp])),
            queued: [0, 1].map(|lp| means(&|run| &run.queued[lp])),
            states: [0, 1].map(|part| means(&|run| &run.states[part])),
        }
    }
}

/// How far [`Distributions`] go.
pub const LONGEST: usize = 24;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_measure_finds_its_own_name() {
        assert!(NAMES.iter().all(|(measure, name, _)| measure.name() == *name));
    }

    #[test]
    fn the_interval_is_students() {
        let estimate = Estimate::mean_of(&[1.0, 2.0, 3.0]);
        assert!((estimate.margin.unwrap() - 4.302653 / 3f64.sqrt()).abs() < 1e-4);
        assert_eq!(Estimate::mean_of(&[5.0]), Estimate::plain(5.0));
    }
}
