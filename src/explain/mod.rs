//! Puts a run into words: what is happening, why it happened, and where a lesson's steps fall.
//! It also sets exercises, and marks answers.
//!
//! It reads recordings, and `figure` and `app` show what it says.

pub mod causes;
pub mod comparison;
pub mod exercise;
pub mod landmarks;
pub mod marking;
pub mod narration;
pub mod paper;
pub mod play;
pub mod queues;
pub mod values;
