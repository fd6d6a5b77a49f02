//! Whether a record from a file could follow those before it. An executor's own always can.

use super::lane::FORGOTTEN;
use super::{Arrow, Trace};
use crate::base::event::Serial;
use crate::base::time::WallTime;
use crate::record::{Content, Fact, Reason, Record};

impl Trace {
    /// `lps` is how many LPs the lanes belong to.
    pub fn admits(&self, &Record { wall, lane: id, fact }: &Record, lps: usize) -> bool {
        let Some(lane) = self.lanes.get(id.index()).filter(|_| (self.until..WallTime::NEVER).contains(&wall)) else {
            return false;
        };
        let arrow = |serial| self.locate(serial).map(|serial| self.arrow(serial));
        // What has been let go cannot be checked, and the store passes over whatever names it.
        let is_forgotten = |serial: Serial| {
            self.lanes.get(serial.lane.index()).is_some_and(|sender| serial.index < sender.forgotten_arrows)
        };
        let is_for_this_lane = |serial| arrow(serial).map_or(is_forgotten(serial), |arrow| arrow.to == id);
        let is_own_message = |index| {
            let has_cause = |arrow: &Arrow| arrow.cause().is_some() || arrow.origin == FORGOTTEN;
            arrow(Serial { lane: id, index }).is_some_and(has_cause)
        };
        let (is_busy, is_standing) = (lane.in_hand().is_some(), |count: u32| count as usize <= lane.standing.len());
        match fact {
            Fact::Start { message, .. } => !is_busy && message.is_none_or(is_for_this_lane),
            Fact::Finish { kept } => is_busy && is_standing(kept),
            Fact::Abort | Fact::Rate(_) | Fact::Unsaved | Fact::Cost(_) => is_busy,
            Fact::Rollback { undone, cause, .. } => is_standing(undone) && cause.is_none_or(is_for_this_lane),
            Fact::Collect { count } => is_standing(count),
            Fact::Send { to, content: Content::Antimessage { cancels }, .. } => {
                to.index() < self.lanes.len() && is_own_message(cancels)
            }
            Fact::Send { to, .. } => to.index() < self.lanes.len(),
            Fact::Arrive { serial } | Fact::Reach { serial } | Fact::Annihilate { message: serial } => {
                is_for_this_lane(serial)
            }
            Fact::Keep { index } | Fact::Hold { index } | Fact::Release { index } => {
                is_own_message(index) || is_forgotten(Serial { lane: id, index })
            }
            Fact::Wait(Reason::Channel(lp)) | Fact::ChannelClock { from: lp, .. } => lp.index() < lps,
            Fact::Gvt(gvt) => self.gvt.last().is_none_or(|(_, last)| *last <= gvt),
            Fact::Dial(_, value) => !value.is_nan(),
            Fact::Report(_) | Fact::Hear(_) => self.network.leaves.len() < 64,
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::event::{LaneId, LpId, Stamp};
    use crate::base::time::VirtualTime;
    use crate::record::Sink;

    fn stamp(time: f64) -> Stamp {
        Stamp::message(VirtualTime::new(time), 0, LpId(0))
    }

    fn record(wall: f64, lane: u32, fact: Fact) -> Record {
        Record { wall: WallTime::new(wall), lane: LaneId(lane), fact }
    }

    #[test]
    fn a_record_must_fit_what_came_before() {
        let serial = Serial { lane: LaneId(0), index: 0 };
        let start = Fact::Start { stamp: stamp(2.0), message: None };
        let send = Fact::Send { to: LaneId(1), stamp: stamp(3.0), content: Content::Message { payload: 0 } };
        let mut trace = Trace::new(["A", "B"].map(String::from), VirtualTime::NEVER);
        for fact in [Fact::Gvt(stamp(2.0)), start, Fact::Finish { kept: 0 }, send, start] {
            trace.record(&record(1.0, 0, fact));
        }
        let on = |lane, fact| record(1.0, lane, fact);
        let wait_for = |lp| Fact::Wait(Reason::Channel(LpId(lp)));
        for [fits, misfit] in [
            [on(1, start), record(0.5, 1, start)],
            [on(1, start), on(0, start)],
            [on(1, start), on(2, start)],
            [on(0, Fact::Abort), on(1, Fact::Abort)],
            [on(1, Fact::Arrive { serial }), on(0, Fact::Arrive { serial })],
            [on(0, Fact::Keep { index: 0 }), on(0, Fact::Keep { index: 1 })],
            [on(0, Fact::Collect { count: 1 }), on(0, Fact::Collect { count: 2 })],
            [on(0, Fact::Gvt(stamp(2.0))), on(0, Fact::Gvt(stamp(1.0)))],
            [on(1, wait_for(1)), on(1, wait_for(2))],
            [1.0, f64::NAN].map(|value| on(0, Fact::Dial(crate::record::Dial::Edge, value))),
        ] {
            assert!(trace.admits(&fits, 2), "{fits:?}");
            assert!(!trace.admits(&misfit, 2), "{misfit:?}");
        }
    }
}
