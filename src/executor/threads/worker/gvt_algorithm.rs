//! A worker's part in a GVT algorithm that is run beside the reduction network.
//!
//! The algorithm must see each of the model's messages leave and arrive. So such a worker sends and delivers by the
//! methods here, and the usual ones need not ask about it for every message.

use super::Worker;
use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::executor::gvt_driver::{DrivenLanes, DriverPlace, GvtDriver};
use crate::executor::processor::Processor;
use crate::executor::threads::gvt_exchange::UnpublishedTraffic;
use crate::executor::threads::{Shared, lock};
use crate::record::gvt::Party;
use crate::timewarp::process::{Envelope, RunConfig};

/// What a worker keeps for the algorithm.
pub struct WorkerGvt {
    driver: GvtDriver,
    traffic: UnpublishedTraffic,
}

impl WorkerGvt {
    /// `None` if the run has only the reduction network.
    pub(super) fn new(index: usize, shared: &Shared, processor: &Processor, config: &RunConfig) -> Option<Box<Self>> {
        let place = DriverPlace { index, drivers: shared.inboxes.len() };
        let processors = std::slice::from_ref(processor);
        let driver = GvtDriver::new(processors, shared.addresses.len(), place, config, shared.first_setup.seed)?;
        Some(Box::new(Self { driver, traffic: UnpublishedTraffic::default() }))
    }
}

impl Worker<'_> {
    /// When the algorithm next has something to do here.
    pub(super) fn next_gvt_step(&self) -> Option<WallTime> {
        self.gvt.as_ref()?.driver.next_due()
    }

    pub(super) fn has_stopped_lanes(&self) -> bool {
        self.gvt.as_ref().is_some_and(|gvt| gvt.driver.has_stopped_lanes())
    }

    /// In place of `dispatch`.
    #[inline(never)]
    pub(super) fn dispatch_watched(&mut self) {
        for mut envelope in std::mem::take(&mut self.context.outbox) {
            if let Some(gvt) = &mut self.gvt {
                gvt.driver.sent(&mut envelope);
                gvt.traffic.sent.push(envelope.lowest_stamp());
            }
            if self.shared.addresses[envelope.to.index()].processor as usize == self.index {
                self.transit.hold(envelope);
            } else {
                self.route(envelope);
            }
        }
        self.release_watched();
        if let Some(gvt) = &mut self.gvt {
            gvt.driver.processor_changed(0, &self.processor, self.context.now());
        }
    }

    /// In place of `deliver_arrivals`.
    #[inline(never)]
    pub(super) fn deliver_watched(&mut self, envelopes: Vec<Vec<Envelope>>) {
        for envelope in envelopes.into_iter().flatten() {
            self.has_worked = true;
            self.transit.hold(envelope);
        }
        self.release_watched();
        if let Some(gvt) = &mut self.gvt {
            lock(&self.shared.gvt_exchange.mailboxes[self.index]).drain(..).for_each(|mail| gvt.driver.accept(mail));
        }
    }

    fn release_watched(&mut self) {
        while let Some(envelope) = self.transit.release(self.context.now()) {
            if let Some(gvt) = &mut self.gvt {
                gvt.driver.received(&envelope, &mut self.context);
                gvt.traffic.received.push(envelope.lowest_stamp());
            }
            self.has_worked = true;
            self.deliver(envelope);
        }
    }

    /// Has the algorithm do what is due.
    pub(super) fn advance_gvt_algorithm(&mut self) {
        while let Some(gvt) = &mut self.gvt {
            let processors = std::slice::from_mut(&mut self.processor);
            let estimate =
                gvt.driver.advance(DrivenLanes { processors, addresses: &self.shared.addresses }, &mut self.context);
            if !std::mem::take(&mut gvt.driver.resumed).is_empty() {
                self.has_worked = true;
                self.must_look = true;
            }
            let Some(estimate) = estimate else { return };
            self.publish_minimum();
            if let Some(gvt) = &mut self.gvt {
                gvt.driver.judge(estimate, self.shared.gvt_exchange.true_gvt(), self.context.recorder());
            }
        }
    }

    /// Must come before any envelope leaves for another worker.
    pub(super) fn publish_minimum(&mut self) {
        let Some(gvt) = &mut self.gvt else { return };
        let config = &self.context.config;
        let mut minimum = self.processor.bounds(config).gvt;
        // Past the end, a processor keeps only a lower bound.
        if minimum.time >= config.end {
            let minima = self.processor.processes().iter().map(|process| process.bounds(config).gvt);
            minimum = minima.fold(Stamp::NEVER, Stamp::min);
        }
        self.shared.gvt_exchange.publish(self.index, minimum, &mut gvt.traffic);
    }

    /// Hands over the algorithm's messages for other workers.
    pub(super) fn flush_gvt_messages(&mut self) {
        let Some(gvt) = &mut self.gvt else { return };
        let shared = self.shared;
        for envelope in gvt.driver.outgoing.drain(..) {
            let worker = match envelope.to {
                Party::Controller => 0,
                Party::Lp(lane) => shared.addresses[lane.index()].processor as usize,
            };
            let arrives = envelope.arrives;
            lock(&shared.gvt_exchange.mailboxes[worker]).push(envelope);
            // A worker watches only its inbox, so an empty batch makes it look. This fails only once it has ended.
            let _ = shared.inboxes[worker].send(Vec::new());
            if let Some(timetable) = &shared.timetable {
                lock(timetable).expect_delivery(worker, arrives);
            }
            shared.unparkers[worker].unpark();
        }
    }

    pub(super) fn hand_in_gvt_totals(&self) {
        if let Some(gvt) = &self.gvt {
            let mut totals = lock(&self.shared.gvt_exchange.totals);
            totals.messages += gvt.driver.totals.messages;
            totals.violations += gvt.driver.totals.violations;
        }
    }
}
