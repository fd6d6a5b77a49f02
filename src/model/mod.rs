//! What is simulated: LPs with a state, a timer and a handler for events, and what their work costs.
//!
//! A model implements [`Behaviour`], which decides the result, and [`System`], which describes the LPs and their
//! costs. A handler acts through its [`Context`]. The engine sees a model only as an [`AnyModel`], and an LP's
//! states only as [`States`]. A model knows nothing of protocols or executors.

mod added;
pub mod builtin;
mod catalog;
mod changing;
mod checkpoints;
pub mod clusters;
mod context;
mod lookahead;
mod message_data;
mod requests;
mod states;
mod undo_log;

use std::any::Any;
use std::hash::Hash;

pub use added::AddedModel;
pub use catalog::{KINDS, ModelKind, Structure};
pub use changing::{Changing, Period, model_at};
pub use clusters::Clusters;
pub use context::{Context, Effects, Outgoing, Registers};
pub use lookahead::{Link, Lookahead, Lookaheads};
pub use message_data::MessageData;
pub use requests::{ClusterRequest, Grants};
pub use states::{AnyModel, AnyState, Restore, States, UndoWork};

use crate::base::event::{Event, LpId};
use crate::base::random::Stream;
use crate::base::value::Fields;

/// The most LPs that a model may have.
pub const MAX_LPS: usize = 100_000;

/// How LPs behave. Handlers must depend only on their arguments, since they may run many times.
pub trait Behaviour: System {
    /// What an LP remembers. A copy is saved before each event and restored by a rollback.
    type State: Clone + Hash + PartialEq + Send + 'static;

    /// Gives an LP its first state, and schedules what is there from the start.
    fn start(&self, context: &mut Context<'_>) -> Self::State;

    /// Handles one event.
    fn handle(&self, state: &mut Self::State, event: Event, context: &mut Context<'_>);

    /// The variables of a state, to be shown.
    fn show_state(&self, _lp: LpId, _state: &Self::State) -> Fields {
        Fields::new()
    }

    /// Those of the timer and the random numbers that are worth showing beside them.
    fn show_registers(&self, _registers: &Registers) -> Fields {
        Fields::new()
    }

    /// The inverse of [`Self::show_state`]. With it, incremental saving can keep single variables.
    fn read_state(&self, _lp: LpId, _variables: &Fields) -> Option<Self::State> {
        None
    }

    /// Undoes [`Self::handle`], given the `notes` that it made with [`Context::note`]. The timer and the
    /// random numbers are already as they were before the event. See [`System::why_irreversible`].
    fn reverse(&self, _state: &mut Self::State, _event: Event, _notes: &Fields, _context: &mut Context<'_>) {}
}

/// What a model is made of and what its work costs. None of this can change a committed result.
pub trait System: Any + Send + Sync {
    /// How many LPs there are.
    fn lps(&self) -> usize;

    /// An LP's name.
    fn name(&self, lp: LpId) -> String {
        format!("LP{}", lp.0)
    }

    /// When the run ends unless the scenario says otherwise. `None` runs until no events are left.
    fn end(&self) -> Option<f64>;

    /// No event is earlier than this.
    fn first_time(&self) -> f64 {
        0.0
    }

    /// No event is later than this, if the model can tell.
    fn last_time(&self) -> Option<f64> {
        None
    }

    /// The latest event that is there from the start, for a model that cannot tell its last.
    fn last_start_time(&self) -> Option<f64> {
        None
    }

    /// The wall-clock time that an event takes.
    fn cost(&self, _lp: LpId, _event: Event, _timing: &mut Timing<'_>) -> f64 {
        1.0
    }

    /// Roughly what an event costs, for a protocol that has yet to time one.
    fn usual_cost(&self) -> f64 {
        1.0
    }

    /// The wall-clock time that this message spends in transit, beyond the delay that all have.
    fn delay(&self, _message: Event) -> f64 {
        0.0
    }

    /// The wall-clock time that an LP is set to wait before it starts this event.
    fn set_wait(&self, _lp: LpId, _event: Event) -> f64 {
        0.0
    }

    /// Whether [`Self::delay`] or [`Self::set_wait`] is ever more than zero.
    fn has_delays(&self) -> bool {
        false
    }

    /// Events completed per unit of wall-clock time by all LPs together, when nothing hinders them.
    fn event_rate(&self) -> f64 {
        1.0
    }

    /// How to get the model's speedup from the rate at which GVT rises, where the literature does so.
    fn gauge(&self) -> Option<Gauge> {
        None
    }

    /// Roughly the virtual time in which `events` events commit, for sizing a long run.
    fn time_for(&self, events: f64) -> f64 {
        (events / self.lps() as f64).ceil()
    }

    /// The lookahead of every link, if each LP may send to every other and all links are alike. It
    /// spares protocols the listing of them all.
    fn uniform_lookahead(&self) -> Option<Lookahead> {
        None
    }

    /// The other LPs that `lp` may send to. Conservative protocols rely on it.
    fn links(&self, lp: LpId) -> Vec<Link> {
        let lookahead = self.uniform_lookahead().unwrap_or(Lookahead::both(0.0));
        others(self.lps(), lp).map(|to| Link { to, lookahead }).collect()
    }

    /// The least lookahead of `lp`'s links, after a timer and after a message.
    fn lookahead(&self, lp: LpId) -> Lookahead {
        let least = || self.links(lp).iter().map(|link| link.lookahead).fold(Lookahead::INFINITE, Lookahead::min);
        self.uniform_lookahead().filter(|_| self.lps() > 1).unwrap_or_else(least)
    }

    /// If its parameters change during the run, the model that it is in each period.
    fn periods(&self) -> &[Period] {
        &[]
    }

    /// How its LPs fall into clusters, if it has a way of its own.
    fn clusters(&self) -> Option<Clusters> {
        None
    }

    /// What a message with this payload is called, if it has a name.
    fn label(&self, _payload: u64) -> Option<String> {
        None
    }

    /// How a message with this payload uses its LP's state, if the model can tell.
    fn access(&self, _payload: u64) -> Option<Access> {
        None
    }

    /// The contents of a message that has just been sent with this payload.
    fn show_message(&self, _payload: u64) -> Fields {
        Fields::new()
    }

    /// Why its events cannot be undone by [`Behaviour::reverse`], or `None` if they can.
    fn why_irreversible(&self) -> Option<String> {
        Some("it has no reverse handlers".to_owned())
    }
}

/// Every LP of `lps` but `lp`.
pub fn others(lps: usize, lp: LpId) -> impl Iterator<Item = LpId> {
    (0..lps as u32).map(LpId).filter(move |other| *other != lp)
}

/// What a cost may depend on besides the event.
pub struct Timing<'a> {
    /// Draws for timing. They never roll back, and the model's handlers never see them.
    pub random: &'a mut Stream,
    /// No timer event has finished since the LP last rolled back.
    pub after_rollback: bool,
}

/// Turns GVT's rise per unit of wall-clock time into a model's figure of merit.
#[derive(Clone, Copy, Debug)]
pub enum Gauge {
    /// Multiply by this for the speedup.
    Speedup(f64),
    /// Multiply by this for the progress rate.
    ProgressRate(f64),
}

/// Whether an event reads and changes its LP's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub reads: bool,
    pub writes: bool,
}
