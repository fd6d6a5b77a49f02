//! The stream of records that every executor reports: an event starts, a message leaves, an LP rolls back.
//!
//! Every figure, measure and sentence is made from these alone. `recorder` collects them, `codec` and `log`
//! keep them as bytes, `replay` reads them back, and `summariser` sums them up.
//!
//! A record is about a *lane*: one LP, or one phase of an LP under a protocol that cuts its time into phases.
//!
//! Trace files hold these types as they are declared here. Add new variants last, and change no old one.

pub mod codec;
mod gateway;
pub mod gvt;
pub mod log;
mod position;
mod recorder;
mod replay;
pub mod stopwatch;
mod summariser;
pub mod summary;
mod values;
pub mod variable;

pub use codec::{Encoder, upgrade_chunk};
pub use gateway::{GatewayAct, LinkGrant, Linking};
pub use log::{Chunk, EXTENT_BYTES, Log, StoredChunks};
pub use position::{Activity, Begun, LanePosition, LanePositions};
pub use recorder::{Detail, RecordBatch, Recorder, Sink};
pub use replay::{Merge, Replay};
pub use stopwatch::Stopwatch;
pub use summariser::Summariser;
pub use values::{Fragment, Fragments, Subject};
pub use variable::ProtocolVariable;

use serde::{Deserialize, Serialize};

use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};

/// Something that happened on a lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub wall: WallTime,
    pub lane: LaneId,
    pub kind: RecordKind,
}

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum RecordKind {
    /// An event began: a message, or with `None` the timer.
    Start { stamp: Stamp, message: Option<Serial> },
    /// The event in progress completed. It went in before `kept` later events, which were not redone.
    Finish { kept: u32 },
    /// The event in progress was dropped unfinished.
    Abort,
    /// The latest `undone` events were undone, because of the arrival `cause`, stamped `to`. An
    /// imported trace may not know the cause.
    Rollback { to: VirtualTime, undone: u32, cause: Option<Serial> },
    /// The lane began to send antimessages that lazy cancellation had put off.
    Cancel,
    /// The last rollback or cancellation is over.
    Recovered,
    /// Something left, with the lane's next serial.
    Send { to: LaneId, stamp: Stamp, content: Content },
    /// Something from another lane arrived.
    Arrive { serial: Serial },
    /// A message left the input queue for good, cancelled by its antimessage or its own sender.
    Annihilate { message: Serial },
    /// A re-execution sent this lane's message `index` again unchanged, so it stands.
    Keep { index: u32 },
    /// The lane began to wait.
    Wait(Reason),
    /// The lane stopped waiting.
    Resume,
    /// Fossil collection freed the oldest `count` events.
    Collect { count: u32 },
    /// GVT rose. This holds for the whole run, whatever the lane.
    Gvt(Stamp),
    /// No LP can go on and nothing is in flight. This too holds for the whole run.
    Deadlock,
    /// The processor whose first lane this is gave the reduction network a new value.
    Report(Stamp),
    /// The LPs of the processor whose first lane this is can now see this GVT.
    Hear(Stamp),
    /// The lowest stamp in flight changed, where no processor's value counts it.
    InFlight(Stamp),
    /// The protocol holds this lane's message `index` back.
    Hold { index: u32 },
    /// The protocol lets that message go.
    Release { index: u32 },
    /// A message has come to this lane's input gateway, and waits there.
    Reach { serial: Serial },
    /// A quantity of the protocol's has a new value on this lane.
    Variable(ProtocolVariable, f64),
    /// What the protocol knows of the event in progress.
    Rate(Risk),
    /// No state is saved before the event in progress.
    Unsaved,
    /// The last rollback found no state saved, and redid `count` events from an earlier one.
    Coast { count: u32 },
    /// The lane now runs on this processor. At time zero, it starts there.
    Migrate { to: u32 },
    /// The model's change to its clusters with this index has taken effect.
    Reconfigure(u32),
    /// The event in progress costs this much in itself. It is noted where the event may take longer.
    Cost(WallTime),
    /// The clock of this lane's input channel from that LP has risen, or is first made known.
    ChannelClock { from: LpId, clock: Stamp },
    /// The lane's worker woke this much later than the time that it had planned.
    Late { by: WallTime },
    /// Part of a value: a state, the contents of a message, or a printed line.
    Value(Fragment),
    /// The event in progress should have come before this one, which is executed and will not be undone.
    CausalityError { after: Stamp },
    /// A message of the GVT algorithm's left this lane, or left for it. Not every kind has the last two.
    GvtSend { number: u32, kind: gvt::GvtMessageKind, route: gvt::GvtRoute, stamp: Stamp, balance: i32 },
    /// The one with that number arrived.
    GvtArrive { number: u32 },
    /// The algorithm's round ended, with true GVT at `truth`. This holds for the whole run.
    GvtEstimate { estimate: Stamp, truth: Stamp },
    /// The gateways have carried out a request of the model's.
    Gateway(GatewayAct),
    /// A message for this lane is stamped after the end of a cluster. Its [`Self::Annihilate`] follows.
    Discard { message: Serial },
}

