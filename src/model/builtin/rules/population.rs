//! The LPs that some rules have once their parameters are known: their names, and who may send to whom.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use rhai::{Dynamic, ImmutableString, Scope};

use super::sandbox::{self, MOST_STEPS};
use super::values::{check_size, to_number};
use super::{Amount, Code, CodeError, LpName, Receivers, Rules, limits};
use crate::base::IS_BROWSER;
use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::base::parameter::{Kind, Parameter, Values};
use crate::base::text;
use crate::model::MAX_LPS;

/// The most channels that the LPs may declare, and the most values that their first states may hold.
const MOST_IN_ALL: usize = 2_000_000;
/// The steps that all LPs share for what each runs once.
const STARTING_STEPS: u64 = 20_000_000;
/// Making the LPs runs their formulas, and cannot give way.
const MOST_LPS_IN_BROWSER: usize = 10_000;
/// A misspelt name is compared with this many.
const MOST_SUGGESTIONS: usize = 1000;

/// Every LP of a model.
pub struct Population {
    pub rules: Arc<Rules>,
    /// The value of each of the rules' parameters.
    arguments: Vec<Dynamic>,
    members: Vec<Member>,
    /// By family, the numbers of its LPs.
    families: Vec<Range<u32>>,
    by_name: HashMap<String, LpId>,
}

struct Member {
    name: ImmutableString,
    family: usize,
    /// In order, without itself. `None` is every LP.
    receivers: Option<Vec<LpId>>,
}

impl Population {
    pub fn new(rules: Arc<Rules>, values: &Values) -> Result<Self> {
        let arguments = rules.parameters.iter().map(|parameter| argument(parameter, values.get(parameter))).collect();
        let mut population = Self {
            rules: rules.clone(),
            arguments,
            members: Vec::new(),
            families: Vec::new(),
            by_name: HashMap::new(),
        };
        let mut state_values = 0;
        for (index, family) in rules.families.iter().enumerate() {
            let count = family.count.as_ref().map(|count| population.evaluate(count, &limits::COUNT)).transpose()?;
            population.add_family(index, count.map(|count| count as usize))?;
            state_values += population.families[index].len() * check_size(&family.state)?;
        }
        check_total(state_values, "values in their states")?;
        let mut channels = 0;
        for lp in (0..population.lps() as u32).map(LpId) {
            let receivers = population.find_receivers(lp)?;
            channels += receivers.as_ref().map_or(0, Vec::len);
            check_total(channels, "channels in `to`")?;
            population.members[lp.index()].receivers = receivers;
        }
        Ok(population)
    }

    fn add_family(&mut self, family: usize, count: Option<usize>) -> Result<()> {
        let first = self.lps();
        if first + count.unwrap_or(1) > MAX_LPS {
            return Err(Error::Input(format!("a model may have {} at most", text::count(MAX_LPS as u64, "LP"))));
        }
        if IS_BROWSER && first + count.unwrap_or(1) > MOST_LPS_IN_BROWSER {
            let most = text::count(MOST_LPS_IN_BROWSER as u64, "LP");
            return Err(Error::Input(format!("in a browser, `Rules` may have {most} at most; use the desktop app")));
        }
        let stem = &self.rules.families[family].name;
        for index in 0..count.unwrap_or(1) {
            let name = if count.is_some() { format!("{stem}{index}") } else { stem.clone() };
            if self.by_name.insert(name.clone(), LpId(self.members.len() as u32)).is_some() {
                return Err(Error::Input(format!(
                    "two LPs are called `{name}`; a family's members end in their numbers"
                )));
            }
            self.members.push(Member { name: name.into(), family, receivers: None });
        }
        self.families.push(first as u32..self.lps() as u32);
        Ok(())
    }

    fn find_receivers(&self, lp: LpId) -> Result<Option<Vec<LpId>>> {
        let mut receivers = Vec::new();
        match &self.rules.families[self.family(lp)].to {
            Receivers::All => return Ok(None),
            Receivers::Named(names) => {
                for name in names {
                    receivers.extend(self.all_called(name)?);
                    check_total(receivers.len(), "channels in `to`")?;
                }
            }
            Receivers::Formula(code) => {
                let value = sandbox::run(code, &mut self.scope_of(lp), self.starting_steps());
                let value = value.map_err(|error| failure(code, &error))?;
                for name in value.clone().into_array().unwrap_or_else(|_| vec![value]) {
                    receivers
                        .push(self.named(&name.to_string()).map_err(|error| failure(code, &CodeError::new(error)))?);
                }
            }
        }
        receivers.sort();
        receivers.dedup();
        receivers.retain(|receiver| *receiver != lp);
        Ok(Some(receivers))
    }

