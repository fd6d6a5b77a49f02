//! Puts a run into words: what is happening, why it happened, and where a lesson's steps fall.
//!
//! It reads recordings, and `figure` and `app` show what it says.

pub mod causes;
pub mod landmarks;
pub mod narration;
pub mod play;
