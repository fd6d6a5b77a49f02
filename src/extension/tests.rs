//! What the public traits promise, held against models and protocols that misbehave.

use super::protocol::AddedPolicy;
use super::{Decision, Model, Moment, Protocol};
use crate::Context;
use crate::Event;
use crate::LpId;
use crate::executor::tests::{built_in, flat_out, oracle, outcome};
use crate::executor::{Executor, Setup};
use crate::protocol::{self, Plan};
use crate::timewarp::hooks::LpPolicy;

/// Two LPs pass a message back and forth, `delay` apart, and claim a lookahead of 1.
struct Rally {
    delay: f64,
}

impl Model for Rally {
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
        let run = |delay| {
            let (_, model) = super::model::adopt("Rally", Rally { delay });
            outcome(&Setup { model, ..built_in("phold", "null-messages", "end=10") }, executor, flat_out(2))
        };
        assert_eq!(run(1.0).unwrap().totals().events_committed, 18);
        let error = run(0.5).unwrap_err().to_string();
        assert!(error.contains("lookahead"), "{error}");
    }
}

/// Gives each unhelpful answer in turn.
#[derive(Clone)]
struct Contrary {
    asked: usize,
}

impl Protocol for Contrary {
    fn admit(&mut self, moment: Moment) -> Decision {
        self.asked += 1;
        let times = [f64::INFINITY, f64::NAN, -1.0, moment.now + 0.5];
        times.get(self.asked % 6).map_or(Decision::WaitForGvt, |time| Decision::WaitUntil(*time))
    }
}

static CONTRARY: protocol::ProtocolSpec = protocol::ProtocolSpec {
    plan: |situation| {
        let policy = |_| Box::new(AddedPolicy(Contrary { asked: 0 })) as Box<dyn LpPolicy>;
        Ok(Plan { policies: (0..situation.system.lps()).map(policy).collect(), ..Plan::default() })
    },
    ..protocol::ProtocolSpec::THROTTLED
};

#[test]
fn no_protocol_can_change_a_result_or_deadlock() {
    let setup = Setup { protocol: &CONTRARY, ..built_in("phold", "time-warp", "lps=6 remote=0.8 end=40") };
    for executor in [Executor::Exact, Executor::Threads] {
        assert_eq!(outcome(&setup, executor, flat_out(3)).unwrap().digest, oracle(&setup).digest);
    }
}
