//! Reads and checks the nodes of a `QueueingNetwork`.

use super::names::Names;
use super::syntax::{FieldNodes, Node};
use crate::base::error::{Result, find};
use crate::base::event::LpId;
use crate::base::parameter::Parameter;
use crate::model::MAX_LPS;
use crate::model::builtin::queueing::{self, Network, Role};

const MEAN: Parameter = Parameter::real("mean", "", 1.0, (1e-3, 1e6));

/// Each role's name and fields.
const ROLES: [(&str, Role, &[&str]); 5] = [
    ("Source", Role::Source, &["name", "mean", "to"]),
    ("Server", Role::Server, &["name", "mean", "to"]),
    ("Fork", Role::Fork, &["name", "to"]),
    ("Merge", Role::Merge, &["name", "to"]),
    ("Sink", Role::Sink, &["name"]),
];

pub fn read(list: Node<'_>) -> Result<Network> {
    let mut written: Vec<(Role, FieldNodes<'_>)> = Vec::new();
    for node in list.list(MAX_LPS)? {
        let (_, role, fields) = node.blame(find("kind of node", &node.checked_tag()?, ROLES, |(name, ..)| name))?;
        written.push((role, node.fields(fields)?));
    }
    if written.iter().all(|(role, _)| *role != Role::Source) {
        return Err(list.error("a network needs at least one `Source`"));
    }
    let names = Names::declare("LP", written.iter().map(|(_, fields)| fields.require("name")).collect::<Result<_>>()?)?;
    let mut nodes = Vec::new();
    for (index, (role, fields)) in written.iter().enumerate() {
        let destination = |destination: Node<'_>| {
            let to = names.look_up(destination, || format!("node `{}`", names.name(index)))?;
            if written[to].0 == Role::Source {
                return Err(destination.error(format_args!("{} is a source, and takes no jobs", names.cite(to))));
            }
            Ok(LpId(to as u32))
        };
        let to = destinations(*role, fields)?.into_iter().map(destination).collect::<Result<_>>()?;
        nodes.push(queueing::NetworkNode {
            name: names.name(index).to_owned(),
            role: *role,
            mean: fields.value(&MEAN)?,
            to,
        });
    }
    let instant = nodes.iter().enumerate().filter(|(_, node)| node.role != Role::Server);
    let links = instant.flat_map(|(from, node)| node.to.iter().map(move |to| (from, to.index())));
    names.sort(links, "a job could circle these nodes for ever in no time, since none is a server")?;
    Ok(Network { nodes })
}

/// A fork has a list of ways out, a sink has none, and the rest have one.
fn destinations<'a>(role: Role, fields: &FieldNodes<'a>) -> Result<Vec<Node<'a>>> {
    if role == Role::Sink {
        return Ok(Vec::new());
    }
    let to = fields.require("to")?;
    let destinations = if to.is_list() { to.list(MAX_LPS)? } else { vec![to] };
    match destinations.len() {
        0 => Err(to.error("jobs need somewhere to go; send them to a `Sink`")),
        2.. if role != Role::Fork => Err(to.error("only a `Fork` has more than one way out")),
        _ => Ok(destinations),
    }
}
