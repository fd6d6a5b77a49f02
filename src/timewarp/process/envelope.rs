//! What travels from one lane to another.

use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::timewarp::{Handover, Memo, Message, Tag};

pub struct Envelope {
    pub to: LaneId,
    pub arrives: WallTime,
    pub parcel: Parcel,
}

pub enum Parcel {
    Message(Message),
    Tagged(Box<(Message, Tag)>),
    /// The message to cancel, and the index of the antimessage's own serial.
    Antimessage(Message, u32),
    /// Only a null message has a serial.
    Promise(LpId, Stamp, Option<Serial>),
    Memo(Memo, Serial),
    Handover(Box<Handover>),
}

impl Envelope {
    /// What it holds GVT down to while in flight.
    #[inline]
    pub fn floor(&self) -> Stamp {
        match &self.parcel {
            Parcel::Message(message) | Parcel::Antimessage(message, _) => message.event.stamp,
            Parcel::Tagged(tagged) => tagged.0.event.stamp,
            Parcel::Promise(..) => Stamp::NEVER,
            Parcel::Memo(memo, _) => memo.stamp,
            Parcel::Handover(handover) => handover.stamp,
        }
    }

    /// The lane that sent it, if it is a message.
    pub fn sender(&self) -> Option<LaneId> {
        if let Parcel::Message(message) = &self.parcel { Some(message.serial.lane) } else { None }
    }
}
