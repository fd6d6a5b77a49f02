//! Protocols that adjust their optimism as they run, from an LP's own history or from global state.

pub mod adaptive_time_warp;
pub mod adaptive_window;
pub mod cancelback;
pub mod co_op;
pub mod cost_expectation;
pub mod elastic_time;
pub mod local_adaptive;
pub mod padoc;
pub mod penalty;
pub mod probabilistic;
pub mod self_synchronising;
