//! Which theory, if any, applies to a given model, protocol and settings.

use std::collections::BTreeMap;

use super::quantities::{Distributions, LONGEST, Measure};
use crate::base::parameter::Parameter;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::executor::{Executor, Setup};
use crate::model::ModelKind;
use crate::model::builtin::two_processors::{self as two, ALPHA, BETA, CONTINUOUS, LAMBDA, Q};
use crate::model::builtin::{echo, guess_chain, many_processors, tasks};
use crate::protocol::ProtocolSpec;
use crate::protocol::adaptive::elastic_time;
use crate::protocol::conservative::{deadlock_recovery, null_messages, time_stepped};
use crate::protocol::optimistic::time_warp;
use crate::theory::conservative::ConservativeSolution;
use crate::theory::synchronising::{StateBuffers, Synchronising};
use crate::theory::unit_jumps::{Pair, Solution};
use crate::theory::{self, Lead, conservative, many};
use crate::timewarp::settings::{self, ANTIMESSAGE_COST, C, LATENCY, PREEMPT, WAITS};

/// What theory expects of a run on `exact`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prediction {
    pub values: BTreeMap<Measure, f64>,
    pub distributions: Option<Distributions<f64>>,
    /// A short name for the finish time's closed form.
    pub formula: Option<&'static str>,
    /// The finish time is a mean over seeds.
    pub is_mean: bool,
    /// Why there is no prediction, or what to know about the one that there is.
    pub note: Option<String>,
}

/// Either a prediction, or why there is none.
type MaybePrediction = Result<Prediction, String>;

/// What theory expects of `setup`, or a note on why no theory applies.
pub fn predict(kind: &ModelKind, setup: &Setup) -> Prediction {
    let two_processor_kinds =
        [&two::CONTINUOUS_TIME, &two::SLOTTED, &two::MESSAGE_WORK, &two::ROLLBACK_COST, &two::LOOKAHEAD];
    let attempt = if !setup.interferences.0.is_empty() {
        Err("No theory applies to a run that has been interfered with.".to_owned())
    } else if !setup.changes.is_empty() {
        Ok(Prediction::for_changing_run())
    } else if two_processor_kinds.contains(&kind) {
        two_processors(kind, setup)
    } else if *kind == echo::KIND {
        echoing(setup)
    } else if *kind == many_processors::KIND {
        many_processors(setup)
    } else if *kind == tasks::KIND {
        barriers(setup)
    } else if *kind == guess_chain::KIND {
        guessing(setup)
    } else {
        Err("No theory applies to this model.".to_owned())
    };
    let mut prediction = attempt.unwrap_or_else(|why| Prediction { note: Some(why), ..Prediction::default() });
    prediction.values.retain(|_, value| value.is_finite());
    prediction
}

impl Prediction {
    /// Nothing, and why.
    pub fn for_changing_run() -> Self {
        Self { note: Some("No one theory applies to a run whose parameters change.".to_owned()), ..Self::default() }
    }

    /// As much of it as holds on `executor`.
    pub fn on(self, executor: Executor) -> Self {
        if executor != Executor::Sequential {
            return self;
        }
        Self { note: Some("No theory applies to a sequential run.".to_owned()), ..Self::default() }
    }

    fn of(measure: Measure, value: f64) -> Self {
        Self { values: BTreeMap::from([(measure, value)]), ..Self::default() }
    }

    /// A conservative LP saves no state, however far it leads.
    fn without_saved_states(mut self) -> Self {
        self.values.extend(Measure::STATE_BUFFERS.map(|measure| (measure, 0.0)));
        self.distributions.iter_mut().for_each(|own| own.overflow = [0, 1].map(|_| vec![0.0; LONGEST]));
        self
    }

    /// Adds what follows from the lead. With `unit_jumps`, each step of it is one saved state.
    fn with_lead(mut self, lead: Option<&Lead>, unit_jumps: bool) -> Self {
        let Some(lead) = lead else {
            self.note = Some(
                "One LP runs away, so the lead has no steady state and the run goes at GVT's pace. \
                              The dissertation, which counts both LPs' progress, gives a speedup of 2 at q = 0."
                    .to_owned(),
            );
            return self;
        };
        self.values.extend(Measure::LEAD.into_iter().zip(lead.mean));
        let behind = lead.by[1][..LONGEST].iter().rev();
        let mut distributions = Distributions {
            lead: behind.chain([&lead.level]).chain(&lead.by[0][..LONGEST]).copied().collect(),
            overflow: Default::default(),
            queued: Default::default(),
            states: Default::default(),
        };
        if unit_jumps {
            self.values.extend(Measure::STATE_BUFFERS.into_iter().zip(lead.mean));
            distributions.overflow = [0, 1].map(|lp| (0..LONGEST).map(|b| lead.beyond(lp, b)).collect());
        }
        Self { distributions: Some(distributions), ..self }
    }
}

