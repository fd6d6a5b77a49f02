//! MIMDIX synchronises, however late GVT is.

use super::*;
use crate::base::event::Stamp;
use crate::executor::tests::ties::paced;
use crate::executor::tests::{flat_out, oracle, outcome};
use crate::record::{Content, Notice};
use crate::trace::Rollback;

const SYNC: Content = Content::Notice(Notice::Sync);

#[test]
fn a_sync_undoes_all_that_is_past_its_stamp() {
    for delays in [""].into_iter().chain(DELAYS) {
        let trace = trace(&rollback_heavy("mimdix", delays));
        let cause = |rollback: &Rollback| trace.arrow(rollback.cause.unwrap());
        let mut by_sync = 0;
        for lane in &trace.lanes {
            for rollback in lane.rollbacks.iter().filter(|rollback| cause(rollback).content() == SYNC) {
                let stamp = cause(rollback).stamp;
                let mut ahead = lane.executions.iter().filter(|own| own.start < rollback.at && own.stamp > stamp);
                assert!(ahead.all(|execution| lane.undone_at(execution) <= rollback.at), "{delays}");
                by_sync += 1;
            }
        }
        assert!(by_sync > 50, "{delays}: {by_sync}");
    }
}

/// How far past true GVT each SYNC is stamped, in virtual time.
fn leads(settings: &str) -> Vec<f64> {
    let mut gvt = Stamp::ZERO;
    let mut leads = Vec::new();
    for record in records(&rollback_heavy("mimdix", settings)) {
        match record.kind {
            RecordKind::Gvt(stamp) => gvt = stamp,
            RecordKind::Send { content: SYNC, stamp, .. } => {
                assert!(stamp >= gvt, "{settings}");
                leads.push(stamp.time.get() - gvt.time.get());
            }
            _ => {}
        }
    }
    leads
}

#[test]
fn a_sync_is_stamped_with_gvt_or_if_that_is_late_near_it() {
    let prompt = leads("antimessage_cost=0");
    assert!(prompt.len() > 50 && prompt.iter().all(|lead| *lead == 0.0));
    for delays in DELAYS.into_iter().chain(["latency=20", "latency=60"]) {
        let leads = leads(delays);
        let mean = leads.iter().sum::<f64>() / leads.len() as f64;
        assert!(mean < 1.5, "{delays}: {mean}");
    }
}

#[test]
fn syncs_keep_their_rate_at_any_latency() {
    for latency in [0, 1, 2, 10, 60, 1000] {
        for name in ["phold", "two-processors"] {
            let setup = built_in(name, "mimdix", &format!("sync_rate=0.1 end=200 latency={latency}"));
            let found = exact(&setup);
            let syncs = found.totals().notices as f64 / (setup.model.lps() - 1) as f64;
            let rate = syncs / found.wall_time.get();
            assert!((0.05..0.15).contains(&rate), "{name} at {latency}: {rate}");
            assert_eq!(found.digest, oracle(&setup).digest);
        }
    }
}

#[test]
fn threads_synchronise_with_a_late_gvt() {
    for delays in ["latency=2", "latency=60 transit=0.5 jitter=1"] {
        let setup = rollback_heavy("mimdix", &format!("lps=3 end=15 {delays}"));
        for found in [paced(&setup, |_, _| {}).0, outcome(&setup, Executor::Threads, flat_out(2)).unwrap()] {
            assert!(found.totals().notices > 0, "{delays}");
            assert_eq!(found.digest, oracle(&setup).digest);
        }
    }
}
