//! The long runs and sweeps behind the numbers and plots.

use super::job::Job;
use crate::analysis::studies::{Study, Theory};
use crate::analysis::sweep::{Point, Sweep, replicate};
use crate::analysis::{Depth, Findings, predict};
use crate::figure::chart::Chart;
use crate::figure::{Palette, charts};
use crate::scenario::Scenario;
use crate::text;

/// Each long run is this many events, so the numbers come at once and then settle.
const LENGTHS: [f64; 3] = [2e4, 2e5, 2e6];

/// Ever longer runs of each side on `exact`.
pub struct LongRuns {
    scenario: Scenario,
    job: Job<(usize, Findings, String)>,
    /// By side: the latest findings, and what they are of.
    pub found: Vec<Option<(Findings, String)>>,
}

impl LongRuns {
    /// The long runs of `scenario`, which replace those in `slot` if they are of another.
    pub fn of<'a>(slot: &'a mut Option<Self>, scenario: &Scenario, context: &egui::Context) -> &'a Self {
        slot.take_if(|runs| runs.scenario != *scenario);
        let runs = slot.get_or_insert_with(|| Self::start(scenario, context));
        while let Some((side, findings, basis)) = runs.job.take() {
            runs.found[side] = Some((findings, basis));
        }
        runs
    }

    fn start(scenario: &Scenario, context: &egui::Context) -> Self {
        let own = scenario.clone();
        let job = Job::start(context, move |cancelled, report| {
            for (stage, side) in
                (0..LENGTHS.len()).flat_map(|stage| (0..own.sides.len()).map(move |side| (stage, side)))
            {
                let Ok(setup) = own.setup(side) else { continue };
                let (replications, events, basis) = if setup.model.gauge().is_some() {
                    (
                        1,
                        Some(LENGTHS[stage]),
                        format!("an exact run to time {}", text::grouped(setup.model.time_for(LENGTHS[stage]) as u64)),
                    )
                } else if stage < 2 && predict(own.model, &setup).is_mean {
                    let runs = own.replications.saturating_mul(10u32.pow(stage as u32)).min(10_000);
                    (runs, None, text::count(runs.into(), "exact run"))
                } else {
                    continue;
                };
                if let Ok(findings) = replicate(&own, side, replications, events, Depth::Measures, cancelled) {
                    report((side, findings, basis));
                }
            }
        });
        Self { scenario: scenario.clone(), job, found: vec![None; scenario.sides.len()] }
    }

    pub fn is_finished(&self) -> bool {
        self.job.is_finished()
    }
}

enum Progress {
    Theory(Theory),
    Point(Box<Point>),
}

/// A study whose points are coming in.
pub struct RunningStudy {
    pub study: Study,
    job: Job<Progress>,
    theory: Theory,
    pub points: Vec<Point>,
}

/// A sweep without the current values of the knobs that it varies, which only move its marker.
fn essence(sweep: &Sweep) -> Sweep {
    Sweep {
        scenario: sweep.scenario_at(sweep.x.values[0], sweep.y.as_ref().map(|axis| axis.values[0])),
        ..sweep.clone()
    }
}

impl RunningStudy {
    /// The results of `study`, which replace those in `slot` if they are of another.
    pub fn of<'a>(slot: &'a mut Option<Self>, study: Study, context: &egui::Context) -> &'a Self {
        let plots = |study: &Study| (study.measure, study.reading, study.threshold);
        slot.take_if(|running| {
            essence(&running.study.sweep) != essence(&study.sweep) || plots(&running.study) != plots(&study)
        });
        let running = slot.get_or_insert_with(|| {
            let own = study.clone();
            let job = Job::start(context, move |cancelled, report| {
                report(Progress::Theory(own.theory()));
                own.sweep.run(cancelled, |point| report(Progress::Point(Box::new(point.clone()))));
            });
            Self { study: study.clone(), job, theory: Theory::default(), points: Vec::new() }
        });
        running.study = study;
        while let Some(progress) = running.job.take() {
            match progress {
                Progress::Theory(theory) => running.theory = theory,
                Progress::Point(point) => running.points.push(*point),
            }
        }
        running
    }

    pub fn chart(&self, palette: &Palette) -> Chart {
        let chart = charts::study(&self.study, &self.theory, &self.points, palette);
        let progress = (!self.job.is_finished())
            .then(|| format!("Running: {} of {} points…", self.points.len(), self.study.sweep.places().len()));
        Chart { note: progress.or(chart.note.clone()), ..chart }
    }
}
