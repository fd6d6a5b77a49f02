//! A window of virtual time that all LPs share, for the protocols that have one.

use std::sync::Arc;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::{Parameter, Values};
use crate::base::time::VirtualTime;
use crate::record::{ProtocolVariable, RecordKind};
use crate::timewarp::hooks::{Admission, Coordinator, GvtBounds, LpPolicy, LpStatus, PolicyContext, Review};

/// Starts only what is before the coordinator's edge.
pub struct WithinEdge;

impl LpPolicy for WithinEdge {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        Admission::when(next < context.edge())
    }
}

/// The edge that is `width` past `stamp`. It always lets `stamp` itself through.
pub fn past(stamp: Stamp, width: f64) -> Stamp {
    Stamp::first_at(VirtualTime::new(stamp.time.get() + width)).max(stamp.successor())
}

/// A coordinator that keeps one edge for every lane. The edge is the stamp at which the window ends.
#[derive(Clone)]
pub struct SharedEdge {
    edge: Stamp,
    /// What sets `width`, if the rule has one.
    parameter: Option<Parameter>,
    width: f64,
    variable: ProtocolVariable,
    /// Gives the next edge from the last one, the GVT update and the width.
    rule: Arc<dyn Fn(Stamp, GvtBounds, f64) -> Stamp + Send + Sync>,
}

impl SharedEdge {
    /// `variable` is the name under which the edge is recorded.
    pub fn new(
        variable: ProtocolVariable,
        rule: impl Fn(Stamp, GvtBounds, f64) -> Stamp + Send + Sync + 'static,
    ) -> Self {
        Self { edge: Stamp::ZERO, parameter: None, width: 0.0, variable, rule: Arc::new(rule) }
    }

    /// Gives the rule the value of `parameter` as its width.
    pub fn with_width(self, parameter: Parameter, values: &Values) -> Self {
        let width = values.get(&parameter);
        Self { edge: (self.rule)(Stamp::ZERO, GvtBounds::ZERO, width), parameter: Some(parameter), width, ..self }
    }
}

impl Coordinator for SharedEdge {
    fn review(&mut self, review: &mut Review<'_>) {
        self.edge = (self.rule)(self.edge, review.seen, self.width);
        review.notes.push((LaneId(0), RecordKind::Variable(self.variable, self.edge.time.get())));
    }

    fn edge(&self, _: LaneId, _: &[LpStatus]) -> Stamp {
        self.edge
    }

    fn set_parameters(&mut self, values: &Values) {
        self.width = self.parameter.map_or(0.0, |parameter| values.get(&parameter));
    }
}
