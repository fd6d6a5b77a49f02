//! Builds a [`Trace`] one record at a time. Each record extends a lane's history, and may add a [`Milestone`].

use super::gateways::GatewayEntry;
use super::lane::MessageEnding;
use super::milestones::PackedMilestone;
use super::store::{ChannelWait, Deadlock, Lateness, MOST_WAITS};
use super::{Activity, Milestone, MilestoneKind, Reconfiguration, Trace, append, change};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::{Content, Reason, Record, RecordKind, Sink};

impl Trace {
    fn ending_mut(&mut self, serial: Serial) -> Option<&mut MessageEnding> {
        let Serial { lane, index } = self.locate(serial)?;
        Some(self.lanes[lane.index()].endings.entry(index).or_default())
    }

    fn arrive(&mut self, serial: Serial, at: WallTime) {
        let sender = &mut self.lanes[serial.lane.index()];
        let arrow = &mut sender.arrows[serial.index as usize];
        arrow.arrived = at;
        let flight = at - arrow.sent;
        let to = arrow.to;
        let is_message = arrow.is_message();
        sender.longest_flight = sender.longest_flight.max(flight);
        if is_message && to != serial.lane {
            append(&mut self.lanes[to.index()].arrivals, serial);
        }
        if flight > WallTime::ZERO {
            self.note(at, serial.lane, MilestoneKind::Arrive(serial.index));
        }
    }

    fn note(&mut self, at: WallTime, lane: LaneId, what: MilestoneKind) {
        append(&mut self.milestones, PackedMilestone::new(Milestone { at, lane, what }));
    }

    fn note_deadlock(&mut self, at: WallTime) {
        let waits = self.lanes().filter_map(|(id, lane)| match lane.open_activity() {
            Some(Activity::Waiting(Reason::Channel(awaited))) => Some(ChannelWait { waiter: id, awaited }),
            _ => None,
        });
        let waits = waits.take(MOST_WAITS).collect();
        self.deadlocks.push(Deadlock { at, waits });
    }

    fn resume(&mut self, id: LaneId, at: WallTime) {
        let lane = &mut self.lanes[id.index()];
        let opened =
            self.gvt.last().filter(|(_, gvt)| self.barriers.last().is_none_or(|(_, last)| last.time < gvt.time));
        if lane.open_activity() == Some(Activity::Waiting(Reason::Barrier)) {
            self.barriers.extend(opened.map(|(_, gvt)| (at, *gvt)));
        }
        lane.set_activity(None, at);
    }

    /// Applies a record that is about an arrow which has already been sent.
    fn follow_arrow(&mut self, id: LaneId, kind: RecordKind, at: WallTime) -> Option<MilestoneKind> {
        let own = |index| Serial { lane: id, index };
        let latest = (self.lane(id).executions.len() as u32).checked_sub(1);
        match kind {
            RecordKind::Arrive { serial } => self.arrive(self.locate(serial)?, at),
            RecordKind::Annihilate { message } => {
                self.ending_mut(message)?.annihilated_at = at;
                // A message that was dropped while held is drawn up to here.
                let lived = at - self.arrow(self.locate(message)?).sent;
                if self.ending_mut(message)?.released_at.is_some() {
                    let is_dropped = !self.ending_mut(message)?.is_discarded;
                    self.seen.dropped_messages |=
                        is_dropped && self.arrow(self.locate(message)?).arrived == WallTime::NEVER;
                    let sender = &mut self.lanes[message.lane.index()];
                    sender.longest_flight = sender.longest_flight.max(lived);
                }
            }
            RecordKind::Discard { message } => {
                self.ending_mut(message)?.is_discarded = true;
                self.note(at, message.lane, MilestoneKind::Discard(self.locate(message)?.index));
            }
            RecordKind::Reach { serial } => self.ending_mut(serial)?.reached_at = Some(at),
            RecordKind::Hold { index } => self.ending_mut(own(index))?.released_at = Some(WallTime::NEVER),
            RecordKind::Release { index } => {
                // What left in the instant that it was sent was never really held.
                let serial = self.locate(own(index))?;
                let was_held = at > self.arrow(serial).sent;
                self.ending_mut(own(index))?.released_at = was_held.then_some(at);
                return was_held.then_some(MilestoneKind::Release(serial.index));
            }
            RecordKind::Keep { index } => {
                self.ending_mut(own(index))?.kept_by = latest;
                let index = self.locate(own(index))?.index;
                self.lanes[id.index()].keeps.insert((index, latest?));
                return Some(MilestoneKind::Keep(index));
            }
            _ => {}
        }
        None
    }

