//! What workers share when they run a GVT algorithm: a mailbox each for its messages, and true GVT to judge it by.
//!
//! The reduction network lags, so a sound estimate could be above its value. In its place, each worker publishes
//! its minimum, and what it has sent and received, before anything of its own leaves. What is published is then a
//! state that the run could have been in, with all that led to the estimate. The algorithm never reads it.

use std::sync::Mutex;

use super::lock;
use crate::base::event::Stamp;
use crate::executor::gvt_driver::GvtEnvelope;
use crate::gvt::algorithm::StampCounts;
use crate::record::gvt::GvtTotals;

/// The stamps of the model's messages that a worker has handled since it last published.
#[derive(Default)]
pub struct UnpublishedTraffic {
    pub sent: Vec<Stamp>,
    pub received: Vec<Stamp>,
}

struct Published {
    /// By worker.
    minima: Vec<Stamp>,
    in_flight: StampCounts,
}

/// It is made for every run, and touched only by one that has a GVT algorithm.
pub struct GvtExchange {
    /// By worker.
    pub mailboxes: Vec<Mutex<Vec<GvtEnvelope>>>,
    published: Mutex<Published>,
    /// Of the workers that have ended.
    pub totals: Mutex<GvtTotals>,
}

impl GvtExchange {
    pub fn new(workers: usize) -> Self {
        Self {
            mailboxes: (0..workers).map(|_| Mutex::default()).collect(),
            published: Mutex::new(Published { minima: vec![Stamp::ZERO; workers], in_flight: StampCounts::default() }),
            totals: Mutex::default(),
        }
    }

    pub fn publish(&self, worker: usize, minimum: Stamp, traffic: &mut UnpublishedTraffic) {
        let mut published = lock(&self.published);
        published.minima[worker] = minimum;
        traffic.sent.drain(..).for_each(|stamp| published.in_flight.insert(stamp));
        traffic.received.drain(..).for_each(|stamp| published.in_flight.remove(stamp));
    }

    pub fn true_gvt(&self) -> Stamp {
        let published = lock(&self.published);
        published.minima.iter().copied().fold(published.in_flight.lowest(), Stamp::min)
    }
}
