//! A script as it is written, for editing: every event, the false ones too, against virtual time.

use super::mark::Mark;
use crate::base::event::LpId;
use crate::base::text::number;
use crate::figure::canvas::{font, names};
use crate::figure::{AxisTick, Canvas, Point, Rect, Scale, Stroke, Text, TextAlign, point};
use crate::model::builtin::script::{Condition, EventIndex, Script};

const RADIUS: f32 = 15.0;
/// A label that has no room next to its event goes this much further from it.
const LABEL_ROW: f32 = 15.0;
/// A script with more events than this is not drawn.
pub const MOST_EVENTS: usize = 400;

/// A part of the drawing that can be grabbed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptPart {
    Event(EventIndex),
    /// The dot that a new send is dragged from.
    Handle(EventIndex),
    Send(EventIndex, EventIndex),
    Lp(LpId),
}

impl ScriptPart {
    /// Its name in `script`, if it has one.
    pub fn name_in(self, script: &mut Script) -> Option<&mut String> {
        match self {
            Self::Event(index) | Self::Handle(index) => script.events.get_mut(index).map(|event| &mut event.id),
            Self::Lp(lp) => script.lps.get_mut(lp.index()),
            Self::Send(..) => None,
        }
    }
}

/// An arrow from an event to one that it may schedule.
struct SendArrow {
    from: EventIndex,
    to: EventIndex,
    guard: Option<Guard>,
}

/// The event that a send's LP must, or must not, have executed.
#[derive(Clone, Copy)]
enum Guard {
    If(EventIndex),
    Unless(EventIndex),
}

/// Where a script's parts are on a canvas of some size.
pub struct ScriptLayout<'a> {
    script: &'a Script,
    pub time: Scale,
    area: Rect,
}

impl<'a> ScriptLayout<'a> {
    pub fn new(script: &'a Script, size: Point) -> Self {
        let last = script.events.iter().map(|event| event.time).fold(0.0, f64::max);
        let area = Rect::new(
            110.0,
            10.0,
            size.x - 30.0,
            (size.y - 50.0).min(10.0 + 120.0 * script.lps.len() as f32).max(20.0),
        );
        // In steps, so that the scale holds still while an event is moved a little.
        Self {
            script,
            time: Scale::linear((0.0, 5.0 * (last * 1.1 / 5.0).ceil().max(2.0)), (area.left, area.right)),
            area,
        }
    }

    fn pitch(&self) -> f32 {
        self.area.height() / self.script.lps.len() as f32
    }

    pub fn at(&self, lp: LpId, time: f64) -> Point {
        point(self.time.position(time), self.area.top + (lp.0 as f32 + 0.5) * self.pitch())
    }

    /// Events that tie on one LP stand side by side.
    pub fn centre(&self, index: EventIndex) -> Point {
        let event = &self.script.events[index];
        let earlier_ties =
            self.script.events[..index].iter().filter(|other| (other.lp, other.time) == (event.lp, event.time)).count();
        self.at(event.lp, event.time) + point(2.6 * RADIUS * earlier_ties as f32, 0.0)
    }

    pub fn handle(&self, index: EventIndex) -> Point {
        self.centre(index) + point(RADIUS + 5.0, 0.0)
    }

    /// The nearest LP and the nearest round time, if `at` is among the lanes.
    pub fn slot(&self, at: Point) -> Option<(LpId, f64)> {
        let lp = ((at.y - self.area.top) / self.pitch()).clamp(0.0, self.script.lps.len() as f32 - 1.0) as u32;
        self.area.grown(RADIUS).contains(at).then(|| (LpId(lp), (self.time.value(at.x) * 2.0).round().max(0.0) / 2.0))
    }

    fn sends(&self) -> impl Iterator<Item = SendArrow> {
        self.script.events.iter().enumerate().flat_map(|(from, event)| {
            let arrows =
                move |sends: &'a [EventIndex], guard| sends.iter().map(move |&to| SendArrow { from, to, guard });
            let conditional = event.when.iter().flat_map(move |Condition { executed, sends, otherwise }| {
                arrows(sends, Some(Guard::If(*executed))).chain(arrows(otherwise, Some(Guard::Unless(*executed))))
            });
            arrows(&event.sends, None).chain(conditional)
        })
    }

