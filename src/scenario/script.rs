//! Reads and checks a `Script`.

use super::names::Names;
use super::syntax::{FieldNodes, Node};
use crate::base::error::Result;
use crate::base::event::LpId;
use crate::base::parameter::Parameter;
use crate::base::text;
use crate::model::builtin::script::{Condition, EventIndex, Script, ScriptEvent};
use crate::model::{Access, MAX_LPS};

pub(super) const MOST_EVENTS: usize = 100_000;
/// An event runs once for each time that it is sent, so a short script can ask for very many.
const MOST_EXECUTIONS: f64 = 2e6;

const EVENT_FIELDS: &[&str] = &["id", "lp", "time", "cost", "sends", "when", "delay", "wait", "reads", "writes"];
const TIME: Parameter = Parameter::real("time", "", 0.0, (0.0, 1e12));
const COST: Parameter = Parameter::real("cost", "", 1.0, (0.0, 1e6));
const DELAY: Parameter = Parameter::real("delay", "", 0.0, (0.0, 1e6));
const WAIT: Parameter = Parameter::real("wait", "", 0.0, (0.0, 1e6));
const READS: Parameter = Parameter::switch("reads", "", true);
const WRITES: Parameter = Parameter::switch("writes", "", true);

pub fn read(node: Node<'_>) -> Result<Script> {
    let fields = node.fields(&["lps", "events"])?;
    let lp_nodes = fields.require("lps")?.list(MAX_LPS)?;
    if lp_nodes.is_empty() {
        return Err(fields.require("lps")?.error("a script needs at least one LP"));
    }
    let names = lp_nodes.iter().map(Node::word).collect();
    let lps = Names::declare("LP", lp_nodes)?;
    let events = fields.require("events")?.list(MOST_EVENTS)?;
    let events: Vec<FieldNodes<'_>> = events.iter().map(|event| event.fields(EVENT_FIELDS)).collect::<Result<_>>()?;
    let ids = Names::declare("event", events.iter().map(|event| event.require("id")).collect::<Result<_>>()?)?;

    let mut reader = ScriptReader { script: Script { lps: names, events: Vec::new() }, ids };
    for (index, event) in events.iter().enumerate() {
        let id = reader.ids.name(index);
        let lp = LpId(lps.look_up(event.require("lp")?, || format!("event `{id}`"))? as u32);
        reader.script.add(ScriptEvent {
            delay: event.value(&DELAY)?,
            wait: event.value(&WAIT)?,
            access: Access { reads: event.value(&READS)? != 0.0, writes: event.value(&WRITES)? != 0.0 },
            ..ScriptEvent::new(id, lp, event.require("time")?.value(&TIME)?, event.value(&COST)?)
        });
    }
    for (index, event) in events.iter().enumerate() {
        reader.script.events[index].sends = reader.sends(index, event, "sends")?;
        let conditions = event.list("when", MOST_EVENTS)?.into_iter().map(|node| reader.condition(index, node));
        reader.script.events[index].when = conditions.collect::<Result<_>>()?;
    }
    reader.check_growth(node)?;
    Ok(reader.script)
}

struct ScriptReader<'a> {
    script: Script,
    ids: Names<'a>,
}

impl ScriptReader<'_> {
    fn event(&self, user: EventIndex, node: Node<'_>) -> Result<EventIndex> {
        self.ids.look_up(node, || format!("event `{}`", self.ids.name(user)))
    }

    fn sends(&self, sender: EventIndex, fields: &FieldNodes<'_>, name: &str) -> Result<Vec<EventIndex>> {
        let send = |node: Node<'_>| {
            let sent = self.event(sender, node)?;
            let now = self.script.events[sender].time;
            let then = self.script.events[sent].time;
            if then < now {
                let sender = self.ids.cite(sender);
                let sent = self.ids.cite(sent);
                return Err(
                    node.error(format_args!("{sender} at time {now} sends {sent} into the past, to time {then}"))
                );
            }
            Ok(sent)
        };
        fields.list(name, MOST_EVENTS)?.into_iter().map(send).collect()
    }

    fn condition(&self, asker: EventIndex, node: Node<'_>) -> Result<Condition> {
        let fields = node.fields(&["executed", "sends", "otherwise"])?;
        let executed = self.event(asker, fields.require("executed")?)?;
        let own = &self.script.events[asker];
        let other = &self.script.events[executed];
        let obstacle = [
            (own.lp != other.lp, "that is on another LP"),
            (!own.access.reads, "it is marked `reads: false`"),
            (!other.access.writes, "that is marked `writes: false`"),
        ];
        if let Some((_, why)) = obstacle.iter().find(|(is_so, _)| *is_so) {
            let asker = self.ids.cite(asker);
            let executed = self.ids.cite(executed);
            return Err(node.error(format_args!("{asker} cannot know whether {executed} was executed: {why}")));
        }
        Ok(Condition {
            executed,
            sends: self.sends(asker, &fields, "sends")?,
            otherwise: self.sends(asker, &fields, "otherwise")?,
        })
    }

    /// Refuses sends that would never end, or would multiply beyond reason.
    fn check_growth(&self, node: Node<'_>) -> Result<()> {
        let events = &self.script.events;
        let links =
            events.iter().enumerate().flat_map(|(from, event)| event.possible_sends().map(move |to| (from, to)));
        // How many events one execution of each can lead to, itself included.
        let mut descendants = vec![0.0; events.len()];
        let mut is_sent = vec![false; events.len()];
        for index in self.ids.sort(links, "these events send each other in a cycle")?.into_iter().rev() {
            let sum = |sends: &[EventIndex]| sends.iter().map(|&sent| descendants[sent]).sum::<f64>();
            let branches =
                events[index].when.iter().map(|condition| sum(&condition.sends).max(sum(&condition.otherwise)));
            descendants[index] = 1.0 + sum(&events[index].sends) + branches.sum::<f64>();
            events[index].possible_sends().for_each(|sent| is_sent[sent] = true);
        }
        if descendants.iter().zip(is_sent).filter(|(_, is_sent)| !is_sent).map(|(count, _)| count).sum::<f64>()
            > MOST_EXECUTIONS
        {
            let most = text::grouped(MOST_EXECUTIONS as u64);
            return Err(node.error(format_args!(
                "an event runs each time it is sent, and these sends multiply to over {most} events"
            )));
        }
        Ok(())
    }
}