/// What could still undo an event, as it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Risk {
    /// Nothing can undo it.
    Certain,
    /// Only its own cluster can.
    Moderate,
    /// Any LP might.
    Guessed,
}

/// What a protocol tells other LPs outside the model's own messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notice {
    /// Undo everything after the stamp.
    Sync,
    /// Start nothing after the stamp until GVT has passed it.
    Halt,
    /// What assumed the sender's work from the stamp on is void.
    Void,
    /// Give up the latest event, if it is after the stamp, to free its memory.
    Reclaim,
    /// Is it safe to execute at the stamp? A blocked LP asks, when null messages are sent on demand.
    Request,
    /// Nothing earlier will come this way, provided that every other answer is yes too.
    Yes,
    /// Something earlier has turned up.
    No,
    /// Let my cluster send to yours from the stamp on: a forward link.
    RequestToLink,
    /// Let your cluster send to mine from the stamp on: a reverse link.
    RequestForLink,
    /// The link may be used from the stamp on.
    Grant,
    /// My cluster ends at the stamp.
    LinkClosed,
    /// Our cluster ends at the stamp, so undo what is later.
    Terminate,
}

impl Notice {
    pub const ALL: [Self; 12] = [
        Self::Sync,
        Self::Halt,
        Self::Void,
        Self::Reclaim,
        Self::Request,
        Self::Yes,
        Self::No,
        Self::RequestToLink,
        Self::RequestForLink,
        Self::Grant,
        Self::LinkClosed,
        Self::Terminate,
    ];

    /// Whether it is a request or an answer, which like a promise can neither cause nor undo an event.
    pub fn is_on_demand(self) -> bool {
        matches!(self, Self::Request | Self::Yes | Self::No)
    }

    /// Whether it passes between the gateways of two clusters. Nor can such a one cause or undo an event.
    pub fn is_between_gateways(self) -> bool {
        matches!(self, Self::RequestToLink | Self::RequestForLink | Self::Grant | Self::LinkClosed)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Sync => "SYNC",
            Self::Halt => "wolf call",
            Self::Void => "rollback notice",
            Self::Reclaim => "cancelback",
            Self::Request => "request",
            Self::Yes => "yes",
            Self::No => "no",
            Self::RequestToLink => "request-to-link",
            Self::RequestForLink => "request-for-link",
            Self::Grant => "grant",
            Self::LinkClosed => "link-closed",
            Self::Terminate => "termination request",
        }
    }
}

/// What travels between lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Content {
    /// A message of the model.
    Message { payload: u64 },
    /// Cancels the sender's message with this index.
    Antimessage { cancels: u32 },
    /// A promise with no event.
    Null,
    /// The state at the end of a phase, for the next phase.
    Handover,
    /// A message of the protocol's own.
    Notice(Notice),
}

/// Why a lane is waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reason {
    /// The protocol judged it to be too far ahead of GVT.
    Adaptive,
    /// The scenario sets a wait before this event.
    Set,
    /// It holds as many uncommitted events as it may.
    Memory,
    /// That LP might yet send something earlier.
    Channel(LpId),
    /// Some LP might yet send something earlier.
    Unsafe,
    /// Other LPs have not finished the step.
    Barrier,
    /// A deadlock is being broken.
    Recovery,
    /// The user has stalled it.
    Stalled,
    /// The protocol's own rule, which it puts into words.
    Rule,
    /// It is moving to another processor.
    Migration,
    /// A handler failed or never ended, on a state that may yet prove wrong.
    Stuck,
    /// The GVT algorithm has stopped it.
    GvtBarrier,
    /// Its next event is a request that CVT has not reached, or is after its cluster's end.
    Gateway,
    /// It has asked for a link.
    Grant,
}
