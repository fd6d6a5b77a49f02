//! Runs as Trace Event JSON, which Perfetto opens: a process for each run and a thread for each lane.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::base::event::LaneId;
use crate::base::job::Progress;
use crate::base::time::{VirtualTime, WallTime};
use crate::record::Content;
use crate::recording::Recording;
use crate::trace::{Activity, Execution, Fate, Lane};

struct PerfettoWriter<'a> {
    out: &'a mut dyn Write,
    run: &'a Recording,
    process: usize,
    flows: u64,
    has_begun: bool,
    progress: Progress,
}

impl PerfettoWriter<'_> {
    /// In whole nanoseconds, so that slices which touch never overlap. A unit of cost is a millisecond.
    fn nanoseconds(&self, time: WallTime) -> u64 {
        time.min(self.run.trace.until).ticks() / if self.run.is_flat_out { 1000 } else { 1 }
    }

    fn event(&mut self, lane: LaneId, phase: &str, name: &str, nanoseconds: u64, mut rest: Value) -> io::Result<()> {
        let common = json!({ "ph": phase, "name": name, "pid": self.process, "tid": lane.0 + 1, "ts": nanoseconds as f64 / 1000.0 });
        rest.as_object_mut().into_iter().zip(common.as_object()).for_each(|(rest, common)| rest.extend(common.clone()));
        self.out.write_all(if std::mem::replace(&mut self.has_begun, true) { b",\n" } else { b"\n" })?;
        Ok(serde_json::to_writer(&mut *self.out, &rest)?)
    }

    fn slice(&mut self, lane: LaneId, name: &str, start: WallTime, finish: WallTime, args: Value) -> io::Result<()> {
        let [start, finish] = [start, finish].map(|time| self.nanoseconds(time));
        self.event(lane, "X", name, start, json!({ "dur": (finish - start) as f64 / 1000.0, "args": args }))
    }

    /// Writes one end of the flow `id`. `phase` is `s` where it leaves and `f` where it is taken.
    fn flow_end(&mut self, lane: LaneId, phase: &str, id: u64, at: u64) -> io::Result<()> {
        let mut rest = json!({ "cat": "message", "id": id });
        if phase == "f" {
            rest["bp"] = json!("e");
        }
        self.event(lane, phase, "message", at, rest)
    }

    fn message(&mut self, to: LaneId, effect: &Execution) -> io::Result<()> {
        let trace = &self.run.trace;
        let Some(serial) = effect.message().filter(|serial| serial.lane != to) else { return Ok(()) };
        let Some(cause) = trace.arrow(serial).cause() else { return Ok(()) };
        let cause = &trace.lane(serial.lane).executions[cause as usize];
        self.flows += 1;
        let id = self.flows;
        if let (Some(sent), Some(taken)) = (self.middle(cause), self.middle(effect)) {
            self.flow_end(serial.lane, "s", id, sent)?;
            return self.flow_end(to, "f", id, taken);
        }
        // A slice can be bound to one flow only, so each end gets a slice of its own, of no length.
        for (lane, name, execution, end) in
            [(serial.lane, "sends", cause, "flow_out"), (to, "takes", effect, "flow_in")]
        {
            let at = self.middle(execution).unwrap_or(self.nanoseconds(execution.start));
            let rest = json!({ "dur": 0, "bind_id": id, end: true, "args": { "timestamp": effect.stamp.time } });
            self.event(lane, "X", name, at, rest)?;
        }
        Ok(())
    }

    /// A time at which the execution's slice is open, if it has any length. A plain flow binds by that.
    fn middle(&self, execution: &Execution) -> Option<u64> {
        let [start, finish] = [execution.start, execution.finish].map(|time| self.nanoseconds(time));
        (finish > start + 1).then_some(start.midpoint(finish))
    }

    async fn lane(&mut self, id: LaneId, lane: &Lane) -> io::Result<()> {
        let run = self.run;
        let fate = self.run.trace.fates_at(WallTime::NEVER);
        self.event(id, "M", "thread_name", 0, json!({ "args": { "name": lane.name } }))?;
        let progress = self.progress.part(id.index(), run.trace.lanes.len());
        for (index, execution) in lane.executions.iter().enumerate() {
            progress.reach(index as f64 / lane.executions.len() as f64).await.map_err(io::Error::other)?;
            let name = match fate(lane, execution) {
                Fate::Committed => "committed",
                Fate::Speculative => "speculative",
                Fate::Undone => "undone",
            };
            let arguments = json!({ "timestamp": execution.stamp.time, "event": run.event_name(execution) });
            self.slice(id, name, execution.start, execution.finish, arguments)?;
            self.message(id, execution)?;
        }
        for span in &lane.spans {
            progress.checkpoint_if_due().await.map_err(io::Error::other)?;
            let name = if span.activity == Activity::Recovering { "rollback" } else { "waiting" };
            self.slice(id, name, span.start, span.finish, json!({}))?;
        }
        for rollback in &lane.rollbacks {
            progress.checkpoint_if_due().await.map_err(io::Error::other)?;
            let rest = json!({ "s": "t", "args": { "to": rollback.to, "undone": rollback.undone } });
            self.event(id, "i", "rolls back", self.nanoseconds(rollback.at), rest)?;
        }
        for arrow in lane.arrows.iter().filter(|arrow| matches!(arrow.content(), Content::Antimessage { .. })) {
            progress.checkpoint_if_due().await.map_err(io::Error::other)?;
            let rest =
                json!({ "s": "t", "args": { "to": run.trace.lane(arrow.to).name, "timestamp": arrow.stamp.time } });
            self.event(id, "i", "antimessage", self.nanoseconds(arrow.sent), rest)?;
        }
        Ok(())
    }
}

/// Writes as it goes, since the text is several times the size of the runs.
pub async fn write(runs: &[Recording], out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
    out.write_all(br#"{"displayTimeUnit":"ms","otherData":{"warpscope":1},"traceEvents":["#)?;
    let mut flows = 0;
    for (run, process) in runs.iter().zip(1..) {
        let progress = progress.part(process - 1, runs.len());
        let mut writer = PerfettoWriter { out, run, process, flows, has_begun: process > 1, progress };
        writer.event(LaneId(0), "M", "process_name", 0, json!({ "args": { "name": run.title } }))?;
        for (id, lane) in run.trace.lanes() {
            writer.lane(id, lane).await?;
        }
        for (at, gvt) in run.trace.gvt.iter().filter(|(_, gvt)| gvt.time < VirtualTime::LAST) {
            writer.progress.checkpoint_if_due().await.map_err(io::Error::other)?;
            writer.event(LaneId(0), "C", "GVT", writer.nanoseconds(*at), json!({ "args": { "GVT": gvt.time } }))?;
        }
        flows = writer.flows;
    }
    out.write_all(b"\n]}\n")
}
