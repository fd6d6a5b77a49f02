//! The queues that the window shows are the kernel's own.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;

use super::models::random_script;
use super::*;
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::executor::exact::Exact;
use crate::model::builtin::tie_stress::TieStressModel;
use crate::trace::Trace;

type Snapshot = (Vec<Stamp>, Vec<Serial>, Vec<Serial>);

fn sorted(serials: impl Iterator<Item = Serial>) -> Vec<Serial> {
    let mut serials: Vec<_> = serials.collect();
    serials.sort();
    serials
}

fn check(setup: &Setup) {
    let _watchdog = Watchdog::start();
    let mut run = match crate::base::job::wait(Exact::new(setup, Detail::Events, &Default::default())) {
        Err(error) if is_fair_refusal(setup, &error) => return,
        run => run.unwrap(),
    };
    let mut trace = Trace::new(vec![String::new(); setup.model.lps() * run.phases().count()], setup.end);
    // Later looks at one instant replace earlier ones.
    let mut kernel: BTreeMap<(WallTime, LaneId), Snapshot> = BTreeMap::new();
    let mut finished = false;
    while !finished {
        let before = run.lps_at_now().1;
        finished = run.advance(&mut trace, 1).unwrap().is_some();
        let (lps, now) = run.lps_at_now();
        for lp in lps {
            let pending = sorted(lp.pending().map(|message| message.serial));
            let snapshot = (lp.executed().collect(), pending, sorted(lp.cancellable()));
            kernel.extend([before, now].map(|time| ((time, lp.lane()), snapshot.clone())));
        }
    }
    assert!(kernel.len() >= setup.model.lps() && trace.records > 0, "there is nothing to compare");
    // The trace is whole by now, so each of these is a step back.
    for ((time, lane), expected) in kernel {
        let queues = trace.queues(lane, time);
        let executed = queues.executed.iter().map(|execution| execution.stamp).collect();
        let shown =
            (executed, sorted(queues.pending.into_iter()), sorted(queues.output.iter().map(|(serial, _)| *serial)));
        assert_eq!(shown, expected, "{lane:?} at {time} under {}", setup.protocol.name);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn at_every_instant(seed: u64, protocol in select(protocol_names()), settings in select(vec!["", "jitter=2 antimessage_cost=1", "lazy=on preempt=off"])) {
        check(&Setup { seed, ..setup(TieStressModel { lps: 3, lookahead: 0.125 }, protocol, settings) });
        check(&setup(random_script(seed), protocol, settings));
    }
}
