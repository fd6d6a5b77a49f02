//! The names that a file gives to its LPs, events and nodes, and the links between them.

use std::collections::HashMap;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::DiGraph;

use super::syntax::Node;
use crate::error::{Result, find};
use crate::text;

pub struct Names<'a> {
    kind: &'static str,
    declared: Vec<(String, Node<'a>)>,
    indices: HashMap<String, usize>,
}

impl<'a> Names<'a> {
    /// Takes the names in `nodes`, none of which may repeat.
    pub fn declare(kind: &'static str, nodes: Vec<Node<'a>>) -> Result<Self> {
        let mut names = Self { kind, declared: Vec::new(), indices: HashMap::new() };
        for node in nodes {
            let name = node.word();
            if let Some(first) = names.indices.insert(name.clone(), names.declared.len()) {
                let line = names.declared[first].1.line();
                return Err(node.error(format_args!("there is already an {kind} `{name}`, on line {line}")));
            }
            names.declared.push((name, node));
        }
        Ok(names)
    }

    pub fn name(&self, index: usize) -> &str {
        &self.declared[index].0
    }

    /// The name and its line, for an error.
    pub fn cite(&self, index: usize) -> String {
        format!("`{}` (line {})", self.name(index), self.declared[index].1.line())
    }

    /// The index of what `node` names. `user` says who named it, for an error.
    pub fn look_up(&self, node: Node<'_>, user: impl FnOnce() -> String) -> Result<usize> {
        let name = node.word();
        if let Some(&index) = self.indices.get(&name) {
            return Ok(index);
        }
        let found = find(self.kind, &name, self.declared.iter().enumerate(), |(_, (name, _))| name);
        Ok(node.blame(found.map_err(|error| error.at(user())))?.0)
    }

    /// The indices in an order in which every link points forwards. `problem` names a cycle.
    pub fn sort(&self, links: impl Iterator<Item = (usize, usize)>, problem: &str) -> Result<Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        self.declared.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(links.map(|(from, to)| (from as u32, to as u32)));
        match toposort(&graph, None) {
            Ok(order) => Ok(order.into_iter().map(|node| node.index()).collect()),
            Err(_) => {
                let is_cycle = |nodes: &Vec<_>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
                let mut cycle = kosaraju_scc(&graph).into_iter().find(is_cycle).unwrap_or_default();
                cycle.sort();
                // Finding a line takes a pass over the file, so only those that are shown are cited.
                let cited = cycle
                    .iter()
                    .enumerate()
                    .map(|(nth, node)| if nth < 8 { self.cite(node.index()) } else { String::new() });
                let first = self.declared[cycle.first().map_or(0, |node| node.index())].1;
                Err(first.error(format_args!("{problem}: {}", text::list(cited, 8))))
            }
        }
    }
}
