//! Events written out one by one, with what each sends.

mod edit;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::base::error::Error;
use crate::base::event::{Event, LpId};
use crate::base::random::mix;
use crate::base::value::{Fields, Value, field, lookup};
use crate::model::{Access, Behaviour, Context, Link, ModelKind, Structure, System, Timing};

pub static KIND: ModelKind = ModelKind {
    name: "Script",
    parameters: &[],
    build: |_, structure, _| match structure {
        Structure::Script(script) => Ok(Arc::new(Scripted::new(script.clone()))),
        _ => Err(Error::Input("a `Script` needs `lps` and `events`".to_owned())),
    },
};

/// An event's position in its script. It is also the payload of the message that carries it.
pub type EventIndex = usize;

/// LPs and events. No event is sent into the past, and no sends form a cycle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    pub lps: Vec<String>,
    pub events: Vec<ScriptEvent>,
}

/// One event. If no other sends it, it is there from the start.
#[derive(Clone, Debug, PartialEq)]
pub struct ScriptEvent {
    pub id: String,
    pub lp: LpId,
    pub time: f64,
    pub cost: f64,
    pub sends: Vec<EventIndex>,
    pub when: Vec<Condition>,
    /// Wall-clock time that the message carrying this event spends in transit.
    pub delay: f64,
    /// Wall-clock time that the LP waits before it starts this event.
    pub wait: f64,
    pub access: Access,
}

/// Sends that depend on what the LP has already executed.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub executed: EventIndex,
    pub sends: Vec<EventIndex>,
    pub otherwise: Vec<EventIndex>,
}

impl ScriptEvent {
    /// An event that sends nothing, and both reads and writes its LP's state.
    pub fn new(id: impl Into<String>, lp: LpId, time: f64, cost: f64) -> Self {
        let access = Access { reads: true, writes: true };
        Self { id: id.into(), lp, time, cost, sends: Vec::new(), when: Vec::new(), delay: 0.0, wait: 0.0, access }
    }

    /// Every event that this one might send.
    pub fn possible_sends(&self) -> impl Iterator<Item = EventIndex> {
        let conditional = self.when.iter().flat_map(|condition| condition.sends.iter().chain(&condition.otherwise));
        self.sends.iter().chain(conditional).copied()
    }
}

impl Script {
    /// Appends `event` and gives its index.
    pub fn add(&mut self, event: ScriptEvent) -> EventIndex {
        self.events.push(event);
        self.events.len() - 1
    }
}

/// A [`Script`] as a model.
pub struct Scripted {
    script: Arc<Script>,
    /// By LP, the events that nothing sends.
    first_events: Vec<Vec<EventIndex>>,
    /// By event, its bit in its LP's [`ExecutedEvents`], if a condition asks about it.
    bits: Vec<Option<usize>>,
    lookaheads: Vec<BTreeMap<LpId, f64>>,
    first_time: f64,
    /// The mean of the costs that are not zero.
    usual_cost: f64,
}

/// What an LP has executed. The order does not show, so a write need not read.
#[derive(Clone, Default, PartialEq)]
pub struct ExecutedEvents {
    /// A sum of hashes of the events that write.
    sum: u64,
    /// Shared between saved states until an event that a condition asks about changes it.
    asked_about: Arc<Vec<u64>>,
    /// How many events have changed it, and the last of them.
    changes: u64,
    last: Option<u64>,
}

/// The last two fields follow from the first, and are kept only to be shown.
impl std::hash::Hash for ExecutedEvents {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.sum.hash(hasher);
        self.asked_about.hash(hasher);
    }
}

impl Scripted {
    pub fn new(script: Arc<Script>) -> Self {
        let lps = script.lps.len();
        let events = &script.events;
        let sent: BTreeSet<EventIndex> = events.iter().flat_map(ScriptEvent::possible_sends).collect();
        let mut first_events = vec![Vec::new(); lps];
        let mut lookaheads = vec![BTreeMap::new(); lps];
        let mut bits = vec![None; events.len()];
        let mut bits_used = vec![0; lps];
        for (index, event) in events.iter().enumerate() {
            if !sent.contains(&index) {
                first_events[event.lp.index()].push(index);
            }
            for condition in &event.when {
                bits[condition.executed].get_or_insert_with(|| {
                    bits_used[event.lp.index()] += 1;
                    bits_used[event.lp.index()] - 1
                });
            }
            for effect in event.possible_sends().map(|send| &events[send]).filter(|effect| effect.lp != event.lp) {
                let least = lookaheads[event.lp.index()].entry(effect.lp).or_insert(f64::INFINITY);
                *least = gap(event.time, effect.time).min(*least);
            }
        }
        let first_time = events.iter().map(|event| event.time).reduce(f64::min).unwrap_or(0.0);
        let costs: Vec<f64> = events.iter().map(|event| event.cost).filter(|cost| *cost > 0.0).collect();
        let usual_cost = if costs.is_empty() { 1.0 } else { costs.iter().sum::<f64>() / costs.len() as f64 };
        Self { script, first_events, bits, lookaheads, first_time, usual_cost }
    }

