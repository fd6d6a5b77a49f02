//! P processors with K tasks each and no messages between them (Felderman 1991, chapter 2).

use std::sync::Arc;

use rand::RngExt;

use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::exponential;
use crate::base::value::Fields;
use crate::model::{Behaviour, Context, Link, ModelKind, Registers, System, Timing};

pub const P: Parameter = Parameter::integer("P", "Processors", 4.0, (1.0, 4096.0)).symbol("P").slider(1.0, 64.0);
pub const K: Parameter = Parameter::integer("K", "Tasks each", 4.0, (1.0, 1e5)).symbol("K").slider(1.0, 100.0);
pub const TASKS: Parameter = Parameter::choice("tasks", "Task times", &["exponential", "uniform"]).changeable();
pub const SPREAD: Parameter = Parameter::real("spread", "Uniform on 1 ± this", 1.0, (0.0, 1.0)).changeable();

pub static KIND: ModelKind = ModelKind {
    name: "Tasks",
    parameters: &[P, K, TASKS, SPREAD],
    build: |values, _, _| {
        let spread = values.is_on(&TASKS).then(|| values.get(&SPREAD));
        Ok(Arc::new(TasksModel { processors: values.whole(&P) as usize, tasks: values.get(&K), spread }))
    },
};

struct TasksModel {
    processors: usize,
    tasks: f64,
    /// Without it, task times are exponential. Either way their mean is 1.
    spread: Option<f64>,
}

impl Behaviour for TasksModel {
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        context.set_timer(1.0);
    }

    fn handle(&self, (): &mut (), event: Event, context: &mut Context<'_>) {
        if event.time() < self.tasks {
            context.set_timer(event.time() + 1.0);
        }
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_timer()
    }
}

impl System for TasksModel {
    fn lps(&self) -> usize {
        self.processors
    }

    fn end(&self) -> Option<f64> {
        None
    }

    fn last_time(&self) -> Option<f64> {
        Some(self.tasks)
    }

    fn cost(&self, _: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        match self.spread {
            Some(spread) => 1.0 + spread * (2.0 * timing.random.random::<f64>() - 1.0),
            None => exponential(timing.random, 1.0),
        }
    }

    fn links(&self, _: LpId) -> Vec<Link> {
        Vec::new()
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
