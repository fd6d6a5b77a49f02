//! Random scripts, and a run of one in which to look for a problem.
//!
//! No two events share a timestamp, so a timestamp names an event. Every cost and delay is whole, so nothing
//! happens half way between two whole wall-clock times, and that is when questions are asked.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::event::{LaneId, LpId};
use crate::base::job::Progress;
use crate::base::random::{StableHasher, mix};
use crate::base::time::WallTime;
use crate::executor::{Executor, Pool, Run, Setup, finish};
use crate::model::Structure;
use crate::model::builtin::script::{self, Condition, Script, ScriptEvent};
use crate::protocol::ProtocolSpec;
use crate::protocol::optimistic::time_warp;
use crate::record::{Detail, Record, RecordKind};
use crate::scenario::{Scenario, Side};
use crate::trace::Trace;

const NAMES: [&str; 4] = ["A", "B", "C", "D"];

/// Random choices that no library's update can change, so that a seed keeps its problem.
pub struct Draws {
    key: u64,
    count: u64,
}

impl Draws {
    /// Each kind and level has draws of its own.
    pub fn new(seed: u64, kind: &str, level: u8) -> Self {
        Self { key: mix(mix(StableHasher::hash_of(&kind), seed), level.into()), count: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.count += 1;
        (mix(self.key, self.count) % bound as u64) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// One of `items`, if there are any.
    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        (!items.is_empty()).then(|| items.swap_remove(self.below(items.len())))
    }
}

/// What a kind's scripts are like.
pub struct ScriptShape {
    pub protocol: &'static ProtocolSpec,
    pub lps: usize,
    pub events: usize,
    /// How many events in a hundred are sent by another LP, where one can.
    pub sent: usize,
    /// How many of those are sent only by mistake, before some straggler has come.
    pub false_sends: usize,
    /// How far a message may be stamped past its cause.
    pub gaps: RangeInclusive<u32>,
    pub costs: &'static [u32],
    /// What a message may spend in flight, on top of `transit`.
    pub delays: &'static [u32],
    pub transit: u32,
    /// Events per saved state.
    pub checkpoint: u32,
}

impl ScriptShape {
    /// What most problems on Time Warp start from.
    pub const TIME_WARP: Self = Self {
        protocol: &time_warp::AGGRESSIVE,
        lps: 3,
        events: 12,
        sent: 45,
        false_sends: 0,
        gaps: 1..=9,
        costs: &[2, 2, 2, 3, 3, 5],
        delays: &[0, 1, 2, 4, 7],
        transit: 2,
        checkpoint: 1,
    };

    /// `None` if the draws leave some LP with too little to do.
    pub fn scenario(&self, draws: &mut Draws) -> Result<Option<Scenario>> {
        let script = self.script(draws);
        let events_on = |lp| script.events.iter().filter(|event| event.lp.index() == lp).count();
        if (0..self.lps).any(|lp| events_on(lp) < 2) {
            return Ok(None);
        }
        let mut scenario = Scenario::new(&script::KIND, Structure::Script(Arc::new(script)));
        scenario.sides = vec![Side::new(self.protocol)];
        if self.transit > 0 {
            scenario.assign("transit", &self.transit.to_string())?;
        }
        if self.checkpoint > 1 {
            scenario.assign("checkpoint", &self.checkpoint.to_string())?;
        }
        Ok(Some(scenario))
    }

    fn script(&self, draws: &mut Draws) -> Script {
        let mut script =
            Script { lps: NAMES[..self.lps].iter().map(|&name| name.to_owned()).collect(), events: vec![] };
        let mut is_sent = Vec::new();
        let mut time = 0;
        for index in 0..self.events {
            time += 1 + draws.below(3) as u32;
            let lp = LpId(draws.below(self.lps) as u32);
            let cost = self.costs[draws.below(self.costs.len())];
            let mut event = ScriptEvent::new(time.to_string(), lp, time.into(), cost.into());
            let senders = (0..index).filter(|&earlier| {
                let sender = &script.events[earlier];
                sender.lp != lp
                    && sender.possible_sends().count() < 2
                    && self.gaps.contains(&(time - sender.time as u32))
            });
            let sender = draws.pick(senders).filter(|_| draws.chance(self.sent));
            if let Some(sender) = sender {
                event.delay = self.delays[draws.below(self.delays.len())].into();
                let own = script.events[sender].lp;
                let stragglers = (0..sender).filter(|&earlier| is_sent[earlier] && script.events[earlier].lp == own);
                match draws.pick(stragglers).filter(|_| draws.chance(self.false_sends)) {
                    Some(executed) => {
                        script.events[sender].when.push(Condition { executed, sends: vec![], otherwise: vec![index] })
                    }
                    None => script.events[sender].sends.push(index),
                }
            }
            is_sent.push(sender.is_some());
            script.add(event);
        }
        script
    }
}

/// A scenario that has been run on `exact`.
pub struct ScriptTrial {
    pub scenario: Scenario,
    pub setup: Setup,
    pub trace: Trace,
    pub records: Vec<Record>,
}

impl ScriptTrial {
    /// Lighter than a `Recording`, since most trials are thrown away.
    pub async fn run(scenario: Scenario, progress: &Progress) -> Result<Self> {
        let setup = scenario.setup(0)?;
        let mut trace = Trace::new((0..setup.model.lps() as u32).map(|lp| setup.model.name(LpId(lp))), setup.end);
        let mut records = Vec::new();
        let run = Run::start(&setup, Executor::Exact, Pool::default(), Detail::Events)?;
        finish(run, &mut (&mut trace, &mut records), progress).await?;
        Ok(Self { scenario, setup, trace, records })
    }

    /// The name of the LP that has `lane`.
    pub fn name(&self, lane: LaneId) -> &str {
        &self.trace.lane(lane).name
    }

    /// Every moment half way between two whole times.
    pub fn quiet_moments(&self) -> impl Iterator<Item = WallTime> {
        (0..self.trace.until.get() as u32).map(|whole| WallTime::new(f64::from(whole) + 0.5))
    }

    /// What was recorded at `instant`, in order.
    pub fn records_at(&self, instant: WallTime) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(move |record| record.wall == instant)
    }

    /// The lanes on which, at `instant`, an event completes or something arrives that left earlier: each once for
    /// every such thing. Everything else at that instant follows from these.
    pub fn causes_at(&self, instant: WallTime) -> Vec<LaneId> {
        let cause = |record: &Record| match record.kind {
            RecordKind::Finish { .. } => Some(record.lane),
            RecordKind::Arrive { serial } => {
                Some(self.trace.arrow(serial)).filter(|arrow| arrow.sent < instant).map(|arrow| arrow.to)
            }
            _ => None,
        };
        self.records_at(instant).filter_map(cause).collect()
    }
}

/// The last quiet moment before `instant`.
pub fn just_before(instant: WallTime) -> WallTime {
    instant - WallTime::new(0.5)
}
