//! A network of sources, FIFO servers, forks, merges and sinks, with one LP each.

use std::collections::BTreeSet;
use std::sync::Arc;

use rand::RngExt;

use crate::base::error::Error;
use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::{exponential, mix};
use crate::base::value::{Fields, Value, field, lookup};
use crate::model::{Behaviour, Context, Link, ModelKind, Structure, System};

const LOAD: Parameter =
    Parameter::real("load", "Arrival rate, relative", 1.0, (0.01, 100.0)).slider(0.2, 3.0).changeable();
const LOOKAHEAD: Parameter = Parameter::real("lookahead", "Fixed share of a service", 0.5, (0.0, 1.0)).changeable();

pub static KIND: ModelKind = ModelKind {
    name: "QueueingNetwork",
    parameters: &[LOAD, LOOKAHEAD],
    build: |values, structure, _| match structure {
        Structure::Network(network) => {
            Ok(Arc::new(Queueing { network: network.clone(), load: values.get(&LOAD), fixed: values.get(&LOOKAHEAD) }))
        }
        _ => Err(Error::Input("a `QueueingNetwork` needs `nodes`".to_owned())),
    },
};

/// What a node does with jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Makes them, an exponential time apart.
    Source,
    /// Serves them one at a time, in order.
    Server,
    /// Sends each, at once, to one of its destinations at random.
    Fork,
    /// Passes them on at once.
    Merge,
    /// Takes them out of the network.
    Sink,
}

/// One node, and so one LP.
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkNode {
    pub name: String,
    pub role: Role,
    /// The mean time between arrivals, or of a service.
    pub mean: f64,
    /// Where jobs go next, each with the same chance. Name a node twice to double its chance.
    pub to: Vec<LpId>,
}

/// Nodes whose every cycle passes through a server.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub nodes: Vec<NetworkNode>,
}

struct Queueing {
    network: Arc<Network>,
    load: f64,
    fixed: f64,
}

#[derive(Clone, Default, Hash, PartialEq)]
struct NodeState {
    jobs: u64,
    /// The bits of the time at which the server finishes its last job.
    busy_until: u64,
}

impl Queueing {
    fn node(&self, lp: LpId) -> &NetworkNode {
        &self.network.nodes[lp.index()]
    }

    fn least_delay(&self, node: &NetworkNode) -> f64 {
        if node.role == Role::Server { self.fixed * node.mean } else { 0.0 }
    }

    fn schedule_arrival(&self, context: &mut Context<'_>) {
        let mean = self.node(context.lp()).mean / self.load;
        let gap = exponential(context.random(), mean);
        context.set_timer(context.now() + gap);
    }
}

/// [`NodeState::busy_until`] from `fields`. Only a server has it.
fn busy_until(fields: &Fields) -> u64 {
    lookup(fields, "busy_until").and_then(Value::as_number).map_or(0, f64::to_bits)
}

impl Behaviour for Queueing {
    type State = NodeState;

    fn start(&self, context: &mut Context<'_>) -> NodeState {
        if self.node(context.lp()).role == Role::Source {
            self.schedule_arrival(context);
        }
        NodeState::default()
    }

    fn handle(&self, state: &mut NodeState, event: Event, context: &mut Context<'_>) {
        let node = self.node(context.lp());
        let mut job = event.payload();
        let mut leaves = event.time();
        state.jobs += 1;
        match node.role {
            Role::Source => {
                job = mix(context.lp().0.into(), state.jobs);
                self.schedule_arrival(context);
            }
            Role::Server => {
                // Taking a maximum loses the old value, so no reverse handler could work it out.
                context.note("busy_until", || f64::from_bits(state.busy_until).into());
                leaves = leaves.max(f64::from_bits(state.busy_until)) + self.least_delay(node);
                leaves += exponential(context.random(), (1.0 - self.fixed) * node.mean);
                state.busy_until = leaves.to_bits();
            }
            Role::Fork | Role::Merge => {}
            Role::Sink => return,
        }
        let choice = context.random().random_range(0..node.to.len() as u32);
        context.send(node.to[choice as usize], leaves, job);
    }

    fn reverse(&self, state: &mut NodeState, _: Event, notes: &Fields, _: &mut Context<'_>) {
        state.jobs -= 1;
        state.busy_until = busy_until(notes);
    }

    fn show_state(&self, lp: LpId, state: &NodeState) -> Fields {
        let is_server = self.node(lp).role == Role::Server;
        let busy_until = is_server.then(|| field("busy_until", f64::from_bits(state.busy_until)));
        std::iter::once(field("jobs", state.jobs)).chain(busy_until).collect()
    }

    fn read_state(&self, _: LpId, variables: &Fields) -> Option<NodeState> {
        Some(NodeState { jobs: lookup(variables, "jobs")?.as_count()?, busy_until: busy_until(variables) })
    }
}

impl System for Queueing {
    fn lps(&self) -> usize {
        self.network.nodes.len()
    }

    fn name(&self, lp: LpId) -> String {
        self.node(lp).name.clone()
    }

    fn end(&self) -> Option<f64> {
        Some(12.0)
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        let destinations: BTreeSet<LpId> = self.node(lp).to.iter().copied().filter(|to| *to != lp).collect();
        destinations.into_iter().map(|to| Link::new(to, self.least_delay(self.node(lp)))).collect()
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }

    fn show_message(&self, job: u64) -> Fields {
        // A job's number is a hash, of which a few digits tell it from the others in view.
        vec![field("job", format!("{:04x}", job >> 48))]
    }
}
