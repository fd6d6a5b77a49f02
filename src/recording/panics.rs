//! A model that panics ends its run in a message, wherever the run has got to.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::simulation::SimulatedRun;
use crate::base::event::{Event, LpId};
use crate::executor::tests::{flat_out, setup};
use crate::executor::{Executor, Pool, Run, Setup};
use crate::model::{Behaviour, Context, Lookahead, System};
use crate::record::Detail;

/// Enough LPs that each worker asks for their lookahead while it is being built.
struct Faulty;

impl System for Faulty {
    fn lps(&self) -> usize {
        512
    }

    fn end(&self) -> Option<f64> {
        Some(10.0)
    }

    fn lookahead(&self, _: LpId) -> Lookahead {
        assert_ne!(std::thread::current().name(), Some("worker 1"), "no lookahead");
        Lookahead::INFINITE
    }
}

impl Behaviour for Faulty {
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        context.send(context.lp(), 1.0, 0);
    }

    fn handle(&self, (): &mut (), _: Event, _: &mut Context<'_>) {
        assert_ne!(std::thread::current().name(), Some("job"), "no handler");
    }
}

fn failure(setup: &Setup, executor: Executor, pool: Pool) -> String {
    let mut run = Run::start(setup, executor, pool, Detail::Events).unwrap();
    // The limit only turns a hang into a failure.
    let patience = Duration::from_secs(60);
    let result = match executor {
        Executor::Threads => run.advance(&mut (), patience),
        _ => SimulatedRun::start(run).advance(&mut (), Instant::now() + patience),
    };
    result.unwrap_err().to_string()
}

#[test]
fn a_worker_that_panics_while_it_is_built_stops_the_others() {
    let setup = setup(Faulty, "time-warp", "");
    for pool in [flat_out(2), Pool { pace: Duration::from_millis(1), start_paused: true, ..flat_out(2) }] {
        let message = failure(&setup, Executor::Threads, pool);
        assert!(message.contains("worker 1") && message.contains("no lookahead"), "{message}");
    }
    assert_eq!(Arc::strong_count(&setup.model), 1);
}

#[test]
fn a_run_that_panics_in_its_job_says_so() {
    assert!(failure(&setup(Faulty, "time-warp", ""), Executor::Exact, Pool::default()).contains("no handler"));
}
