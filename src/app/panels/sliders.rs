//! A slider for each parameter: down the sidebar, or large across the top of a presentation.

use egui::{Align, CollapsingHeader, DragValue, Label, Layout, RichText, Slider, SliderClamping, Ui};

use super::budget;
use crate::app::action::Actions;
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::base::parameter::{Kind, Parameter};
use crate::base::text;
use crate::executor::Executor;
use crate::figure::canvas::font;
use crate::protocol::support::clusters;
use crate::scenario::{END, ParameterBinding, Scenario};
use crate::timewarp::settings::{JITTER, LATENCY, SETTINGS, TRANSIT};

/// A presentation has room for this many side by side.
const MOST_PRESENTED: usize = 5;
/// Flat out, delays are in microseconds, and their sliders reach this far.
const LONGEST_FLAT_OUT_DELAY: f64 = 1000.0;
const FLAT_OUT_DELAYS: [(Parameter, &str); 3] = [
    (TRANSIT, "Delay in transit, in µs"),
    (JITTER, "Random extra delay, at most, in µs"),
    (LATENCY, "Reduction latency, in µs"),
];
const RESTARTS: &str = "restarts the run";

/// What the user has chosen about the sliders, apart from their values.
#[derive(Default)]
pub struct Sliders {
    /// The pairs of parameters, such as `q`, whose two LPs are set apart.
    unlocked: Vec<&'static str>,
    /// The slider that the keys move, once they have been used.
    chosen: Option<usize>,
}

impl Sliders {
    /// Moves the keys' choice of slider by so many places.
    pub fn choose(&mut self, state: &AppState, places: isize) {
        let count = presented_bindings(state).len().max(1) as isize;
        self.chosen = Some((self.chosen.unwrap_or(0) as isize + places).rem_euclid(count) as usize);
    }

    /// Moves the chosen slider by so many steps.
    pub fn nudge(&mut self, state: &AppState, actions: &mut Actions, steps: f64) {
        self.choose(state, 0);
        let Some(binding) = presented_bindings(state).into_iter().nth(self.chosen.unwrap_or(0)) else { return };
        let before = binding.get(&state.playback.in_force());
        let value = binding.parameter.nudged(before, steps);
        if value != before {
            actions.set_parameter(&binding, value);
        }
    }

    /// A lesson sets its own values, so it shows sliders only once a key has asked for them.
    pub fn are_presented(&self, state: &AppState) -> bool {
        state.is_presenting
            && (state.lesson.is_none() || self.chosen.is_some())
            && !presented_bindings(state).is_empty()
    }

    /// The row across the top of a presentation.
    pub fn show_presented(&self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let bindings = presented_bindings(state);
        let shown = state.playback.in_force();
        ui.horizontal_top(|ui| {
            let keys_width = 104.0;
            let width = ((ui.available_width() - keys_width) / bindings.len() as f32).min(280.0) - 14.0;
            ui.spacing_mut().item_spacing = egui::vec2(14.0, 1.0);
            for (index, binding) in bindings.iter().enumerate() {
                ui.vertical(|ui| {
                    ui.set_width(width);
                    presenter_slider(
                        ui,
                        state,
                        actions,
                        binding,
                        binding.get(&shown),
                        index == self.chosen.unwrap_or(0),
                    );
                });
            }
            ui.vertical(|ui| {
                theme::aside(ui, "[  ]  choose");
                theme::aside(ui, "−  +  change");
                endless_switch(ui, state, actions, "No end");
            });
        });
    }

