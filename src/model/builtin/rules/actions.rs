//! What a handler can call: `send`, `print` and the random numbers.
//!
//! Rhai's functions cannot borrow from their caller, so the event in progress is kept by the thread.
//! Nothing takes effect until the handler has ended well.

use std::cell::RefCell;
use std::sync::Arc;

use rand::RngExt;
use rhai::{Dynamic, Engine, EvalAltResult, Map};

use super::CodeError;
use super::population::Population;
use super::sandbox::stop;
use super::values::{check_size, from_map, to_number};
use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::base::random::{Stream, exponential};
use crate::base::text;
use crate::base::value::Fields;

/// The most messages that one event may send, and the most lines that it may print.
const MOST_ACTIONS: usize = 1000;
/// The most events in a row that may follow each other with no delay.
const MOST_CHAIN: u32 = 100_000;
const LATEST_TIME: f64 = 1e12;

/// The event that a handler is working on, and what it has done so far.
pub struct HandlerActions {
    pub population: Arc<Population>,
    pub lp: LpId,
    pub now: f64,
    /// How many events with no delay have led to this one.
    pub depth: u32,
    /// How far ahead a message to another LP must be.
    pub lookahead: f64,
    pub random: Stream,
    pub sends: Vec<PlannedSend>,
    pub printed: Vec<String>,
}

/// A message that has been checked.
pub struct PlannedSend {
    pub to: LpId,
    pub time: f64,
    pub handler: usize,
    pub data: Fields,
}

thread_local! {
    static IN_PROGRESS: RefCell<Option<HandlerActions>> = const { RefCell::new(None) };
}

impl HandlerActions {
    /// Adds what the code that `run` runs calls for.
    pub fn gather(self, run: impl FnOnce() -> Result<Dynamic, CodeError>) -> Result<Self, CodeError> {
        IN_PROGRESS.set(Some(self));
        let result = run();
        let actions = IN_PROGRESS.take().expect("it was put there above");
        if actions.printed.len() > MOST_ACTIONS {
            return Err(CodeError::new(too_many("print", "line")));
        }
        result.map(|_| actions)
    }

    fn send(&mut self, to: &Dynamic, time: &Dynamic, event: &str, data: &Map) -> Result<()> {
        let name = to.as_immutable_string_ref().map_err(|_| Error::Input("send to an LP by its name".to_owned()))?;
        let to = self.population.named(&name)?;
        let time = number(time, "the time of a message")?;
        self.check_time(to, time).map_err(|why| Error::Input(format!("it sent a message for time {time}, {why}")))?;
        self.population.check_link(self.lp, to)?;
        if self.sends.len() == MOST_ACTIONS {
            return Err(too_many("send", "message"));
        }
        let data = from_map(data, 0)?;
        check_size(&data)?;
        self.sends.push(PlannedSend { to, time, handler: self.population.handler_of(event)?, data });
        Ok(())
    }

    /// Rhai compares numbers with a tolerance, so times are compared here.
    fn check_time(&self, to: LpId, time: f64) -> Result<(), String> {
        if time < self.now {
            Err("which is in its past".to_owned())
        } else if time > LATEST_TIME {
            Err(format!("but none may be after {LATEST_TIME:e}"))
        } else if to != self.lp && time < self.now + self.lookahead {
            Err(format!("which is within the lookahead of {}", self.lookahead))
        } else if time == self.now && self.depth >= MOST_CHAIN {
            Err(format!("after {} in a row with no delay", text::count(MOST_CHAIN.into(), "event")))
        } else {
            Ok(())
        }
    }

    fn uniform(&mut self, from: &Dynamic, to: &Dynamic) -> Result<f64> {
        let from = number(from, "a bound of `uniform`")?;
        let to = number(to, "a bound of `uniform`")?;
        Ok(from + (to - from) * self.random.random::<f64>())
    }

    fn exponential(&mut self, mean: &Dynamic) -> Result<f64> {
        match number(mean, "the mean of `exponential`")? {
            ..0.0 => Err(Error::Input("the mean of `exponential` is negative".to_owned())),
            mean => Ok(exponential(&mut self.random, mean)),
        }
    }

    fn pick(&mut self, choices: &Dynamic) -> Result<Dynamic> {
        let mut below = |count: u64| self.random.random_range(0..count);
        match (choices.as_int(), choices.as_array_ref()) {
            (Ok(count @ 1..), _) => Ok(Dynamic::from_int(below(count as u64) as i64)),
            (_, Ok(items)) if !items.is_empty() => Ok(items[below(items.len() as u64) as usize].clone()),
            _ => Err(Error::Input("`pick` needs a list that is not empty, or a whole number above 0".to_owned())),
        }
    }
}

fn number(value: &Dynamic, what: &str) -> Result<f64> {
    to_number(value)
        .filter(|number| number.is_finite())
        .ok_or_else(|| Error::Input(format!("{what} must be a finite number")))
}

fn too_many(verb: &str, noun: &str) -> Error {
    Error::Input(format!("one event may {verb} {} at most", text::count(MOST_ACTIONS as u64, noun)))
}

fn act<T>(action: impl FnOnce(&mut HandlerActions) -> Result<T>) -> Result<T, Box<EvalAltResult>> {
    IN_PROGRESS.with_borrow_mut(|actions| match actions {
        Some(actions) => action(actions).map_err(stop),
        None => Err(stop("only a handler or `init` can send, or draw a random number")),
    })
}

/// Gives `engine` the functions.
pub fn register(engine: &mut Engine) {
    engine
        .register_fn("send", |to: Dynamic, time: Dynamic, event: &str| {
            act(|own| own.send(&to, &time, event, &Map::new()))
        })
        .register_fn("send", |to: Dynamic, time: Dynamic, event: &str, data: Map| {
            act(|own| own.send(&to, &time, event, &data))
        })
        .register_fn("uniform", || act(|own| Ok(own.random.random::<f64>())))
        .register_fn("uniform", |from: Dynamic, to: Dynamic| act(|own| own.uniform(&from, &to)))
        .register_fn("exponential", |mean: Dynamic| act(|own| own.exponential(&mean)))
        .register_fn("pick", |choices: Dynamic| act(|own| own.pick(&choices)))
        .on_print(|line| {
            IN_PROGRESS.with_borrow_mut(|actions| {
                if let Some(actions) = actions.as_mut().filter(|actions| actions.printed.len() <= MOST_ACTIONS) {
                    actions.printed.push(line.to_owned());
                }
            })
        });
}
