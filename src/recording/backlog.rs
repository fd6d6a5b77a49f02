//! Keeps the index from holding back workers that are flat out.
//!
//! They can log records several times as fast as one thread can index them. So their chunks go
//! straight into the log, and the index follows as it can.

use web_time::Instant;

use crate::base::error::Result;
use crate::executor::{Outcome, Threads};
use crate::record::{Log, Replay, Sink};
use crate::trace::Trace;

/// About how many bytes of index a byte of log comes to.
const INDEX_PER_LOG_BYTE: usize = 5;
/// Log bytes per microsecond that the index can follow in a small share of one core.
const SUSTAINABLE_RATE: f64 = 8.0;

/// A run that is flat out, and what it has logged that the index has yet to take.
pub struct Backlog {
    /// Until they end.
    pub workers: Option<Threads>,
    replay: Replay,
    ending: Option<Result<Outcome>>,
}

impl Backlog {
    pub fn new(workers: Threads) -> Self {
        Self { workers: Some(workers), replay: Replay::default(), ending: None }
    }

    /// The share of the records so far that has been indexed, unless that is all of them.
    pub fn progress(&self) -> Option<f64> {
        self.replay.progress()
    }

    /// Whether `room` bytes are enough to index it.
    pub fn fits(&self, room: usize) -> bool {
        INDEX_PER_LOG_BYTE * self.replay.bytes_left() < room
    }

    /// Works until `deadline`, and takes more records only while they fit `room`. Gives the
    /// outcome, or the workers' failure, once every record is in `trace`.
    pub fn advance(
        &mut self,
        trace: &mut Trace,
        log: &mut Option<Log>,
        room: usize,
        deadline: Instant,
    ) -> Result<Option<Outcome>> {
        let mut has_indexed = false;
        loop {
            let has_room = self.fits(room);
            // One batch each time keeps the picture moving.
            let may_index = !(has_indexed && has_room && self.is_outrunning(trace));
            if has_room {
                self.collect(log, if may_index && self.progress().is_some() { Instant::now() } else { deadline });
            }
            if may_index {
                self.replay.next_batch().into_iter().flatten().for_each(|record| trace.record(&record));
                has_indexed = true;
            }
            match &self.workers {
                _ if self.progress().is_some() => {}
                Some(workers) => trace.until = trace.until.max(workers.delivered_until()),
                None => return self.ending.take().transpose(),
            }
            if Instant::now() >= deadline {
                return Ok(None);
            }
        }
    }

    /// Whether the index could keep up only by taking the workers' time.
    pub fn is_outrunning(&self, trace: &Trace) -> bool {
        self.workers.as_ref().filter(|workers| workers.fills_the_machine() && !workers.is_paused()).is_some_and(
            |workers| {
                self.replay.bytes_left() as f64 > SUSTAINABLE_RATE * (workers.delivered_until() - trace.until).get()
            },
        )
    }

    fn collect(&mut self, log: &mut Option<Log>, deadline: Instant) {
        let Some(workers) = &mut self.workers else { return };
        let delivery = workers.collect(deadline);
        log.iter_mut().for_each(|log| delivery.chunks.iter().for_each(|chunk| log.push(chunk.clone())));
        self.replay.extend(delivery.chunks, delivery.watermark);
        if delivery.ending.is_some() {
            self.workers = None;
            self.ending = delivery.ending;
        }
    }
}
