//! A sweep of any parameter against theory, above the run at the current values.

use egui::{ComboBox, Sense, Ui, vec2};

use crate::app::state::background::RunningStudy;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::{App, theme};
use crate::base::error::Result;
use crate::experiment::studies::{ReadyMade, Study};
use crate::figure::charts::Frame;
use crate::figure::{Diagram, Point};
use crate::measure::Measure;
use crate::scenario::{END, Scenario};
use crate::timewarp::settings::SETTINGS;

/// Which plot the user has asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct PlotChoice {
    /// Without one, the sweep below.
    ready_made: Option<&'static str>,
    x: &'static str,
    y: Option<&'static str>,
    measure: Option<Measure>,
    /// The side whose run is drawn under the plot.
    pub side: usize,
}

impl PlotChoice {
    pub fn first_for(scenario: &Scenario) -> Self {
        Self {
            ready_made: None,
            x: sweepable(scenario).first().map_or(END.name, |(name, _)| name),
            y: None,
            measure: None,
            side: 0,
        }
    }

    /// As a bookmark keeps it.
    pub fn names(&self) -> (Vec<String>, Option<Measure>) {
        match self.ready_made {
            Some(name) => (vec![name.to_owned()], None),
            None => ([self.x].into_iter().chain(self.y).map(str::to_owned).collect(), self.measure),
        }
    }

    pub fn restore(&mut self, scenario: &Scenario, plot: &[String], measure: Option<Measure>) {
        let binding = |index: usize| Some(scenario.binding(plot.get(index)?).ok()?.parameter.name);
        self.ready_made = ReadyMade::of(&scenario.name).map(|ready| ready.name).find(|name| plot == [*name]);
        (self.x, self.y) = (binding(0).unwrap_or(self.x), binding(1));
        self.measure = measure.filter(|measure| *measure != crate::experiment::studies::main_measure(scenario));
    }

    fn study(&self, scenario: &Scenario) -> Result<Study> {
        let (plot, measure) = self.names();
        Study::named(scenario, &plot, measure)
    }
}

/// The name and label of everything that is a number, the scenario's own sliders first.
fn sweepable(scenario: &Scenario) -> Vec<(&'static str, String)> {
    let others =
        ["a"].into_iter().chain(scenario.model.parameters.iter().chain(SETTINGS).map(|parameter| parameter.name));
    let mut found: Vec<(&str, String)> = Vec::new();
    for binding in scenario.featured_bindings().into_iter().chain(others.filter_map(|name| scenario.binding(name).ok()))
    {
        let parameter = binding.parameter;
        if !matches!(parameter.kind, crate::base::parameter::Kind::Choice(_))
            && found.iter().all(|(name, _)| *name != parameter.name)
        {
            found.push((parameter.name, parameter.label()));
        }
    }
    found
}

/// A drop-down list of `choices`.
fn pick<T: Copy + PartialEq>(ui: &mut Ui, label: &str, chosen: &mut T, choices: Vec<(T, String)>, width: f32) {
    let shown = choices.iter().find(|(choice, _)| choice == chosen).map(|(_, name)| name.clone()).unwrap_or_default();
    ui.allocate_ui(vec2(width, 24.0), |ui| {
        let list = ComboBox::from_id_salt(label).selected_text(shown).width(width).height(420.0).truncate().show_ui(
            ui,
            |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                choices.into_iter().for_each(|(choice, name)| _ = ui.selectable_value(chosen, choice, name));
            },
        );
        list.response.accessible_name(label).on_hover_text(label);
    });
}

