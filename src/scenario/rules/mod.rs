//! Reads and checks `Rules`.

mod code;
mod data;
mod parameters;

use std::sync::Arc;

use super::names::Names;
use super::script::MOST_EVENTS;
use super::syntax::{FieldNodes, Node, SourceText};
use super::{Scenario, Side};
use crate::base::error::{Error, Result, find, same_name};
use crate::base::parameter::{Parameter, Values};
use crate::model::Structure;
use crate::model::builtin::rules::{
    Amount, Cost, EventHandler, GIVEN_NAMES, KIND, LpFamily, LpName, Receivers, Rules, StartEvent, limits,
};
use code::CodeReader;

const FIELDS: &[&str] = &["parameters", "lps", "start", "on", "lookahead"];
const MOST_FAMILIES: usize = 1000;
const MOST_HANDLERS: usize = 256;
const MOST_KIB: usize = 1024;
const TIME: Parameter = Parameter::real("time", "", 0.0, (0.0, 1e12));
/// What the formula for `to` sees, besides the parameters.
const MEMBER_NAMES: [&str; 3] = ["me", "index", "count"];

/// The rules that `node` holds.
pub fn read(node: Node<'_>) -> Result<Rules> {
    if node.as_written().len() > MOST_KIB << 10 {
        return Err(node.error(format_args!("rules may take {MOST_KIB} KiB at most")));
    }
    let fields = node.fields(FIELDS)?;
    let mut parameters = fields.get("parameters").map(parameters::read).transpose()?.unwrap_or_default();
    let reader = CodeReader::new(node, &parameters);

    let lps = fields.require("lps")?;
    let family_fields = lps.list(MOST_FAMILIES)?.into_iter().map(family_fields).collect::<Result<Vec<_>>>()?;
    if family_fields.is_empty() {
        return Err(lps.error("rules need at least one LP"));
    }
    let names = Names::declare("LP", family_fields.iter().map(|own| own.require("name")).collect::<Result<_>>()?)?;
    let lps = LpNames { are_families: family_fields.iter().map(|own| own.get("count").is_some()).collect(), names };
    let families = family_fields.iter().map(|own| family(own, &lps, &reader)).collect::<Result<Vec<_>>>()?;

    let handlers = handlers(fields.require("on")?, &reader)?;
    let start = fields.list("start", MOST_EVENTS)?.into_iter().map(|event| start_event(event, &lps, &handlers));
    let start = start.collect::<Result<_>>()?;
    let lookahead = reader.amount(fields.get("lookahead"), &limits::LOOKAHEAD, "`lookahead`")?;
    for parameter in &mut parameters {
        parameter.is_changeable = !families.iter().any(|family| family.is_shaped_by(parameter.name));
    }
    Ok(Rules {
        text: code::unindented(node.as_written()),
        first_line: node.line(),
        parameters,
        families,
        start,
        handlers,
        lookahead,
    })
}

fn family_fields(node: Node<'_>) -> Result<FieldNodes<'_>> {
    if !node.is_structure() {
        return Err(node.error(format_args!("write an LP as (name: {:?})", node.word())));
    }
    node.fields(&["name", "count", "state", "init", "to"])
}

/// The names in `lps`.
struct LpNames<'a> {
    names: Names<'a>,
    are_families: Vec<bool>,
}

impl LpNames<'_> {
    /// What `node` names: an LP, a family, or one member of a family. `user` is for an error.
    fn look_up(&self, node: Node<'_>, user: &str) -> Result<LpName> {
        let name = node.word();
        let member_of = |family: usize| {
            let member =
                name.strip_prefix(self.names.name(family)).filter(|_| self.are_families[family])?.parse().ok()?;
            Some(LpName { name: name.clone(), family, member: Some(member) })
        };
        let families = 0..self.are_families.len();
        if families.clone().all(|family| self.names.name(family) != name)
            && let Some(member) = families.into_iter().find_map(member_of)
        {
            return Ok(member);
        }
        Ok(LpName { family: self.names.look_up(node, || format!("`{user}`"))?, name, member: None })
    }
}

fn family(fields: &FieldNodes<'_>, lps: &LpNames<'_>, reader: &CodeReader<'_>) -> Result<LpFamily> {
    let name = fields.require("name")?.name()?;
    let title = |field: &str| format!("the `{field}` of `{name}`");
    let to = match fields.get("to") {
        None => Receivers::All,
        Some(list) if list.is_list() => {
            let names = list.list(MOST_FAMILIES)?.into_iter().map(|node| lps.look_up(node, "to"));
            Receivers::Named(names.collect::<Result<_>>()?)
        }
        Some(node) => match lps.look_up(node, "to") {
            Ok(one) => Receivers::Named(vec![one]),
            Err(unknown) if node.word().chars().all(char::is_alphanumeric) => return Err(unknown),
            Err(_) => Receivers::Formula(reader.code(node, title("to"), &MEMBER_NAMES)?),
        },
    };
    Ok(LpFamily {
        count: fields
            .get("count")
            .map(|node| reader.amount(Some(node), &limits::COUNT, &title("count")))
            .transpose()?,
        state: data::read(fields.get("state"))?,
        init: fields.get("init").map(|node| reader.code(node, title("init"), &GIVEN_NAMES)).transpose()?,
        to,
        name,
    })
}

