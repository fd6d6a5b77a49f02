//! Runs and plots as plain shapes, and a writer for each file format.
//!
//! `diagram` draws recorded runs and `charts` draws plots, both on a [`Canvas`]. The window paints a canvas and
//! `export` writes one to a file, so a figure looks like what was on screen.

pub mod canvas;
pub mod diagram;
pub mod exercise;
pub mod export;

pub mod charts;
#[cfg(test)]
mod legibility_tests;
#[cfg(test)]
mod tests;

pub use canvas::geometry::{Point, Rect, point};
pub use canvas::palette::{Color, Palette};
pub use canvas::scale::{AxisTick, Interval, Scale};
pub use canvas::typesetting::Parts;
pub use canvas::{Canvas, Raster, Shape, Stroke, Target, Text, TextAlign};
pub use diagram::{Callout, Diagram, Layout, Selection, TimeAxis, TimeMap};
pub use export::picture::{Picture, RunView};
pub use export::style::{Size, Style, Theme};
