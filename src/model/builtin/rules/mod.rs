//! A model with state, written in the scenario file: LPs with named variables, and a handler in Rhai for each event.
//!
//! This file is what a scenario says. `population` makes LPs of it, `running` is the model that
//! executors see, and `sandbox` runs the code.

mod actions;
mod code;
mod population;
mod running;
mod sandbox;
mod values;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

pub use code::{Code, CodeError, CodeFailure};
pub use sandbox::{GIVEN_NAMES, MOST_VALUES};
pub use values::{MOST_DEPTH, check_size};

use crate::base::error::Error;
use crate::base::parameter::Parameter;
use crate::base::value::Fields;
use crate::model::{ModelKind, Structure};

/// The kind of rules that declare no parameters. [`Rules::kind`] has those that do.
pub static KIND: ModelKind = ModelKind {
    name: "Rules",
    parameters: &[],
    build: |values, structure, _| match structure {
        Structure::Rules(rules) => Ok(Arc::new(running::RulesModel::new(rules.clone(), values)?)),
        _ => Err(Error::Input("`Rules` need `lps`, and handlers in `on`".to_owned())),
    },
};

/// A model as its scenario describes it.
#[derive(Debug)]
pub struct Rules {
    /// As it was written, comments and all. The rest is read from this.
    pub text: String,
    /// The line of the file that the text starts on.
    pub first_line: usize,
    pub parameters: Vec<Parameter>,
    pub families: Vec<LpFamily>,
    pub start: Vec<StartEvent>,
    pub handlers: Vec<EventHandler>,
    pub lookahead: Amount,
}

impl PartialEq for Rules {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// One LP, or with a `count` several that are alike.
#[derive(Debug)]
pub struct LpFamily {
    pub name: String,
    pub count: Option<Amount>,
    /// Every variable, with its first value.
    pub state: Fields,
    /// Runs on each member before any event.
    pub init: Option<Code>,
    pub to: Receivers,
}

/// The other LPs that an LP may send to.
#[derive(Debug)]
pub enum Receivers {
    All,
    Named(Vec<LpName>),
    /// Gives a name, or a list of them.
    Formula(Code),
}

/// The name of an LP or a family, and where it was written. Which members exist depends on the parameters.
#[derive(Debug)]
pub struct LpName {
    pub name: String,
    pub family: usize,
    /// `None` stands for them all.
    pub member: Option<u32>,
}

/// An event that is there from the start.
#[derive(Debug)]
pub struct StartEvent {
    pub lp: LpName,
    pub time: f64,
    /// Its place among the handlers.
    pub handler: usize,
    pub data: Arc<Fields>,
}

/// What an LP does with the events of one name.
#[derive(Debug)]
pub struct EventHandler {
    pub event: String,
    pub cost: Cost<Amount>,
    pub run: Code,
    /// Its reverse, for `restore` = reverse. It finds in `saved` what `run` put there.
    pub undo: Option<Code>,
}

/// The wall-clock time that an event takes.
#[derive(Debug)]
pub enum Cost<T> {
    Fixed(T),
    Exponential { mean: T },
    Uniform { from: T, to: T },
}

/// A number, or a formula of the parameters.
#[derive(Debug)]
pub enum Amount {
    Number(f64),
    Formula(Code),
}

/// What an [`Amount`] may be, wherever it stands.
pub mod limits {
    use crate::base::parameter::Parameter;
    use crate::model::MAX_LPS;

    pub const COUNT: Parameter = Parameter::integer("count", "", 1.0, (1.0, MAX_LPS as f64));
    pub const COST: Parameter = Parameter::real("cost", "", 1.0, (0.0, 1e6));
    pub const LOOKAHEAD: Parameter = Parameter::real("lookahead", "", 0.0, (0.0, 1e12));
}

impl Rules {
    /// The kind of model that has these rules' parameters. Equal lists share one, which is never freed.
    pub fn kind(&self) -> &'static ModelKind {
        static KNOWN: Mutex<Vec<&'static ModelKind>> = Mutex::new(Vec::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kind) = known.iter().find(|kind| kind.parameters == self.parameters) {
            return kind;
        }
        let kind = Box::leak(Box::new(ModelKind { parameters: self.parameters.clone().leak(), ..KIND }));
        known.push(kind);
        kind
    }
}

impl LpFamily {
    /// Whether `parameter` helps to decide which members there are, how they start, or where they send.
    pub fn is_shaped_by(&self, parameter: &str) -> bool {
        let count = if let Some(Amount::Formula(code)) = &self.count { Some(code) } else { None };
        let to = if let Receivers::Formula(code) = &self.to { Some(code) } else { None };
        [count, to, self.init.as_ref()].into_iter().flatten().any(|code| code.line_with(parameter).is_some())
    }
}

/// `text` for as long as the program runs, as a [`Parameter`] needs its words. Equal texts share one copy.
pub fn intern(text: &str) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = known.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    known.insert(kept);
    kept
}
