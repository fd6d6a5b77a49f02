//! A plain event list on one simulated processor. It shares no rollback code, so it is the oracle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::grants::SequentialGateways;
use super::outcome::Outcome;
use super::setup::Setup;
use crate::base::error::Result;
use crate::base::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::base::job::Progress;
use crate::base::random::{Purpose, Stream};
use crate::base::time::WallTime;
use crate::model::{Context, Effects, Registers, States, Timing};
use crate::record::{Content, Detail, RecordKind, Recorder, Sink, Subject};
use crate::timewarp::process::{record_message, record_state};
use crate::timewarp::{LaneOutcome, Line, MOST_LINES, Phases, model_fault, state_hash};

struct SequentialLp {
    states: Box<dyn States>,
    registers: Registers,
    timing: Stream,
    sends: u32,
    outcome: LaneOutcome,
}

/// An entry in the event list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Scheduled {
    event: Event,
    lp: LpId,
    serial: Serial,
}

/// A run on one event list.
pub struct Sequential {
    setup: Setup,
    lps: Vec<SequentialLp>,
    /// A timer that has been moved stays here until it comes first, and is then dropped.
    events: BinaryHeap<Reverse<Scheduled>>,
    effects: Effects,
    /// If the model creates, links and ends clusters.
    gateways: Option<SequentialGateways>,
    recorder: Recorder,
    records_values: bool,
}

impl Sequential {
    pub async fn new(setup: &Setup, detail: Detail, progress: &Progress) -> Result<Self> {
        let effects = Effects::new(setup.model.lps());
        let recorder = Recorder::new(detail);
        let records_values = setup.records_values(&recorder, &Phases::default());
        let mut run = Self {
            records_values,
            setup: setup.clone(),
            lps: Vec::new(),
            events: BinaryHeap::new(),
            effects,
            gateways: SequentialGateways::new(setup),
            recorder,
        };
        for id in (0..setup.model.lps() as u32).map(LpId) {
            progress.checkpoint_if_due().await?;
            let mut registers = Registers::new(setup.seed, id);
            let states = setup.model.clone().spawn(&mut Context::new(id, None, &mut registers, &mut run.effects));
            let timing = Stream::new(setup.seed, Purpose::Timing, id.0.into());
            run.lps.push(SequentialLp { states, registers, timing, sends: 0, outcome: LaneOutcome::default() });
            run.schedule_effects(id, Stamp::NEVER)?;
        }
        Ok(run)
    }

    /// Executes up to `steps` events.
    pub fn advance(&mut self, sink: &mut impl Sink, steps: usize) -> Result<Option<Outcome>> {
        if !self.recorder.drain_part_into(sink) {
            return Ok(None);
        }
        let mut outcome = None;
        for _ in 0..steps {
            let next = self.take_next();
            self.recorder.note(RecordKind::Gvt(next.map_or(Stamp::NEVER, |next| next.event.stamp)));
            match next {
                Some(next) if next.event.stamp.time < self.setup.end => self.execute(next)?,
                _ => {
                    outcome = Some(self.outcome());
                    break;
                }
            }
        }
        self.recorder.drain_into(sink);
        Ok(outcome)
    }

    fn take_next(&mut self) -> Option<Scheduled> {
        let mut events = std::iter::from_fn(|| self.events.pop()).map(|Reverse(next)| next);
        events.find(|Scheduled { event, lp, .. }| {
            !event.is_timer() || self.lps[lp.index()].registers.timer == event.stamp
        })
    }

    fn execute(&mut self, Scheduled { event, lp: id, serial }: Scheduled) -> Result<()> {
        let lp = &mut self.lps[id.index()];
        self.recorder.lane = LaneId(id.0);
        if let Some(gateways) = &mut self.gateways {
            if gateways.discards([LpId(serial.lane.0), id], event.stamp.time) {
                lp.outcome.messages_left -= 1;
                self.recorder.note_discard(LaneId(id.0), serial);
                return Ok(());
            }
            gateways.carry_out(id, event, &self.effects.grants, &mut self.recorder);
        }
        self.recorder.note(RecordKind::Start { stamp: event.stamp, message: (!event.is_timer()).then_some(serial) });
        let cost = self.setup.model.cost(id, event, &mut Timing { random: &mut lp.timing, after_rollback: false });
        self.recorder.now = self.recorder.now + WallTime::new(cost);
        let old_timer = lp.registers.timer;
        self.effects.gvt = event.stamp;
        lp.states.handle(event, &mut Context::new(id, Some(&event), &mut lp.registers, &mut self.effects));
        self.recorder.note(RecordKind::Finish { kept: 0 });
        let room = MOST_LINES - lp.outcome.lines.len();
        lp.outcome.lines.extend(self.effects.printed.iter().take(room).map(|text| Line { event, text: text.clone() }));
        lp.outcome.events.push(&event);
        lp.outcome.counters.events_executed += 1;
        lp.outcome.counters.events_committed += 1;
        lp.outcome.messages_left -= i64::from(!event.is_timer());
        self.schedule_effects(id, old_timer)?;
        self.recorder.lane = LaneId(id.0);
        self.recorder.note(RecordKind::Collect { count: 1 });
        Ok(())
    }

    fn schedule_effects(&mut self, id: LpId, old_timer: Stamp) -> Result<()> {
        if let Some(fault) = &self.effects.fault {
            return Err(model_fault(&*self.setup.model, id, fault));
        }
        let lp = &mut self.lps[id.index()];
        let lane = LaneId(id.0);
        if self.records_values {
            self.recorder.lane = lane;
            record_state(lp.states.show(0, &lp.registers), &mut self.recorder);
            self.effects.printed.iter().for_each(|line| self.recorder.value(Subject::Output, line.as_str().into()));
        }
        if lp.registers.timer != old_timer && lp.registers.timer != Stamp::NEVER {
            let event = Event::timer(lp.registers.timer);
            self.events.push(Reverse(Scheduled { event, lp: id, serial: Serial { lane, index: 0 } }));
        }
        for send in &self.effects.sends {
            let to = LaneId(send.to.0);
            let serial = Serial { lane, index: lp.sends };
            lp.sends = lp.sends.wrapping_add(1);
            lp.outcome.messages_left += 1;
            self.recorder.lane = lane;
            let content = Content::Message { payload: send.event.payload };
            self.recorder.note(RecordKind::Send { to, stamp: send.event.stamp, content });
            if self.records_values {
                record_message(
                    serial.index,
                    send.event,
                    &*self.setup.model,
                    &self.effects.message_data,
                    &mut self.recorder,
                );
            }
            if to != lane {
                self.recorder.lane = to;
                self.recorder.note(RecordKind::Arrive { serial });
            }
            self.events.push(Reverse(Scheduled { event: send.event, lp: send.to, serial }));
        }
        Ok(())
    }

    fn outcome(&self) -> Outcome {
        let outcome = |lp: &SequentialLp| LaneOutcome {
            state: state_hash(&*lp.states, &lp.registers),
            has_timer: lp.registers.timer != Stamp::NEVER,
            variables: lp.states.show(0, &lp.registers),
            ..lp.outcome.clone()
        };
        let lanes: Vec<_> = self.lps.iter().map(outcome).collect();
        let link_requests = self.effects.grants.all();
        Outcome { link_requests, ..Outcome::new(self.recorder.now, &lanes, &Phases::default()) }
    }
}
