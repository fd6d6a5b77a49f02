//! A slider for each parameter: down the sidebar, or large across the top of a presentation.

use egui::{Align, CollapsingHeader, DragValue, Label, Layout, RichText, Slider, SliderClamping, Ui};

use crate::app::state::playback::Tweak;
use crate::app::widgets::canvas::color;
use crate::app::{App, Notification, theme};
use crate::base::parameter::{Kind, Parameter};
use crate::base::text;
use crate::executor::Executor;
use crate::scenario::{END, ParameterBinding, Scenario};
use crate::timewarp::settings::SETTINGS;

/// A presentation has room for this many side by side.
const MOST_PRESENTED: usize = 5;
const RESTARTS: &str = "restarts the run";

/// A bare slider for a numeric `parameter`.
fn slider<'a>(parameter: &Parameter, value: &'a mut f64) -> Slider<'a> {
    let slider = Slider::new(value, parameter.slider.0..=parameter.slider.1)
        .clamping(SliderClamping::Never)
        .logarithmic(parameter.kind == Kind::Logarithmic)
        .show_value(false);
    if parameter.is_discrete() { slider.integer() } else { slider.max_decimals(3) }
}

impl App {
    /// Gives `knob` a value. Running workers carry on with it if they can.
    fn turn(&mut self, binding: &ParameterBinding, value: f64) {
        let parameter = &binding.parameter;
        let value =
            if parameter.is_discrete() { value.round() } else { value }.clamp(parameter.range.0, parameter.range.1);
        if value.is_finite() && !self.playback.offer(binding, value) {
            let time = self.playback.time_in_force();
            self.edit(|scenario| scenario.set_in_force(binding, value, time));
        }
    }

    fn would_restart(&self, binding: &ParameterBinding) -> bool {
        self.playback.is_under_way() && !binding.parameter.is_changeable
    }

    /// Hands the sliders' new values to the workers. A drag is one change, made when it ends.
    pub(in crate::app) fn tend_sliders(&mut self, context: &egui::Context) {
        if context.input(|input| input.pointer.any_down()) {
            return;
        }
        match self.playback.apply_tweak() {
            Tweak::Nothing => {}
            Tweak::Taken(before) => {
                self.remember(*before);
                self.is_backed_up = false;
            }
            Tweak::Refused(set, reason) => {
                let words = set.in_words(&self.playback.scenario.declared());
                let held = self.playback.in_force();
                let restarted = Notification::plain(format!("The run has restarted with {words}, since {reason}."));
                self.edit_then(
                    |scenario| *scenario = Scenario { values: held.values.overlaid(&set), ..held },
                    |app| app.notice = Some(restarted),
                );
            }
        }
    }

    /// Moves the keys' choice of slider by so many places.
    pub(in crate::app) fn choose_slider(&mut self, places: isize) {
        let count = self.presented_bindings().len().max(1) as isize;
        self.keyed_slider = Some((self.keyed_slider.unwrap_or(0) as isize + places).rem_euclid(count) as usize);
    }

    /// Moves the chosen slider by so many steps.
    pub(in crate::app) fn nudge_slider(&mut self, steps: f64) {
        self.choose_slider(0);
        let Some(binding) = self.presented_bindings().into_iter().nth(self.keyed_slider.unwrap_or(0)) else { return };
        let before = binding.get(&self.playback.in_force());
        let value = binding.parameter.nudged(before, steps);
        if value != before {
            self.turn(&binding, value);
        }
    }

    /// The scenario's own sliders, which the keys can reach.
    fn presented_bindings(&self) -> Vec<ParameterBinding> {
        let featured =
            self.playback.scenario.featured_bindings().into_iter().filter(|_| self.playback.scenario.has_model());
        featured.take(MOST_PRESENTED).collect()
    }

    /// A lesson sets its own values, so it shows sliders only once a key has asked for them.
    pub(in crate::app) fn presents_sliders(&self) -> bool {
        self.is_presenting
            && (self.lesson.is_none() || self.keyed_slider.is_some())
            && !self.presented_bindings().is_empty()
    }

