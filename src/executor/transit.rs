//! Envelopes that have been sent and have not yet arrived.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::timewarp::process::Envelope;

/// What is in flight, with its lowest stamp at hand for GVT.
#[derive(Default)]
pub struct Transit {
    /// By arrival, and then in the order of sending.
    envelopes: BTreeMap<(WallTime, u64), Envelope>,
    minima: BTreeMap<Stamp, u32>,
    sent: u64,
}

impl Transit {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.envelopes.is_empty()
    }

    pub fn hold(&mut self, envelope: Envelope) {
        *self.minima.entry(envelope.lowest_stamp()).or_default() += 1;
        self.sent += 1;
        self.envelopes.insert((envelope.arrives, self.sent), envelope);
    }

    pub fn next_arrival(&self) -> Option<WallTime> {
        self.envelopes.first_key_value().map(|((arrives, _), _)| *arrives)
    }

    /// Takes the next envelope that has arrived by `now`.
    pub fn release(&mut self, now: WallTime) -> Option<Envelope> {
        let envelope = self.envelopes.first_entry().filter(|first| first.key().0 <= now)?.remove();
        if let Entry::Occupied(mut count) = self.minima.entry(envelope.lowest_stamp()) {
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
        Some(envelope)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Envelope> {
        self.envelopes.values()
    }

    /// The lowest stamp in flight.
    pub fn lowest_stamp(&self) -> Stamp {
        self.minima.first_key_value().map_or(Stamp::NEVER, |(stamp, _)| *stamp)
    }
}
