//! Reads and checks the top level of a scenario file. Scripts, networks, changes and lessons have readers
//! of their own.

use super::names::Index;
use super::syntax::{Node, SourceText};
use super::{
    END, MOST_REPLICATIONS, PACE, Scenario, Side, VERSION, WORKERS, bookmark, changes, lesson, network, rules, script,
};
use crate::base::error::{Result, find, same_name};
use crate::base::parameter::{Parameter, Values, resolve};
use crate::executor::Executor;
use crate::model::{self, AddedModel, KINDS, ModelKind, Structure};
use crate::protocol::ProtocolSpec;

const FIELDS: &[&str] = &[
    "version",
    "title",
    "summary",
    "model",
    "protocols",
    "set",
    "changes",
    "seed",
    "end",
    "endless",
    "executor",
    "workers",
    "pace",
    "replications",
    "sliders",
    "critical_path",
    "axis",
    "variable",
    "course_lesson",
    "interference",
    "lanes",
    "notes",
    "view",
    "lesson",
];
const FILE_VERSION: Parameter = Parameter::integer("version", "", 1.0, (1.0, 1e9));
const REPLICATIONS: Parameter = Parameter::integer("replications", "", 10.0, (1.0, MOST_REPLICATIONS as f64));
const COURSE_LESSON: Parameter = Parameter::integer("course_lesson", "", 1.0, (1.0, 1000.0));
pub(super) const MOST_SIDES: usize = 8;

/// Reads a whole file. `name` is its title if it gives none.
pub fn scenario(source: &SourceText<'_>, name: &str) -> Result<Scenario> {
    let root = source.root()?;
    let fields = root.fields(FIELDS);
    // First, since a newer file may well have fields that this release does not know.
    let version = match &fields {
        Ok(fields) => fields.get("version"),
        Err(_) => root.entries()?.into_iter().find(|(name, _)| same_name(name, "version")).map(|(_, node)| node),
    };
    if let Some(node) = version
        && !node.is_none()
        && node.value(&FILE_VERSION)? > f64::from(VERSION)
    {
        return Err(
            node.error(format_args!("this file is from a newer warpscope; this one reads up to version {VERSION}"))
        );
    }
    let fields = fields?;
    let model = fields.require("model")?;
    let text = |name| fields.get(name).map(|node| node.text()).transpose();
    let mut scenario = Scenario {
        name: name.to_owned(),
        title: text("title")?.unwrap_or_else(|| name.to_owned()),
        summary: text("summary")?.unwrap_or_default(),
        end: fields.optional(&END)?,
        endless: fields.is_on("endless")?,
        workers: fields.optional(&WORKERS)?.map(|workers| workers as usize),
        pace: fields.optional(&PACE)?,
        replications: fields.value(&REPLICATIONS)? as u32,
        critical_path: fields.is_on("critical_path")?,
        variable: text("variable")?.filter(|name| !name.is_empty()),
        course_lesson: fields.optional(&COURSE_LESSON)?.map(|number| number as usize),
        bookmark: fields.get("view").map(bookmark::bookmark).transpose()?,
        ..read_model(model)?
    };
    // Rules are saved as they were written, with the comments inside them.
    scenario.comments = if scenario.rules().is_some() { model.comments_around() } else { source.comments() };
    if let Some(node) = fields.get("seed") {
        scenario.seed = node
            .whole_number()
            .ok_or_else(|| node.error(format_args!("`seed` must be a whole number from 0 to {}", u64::MAX)))?;
    }
    if let Some(node) = fields.get("executor") {
        scenario.executor = node.blame(Executor::named(&node.word()))?;
    }
    if let Some(node) = fields.get("axis") {
        scenario.axis = node.blame(find("axis", &node.word(), bookmark::SPACINGS, |(name, _)| name))?.1;
    }
    let declared = scenario.declared();
    if let Some(node) = fields.get("set") {
        assign(&mut scenario.values, node.entries()?, &declared)?;
    }
    if let Some(node) = fields.get("protocols") {
        scenario.sides =
            node.list(MOST_SIDES)?.into_iter().map(|side| read_side(side, &declared)).collect::<Result<_>>()?;
        if scenario.sides.is_empty() {
            return Err(node.error("name at least one protocol, or leave `protocols` out for Time Warp"));
        }
    }
    for node in fields.list("sliders", declared.len())? {
        scenario.sliders.push(node.blame(scenario.binding(&node.word()))?.parameter.name.to_owned());
    }
    let lps = model.blame(scenario.lp_names())?;
    (1..scenario.sides.len()).try_for_each(|side| model.blame(scenario.setup(side)).map(drop))?;
    changes::read(&fields, &mut scenario)?;
    let reader = lesson::LessonReader {
        declared: &declared,
        lps: &lps,
        index: Index::new("LP", &lps),
        sides: scenario.sides.len(),
    };
    scenario.lanes = reader.lanes(&fields)?;
    scenario.interference = reader.interference(&fields)?;
    scenario.notes = reader.notes(&fields)?;
    scenario.lesson = reader.steps(&fields)?;
    Ok(scenario)
}

