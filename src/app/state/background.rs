//! The long runs and sweeps behind the numbers and plots.

use crate::app::widgets::progress::watched;
use crate::base::error::Error;
use crate::base::job::Job;
use crate::base::text;
use crate::experiment::studies::{Study, Theory};
use crate::experiment::sweep::{Sweep, SweepPoint, replicate};
use crate::figure::Palette;
use crate::figure::charts::{Chart, runs};
use crate::measure::{Depth, Findings, predict};
use crate::scenario::Scenario;

/// Each long run is this many events, so the numbers come at once and then settle.
const LENGTHS: [f64; 3] = [2e4, 2e5, 2e6];

/// Ever longer runs of each side on `exact`.
pub struct LongRuns {
    scenario: Scenario,
    job: Job<(usize, Findings, String)>,
    /// By side: the latest findings, and what they are of.
    pub found: Vec<Option<(Findings, String)>>,
    /// Until the user has been told.
    pub failure: Option<Error>,
}

impl LongRuns {
    /// The long runs of `scenario`, which replace those in `slot` if they are of another.
    pub fn of<'a>(slot: &'a mut Option<Self>, scenario: &Scenario, context: &egui::Context) -> &'a Self {
        slot.take_if(|runs| runs.scenario != *scenario);
        let runs = slot.get_or_insert_with(|| Self::start(scenario, context));
        while let Some(result) = runs.job.take() {
            match result {
                Ok((side, findings, basis)) => runs.found[side] = Some((findings, basis)),
                Err(error) => {
                    runs.failure = Some(error);
                    context.request_repaint();
                }
            }
        }
        runs
    }

    fn start(scenario: &Scenario, context: &egui::Context) -> Self {
        let own = scenario.clone();
        let job = Job::stream(async move |progress, results| {
            for (playback, side) in
                (0..LENGTHS.len()).flat_map(|playback| (0..own.sides.len()).map(move |side| (playback, side)))
            {
                let Ok(setup) = own.setup(side) else { continue };
                let (replications, events, basis) = if setup.model.gauge().is_some() {
                    (
                        1,
                        Some(LENGTHS[playback]),
                        format!(
                            "an exact run to time {}",
                            text::grouped(setup.model.time_for(LENGTHS[playback]) as u64)
                        ),
                    )
                } else if playback < 2 && predict(own.model, &setup).is_mean {
                    let runs = own.replications.saturating_mul(10u32.pow(playback as u32)).min(10_000);
                    (runs, None, text::count(runs.into(), "exact run"))
                } else {
                    continue;
                };
                if let Ok(findings) = replicate(&own, side, replications, events, Depth::Measures, progress).await {
                    results.send((side, findings, basis));
                }
                progress.check()?;
            }
            Ok(())
        });
        Self {
            scenario: scenario.clone(),
            job: watched(job, context),
            found: vec![None; scenario.sides.len()],
            failure: None,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.job.is_finished()
    }
}

enum Part {
    Theory(Theory),
    Point(Box<SweepPoint>),
}

/// A study whose points are coming in.
pub struct RunningStudy {
    pub study: Study,
    job: Job<Part>,
    theory: Theory,
    pub points: Vec<SweepPoint>,
    /// Until the user has been told.
    pub failure: Option<Error>,
}

/// A sweep without the current values of the bindings that it varies, which only move its marker.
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
            let job = Job::stream(async move |progress, results| {
                results.send(Part::Theory(own.theory()));
                own.sweep.run(progress, |point| results.send(Part::Point(Box::new(point.clone())))).await.map(drop)
            });
            Self {
                study: study.clone(),
                job: watched(job, context),
                theory: Theory::default(),
                points: Vec::new(),
                failure: None,
            }
        });
        running.study = study;
        while let Some(part) = running.job.take() {
            match part {
                Ok(Part::Theory(theory)) => running.theory = theory,
                Ok(Part::Point(point)) => running.points.push(*point),
                Err(error) => {
                    running.failure = Some(error);
                    context.request_repaint();
                }
            }
        }
        running
    }

    pub fn is_finished(&self) -> bool {
        self.job.is_finished()
    }

    pub fn chart(&self, palette: &Palette) -> Chart {
        let chart = runs::study(&self.study, &self.theory, &self.points, palette);
        let progress = (!self.job.is_finished())
            .then(|| format!("Running: {} of {} points…", self.points.len(), self.study.sweep.places().len()));
        Chart { note: progress.or(chart.note.clone()), ..chart }
    }
}
