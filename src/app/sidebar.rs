//! The gallery, and a slider for each parameter.

use std::sync::LazyLock;

use egui::{
    Align, Button, CollapsingHeader, DragValue, Label, Layout, RichText, ScrollArea, Slider, SliderClamping, Ui,
};

use super::command::Command;
use super::{App, Next, theme};
use crate::executor::Executor;
use crate::executor::settings::SETTINGS;
use crate::parameter::Kind;
use crate::scenario::gallery::{EXHIBITS, Exhibit};
use crate::scenario::{END, Knob, Scenario};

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
            self.changes(ui);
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

    fn parameters(&mut self, ui: &mut Ui) {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        let featured = self.stage.scenario.featured_knobs();
        featured.iter().for_each(|knob| self.lockable_knob(ui, knob));
        ui.horizontal(|ui| {
            let (label, mut seed) = (ui.label("Seed"), self.stage.scenario.seed);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let next = ui.button("Next seed").clicked();
                if ui.add(DragValue::new(&mut seed).speed(0.1)).labelled_by(label.id).changed() || next {
                    self.edit(|scenario| scenario.seed = seed.wrapping_add(next.into()));
                }
            });
        });
        CollapsingHeader::new(theme::bold("More settings", 12.5).weak()).show_unindented(ui, |ui| {
            let scenario = self.stage.scenario.clone();
            let is_featured =
                |name: &str| featured.iter().any(|knob| knob.parameter.name == name.trim_end_matches(['1', '2']));
            let others = scenario
                .model
                .parameters
                .iter()
                .chain([&END])
                .chain(SETTINGS)
                .filter(|parameter| !is_featured(parameter.name));
            others.filter_map(|parameter| scenario.knob(parameter.name).ok()).for_each(|knob| self.knob(ui, &knob));
            let mut is_flat_out = scenario.pace == Some(0.0);
            let flat_out = ui.add_enabled(
                scenario.executor == Executor::Threads,
                egui::Checkbox::new(&mut is_flat_out, "Threads run flat out"),
            );
            if flat_out.on_hover_text("Costs are ignored, and the wall clock counts real microseconds").changed() {
                self.edit(|scenario| scenario.pace = is_flat_out.then_some(0.0));
            }
            self.budget_settings(ui);
        });
    }

    /// A parameter that each LP has gets one slider while they are locked together, and else two.
    fn lockable_knob(&mut self, ui: &mut Ui, knob: &Knob) {
        let Some(halves) = knob.halves() else { return self.knob(ui, knob) };
        let (name, [first, second]) =
            (knob.parameter.name, halves.each_ref().map(|half| half.get(&self.stage.scenario)));
        let mut is_locked = first == second && !self.unlocked.contains(&name);
        if is_locked {
            self.knob(ui, knob)
        } else {
            halves.iter().for_each(|half| self.knob(ui, half))
        }
        let label =
            RichText::new(format!("Lock {} and {} together", halves[0].parameter.symbol, halves[1].parameter.symbol))
                .small()
                .weak();
        if ui.checkbox(&mut is_locked, label).changed() {
            self.unlocked.retain(|unlocked| *unlocked != name);
            self.unlocked.extend((!is_locked).then_some(name));
            self.edit(|scenario| knob.set_shared(scenario, first));
        }
        ui.add_space(2.0);
    }

    fn knob(&mut self, ui: &mut Ui, knob: &Knob) {
        let (parameter, before) = (&knob.parameter, knob.get(&self.stage.scenario));
        let (mut value, label) = (before, parameter.label());
        let help = format!("{label}. In files and on the command line it is `{}`.", parameter.name);
        match parameter.kind {
            _ if parameter.is_switch() => {
                let mut is_on = value != 0.0;
                ui.checkbox(&mut is_on, label).on_hover_text(help);
                value = f64::from(is_on);
            }
            Kind::Choice(words) => {
                ui.label(label).on_hover_text(help);
                ui.horizontal_wrapped(|ui| {
                    words
                        .iter()
                        .zip(0..)
                        .for_each(|(word, index)| _ = ui.radio_value(&mut value, f64::from(index), *word))
                });
            }
            _ => {
                let places = if parameter.is_discrete() { 0 } else { 3 };
                ui.add(Label::new(&label).wrap()).on_hover_text(help);
                ui.horizontal(|ui| {
                    ui.spacing_mut().slider_width = ui.available_width() - 54.0;
                    let slider = Slider::new(&mut value, parameter.slider.0..=parameter.slider.1)
                        .clamping(SliderClamping::Never);
                    let slider =
                        slider.logarithmic(parameter.kind == Kind::Logarithmic).show_value(false).max_decimals(places);
                    ui.add(if parameter.is_discrete() { slider.integer() } else { slider }).accessible_name(&label);
                    let speed = (parameter.slider.1 - parameter.slider.0) / 300.0;
                    let number =
                        DragValue::new(&mut value).speed(speed).max_decimals(places).update_while_editing(false);
                    ui.add(number.custom_formatter(|value, _| crate::text::decimals(value, 3)))
                        .accessible_name(format!("Value of {}", parameter.name));
                });
            }
        }
        if value != before && value.is_finite() {
            let value = if parameter.is_discrete() { value.round() } else { value };
            self.edit(|scenario| knob.set_shared(scenario, value.clamp(parameter.range.0, parameter.range.1)));
        }
    }
}
