//! The long runs and sweeps behind the numbers and plots. They run as jobs, and their results come in bit by bit.

use crate::app::widgets::progress::watched;
use crate::base::error::{Error, Result};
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

/// What a long run of one side measured.
#[derive(Clone)]
pub struct LongRun {
    side: usize,
    pub findings: Findings,
    /// What was run, in words.
    pub basis: String,
}

/// Ever longer runs of each side on `exact`.
pub struct LongRuns {
    scenario: Scenario,
    job: Job<LongRun>,
    /// The latest for each side.
    pub found: Vec<Option<LongRun>>,
}

impl LongRuns {
    pub fn start(scenario: &Scenario, context: &egui::Context) -> Self {
        let own = scenario.clone();
        let job = Job::stream(async move |progress, results| {
            for (round, length) in LENGTHS.into_iter().enumerate() {
                for side in 0..own.sides.len() {
                    let Ok(setup) = own.setup(side) else { continue };
                    let events = setup.model.gauge().map(|_| length);
                    let replications = match events {
                        Some(_) => 1,
                        None if round < 2 && predict(own.model, &setup).is_mean => {
                            own.replications.saturating_mul(10u32.pow(round as u32)).min(10_000)
                        }
                        None => continue,
                    };
                    let basis = match events {
                        Some(events) => {
                            format!("an exact run to time {}", text::grouped(setup.model.time_for(events) as u64))
                        }
                        None => text::count(replications.into(), "exact run"),
                    };
                    if let Ok(findings) = replicate(&own, side, replications, events, Depth::Measures, progress).await {
                        results.send(LongRun { side, findings, basis });
                    }
                    progress.check()?;
                }
            }
            Ok(())
        });
        Self { scenario: scenario.clone(), job: watched(job, context), found: vec![None; scenario.sides.len()] }
    }

    pub fn are_of(&self, scenario: &Scenario) -> bool {
        self.scenario == *scenario
    }

    /// Takes the results that have come.
    pub fn poll(&mut self) -> Result<()> {
        while let Some(long_run) = self.job.take().transpose()? {
            let side = long_run.side;
            self.found[side] = Some(long_run);
        }
        Ok(())
    }

    pub fn of_side(&self, side: usize) -> Option<&LongRun> {
        self.found.get(side)?.as_ref()
    }

    pub fn is_finished(&self) -> bool {
        self.job.is_finished()
    }
}

enum StudyResult {
    Theory(Theory),
    Point(Box<SweepPoint>),
}

/// A study whose points are coming in.
pub struct RunningStudy {
    pub study: Study,
    job: Job<StudyResult>,
    theory: Theory,
    pub points: Vec<SweepPoint>,
    /// Until the user has been told.
    pub failure: Option<Error>,
}

/// A sweep without the current values of the bindings that it varies, which only move its marker.
fn without_marker(sweep: &Sweep) -> Sweep {
    Sweep {
        scenario: sweep.scenario_at(sweep.x.values[0], sweep.y.as_ref().map(|axis| axis.values[0])),
        ..sweep.clone()
    }
}

impl RunningStudy {
    /// The results of `study`, which replace those in `slot` if they are of another.
    pub fn of<'a>(slot: &'a mut Option<Self>, study: Study, context: &egui::Context) -> &'a mut Self {
        let plots = |study: &Study| (study.measure, study.plotted, study.threshold);
        slot.take_if(|running| {
            without_marker(&running.study.sweep) != without_marker(&study.sweep)
                || plots(&running.study) != plots(&study)
        });
        let running = slot.get_or_insert_with(|| {
            let own = study.clone();
            let job = Job::stream(async move |progress, results| {
                results.send(StudyResult::Theory(own.theory()));
                own.sweep
                    .run(progress, |point| results.send(StudyResult::Point(Box::new(point.clone()))))
                    .await
                    .map(drop)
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
                Ok(StudyResult::Theory(theory)) => running.theory = theory,
                Ok(StudyResult::Point(point)) => running.points.push(*point),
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
