//! Writes ROSS's scheduled executions as records, in the order of their steps.

use super::RossExecution;
use super::schedule::Slot;
use crate::base::error::Result;
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::job::Progress;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::Outcome;
use crate::record::{Content, Log, Record, RecordKind, Sink};
use crate::timewarp::Counters;

#[derive(Clone, Default)]
struct LaneState {
    /// The executions that have not been undone yet.
    standing: Vec<usize>,
    sends: u32,
    counters: Counters,
}

struct RecordWriter<'a> {
    executions: &'a [RossExecution],
    lps: &'a [u32],
    slots: &'a [Slot],
    log: Log,
    now: WallTime,
    lanes: Vec<LaneState>,
    /// Of each message, by the first execution that takes it.
    serials: Vec<Serial>,
}

impl RecordWriter<'_> {
    fn lane(&self, index: usize) -> LaneId {
        LaneId(self.lps.partition_point(|lp| *lp < self.executions[index].lp()) as u32)
    }

    fn stamp(&self, index: usize) -> Stamp {
        // By way of its shortest decimal, so that 0.1 is not shown as 0.10000000149.
        let time = self.executions[index].time().to_string().parse().unwrap_or_default();
        Stamp::message(VirtualTime::new(time), 0, LpId(0))
    }

    fn note(&mut self, lane: LaneId, kind: RecordKind) {
        self.log.record(&Record { wall: self.now, lane, kind });
    }

    fn send(&mut self, effect: usize) {
        let to = self.lane(effect);
        let from = self.slots[effect].cause.map_or(to, |cause| self.lane(cause));
        self.serials[effect] = Serial { lane: from, index: self.lanes[from.index()].sends };
        self.lanes[from.index()].sends += 1;
        self.note(from, RecordKind::Send { to, stamp: self.stamp(effect), content: Content::Message { payload: 0 } });
    }

    fn roll_back(&mut self, lane: LaneId, undone: u32) {
        let LaneState { standing, counters, .. } = &mut self.lanes[lane.index()];
        let Some(first) = standing.drain(standing.len() - undone as usize..).next() else { return };
        counters.rollbacks += 1;
        counters.longest_rollback = counters.longest_rollback.max(undone.into());
        self.note(lane, RecordKind::Rollback { to: self.stamp(first).time, undone, cause: None });
        self.note(lane, RecordKind::Recovered);
    }

    fn start(&mut self, index: usize) {
        let lane = self.lane(index);
        let Slot { message, undoes, .. } = self.slots[index];
        let serial = self.serials[message];
        if message == index && serial.lane != lane {
            self.note(lane, RecordKind::Arrive { serial });
        }
        self.roll_back(lane, undoes);
        self.note(lane, RecordKind::Start { stamp: self.stamp(index), message: Some(serial) });
        let LaneState { standing, counters, .. } = &mut self.lanes[lane.index()];
        standing.push(index);
        counters.events_executed += 1;
        counters.events_rolled_back += u64::from(self.executions[index].is_undone);
        counters.events_committed += u64::from(!self.executions[index].is_undone);
    }
}

/// The log of the run, and its totals. `lps` are the numbers of the LPs, in order.
pub(super) async fn records(
    executions: &[RossExecution],
    lps: &[u32],
    slots: &[Slot],
    progress: &Progress,
) -> Result<(Log, Outcome)> {
    let mut messages: Vec<usize> = (0..executions.len()).filter(|&index| slots[index].message == index).collect();
    progress.sort_by_key(&mut messages, |&effect| slots[effect].cause).await?;
    let sent_by = |cause: Option<usize>| {
        let rest = &messages[messages.partition_point(|&effect| slots[effect].cause < cause)..];
        rest.iter().copied().take_while(move |&effect| slots[effect].cause == cause)
    };
    let mut order: Vec<usize> = (0..executions.len()).collect();
    progress.sort_by_key(&mut order, |&index| slots[index].step).await?;

    let lanes = vec![LaneState::default(); lps.len()];
    let serials = vec![Serial { lane: LaneId(0), index: 0 }; executions.len()];
    let mut writer = RecordWriter { executions, lps, slots, log: Log::default(), now: WallTime::ZERO, lanes, serials };
    progress.each(sent_by(None), |effect| writer.send(effect)).await?;
    let mut written = 0;
    for step in order.chunk_by(|&a, &b| slots[a].step == slots[b].step) {
        writer.now = WallTime::new(slots[step[0]].step.into());
        for &index in step {
            progress.reach_item(written, order.len()).await?;
            written += 1;
            writer.start(index);
        }
        writer.now = writer.now + WallTime::new(1.0);
        for &index in step {
            writer.note(writer.lane(index), RecordKind::Finish { kept: 0 });
            sent_by(Some(index)).for_each(|effect| writer.send(effect));
        }
    }
    for lane in (0..lps.len() as u32).map(LaneId) {
        let standing = writer.lanes[lane.index()].standing.iter().rev();
        writer.roll_back(lane, standing.take_while(|&&index| executions[index].is_undone).count() as u32);
    }
    writer.note(LaneId(0), RecordKind::Gvt(Stamp::NEVER));
    let lps = writer.lanes.iter().map(|lane| lane.counters).collect();
    Ok((writer.log, Outcome { wall_time: writer.now, lps, ..Outcome::default() }))
}
