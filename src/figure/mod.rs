//! Runs and plots as plain shapes, and a writer for each file format.
//!
//! The window and every export draw the same [`Canvas`], so a figure looks like what was on screen.

mod canvas;
pub mod chart;
pub mod charts;
mod diagram;
pub mod embedded;
pub mod export;
pub mod font;
mod geometry;
pub mod handout;
mod legend;
pub mod names;
pub mod network;
mod occupancy;
mod palette;
mod picture;
pub mod ranking;
pub mod ross_samples;
mod rows;
pub mod running_speedup;
mod scale;
pub mod script;

#[cfg(test)]
mod tests;
mod timeline;
mod virtual_time;

pub use canvas::{Anchor, Canvas, Raster, Shape, Stroke, Target, Text};
pub use diagram::{Diagram, Layout, Selection, TimeAxis};
pub use geometry::{Point, Rect, point};
pub use palette::{Color, Palette};
pub use picture::{Picture, Size, Style, Theme};
pub use scale::Scale;
