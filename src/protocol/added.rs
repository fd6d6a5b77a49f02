//! The protocols that another crate has added to the running program. `extension/` makes them.

use std::fmt;
use std::sync::{PoisonError, RwLock};

use super::{Family, ProtocolSpec};
use crate::timewarp::hooks::LpPolicy;

static ADDED: RwLock<Vec<&'static ProtocolSpec>> = RwLock::new(Vec::new());

/// Makes one LP's policy. Unlike a built-in protocol's `plan`, it can hold data.
#[derive(Clone, Copy)]
pub struct PolicyFactory(pub &'static (dyn Fn() -> Box<dyn LpPolicy> + Send + Sync));

impl fmt::Debug for PolicyFactory {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("PolicyFactory")
    }
}

impl ProtocolSpec {
    /// Time Warp with a policy from `make` beside each LP. Like a built-in protocol, it is never freed.
    pub fn added(
        name: &'static str,
        rule: &'static str,
        make: impl Fn() -> Box<dyn LpPolicy> + Send + Sync + 'static,
    ) -> &'static Self {
        Box::leak(Box::new(Self {
            name,
            title: name,
            family: Family::Added,
            rule,
            source: "added by this program",
            waits: "its protocol's rule says so",
            added_policy: Some(PolicyFactory(Box::leak(Box::new(make)))),
            ..Self::THROTTLED
        }))
    }

    /// Makes `protocols` the added ones that a user can name, in place of any added before.
    pub fn register(protocols: Vec<&'static Self>) {
        *ADDED.write().unwrap_or_else(PoisonError::into_inner) = protocols;
    }
}

pub(super) fn all() -> Vec<&'static ProtocolSpec> {
    ADDED.read().unwrap_or_else(PoisonError::into_inner).clone()
}