fn read_model(node: Node<'_>) -> Result<Scenario> {
    let name = node.checked_tag()?;
    if name.is_empty() {
        return Err(node.error("a model starts with its name, as in Phold(lps: 4)"));
    }
    let added = AddedModel::all();
    let kinds = added.iter().map(|added| added.kind).chain(KINDS.iter().copied());
    let kind: &ModelKind = node.blame(find("model", &name, kinds, |kind| kind.name))?;
    if *kind == model::builtin::script::KIND {
        return Ok(Scenario::new(kind, Structure::Script(script::read(node)?.into())));
    }
    if *kind == model::builtin::rules::KIND {
        let rules = rules::read(node)?;
        return Ok(Scenario::new(rules.kind(), Structure::Rules(rules.into())));
    }
    let mut entries = if node.is_structure() { node.entries()? } else { Vec::new() };
    let mut scenario = Scenario::new(
        kind,
        added.into_iter().find(|added| added.kind == kind).map_or(Structure::None, Structure::Added),
    );
    if *kind == model::builtin::queueing::KIND {
        let index = entries.iter().position(|(name, _)| same_name(name, "nodes"));
        let (_, nodes) = entries.remove(index.ok_or_else(|| node.error("`nodes` is missing"))?);
        if let Some((_, again)) = entries.iter().find(|(name, _)| same_name(name, "nodes")) {
            return Err(again.error("`nodes` is given twice"));
        }
        scenario.structure = Structure::Network(network::read(nodes)?.into());
    }
    assign(&mut scenario.values, entries, kind.parameters)?;
    Ok(scenario)
}

fn read_side(node: Node<'_>, declared: &[Parameter]) -> Result<Side> {
    let named = |node: Node<'_>| node.blame(ProtocolSpec::named(&node.word())).map(Side::new);
    if !node.is_structure() {
        return named(node);
    }
    let fields = node.fields(&["protocol", "title", "set"])?;
    let mut side = named(fields.require("protocol")?)?;
    side.title = fields.get("title").map(|node| node.text()).transpose()?;
    if let Some(node) = fields.get("set") {
        assign(&mut side.values, node.entries()?, declared)?;
    }
    Ok(side)
}

/// Sets what `entries` name. `q1` may refine an earlier `q`, but no entry may undo the whole of another.
pub fn assign(values: &mut Values, entries: Vec<(String, Node<'_>)>, declared: &[Parameter]) -> Result<()> {
    let mut earlier: Vec<(String, Vec<Parameter>)> = Vec::new();
    for (name, node) in entries {
        let targets = node.blame(resolve(&name, declared))?;
        if let Some((first, _)) = earlier.iter().find(|(_, set)| set.iter().all(|own| targets.contains(own))) {
            let again = if *first == name { String::new() } else { format!(", the second time as `{name}`") };
            return Err(node.error(format_args!("`{first}` is given twice{again}")));
        }
        // `None` is also a choice of `balance`.
        if !node.is_none() || targets[0].parse("None").is_ok() {
            node.blame(values.assign(&name, &node.numeral(), declared))?;
        }
        earlier.push((name, targets));
    }
    Ok(())
}