/// Checks that every setting but the `exempt` ones has its default, as the theory assumes.
fn expect_defaults(setup: &Setup, exempt: &[Parameter]) -> Result<(), String> {
    let checked = settings::SETTINGS
        .iter()
        .filter(|setting| ![WAITS, settings::LIMIT_LEAD].contains(setting) && !exempt.contains(setting));
    checked.into_iter().try_for_each(|setting| expect(setup, setting, setting.default))
}

fn expect(setup: &Setup, parameter: &Parameter, value: f64) -> Result<(), String> {
    if setup.values.get(parameter) == value {
        return Ok(());
    }
    Err(format!("No theory applies: it assumes that `{}` is {}.", parameter.name, parameter.format(value)))
}

fn not_covered(protocol: &ProtocolSpec) -> String {
    format!("No theory applies to {} on this model.", protocol.title)
}

fn echoing(setup: &Setup) -> MaybePrediction {
    expect_defaults(setup, &[ANTIMESSAGE_COST, LATENCY, PREEMPT])?;
    expect(setup, &ANTIMESSAGE_COST, 1.0)?;
    let n = setup.end.get().ceil();
    let (time, formula) = if *setup.protocol == time_warp::AGGRESSIVE {
        (theory::echo_time_warp(n), "n(n + 1)/2")
    } else if *setup.protocol == elastic_time::PROTOCOL {
        expect(setup, &LATENCY, 0.1)?;
        [
            elastic_time::SCALE,
            elastic_time::POTENTIAL,
            elastic_time::TUNE,
            elastic_time::FORM,
            elastic_time::SEND_DELAY,
        ]
        .iter()
        .try_for_each(|own| expect(setup, own, own.default))?;
        (theory::echo_elastic_time(n), "2n − 1")
    } else {
        return Err(not_covered(setup.protocol));
    };
    Ok(Prediction { formula: Some(formula), ..Prediction::of(Measure::WallTime, time.max(0.0)) })
}

/// The theory of null messages has every promise made as soon as it can be.
fn expect_eager_null_messages(setup: &Setup) -> Result<(), String> {
    if *setup.protocol == null_messages::PROTOCOL { expect(setup, &null_messages::ON_DEMAND, 0.0) } else { Ok(()) }
}

fn two_processors(kind: &ModelKind, setup: &Setup) -> MaybePrediction {
    let values = &setup.values;
    let pair = Pair { rate: values.pair(&LAMBDA), q: values.pair(&Q) };
    let k = if *kind == two::LOOKAHEAD { values.get(&two::K) as i32 } else { 0 };
    let unit_jumps = values.pair(&BETA) == [1.0; 2] && !values.is_on(&CONTINUOUS);
    let unsolved = || "No theory applies: the chain could not be solved for these values.".to_owned();
    if !setup.protocol.is_optimistic() {
        expect_defaults(setup, &[C, PREEMPT])?;
        expect_eager_null_messages(setup)?;
        let is_covered = unit_jumps && *kind != two::SLOTTED && *kind != two::MESSAGE_WORK;
        let ConservativeSolution { speedup, lead } = if is_covered && *setup.protocol == null_messages::PROTOCOL {
            conservative::null_messages(pair.rate, k)
        } else if is_covered && k == 0 && *setup.protocol == deadlock_recovery::PROTOCOL {
            conservative::deadlock_recovery(pair, values.get(&deadlock_recovery::D)).ok_or_else(unsolved)?
        } else {
            return Err(not_covered(setup.protocol));
        };
        return Ok(Prediction::of(Measure::Speedup, speedup).with_lead(Some(&lead), false).without_saved_states());
    }
    if *setup.protocol != time_warp::AGGRESSIVE {
        return Err(not_covered(setup.protocol));
    }
    expect_defaults(setup, &[C])?;
    let c = values.get(&C);
    let speedup = |solution: Solution| {
        Prediction::of(Measure::Speedup, 2.0 * solution.progress_rate / c).with_lead(solution.lead.as_ref(), true)
    };
    if *kind == two::MESSAGE_WORK {
        let solution = pair.message_work(values.get(&two::MESSAGE_FACTOR)).ok_or_else(unsolved)?;
        let chances = solution.message_chances(pair.q, LONGEST);
        let Solution { progress_rate, lead, flagged, .. } = solution;
        let mut prediction = Prediction::of(Measure::ProgressRate, progress_rate / c).with_lead(lead.as_ref(), true);
        let queued = lead.iter().flat_map(|lead| [0, 1].map(|lp| pair.q[1 - lp] * lead.mean[1 - lp] + flagged[lp]));
        prediction.values.extend(Measure::QUEUED_MESSAGES.into_iter().zip(queued));
        if let Some((distributions, chances)) = prediction.distributions.as_mut().zip(chances) {
            distributions.queued = chances.queued;
            distributions.states = chances.states;
        }
        Ok(prediction)
    } else if *kind == two::ROLLBACK_COST {
        pair.rollback_cost(values.get(&two::ROLLBACK_FACTOR)).map(speedup).ok_or_else(unsolved)
    } else if k > 0 {
        pair.lookahead(k).map(speedup).ok_or_else(unsolved)
    } else {
        let slotted = *kind == two::SLOTTED;
        let model = Synchronising {
            rate: if slotted { values.pair(&ALPHA) } else { pair.rate },
            slotted,
            q: pair.q,
            beta: values.pair(&BETA),
        };
        Ok(synchronising(model, values.is_on(&CONTINUOUS), c))
    }
}

