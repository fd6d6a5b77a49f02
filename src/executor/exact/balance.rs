//! Load balancing on `exact`: every so often, a policy moves lanes between processors.

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Values;
use crate::base::time::WallTime;
use crate::executor::processor::Processor;
use crate::record::{ProtocolVariable, RecordKind, Recorder};
use crate::timewarp::settings::{BALANCE, BALANCE_PERIOD, MIGRATION_COST};

/// One lane's slice is at most this many times another's.
const SLICE_RANGE: f64 = 16.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Balancing {
    None,
    /// Reiher and Jefferson 1990: move a lane from the processor with the most effective work to
    /// the one with the least.
    Utilisation,
    /// Glazer and Tropper 1993: give each lane a time slice that grows with the processor time it
    /// needs per unit of virtual time, and even out the slices.
    Slices,
    /// Ahmed, Rönngren and Ayani 1994: keep the slowest lanes on different processors.
    Spread,
}

/// One lane over the last period.
struct Load {
    lane: LaneId,
    processor: usize,
    /// The time spent on events that have not been undone.
    effective: f64,
    local_minimum: Stamp,
    is_busy: bool,
}

pub struct Balancer {
    policy: Balancing,
    period: WallTime,
    migration_cost: WallTime,
    last: WallTime,
    /// By lane.
    slices: Vec<f64>,
    clocks: Vec<f64>,
}

impl Balancer {
    pub fn new(values: &Values, processors: &[Processor], recorder: &mut Recorder) -> Self {
        let lanes = processors.iter().map(|processor| processor.processes().len()).sum();
        for (processor, to) in processors.iter().zip(0..) {
            for process in processor.processes() {
                recorder.lane = process.lp.lane();
                recorder.note(RecordKind::Migrate { to });
            }
        }
        Self {
            policy: [Balancing::None, Balancing::Utilisation, Balancing::Slices, Balancing::Spread]
                [values.whole(&BALANCE) as usize],
            period: WallTime::new(values.get(&BALANCE_PERIOD)),
            migration_cost: WallTime::new(values.get(&MIGRATION_COST)),
            last: WallTime::ZERO,
            slices: vec![1.0; lanes],
            clocks: vec![0.0; lanes],
        }
    }

    /// A period ends at the first thing that happens once it is up.
    pub fn is_due(&self, now: WallTime) -> bool {
        now >= self.last + self.period
    }

    /// Reviews the period that has ended, and moves lanes.
    pub fn balance(&mut self, processors: &mut [Processor], recorder: &mut Recorder) {
        let length = (recorder.now - std::mem::replace(&mut self.last, recorder.now)).get();
        let mut loads = Vec::new();
        let mut has_worked = false;
        for (index, processor) in processors.iter_mut().enumerate() {
            let busy = processor.busy_lane();
            for process in processor.processes_mut() {
                let events = process.take_effort();
                has_worked |= !events.is_empty();
                let lane = process.lp.lane();
                let effective: f64 = events.iter().filter(|event| !event.is_undone).map(|event| event.cost.get()).sum();
                recorder.lane = lane;
                recorder.variable(ProtocolVariable::Utilisation, (effective / length).min(1.0));
                loads.push(Load {
                    lane,
                    processor: index,
                    effective,
                    local_minimum: process.lp.local_minimum(),
                    is_busy: busy == Some(lane),
                });
            }
        }
        let moves = match self.policy {
            // Or lanes could spend all their time in moving.
            _ if !has_worked => Vec::new(),
            Balancing::None => Vec::new(),
            Balancing::Utilisation => even_out(&loads, processors.len(), |load| load.effective).into_iter().collect(),
            Balancing::Slices => {
                self.reslice(&loads, recorder);
                even_out(&loads, processors.len(), |load| self.slices[load.lane.index()]).into_iter().collect()
            }
            Balancing::Spread => spread(&loads, processors.len()),
        };
        for (load, to) in moves {
            let take = |processes: &mut Vec<_>| {
                let position = processes
                    .iter()
                    .position(|process: &crate::timewarp::process::Process| process.lp.lane() == load.lane);
                position.filter(|_| processes.len() > 1).map(|position| processes.remove(position))
            };
            let Some(mut process) = processors[load.processor].regroup(take) else { continue };
            process.migrate(recorder.now + self.migration_cost);
            processors[to].regroup(|processes| processes.push(process));
            recorder.lane = load.lane;
            recorder.note(RecordKind::Migrate { to: to as u32 });
        }
        for processor in processors.iter_mut().filter(|_| self.policy == Balancing::Slices) {
            processor.share_by_slices(|lane| self.slices[lane.index()]);
        }
    }

    fn reslice(&mut self, loads: &[Load], recorder: &mut Recorder) {
        for load in loads.iter().filter(|load| load.local_minimum < Stamp::LAST) {
            let progress = load.local_minimum.time.get()
                - std::mem::replace(&mut self.clocks[load.lane.index()], load.local_minimum.time.get());
            if progress > 0.0 && load.effective > 0.0 {
                let slice = &mut self.slices[load.lane.index()];
                *slice = slice.midpoint(load.effective / progress);
            }
        }
        let least = self.slices.iter().copied().fold(0.0, f64::max) / SLICE_RANGE;
        for (slice, lane) in self.slices.iter_mut().zip(0..) {
            *slice = slice.max(least);
            recorder.lane = LaneId(lane);
            recorder.variable(ProtocolVariable::Slice, *slice);
        }
    }
}

/// The move from the heaviest processor to the lightest that leaves them most nearly equal, if any helps.
fn even_out(loads: &[Load], processors: usize, weight: impl Fn(&Load) -> f64) -> Option<(&Load, usize)> {
    let mut totals = vec![0.0; processors];
    loads.iter().for_each(|load| totals[load.processor] += weight(load));
    let by_total = |a: &usize, b: &usize| totals[*a].total_cmp(&totals[*b]);
    let heaviest = (0..processors).max_by(by_total)?;
    let lightest = (0..processors).min_by(by_total)?;
    let gap = totals[heaviest] - totals[lightest];
    let left = |load: &Load| (gap - 2.0 * weight(load)).abs();
    let helpful = loads.iter().filter(|load| load.processor == heaviest && !load.is_busy && left(load) < 0.8 * gap);
    helpful.min_by(|a, b| left(a).total_cmp(&left(b))).map(|load| (load, lightest))
}

/// The moves that put the slowest lanes, one for each processor, on different ones. Each changes
/// places with the furthest lane there, so that no processor is left with more.
fn spread<'a>(loads: &'a [Load], processors: usize) -> Vec<(&'a Load, usize)> {
    let mut slowest: Vec<&Load> = loads.iter().collect();
    slowest.sort_by_key(|load| load.local_minimum);
    let others = slowest.split_off(processors);
    // A busy lane cannot move, so it has first claim on its processor.
    slowest.sort_by_key(|load| !load.is_busy);
    let mut is_taken = vec![false; processors];
    slowest.retain(|load| std::mem::replace(&mut is_taken[load.processor], true));
    let free = (0..processors).filter(|processor| !is_taken[*processor]);
    let swap = |(load, to): (&'a Load, usize)| {
        let partner = others.iter().rfind(|other| other.processor == to && !other.is_busy);
        [(load, to)].into_iter().chain(partner.map(|partner| (*partner, load.processor)))
    };
    slowest.into_iter().filter(|load| load.local_minimum < Stamp::LAST).zip(free).flat_map(swap).collect()
}
