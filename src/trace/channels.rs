//! A lane's input channels at some moment, under a protocol that keeps a clock for each.

use super::{Activity, Lane, TimeSeries, value_at};
use crate::base::event::{LpId, Stamp};
use crate::base::time::WallTime;
use crate::record::Reason;

/// One input channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelClock {
    pub from: LpId,
    /// Nothing before this can still come.
    pub clock: Stamp,
    /// The lane is waiting for this clock to rise.
    pub is_awaited: bool,
}

impl Lane {
    /// The channels once everything at `time` has happened, lowest clock first. Empty if none were recorded.
    pub fn channel_clocks_at(&self, time: WallTime) -> Vec<ChannelClock> {
        let activity = self.activity_at(time);
        let channel = |(&from, changes): (&LpId, &TimeSeries<Stamp>)| {
            let clock = value_at(changes, time).unwrap_or(Stamp::ZERO);
            ChannelClock { from, clock, is_awaited: activity == Some(Activity::Waiting(Reason::Channel(from))) }
        };
        let mut channels: Vec<ChannelClock> = self.channels.iter().map(channel).collect();
        channels.sort_by_key(|channel| channel.clock);
        channels
    }
}
