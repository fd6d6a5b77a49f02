//! The diagram of the runs against wall-clock or virtual time, and what the pointer does to it.

use egui::{Align2, CursorIcon, Sense, Ui, UiBuilder, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::panels::{callouts, what_if};
use crate::app::state::AppState;
use crate::app::state::Notification;
use crate::app::state::display::{PaneLane, Picked, Tab};
use crate::app::typing::TypingSubject;
use crate::app::widgets::canvas::{CanvasWidget, color};
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::{Diagram, Layout, Point, Target, point};
use crate::protocol::optimistic::time_warp;
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::{MOST_PANES, Side, View};

/// An arrowhead or an event's end, which can be dragged to make it later.
#[derive(Clone, Copy)]
struct Grip {
    pane: usize,
    item: Item,
}

#[derive(Clone, Copy)]
struct ContextMenu {
    picked: Picked,
    /// The wall-clock time under the pointer when it opened.
    time: WallTime,
}

/// The gesture that is under way.
#[derive(Default)]
pub struct DiagramView {
    dragged: Option<Grip>,
    menu: Option<ContextMenu>,
}

impl DiagramView {
    /// Gives the size of the picture.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) -> Point {
        // Not focusable: a click here must leave the arrow keys to the playhead.
        let mut canvas_widget =
            CanvasWidget::new(ui, ui.available_size(), Sense::CLICK | Sense::DRAG, "Diagram", theme::palette(ui));
        let layout =
            Diagram { titles: false, ..state.diagram(state.selection().as_ref()) }.draw(&mut canvas_widget.canvas);
        canvas_widget.paint(ui);
        if let Some(text) = theme::missing_glyphs(ui.ctx(), &canvas_widget.canvas) {
            actions.notify(Notification::error(text));
        }
        let pressed = pressed_lane(&canvas_widget, &layout);
        if pressed != state.holds.pressed {
            actions.push(UiAction::Press(pressed));
        }
        if state.display.view != View::WallClock || !self.drag_grip(ui, state, actions, &canvas_widget, &layout) {
            handle_pointer(ui, state, actions, &canvas_widget, &layout);
        }
        // Last, since a menu may replace the runs that the earlier actions point into.
        self.context_menu(state, actions, &canvas_widget, &layout);
        for (pane, heading) in layout.headings.iter().enumerate() {
            let place = UiBuilder::new().max_rect(canvas_widget.screen_rect(*heading).translate(vec2(-8.0, 0.0)));
            let mut heading_ui = ui.new_child(place.layout(egui::Layout::left_to_right(egui::Align::Center)));
            protocol_menu(&mut heading_ui, state, actions, pane);
        }
        canvas_widget.canvas.size
    }

    /// Says whether a grip is being dragged.
    fn drag_grip(
        &mut self,
        ui: &Ui,
        state: &AppState,
        actions: &mut Actions,
        canvas_widget: &CanvasWidget,
        layout: &Layout,
    ) -> bool {
        let response = &canvas_widget.response;
        let Some(pointer) = canvas_widget.pointer() else { return false };
        if response.drag_started() {
            let pressed_at = canvas_widget.press_origin(ui).unwrap_or(pointer);
            self.dragged = canvas_widget.canvas.grip_at(pressed_at).map(|(pane, item)| Grip { pane, item });
        }
        if self.dragged.is_some() || canvas_widget.canvas.grip_at(pointer).is_some() {
            ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        let Some(Grip { pane, item }) = self.dragged else { return false };
        let Some(what_if::Postponement { mut change, ends }) = what_if::postpone(&state.playback.runs[pane], item, 0.0)
        else {
            return false;
        };
        change.by = what_if::round(layout.time.value(pointer.x) - ends.get().min(state.playback.edge().get()));
        let from = canvas_widget.screen_from_canvas(point(layout.time.position(ends.get()), pointer.y));
        let to = canvas_widget.screen_from_canvas(pointer);
        let ink = color(theme::palette(ui).focus);
        let painter = ui.painter_at(response.rect);
        painter.line_segment([from, to], (3.0, ink));
        painter.text(
            to + vec2(8.0, -12.0),
            Align2::LEFT_BOTTOM,
            format!("{:+}", change.by),
            theme::font(14.0, true),
            ink,
        );
        if !response.dragged() {
            self.dragged = None;
            what_if::interfere(actions, change);
        }
        true
    }

    fn context_menu(&mut self, state: &AppState, actions: &mut Actions, canvas_widget: &CanvasWidget, layout: &Layout) {
        let response = &canvas_widget.response;
        if let Some(at) = canvas_widget.pointer().filter(|_| response.secondary_clicked() && !response.drag_stopped()) {
            let is_on_lane = state.display.view == View::WallClock && at.x >= layout.time.positions.0;
            let time = if is_on_lane { WallTime::new(layout.time.value(at.x)) } else { state.playback.playhead };
            self.menu = pick(canvas_widget, at).map(|picked| ContextMenu { picked, time });
        }
        let takes_callout = |target| matches!(target, Target::Item(_)) && !state.is_presenting;
        let has_choices = |target| what_if::has_choices(target) || takes_callout(target);
        if let Some(menu) = self.menu.filter(|menu| has_choices(menu.picked.target)) {
            response.context_menu(|ui| {
                callouts::show_choices(ui, state, actions, menu.picked);
                what_if::show_choices(ui, state, actions, menu.picked, menu.time);
            });
        }
    }
}

fn pick(canvas_widget: &CanvasWidget, at: Point) -> Option<Picked> {
    canvas_widget.canvas.pick(at).map(|(pane, target)| Picked { pane, target })
}

/// The lane whose name the pointer is down on.
fn pressed_lane(canvas_widget: &CanvasWidget, layout: &Layout) -> Option<PaneLane> {
    let is_down = canvas_widget.response.is_pointer_button_down_on();
    let pointer = canvas_widget.pointer().filter(|at| is_down && at.x < layout.time.positions.0)?;
    let Picked { pane, target: Target::Lane(lane) } = pick(canvas_widget, pointer)? else { return None };
    Some(PaneLane { pane, lane })
}

/// Scrubbing, zooming, panning, selecting and tooltips.
fn handle_pointer(ui: &mut Ui, state: &AppState, actions: &mut Actions, canvas_widget: &CanvasWidget, layout: &Layout) {
    let response = &canvas_widget.response;
    let Some(pointer) = canvas_widget.pointer() else { return };
    let time = layout.time.value(pointer.x);
    let is_on_axis = pointer.y > layout.axis - 4.0 && state.display.view == View::WallClock;
    let pressed_at = canvas_widget.press_origin(ui).unwrap_or(pointer);
    let is_scrubbing = response.dragged() && pressed_at.y > layout.axis - 4.0 && state.display.view == View::WallClock;
    if is_scrubbing || (response.clicked() && is_on_axis) {
        return actions.push(UiAction::Seek(WallTime::new(time)));
    }
    let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
    let shift = scroll.x + response.drag_delta().x;
    let factor = f64::from(pinch * (scroll.y / 250.0).exp());
    if shift != 0.0 || factor != 1.0 {
        let mut viewport = *state.display.viewport();
        let place = |x: f32| layout.time.places.value(x);
        viewport.along(&layout.time.map, |viewport| {
            viewport.zoom(factor, place(pointer.x));
            viewport.pan(place(pointer.x) - place(pointer.x + shift));
        });
        return actions.push(UiAction::SetViewport(viewport));
    }
    let picked = pick(canvas_widget, pointer);
    if let Some(reply) = picked.and_then(|picked| state.click_as_reply(picked)) {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        if response.clicked() {
            actions.push(UiAction::Reply(reply));
        }
    } else if response.clicked() {
        actions.push(UiAction::Select(picked));
        if picked.is_some() && state.display.tab != Some(Tab::Records) {
            actions.push(UiAction::ShowTab(Tab::Inspect));
        }
        if let Some(picked) = picked.filter(|_| response.double_clicked() && !state.is_presenting) {
            actions.push(UiAction::StartTyping(TypingSubject::CalloutOn(picked)));
        }
    }
    let Some(Picked { pane, target }) = picked.filter(|_| !response.dragged()) else { return };
    let run = &state.playback.runs[pane];
    let known_at = if state.display.view == View::WallClock { state.known_at() } else { WallTime::NEVER };
    let help = match target {
        Target::Item(item) => Narrator::new(run).details(item, known_at),
        Target::Span(lane, index) => Narrator::new(run).span(lane, index, known_at),
        Target::GvtMessage(lane, index) => Narrator::new(run).gvt_message(lane, index, known_at),
        Target::Lane(_) if pointer.x > layout.time.positions.0 => return,
        Target::Lane(lane) => format!("Click to see the state and queues of {}", run.trace.lane(lane).name),
    };
    response.clone().on_hover_text_at_pointer(state.reword(&help));
}

/// A pane's title, which opens a menu of protocols.
fn protocol_menu(ui: &mut Ui, state: &AppState, actions: &mut Actions, pane: usize) {
    let Some(run) = state.playback.runs.get(pane) else { return };
    let sides = state.playback.scenario.sides.len();
    let current = run.setup.protocol;
    let title =
        egui::Button::new((theme::bold(&run.title, 16.0), theme::bold("▼", 9.0))).frame_when_inactive(false).truncate();
    let (button, _) = egui::containers::menu::MenuButton::from_button(title).ui(ui, |ui| {
        let mut chosen = None;
        let mut entry = |ui: &mut Ui, protocol: &'static ProtocolSpec| {
            if ui.selectable_label(protocol == current, protocol.title).on_hover_text(protocol.help()).clicked() {
                chosen = Some(protocol);
            }
        };
        protocol::MAIN.iter().for_each(|protocol| entry(ui, protocol));
        ui.separator();
        for family in protocol::all()
            .skip(1)
            .chain(protocol::DEMONSTRATIONS)
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a.family == b.family)
        {
            ui.menu_button(family[0].family.title(), |ui| family.iter().for_each(|protocol| entry(ui, protocol)));
        }
        if let Some(protocol) = chosen {
            actions.edit(move |scenario| scenario.sides[pane].switch_to(protocol));
        }
        ui.separator();
        if sides < MOST_PANES && ui.button("Compare with another").clicked() {
            let other =
                protocol::MAIN.into_iter().find(|protocol| *protocol != current).unwrap_or(&time_warp::AGGRESSIVE);
            actions.edit(move |scenario| scenario.sides.push(Side::new(other)));
        }
        if sides > 1 && ui.button("Show only this one").clicked() {
            actions.edit(move |scenario| scenario.keep_only_side(pane));
        }
    });
    button.on_hover_text(state.reword(&format!("{}\nClick to choose another protocol.", current.help())));
}
