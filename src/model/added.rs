//! The models that another crate has added to the running program. `extension/` makes them.

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use super::{AnyModel, MAX_LPS, ModelKind, Structure};
use crate::base::error::{Error, Result};

static ADDED: RwLock<Vec<AddedModel>> = RwLock::new(Vec::new());

/// A model that came ready made, and so has no parameters.
#[derive(Clone)]
pub struct AddedModel {
    pub kind: &'static ModelKind,
    model: Arc<dyn AnyModel>,
}

impl AddedModel {
    pub fn new(name: &'static str, model: Arc<dyn AnyModel>) -> Self {
        let build = |_: &_, structure: &Structure, _| match structure {
            Structure::Added(added) => checked(added.model.clone()),
            _ => Err(Error::Failure("the scenario does not hold its added model".to_owned())),
        };
        Self { kind: Box::leak(Box::new(ModelKind { name, parameters: &[], build })), model }
    }

    /// Those that a scenario can name.
    pub fn all() -> Vec<Self> {
        ADDED.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Makes `models` the ones that a scenario can name, in place of any added before.
    pub fn register(models: Vec<Self>) {
        *ADDED.write().unwrap_or_else(PoisonError::into_inner) = models;
    }
}

/// `model`, if the engine can run its number of LPs.
fn checked(model: Arc<dyn AnyModel>) -> Result<Arc<dyn AnyModel>> {
    if (1..=MAX_LPS).contains(&model.lps()) {
        Ok(model)
    } else {
        Err(Error::Input(format!("a model must have 1 to {MAX_LPS} LPs")))
    }
}

impl PartialEq for AddedModel {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl fmt::Debug for AddedModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.kind.name)
    }
}
