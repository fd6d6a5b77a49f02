//! The scenario on show, its runs, and the playhead that moves over them. Nothing here draws.

mod live_change;
mod moves;

use std::time::Duration;

pub use live_change::LiveChange;
use moves::Jump;

use crate::base::error::Result;
use crate::base::job::{self, Progress};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Executor, Pool, Threads};
use crate::figure::TimeMap;
use crate::recording::{Budget, LongWork, Recording, WhenFull};
use crate::scenario::Scenario;

/// The playback speeds, as multiples of the normal one.
pub const SPEEDS: [f64; 12] = [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0];
const NORMAL_SPEED: usize = 3;
/// Milliseconds per unit of cost at normal speed.
const USUAL_PACE: f64 = 600.0;
/// The real time that simulated runs may take from one frame.
const FRAME_BUDGET: Duration = Duration::from_millis(8);
/// The time from one frame to the next while workers need every core: fewer frames leave more time for them.
const SLOW_FRAME: Duration = Duration::from_millis(40);
/// Records still arrive for this many seconds after the workers pause.
const DRAIN_SECONDS: f64 = 0.25;

/// A run that takes more than this many seconds shows its progress.
const NOTICEABLE_SECONDS: f64 = 0.5;
/// In seconds.
const LONGEST_GLIDE: f64 = 1.5;

/// How the playhead is moving.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Motion {
    Still,
    Playing,
    /// Playing up to `goal`, at `rate` units a second.
    Gliding {
        goal: WallTime,
        rate: f64,
    },
    /// Live workers are letting one event through.
    Stepping,
    /// Live workers are running until there is a rollback after this time.
    SeekingRollback(WallTime),
    /// The events at the playhead are being indexed, for this move.
    Awaiting(Jump),
}

/// The runs on show, and the playhead.
pub struct Playback {
    pub scenario: Scenario,
    /// One for each side that is shown.
    pub runs: Vec<Recording>,
    pub playhead: WallTime,
    /// That of the axis around the playhead, which crosses the picture at a steady speed.
    pub time_map: TimeMap,
    /// That of all the runs together.
    budget: Budget,
    /// An index into [`SPEEDS`].
    speed: usize,
    motion: Motion,
    /// The playhead keeps to the latest moment that has been recorded.
    at_edge: bool,
    /// Where the playhead was when detail was last asked for.
    last_asked_at: WallTime,
    /// For how much longer to look for records from paused workers.
    drain_seconds: f64,
    /// For how many seconds some run has been at work.
    busy_seconds: f64,
    /// Values from the sliders that the running workers have yet to take.
    pending: Values,
    /// The time of the latest change that they have taken.
    last_change_from: VirtualTime,
    /// When they took it.
    last_change_at: Option<WallTime>,
}

/// What a browser says of them.
pub const NO_THREADS: &str =
    "Live threads are for the desktop app. In a browser, every run is on simulated processors.";

/// Whether `scenario` would start live threads where there are none.
pub fn lacks_threads(scenario: &Scenario) -> bool {
    let is_recorded = scenario.sides.iter().take(scenario.sides_shown()).all(|side| side.saved_run.is_some());
    scenario.executor == Executor::Threads && !is_recorded && !job::may_use_threads()
}

/// `scenario` on an executor that there is here.
fn as_possible(scenario: Scenario) -> Scenario {
    if lacks_threads(&scenario) { Scenario { executor: Executor::Exact, ..scenario } } else { scenario }
}

/// The scenario as the window runs it: on live threads, an endless one has no end.
fn as_run(scenario: &Scenario) -> Scenario {
    let is_endless = scenario.endless && scenario.executor == Executor::Threads;
    Scenario { end: if is_endless { Some(f64::INFINITY) } else { scenario.end }, ..scenario.clone() }
}

impl Playback {
    pub async fn new(scenario: Scenario, budget: Budget, progress: &Progress) -> Result<Self> {
        let mut playback = Self {
            scenario: scenario.clone(),
            runs: Vec::new(),
            playhead: WallTime::ZERO,
            time_map: TimeMap::default(),
            budget,
            speed: NORMAL_SPEED,
            motion: Motion::Still,
            at_edge: false,
            last_asked_at: WallTime::ZERO,
            drain_seconds: 0.0,
            busy_seconds: 0.0,
            pending: Values::default(),
            last_change_from: VirtualTime::ZERO,
            last_change_at: None,
        };
        let runs = playback.builder(&scenario)(progress).await?;
        progress.checkpoint_if_due().await?;
        playback.install(scenario, runs);
        Ok(playback)
    }

