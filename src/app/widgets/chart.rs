//! Every chart in the window, with zoom, pan and hover.
//!
//! The chart draws itself on a canvas, as it does for an export. An `egui_plot` plot lies over its data and handles
//! the pointer. The plot's coordinates are shares of the chart's axes, so its bounds are the [`Zoom`].

use egui::{Button, Id, Response, Sense, Ui, UiBuilder, Vec2, vec2};
use egui_plot::{Plot, PlotBounds, PlotMemory};

use super::canvas::CanvasWidget;
use super::theme;
use crate::figure::charts::{HoveredValue, Zoom, Zoomable};
use crate::figure::{Interval, Rect, Stroke};

const HOW_TO_ZOOM: &str = if cfg!(target_os = "macos") {
    "Pinch, Cmd+scroll, or drag a box with the right button, to zoom."
} else {
    "Ctrl+scroll, or drag a box with the right button, to zoom."
};
const HOW_TO_PAN: &str = "Drag to pan. Double-click to see it all.";

/// A chart for one frame. Its zoom is kept in egui's memory.
pub struct ChartWidget<'a, F> {
    figure: &'a F,
    name: &'a str,
    click_hint: Option<&'a str>,
}

/// What the user did to a chart.
pub struct ChartResponse {
    /// The x that was clicked or dragged to. Once the chart is zoomed, a drag pans it and chooses nothing.
    pub chosen_x: Option<f64>,
    /// The dot, bar or cell that was clicked.
    pub clicked_point: Option<HoveredValue>,
}

impl<'a, F: Zoomable> ChartWidget<'a, F> {
    /// `name` is what a screen reader says of it.
    pub fn new(figure: &'a F, name: &'a str) -> Self {
        Self { figure, name, click_hint: None }
    }

    /// Says, under the value of a point, what a click on it does.
    pub fn click_hint(self, hint: &'a str) -> Self {
        Self { click_hint: Some(hint), ..self }
    }

    pub fn show(self, ui: &mut Ui, size: Vec2) -> ChartResponse {
        let palette = theme::palette(ui);
        let mut widget = CanvasWidget::new(ui, size, Sense::CLICK, self.name, palette);
        let id = widget.response.id.with(self.name);
        let zoom = PlotMemory::load(ui.ctx(), id).map_or(Zoom::NONE, |memory| Self::zoom_of(memory.bounds()));
        let frame = self.figure.draw_zoomed(&mut widget.canvas, zoom);

        // Half of a dot at the end of an axis is outside the frame.
        let is_pointed_at = ui.rect_contains_pointer(widget.screen_rect(frame.area().grown(8.0)));
        let pointer = ui.input(|input| input.pointer.interact_pos()).map(|at| widget.canvas_from_screen(at));
        let hovered = pointer.filter(|_| is_pointed_at).and_then(|at| self.figure.value_near(&frame, at));
        if let Some(value) = &hovered {
            widget.canvas.frame(Rect::around(value.at, 13.0, 13.0), 7.0, None, Stroke::solid(palette.focus, 1.6));
        }
        widget.paint(ui);

        let area = widget.screen_rect(frame.area());
        let mut over_data = ui.new_child(UiBuilder::new().max_rect(area));
        let response = self.interact(&mut over_data, id, zoom, hovered.as_ref());
        let is_clicked = response.clicked() || widget.response.clicked() && is_pointed_at;
        let is_choosing = is_clicked || !frame.is_zoomed && response.dragged_by(egui::PointerButton::Primary);
        if hovered.is_none() {
            response.on_hover_text_at_pointer(if frame.is_zoomed { HOW_TO_PAN } else { HOW_TO_ZOOM });
        }
        if frame.is_zoomed {
            let corner = egui::Rect::from_min_size(area.right_top() + vec2(-78.0, 2.0), vec2(76.0, 20.0));
            if over_data.put(corner, Button::new("Show all").small().wrap_mode(egui::TextWrapMode::Extend)).clicked() {
                store(ui, id, Zoom::NONE);
                ui.ctx().request_repaint();
            }
        }
        let inside = |x: f32| x.max(frame.area().left).min(frame.area().right);
        ChartResponse {
            chosen_x: pointer.filter(|_| is_choosing).map(|at| frame.x.value(inside(at.x))),
            clicked_point: hovered.filter(|value| is_clicked && value.is_point),
        }
    }

    /// Fills `ui` with a plot that draws only its tooltip and the box of a zoom.
    fn interact(&self, ui: &mut Ui, id: Id, zoom: Zoom, hovered: Option<&HoveredValue>) -> Response {
        let tooltip = hovered.map(|value| match self.click_hint.filter(|_| value.is_point) {
            Some(hint) => format!("{}\n{hint}", value.words),
            None => value.words.clone(),
        });
        let shown = Plot::new("chart")
            .id(id)
            .min_size(Vec2::splat(1.0))
            .width(ui.max_rect().width())
            .height(ui.max_rect().height())
            .show_axes(false)
            .show_grid(false)
            .show_background(false)
            .show_crosshair(false)
            .include_x(0.0)
            .include_x(1.0)
            .include_y(0.0)
            .include_y(1.0)
            .set_margin_fraction(Vec2::ZERO)
            .allow_zoom([true, F::ZOOMS_Y])
            .allow_drag(zoom != Zoom::NONE)
            // The wheel alone scrolls the panel that the chart is in.
            .allow_scroll(false)
            // Not focusable: a click here must leave the arrow keys to the playhead.
            .sense(Sense::CLICK | Sense::DRAG)
            .label_formatter(move |_| tooltip.clone())
            .show(ui, |_| {});
        let next = Self::zoom_of(shown.transform.bounds());
        store(ui, id, next);
        if next != zoom {
            ui.ctx().request_repaint();
        }
        shown.response
    }

    fn zoom_of(bounds: &PlotBounds) -> Zoom {
        let shares = |axis: usize| Interval::new(bounds.min()[axis], bounds.max()[axis]);
        Zoom { x: shares(0), y: if F::ZOOMS_Y { shares(1) } else { Interval::UNIT } }.confined()
    }
}

/// Makes `zoom` the bounds of the plot `id`.
fn store(ui: &Ui, id: Id, zoom: Zoom) {
    if let Some(mut memory) = PlotMemory::load(ui.ctx(), id) {
        memory.set_bounds(PlotBounds::from_min_max([zoom.x.from, zoom.y.from], [zoom.x.to, zoom.y.to]));
        memory.store(ui.ctx(), id);
    }
}