fn handlers(on: Node<'_>, reader: &CodeReader<'_>) -> Result<Vec<EventHandler>> {
    let entries = data::distinct_entries(on, MOST_HANDLERS, "handler")?;
    let read = |(event, node): (String, Node<'_>)| {
        let title = format!("handler `{event}`");
        let fields = node.is_structure().then(|| node.fields(&["cost", "run", "undo"])).transpose()?;
        let field = |name| fields.as_ref().and_then(|fields| fields.get(name));
        let run = fields.as_ref().map_or(Ok(node), |fields| fields.require("run"))?;
        let undo = field("undo").map(|undo| reader.code(undo, format!("the `undo` of `{event}`"), &GIVEN_NAMES));
        Ok(EventHandler {
            cost: cost(field("cost"), &format!("the cost of `{event}`"), reader)?,
            run: reader.code(run, title, &GIVEN_NAMES)?,
            undo: undo.transpose()?,
            event,
        })
    };
    entries.into_iter().map(read).collect()
}

fn cost(node: Option<Node<'_>>, title: &str, reader: &CodeReader<'_>) -> Result<Cost<Amount>> {
    const FORMS: &str = "write a random cost as Exponential(mean: 2) or Uniform(from: 1, to: 3), with no quotes";
    let Some(random) = node.filter(Node::is_structure) else {
        if let Some(node) = node
            .filter(|node| ["exponential(", "uniform("].iter().any(|draw| node.word().to_lowercase().contains(draw)))
        {
            return Err(node.error(FORMS));
        }
        return reader.amount(node, &limits::COST, title).map(Cost::Fixed);
    };
    let amount = |fields: &FieldNodes<'_>, name| reader.amount(Some(fields.require(name)?), &limits::COST, title);
    let is_named = |name| same_name(&random.tag(), name) && random.entries().is_ok();
    if is_named("Exponential") {
        Ok(Cost::Exponential { mean: amount(&random.fields(&["mean"])?, "mean")? })
    } else if is_named("Uniform") {
        let fields = random.fields(&["from", "to"])?;
        Ok(Cost::Uniform { from: amount(&fields, "from")?, to: amount(&fields, "to")? })
    } else {
        Err(random.error(FORMS))
    }
}

fn start_event(node: Node<'_>, lps: &LpNames<'_>, handlers: &[EventHandler]) -> Result<StartEvent> {
    let fields = node.fields(&["lp", "time", "event", "data"])?;
    let event = fields.require("event")?;
    let (handler, _) =
        event.blame(find("handler", &event.word(), handlers.iter().enumerate(), |(_, own)| &own.event))?;
    Ok(StartEvent {
        lp: lps.look_up(fields.require("lp")?, "start")?,
        time: fields.require("time")?.value(&TIME)?,
        handler,
        data: Arc::new(data::read(fields.get("data"))?),
    })
}

impl Scenario {
    /// Its model's rules, if it is written in them.
    pub fn rules(&self) -> Option<&Arc<Rules>> {
        if let Structure::Rules(rules) = &self.structure { Some(rules) } else { None }
    }

    /// The same with `text` for its rules, whose lines count from `first_line`. A parameter keeps the value
    /// that was set for it only while its declaration stays as it was.
    pub fn with_rules(&self, text: &str, first_line: usize) -> Result<Self> {
        let lines_before = "\n".repeat(first_line - 1);
        let text = format!("{lines_before}{text}\n");
        let document = SourceText::new(&text, "");
        let root = document.root()?;
        if !same_name(&root.tag(), KIND.name) {
            return Err(root.error("rules start with their name, as in Rules(lps: …)"));
        }
        if !root.comments_around().is_empty() {
            return Err(root.error("a comment goes inside the brackets of `Rules`"));
        }
        let rules = read(root)?;
        let mut scenario = Self { model: rules.kind(), structure: Structure::Rules(rules.into()), ..self.clone() };
        let is_kept = |old: &Parameter| scenario.model.parameters.contains(old);
        let stale: Vec<&Parameter> = self.model.parameters.iter().filter(|old| !is_kept(old)).collect();
        let forget = |values: &mut Values| stale.iter().for_each(|old| values.unset(old));
        forget(&mut scenario.values);
        scenario.sides.iter_mut().for_each(|Side { values, .. }| forget(values));
        scenario.lesson.iter_mut().for_each(|step| forget(&mut step.set));
        scenario.changes.iter_mut().for_each(|change| forget(&mut change.set));
        scenario.changes.retain(|change| !change.set.is_empty());
        scenario.sliders = self.sliders.iter().filter(|name| scenario.binding(name).is_ok()).cloned().collect();
        (0..scenario.sides.len()).try_for_each(|side| scenario.setup(side).map(drop))?;
        scenario.prune()?;
        // Its lesson may speak of an LP that is gone, and the file must open again.
        if !scenario.lesson.is_empty() && Self::parse(&scenario.to_text(), "", "").is_err() {
            return Err(Error::Input(
                "the scenario's lesson needs an LP or a parameter that is no longer there".to_owned(),
            ));
        }
        Ok(scenario)
    }
}
