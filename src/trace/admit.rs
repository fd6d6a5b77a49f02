//! Whether a record from a file could follow those before it. An executor's own always can.

use super::{Content, Fact, Reason, Record, Trace};
use crate::event::Serial;
use crate::time::WallTime;

impl Trace {
    /// `lps` is how many LPs the lanes belong to.
    pub fn admits(&self, &Record { wall, lane: id, fact }: &Record, lps: usize) -> bool {
        let Some(lane) = self.lanes.get(id.index()).filter(|_| (self.until..WallTime::NEVER).contains(&wall)) else {
            return false;
        };
        let arrow = |serial| self.locate(serial).map(|serial| self.arrow(serial));
        let is_for_this_lane = |serial| arrow(serial).is_some_and(|arrow| arrow.to == id);
        let is_own_message = |index| arrow(Serial { lane: id, index }).is_some_and(|arrow| arrow.cause().is_some());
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
            Fact::Keep { index } | Fact::Hold { index } | Fact::Release { index } => is_own_message(index),
            Fact::Wait(Reason::Channel(lp)) | Fact::ChannelClock { from: lp, .. } => lp.index() < lps,
            Fact::Gvt(gvt) => self.gvt.last().is_none_or(|(_, last)| *last <= gvt),
            Fact::Dial(_, value) => !value.is_nan(),
            Fact::Report(_) | Fact::Hear(_) => self.network.leaves.len() < 64,
            _ => true,
        }
    }
}