    pub(in crate::app) fn presenter_sliders(&mut self, ui: &mut Ui) {
        let bindings = self.presented_bindings();
        let shown = self.playback.in_force();
        ui.horizontal_top(|ui| {
            let keys_width = 104.0;
            let width = ((ui.available_width() - keys_width) / bindings.len() as f32).min(280.0) - 14.0;
            ui.spacing_mut().item_spacing = egui::vec2(14.0, 1.0);
            for (index, binding) in bindings.iter().enumerate() {
                ui.vertical(|ui| {
                    ui.set_width(width);
                    self.presenter_slider(ui, binding, binding.get(&shown), index == self.keyed_slider.unwrap_or(0));
                });
            }
            ui.vertical(|ui| {
                theme::aside(ui, "[  ]  choose");
                theme::aside(ui, "−  +  change");
                self.endless_switch(ui, "No end");
            });
        });
    }

    fn presenter_slider(&mut self, ui: &mut Ui, binding: &ParameterBinding, before: f64, is_chosen: bool) {
        let parameter = &binding.parameter;
        let palette = theme::palette(ui);
        let mut values = crate::base::parameter::Values::default();
        values.set(parameter, before);
        let ink = color(if is_chosen { palette.focus } else { palette.ink });
        ui.add(Label::new(theme::bold(values.in_words(&[*parameter]), 16.0).color(ink)).truncate());
        let mut value = before;
        ui.spacing_mut().slider_width = ui.available_width();
        ui.add(slider(parameter, &mut value)).accessible_name(parameter.label());
        // The warning comes first, so that it is never what is cut off.
        let warning = if self.would_restart(binding) { "Restarts · " } else { "" };
        ui.add(Label::new(RichText::new(format!("{warning}{}", parameter.meaning)).small().weak()).truncate());
        if value != before {
            self.turn(binding, value);
        }
    }

    /// For the models that have a running speedup to watch.
    fn endless_switch(&mut self, ui: &mut Ui, name: &str) {
        if self.playback.runs[0].epochs[0].measure().is_none() {
            return;
        }
        let mut is_endless = self.playback.scenario.endless && self.playback.scenario.executor == Executor::Threads;
        let help = "Live threads go on until you stop them, and the speedup so far is plotted beside the prediction";
        if ui.checkbox(&mut is_endless, name).on_hover_text(help).changed() {
            self.edit(|scenario| {
                scenario.endless = is_endless;
                scenario.executor = Executor::Threads;
            });
        }
    }

    pub(in crate::app) fn parameters(&mut self, ui: &mut Ui) {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        let shown = self.playback.in_force();
        let featured = shown.featured_bindings();
        self.endless_switch(ui, "Run live, without end");
        for (index, binding) in featured.iter().enumerate() {
            ui.scope(|ui| {
                let is_chosen = self.keyed_slider == Some(index);
                ui.visuals_mut().override_text_color = is_chosen.then(|| color(theme::palette(ui).focus));
                self.lockable_binding(ui, binding, &shown);
            });
        }
        self.changes(ui);
        self.seed(ui);
        CollapsingHeader::new(theme::bold("More settings", 12.5).weak()).show_unindented(ui, |ui| {
            let is_featured =
                |name: &str| featured.iter().any(|binding| binding.parameter.name == name.trim_end_matches(['1', '2']));
            let all = shown.model.parameters.iter().chain([&END]).chain(SETTINGS);
            let others = all.filter(|parameter| !is_featured(parameter.name));
            others
                .filter_map(|parameter| shown.binding(parameter.name).ok())
                .for_each(|binding| self.binding(ui, &binding, &shown));
            let mut is_flat_out = shown.pace == Some(0.0);
            let flat_out = ui.add_enabled(
                shown.executor == Executor::Threads,
                egui::Checkbox::new(&mut is_flat_out, "Threads run flat out"),
            );
            if flat_out.on_hover_text("Costs are ignored, and the wall clock counts real microseconds").changed() {
                self.edit(|scenario| scenario.pace = is_flat_out.then_some(0.0));
            }
            self.budget_settings(ui);
        });
    }

