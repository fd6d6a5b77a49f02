//! What the window shows, apart from how it is drawn.

pub mod background;
pub mod document;
pub mod lesson;
pub mod playback;
pub mod recovery;
pub mod task;
pub mod viewport;
