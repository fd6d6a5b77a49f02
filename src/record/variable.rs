//! The quantities that protocols keep and adapt, such as a window's edge. A protocol reports them as
//! records, and the plots and the narration show them.

use serde::{Deserialize, Serialize};

/// Trace files hold a variable by its position, so add new ones last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum ProtocolVariable {
    /// The virtual time at which a window ends.
    Edge,
    /// The event horizon of the breathing protocols.
    Horizon,
    /// Local Time Warp's input virtual time.
    Ivt,
    /// Its cluster virtual time.
    Cvt,
    /// Its output virtual time.
    Ovt,
    Forecast,
    OthersClocks,
    Window,
    Pause,
    Penalty,
    Chance,
    Scale,
    Mode,
    Budget,
    Memory,
    Interval,
    Slice,
    Utilisation,
}

impl ProtocolVariable {
    pub fn name(self) -> &'static str {
        match self {
            Self::Edge => "window's edge",
            Self::Horizon => "event horizon",
            Self::Ivt => "IVT",
            Self::Cvt => "CVT",
            Self::Ovt => "OVT",
            Self::Forecast => "forecast timestamp",
            Self::OthersClocks => "estimate of the other clocks",
            Self::Window => "window's width",
            Self::Pause => "pause",
            Self::Penalty => "penalty",
            Self::Chance => "chance of a straggler",
            Self::Scale => "scale factor",
            Self::Mode => "optimistic (1) or conservative (0)",
            Self::Budget => "memory budget",
            Self::Memory => "memory in use",
            Self::Interval => "checkpoint interval",
            Self::Slice => "time slice",
            Self::Utilisation => "effective utilisation",
        }
    }

    /// The first of the variables that share a plot with this one.
    pub fn plot(self) -> Self {
        match self {
            Self::Cvt | Self::Ovt => Self::Ivt,
            Self::Memory => Self::Budget,
            _ => self,
        }
    }

    /// Whether a rule can make an LP wait because of its value.
    pub fn explains_waiting(self) -> bool {
        self <= Self::Budget && !matches!(self, Self::Mode | Self::Horizon)
    }

    /// Whether one value may hold for a cluster or for all LPs, and be recorded on their first lane only.
    pub fn may_be_shared(self) -> bool {
        self <= Self::Ovt || self.plot() == Self::Budget
    }

    /// For a label in a diagram.
    pub fn short_name(self) -> &'static str {
        match self {
            Self::Edge => "edge",
            Self::Horizon => "horizon",
            Self::Forecast => "forecast",
            Self::OthersClocks => "others",
            Self::Window => "window",
            Self::Chance => "chance",
            Self::Budget => "budget",
            Self::Memory => "states",
            _ => self.name(),
        }
    }

    /// Whether it is a point in virtual time.
    pub fn is_time(self) -> bool {
        self <= Self::OthersClocks
    }
}
