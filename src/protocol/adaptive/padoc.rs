//! Probabilistic adaptive direct optimism control: forecast the next timestamp, and block by how sure that is.

use std::collections::VecDeque;

use rand::RngExt;

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::base::random::{Purpose, Stream};
use crate::protocol::support::arrivals::Arrivals;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const FORECAST: Parameter = Parameter::choice("forecast", "Forecast by", &["mean", "arma"]);
const GAPS_REMEMBERED: usize = 16;
/// ARMA's weight for its last error.
const THETA: f64 = 0.2;
/// Even a sure forecast is doubted now and then, since its message may never come.
const GREATEST_CHANCE: f64 = 0.9;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "padoc",
    title: "PADOC",
    family: Family::AdaptiveLocal,
    rule: "Each LP forecasts the timestamp of its next message from the gaps between past ones. It blocks for a moment with a chance \
        that is a sigmoid of how far its next event is past the forecast, steeper the more the forecast is trusted.",
    choices: "the forecast is the mean of 16 gaps, or ARMA(1, 1) fitted by their autocorrelation. Confidence is the mean gap over itself plus the mean error. \
        After a long silence no message is forecast.",
    source: "Ferscha 1995",
    waits: "it forecasts a message before its next event, and the dice fell that way",
    parameters: &[FORECAST],
    plan: |situation| {
        Ok(Plan::each(situation, |lp| PadocPolicy {
            forecaster: Forecaster { is_arma: situation.values.is_on(&FORECAST), ..Forecaster::default() },
            random: Stream::new(situation.seed, Purpose::Protocol, lp.0.into()),
            arrivals: Arrivals::new(situation),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

/// The virtual time between two messages.
#[derive(Clone, Copy)]
struct Gap {
    length: f64,
    /// By how much its forecast fell short.
    error: f64,
}

/// Forecasts the timestamp of an LP's next message.
#[derive(Default)]
struct Forecaster {
    is_arma: bool,
    last: Option<f64>,
    gaps: VecDeque<Gap>,
}

impl Forecaster {
    fn mean(&self, of: impl Fn(&Gap) -> f64) -> f64 {
        self.gaps.iter().map(of).sum::<f64>() / self.gaps.len() as f64
    }

    fn forecast(&self) -> Option<f64> {
        let latest = self.gaps.back()?;
        let mean = self.mean(|gap| gap.length);
        let covariance: f64 =
            self.gaps.iter().zip(self.gaps.iter().skip(1)).map(|(a, b)| (a.length - mean) * (b.length - mean)).sum();
        let variance: f64 = self.gaps.iter().map(|gap| (gap.length - mean).powi(2)).sum();
        let correction = if self.is_arma && variance > 0.0 {
            covariance / variance * (latest.length - mean) + THETA * latest.error
        } else {
            0.0
        };
        Some(self.last? + mean + correction)
    }

    fn note(&mut self, time: f64) {
        let error = self.forecast().map_or(0.0, |forecast| time - forecast);
        self.gaps.extend(self.last.replace(time).map(|last| Gap { length: time - last, error }));
        self.gaps.drain(..self.gaps.len().saturating_sub(GAPS_REMEMBERED));
    }

    fn chance_to_block(&self, next: f64) -> Option<f64> {
        let forecast = self.forecast()?;
        let gap = self.mean(|gap| gap.length.abs()).max(f64::MIN_POSITIVE);
        let confidence = gap / (gap + self.mean(|gap| gap.error.abs()));
        Some(GREATEST_CHANCE * confidence / (1.0 + ((forecast - next) / (gap * (1.01 - confidence))).exp()))
    }
}

struct PadocPolicy {
    forecaster: Forecaster,
    random: Stream,
    arrivals: Arrivals,
    experience: Experience,
}

impl LpPolicy for PadocPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
        self.arrivals.note(message.event.time(), context.now);
        self.forecaster.note(message.event.time());
        self.forecaster.forecast().into_iter().for_each(|forecast| context.show(ProtocolVariable::Forecast, forecast));
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.experience.pause_while(next, context, |_, context| {
            let chance = self.forecaster.chance_to_block(next.time.get());
            self.arrivals.is_active(context.now) && chance.is_some_and(|chance| self.random.random::<f64>() < chance)
        })
    }
}
