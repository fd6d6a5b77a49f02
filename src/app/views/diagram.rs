//! The diagram in the middle of the window, and what the pointer does to it.

use egui::{Sense, Ui, UiBuilder};

use crate::app::widgets::canvas::CanvasWidget;
use crate::app::{App, Tab, theme};
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::{Diagram, Layout, Selection, Target, TimeAxis};
use crate::protocol::optimistic::time_warp;
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::{MOST_PANES, Side, View};

/// A live run's axis starts this long, so that its first events are not stretched across the window.
const FIRST_LIVE_SPAN: f64 = 10.0;
/// A run without end shows this much, up to the playhead.
const ENDLESS_SPAN: f64 = 16.0;

impl App {
    /// The selected thing with its causes and consequences.
    pub(in crate::app) fn selection(&self) -> Option<Selection> {
        let Some((pane, target)) = self.selected else { return self.lesson.as_ref()?.highlight.clone() };
        let run = self.playback.runs.get(pane)?;
        Some(match target {
            Target::Item(item) => Selection::around(item, pane, run, self.preferences.whole_cone),
            Target::Lane(lane) | Target::Span(lane, _) => {
                let highlight = self
                    .lesson
                    .as_ref()
                    .and_then(|lesson| lesson.highlight.clone())
                    .filter(|highlight| highlight.pane == pane);
                Selection { pane, lane: Some(lane), ..highlight.unwrap_or_default() }
            }
        })
    }

    /// What is on screen, as an export also draws it.
    pub(in crate::app) fn diagram<'a>(&'a self, selection: Option<&'a Selection>) -> Diagram<'a> {
        let is_virtual = self.view == View::VirtualTime;
        Diagram {
            axis: if is_virtual { TimeAxis::Virtual } else { TimeAxis::WallClock },
            range: Some(self.viewports[usize::from(is_virtual)].range()),
            known_at: (!self.shows_hindsight()).then_some(self.playback.playhead),
            playhead: self.has_played.then_some(self.playback.playhead),
            critical_path: self.critical_path,
            lanes: &self.playback.scenario.lanes,
            selection,
            ..Diagram::of(self.playback.runs.iter().collect())
        }
    }

    /// How high a presentation must be for its events to show their timestamps.
    pub(in crate::app) fn presentation_height(&self) -> f32 {
        let sliders = if self.presents_sliders() { 66.0 } else { 0.0 };
        let bars = sliders + if self.lesson.is_some() { 160.0 } else { 146.0 };
        let beside = if self.tab.is_some() { 296.0 } else { 0.0 };
        bars + self.diagram(None).least_height(theme::PRESENTATION_WIDTH - beside)
    }

    pub(in crate::app) fn update_viewports(&mut self) {
        for (index, axis) in [TimeAxis::WallClock, TimeAxis::Virtual].into_iter().enumerate() {
            self.viewports[index].whole = Diagram { axis, ..self.diagram(None) }.whole_range();
        }
        if self.playback.is_live() {
            self.viewports[0].whole.1 = (1.08 * self.viewports[0].whole.1).max(FIRST_LIVE_SPAN);
        }
        let latest = (self.playback.playhead.get() + 0.08 * ENDLESS_SPAN).max(ENDLESS_SPAN);
        self.viewports[0].usual = self.playback.is_endless().then_some((latest - ENDLESS_SPAN, latest));
        self.playhead_has_moved =
            std::mem::replace(&mut self.followed, self.playback.playhead) != self.playback.playhead;
        if self.playhead_has_moved && self.preferences.follow {
            self.viewports[0].reveal(self.playback.playhead.get());
        }
    }

    pub(in crate::app) fn diagram_view(&mut self, ui: &mut Ui) {
        // Not focusable: a click here must leave the arrow keys to the playhead.
        let mut canvas_widget =
            CanvasWidget::new(ui, ui.available_size(), Sense::CLICK | Sense::DRAG, "Diagram", theme::palette(ui));
        let layout =
            Diagram { titles: false, ..self.diagram(self.selection().as_ref()) }.draw(&mut canvas_widget.canvas);
        self.picture_size = canvas_widget.canvas.size;
        canvas_widget.paint(ui);
        if let Some(text) = theme::missing_glyphs(ui.ctx(), &canvas_widget.canvas) {
            self.notice = Some(crate::app::Notification { text, is_error: true });
        }
        self.hold_workers(&canvas_widget, &layout);
        if self.view != View::WallClock || !self.drag_grip(ui, &canvas_widget, &layout) {
            self.point_at_diagram(ui, &canvas_widget, &layout);
        }
        // Last, since a menu may replace the runs that this canvas points into.
        self.context_menu(&canvas_widget, &layout);
        for (pane, heading) in layout.headings.iter().enumerate() {
            let place = UiBuilder::new().max_rect(canvas_widget.screen_rect(*heading).translate(egui::vec2(-8.0, 0.0)));
            self.protocol_menu(&mut ui.new_child(place.layout(egui::Layout::left_to_right(egui::Align::Center))), pane);
        }
    }

