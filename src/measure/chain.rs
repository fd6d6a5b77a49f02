//! Which state of its Markov chain a run of two processors is in, and how long it has spent in each.
//!
//! The state is read from the trace alone. Running totals are kept, so any moment of a long run is quick to ask about.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Epoch, predict};
use crate::base::event::LpId;
use crate::base::parameter::Values;
use crate::base::time::WallTime;
use crate::executor::Setup;
use crate::model::ModelKind;
use crate::model::builtin::two_processors::{self as two, ALPHA, BETA, CONTINUOUS, LAMBDA, Q};
use crate::protocol::ProtocolSpec;
use crate::protocol::conservative::{deadlock_recovery, null_messages};
use crate::protocol::optimistic::time_warp;
use crate::theory::markov::{ChainKind, MarkovChain, MarkovState, SIDES, StateShares};
use crate::theory::unit_jumps::Pair;
use crate::timewarp::settings::C;
use crate::trace::{Lane, Trace};

/// Totals are kept each time that an LP has started this many more events.
const STRIDE: usize = 256;

/// The chain that `protocol` makes of `model` with these `values`, or why there is none.
pub fn chain_of(model: &ModelKind, protocol: &ProtocolSpec, values: &Values) -> Result<MarkovChain, String> {
    let under_time_warp = [
        (&two::CONTINUOUS_TIME, ChainKind::Synchronising),
        (&two::LOOKAHEAD, ChainKind::Synchronising),
        (&two::SLOTTED, ChainKind::Slotted),
        (&two::MESSAGE_WORK, ChainKind::MessageWork),
        (&two::ROLLBACK_COST, ChainKind::RollbackCost),
    ];
    let (_, optimistic) =
        under_time_warp.into_iter().find(|(known, _)| *known == model).ok_or("this model has none")?;
    if values.pair(&BETA) != [1.0; 2] || values.is_on(&CONTINUOUS) {
        return Err("it is drawn for jumps of one, with `beta` = 1 and `continuous` off".to_owned());
    }
    let k = if *model == two::LOOKAHEAD { values.get(&two::K) as i32 } else { 0 };
    let can_wait = !matches!(optimistic, ChainKind::Slotted | ChainKind::MessageWork);
    let kind = match protocol {
        _ if *protocol == time_warp::AGGRESSIVE => optimistic,
        _ if can_wait && *protocol == null_messages::PROTOCOL => ChainKind::NullMessages,
        _ if can_wait && k == 0 && *protocol == deadlock_recovery::PROTOCOL => ChainKind::DeadlockRecovery,
        _ => return Err(format!("this model has none under `{}`", protocol.name)),
    };
    let is_slotted = kind == ChainKind::Slotted;
    Ok(MarkovChain {
        kind,
        pair: Pair { rate: values.pair(if is_slotted { &ALPHA } else { &LAMBDA }), q: values.pair(&Q) },
        f: values.get(if kind == ChainKind::MessageWork { &two::MESSAGE_FACTOR } else { &two::ROLLBACK_FACTOR }),
        d: values.get(&deadlock_recovery::D),
        k,
        c: if protocol.is_optimistic() && !is_slotted { values.get(&C) } else { 1.0 },
    })
}

/// A run's chain between two changes of its parameters.
pub struct ChainTheory {
    pub chain: MarkovChain,
    /// Each state's share of time, or why theory gives none.
    pub predicted: Result<StateShares, String>,
}

/// A run's chain at one moment.
pub struct ChainReading<'a> {
    pub theory: &'a ChainTheory,
    /// Each state's share of `span`. Empty if no time has passed.
    pub measured: StateShares,
    /// From the start, or from the latest change of a parameter.
    pub span: Range<WallTime>,
}

/// The time spent in each state before `until`.
#[derive(Clone, Default)]
struct StateTimes {
    until: WallTime,
    spent: StateShares,
}

/// Follows a run through its chain.
pub struct ChainMeter {
    model: &'static ModelKind,
    /// As the run starts.
    first: MarkovChain,
    totals: Vec<StateTimes>,
    /// One for each epoch, solved when it is first shown.
    theories: Vec<OnceLock<ChainTheory>>,
}

/// The last timer event that the lane finished, or the time that it was rolled back to.
fn position(lane: &Lane, time: WallTime) -> f64 {
    lane.clock_at(time).get() - f64::from(lane.executing_at(time).is_some_and(|event| event.stamp.is_timer()))
}

/// Whether the lane has finished no timer event since it was last rolled back.
fn is_after_rollback(lane: &Lane, time: WallTime) -> bool {
    let rollbacks = &lane.rollbacks[..lane.rollbacks.partition_point(|rollback| rollback.at <= time)];
    let started = &lane.executions[..lane.executions.partition_point(|event| event.start <= time)];
    rollbacks.last().is_some_and(|rollback| {
        let mut since = started.iter().rev().take_while(|event| event.start >= rollback.at);
        !since.any(|event| event.stamp.is_timer() && !event.aborted && event.finish <= time)
    })
}