    /// The work of starting the runs of `scenario`, which is long for a large one.
    pub fn builder(&self, scenario: &Scenario) -> impl AsyncFnOnce(&Progress) -> Result<Vec<Recording>> + Send + use<> {
        let pool = Pool { pace: self.pace(scenario), start_paused: true, ..scenario.pool(USUAL_PACE) };
        let to_run = as_run(&as_possible(scenario.clone()));
        async move |progress| {
            let mut runs = Vec::new();
            for side in 0..to_run.sides_shown() {
                runs.push(Recording::start_with(&to_run, side, pool, progress).await?);
            }
            Ok(runs)
        }
    }

    /// Moves to `scenario`, with the `runs` that have been built for it.
    pub fn install(&mut self, scenario: Scenario, runs: Vec<Recording>) {
        let was_at_end = self.playhead > WallTime::ZERO && self.playhead >= self.edge();
        job::discard(std::mem::replace(&mut self.runs, runs));
        self.busy_seconds = 0.0;
        self.pending = Values::default();
        self.last_change_from = VirtualTime::ZERO;
        self.last_change_at = None;
        self.scenario = as_possible(scenario);
        self.at_edge = was_at_end || self.is_live();
        self.drain_seconds = DRAIN_SECONDS;
        if self.motion != Motion::Playing {
            self.motion = Motion::Still;
        }
        self.set_speed(self.speed);
        self.divide_budget(self.budget);
        self.tick(0.0);
    }

    /// What a run is busy with, once that has gone on for long enough to be noticed.
    pub fn long_work(&self) -> Option<LongWork> {
        self.runs.iter().find_map(Recording::work).filter(|_| self.busy_seconds > NOTICEABLE_SECONDS)
    }

    fn pace(&self, scenario: &Scenario) -> Duration {
        scenario.pool(USUAL_PACE).pace.div_f64(SPEEDS[self.speed])
    }

    fn workers(&self) -> impl Iterator<Item = &Threads> {
        self.runs.iter().filter_map(Recording::live)
    }

    /// Whether any real workers are alive.
    pub fn is_live(&self) -> bool {
        self.workers().next().is_some()
    }

    /// Whether live workers will go on until they are stopped.
    pub fn is_endless(&self) -> bool {
        self.scenario.endless && self.is_live()
    }

    pub fn is_playing(&self) -> bool {
        matches!(self.motion, Motion::Playing | Motion::SeekingRollback(_))
    }

    /// The latest moment that has been recorded.
    pub fn edge(&self) -> WallTime {
        self.runs.iter().map(|run| run.trace.until).max().unwrap_or_default()
    }

    fn is_recording(&self) -> bool {
        self.runs.iter().any(Recording::is_running)
    }

    /// Gives each run an equal part of the budget.
    pub fn divide_budget(&mut self, budget: Budget) {
        self.budget = budget;
        let runs = self.runs.len();
        let share = Budget { mib: budget.mib.div_ceil(runs), disk_mib: budget.disk_mib.div_ceil(runs), ..budget };
        let is_endless = self.scenario.endless;
        for run in &mut self.runs {
            // Flat out, any budget fills in seconds, and the overview still has the whole run.
            let must_go_on = is_endless && run.is_flat_out;
            run.budget = if must_go_on { Budget { when_full: WhenFull::Forget, ..share } } else { share };
        }
    }

    /// How long to wait before the next frame, when there is something to show.
    pub fn frame_delay(&self) -> Duration {
        if self.runs.iter().any(Recording::fills_the_machine) { SLOW_FRAME } else { Duration::ZERO }
    }

