//! The tracks under a run's lanes: GVT, and any quantity that all its LPs share.

use super::Timeline;
use super::gvt_rounds::controller_room;
use crate::base::event::Stamp;
use crate::base::time::{VirtualTime, WallTime};
use crate::figure::{Canvas, Color, Parts, Rect, Stroke, Text, TextAlign, point};
use crate::record::ProtocolVariable;
use crate::recording::Recording;

const TRACK: f32 = 22.0;
/// About the room that a label of a few digits takes on a track.
const LEAST_LABEL_WIDTH: f32 = 40.0;
/// Between two labels on a track, and between two that have values left out between them.
const NEXT_GAP: f32 = 2.0;
const SKIP_GAP: f32 = 14.0;

/// The quantity that is kept once for the whole run, if there is one.
fn shared_variable(run: &Recording) -> Option<ProtocolVariable> {
    let is_shared = |variable: &ProtocolVariable| {
        run.trace.lanes.iter().take(64).skip(1).all(|lane| !lane.variables.contains_key(variable))
    };
    [ProtocolVariable::Edge, ProtocolVariable::Horizon, ProtocolVariable::Memory]
        .into_iter()
        .find(|variable| run.trace.lanes[0].variables.contains_key(variable) && is_shared(variable))
}

/// The room that a run's tracks take.
pub fn space_below(run: &Recording) -> f32 {
    if run.trace.is_unsynchronised {
        return controller_room(run) + super::unsynchronised::RESULT_HEIGHT;
    }
    8.0 + controller_room(run) + gvt_room() + if shared_variable(run).is_some() { TRACK } else { 0.0 }
}

fn gvt_room() -> f32 {
    if Parts::current().gvt_row { TRACK } else { 0.0 }
}

/// What a track shows. Values at the same level share a label.
trait TrackValue {
    fn level(&self) -> f64;
}

impl TrackValue for Stamp {
    fn level(&self) -> f64 {
        self.time.get()
    }
}

impl TrackValue for f64 {
    fn level(&self) -> f64 {
        *self
    }
}

impl Timeline<'_> {
    pub fn draw_tracks(&self, canvas: &mut Canvas) {
        let run = self.pane.run;
        let y = self.pane.foot() + controller_room(run) + 1.0 + TRACK / 2.0;
        // On threads this is the reduction network's value, which may lag.
        let name = if controller_room(run) > 0.0 && run.workers.is_none() { "true GVT" } else { "GVT" };
        let in_view = &run.trace.gvt[self.visible(&run.trace.gvt, |(at, _)| (*at, *at))];
        let is_rounded = self.missing.is_some() || self.rounds_times(in_view, |(_, gvt)| gvt.time);
        let gvt = |gvt: &Stamp| match gvt.time {
            time if time >= VirtualTime::LAST => "done".to_owned(),
            time if is_rounded => time.to_string(),
            time => run.trace.label(time),
        };
        if Parts::current().gvt_row {
            self.draw_track(canvas, y, name, canvas.palette.gvt, &run.trace.gvt, gvt);
        }
        if let Some(variable) = shared_variable(run).filter(|_| self.missing.is_none()) {
            self.draw_track(
                canvas,
                y + gvt_room(),
                variable.short_name(),
                canvas.palette.critical,
                &run.trace.lanes[0].variables[&variable],
                |value| self.variable_words(variable, *value),
            );
        }
    }

    /// Whether labels for the `rising` times in view can do with the usual digits: most have no room for a label, so
    /// those that get one need not be told from their closest neighbours.
    pub fn rounds_times<T>(&self, rising: &[T], time: impl Fn(&T) -> VirtualTime) -> bool {
        let labels = (self.pane.area.width() / LEAST_LABEL_WIDTH).max(1.0) as usize;
        let samples = || rising.iter().step_by((rising.len() / labels).max(1)).map(&time);
        let look_apart = |(a, b): (VirtualTime, VirtualTime)| a == b || a.to_string() != b.to_string();
        rising.len() > 2 * labels && samples().zip(samples().skip(1)).all(look_apart)
    }

    /// A line with a rounded label at each change, as many as there is room for.
    fn draw_track<T: TrackValue>(
        &self,
        canvas: &mut Canvas,
        y: f32,
        name: &str,
        color: Color,
        changes: &[(WallTime, T)],
        words: impl Fn(&T) -> String,
    ) {
        let area = self.pane.area;
        let stroke = Stroke::solid(color, 1.6);
        canvas.text(Text::new(point(area.left - 14.0, y), name, 11.5, color).anchored(TextAlign::End).bold());
        if self.from > self.to {
            return;
        }
        canvas.line(point(area.left, y), point(self.x(self.to), y), stroke);
        // From the right, so that the latest value always shows.
        let in_view = self.visible(changes, |(at, _)| (*at, *at));
        let mut right = f32::INFINITY;
        let mut gap = NEXT_GAP;
        let mut end = in_view.end;
        while end > in_view.start {
            let latest = &changes[end - 1].1;
            // GVT also changes within one time, as ties are worked through.
            end -= changes[..end]
                .iter()
                .rev()
                .take(4096)
                .take_while(|(_, earlier)| earlier.level() == latest.level())
                .count();
            let mut text = Text::new(point(self.x(changes[end].0), y), words(latest), 11.0, color).bold();
            let width = (text.width() + 8.0).max(18.0);
            text.at.x = text.at.x.max(area.left + width / 2.0 - 11.0).min(canvas.size.x - width / 2.0 - 2.0);
            let pill = Rect::around(text.at, width, 18.0);
            let fits = end >= in_view.start && pill.right + gap < right;
            if fits {
                right = pill.left;
                canvas.frame(pill, 9.0, Some(canvas.palette.paper), stroke);
                canvas.text(text);
            }
            let earlier = changes[..end].partition_point(|(at, _)| self.x(*at) < self.x(changes[end].0) - 0.5);
            end = changes[..earlier].partition_point(|(at, _)| self.x(*at) < right - 9.0);
            gap = if fits && end == earlier { NEXT_GAP } else { SKIP_GAP };
        }
    }
}
