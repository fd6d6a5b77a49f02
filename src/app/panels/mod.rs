//! The bars and panels around the view.

pub mod budget;
pub mod header;
pub mod inspector;
pub mod interfere;
pub mod numbers;
pub mod plots;
pub mod records;
pub mod sidebar;
pub mod sliders;
pub mod speedup;
pub mod transport;
