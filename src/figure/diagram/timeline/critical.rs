//! Critical paths and bounds, over the run that they were found in.

use std::collections::HashSet;

use super::Timeline;
use crate::base::event::{Serial, Stamp};
use crate::base::time::WallTime;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Rect, Stroke, point};
use crate::measure::{CriticalPaths, PathNode};

/// A lower bound on the time that a run takes.
struct TimeBound {
    name: &'static str,
    at: Option<WallTime>,
    stroke: Stroke,
}

/// Gunter's bound, where it says more than the critical path does.
pub fn gunter_bound(paths: &CriticalPaths) -> Option<WallTime> {
    paths.gunter_bound.filter(|bound| *bound != paths.time)
}

impl Timeline<'_> {
    /// A line at each bound. Bounds that are equal share one.
    pub fn draw_bounds(&self, canvas: &mut Canvas, paths: &CriticalPaths) {
        let palette = canvas.palette.clone();
        let critical = Stroke::solid(palette.critical, 1.4).dashed();
        let bounds = [
            TimeBound { name: "critical path", at: Some(paths.time), stroke: critical },
            TimeBound { name: "lower bound", at: Some(paths.lower_bound), stroke: Mark::LowerBound.stroke(&palette) },
            TimeBound { name: "Gunter", at: gunter_bound(paths), stroke: Mark::GunterBound.stroke(&palette) },
        ];
        for (index, &TimeBound { at, stroke, .. }) in bounds.iter().enumerate() {
            let is_first = bounds[..index].iter().all(|earlier| earlier.at != at);
            let Some(at) = at.filter(|at| is_first && self.pane.time.range.contains(at.get())) else {
                continue;
            };
            let names: Vec<&str> = bounds.iter().filter(|bound| bound.at == Some(at)).map(|bound| bound.name).collect();
            self.vertical_line_behind(canvas, at, stroke);
            self.name_vertical_line(canvas, at, &format!("{} {at}", names.join(" = ")), stroke);
        }
    }

    fn shows(&self, node: &PathNode) -> bool {
        let execution = self.pane.run.trace.execution(node.id);
        self.shows_lane(node.id.lane) && execution.start <= self.to && execution.finish >= self.from
    }

    pub fn critical_in_view<'a>(&self, paths: &'a CriticalPaths) -> Vec<&'a PathNode> {
        let stamps =
            self.lanes().flat_map(|(_, lane)| &lane.executions[self.executions(lane)]).map(|execution| execution.stamp);
        let (first, last) =
            stamps.fold((Stamp::NEVER, Stamp::ZERO), |(first, last), stamp| (first.min(stamp), last.max(stamp)));
        let from_first = paths.nodes[paths.nodes.partition_point(|node| node.stamp < first)..].iter();
        from_first.take_while(|node| node.stamp <= last).filter(|node| node.is_critical && self.shows(node)).collect()
    }

    /// An outline around each critical event, drawn before the event itself.
    pub fn draw_critical_events(&self, canvas: &mut Canvas, critical: &[&PathNode]) {
        let rim = (self.bar_height() / 5.0).min(4.5);
        for (share, color) in [(1.0, canvas.palette.critical), (0.3, canvas.palette.paper)] {
            for node in critical {
                canvas.fill(self.execution_box(node.id).grown(rim * share), 3.0 + rim * share, color);
            }
        }
    }

    /// Draws the steps that are not simply a message, and gives the messages of those that are.
    pub fn draw_critical_steps(
        &self,
        canvas: &mut Canvas,
        paths: &CriticalPaths,
        critical: &[&PathNode],
    ) -> HashSet<Serial> {
        let trace = &self.pane.run.trace;
        let mut messages = HashSet::new();
        let stroke = Stroke { width: (self.bar_height() / 8.0).min(2.0), ..Mark::Critical.stroke(&canvas.palette) };
        for node in critical {
            let message = trace.execution(node.id).message().filter(|&serial| trace.ending(serial).kept_by.is_none());
            for (parent, message) in [(node.predecessor, None), (node.antecedent, message)] {
                let Some(parent) =
                    parent.map(|parent| &paths.nodes[parent]).filter(|parent| node.follows_critically(parent))
                else {
                    continue;
                };
                if let Some(serial) = message.filter(|_| parent.id.lane != node.id.lane) {
                    messages.insert(serial);
                } else if self.shows(parent) {
                    self.draw_step(canvas, self.execution_box(parent.id), self.execution_box(node.id), stroke);
                }
            }
        }
        messages
    }

    fn draw_step(&self, canvas: &mut Canvas, from: Rect, to: Rect, stroke: Stroke) {
        let down = to.centre().y - from.centre().y;
        let edge = |band: Rect, side: f32| band.centre().y + (band.height() / 2.0 + 5.0).copysign(side);
        let points = if down.abs() > 1.0 {
            // It goes back in time where a run has beaten the path, by starting an event before what it depends on.
            vec![point(from.right, edge(from, down)), point(to.left + to.width().min(16.0) / 2.0, edge(to, -down))]
        } else if (to.left - from.right).abs() > 10.0 {
            // Along a lane it goes underneath, clear of whatever lies between.
            let from = point(from.centre().x, edge(from, 1.0));
            let to = point(to.centre().x, edge(to, 1.0));
            let below = from.y.max(to.y) + (self.pane.pitch() * 0.2).min(13.0);
            vec![from, point(from.x, below), point(to.x, below), to]
        } else {
            return;
        };
        canvas.keep_clear(&points);
        canvas.arrow(points, stroke);
    }
}
