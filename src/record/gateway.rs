//! What the gateways of Local Time Warp do when a model asks for a cluster or a link
//! (Rajaei, Ayani and Thorelli 1993, §5). Clusters are numbered from zero.

use serde::{Deserialize, Serialize};

use crate::base::time::VirtualTime;

/// How a link came to be, in the paper's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Linking {
    /// From a new cluster to an old one.
    Forward,
    /// From an old cluster to a new one.
    Reverse,
    /// One of the two that put a new cluster between linked ones.
    Intermediary,
}

impl Linking {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Reverse => "reverse",
            Self::Intermediary => "intermediary",
        }
    }
}

/// A request for a link between two clusters, as it was granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LinkGrant {
    /// The request's timestamp.
    pub time: VirtualTime,
    pub kind: Linking,
    pub from: u32,
    pub to: u32,
    /// Δ.
    pub delay: VirtualTime,
}

impl LinkGrant {
    /// A grant with no delay.
    pub fn prompt(kind: Linking, from: usize, to: usize, time: VirtualTime) -> Self {
        Self { time, kind, from: from as u32, to: to as u32, delay: VirtualTime::ZERO }
    }

    /// Whether the two answer the same request. A link is asked for once.
    pub fn is_for_same_link(&self, other: &Self) -> bool {
        (self.kind, self.from, self.to) == (other.kind, other.from, other.to)
    }

    /// Events from this time on may send over the link.
    pub fn opens(&self) -> VirtualTime {
        VirtualTime::new(self.time.get() + self.delay.get())
    }
}

/// A request that a gateway has carried out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum GatewayAct {
    /// `cluster` now lies between the one that it was asked for `by` and that one's `successor`.
    Created {
        cluster: u32,
        by: u32,
        successor: u32,
        time: VirtualTime,
    },
    Linked(LinkGrant),
    Ended {
        cluster: u32,
        time: VirtualTime,
    },
}
