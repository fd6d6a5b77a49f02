//! What travels from one lane to another.

use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::timewarp::{ControlMessage, Handover, Message, Tag};

pub struct Envelope {
    pub to: LaneId,
    pub arrives: WallTime,
    pub contents: Contents,
}

pub enum Contents {
    Message(Message),
    Tagged(Box<(Message, Tag)>),
    /// The message to cancel, and the index of the antimessage's own serial.
    Antimessage(Message, u32),
    /// Only a null message has a serial.
    Promise(LpId, Stamp, Option<Serial>),
    ControlMessage(ControlMessage, Serial),
    Handover(Box<Handover>),
}

impl Envelope {
    /// What it holds GVT down to while in flight.
    #[inline]
    pub fn lowest_stamp(&self) -> Stamp {
        match &self.contents {
            Contents::Message(message) | Contents::Antimessage(message, _) => message.event.stamp,
            Contents::Tagged(tagged) => tagged.0.event.stamp,
            Contents::Promise(..) => Stamp::NEVER,
            Contents::ControlMessage(control_message, _) => control_message.stamp,
            Contents::Handover(handover) => handover.stamp,
        }
    }

    /// The lane that sent it, if it is a message.
    pub fn sender(&self) -> Option<LaneId> {
        if let Contents::Message(message) = &self.contents { Some(message.serial.lane) } else { None }
    }
}