    pub fn pick(&self, at: Point) -> Option<ScriptPart> {
        let events = || (0..self.script.events.len()).rev();
        let lps = (0..self.script.lps.len() as u32).map(LpId);
        let handle = events().find(|&index| (self.handle(index) - at).length() <= 7.0).map(ScriptPart::Handle);
        let event = || events().find(|&index| (self.centre(index) - at).length() <= RADIUS).map(ScriptPart::Event);
        let send =
            || self.sends().find(|send| at.distance_to_segment(self.centre(send.from), self.centre(send.to)) <= 5.0);
        let lp = || {
            lps.into_iter()
                .find(|&lp| at.x < self.area.left - RADIUS && (self.at(lp, 0.0).y - at.y).abs() < 14.0)
                .map(ScriptPart::Lp)
        };
        handle.or_else(event).or_else(|| send().map(|send| ScriptPart::Send(send.from, send.to))).or_else(lp)
    }

    pub fn draw(&self, canvas: &mut Canvas, selected: Option<ScriptPart>) {
        if canvas.is_interactive {
            self.draw_parts(canvas, selected.as_slice(), true);
        } else {
            self.fitted().draw_parts(canvas, selected.as_slice(), true);
        }
    }

    /// The same without the room that an editor keeps for later events and longer names.
    fn fitted(&self) -> Self {
        let last = self.script.events.iter().map(|event| event.time).fold(0.0, f64::max);
        let names = self.script.lps.iter().take(MOST_EVENTS).map(|name| font::width(name, 14.0, true));
        let area = Rect { left: (names.fold(0.0, f32::max) + RADIUS + 22.0).min(self.area.left), ..self.area };
        let time = Scale::linear((0.0, if last > 0.0 { 1.1 * last } else { 1.0 }), (area.left, area.right));
        Self { script: self.script, time, area }
    }

    /// Draws the script for reading only: with no names, and no dots to drag from.
    pub fn draw_plain(&self, canvas: &mut Canvas, selected: &[ScriptPart]) {
        self.draw_parts(canvas, selected, false);
    }

