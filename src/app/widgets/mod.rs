//! Small parts that views, panels and dialogs share. None of them reads the window's state.

pub mod canvas;
pub mod chart;
pub mod chips;
pub mod code;
pub mod glossary;
pub mod path_field;
pub mod progress;
pub mod reply;
pub mod theme;
pub mod variables;
