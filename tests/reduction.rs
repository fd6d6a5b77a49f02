//! Checks the reduction network's own source under every interleaving and memory ordering that loom finds.

use loom::sync::{Arc, atomic};
use loom::thread;

#[path = "../src/gvt/reduction.rs"]
mod reduction;

use reduction::{Minima, Port, ReductionNetwork};

fn value(minimum: u64) -> Minima {
    [[minimum, 7], [100 - minimum, minimum], [1, 0]]
}

/// Asks for a round and waits for its result. `minimum` is read only once the round is open.
fn take_part(port: &mut Port<'_>, minimum: impl FnOnce() -> u64) -> Minima {
    port.request();
    assert!(port.is_asked() && port.has_update());
    port.report(value(minimum()), |_| {});
    loop {
        match port.receive_update() {
            Some(result) => return result,
            None => thread::yield_now(),
        }
    }
}

fn check(workers: usize, preemptions: usize, work: fn(usize, Port<'_>, &atomic::AtomicU64)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(preemptions);
    model.max_branches = 100_000;
    model.check(move || {
        let shared = Arc::new((ReductionNetwork::new(workers), atomic::AtomicU64::new(u64::MAX)));
        let spawn = |worker| {
            let shared = shared.clone();
            thread::spawn(move || work(worker, shared.0.port(worker), &shared.1))
        };
        let others: Vec<_> = (1..workers).map(spawn).collect();
        work(0, shared.0.port(0), &shared.1);
        others.into_iter().for_each(|other| other.join().unwrap());
    });
}

#[test]
fn three_workers_combine_to_the_whole_minimum() {
    check(3, 2, |worker, mut port, _| {
        port.request();
        port.report(value([20, 10, 30][worker]), |result| assert_eq!(result, [[10, 7], [70, 30], [1, 0]]));
    });
}

#[test]
fn a_message_in_flight_is_counted_in_every_round() {
    check(2, 3, |worker, mut port, inbox| {
        // Worker 0 sends a message stamped 5, and counts it in its next report alone.
        if worker == 0 {
            inbox.store(5, atomic::Ordering::Relaxed);
        }
        for own_minimum in [[5, 50], [40, 60]] {
            let arrived = || if worker == 1 { inbox.load(atomic::Ordering::Relaxed) } else { u64::MAX };
            assert_eq!(take_part(&mut port, || own_minimum[worker].min(arrived()))[0], [5, 7]);
        }
    });
}