    /// A live worker stalls for as long as its LP's name is pressed, or its box is ticked.
    fn hold_workers(&self, canvas_widget: &CanvasWidget, layout: &Layout) {
        let pointer = canvas_widget
            .pointer()
            .filter(|at| canvas_widget.response.is_pointer_button_down_on() && at.x < layout.time.positions.0);
        let held = match pointer.and_then(|at| canvas_widget.canvas.pick(at)) {
            Some((pane, Target::Lane(lane))) => Some((pane, lane)),
            _ => self.held,
        };
        for (pane, workers) in self.playback.runs.iter().enumerate().filter_map(|(pane, run)| Some((pane, run.live()?)))
        {
            workers.hold(held.filter(|(held_pane, _)| *held_pane == pane).map(|(_, lane)| lane));
        }
    }

    fn context_menu(&mut self, canvas_widget: &CanvasWidget, layout: &Layout) {
        if let Some(at) = canvas_widget
            .pointer()
            .filter(|_| canvas_widget.response.secondary_clicked() && !canvas_widget.response.drag_stopped())
        {
            let is_on_lane = self.view == View::WallClock && at.x >= layout.time.positions.0;
            let time = if is_on_lane { WallTime::new(layout.time.value(at.x)) } else { self.playback.playhead };
            self.menu = canvas_widget.canvas.pick(at).map(|picked| (picked, time));
        }
        if let Some((picked, time)) =
            self.menu.filter(|((_, target), _)| !matches!(target, Target::Item(Item::Rollback(..))))
        {
            canvas_widget.response.context_menu(|ui| self.actions(ui, picked, time));
        }
    }

    fn point_at_diagram(&mut self, ui: &Ui, canvas_widget: &CanvasWidget, layout: &Layout) {
        let (response, Some(pointer)) = (&canvas_widget.response, canvas_widget.pointer()) else { return };
        let (time, is_on_axis) =
            (layout.time.value(pointer.x), pointer.y > layout.axis - 4.0 && self.view == View::WallClock);
        let pressed_at =
            ui.input(|input| input.pointer.press_origin()).map_or(pointer, |at| canvas_widget.canvas_from_screen(at));
        let is_scrubbing = response.dragged() && pressed_at.y > layout.axis - 4.0 && self.view == View::WallClock;
        if is_scrubbing || (response.clicked() && is_on_axis) {
            self.start_watching();
            self.playback.seek(WallTime::new(time));
            return ui.ctx().request_repaint();
        }
        let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
        let (shift, factor) = (scroll.x + response.drag_delta().x, f64::from(pinch * (scroll.y / 250.0).exp()));
        if shift != 0.0 || factor != 1.0 {
            let viewport = &mut self.viewports[usize::from(self.view == View::VirtualTime)];
            viewport.zoom(factor, time);
            viewport.pan(time - layout.time.value(pointer.x + shift));
            return ui.ctx().request_repaint();
        }
        let picked = canvas_widget.canvas.pick(pointer);
        if response.clicked() {
            self.selected = picked;
            if picked.is_some() && self.tab != Some(Tab::Records) {
                self.tab = Some(Tab::Inspect);
            }
            ui.ctx().request_repaint();
        }
        let Some((pane, target)) = picked.filter(|_| !response.dragged()) else { return };
        let (run, known_at) =
            (&self.playback.runs[pane], if self.view == View::WallClock { self.known_at() } else { WallTime::NEVER });
        response.clone().on_hover_text_at_pointer(match target {
            Target::Item(item) => Narrator::new(run).details(item, known_at),
            Target::Span(lane, index) => Narrator::new(run).span(lane, index, known_at),
            Target::Lane(_) if pointer.x > layout.time.positions.0 => return,
            Target::Lane(lane) => format!("Click to see the queues of {}", run.trace.lane(lane).name),
        });
    }

    fn protocol_menu(&mut self, ui: &mut Ui, pane: usize) {
        let Some(run) = self.playback.runs.get(pane) else { return };
        let (sides, current) = (self.playback.scenario.sides.len(), run.setup.protocol);
        let title = egui::Button::new((theme::bold(&run.title, 16.0), theme::bold("▼", 9.0)))
            .frame_when_inactive(false)
            .truncate();
        let (button, _) = egui::containers::menu::MenuButton::from_button(title).ui(ui, |ui| {
            let mut chosen = None;
            let mut entry = |ui: &mut Ui, protocol: &'static ProtocolSpec| {
                if ui.selectable_label(protocol == current, protocol.title).on_hover_text(protocol.help()).clicked() {
                    chosen = Some(protocol);
                }
            };
            protocol::MAIN.iter().for_each(|protocol| entry(ui, protocol));
            ui.separator();
            for family in protocol::all().skip(1).collect::<Vec<_>>().chunk_by(|a, b| a.family == b.family) {
                ui.menu_button(family[0].family.title(), |ui| family.iter().for_each(|protocol| entry(ui, protocol)));
            }
            if let Some(protocol) = chosen {
                self.edit(|scenario| scenario.sides[pane].switch_to(protocol));
            }
            ui.separator();
            if sides < MOST_PANES && ui.button("Compare with another").clicked() {
                let other =
                    protocol::MAIN.into_iter().find(|protocol| *protocol != current).unwrap_or(&time_warp::AGGRESSIVE);
                self.edit(|scenario| scenario.sides.push(Side::new(other)));
            }
            if sides > 1 && ui.button("Show only this one").clicked() {
                self.edit(|scenario| scenario.sides = vec![scenario.sides.swap_remove(pane)]);
            }
        });
        button.on_hover_text(format!("{}\nClick to choose another protocol.", current.help()));
    }
}
