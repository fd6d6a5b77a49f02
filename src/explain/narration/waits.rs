//! Says why an LP waits, and what would let it go on.

use super::Narrator;
use crate::base::event::{LaneId, LpId};
use crate::base::text::{list, number};
use crate::base::time::{VirtualTime, WallTime};
use crate::protocol::conservative::time_stepped::STEP;
use crate::record::Reason;
use crate::trace::{Activity, Milestone, MilestoneKind};

impl Narrator<'_> {
    /// What holds `lane` back at `time`, if it is waiting then.
    pub fn why_waiting(&self, lane: LaneId, time: WallTime) -> Option<String> {
        let is_over = self.run.finished_at().is_some_and(|finish| finish <= time);
        match self.trace.lane(lane).activity_at(time) {
            Some(Activity::Waiting(reason)) if !is_over => Some(self.wait(lane, reason, time)),
            _ => None,
        }
    }

    /// The end of a wait is no milestone of its own. If `milestone` began one that is over by `now`, says so.
    pub(super) fn wait_since(&self, milestone: &Milestone, now: WallTime) -> Option<String> {
        match milestone.what {
            MilestoneKind::Wait(_) => {
                let name = self.name(milestone.lane);
                self.why_waiting(milestone.lane, now).or(Some(
                    match self.trace.lane(milestone.lane).executing_at(now) {
                        Some(event) => {
                            format!("{name} may go on, and starts its event at {}.", self.label(event.stamp.time))
                        }
                        None => format!("{name} is no longer waiting."),
                    },
                ))
            }
            MilestoneKind::Deadlock if now > milestone.at => {
                Some(format!("The deadlock is broken.{}", Some(self.still_working(now)).filter(|who| !who.is_empty())?))
            }
            _ => None,
        }
    }

    /// Why `lane` waits for `reason`, with the values of `at`.
    pub(super) fn wait(&self, lane: LaneId, reason: Reason, at: WallTime) -> String {
        let name = self.name(lane);
        let gvt = self.trace.gvt_at(at).time;
        let clock = self.trace.lane(lane).clock_at(at);
        match reason {
            Reason::Adaptive if clock > gvt => format!(
                "{name} has run ahead to {} with GVT at {}, so it waits before it goes further.",
                self.label(clock),
                self.label(gvt)
            ),
            Reason::Adaptive => {
                format!("{name} waits out the pause that its protocol set, with GVT at {}.", self.label(gvt))
            }
            Reason::Set => format!("{name} waits, as the script sets it to, before its next event."),
            Reason::Memory => {
                format!("{name} holds all the uncommitted events that it may, and waits for GVT to free some.")
            }
            Reason::Channel(from) => self.channel_wait(lane, from, at),
            Reason::Unsafe => {
                format!("{name} waits, since some LP might yet send it something earlier.{}", self.still_working(at))
            }
            Reason::Barrier => {
                let step = self.run.setup.values.get(&STEP);
                let barrier = self.label(VirtualTime::new(((gvt.get() / step).floor() + 1.0) * step));
                format!(
                    "{name} has no more to do before {barrier}, and waits at the barrier.{}",
                    self.still_working(at)
                )
            }
            Reason::Rule => self.rule_wait(lane, at),
            Reason::GvtBarrier => format!("{name} is stopped until the controller has found GVT."),
            Reason::Gateway => self.gateway_wait(lane, at),
            Reason::Grant => format!("{name} has asked for a link, and waits to hear from when it may be used."),
            Reason::Migration => format!("{name} waits while it is moved to another processor."),
            Reason::Stuck => format!(
                "{name} is stuck: its handler could not finish the event at {}. That is an error only if no straggler undoes it.",
                self.label(clock)
            ),
            Reason::Stalled => format!("{name} is stalled, as you asked."),
            Reason::Recovery => format!("{name} waits while the deadlock is broken."),
        }
    }

    fn channel_wait(&self, lane: LaneId, from: LpId, at: WallTime) -> String {
        let name = self.name(lane);
        let sender = self.run.lp_name(from);
        match self.trace.lane(lane).channel_clocks_at(at).into_iter().find(|channel| channel.from == from) {
            Some(channel) => format!(
                "{name} waits for {sender}, whose channel has the lowest clock: a message stamped {} may yet come on it.",
                self.label(channel.clock.time)
            ),
            None => format!("{name} waits for {sender}, which might yet send it something earlier."),
        }
    }

    fn rule_wait(&self, lane: LaneId, at: WallTime) -> String {
        let protocol = self.run.setup.protocol;
        let value = self.run.rule_value(lane, at).map(|(variable, value)| {
            let value = if variable.is_time() { self.label(VirtualTime::new(value)) } else { number(value) };
            format!(" The {} is {value}.", variable.name())
        });
        // A conservative window moves on only when every LP has done its part.
        let others = if protocol.is_optimistic() { String::new() } else { self.still_working(at) };
        format!("{} waits, because {}.{}{others}", self.name(lane), protocol.waits, value.unwrap_or_default())
    }

    /// A sentence that names the LPs with an event in progress, earliest first. Empty if there are none.
    fn still_working(&self, at: WallTime) -> String {
        let mut busy: Vec<_> =
            self.trace.lanes.iter().filter_map(|lane| Some((lane.executing_at(at)?.stamp, &lane.name))).collect();
        busy.sort_unstable();
        let verb = match busy.len() {
            0 => return String::new(),
            1 => "is",
            _ => "are",
        };
        let names = busy.iter().map(|(stamp, name)| format!("{name} (on {})", self.label(stamp.time)));
        format!(" {} {verb} at work.", list(names, 3))
    }
}
