//! What records say of a GVT algorithm's own messages.

use serde::{Deserialize, Serialize};

use crate::base::event::LaneId;
use crate::base::text::count;

/// Who sends or receives one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    /// It starts each round and makes the estimate. It is no LP, and executes nothing.
    Controller,
    Lp(LaneId),
}

/// Where one goes, as seen from the lane of its record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GvtRoute {
    FromController,
    ToController,
    ToLane(LaneId),
}

impl GvtRoute {
    /// The sender and the receiver, for a record on `lane`.
    pub fn ends(self, lane: LaneId) -> [Party; 2] {
        match self {
            Self::FromController => [Party::Controller, Party::Lp(lane)],
            Self::ToController => [Party::Lp(lane), Party::Controller],
            Self::ToLane(to) => [Party::Lp(lane), Party::Lp(to)],
        }
    }
}

/// What one is for. Trace files hold it by its position, so add new kinds last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum GvtMessageKind {
    Request,
    Report,
    Result,
    Stop,
    Count,
    Acknowledgement,
    MarkedAcknowledgement,
    Token,
}

impl GvtMessageKind {
    /// Its name in a table of records.
    pub fn name(self) -> &'static str {
        match self {
            Self::Request => "gvt-request",
            Self::Report => "gvt-report",
            Self::Result => "gvt-result",
            Self::Stop => "gvt-stop",
            Self::Count => "gvt-count",
            Self::Acknowledgement => "gvt-acknowledgement",
            Self::MarkedAcknowledgement => "gvt-marked-acknowledgement",
            Self::Token => "gvt-token",
        }
    }

    pub fn has_stamp(self) -> bool {
        !matches!(self, Self::Request | Self::Stop)
    }

    /// Whether it carries a count of messages sent less messages received.
    pub fn has_balance(self) -> bool {
        matches!(self, Self::Count | Self::Token)
    }
}

/// What a GVT algorithm did in a whole run. The reduction network leaves both at zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct GvtTotals {
    /// Its own messages, acknowledgements included.
    pub messages: u64,
    /// Its estimates that were above true GVT.
    pub violations: u64,
}

impl GvtTotals {
    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl std::fmt::Display for GvtTotals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {}", count(self.messages, "message"), count(self.violations, "violation"))
    }
}