    fn seed(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let label = ui.label("Seed");
            let mut seed = self.playback.scenario.seed;
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let next =
                    ui.button("Next seed").on_hover_text("Starts the run again with other random numbers").clicked();
                if ui.add(DragValue::new(&mut seed).speed(0.1)).labelled_by(label.id).changed() || next {
                    self.edit(|scenario| scenario.seed = seed.wrapping_add(next.into()));
                }
            });
        });
    }

    /// Lists the changes during the run, with a way to drop them.
    fn changes(&mut self, ui: &mut Ui) {
        let scenario = &self.playback.scenario;
        if scenario.changes.is_empty() {
            return;
        }
        let declared = scenario.declared();
        let words = scenario
            .changes
            .iter()
            .rev()
            .map(|change| format!("{} from {}", change.set.in_words(&declared), change.from));
        ui.add(Label::new(RichText::new(format!("Changed: {}.", text::list(words, 3))).small()).wrap());
        if ui
            .button("Drop the changes")
            .on_hover_text("Starts again with the sliders' present values throughout")
            .clicked()
        {
            let held = self.playback.in_force();
            self.edit(|scenario| *scenario = held);
        }
    }

    /// A parameter that each LP has gets one slider while they are locked together, and else two.
    fn lockable_binding(&mut self, ui: &mut Ui, binding: &ParameterBinding, shown: &Scenario) {
        let Some(halves) = binding.halves() else { return self.binding(ui, binding, shown) };
        let name = binding.parameter.name;
        let [first, second] = halves.each_ref().map(|half| half.get(shown));
        let mut is_locked = first == second && !self.unlocked.contains(&name);
        if is_locked {
            self.binding(ui, binding, shown)
        } else {
            halves.iter().for_each(|half| self.binding(ui, half, shown))
        }
        let label = format!("Lock {} and {} together", halves[0].parameter.symbol, halves[1].parameter.symbol);
        if ui.checkbox(&mut is_locked, RichText::new(label).small().weak()).changed() {
            self.unlocked.retain(|unlocked| *unlocked != name);
            self.unlocked.extend((!is_locked).then_some(name));
            if first != second {
                self.turn(binding, first);
            }
        }
        ui.add_space(2.0);
    }

    fn binding(&mut self, ui: &mut Ui, binding: &ParameterBinding, shown: &Scenario) {
        let parameter = &binding.parameter;
        let before = binding.get(shown);
        let mut value = before;
        let label = parameter.label();
        let help = format!("In files and on the command line it is `{}`.", parameter.name);
        let mut heading = egui::text::LayoutJob::default();
        RichText::new(&label).append_to(&mut heading, ui.style(), egui::FontSelection::Default, Align::Center);
        if self.would_restart(binding) {
            let warning = RichText::new(format!("  {}", RESTARTS.replace(' ', "\u{a0}"))).small().weak();
            warning.append_to(&mut heading, ui.style(), egui::FontSelection::Default, Align::Center);
        }
        match parameter.kind {
            _ if parameter.is_switch() => {
                let mut is_on = value != 0.0;
                ui.checkbox(&mut is_on, heading).on_hover_text(help);
                value = f64::from(is_on);
            }
            Kind::Choice(words) => {
                ui.label(heading).on_hover_text(help);
                ui.horizontal_wrapped(|ui| {
                    for (word, index) in words.iter().zip(0..) {
                        ui.radio_value(&mut value, f64::from(index), *word);
                    }
                });
            }
            _ => {
                ui.add(Label::new(heading).wrap()).on_hover_text(help);
                ui.horizontal(|ui| {
                    ui.spacing_mut().slider_width = ui.available_width() - 54.0;
                    ui.add(slider(parameter, &mut value)).accessible_name(&label);
                    let number = DragValue::new(&mut value)
                        .speed((parameter.slider.1 - parameter.slider.0) / 300.0)
                        .max_decimals(if parameter.is_discrete() { 0 } else { 3 })
                        .update_while_editing(false)
                        .custom_formatter(|value, _| text::decimals(value, 3));
                    ui.add(number).accessible_name(format!("Value of {}", parameter.name));
                });
            }
        }
        if value != before {
            self.turn(binding, value);
        }
    }
}
