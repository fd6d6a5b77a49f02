//! The panel on the left: the gallery, and under it the sliders.

use std::sync::LazyLock;

use egui::{Align, Button, CollapsingHeader, Layout, ScrollArea, Ui};

use crate::app::command::Command;
use crate::app::{App, Next, theme};
use crate::scenario::Scenario;
use crate::scenario::gallery::{BUILT_IN_SCENARIOS, BuiltInScenario};

static GALLERY: LazyLock<Vec<(&BuiltInScenario, Scenario)>> = LazyLock::new(|| {
    BUILT_IN_SCENARIOS
        .iter()
        .filter_map(|built_in_scenario| Some((built_in_scenario, built_in_scenario.scenario().ok()?)))
        .collect()
});

impl App {
    pub(in crate::app) fn sidebar(&mut self, ui: &mut Ui) {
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
            if self.playback.scenario.has_model() {
                self.parameters(ui);
            }
        });
    }

    /// Only one group is open at a time, which leaves room for the sliders.
    fn gallery(&mut self, ui: &mut Ui) {
        let current =
            GALLERY.iter().find(|(built_in_scenario, _)| built_in_scenario.name == self.playback.scenario.name);
        let open = self.open_group.unwrap_or(current.map_or("", |(built_in_scenario, _)| built_in_scenario.group));
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().button_padding.y = 2.5;
        for group in GALLERY.chunk_by(|a, b| a.0.group == b.0.group) {
            let name = group[0].0.group;
            let header =
                CollapsingHeader::new(theme::bold(name, 12.5).weak()).open(Some(name == open)).show(ui, |ui| {
                    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                        for (_, scenario) in group {
                            let button =
                                Button::selectable(scenario.name == self.playback.scenario.name, &scenario.title)
                                    .wrap();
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
