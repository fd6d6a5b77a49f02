//! Which row of a pane each lane is drawn in, once some are hidden or moved.

use std::collections::HashMap;

use crate::event::LaneId;
use crate::recording::Recording;

pub struct Rows {
    /// From the top down.
    pub lanes: Vec<LaneId>,
    by_lane: Vec<Option<usize>>,
}

impl Rows {
    /// The LPs that `order` names, or all if it names none. Without `phases`, only each one's first lane.
    pub fn new(run: &Recording, order: &[String], phases: bool) -> Self {
        let (count, lps) = (run.phases.count(), run.trace.lanes.len() / run.phases.count());
        let by_name: HashMap<String, usize> =
            (0..lps).filter(|_| !order.is_empty()).map(|lp| (run.lp_name(crate::event::LpId(lp as u32)), lp)).collect();
        let mut shown: Vec<usize> = order.iter().filter_map(|name| by_name.get(name).copied()).collect();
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
