//! How records travel: an executor notes them in a [`Recorder`], and hands them to a [`Sink`].

use std::collections::HashMap;

use super::summary::Summary;
use super::{Chunk, Encoder, Log, ProtocolVariable, Record, RecordKind, Stopwatch, Summariser};
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;

/// How much of a run to report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    #[default]
    Nothing,
    /// All that happens on the lanes, and GVT.
    Events,
    /// That, and if the run is small enough to draw them, the reduction network and the model's values.
    Network,
    /// That, and from workers that are flat out a summary of each chunk.
    Summaries,
}

/// What a worker hands over at one time.
pub struct RecordBatch {
    /// It may be empty.
    pub chunk: Chunk,
    pub summary: Option<Box<Summary>>,
}

/// Collects records, and knows the time and the lane so that an LP need not.
#[derive(Debug, Default)]
pub struct Recorder {
    pub detail: Detail,
    pub now: WallTime,
    pub lane: LaneId,
    pub records: Vec<Record>,
    /// So many of them have been handed over.
    drained: usize,
    /// If there is one, records go to it and not to the list.
    pub encoder: Option<Encoder>,
    /// If there is one, it sees the records too. Without an encoder, only it does.
    pub summariser: Option<Summariser>,
    /// If time is real.
    pub stopwatch: Option<Stopwatch>,
    /// The last value noted of each.
    variables: HashMap<(LaneId, ProtocolVariable), f64>,
}

impl Recorder {
    const LARGEST_DRAWN_NETWORK: usize = 16;
    const RECORDS_PER_PART: usize = 4096;

    pub fn new(detail: Detail) -> Self {
        Self { detail, ..Self::default() }
    }

    /// Whether anything is recorded.
    #[inline]
    pub fn is_enabled(&self) -> bool {
        self.detail > Detail::Nothing
    }

    /// Whether to note the values in a network of so many `processors`.
    pub fn watches_network(&self, processors: usize) -> bool {
        self.detail >= Detail::Network && processors <= Self::LARGEST_DRAWN_NETWORK
    }

    /// Records `kind` on the current lane, at the current time.
    #[inline(always)]
    pub fn note(&mut self, kind: RecordKind) {
        if self.is_enabled() {
            let record = Record { wall: self.now, lane: self.lane, kind };
            // Inlined, the encoder is cut down to the one kind of record that its caller notes.
            match &mut self.encoder {
                Some(encoder) => encoder.push(record),
                None if self.summariser.is_some() => {}
                None => self.records.push(record),
            }
            if let Some(summariser) = &mut self.summariser {
                summariser.note(record);
            }
        }
    }

    /// Whether it makes only summaries, which cost less in bulk, and has too little for one.
    #[inline]
    pub fn can_wait(&self) -> bool {
        self.encoder.is_none() && self.summariser.as_ref().is_some_and(|summariser| summariser.can_wait(self.now))
    }

    /// What the encoder and the summariser have to hand over, if anything.
    #[inline]
    pub fn take_batch(&mut self) -> Option<RecordBatch> {
        let until = self.encoder.as_ref().map_or(self.now, Encoder::latest);
        let chunk = self.encoder.as_mut().and_then(Encoder::take);
        let Some(summariser) = &mut self.summariser else { return Some(RecordBatch { chunk: chunk?, summary: None }) };
        let positions = summariser.positions_if_due(self.now);
        let is_news = summariser.end_chunk(until) || positions.is_some();
        let summary = is_news.then(|| summariser.take(positions))?;
        Some(RecordBatch { chunk: chunk.unwrap_or_default(), summary: Some(summary.into()) })
    }

    /// Records that a message is discarded. Like any message's end, that goes on the lane that it was for.
    pub fn note_discard(&mut self, to: LaneId, message: Serial) {
        let own = std::mem::replace(&mut self.lane, to);
        self.note(RecordKind::Discard { message });
        self.note(RecordKind::Annihilate { message });
        self.lane = own;
    }

    /// Brings `now` up to date, if time is real and anything will be noted.
    #[inline]
    pub fn tick(&mut self) {
        if let Some(stopwatch) = &self.stopwatch {
            self.now = self.now.max(stopwatch.read());
        }
    }

    /// Notes a quantity's value, if it has changed.
    pub fn variable(&mut self, variable: ProtocolVariable, value: f64) {
        if self.is_enabled() && !value.is_nan() && self.variables.insert((self.lane, variable), value) != Some(value) {
            self.note(RecordKind::Variable(variable, value));
        }
    }

    /// Hands over the records in the list.
    pub fn drain_into(&mut self, sink: &mut impl Sink) {
        self.records[std::mem::take(&mut self.drained)..].iter().for_each(|record| sink.record(record));
        self.records.clear();
        self.records.shrink_to(4 * Self::RECORDS_PER_PART);
    }

    /// Hands over a part of them, since a run may start with millions. Says whether that was the last.
    pub fn drain_part_into(&mut self, sink: &mut impl Sink) -> bool {
        let Some(part) = self.records[self.drained..].get(..Self::RECORDS_PER_PART) else {
            self.drain_into(sink);
            return true;
        };
        part.iter().for_each(|record| sink.record(record));
        self.drained += part.len();
        false
    }
}

/// Takes a run's records, in wall-clock order.
pub trait Sink {
    fn record(&mut self, record: &Record);

    /// A sink that only keeps records can take workers' chunks as they are.
    fn as_log(&mut self) -> Option<&mut Log> {
        None
    }
}

impl Sink for () {
    fn record(&mut self, _: &Record) {}
}

impl Sink for Vec<Record> {
    fn record(&mut self, record: &Record) {
        self.push(*record);
    }
}

impl<S: Sink> Sink for &mut S {
    fn record(&mut self, record: &Record) {
        (**self).record(record);
    }
}

impl<A: Sink, B: Sink> Sink for (A, B) {
    fn record(&mut self, record: &Record) {
        self.0.record(record);
        self.1.record(record);
    }
}

impl<S: Sink> Sink for Option<S> {
    fn record(&mut self, record: &Record) {
        if let Some(sink) = self {
            sink.record(record);
        }
    }
}
