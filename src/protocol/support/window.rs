//! A window of virtual time that all LPs share, for the protocols that have one.

use std::sync::Arc;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::{Parameter, Values};
use crate::base::time::VirtualTime;
use crate::record::{Dial, Fact};
use crate::timewarp::{Admission, Agent, Entry, Overseer, Reading, Review, View};

/// Starts only what is before the overseer's edge.
pub struct WithinEdge;

impl Agent for WithinEdge {
    fn admit(&mut self, next: Stamp, view: &mut View<'_>) -> Admission {
        Admission::when(next < view.edge())
    }
}

/// The edge that is `width` past `stamp`. It always lets `stamp` itself through.
pub fn past(stamp: Stamp, width: f64) -> Stamp {
    Stamp::first_at(VirtualTime::new(stamp.time.get() + width)).max(stamp.successor())
}

/// Keeps one edge for every lane.
#[derive(Clone)]
pub struct SharedEdge {
    edge: Stamp,
    width: Option<(Parameter, f64)>,
    dial: Dial,
    /// Gives the next edge from the last one, the reading and the width.
    rule: Arc<dyn Fn(Stamp, Reading, f64) -> Stamp + Send + Sync>,
}

impl SharedEdge {
    pub fn new(dial: Dial, rule: impl Fn(Stamp, Reading, f64) -> Stamp + Send + Sync + 'static) -> Self {
        Self { edge: Stamp::ZERO, width: None, dial, rule: Arc::new(rule) }
    }

    pub fn with_width(self, parameter: Parameter, values: &Values) -> Self {
        let width = values.get(&parameter);
        Self { edge: (self.rule)(Stamp::ZERO, Reading::ZERO, width), width: Some((parameter, width)), ..self }
    }
}

impl Overseer for SharedEdge {
    fn review(&mut self, review: &mut Review<'_>) {
        self.edge = (self.rule)(self.edge, review.seen, self.width.map_or(0.0, |(_, width)| width));
        review.notes.push((LaneId(0), Fact::Dial(self.dial, self.edge.time.get())));
    }

    fn edge(&self, _: LaneId, _: &[Entry]) -> Stamp {
        self.edge
    }

    fn retune(&mut self, values: &Values) {
        self.width = self.width.map(|(parameter, _)| (parameter, values.get(&parameter)));
    }
}