    /// The column in the sidebar.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        let shown = state.playback.in_force();
        let featured = featured_bindings(state, &shown);
        endless_switch(ui, state, actions, "Run live, without end");
        for (index, binding) in featured.iter().enumerate() {
            ui.scope(|ui| {
                let is_chosen = self.chosen == Some(index);
                ui.visuals_mut().override_text_color = is_chosen.then(|| color(theme::palette(ui).focus));
                self.lockable_control(ui, state, actions, binding, &shown);
            });
        }
        changes(ui, state, actions);
        seed(ui, state, actions);
        CollapsingHeader::new(theme::bold("More settings", 12.5).weak()).show_unindented(ui, |ui| {
            let is_featured =
                |name: &str| featured.iter().any(|binding| binding.parameter.name == name.trim_end_matches(['1', '2']));
            let all = shown.model.parameters.iter().chain([&END]).chain(SETTINGS);
            let others = all.filter(|parameter| !is_featured(parameter.name));
            others
                .filter_map(|parameter| shown.binding(parameter.name).ok())
                .for_each(|binding| parameter_control(ui, state, actions, &binding, &shown));
            let mut is_flat_out = shown.pace == Some(0.0);
            let flat_out = ui.add_enabled(
                shown.executor == Executor::Threads,
                egui::Checkbox::new(&mut is_flat_out, "Threads run flat out"),
            );
            if flat_out.on_hover_text("Costs are ignored, and the wall clock counts real microseconds").changed() {
                actions.edit(move |scenario| scenario.pace = is_flat_out.then_some(0.0));
            }
            budget::show_settings(ui, state, actions);
        });
    }

    /// A parameter that each LP has gets one slider while they are locked together, and else two.
    fn lockable_control(
        &mut self,
        ui: &mut Ui,
        state: &AppState,
        actions: &mut Actions,
        binding: &ParameterBinding,
        shown: &Scenario,
    ) {
        let Some(halves) = binding.halves() else { return parameter_control(ui, state, actions, binding, shown) };
        let name = binding.parameter.name;
        let [first, second] = halves.each_ref().map(|half| half.get(shown));
        let mut is_locked = first == second && !self.unlocked.contains(&name);
        if is_locked {
            parameter_control(ui, state, actions, binding, shown)
        } else {
            halves.iter().for_each(|half| parameter_control(ui, state, actions, half, shown))
        }
        let label = format!("Lock {} and {} together", halves[0].parameter.symbol, halves[1].parameter.symbol);
        if ui.checkbox(&mut is_locked, RichText::new(label).small().weak()).changed() {
            self.unlocked.retain(|unlocked| *unlocked != name);
            self.unlocked.extend((!is_locked).then_some(name));
            if first != second {
                actions.set_parameter(binding, first);
            }
        }
        ui.add_space(2.0);
    }
}

/// The room beside a slider for its number. It allows for the slider's greatest value, so a drag seldom changes it.
fn number_box_room(ui: &Ui, parameter: &Parameter, value: f64) -> f32 {
    let width = |value| font::width(&text::decimals(value, 3), 13.5, false).ceil();
    let margins = 2.0 * ui.spacing().button_padding.x + ui.spacing().item_spacing.x + 2.0;
    (width(value).max(width(parameter.slider.1)) + margins).max(54.0)
}

/// A bare slider for a numeric `parameter`.
fn slider<'a>(parameter: &Parameter, value: &'a mut f64) -> Slider<'a> {
    let slider = Slider::new(value, parameter.slider.0..=parameter.slider.1)
        .clamping(SliderClamping::Never)
        .logarithmic(parameter.kind == Kind::Logarithmic)
        .show_value(false);
    if parameter.is_discrete() { slider.integer() } else { slider.max_decimals(3) }
}

/// In the course, a slider waits under "More settings" until the terms in its label have been taught.
fn featured_bindings(state: &AppState, scenario: &Scenario) -> Vec<ParameterBinding> {
    let vocabulary = state.vocabulary();
    let mut bindings = scenario.featured_bindings();
    bindings.retain(|binding| vocabulary.allows(binding.parameter.meaning));
    // The protocol's cluster size changes nothing for a model that has its own clusters.
    if state.playback.runs.iter().any(|run| run.setup.model.clusters().is_some()) {
        bindings.retain(|binding| binding.parameter != clusters::SIZE);
    }
    if state.playback.runs[0].is_flat_out {
        for ParameterBinding { parameter, .. } in &mut bindings {
            if let Some((_, meaning)) = FLAT_OUT_DELAYS.iter().find(|(delay, _)| delay == parameter) {
                parameter.meaning = meaning;
                parameter.slider.1 = LONGEST_FLAT_OUT_DELAY;
            }
        }
    }
    bindings
}

/// The scenario's own sliders, which the keys can reach.
fn presented_bindings(state: &AppState) -> Vec<ParameterBinding> {
    let scenario = &state.playback.scenario;
    featured_bindings(state, scenario).into_iter().filter(|_| scenario.has_model()).take(MOST_PRESENTED).collect()
}

fn would_restart(state: &AppState, binding: &ParameterBinding) -> bool {
    state.playback.is_under_way() && !binding.parameter.is_changeable
}

