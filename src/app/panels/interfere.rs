//! What if: delay a message, slow an event, stall an LP. Also hiding and moving lanes.

use egui::{Button, CursorIcon, Ui};

use crate::app::widgets::canvas::{CanvasWidget, color};
use crate::app::{App, theme};
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::{Layout, Target};
use crate::timewarp::process::{Act, Interference};

const NEARBY_LANES: usize = 16;

impl App {
    fn lp_name(&self, pane: usize, lane: LaneId) -> String {
        let run = &self.playback.runs[pane];
        run.lp_name(run.phases.lp(lane))
    }

    /// The change that would make `item` later, and the wall-clock time that it now ends at.
    fn change_to(&self, pane: usize, item: Item, by: f64) -> Option<(Interference<String>, WallTime)> {
        let trace = &self.playback.runs[pane].trace;
        let (lane, act, ends) = match item {
            Item::Execution(id) => {
                (id.lane, Act::Slow { time: trace.execution(id).stamp.time.get() }, trace.execution(id).finish)
            }
            Item::Arrow(serial) => {
                let arrow = Some(trace.arrow(serial)).filter(|arrow| arrow.is_message() && arrow.to != serial.lane)?;
                (
                    serial.lane,
                    Act::Delay { to: self.lp_name(pane, arrow.to), time: arrow.stamp.time.get() },
                    arrow.arrived,
                )
            }
            Item::Rollback(..) => return None,
        };
        Some((Interference { lp: self.lp_name(pane, lane), act, by }, ends))
    }

    /// Adds to any change that there already is to the same thing. Less than none is none.
    fn interfere(&mut self, mut change: Interference<String>) {
        self.edit(|scenario| {
            let earlier =
                scenario.interference.extract_if(.., |other| (&other.lp, &other.act) == (&change.lp, &change.act));
            change.by = round(change.by + earlier.map(|other| other.by).sum::<f64>());
            scenario.interference.extend(Some(change).filter(|change| change.by > 0.0));
        });
    }

    /// Handles the dragging of an arrowhead or of an event's end. Says whether the pointer is busy with one.
    pub(in crate::app) fn drag_grip(&mut self, ui: &Ui, canvas_widget: &CanvasWidget, layout: &Layout) -> bool {
        let (response, Some(pointer)) = (&canvas_widget.response, canvas_widget.pointer()) else { return false };
        if response.drag_started() {
            let pressed_at = ui
                .input(|input| input.pointer.press_origin())
                .map_or(pointer, |at| canvas_widget.canvas_from_screen(at));
            self.grip = canvas_widget.canvas.grip_at(pressed_at);
        }
        if self.grip.is_some() || canvas_widget.canvas.grip_at(pointer).is_some() {
            ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        let Some((change, ends)) = self.grip.and_then(|(pane, item)| self.change_to(pane, item, 0.0)) else {
            return false;
        };
        let change = Interference {
            by: round(layout.time.value(pointer.x) - ends.get().min(self.playback.edge().get())),
            ..change
        };
        let [from, to] = [layout.time.position(ends.get()), pointer.x]
            .map(|x| canvas_widget.screen_from_canvas(crate::figure::point(x, pointer.y)));
        let (ink, painter) = (color(theme::palette(ui).focus), ui.painter_at(response.rect));
        painter.line_segment([from, to], (3.0, ink));
        painter.text(
            to + egui::vec2(8.0, -12.0),
            egui::Align2::LEFT_BOTTOM,
            format!("{:+}", change.by),
            theme::font(14.0, true),
            ink,
        );
        if !response.dragged() {
            self.grip = None;
            self.interfere(change);
        }
        true
    }

    /// The things that can be done to `target`, as buttons. `at` is the wall-clock time for a stall.
    pub(in crate::app) fn actions(&mut self, ui: &mut Ui, (pane, target): (usize, Target), at: WallTime) {
        // About a tenth of the run, which is enough to see.
        let by = 10f64.powf((self.playback.edge().get() / 5.0).max(1.0).log10().floor());
        let lane = match target {
            Target::Lane(lane) | Target::Span(lane, _) => lane,
            Target::Item(item) => {
                let name = if matches!(item, Item::Arrow(_)) { "Delay this message" } else { "Make this event slower" };
                if let Some((change, _)) = self.change_to(pane, item, by)
                    && ui.button(name).clicked()
                {
                    self.interfere(change);
                }
                return;
            }
        };
        let lp = self.lp_name(pane, lane);
        if self.playback.runs[pane].live().is_some() {
            let mut is_held = self.held == Some((pane, lane));
            if ui
                .checkbox(&mut is_held, format!("Hold {lp}'s worker"))
                .on_hover_text("Or keep the button down on its name")
                .changed()
            {
                self.held = is_held.then_some((pane, lane));
            }
        } else if ui.button(format!("Stall {lp} at {}", text::number(round(at.get())))).clicked() {
            self.interfere(Interference { lp: lp.clone(), act: Act::Stall { at: round(at.get()) }, by: 2.0 * by });
        }
        ui.horizontal_wrapped(|ui| self.lane_buttons(ui, &lp));
    }

    /// The LPs that are not hidden, from the top down.
    pub(in crate::app) fn lanes_on_show(&self) -> Vec<String> {
        let scenario = &self.playback.scenario;
        if scenario.lanes.is_empty() { scenario.lp_names().unwrap_or_default() } else { scenario.lanes.clone() }
    }

    fn lane_buttons(&mut self, ui: &mut Ui, lp: &str) {
        let mut order = self.lanes_on_show();
        let Some(row) = order.iter().position(|name| name == lp) else { return };
        if order.len() > NEARBY_LANES && ui.button("Show only lanes near it").clicked() {
            let first = row.min(order.len() - NEARBY_LANES);
            return self.edit(|scenario| scenario.lanes = order[first..][..NEARBY_LANES].to_vec());
        }
        let [up, down, hide] = [("Move up", row > 0), ("Move down", row + 1 < order.len()), ("Hide", order.len() > 1)]
            .map(|(name, is_possible)| ui.add_enabled(is_possible, Button::new(name)).clicked());
        match (up, down, hide) {
            (true, ..) => order.swap(row, row - 1),
            (_, true, _) => order.swap(row, row + 1),
            (.., true) => _ = order.remove(row),
            _ => return,
        }
        self.edit(|scenario| scenario.lanes = order);
    }

    /// Lists the user's changes, each with a way to take it back.
    pub(in crate::app) fn interferences(&mut self, ui: &mut Ui) {
        let scenario = self.playback.scenario.clone();
        if !(scenario.interference.is_empty() && scenario.lanes.is_empty()) {
            theme::section(ui, "Your changes");
        }
        for (index, change) in scenario.interference.iter().enumerate() {
            ui.horizontal(|ui| {
                if ui
                    .button("×")
                    .accessible_name(format!("Take back: {change}"))
                    .on_hover_text("Take it back")
                    .clicked()
                {
                    self.edit(|scenario| _ = scenario.interference.remove(index));
                }
                ui.add(egui::Label::new(egui::RichText::new(change.to_string()).small()).wrap());
            });
        }
        if !scenario.lanes.is_empty() && ui.button("Show all lanes in order").clicked() {
            self.edit(|scenario| scenario.lanes.clear());
        }
    }
}

/// To the nearest twentieth, so that a drag gives a number worth reading.
fn round(time: f64) -> f64 {
    (time * 20.0).round() / 20.0
}
