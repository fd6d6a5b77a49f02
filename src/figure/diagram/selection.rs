//! What is highlighted in a diagram, and how to find it from a click, a saved file or a lesson's step.

use std::collections::BTreeSet;

use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::explain::causes::{Direction, Item, cone};
use crate::explain::landmarks::locate;
use crate::figure::Target;
use crate::recording::Recording;
use crate::scenario::{Selected, SelectedKind, lesson};
use crate::trace::ExecutionId;

/// What is highlighted in one pane.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub pane: usize,
    pub items: BTreeSet<Item>,
    pub lane: Option<LaneId>,
    /// The index of a GVT algorithm's message.
    pub gvt_message: Option<u32>,
}

impl Selected {
    /// Where it is in `runs`, if it has happened there. Letting history go renumbers all but the lanes.
    pub fn find(&self, runs: &[Recording]) -> Option<Target> {
        let trace = &runs.get(self.side)?.trace;
        let (id, lane) = trace.lanes().find(|(_, lane)| lane.name == self.lane)?;
        let index = self.index;
        let (target, count) = match self.kind {
            SelectedKind::Lane => return Some(Target::Lane(id)),
            SelectedKind::Event => {
                (Target::Item(Item::Execution(ExecutionId { lane: id, index })), lane.executions.len())
            }
            SelectedKind::Message => (Target::Item(Item::Arrow(Serial { lane: id, index })), lane.arrows.len()),
            SelectedKind::Rollback => (Target::Item(Item::Rollback(id, index)), lane.rollbacks.len()),
            SelectedKind::GvtMessage => (Target::GvtMessage(id, index), trace.gvt_rounds.arrows.len()),
        };
        ((index as usize) < count && trace.since == WallTime::ZERO).then_some(target)
    }
}

impl Selection {
    /// `item` with its causes and consequences.
    pub fn around(item: Item, pane: usize, run: &Recording, all_the_way: bool) -> Self {
        let related = [Direction::Causes, Direction::Consequences].map(|way| cone(&run.trace, item, way, all_the_way));
        Self { pane, items: related.into_iter().flatten().chain([item]).collect(), ..Self::default() }
    }

    /// What a file says was selected, if `runs` have it.
    pub fn saved(selected: &Selected, runs: &[Recording]) -> Option<Self> {
        let pane = selected.side;
        Some(match selected.find(runs)? {
            Target::Item(item) => Self::around(item, pane, &runs[pane], selected.all_the_way),
            Target::Lane(lane) | Target::Span(lane, _) => Self { pane, lane: Some(lane), ..Self::default() },
            Target::GvtMessage(_, index) => Self { pane, gvt_message: Some(index), ..Self::default() },
        })
    }

    /// What `anchors` point at on the side of the first.
    pub fn of_anchors(anchors: &[lesson::Anchor], runs: &[Recording]) -> Option<Self> {
        let pane = anchors.first()?.side;
        let items =
            anchors.iter().filter(|anchor| anchor.side == pane).filter_map(|anchor| locate(runs.get(pane)?, anchor)?.1);
        Some(Self { pane, items: items.collect(), ..Self::default() })
    }
}