impl App {
    pub(in crate::app) fn theory_view(&mut self, ui: &mut Ui) {
        egui::Frame::new()
            .inner_margin(egui::Margin::symmetric(12, 6))
            .show(ui, |ui| ui.horizontal(|ui| self.plot_pickers(ui)));
        let (palette, room) = (theme::palette(ui), ui.available_size());
        let Some(study) = self.report(self.plot.study(&self.playback.in_force())) else { return };
        let mut canvas_widget = CanvasWidget::new(ui, vec2(room.x, room.y * 0.64), Sense::CLICK, "Sweep", palette);
        let frame = RunningStudy::of(&mut self.study, study, ui.ctx()).chart(palette).fill(&mut canvas_widget.canvas);
        self.picture_size = canvas_widget.canvas.size;
        canvas_widget.paint(ui);
        if let Some(pointer) = canvas_widget.pointer().filter(|pointer| frame.area().grown(8.0).contains(*pointer)) {
            self.point_at_plot(&canvas_widget.response, &frame, pointer);
        }
        ui.separator();
        let mut canvas_widget = CanvasWidget::new(ui, ui.available_size(), Sense::hover(), "Diagram", palette);
        let run = self.playback.runs.get(self.plot.side).unwrap_or(&self.playback.runs[0]);
        Diagram { legend: false, ..Diagram::of(vec![run]) }.draw(&mut canvas_widget.canvas);
        canvas_widget.paint(ui);
    }

    fn plot_pickers(&mut self, ui: &mut Ui) {
        let (scenario, choice, width) =
            (&self.playback.scenario, &mut self.plot, (ui.available_width() / 4.0 - 8.0).min(260.0));
        let ready_made = ReadyMade::of(&scenario.name).map(|plot| (Some(plot.name), plot.title.to_owned()));
        let plots = [(None, "Your own sweep".to_owned())].into_iter().chain(ready_made).collect();
        let plot_width = if choice.ready_made.is_some() { 2.4 * width } else { width };
        pick(ui, "Plot", &mut choice.ready_made, plots, plot_width);
        if choice.ready_made.is_some() {
            return;
        }
        let bindings = sweepable(scenario);
        pick(ui, "Parameter to sweep", &mut choice.x, bindings.clone(), width);
        let seconds =
            bindings.into_iter().filter(|(name, _)| *name != choice.x).map(|(name, label)| (Some(name), label));
        pick(
            ui,
            "Second parameter, for a heat map",
            &mut choice.y,
            [(None, "No second one".to_owned())].into_iter().chain(seconds).collect(),
            width,
        );
        let main = crate::experiment::studies::main_measure(scenario);
        let measured = self.playback.runs[0]
            .findings
            .measures
            .keys()
            .filter(|measure| **measure != main)
            .map(|measure| (Some(*measure), measure));
        let measures =
            [(None, &main)].into_iter().chain(measured).map(|(choice, measure)| (choice, measure.title().to_owned()));
        pick(ui, "Measure", &mut choice.measure, measures.collect(), width);
    }

    /// Describes the nearest measured point, and on a click shows its run.
    fn point_at_plot(&mut self, response: &egui::Response, frame: &Frame, pointer: Point) {
        let Some(RunningStudy { study, points, .. }) = &self.study else { return };
        let samples = (0..study.series().len())
            .flat_map(|series| study.measured(series, points).into_iter().map(move |sample| (series, sample)));
        let distance = |(_, sample): &(usize, crate::experiment::studies::Sample)| {
            (frame.at(sample.x, sample.y.unwrap_or(sample.estimate.value)) - pointer).length()
        };
        let Some((series, sample)) =
            samples.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|nearest| distance(nearest) < 48.0)
        else {
            return;
        };
        let places = [(Some(&study.sweep.x), Some(sample.x)), (study.sweep.y.as_ref(), sample.y)];
        let place = places.iter().filter_map(|(axis, value)| {
            Some(format!("{} = {}", (*axis)?.binding.parameter.name, crate::base::text::number((*value)?)))
        });
        let help = format!(
            "{} at {}: {}\nClick to show this run.",
            study.series()[series],
            crate::base::text::list(place, 2),
            sample.estimate
        );
        if response.clone().on_hover_cursor(egui::CursorIcon::PointingHand).on_hover_text_at_pointer(help).clicked() {
            let values = study.sweep.scenario_at(sample.x, sample.y).values;
            self.plot.side = series;
            self.edit(|scenario| scenario.values = values);
        }
    }
}