    /// Lets `seconds` of real time pass, and says whether anything will change without the user.
    pub fn tick(&mut self, seconds: f64) -> bool {
        let share = FRAME_BUDGET / self.runs.len() as u32;
        for run in &mut self.runs {
            // Workers hand over what they have at once, and a long run's check takes too long to wait for.
            let is_worth_waiting = run.live().is_none() && (run.overview().is_none() || run.is_running());
            run.advance(if is_worth_waiting { share } else { Duration::ZERO });
        }
        self.busy_seconds =
            if self.runs.iter().any(|run| run.work().is_some()) { self.busy_seconds + seconds } else { 0.0 };
        let edge = self.edge();
        let are_halted = self.workers().all(Threads::is_paused);
        match self.motion {
            Motion::Playing if !self.at_edge => {
                self.playhead = if self.time_map.is_linear() {
                    self.playhead + WallTime::new(seconds * self.units_per_second(edge.get()))
                } else {
                    self.time_map.moved(self.playhead, seconds * self.units_per_second(self.length_by_events()))
                };
                self.at_edge = self.playhead >= edge && self.is_live();
            }
            Motion::Gliding { goal, rate } => {
                self.playhead = self.playhead + WallTime::new(seconds * rate);
                if self.playhead >= goal {
                    self.seek(goal);
                }
            }
            Motion::Stepping if are_halted => self.motion = Motion::Still,
            Motion::SeekingRollback(after) => _ = self.stop_at_rollback(after, after),
            Motion::Awaiting(jump) => self.jump(jump),
            _ => {}
        }
        if self.at_edge || (self.playhead > edge && !self.is_recording()) {
            self.playhead = edge;
        }
        self.playhead = self.playhead.max(self.runs.iter().map(Recording::since).min().unwrap_or_default());
        if self.playhead >= edge && !self.is_recording() && !matches!(self.motion, Motion::Awaiting(_)) {
            self.motion = Motion::Still;
        }
        if self.at_edge && self.runs.iter().any(|run| run.is_full) {
            self.motion = Motion::Still;
        }
        let should_run = self.is_playing() && self.at_edge;
        for workers in
            self.workers().filter(|workers| self.motion != Motion::Stepping && workers.is_paused() == should_run)
        {
            if should_run { workers.resume() } else { workers.pause() }
        }
        self.drain_seconds =
            if are_halted && self.is_live() || !self.is_live() { self.drain_seconds - seconds } else { DRAIN_SECONDS };
        self.motion != Motion::Still
            || !self.pending.is_empty()
            || (self.is_live() && self.drain_seconds > 0.0)
            || self.runs.iter().any(Recording::is_busy)
    }

    /// About how long the runs are on the event axis, where an execution is one unit wide.
    fn length_by_events(&self) -> f64 {
        let lanes = self.runs.iter().flat_map(|run| run.trace.lanes.iter().take(64));
        lanes.map(|lane| lane.executions.len() as f64).fold(self.time_map.length(), f64::max)
    }

    /// The usual pace, adjusted so that a recorded run of `whole` units takes from 6 to 90 seconds at normal speed.
    fn units_per_second(&self, whole: f64) -> f64 {
        let usual =
            if self.runs[0].overview().is_some() && self.runs[0].is_flat_out { 1e6 } else { 1000.0 / USUAL_PACE };
        SPEEDS[self.speed]
            * if self.is_live() && !self.runs[0].is_flat_out {
                usual
            } else {
                usual.clamp(whole / 90.0, whole / 6.0).max(1e-6)
            }
    }

    pub fn toggle_play(&mut self) {
        if self.is_playing() {
            self.motion = Motion::Still;
            return;
        }
        if self.playhead >= self.edge() && !self.is_recording() {
            self.seek(WallTime::ZERO);
        }
        self.motion = Motion::Playing;
        self.at_edge &= self.is_live();
    }

    /// Stops at `time`, or as near as has been recorded.
    pub fn seek(&mut self, time: WallTime) {
        self.playhead = time.min(self.edge());
        self.motion = Motion::Still;
        self.at_edge = time >= self.edge() && (self.is_live() || time > WallTime::ZERO);
    }

    /// Plays on to `time` briskly, so that a class sees how it comes about.
    pub fn glide_to(&mut self, time: WallTime) {
        if time <= self.playhead {
            return self.seek(time);
        }
        let rate = (2.0 * self.units_per_second(self.edge().get())).max((time - self.playhead).get() / LONGEST_GLIDE);
        self.motion = Motion::Gliding { goal: time, rate };
        self.at_edge = false;
    }

    pub fn is_gliding(&self) -> bool {
        matches!(self.motion, Motion::Gliding { .. })
    }

    /// Whether going back to the start calls for new runs: no two on live threads are the same.
    pub fn restart_needs_new_runs(&self) -> bool {
        let is_live = self.runs.iter().any(|run| run.workers.is_some()) && self.scenario.sides[0].saved_run.is_none();
        is_live || self.runs.iter().any(|run| run.is_stopped)
    }

    pub fn speed(&self) -> usize {
        self.speed
    }

    pub fn set_speed(&mut self, speed: usize) {
        self.speed = speed.min(SPEEDS.len() - 1);
        self.workers().for_each(|workers| workers.set_pace(self.pace(&self.scenario)));
    }
}
