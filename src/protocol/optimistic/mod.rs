//! Time Warp with no limit on its optimism: the plain one, its lazy variants, and parallelism in time.

pub mod phased;
pub mod time_warp;