    fn event(&self, payload: u64) -> &ScriptEvent {
        &self.script.events[payload as usize]
    }

    fn send(&self, events: &[EventIndex], context: &mut Context<'_>) {
        for &index in events {
            context.send(self.script.events[index].lp, self.script.events[index].time, index as u64);
        }
    }
}

/// `to - from`, rounded so that adding it back never passes `to`.
fn gap(from: f64, to: f64) -> f64 {
    let gap = to - from;
    if from + gap > to { gap.next_down() } else { gap }
}

impl Behaviour for Scripted {
    type State = ExecutedEvents;

    fn start(&self, context: &mut Context<'_>) -> ExecutedEvents {
        self.send(&self.first_events[context.lp().index()], context);
        ExecutedEvents::default()
    }

    fn handle(&self, executed: &mut ExecutedEvents, event: Event, context: &mut Context<'_>) {
        let scripted = self.event(event.payload());
        self.send(&scripted.sends, context);
        for condition in &scripted.when {
            let is_set =
                |bit: usize| executed.asked_about.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1);
            let holds = self.bits[condition.executed].is_some_and(is_set);
            self.send(if holds { &condition.sends } else { &condition.otherwise }, context);
        }
        if scripted.access.writes {
            executed.changes += 1;
            if let Some(last) = executed.last.replace(event.payload()) {
                context.note("last", || last.into());
            }
            executed.sum = executed.sum.wrapping_add(mix(1, event.payload()));
            if let Some(bit) = self.bits[event.payload() as usize] {
                let words = Arc::make_mut(&mut executed.asked_about);
                words.resize(words.len().max(bit / 64 + 1), 0);
                if words[bit / 64] >> (bit % 64) & 1 == 1 {
                    context.note("again", || true.into());
                }
                words[bit / 64] |= 1 << (bit % 64);
            }
        }
    }

    fn reverse(&self, state: &mut ExecutedEvents, event: Event, notes: &Fields, _: &mut Context<'_>) {
        if !self.event(event.payload()).access.writes {
            return;
        }
        state.changes -= 1;
        state.last = lookup(notes, "last").and_then(Value::as_count);
        state.sum = state.sum.wrapping_sub(mix(1, event.payload()));
        if let Some(bit) = self.bits[event.payload() as usize] {
            let words = Arc::make_mut(&mut state.asked_about);
            if lookup(notes, "again").is_none() {
                words[bit / 64] &= !(1 << (bit % 64));
            }
            while words.pop_if(|word| *word == 0).is_some() {}
        }
    }

    fn show_state(&self, _: LpId, state: &ExecutedEvents) -> Fields {
        let last = state.last.and_then(|last| self.label(last)).unwrap_or_else(|| "none".to_owned());
        vec![field("count", state.changes), field("last", last)]
    }
}

impl System for Scripted {
    fn lps(&self) -> usize {
        self.script.lps.len()
    }

    fn name(&self, lp: LpId) -> String {
        self.script.lps[lp.index()].clone()
    }

    fn end(&self) -> Option<f64> {
        None
    }

    fn first_time(&self) -> f64 {
        self.first_time
    }

    fn usual_cost(&self) -> f64 {
        self.usual_cost
    }

    fn last_time(&self) -> Option<f64> {
        Some(self.script.events.iter().map(|event| event.time).fold(0.0, f64::max))
    }

    fn cost(&self, _: LpId, event: Event, _: &mut Timing<'_>) -> f64 {
        self.event(event.payload()).cost
    }

    fn delay(&self, message: Event) -> f64 {
        self.event(message.payload()).delay
    }

    fn has_delays(&self) -> bool {
        true
    }

    fn set_wait(&self, _: LpId, event: Event) -> f64 {
        self.event(event.payload()).wait
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        self.lookaheads[lp.index()].iter().map(|(&to, &lookahead)| Link::new(to, lookahead)).collect()
    }

    fn label(&self, payload: u64) -> Option<String> {
        Some(self.script.events.get(payload as usize)?.id.clone())
    }

    fn access(&self, payload: u64) -> Option<Access> {
        Some(self.script.events.get(payload as usize)?.access)
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