/// The first moment after `time` at which the lane may be in another state.
fn next_change(lane: &Lane, time: WallTime) -> Option<WallTime> {
    let start = lane.executions.get(lane.executions.partition_point(|event| event.start <= time));
    let rollback = lane.rollbacks.get(lane.rollbacks.partition_point(|rollback| rollback.at <= time));
    let promises =
        lane.channels.values().filter_map(|clocks| clocks.get(clocks.partition_point(|(at, _)| *at <= time)));
    let finish = lane.executing_at(time).map(|event| event.finish);
    let own = [start.map(|event| event.start), finish, rollback.map(|rollback| rollback.at)];
    own.into_iter().flatten().chain(promises.map(|(at, _)| *at)).min()
}

impl ChainMeter {
    /// `None` if the run has no chain.
    pub fn new(model: &'static ModelKind, setup: &Setup) -> Option<Self> {
        let first = chain_of(model, setup.protocol, &setup.values).ok()?;
        Some(Self { model, first, totals: Vec::new(), theories: Vec::new() })
    }

    /// Takes note that the run now has so many `epochs`, any of which may be new.
    pub fn set_epochs(&mut self, epochs: usize) {
        self.theories = (0..epochs).map(|_| OnceLock::new()).collect();
    }

    /// The state once everything at `time` has happened.
    pub fn state_at(&self, trace: &Trace, time: WallTime) -> MarkovState {
        let lanes = [&trace.lanes[0], &trace.lanes[1]];
        let positions = lanes.map(|lane| position(lane, time));
        let state = MarkovState::at((positions[0] - positions[1]) as i32).within(MarkovState::FURTHEST);
        let is_on_message = |lane: &Lane| lane.executing_at(time).is_some_and(|event| !event.stamp.is_timer());
        let belief = |lp: usize| {
            // A promise is of the sender's next event. An LP that is held up believes that it leads.
            let promise = lanes[lp].channel_clocks_at(time).into_iter().find(|input| input.from != LpId(lp as u32));
            let promise = promise.filter(|_| lanes[lp].executing_at(time).is_some());
            SIDES[lp] * promise.map_or(1, |input| (positions[lp] + 1.0 - input.clock.time.get()).max(-9.0) as i32)
        };
        match self.first.kind {
            ChainKind::MessageWork => MarkovState { flags: lanes.map(is_on_message), ..state },
            ChainKind::RollbackCost => MarkovState { flags: lanes.map(|lane| is_after_rollback(lane, time)), ..state },
            ChainKind::DeadlockRecovery => MarkovState { beliefs: [0, 1].map(belief), ..state },
            ChainKind::Synchronising | ChainKind::Slotted | ChainKind::NullMessages => state,
        }
    }

    fn times_until(&self, trace: &Trace, until: WallTime) -> StateTimes {
        let known = &self.totals[..self.totals.partition_point(|totals| totals.until <= until)];
        let StateTimes { until: from, mut spent } = known.last().cloned().unwrap_or_default();
        let mut time = from.max(trace.since);
        while time < until {
            let next = trace.lanes.iter().filter_map(|lane| next_change(lane, time)).fold(until, WallTime::min);
            *spent.entry(self.state_at(trace, time)).or_default() += (next - time).get();
            time = next;
        }
        StateTimes { until, spent }
    }

    /// Brings the totals up to date with `trace`.
    pub fn follow(&mut self, trace: &Trace) {
        loop {
            let last = self.totals.last().map_or(WallTime::ZERO, |totals| totals.until);
            let stride_on = |lane: &Lane| {
                Some(lane.executions.get(lane.executions.partition_point(|event| event.start <= last) + STRIDE)?.start)
            };
            let Some(next) = trace.lanes.iter().filter_map(stride_on).min() else { return };
            self.totals.push(self.times_until(trace, next));
        }
    }

    fn theory(&self, setup: &Setup) -> ChainTheory {
        let prediction = predict(self.model, setup);
        let chain = chain_of(self.model, setup.protocol, &setup.values).unwrap_or(self.first);
        let shares = prediction.distributions.and_then(|_| chain.shares());
        let unsolved = || "The chain could not be solved for these values.".to_owned();
        ChainTheory { chain, predicted: shares.ok_or_else(|| prediction.note.unwrap_or_else(unsolved)) }
    }

    /// The chain with the values in force at `time`, and the shares that have been measured with those values.
    pub fn read(&self, trace: &Trace, setup: &Setup, epochs: &[Epoch], time: WallTime) -> ChainReading<'_> {
        let until = time.min(trace.until);
        let begun =
            epochs.iter().enumerate().skip(1).filter_map(|(index, epoch)| Some((index, epoch.begins_at(trace)?)));
        let (epoch, from) = begun.rev().find(|(_, from)| *from <= until).unwrap_or((0, WallTime::ZERO));
        let earlier = self.times_until(trace, from).spent;
        let mut measured = self.times_until(trace, until).spent;
        measured.iter_mut().for_each(|(state, spent)| *spent -= earlier.get(state).unwrap_or(&0.0));
        measured.retain(|_, spent| *spent > 0.0);
        let total: f64 = measured.values().sum();
        measured.values_mut().for_each(|spent| *spent /= total);
        let theory = self.theories[epoch].get_or_init(|| self.theory(&setup.held_at(epochs[epoch].from)));
        ChainReading { theory, measured, span: from..until }
    }
}
