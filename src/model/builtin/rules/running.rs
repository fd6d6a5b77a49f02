//! Rules as the model that executors run.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rand::RngExt;
use rhai::{Dynamic, Map};

use super::actions::HandlerActions;
use super::population::{Population, check_total};
use super::sandbox::{self, MOST_STEPS};
use super::values::{check_size, from_dynamic, from_map, hash_fields, to_map};
use super::{Amount, Code, CodeError, Cost, Receivers, Rules, limits};
use crate::base::error::{Error, Result};
use crate::base::event::{Event, LpId};
use crate::base::parameter::Values;
use crate::base::random::{StableHasher, exponential};
use crate::base::value::{Fields, lookup};
use crate::model::{Behaviour, Context, Link, Lookahead, System, Timing, others};

/// A payload has its handler's place in so many low bits, and a hash of its data above them.
const HANDLER_BITS: u32 = 16;
/// The note of an event that failed. It changed nothing, so there is nothing to reverse.
const FAILED: &str = "(failed)";

/// Some rules, with values for their parameters.
pub struct RulesModel {
    population: Arc<Population>,
    /// By LP, the places in `start` of its first events.
    first_events: Vec<Vec<usize>>,
    /// By handler.
    costs: Vec<Cost<f64>>,
    lookahead: f64,
}

/// An LP's variables, in the order in which they were declared.
#[derive(Clone, Debug, PartialEq)]
pub struct Variables(pub Fields);

impl Hash for Variables {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hash_fields(&self.0, hasher);
    }
}

/// One running of some code.
struct Call<'a> {
    code: &'a Code,
    data: Map,
    saved: Map,
    depth: u32,
    lookahead: f64,
    steps: u64,
}

impl RulesModel {
    pub fn new(rules: Arc<Rules>, values: &Values) -> Result<Self> {
        let population = Population::new(rules.clone(), values)?;
        let mut first_events = vec![Vec::new(); population.lps()];
        let mut total = 0;
        for (index, event) in rules.start.iter().enumerate() {
            let lps = population.all_called(&event.lp)?;
            total += lps.len();
            check_total(total, "events in `start`")?;
            lps.for_each(|lp| first_events[lp.index()].push(index));
        }
        let costs =
            rules.handlers.iter().map(|handler| evaluate_cost(&handler.cost, &population)).collect::<Result<_>>()?;
        let lookahead = population.evaluate(&rules.lookahead, &limits::LOOKAHEAD)?;
        Ok(Self { population: population.into(), first_events, costs, lookahead })
    }

    fn rules(&self) -> &Rules {
        &self.population.rules
    }

    /// The call of some `code` for the event in progress.
    fn call<'a>(&self, code: &'a Code, event: Event, context: &Context<'_>) -> Result<Call<'a>, CodeError> {
        let data = context.data().ok_or_else(|| CodeError::new("the event is before GVT"))?;
        let depth = event.stamp.depth();
        Ok(Call { code, data: to_map(&data), saved: Map::new(), depth, lookahead: self.lookahead, steps: MOST_STEPS })
    }

    /// Runs some code, and either carries out all that it asks for or gives the failure and changes nothing.
    fn run(&self, call: Call<'_>, variables: &mut Variables, context: &mut Context<'_>) -> Result<(), CodeError> {
        let Call { code, data, saved, depth, lookahead, steps } = call;
        let lp = context.lp();
        let now = context.now();
        let mut scope = self.population.scope_of(lp);
        scope.push_constant_dynamic("now", Dynamic::from_float(now));
        scope.push_dynamic("saved", Dynamic::from_map(saved));
        scope.push_dynamic("data", Dynamic::from_map(data));
        scope.push_dynamic("state", Dynamic::from_map(to_map(&variables.0)));
        let actions = HandlerActions {
            population: self.population.clone(),
            lp,
            now,
            depth,
            lookahead,
            random: *context.random(),
            sends: Vec::new(),
            printed: Vec::new(),
        };
        let actions = actions.gather(|| sandbox::run(code, &mut scope, steps));

        let map =
            |name| scope.get_value_ref::<Map>(name).ok_or_else(|| CodeError::new(format!("`{name}` must stay a map")));
        // This comes first, since Rhai blames the operator when a misspelt variable is added to.
        refuse_new_variable(map("state")?, variables, code)?;
        let actions = actions?;
        if !(actions.printed.is_empty() || context.has_event()) {
            return Err(CodeError { line: code.line_with("print"), ..CodeError::new("only an event can print") });
        }
        let saved = from_map(map("saved")?, 0).map_err(CodeError::new)?;
        check_size(&saved).map_err(CodeError::new)?;
        *variables = read_back(map("state")?, variables, code)?;

        *context.random() = actions.random;
        saved.into_iter().for_each(|(name, value)| context.note(&name, || value));
        actions.printed.into_iter().for_each(|line| context.print(line));
        for send in actions.sends {
            context.send_with_data(send.to, send.time, payload(send.handler, &send.data), send.data.into());
        }
        Ok(())
    }
}

