//! The costs and choices that combine with any model and protocol.

use crate::base::parameter::{Parameter, Values};
use crate::base::time::WallTime;
use crate::model::Restore;

const fn cost(name: &'static str, meaning: &'static str) -> Parameter {
    Parameter::real(name, meaning, 0.0, (0.0, 1e6)).slider(0.0, 2.0).changeable()
}

pub const ANTIMESSAGE_COST: Parameter = cost("antimessage_cost", "Cost of an antimessage");
pub const ROLLBACK_COST: Parameter = cost("rollback_cost", "Cost of a rollback");
pub const STATE_COST: Parameter = cost("state_cost", "Cost of saving a state");
pub const TRANSIT: Parameter = cost("transit", "Delay in transit");
pub const JITTER: Parameter = cost("jitter", "Random extra delay, at most");
pub const LATENCY: Parameter = cost("latency", "Reduction latency");
pub const C: Parameter =
    Parameter::real("c", "Slowdown from saving state", 1.0, (1.0, 1000.0)).symbol("c").slider(1.0, 2.0).changeable();
pub const PREEMPT: Parameter = Parameter::switch("preempt", "Stragglers abort events", true).changeable();
pub const LAZY: Parameter = Parameter::switch("lazy", "Cancel lazily", false);
pub const WAITS: Parameter = Parameter::switch("waits", "Obey the script's waits", true);
pub const MEMORY: Parameter =
    Parameter::integer("memory", "Uncommitted events per LP", 4096.0, (1.0, 1e6)).slider(1.0, 4096.0);
pub const LIMIT_LEAD: Parameter =
    Parameter::switch("limit_lead", "Flat out, workers limit their lead", true).changeable();

pub const RESTORE: Parameter =
    Parameter::choice("restore", "How a state comes back", &["copy", "incremental", "reverse"]);
pub const CHECKPOINT: Parameter =
    Parameter::integer("checkpoint", "Events per saved state", 1.0, (1.0, 1024.0)).symbol("χ").slider(1.0, 16.0);
pub const TUNE_CHECKPOINT: Parameter = Parameter::switch("tune_checkpoint", "χ tunes itself", false);
pub const PROCESSORS: Parameter =
    Parameter::integer("processors", "Processors (0: one per LP)", 0.0, (0.0, 1e5)).slider(0.0, 16.0);
pub const BALANCE: Parameter =
    Parameter::choice("balance", "Load balancing", &["none", "utilisation", "slices", "spread"]);
pub const BALANCE_PERIOD: Parameter =
    Parameter::real("balance_period", "Time between balancings", 8.0, (0.01, 1e6)).slider(1.0, 30.0);
pub const MIGRATION_COST: Parameter =
    Parameter::real("migration_cost", "Cost of a migration", 1.0, (0.0, 1e6)).slider(0.0, 5.0);

pub const GVT: Parameter =
    Parameter::choice("gvt", "GVT algorithm", &["reduction", "naive", "barrier", "samadi", "mattern"]);
pub const GVT_PERIOD: Parameter =
    Parameter::real("gvt_period", "Time between GVT rounds", 2.0, (0.01, 1e6)).slider(0.5, 10.0).changeable();

pub const SETTINGS: &[Parameter] = &[
    ANTIMESSAGE_COST,
    ROLLBACK_COST,
    STATE_COST,
    C,
    TRANSIT,
    JITTER,
    LATENCY,
    GVT,
    GVT_PERIOD,
    PREEMPT,
    LAZY,
    WAITS,
    MEMORY,
    LIMIT_LEAD,
    RESTORE,
    CHECKPOINT,
    TUNE_CHECKPOINT,
    PROCESSORS,
    BALANCE,
    BALANCE_PERIOD,
    MIGRATION_COST,
];

/// Unless `memory` is set, all lanes together hold about this many uncommitted events at most.
const TOTAL_MEMORY: usize = 1 << 21;
/// Flat out, undoing costs more than doing, so two workers would echo up to whatever limit there is.
const FLAT_OUT_MEMORY: usize = 128;
/// Flat out, and unless `gvt_period` is set, rounds are so many microseconds apart, and one more for each lane.
const FLAT_OUT_GVT_PERIOD: usize = 200;

/// The values of [`GVT`], in its order. `gvt/` has a file for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GvtAlgorithm {
    Reduction,
    Naive,
    Barrier,
    Samadi,
    Mattern,
}

impl GvtAlgorithm {
    pub fn of(values: &Values) -> Self {
        [Self::Reduction, Self::Naive, Self::Barrier, Self::Samadi, Self::Mattern][values.whole(&GVT) as usize]
    }

    /// What to call it over a diagram or in a report.
    pub fn title(self) -> &'static str {
        match self {
            Self::Reduction => "Reduction network",
            Self::Naive => "Naive algorithm",
            Self::Barrier => "Barrier algorithm",
            Self::Samadi => "Samadi's algorithm",
            Self::Mattern => "Mattern's algorithm",
        }
    }
}

/// The settings, in the form that the executors read them.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub antimessage_cost: WallTime,
    pub rollback_cost: WallTime,
    pub state_cost: f64,
    pub slowdown: f64,
    pub transit: f64,
    pub jitter: f64,
    pub latency: WallTime,
    pub gvt: GvtAlgorithm,
    pub gvt_period: WallTime,
    pub preempt: bool,
    pub waits: bool,
    pub memory: usize,
    pub limits_lead: bool,
    pub restore: Restore,
    pub checkpoint: u32,
    pub tunes_checkpoints: bool,
    /// Lanes share processors, and may move between them.
    pub is_balanced: bool,
}

impl Settings {
    /// Only an `optimistic` protocol pays for saving states.
    pub fn new(values: &Values, optimistic: bool, lanes: usize, is_flat_out: bool) -> Self {
        let memory = values.whole(&MEMORY) as usize;
        let usual_memory = if is_flat_out { FLAT_OUT_MEMORY } else { memory }.min(TOTAL_MEMORY / lanes.max(1)).max(16);
        Self {
            antimessage_cost: WallTime::new(values.get(&ANTIMESSAGE_COST)),
            rollback_cost: WallTime::new(values.get(&ROLLBACK_COST)),
            state_cost: if optimistic { values.get(&STATE_COST) } else { 0.0 },
            slowdown: if optimistic { values.get(&C) } else { 1.0 },
            transit: values.get(&TRANSIT),
            jitter: values.get(&JITTER),
            latency: WallTime::new(values.get(&LATENCY)),
            gvt: GvtAlgorithm::of(values),
            gvt_period: WallTime::new(if is_flat_out && !values.is_set(&GVT_PERIOD) {
                (FLAT_OUT_GVT_PERIOD + lanes) as f64
            } else {
                values.get(&GVT_PERIOD)
            }),
            preempt: values.is_on(&PREEMPT),
            waits: values.is_on(&WAITS),
            memory: if values.is_set(&MEMORY) { memory } else { usual_memory },
            limits_lead: values.is_on(&LIMIT_LEAD),
            restore: match values.whole(&RESTORE) {
                1 if optimistic => Restore::Incremental,
                2 if optimistic => Restore::Reverse,
                _ => Restore::Copy,
            },
            checkpoint: if optimistic { values.whole(&CHECKPOINT) } else { 1 },
            tunes_checkpoints: optimistic && values.is_on(&TUNE_CHECKPOINT),
            is_balanced: false,
        }
    }

    /// Whether some states go unsaved.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.checkpoint > 1 || self.tunes_checkpoints
    }
}
