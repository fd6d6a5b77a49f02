//! Small parts that views, panels and dialogs share.

pub mod canvas;
pub mod glossary;
pub mod progress;
pub mod theme;
