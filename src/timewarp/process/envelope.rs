//! What travels from one lane to another. A process fills envelopes, and the executor carries them.

use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::timewarp::Message;
use crate::timewarp::hooks::{ControlMessage, Tag};
use crate::timewarp::variants::phase_boundary::Handover;

/// Something in flight.
pub struct Envelope {
    pub to: LaneId,
    pub arrives: WallTime,
    /// Its sender's, under Mattern's GVT algorithm.
    pub colour: u32,
    pub contents: Contents,
}

/// Plain Time Warp sends only messages and antimessages. The rare kinds are boxed, to keep those small.
pub enum Contents {
    Message(Message),
    /// `index` is that of the antimessage's own serial.
    Antimessage {
        cancels: Message,
        index: u32,
    },
    Tagged(Box<TaggedMessage>),
    /// Only a null message has a serial.
    Promise {
        from: LpId,
        stamp: Stamp,
        serial: Option<Serial>,
    },
    Control {
        message: ControlMessage,
        serial: Serial,
    },
    Handover(Box<Handover>),
}

/// A message with what a protocol attached to it.
pub struct TaggedMessage {
    pub message: Message,
    pub tag: Tag,
}

impl Envelope {
    #[inline(always)]
    pub fn new(to: LaneId, arrives: WallTime, contents: Contents) -> Self {
        Self { to, arrives, colour: 0, contents }
    }

    /// The lane that sent it, if it is something that GVT must count.
    pub fn origin(&self) -> Option<LaneId> {
        match &self.contents {
            Contents::Message(message) | Contents::Antimessage { cancels: message, .. } => Some(message.serial.lane),
            Contents::Tagged(tagged) => Some(tagged.message.serial.lane),
            Contents::Promise { .. } => None,
            Contents::Control { serial, .. } => Some(serial.lane),
            Contents::Handover(handover) => Some(handover.serial.lane),
        }
    }

    /// What it holds GVT down to while in flight.
    #[inline]
    pub fn lowest_stamp(&self) -> Stamp {
        match &self.contents {
            Contents::Message(message) | Contents::Antimessage { cancels: message, .. } => message.event.stamp,
            Contents::Tagged(tagged) => tagged.message.event.stamp,
            Contents::Promise { .. } => Stamp::NEVER,
            Contents::Control { message, .. }
                if message.notice.is_on_demand() || message.notice.is_between_gateways() =>
            {
                Stamp::NEVER
            }
            Contents::Control { message, .. } => message.stamp,
            Contents::Handover(handover) => handover.stamp,
        }
    }

    /// The lane that sent it, if it is a message.
    pub fn sender(&self) -> Option<LaneId> {
        if let Contents::Message(message) = &self.contents { Some(message.serial.lane) } else { None }
    }
}
