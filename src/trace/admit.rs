//! Checks that a record from a file could follow those before it, so that a damaged file gives an error
//! and not a panic. An executor's own records always can.

use super::lane::FORGOTTEN;
use super::{Arrow, Trace};
use crate::base::event::Serial;
use crate::base::time::WallTime;
use crate::record::gvt::GvtRoute;
use crate::record::{Content, Reason, Record, RecordKind};

impl Trace {
    /// Whether the record fits the history so far. `lps` is how many LPs the lanes belong to.
    pub fn admits(&self, &Record { wall, lane: id, kind }: &Record, lps: usize) -> bool {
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
        let is_before_excerpt = |index| self.is_resumed && is_forgotten(Serial { lane: id, index });
        let is_busy = lane.in_progress().is_some();
        let is_standing = |count: u32| count as usize <= lane.standing.len() + lane.earlier.standing as usize;
        match kind {
            RecordKind::Start { message, .. } => !is_busy && message.is_none_or(is_for_this_lane),
            RecordKind::CausalityError { .. } => is_busy,
            RecordKind::Finish { kept } => is_busy && is_standing(kept),
            RecordKind::Abort | RecordKind::Rate(_) | RecordKind::Unsaved | RecordKind::Cost(_) => is_busy,
            RecordKind::Rollback { undone, cause, .. } => is_standing(undone) && cause.is_none_or(is_for_this_lane),
            RecordKind::Collect { count } => is_standing(count),
            RecordKind::Send { to, content: Content::Antimessage { cancels }, .. } => {
                to.index() < self.lanes.len() && (is_own_message(cancels) || is_before_excerpt(cancels))
            }
            RecordKind::Send { to, .. } => to.index() < self.lanes.len(),
            RecordKind::Arrive { serial }
            | RecordKind::Reach { serial }
            | RecordKind::Discard { message: serial }
            | RecordKind::Annihilate { message: serial } => is_for_this_lane(serial),
            RecordKind::Keep { index } | RecordKind::Hold { index } | RecordKind::Release { index } => {
                is_own_message(index) || is_forgotten(Serial { lane: id, index })
            }
            RecordKind::Wait(Reason::Channel(lp)) | RecordKind::ChannelClock { from: lp, .. } => lp.index() < lps,
            RecordKind::Gvt(gvt) => self.gvt.last().is_none_or(|(_, last)| *last <= gvt),
            RecordKind::GvtSend { route: GvtRoute::ToLane(to), .. } => to.index() < self.lanes.len(),
            RecordKind::Variable(_, value) => !value.is_nan(),
            RecordKind::Report(_) | RecordKind::Hear(_) => self.network.leaves.len() < 64,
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

    fn record(wall: f64, lane: u32, kind: RecordKind) -> Record {
        Record { wall: WallTime::new(wall), lane: LaneId(lane), kind }
    }

    #[test]
    fn a_record_must_fit_what_came_before() {
        let serial = Serial { lane: LaneId(0), index: 0 };
        let start = RecordKind::Start { stamp: stamp(2.0), message: None };
        let send = RecordKind::Send { to: LaneId(1), stamp: stamp(3.0), content: Content::Message { payload: 0 } };
        let mut trace = Trace::new(["A", "B"].map(String::from), VirtualTime::NEVER);
        for kind in [RecordKind::Gvt(stamp(2.0)), start, RecordKind::Finish { kept: 0 }, send, start] {
            trace.record(&record(1.0, 0, kind));
        }
        let on = |lane, kind| record(1.0, lane, kind);
        let wait_for = |lp| RecordKind::Wait(Reason::Channel(LpId(lp)));
        for [fits, misfit] in [
            [on(1, start), record(0.5, 1, start)],
            [on(1, start), on(0, start)],
            [on(1, start), on(2, start)],
            [on(0, RecordKind::Abort), on(1, RecordKind::Abort)],
            [on(1, RecordKind::Arrive { serial }), on(0, RecordKind::Arrive { serial })],
            [on(0, RecordKind::Keep { index: 0 }), on(0, RecordKind::Keep { index: 1 })],
            [on(0, RecordKind::Collect { count: 1 }), on(0, RecordKind::Collect { count: 2 })],
            [on(0, RecordKind::Gvt(stamp(2.0))), on(0, RecordKind::Gvt(stamp(1.0)))],
            [on(1, wait_for(1)), on(1, wait_for(2))],
            [1.0, f64::NAN].map(|value| on(0, RecordKind::Variable(crate::record::ProtocolVariable::Edge, value))),
        ] {
            assert!(trace.admits(&fits, 2), "{fits:?}");
            assert!(!trace.admits(&misfit, 2), "{misfit:?}");
        }
    }
}
