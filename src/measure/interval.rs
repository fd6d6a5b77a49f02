//! 95% intervals for a mean over one run, whose successive values are not independent.
//!
//! The run's autocorrelation says how many independent samples it is worth. With too few there is
//! no honest interval. With enough, it gives the standard error, and batch means give the skewness.

use super::quantities::students_t;

/// A batch is worth at least this many independent samples, so that neighbours hardly correlate.
const SAMPLES_PER_BATCH: f64 = 4.0;
const MOST_BATCHES: usize = 32;

/// Why a measure has no interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    TooShort,
    Rare,
    NoSteadyState,
    Phased,
}

impl Withheld {
    /// Whether a longer run could give one.
    pub fn needs_longer_run(self) -> bool {
        matches!(self, Self::TooShort | Self::Rare)
    }

    /// To follow "because".
    pub fn reason(self) -> &'static str {
        match self {
            Self::TooShort => "the run is too short to have settled into a steady state",
            Self::Rare => "the value was seldom or never above zero",
            Self::NoSteadyState => "the LPs drift apart unchecked, so there is no steady state to estimate",
            Self::Phased => "phases run side by side, so GVT has no steady pace",
        }
    }
}

/// How many independent samples a `series` with mean zero is worth, by Geyer's initial positive sequence.
pub fn effective_samples(series: &[f64]) -> f64 {
    let covariance = |lag: usize| series.iter().zip(&series[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let variance = covariance(0);
    // What is left of a constant is rounding error, which may well be correlated.
    if variance < 1e-18 {
        return series.len() as f64;
    }
    let pairs = (0..series.len() / 2).map(|pair| covariance(2 * pair) + covariance(2 * pair + 1));
    let correlation_time = 2.0 * pairs.take_while(|sum| *sum > 0.0).sum::<f64>() / variance - 1.0;
    series.len() as f64 / correlation_time.max(1.0)
}

/// Half the width of the interval for the mean that `residuals` are the departures from, if they
/// are worth `least_samples` independent samples.
pub fn margin(residuals: &[f64], least_samples: f64) -> Result<f64, Withheld> {
    let samples = effective_samples(residuals);
    if samples < least_samples {
        return Err(Withheld::TooShort);
    }
    let batches = ((samples / SAMPLES_PER_BATCH) as usize).clamp(2, MOST_BATCHES);
    let n = batches as f64;
    let edge = |batch: usize| batch * residuals.len() / batches;
    let mean = |batch| residuals[edge(batch)..edge(batch + 1)].iter().sum::<f64>() * n / residuals.len() as f64;
    let means: Vec<f64> = (0..batches).map(mean).collect();
    let moment = |power| means.iter().map(|mean| mean.powi(power)).sum::<f64>() / (n - 1.0);
    let skewness = if moment(2) > 1e-24 { moment(3) / moment(2).powf(1.5) } else { 0.0 };
    let variance = residuals.iter().map(|residual| residual * residual).sum::<f64>() / residuals.len() as f64;
    // A skewed mean misses more often on one side. The Cornish–Fisher term widens both to that side's reach.
    // The standard error is itself estimated, about as well as that many batches would.
    let t = students_t(batches - 1).ok_or(Withheld::TooShort)?;
    Ok((t + skewness.abs() * (2.0 * t * t + 1.0) / (6.0 * n.sqrt())) * (variance / samples).sqrt())
}
