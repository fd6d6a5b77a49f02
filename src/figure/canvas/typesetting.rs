//! The author's choices that hold for all of a figure: its face, its least type size, and which parts it has.
//!
//! Text is measured all through the drawing code, often before there is a canvas. So these are not passed down: an
//! export sets them for its thread while it draws. At any other time they are the window's.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;

use serde::{Deserialize, Serialize};

use super::font::Typeface;

/// Which of the parts that may be left out a figure has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Parts {
    /// The figure's own title. It goes when the author gives another.
    pub title: bool,
    pub legend: bool,
    /// The counts or the note that go with the title.
    pub summary: bool,
    pub gvt_row: bool,
}

impl Default for Parts {
    fn default() -> Self {
        Self { title: true, legend: true, summary: true, gvt_row: true }
    }
}

impl Parts {
    /// Those of the figure that is being drawn.
    pub fn current() -> Self {
        Typesetting::current().parts
    }
}

/// How a figure is to be drawn. The default is the window's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Typesetting {
    pub face: Typeface,
    /// Smaller type is raised to this, in the canvas's units.
    pub least_size: f32,
    pub parts: Parts,
}

thread_local!(static CURRENT: Cell<Typesetting> = Cell::default());

/// Puts back what held before, even after a panic.
struct OuterTypesetting(Typesetting);

impl Drop for OuterTypesetting {
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}

impl Typesetting {
    /// That of the figure that is being drawn.
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Has this hold while `draw` runs.
    pub fn apply<T>(self, draw: impl FnOnce() -> T) -> T {
        let _outer = OuterTypesetting(CURRENT.replace(self));
        draw()
    }

    /// The same for a job. It does not hold during the job's pauses, when the window may draw on the same thread.
    pub async fn apply_to_job<T>(self, draw: impl Future<Output = T>) -> T {
        let mut draw = pin!(draw);
        poll_fn(|context| self.apply(|| draw.as_mut().poll(context))).await
    }
}
