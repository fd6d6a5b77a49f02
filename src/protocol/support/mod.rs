//! Parts that several protocols share: channel clocks, windows, clusters, distances and statistics.

pub mod arrivals;
pub mod channels;
pub mod clusters;
pub mod experience;
pub mod graph;
pub mod window;
