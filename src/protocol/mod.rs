//! The synchronisation protocols: when an LP may execute, wait, send and cancel.
//!
//! A [`ProtocolSpec`] names a protocol and makes the [`Plan`] for a run. The plan gives each LP an [`LpPolicy`],
//! which the Time Warp loop consults, and may add one [`Coordinator`] for what the LPs decide together.
//! A protocol knows no concrete model and nothing of threads.
//!
//! To add one, write a file in the folder of its family and list it in `catalog.rs`.
//! `limited/moving_window.rs` and `adaptive/penalty.rs` are short ones to start from.

pub mod adaptive;
mod added;
mod catalog;
pub mod conservative;
pub mod limited;
pub mod optimistic;
pub mod support;
#[cfg(test)]
mod tests;
mod unsynchronised;

use std::sync::Arc;

use added::PolicyFactory;
pub use catalog::{DEMONSTRATIONS, Family, MAIN, all};

use crate::base::error::{Result, find};
use crate::base::event::LpId;
use crate::base::parameter::Parameter;
use crate::model::{Clusters, Grants};
use crate::protocol::optimistic::time_warp;
use crate::timewarp::Phases;
use crate::timewarp::hooks::{Coordinator, LpPolicy, MakeCoordinator, Situation};

/// How far a protocol goes in aggressiveness or in risk, Reynolds's two measures of optimism.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degree {
    None,
    Limited,
    Unlimited,
}

impl Degree {
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Limited => "limited",
            Self::Unlimited => "unlimited",
        }
    }
}

/// A protocol as a user names it.
#[derive(Debug)]
pub struct ProtocolSpec {
    pub name: &'static str,
    pub title: &'static str,
    pub family: Family,
    /// The rule, in a sentence or two.
    pub rule: &'static str,
    /// What the source leaves open and is chosen here, if anything.
    pub choices: &'static str,
    pub source: &'static str,
    /// How freely it executes events that may prove wrong.
    pub aggressiveness: Degree,
    /// How freely it sends what they sent.
    pub risk: Degree,
    /// Why an LP waits by its rule, to follow "because".
    pub waits: &'static str,
    pub parameters: &'static [Parameter],
    /// Prepares a run, or says why the protocol cannot run this model.
    pub plan: fn(&Situation<'_>) -> Result<Plan>,
    /// For a protocol from another crate, in place of `plan`.
    pub added_policy: Option<PolicyFactory>,
}

impl ProtocolSpec {
    /// What most optimistic protocols start from.
    pub const THROTTLED: Self = Self {
        name: "",
        title: "",
        family: Family::Limited,
        rule: "",
        choices: "",
        source: "",
        aggressiveness: Degree::Limited,
        risk: Degree::Limited,
        waits: "",
        parameters: &[],
        plan: |_| Ok(Plan::default()),
        added_policy: None,
    };
    /// What those start from that limit neither aggressiveness nor risk.
    const UNLIMITED: Self = Self { aggressiveness: Degree::Unlimited, risk: Degree::Unlimited, ..Self::THROTTLED };
    /// What those start from that never roll back.
    const CONSERVATIVE: Self =
        Self { family: Family::Conservative, aggressiveness: Degree::None, risk: Degree::None, ..Self::THROTTLED };

    pub fn named(name: &str) -> Result<&'static Self> {
        find("protocol", name, all().chain(DEMONSTRATIONS), |protocol| protocol.name)
    }

    /// Its plan for a run, or why it cannot run this model.
    pub fn plan_for(&self, situation: &Situation<'_>) -> Result<Plan> {
        match self.added_policy {
            Some(PolicyFactory(make)) => {
                Ok(Plan { policies: situation.lps().map(|_| make()).collect(), ..Plan::default() })
            }
            None => (self.plan)(situation),
        }
    }

    /// `lazy-cancellation` is Time Warp with a setting that any optimistic protocol can take.
    pub fn cancels_lazily(&self) -> bool {
        *self == time_warp::LAZY_CANCELLATION
    }

    /// Whether it can run a model that creates, links and ends clusters by request.
    pub fn grants_links(&self) -> bool {
        *self == limited::local_time_warp::PROTOCOL
    }

    /// Whether it may execute an event that proves wrong, and so must save states.
    pub fn is_optimistic(&self) -> bool {
        self.aggressiveness != Degree::None && !self.is_demonstration()
    }

    /// Whether it is there to show a fault, and so may commit a wrong result.
    pub fn is_demonstration(&self) -> bool {
        self.family == Family::Demonstration
    }

    /// All that a user should know of it, a line for each thing.
    pub fn help(&self) -> String {
        if self.is_demonstration() {
            return format!("{}\nIt is a demonstration of what the protocols prevent.", self.rule);
        }
        let choices = if self.choices.is_empty() { String::new() } else { format!("\nOur choices: {}", self.choices) };
        let aggressiveness = self.aggressiveness.name();
        let risk = self.risk.name();
        format!("{}\nAggressiveness: {aggressiveness}. Risk: {risk}.{choices}\nSource: {}.", self.rule, self.source)
    }
}

impl PartialEq for ProtocolSpec {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// What a protocol adds to plain Time Warp for one run.
pub struct Plan {
    /// One for each lane. A lane without one executes whatever it has, at once.
    pub policies: Vec<Box<dyn LpPolicy>>,
    /// Makes the part that sees all LPs, if there is one.
    pub coordinator: Option<MakeCoordinator>,
    /// Each GVT update comes with the status of every lane.
    pub takes_snapshot: bool,
    pub clusters: Option<Arc<Clusters>>,
    /// Where its gateways put the links that they grant, if the model asks for any.
    pub grants: Option<Arc<Grants>>,
    /// A straggler that leaves the state unchanged causes no rollback.
    pub lazy_reevaluation: bool,
    /// Uncommitted events are run on one scratch copy of the state, which a mistake throws away whole.
    pub scratch: bool,
    /// A straggler is executed like any event, and nothing is undone.
    pub ignores_stragglers: bool,
    pub phases: Phases,
    /// How many LPs share a processor in each phase.
    pub region: usize,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            policies: Vec::new(),
            coordinator: None,
            takes_snapshot: false,
            clusters: None,
            grants: None,
            lazy_reevaluation: false,
            scratch: false,
            ignores_stragglers: false,
            phases: Phases::default(),
            region: 1,
        }
    }
}

impl Plan {
    /// Plain Time Warp with these policies, in the order of their LPs.
    fn with_policies<A: LpPolicy + 'static>(policies: impl IntoIterator<Item = A>) -> Self {
        Self { policies: policies.into_iter().map(|policy| Box::new(policy) as _).collect(), ..Self::default() }
    }

    /// Plain Time Warp with a policy that `make` gives each LP.
    fn each<A: LpPolicy + 'static>(situation: &Situation<'_>, make: impl FnMut(LpId) -> A) -> Self {
        Self::with_policies(situation.lps().map(make))
    }

    fn coordinated_by(self, coordinator: impl Coordinator + Clone + Sync + 'static) -> Self {
        Self { coordinator: Some(Arc::new(move || Box::new(coordinator.clone()))), ..self }
    }

    fn with_snapshot(self) -> Self {
        Self { takes_snapshot: true, ..self }
    }
}
