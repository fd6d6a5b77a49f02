//! Which row of a pane each lane is drawn in, once some are hidden or moved.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::base::event::{LaneId, LpId};
use crate::recording::Recording;

pub struct Rows {
    /// From the top down.
    pub lanes: Vec<LaneId>,
    by_lane: Vec<Option<usize>>,
}

impl Rows {
    /// The LPs that `order` names, or all if it names none. Without `phases`, only each one's first lane.
    pub fn new(run: &Recording, order: &[String], phases: bool) -> Self {
        let count = run.phases.count();
        let lps = run.trace.lanes.len() / run.phases.count();
        // A lane's name is its LP's unless there are phases, and making a thousand names takes long.
        let name = |lp: usize| match count {
            1 => Cow::from(&run.trace.lanes[lp].name),
            _ => Cow::from(run.lp_name(LpId(lp as u32))),
        };
        let mut by_name: HashMap<&str, Option<usize>> = order.iter().map(|name| (name.as_str(), None)).collect();
        for lp in (0..lps).take_while(|_| !order.is_empty()) {
            by_name.get_mut(&*name(lp)).into_iter().for_each(|found| *found = Some(lp));
        }
        let mut shown: Vec<usize> = order.iter().filter_map(|name| by_name[name.as_str()]).collect();
        if shown.is_empty() {
            shown.extend(0..lps);
        }
        let own_lanes = |lp: usize| (lp * count..).take(if phases { count } else { 1 }).map(|lane| LaneId(lane as u32));
        let lanes: Vec<LaneId> = shown.into_iter().flat_map(own_lanes).collect();
        let mut by_lane = vec![None; run.trace.lanes.len()];
        for (row, lane) in lanes.iter().enumerate() {
            by_lane[lane.index()..][..if phases { 1 } else { count }].fill(Some(row));
        }
        Self { lanes, by_lane }
    }

    /// `None` if it is hidden.
    pub fn of(&self, lane: LaneId) -> Option<usize> {
        self.by_lane[lane.index()]
    }
}