fn evaluate_cost(cost: &Cost<Amount>, population: &Population) -> Result<Cost<f64>> {
    let evaluate = |amount| population.evaluate(amount, &limits::COST);
    Ok(match cost {
        Cost::Fixed(cost) => Cost::Fixed(evaluate(cost)?),
        Cost::Exponential { mean } => Cost::Exponential { mean: evaluate(mean)? },
        Cost::Uniform { from, to } => Cost::Uniform { from: evaluate(from)?, to: evaluate(to)? },
    })
}

/// In Rhai, assigning to a misspelt variable would make a new one.
fn refuse_new_variable(state: &Map, declared: &Variables, code: &Code) -> Result<(), CodeError> {
    let names = || declared.0.iter().map(|(name, _)| name.as_str());
    if state.len() == declared.0.len() {
        return Ok(());
    }
    let Some(new) = state.keys().find(|key| names().all(|name| name != key.as_str())) else { return Ok(()) };
    let advice = if declared.0.is_empty() { "; declare it in the LP's `state`" } else { "" };
    let cause = format!("{}{advice}", Error::unknown("state variable", new, names()));
    Err(CodeError { line: code.line_with(new), ..CodeError::new(cause) })
}

/// The variables as the code has left them.
fn read_back(state: &Map, declared: &Variables, code: &Code) -> Result<Variables, CodeError> {
    let read = |name: &String| {
        let value = from_dynamic(name, state.get(name.as_str()).unwrap_or(&Dynamic::UNIT), 0);
        Ok((name.clone(), value.map_err(|error| CodeError { line: code.line_with(name), ..CodeError::new(error) })?))
    };
    let fields = declared.0.iter().map(|(name, _)| read(name)).collect::<Result<Fields, CodeError>>()?;
    check_size(&fields).map_err(CodeError::new)?;
    Ok(Variables(fields))
}

/// Messages that differ in their data differ in their payloads, so lazy cancellation and the digest tell them apart.
fn payload(handler: usize, data: &Fields) -> u64 {
    let mut hasher = StableHasher::default();
    if !data.is_empty() {
        hash_fields(data, &mut hasher);
    }
    hasher.finish() << HANDLER_BITS | handler as u64
}

fn handler_of(payload: u64) -> usize {
    (payload % (1 << HANDLER_BITS)) as usize
}

impl Behaviour for RulesModel {
    type State = Variables;

    fn start(&self, context: &mut Context<'_>) -> Variables {
        let lp = context.lp();
        for event in self.first_events[lp.index()].iter().map(|&index| &self.rules().start[index]) {
            context.send_with_data(lp, event.time, payload(event.handler, &event.data), event.data.clone());
        }
        let family = &self.rules().families[self.population.family(lp)];
        let mut variables = Variables(family.state.clone());
        if let Some(code) = &family.init {
            // What it sends is queued before any LP makes a promise.
            let steps = self.population.starting_steps();
            let call = Call { code, data: Map::new(), saved: Map::new(), depth: 0, lookahead: 0.0, steps };
            if let Err(error) = self.run(call, &mut variables, context) {
                context.fail(format!("failed as it started, {}", code.describe(&error)));
            }
        }
        variables
    }

