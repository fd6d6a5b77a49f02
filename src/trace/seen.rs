//! Which kinds of thing a run has had, so that a legend explains only those.

use super::Lane;
use crate::base::event::LaneId;
use crate::record::{Content, Notice, RecordKind};

/// Which kinds of thing a run has had at all.
#[derive(Clone, Debug, Default)]
pub struct KindsSeen {
    pub rollbacks: bool,
    pub waits: bool,
    pub messages: bool,
    pub antimessages: bool,
    pub kept_messages: bool,
    pub null_messages: bool,
    pub held_messages: bool,
    pub unsaved_states: bool,
    pub notice: Option<Notice>,
    /// By [`crate::record::Risk`].
    pub risks: [bool; 3],
    /// Fossil collection has gone ahead of GVT, as only a protocol that knows more can.
    pub early_commits: bool,
    pub finished_events: u64,
    pub undone_events: u64,
    /// Some event completed in no time.
    pub instant_events: bool,
    /// How many of the undone events were such.
    pub undone_instant_events: u64,
    pub abandoned_events: bool,
    /// Some event was undone that had sent to another lane.
    pub false_messages: bool,
    /// Some message was cancelled while it was held.
    pub dropped_messages: bool,
    /// Some message between two lanes was stamped after the end of a cluster.
    pub discarded_messages: bool,
    pub link_requests: bool,
    pub closed_links: bool,
}

impl KindsSeen {
    /// Whether the notices are requests for promises, and their answers.
    pub fn has_requests(&self) -> bool {
        self.notice.is_some_and(Notice::is_on_demand)
    }

    pub(super) fn note(&mut self, lane: LaneId, kind: RecordKind) {
        match kind {
            RecordKind::Finish { .. } => self.finished_events += 1,
            RecordKind::Rollback { undone, .. } => {
                self.rollbacks = true;
                self.undone_events += u64::from(undone);
            }
            RecordKind::Abort => self.abandoned_events = true,
            RecordKind::Wait(_) => self.waits = true,
            RecordKind::Send { to, content: Content::Message { .. }, .. } => self.messages |= to != lane,
            RecordKind::Send { content: Content::Antimessage { .. }, .. } => self.antimessages = true,
            RecordKind::Send { content: Content::Null, .. } => self.null_messages = true,
            RecordKind::Send { content: Content::Notice(notice), .. } => match notice {
                Notice::RequestToLink | Notice::RequestForLink | Notice::Grant => self.link_requests = true,
                Notice::LinkClosed | Notice::Terminate => self.closed_links = true,
                _ => self.notice = Some(notice),
            },
            RecordKind::Discard { message } => self.discarded_messages |= message.lane != lane,
            RecordKind::Keep { .. } => self.kept_messages = true,
            RecordKind::Hold { .. } | RecordKind::Reach { .. } => self.held_messages = true,
            RecordKind::Unsaved => self.unsaved_states = true,
            RecordKind::Rate(risk) => self.risks[risk as usize] = true,
            _ => {}
        }
    }

    /// Notes what a rollback of `undone` events is about to undo on the lane `id`.
    pub(super) fn note_undoing(&mut self, id: LaneId, lane: &Lane, undone: u32) {
        for &index in lane.standing.iter().rev().take(undone as usize) {
            let execution = &lane.executions[index as usize];
            self.undone_instant_events += u64::from(execution.start == execution.finish);
            if !self.false_messages {
                let recent = lane.arrows.iter().rev().take_while(|arrow| arrow.sent >= execution.start);
                self.false_messages = recent.take(256).any(|arrow| arrow.to != id && arrow.cause() == Some(index));
            }
        }
    }
}