    pub fn lps(&self) -> usize {
        self.members.len()
    }

    pub fn name(&self, lp: LpId) -> &str {
        &self.members[lp.index()].name
    }

    /// The place of its family in the rules.
    pub fn family(&self, lp: LpId) -> usize {
        self.members[lp.index()].family
    }

    /// The other LPs that `lp` may send to, unless it may send to all.
    pub fn receivers(&self, lp: LpId) -> Option<&[LpId]> {
        self.members[lp.index()].receivers.as_deref()
    }

    /// The LP with exactly this name.
    pub fn named(&self, name: &str) -> Result<LpId> {
        let names = self.members.iter().take(MOST_SUGGESTIONS).map(|member| member.name.as_str());
        self.by_name.get(name).copied().ok_or_else(|| Error::unknown("LP", name, names))
    }

    /// The one LP, or the whole family.
    pub fn all_called(&self, name: &LpName) -> Result<impl ExactSizeIterator<Item = LpId> + use<>> {
        let family = self.families[name.family].clone();
        let numbers = match name.member {
            None => family,
            Some(member) if (member as usize) < family.len() => family.start + member..family.start + member + 1,
            Some(_) => {
                let last = self.name(LpId(family.end - 1));
                return Err(Error::Input(format!("there is no LP `{}`; the family ends with `{last}`", name.name)));
            }
        };
        Ok(numbers.map(LpId))
    }

    /// The place among the handlers of the one for `event`.
    pub fn handler_of(&self, event: &str) -> Result<usize> {
        let events = || self.rules.handlers.iter().map(|handler| handler.event.as_str());
        events().position(|own| own == event).ok_or_else(|| Error::unknown("handler", event, events()))
    }

    /// Refuses a message on a channel that was not declared. Conservative protocols would not wait for it.
    pub fn check_link(&self, from: LpId, to: LpId) -> Result<()> {
        if from != to && self.receivers(from).is_some_and(|receivers| receivers.binary_search(&to).is_err()) {
            return Err(Error::Input(format!("it sent to {}, which is not in its `to`", self.name(to))));
        }
        Ok(())
    }

    /// How many steps each LP has for code that it runs once, before any event.
    pub fn starting_steps(&self) -> u64 {
        MOST_STEPS.min(STARTING_STEPS / self.lps() as u64)
    }

    /// The parameters, as constants.
    fn scope(&self) -> Scope<'static> {
        let mut scope = Scope::with_capacity(self.arguments.len() + 12);
        for (parameter, value) in self.rules.parameters.iter().zip(&self.arguments) {
            scope.push_constant_dynamic(parameter.name, value.clone());
        }
        scope
    }

    /// The parameters, and which LP this is.
    pub fn scope_of(&self, lp: LpId) -> Scope<'static> {
        let member = &self.members[lp.index()];
        let family = &self.families[member.family];
        let mut scope = self.scope();
        scope.push_constant_dynamic("me", member.name.clone().into());
        scope.push_constant_dynamic("index", Dynamic::from_int((lp.0 - family.start).into()));
        scope.push_constant_dynamic("count", Dynamic::from_int(family.len() as i64));
        scope
    }

    /// The value of `amount`, which must be one that `limit` allows.
    pub fn evaluate(&self, amount: &Amount, limit: &Parameter) -> Result<f64> {
        let code = match amount {
            Amount::Number(number) => return Ok(*number),
            Amount::Formula(code) => code,
        };
        let value = sandbox::run(code, &mut self.scope(), MOST_STEPS / 100).map_err(|error| failure(code, &error))?;
        limit.check(to_number(&value).unwrap_or(f64::NAN)).map_err(|error| failure(code, &CodeError::new(error)))
    }
}

/// A parameter's value as code sees it.
fn argument(parameter: &Parameter, value: f64) -> Dynamic {
    match parameter.kind {
        Kind::Choice(_) => Dynamic::from_bool(value != 0.0),
        Kind::Integer => Dynamic::from_int(value as i64),
        Kind::Real | Kind::Logarithmic => Dynamic::from_float(value),
    }
}

fn failure(code: &Code, error: &CodeError) -> Error {
    Error::Input(code.describe(error))
}

/// Refuses more of something than all LPs together may have.
pub fn check_total(total: usize, what: &str) -> Result<()> {
    let refusal = || Error::Input(format!("the LPs have over {} {what}", text::grouped(MOST_IN_ALL as u64)));
    (total <= MOST_IN_ALL).then_some(()).ok_or_else(refusal)
}
