//! The clusters that Local Time Warp and hierarchical rollback work in.

use crate::base::parameter::{Parameter, Values};
use crate::model::{Clusters, System};

pub const SIZE: Parameter = Parameter::integer("cluster_size", "LPs per cluster", 2.0, (1.0, 1e5)).slider(1.0, 8.0);

/// The model's own clusters, or else its LPs in order, [`SIZE`] at a time.
pub fn of(system: &dyn System, values: &Values) -> Clusters {
    system.clusters().unwrap_or_else(|| Clusters {
        lps: system.lps(),
        size: values.whole(&SIZE) as usize,
        changes: Vec::new(),
        spare: 0,
    })
}