fn synchronising(model: Synchronising, continuous: bool, c: f64) -> Prediction {
    if continuous {
        return Prediction::of(Measure::Speedup, model.continuous_speedup() / c);
    }
    let mut prediction = Prediction::of(Measure::Speedup, model.speedup() / c).with_lead(model.lead().as_ref(), false);
    if let Some((distributions, buffers)) = prediction.distributions.as_mut().zip(model.state_buffers()) {
        distributions.overflow = buffers.map(|buffers| (0..LONGEST).map(|b| buffers.beyond(b)).collect());
        prediction.values.extend(Measure::STATE_BUFFERS.into_iter().zip(buffers.map(StateBuffers::mean)));
        // A message waits for just as long as its sender keeps the state that goes with it.
        let queued = [0, 1].map(|lp| model.q[1 - lp] * buffers[1 - lp].mean());
        prediction.values.extend(Measure::QUEUED_MESSAGES.into_iter().zip(queued));
    }
    prediction
}

fn many_processors(setup: &Setup) -> MaybePrediction {
    if *setup.protocol != time_warp::AGGRESSIVE {
        return Err(not_covered(setup.protocol));
    }
    expect_defaults(setup, &[C])?;
    let processors = setup.values.whole(&many_processors::P);
    let fan_out = setup.values.whole(&many_processors::K);
    let bound = many::speedup_bound(processors, fan_out) / setup.values.get(&C);
    let mut prediction = Prediction::of(Measure::SpeedupBound, bound);
    if fan_out + 1 == processors {
        prediction.values.extend([(Measure::Speedup, bound), (Measure::LpsAtGvt, f64::from(processors))]);
    } else {
        prediction.note = Some("Theory gives only a bound on the speedup, which is met at K = P − 1.".to_owned());
    }
    Ok(prediction)
}

fn barriers(setup: &Setup) -> MaybePrediction {
    expect_defaults(setup, &[])?;
    if setup.end != VirtualTime::NEVER {
        return Err("No theory applies: it assumes that every task is run, with no `end`.".to_owned());
    }
    let processors = setup.values.whole(&tasks::P);
    let count = setup.values.whole(&tasks::K);
    let spread = setup.values.is_on(&tasks::TASKS).then(|| setup.values.get(&tasks::SPREAD));
    let time = if *setup.protocol == time_stepped::PROTOCOL {
        expect(setup, &time_stepped::STEP, 1.0)?;
        many::time_stepped(processors, count, spread)
    } else if [&time_warp::AGGRESSIVE, &null_messages::PROTOCOL].contains(&setup.protocol) {
        expect_eager_null_messages(setup)?;
        let free = spread.map_or(Some(many::running_free(processors, count)), |spread| {
            many::running_free_uniform(processors, count, spread)
        });
        free.ok_or_else(|| {
            format!("No theory is computed for {} that are uniform.", text::count(count.into(), "task"))
        })?
    } else {
        return Err(not_covered(setup.protocol));
    };
    Ok(Prediction { formula: Some("mean"), is_mean: true, ..Prediction::of(Measure::WallTime, time) })
}

fn guessing(setup: &Setup) -> MaybePrediction {
    expect_defaults(setup, &[PREEMPT])?;
    if setup.end != VirtualTime::NEVER {
        return Err("No theory applies: it assumes that the whole chain is run, with no `end`.".to_owned());
    }
    let n = setup.values.get(&guess_chain::N);
    let p = setup.values.get(&guess_chain::P);
    let mut prediction = Prediction::of(Measure::CriticalPathTime, n);
    let (time, formula) = if *setup.protocol == time_warp::LAZY_CANCELLATION {
        (
            2.0 * p + n * (1.0 - p),
            [(1.0, "with right guesses"), (0.0, "n")]
                .into_iter()
                .find(|(sure, _)| *sure == p)
                .map_or("mean", |(_, name)| name),
        )
    } else if *setup.protocol == time_warp::AGGRESSIVE {
        (n, "n")
    } else {
        return Ok(prediction);
    };
    prediction.values.insert(Measure::WallTime, time);
    Ok(Prediction { formula: Some(formula), is_mean: formula == "mean", ..prediction })
}
