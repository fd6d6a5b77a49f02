//! The panel on the left: the gallery or the lesson's place in the course, and under it the user's changes and the sliders.

use std::sync::LazyLock;

use egui::{Align, Button, CollapsingHeader, Layout, ScrollArea, Ui};

use super::sliders::Sliders;
use super::{callouts, what_if};
use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::document::Next;
use crate::app::widgets::theme;
use crate::scenario::gallery::BUILT_IN_SCENARIOS;
use crate::scenario::{Scenario, course};

struct GalleryEntry {
    group: &'static str,
    scenario: Scenario,
}

static GALLERY: LazyLock<Vec<GalleryEntry>> = LazyLock::new(|| {
    BUILT_IN_SCENARIOS
        .iter()
        .filter(|built_in| built_in.group != course::GROUP)
        .filter_map(|built_in| Some(GalleryEntry { group: built_in.group, scenario: built_in.scenario().ok()? }))
        .collect()
});

pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions, gallery: &mut GalleryList, sliders: &mut Sliders) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let button = Button::new("Course and practice");
        actions.bind(ui.add_sized([ui.available_width(), 24.0], button), Command::Course);
        match state.position_in_course() {
            Some(position) => place_in_course(ui, state, position),
            None => gallery.show(ui, state, actions),
        }
        ui.separator();
        what_if::show_changes(ui, state, actions);
        callouts::show_list(ui, state, actions);
        if state.playback.scenario.has_model() {
            sliders.show(ui, state, actions);
        }
    });
}

fn place_in_course(ui: &mut Ui, state: &AppState, position: usize) {
    if let Some(part) = course::part_of(&state.playback.scenario.name) {
        ui.add_space(4.0);
        ui.label(theme::bold(format!("Part {}. {}", part + 1, course::PARTS[part].title), 13.5));
    }
    theme::aside(ui, format!("Lesson {} of {}", position + 1, course::lessons().count()));
    ui.spacing_mut().item_spacing.y = 3.0;
}

/// The built-in scenarios. Only one group is open at a time, which leaves room for the sliders.
#[derive(Default)]
pub struct GalleryList {
    /// The group that the user opened in place of the current scenario's. Empty closes them all.
    open_group: Option<&'static str>,
}

impl GalleryList {
    fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let is_current = |entry: &GalleryEntry| entry.scenario.name == state.playback.scenario.name;
        let current_group = GALLERY.iter().find(|entry| is_current(entry)).map_or("", |entry| entry.group);
        let open = self.open_group.unwrap_or(current_group);
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().button_padding.y = 2.5;
        for group in GALLERY.chunk_by(|a, b| a.group == b.group) {
            let name = group[0].group;
            let header =
                CollapsingHeader::new(theme::bold(name, 12.5).weak()).open(Some(name == open)).show(ui, |ui| {
                    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                        for entry in group {
                            let button = Button::selectable(is_current(entry), &entry.scenario.title).wrap();
                            if ui.add(button).on_hover_text(&entry.scenario.summary).clicked() {
                                actions.push(UiAction::Leave(Next::load(entry.scenario.clone())));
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