    fn draw_parts(&self, canvas: &mut Canvas, selected: &[ScriptPart], has_names: bool) {
        let palette = canvas.palette.clone();
        let selection_color = palette.tint(palette.focus, 0.45);
        let axis_y = self.area.bottom + 4.0;
        for AxisTick { position: x, label } in self.time.ticks(44.0, 0.0) {
            canvas.line(
                point(x, self.area.top),
                point(x, axis_y + 4.0),
                Stroke::solid(palette.tint(palette.rule, 0.45), 1.0),
            );
            canvas.label([Text::new(point(x, axis_y + 14.0), label, 12.0, palette.muted)], false);
        }
        canvas.text(Text::new(point(self.area.centre().x, axis_y + 32.0), "virtual time", 12.5, palette.muted));
        let names = names::shorten(&self.script.lps[..self.script.lps.len().min(MOST_EVENTS)], 14.0, 76.0);
        for (name, lp) in names.into_iter().zip((0..).map(LpId)) {
            let left = self.at(lp, 0.0);
            let text =
                Text::new(left - point(RADIUS + 10.0, 0.0), name, 14.0, palette.ink).bold().anchored(TextAlign::End);
            if selected.contains(&ScriptPart::Lp(lp)) {
                canvas.fill(text.bounds().grown(5.0), 4.0, selection_color);
            }
            canvas.label([text], false);
            canvas.line(left, point(self.area.right, left.y), Stroke::solid(palette.muted, 1.0));
        }
        for SendArrow { from, to, guard } in self.sends() {
            let start = self.centre(from);
            let end = self.centre(to);
            let stroke = Mark::Message.stroke(&palette);
            let gap = (RADIUS + 2.0) / (end - start).length().max(2.0 * RADIUS + 5.0);
            if selected.contains(&ScriptPart::Send(from, to)) {
                canvas.line(start, end, Stroke::solid(selection_color, 8.0));
            }
            canvas.keep_clear(&[start.towards(end, gap), end.towards(start, gap)]);
            canvas.arrow(
                vec![start.towards(end, gap), end.towards(start, gap)],
                if guard.is_some() { stroke.dashed() } else { stroke },
            );
        }
        for (index, event) in self.script.events.iter().enumerate() {
            let centre = self.centre(index);
            let circle = Rect::around(self.centre(index), 2.0 * RADIUS, 2.0 * RADIUS);
            if selected.contains(&ScriptPart::Event(index)) {
                canvas.fill(circle.grown(5.0), 2.0 * RADIUS, selection_color);
            }
            canvas.fill(circle, RADIUS, palette.committed);
            if has_names && canvas.is_interactive {
                canvas.frame(
                    Rect::around(self.handle(index), 9.0, 9.0),
                    5.0,
                    Some(palette.paper),
                    Stroke::solid(palette.ink, 1.4),
                );
            }
            canvas
                .label([Text::new(centre, number(event.time), 12.5, palette.paper).bold().within(2.0 * RADIUS)], false);
            canvas.occupy(circle);
        }
        // Once every event is there to be avoided.
        let offset = point(0.0, RADIUS + 10.0);
        for (index, event) in self.script.events.iter().enumerate().filter(|_| has_names) {
            let name = Text::new(self.centre(index) - offset, &event.id, 12.0, palette.ink).within(140.0);
            label_clear_of_arrows(canvas, name, -LABEL_ROW);
        }
        for (index, event) in self.script.events.iter().enumerate() {
            let cost = format!("cost {}", number(event.cost));
            label_clear_of_arrows(canvas, Text::new(self.centre(index) + offset, cost, 11.5, palette.muted), LABEL_ROW);
        }
        self.write_conditions(canvas);
    }

    /// Writes each condition beside its arrow, or failing that over it.
    fn write_conditions(&self, canvas: &mut Canvas) {
        for SendArrow { from, to, guard } in self.sends() {
            let words = match guard {
                Some(Guard::If(asked)) => format!("if {}", self.script.events[asked].id),
                Some(Guard::Unless(asked)) => format!("unless {}", self.script.events[asked].id),
                None => continue,
            };
            let ink = canvas.palette.ink;
            let text = |share, aside| {
                let at = self.centre(from).towards(self.centre(to), share) + point(aside, 0.0);
                Text::new(at, &words, 11.5, ink).within(130.0)
            };
            let beside =
                |share| [text(share, 14.0).anchored(TextAlign::Start), text(share, -14.0).anchored(TextAlign::End)];
            let is_clear = |place: &Text| canvas.is_free(place.bounds()) && !canvas.is_crossed(place.bounds());
            let clear = [0.5, 0.62, 0.38].into_iter().flat_map(beside).find(is_clear);
            canvas.label(clear.into_iter().chain([0.5, 0.62, 0.38, 0.74].map(|share| text(share, 0.0))), true);
        }
    }
}

/// Moves `text` aside if that clears the arrows, and otherwise writes it over them. If a neighbour's label is in the
/// way, it goes `further` down.
fn label_clear_of_arrows(canvas: &mut Canvas, text: Text, further: f32) {
    let reach = text.width() / 2.0 + 8.0;
    let places = [0.0, 0.4, -0.4, 0.7, -0.7, 1.0, -1.0]
        .map(|share| Text { at: text.at + point(share * reach, 0.0), ..text.clone() });
    let clear = places
        .into_iter()
        .find(|place| canvas.is_free(place.bounds().grown(1.0)) && !canvas.is_crossed(place.bounds().grown(4.0)));
    let second_row = Text { at: text.at + point(0.0, further), ..text.clone() };
    canvas.label([clear.unwrap_or(text), second_row], true);
}