fn presenter_slider(
    ui: &mut Ui,
    state: &AppState,
    actions: &mut Actions,
    binding: &ParameterBinding,
    before: f64,
    is_chosen: bool,
) {
    let parameter = &binding.parameter;
    let palette = theme::palette(ui);
    let value_text = match parameter.kind {
        Kind::Choice(_) => parameter.format(before),
        _ => text::decimals(before, 3),
    };
    // Without a symbol, the meaning goes in the heading if there is room, and else stays under the slider.
    let meaning_fits = font::width(&format!("{}: 0.000", parameter.meaning), 16.0, true) <= ui.available_width();
    let is_meaning_in_heading = parameter.symbol.is_empty() && meaning_fits;
    let heading = match parameter.symbol {
        "" if meaning_fits => format!("{}: {value_text}", parameter.meaning),
        "" => value_text,
        symbol => format!("{symbol} = {value_text}"),
    };
    let ink = color(if is_chosen { palette.focus } else { palette.ink });
    ui.add(Label::new(theme::bold(heading, 16.0).color(ink)).truncate());
    let mut value = before;
    ui.spacing_mut().slider_width = ui.available_width();
    if parameter.is_switch() {
        let mut is_on = value != 0.0;
        ui.checkbox(&mut is_on, "").accessible_name(parameter.label());
        value = f64::from(is_on);
    } else {
        ui.add(slider(parameter, &mut value)).accessible_name(parameter.label());
    }
    // The warning comes first, so that it is never what is cut off.
    let warning = would_restart(state, binding).then_some("Restarts");
    let caption: Vec<&str> = warning.into_iter().chain((!is_meaning_in_heading).then_some(parameter.meaning)).collect();
    ui.add(Label::new(RichText::new(caption.join(" · ")).small().weak()).truncate());
    if value != before {
        actions.set_parameter(binding, value);
    }
}

/// For the models that have a running speedup to watch.
fn endless_switch(ui: &mut Ui, state: &AppState, actions: &mut Actions, name: &str) {
    if state.playback.runs[0].epochs[0].measure().is_none() || !state.vocabulary().allows("speedup") {
        return;
    }
    let mut is_endless = state.playback.scenario.endless && state.playback.scenario.executor == Executor::Threads;
    let help = "Live threads go on until you stop them, and the speedup so far is plotted beside the prediction";
    if ui.checkbox(&mut is_endless, name).on_hover_text(help).changed() {
        actions.edit(move |scenario| {
            scenario.endless = is_endless;
            scenario.executor = Executor::Threads;
        });
    }
}

fn seed(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.horizontal(|ui| {
        let label = ui.label("Seed");
        let mut seed = state.playback.scenario.seed;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let next = ui.button("Next seed").on_hover_text("Starts the run again with other random numbers").clicked();
            if ui.add(DragValue::new(&mut seed).speed(0.1)).labelled_by(label.id).changed() || next {
                actions.edit(move |scenario| scenario.seed = seed.wrapping_add(next.into()));
            }
        });
    });
}

/// Lists the changes during the run, with a way to drop them.
fn changes(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let scenario = &state.playback.scenario;
    if scenario.changes.is_empty() {
        return;
    }
    let declared = scenario.declared();
    let words =
        scenario.changes.iter().rev().map(|change| format!("{} from {}", change.set.in_words(&declared), change.from));
    ui.add(Label::new(RichText::new(format!("Changed: {}.", text::list(words, 3))).small()).wrap());
    if ui.button("Drop the changes").on_hover_text("Starts again with the sliders' present values throughout").clicked()
    {
        let held = state.playback.in_force();
        actions.edit(move |scenario| *scenario = held);
    }
}

/// A switch, a row of choices or a slider with a number box, as suits the parameter.
fn parameter_control(
    ui: &mut Ui,
    state: &AppState,
    actions: &mut Actions,
    binding: &ParameterBinding,
    shown: &Scenario,
) {
    let parameter = &binding.parameter;
    let before = binding.get(shown);
    let mut value = before;
    let label = parameter.label();
    let help = format!("In files and on the command line it is `{}`.", parameter.name);
    let mut heading = egui::text::LayoutJob::default();
    RichText::new(&label).append_to(&mut heading, ui.style(), egui::FontSelection::Default, Align::Center);
    if would_restart(state, binding) {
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
                let vocabulary = state.vocabulary();
                let is_offered = |(word, index): &(&&str, u32)| f64::from(*index) == before || vocabulary.allows(word);
                for (word, index) in words.iter().zip(0..).filter(is_offered) {
                    ui.radio_value(&mut value, f64::from(index), *word);
                }
            });
        }
        _ => {
            ui.add(Label::new(heading).wrap()).on_hover_text(help);
            ui.horizontal(|ui| {
                ui.spacing_mut().slider_width = ui.available_width() - number_box_room(ui, parameter, before);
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
        actions.set_parameter(binding, value);
    }
}
