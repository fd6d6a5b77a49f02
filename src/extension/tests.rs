//! What the public traits promise, held against models and protocols that misbehave.

use super::{Decision, Model, Moment, Protocol, Simulation, protocol};
use crate::executor::tests::{built_in, flat_out, oracle, outcome};
use crate::executor::{Executor, Setup};
use crate::{Context, Event, LpId};

/// Two LPs pass a message back and forth, `delay` apart, and claim a lookahead of 1.
struct PingPong {
    delay: f64,
}

impl Model for PingPong {
    type State = ();

    fn lps(&self) -> usize {
        2
    }

    fn start(&self, context: &mut Context<'_>) {
        context.send(context.lp(), 1.0, 0);
    }

    fn handle(&self, _: &mut (), event: Event, context: &mut Context<'_>) {
        context.send(LpId(1 - context.lp().0), event.time() + self.delay, 0);
    }

    fn lookahead(&self) -> f64 {
        1.0
    }
}

#[test]
fn a_model_is_held_to_the_lookahead_that_it_claims() {
    for executor in Executor::ALL {
        let run = |delay| Simulation::new(PingPong { delay }).with_protocol_named("null-messages")?.run(executor);
        assert_eq!(run(1.0).unwrap().events_committed, 18);
        let error = run(0.5).unwrap_err().to_string();
        assert!(error.contains("lookahead"), "{error}");
    }
}

/// Gives each unhelpful answer in turn.
#[derive(Clone)]
struct Unhelpful {
    asked: usize,
}

impl Protocol for Unhelpful {
    fn admit(&mut self, moment: Moment) -> Decision {
        self.asked += 1;
        let times = [f64::INFINITY, f64::NAN, -1.0, moment.now + 0.5];
        times.get(self.asked % 6).map_or(Decision::WaitForGvt, |time| Decision::WaitUntil(*time))
    }
}

#[test]
fn no_protocol_can_change_a_result_or_deadlock() {
    let protocol = protocol::adapt("unhelpful", "", Unhelpful { asked: 0 });
    let setup = Setup { protocol, ..built_in("phold", "time-warp", "lps=6 remote=0.8 end=40") };
    for executor in [Executor::Exact, Executor::Threads] {
        assert_eq!(outcome(&setup, executor, flat_out(3)).unwrap().digest, oracle(&setup).digest);
    }
}

/// Has so many LPs, and panics at its first event.
struct Panicking(usize);

impl Model for Panicking {
    type State = ();

    fn lps(&self) -> usize {
        self.0
    }

    fn start(&self, context: &mut Context<'_>) {
        context.set_timer(1.0);
    }

    fn handle(&self, _: &mut (), _: Event, _: &mut Context<'_>) {
        panic!("no handler");
    }
}

#[test]
fn a_simulation_that_cannot_run_says_why() {
    for executor in Executor::ALL {
        let why = |lps| Simulation::new(Panicking(lps)).run(executor).unwrap_err().to_string();
        assert!(why(0).contains("must have 1 to"), "{}", why(0));
        assert!(why(2).contains("no handler"), "{}", why(2));
    }
    let error = Simulation::new(Panicking(1)).with_protocol_named("time-wrap").unwrap_err();
    assert!(error.to_string().contains("did you mean `time-warp`"), "{error}");
}
