//! What can fill the middle of the window.

pub mod diagram;
pub mod script;
pub mod theory;
pub mod tournament;