    /// Adds a record to the history of lane `id`, and gives the milestone that it is, if any.
    fn apply(&mut self, id: LaneId, kind: RecordKind, at: WallTime) -> Option<MilestoneKind> {
        let named = match kind {
            RecordKind::Start { message: serial, .. } | RecordKind::Rollback { cause: serial, .. } => {
                serial.and_then(|serial| self.locate(serial))
            }
            _ => None,
        };
        let lane = &mut self.lanes[id.index()];
        match kind {
            RecordKind::Start { stamp, .. } => {
                self.first_starts.note(stamp.time, at);
                lane.start(stamp, named, at)
            }
            RecordKind::Late { by } => append(&mut self.lateness, Lateness { at, lane: id, by }),
            RecordKind::Finish { kept } => {
                let execution = (lane.executions.len() as u32).checked_sub(1)?;
                lane.finish(execution, kept, at);
                self.seen.instant_events |= lane.executions[execution as usize].start == at;
                return Some(MilestoneKind::Finish(execution));
            }
            RecordKind::Abort => lane.abort(at),
            RecordKind::Value(fragment) => lane.add_fragment(&fragment, at)?,
            RecordKind::CausalityError { after } => {
                lane.causality_errors.insert((lane.executions.len() as u32).checked_sub(1)?, after);
            }
            RecordKind::Rate(risk) => lane.executions.last_mut()?.risk = Some(risk),
            RecordKind::Unsaved => lane.executions.last_mut()?.unsaved = true,
            RecordKind::Rollback { to, undone, .. } => {
                self.seen.note_undoing(id, lane, undone);
                let index = lane.roll_back(to, undone, named, at);
                if lane.rollbacks[index as usize].wasted > WallTime::ZERO {
                    append(&mut self.costly_rollbacks, at);
                }
                return Some(MilestoneKind::Rollback(index));
            }
            RecordKind::Coast { count } => return Some(MilestoneKind::Coast(count)),
            RecordKind::Cancel => lane.set_activity(Some(Activity::Recovering), at),
            RecordKind::Recovered => lane.set_activity(None, at),
            RecordKind::Resume => self.resume(id, at),
            RecordKind::Wait(reason) => {
                lane.set_activity(Some(Activity::Waiting(reason)), at);
                return Some(MilestoneKind::Wait(reason));
            }
            RecordKind::Send { to, stamp, content } => {
                let index = lane.send(to, stamp, content, at);
                if to == id {
                    lane.arrows[index as usize].arrived = at;
                } else if matches!(content, Content::Message { .. }) {
                    self.gvt_rounds.note_model_message(id);
                }
                return (!matches!(content, Content::Message { .. })).then_some(MilestoneKind::Send(index));
            }
            RecordKind::Collect { count } => {
                self.seen.early_commits |=
                    lane.collect(count, at)? >= self.gvt.last().map_or(Stamp::ZERO, |(_, gvt)| *gvt);
            }
            RecordKind::Gvt(stamp) => change(&mut self.gvt, at, stamp),
            RecordKind::Variable(variable, value) => change(lane.variables.entry(variable).or_default(), at, value),
            RecordKind::ChannelClock { from, clock } => change(lane.channels.entry(from).or_default(), at, clock),
            RecordKind::Migrate { to } => {
                lane.placements.push((at, to));
                return (lane.placements.len() > 1).then_some(MilestoneKind::Migrate(to));
            }
            RecordKind::Reconfigure(index) => {
                self.reconfigurations.push(Reconfiguration { at, index });
                return Some(MilestoneKind::Reconfigure(index));
            }
            RecordKind::Gateway(act) => {
                self.gateway_acts.push(GatewayEntry { at, lane: id, act });
                return Some(MilestoneKind::Gateway(self.gateway_acts.len() as u32 - 1));
            }
            RecordKind::Report(stamp) => self.network.leaves.entry(id).or_default().reported.set(at, stamp),
            RecordKind::Hear(stamp) => self.network.leaves.entry(id).or_default().heard.set(at, stamp),
            RecordKind::GvtSend { .. } | RecordKind::GvtArrive { .. } | RecordKind::GvtEstimate { .. } => {
                return self.follow_gvt_round(id, kind, at);
            }
            RecordKind::InFlight(stamp) => self.network.in_flight.set(at, stamp),
            RecordKind::Deadlock => {
                self.note_deadlock(at);
                return Some(MilestoneKind::Deadlock);
            }
            _ => return self.follow_arrow(id, kind, at),
        }
        None
    }
}

impl Sink for Trace {
    fn record(&mut self, &Record { wall, lane, kind }: &Record) {
        self.until = self.until.max(wall);
        self.records += 1;
        self.seen.note(lane, kind);
        self.known_times.note(kind);
        if let Some(what) = self.apply(lane, kind, wall) {
            self.note(wall, lane, what);
        }
    }
}
