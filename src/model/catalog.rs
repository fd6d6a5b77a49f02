//! The models that a scenario file can name. A new built-in model is listed in [`KINDS`].

use std::sync::Arc;

use super::builtin::*;
use super::{AddedModel, AnyModel};
use crate::base::error::Result;
use crate::base::parameter::{Parameter, Values};

/// A model as a scenario file names it.
#[derive(Debug)]
pub struct ModelKind {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Makes the model from its parameters, its structure and the seed.
    pub build: fn(&Values, &Structure, u64) -> Result<Arc<dyn AnyModel>>,
}

impl PartialEq for ModelKind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// What a scenario file says of its model beyond parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Structure {
    #[default]
    None,
    Script(Arc<script::Script>),
    Network(Arc<queueing::Network>),
    Rules(Arc<rules::Rules>),
    /// A model that another crate has added.
    Added(AddedModel),
}

/// Every built-in model.
pub static KINDS: &[&ModelKind] = &[
    &script::KIND,
    &rules::KIND,
    &echo::KIND,
    &phold::KIND,
    &two_processors::CONTINUOUS_TIME,
    &two_processors::SLOTTED,
    &two_processors::MESSAGE_WORK,
    &two_processors::ROLLBACK_COST,
    &two_processors::LOOKAHEAD,
    &many_processors::KIND,
    &tasks::KIND,
    &queueing::KIND,
    &guess_chain::KIND,
    &false_chain::KIND,
    &clustered::KIND,
    &linking::KIND,
    &shifting::KIND,
];
