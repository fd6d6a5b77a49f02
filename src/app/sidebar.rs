//! The panel on the left: the gallery, and under it the sliders.

use std::sync::LazyLock;

use egui::{Align, Button, CollapsingHeader, Layout, ScrollArea, Ui};

use super::command::Command;
use super::{App, Next, theme};
use crate::scenario::Scenario;
use crate::scenario::gallery::{EXHIBITS, Exhibit};

static GALLERY: LazyLock<Vec<(&Exhibit, Scenario)>> =
    LazyLock::new(|| EXHIBITS.iter().filter_map(|exhibit| Some((exhibit, exhibit.scenario().ok()?))).collect());

impl App {
    pub(super) fn sidebar(&mut self, ui: &mut Ui) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if self.lesson.is_none() {
                self.bind(
                    ui.add_sized([ui.available_width(), 24.0], Button::new("New here? Start the course")),
                    Command::Course,
                );
            }
            self.gallery(ui);
            ui.separator();
            self.interferences(ui);
            if self.stage.scenario.has_model() {
                self.parameters(ui);
            }
        });
    }

    /// Only one group is open at a time, which leaves room for the sliders.
    fn gallery(&mut self, ui: &mut Ui) {
        let current = GALLERY.iter().find(|(exhibit, _)| exhibit.name == self.stage.scenario.name);
        let open = self.open_group.unwrap_or(current.map_or("", |(exhibit, _)| exhibit.group));
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().button_padding.y = 2.5;
        for group in GALLERY.chunk_by(|a, b| a.0.group == b.0.group) {
            let name = group[0].0.group;
            let header =
                CollapsingHeader::new(theme::bold(name, 12.5).weak()).open(Some(name == open)).show(ui, |ui| {
                    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                        for (_, scenario) in group {
                            let button =
                                Button::selectable(scenario.name == self.stage.scenario.name, &scenario.title).wrap();
                            if ui.add(button).on_hover_text(&scenario.summary).clicked() {
                                self.leave_for(Next::load(scenario.clone()), ui.ctx());
                            }
                        }
                    });
                });
            if header.header_response.clicked() {
                self.open_group = Some(if name == open { "" } else { name });
            }
        }
        ui.spacing_mut().item_spacing.y = 3.0;
    }
}
