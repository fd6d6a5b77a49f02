//! Runs and plots as plain shapes, and a writer for each file format.
//!
//! The window and every export draw the same [`Canvas`], so a figure looks like what was on screen.

pub mod canvas;
pub mod diagram;
pub mod export;

pub mod charts;
#[cfg(test)]
mod tests;

pub use canvas::geometry::{Point, Rect, point};
pub use canvas::palette::{Color, Palette};
pub use canvas::scale::{AxisTick, Interval, Scale};
pub use canvas::{Canvas, Raster, Shape, Stroke, Target, Text, TextAlign};
pub use diagram::{Diagram, Layout, Selection, TimeAxis};
pub use export::picture::{Picture, Size, Style, Theme};