    fn handle(&self, variables: &mut Variables, event: Event, context: &mut Context<'_>) {
        let code = &self.rules().handlers[handler_of(event.payload())].run;
        if let Err(error) = self.call(code, event, context).and_then(|call| self.run(call, variables, context)) {
            context.note(FAILED, || true.into());
            context.fail(format!("failed at time {}, {}", event.time(), code.describe(&error)));
        }
    }

    fn show_state(&self, _: LpId, variables: &Variables) -> Fields {
        variables.0.clone()
    }

    fn read_state(&self, _: LpId, variables: &Fields) -> Option<Variables> {
        Some(Variables(variables.clone()))
    }

    fn reverse(&self, variables: &mut Variables, event: Event, notes: &Fields, context: &mut Context<'_>) {
        let undo = self.rules().handlers[handler_of(event.payload())].undo.as_ref();
        let Some(code) = undo.filter(|_| lookup(notes, FAILED).is_none()) else { return };
        let call = self.call(code, event, context).map(|call| Call { saved: to_map(notes), ..call });
        if let Err(error) = call.and_then(|call| self.run(call, variables, context)) {
            context.fail(code.describe(&error));
        }
    }
}

impl System for RulesModel {
    fn lps(&self) -> usize {
        self.population.lps()
    }

    fn name(&self, lp: LpId) -> String {
        self.population.name(lp).to_owned()
    }

    fn end(&self) -> Option<f64> {
        None
    }

    fn first_time(&self) -> f64 {
        let may_start_at_once = self.rules().families.iter().any(|family| family.init.is_some());
        let first = self.rules().start.iter().map(|event| event.time).reduce(f64::min);
        first.filter(|_| !may_start_at_once).unwrap_or(0.0)
    }

    fn last_start_time(&self) -> Option<f64> {
        Some(self.rules().start.iter().map(|event| event.time).fold(0.0, f64::max))
    }

    fn cost(&self, _: LpId, event: Event, timing: &mut Timing<'_>) -> f64 {
        match self.costs.get(handler_of(event.payload())) {
            Some(&Cost::Fixed(cost)) => cost,
            Some(&Cost::Exponential { mean }) => exponential(timing.random, mean),
            Some(&Cost::Uniform { from, to }) => from + (to - from) * timing.random.random::<f64>(),
            None => limits::COST.default,
        }
    }

    fn usual_cost(&self) -> f64 {
        let mean = |cost: &Cost<f64>| match *cost {
            Cost::Fixed(mean) | Cost::Exponential { mean } => mean,
            Cost::Uniform { from, to } => (from + to) / 2.0,
        };
        let means: Vec<f64> = self.costs.iter().map(mean).filter(|mean| *mean > 0.0).collect();
        if means.is_empty() { limits::COST.default } else { means.iter().sum::<f64>() / means.len() as f64 }
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        let is_complete = self.rules().families.iter().all(|family| matches!(family.to, Receivers::All));
        is_complete.then(|| Lookahead::both(self.lookahead))
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        let link = |to| Link::new(to, self.lookahead);
        match self.population.receivers(lp) {
            Some(receivers) => receivers.iter().copied().map(link).collect(),
            None => others(self.lps(), lp).map(link).collect(),
        }
    }

    fn lookahead(&self, lp: LpId) -> Lookahead {
        let receivers = self.population.receivers(lp).map_or(self.lps() - 1, <[LpId]>::len);
        if receivers == 0 { Lookahead::INFINITE } else { Lookahead::both(self.lookahead) }
    }

    /// A handler that never names `state` cannot have changed it, and needs no `undo`.
    fn why_irreversible(&self) -> Option<String> {
        let mut handlers = self.rules().handlers.iter();
        let handler = handlers.find(|handler| handler.undo.is_none() && handler.run.line_with("state").is_some())?;
        Some(format!("handler `{}` has no `undo`", handler.event))
    }

    fn label(&self, payload: u64) -> Option<String> {
        Some(self.rules().handlers.get(handler_of(payload))?.event.clone())
    }
}
