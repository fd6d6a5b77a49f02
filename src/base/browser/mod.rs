//! What stands in for the operating system in a browser.

pub mod exponential;
pub mod files;
pub mod page;
