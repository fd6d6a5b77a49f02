//! Where a lane stands after some of its records: all that is needed to read on without the earlier ones.

use super::{Reason, RecordKind};
use crate::base::event::{LaneId, Stamp};
use crate::base::time::WallTime;

/// What a lane does between events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Restoring a state and sending antimessages.
    Recovering,
    Waiting(Reason),
}

/// Something that a lane has begun and not yet ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Begun<T> {
    pub at: WallTime,
    pub what: T,
}

/// The counts that a lane's later records take for granted, and what it is in the middle of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LanePosition {
    /// How many things it has sent, which is the index of the next.
    pub sends: u32,
    /// How many of its completed events are neither undone nor freed.
    pub standing: u32,
    pub event: Option<Begun<Stamp>>,
    pub activity: Option<Begun<Activity>>,
}

/// The positions of the lanes of one worker, or of all.
pub type LanePositions = Vec<(LaneId, LanePosition)>;

impl LanePosition {
    /// Moves past one of the lane's records.
    #[inline(always)]
    pub fn note(&mut self, at: WallTime, kind: RecordKind) {
        let begun = |what| Some(Begun { at, what });
        match kind {
            RecordKind::Start { stamp, .. } => self.event = Some(Begun { at, what: stamp }),
            RecordKind::Finish { .. } => {
                self.event = None;
                self.standing = self.standing.wrapping_add(1);
            }
            RecordKind::Abort => self.event = None,
            RecordKind::Send { .. } => self.sends = self.sends.wrapping_add(1),
            RecordKind::Collect { count } => self.standing = self.standing.saturating_sub(count),
            RecordKind::Rollback { undone, .. } => {
                self.standing = self.standing.saturating_sub(undone);
                self.activity = begun(Activity::Recovering);
            }
            RecordKind::Cancel => self.activity = begun(Activity::Recovering),
            RecordKind::Wait(reason) => self.activity = begun(Activity::Waiting(reason)),
            RecordKind::Recovered | RecordKind::Resume => self.activity = None,
            _ => {}
        }
    }
}
