//! The names that a file gives to its LPs, events and nodes, and the links between them.

use std::cell::OnceCell;
use std::collections::HashMap;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::DiGraph;

use super::syntax::Node;
use crate::base::error::{Error, Result, folded};
use crate::base::text;

/// Finds names as [`crate::base::error::find`] does, in a time that does not grow with their number.
pub struct Index {
    kind: &'static str,
    names: Vec<String>,
    exact: OnceCell<HashMap<String, usize>>,
    folded: OnceCell<HashMap<String, usize>>,
}

impl Index {
    pub fn new(kind: &'static str, names: &[String]) -> Self {
        Self { kind, names: names.to_vec(), exact: OnceCell::new(), folded: OnceCell::new() }
    }

    /// The position of the first name that is `name`, or else of the first that is like it.
    pub fn position(&self, name: &str) -> Result<usize> {
        let by =
            |key: fn(&str) -> String| self.names.iter().enumerate().rev().map(|(at, own)| (key(own), at)).collect();
        let exact = self.exact.get_or_init(|| by(str::to_owned)).get(name);
        let found = exact.or_else(|| {
            self.folded.get_or_init(|| by(|own| folded(own).collect())).get(&folded(name).collect::<String>())
        });
        found.copied().ok_or_else(|| Error::unknown(self.kind, name, self.names.iter().map(String::as_str)))
    }
}

/// Names with the places where they were given.
pub struct Names<'a> {
    index: Index,
    nodes: Vec<Node<'a>>,
}

impl<'a> Names<'a> {
    /// Takes the names in `nodes`, none of which may repeat.
    pub fn declare(kind: &'static str, nodes: Vec<Node<'a>>) -> Result<Self> {
        let names: Vec<String> = nodes.iter().map(Node::name).collect::<Result<_>>()?;
        let index = Index::new(kind, &names);
        for (at, name) in names.iter().enumerate() {
            let first = index.position(name)?;
            if first != at {
                let line = nodes[first].line();
                return Err(nodes[at].error(format_args!("there is already an {kind} `{name}`, on line {line}")));
            }
        }
        Ok(Self { index, nodes })
    }

    pub fn name(&self, index: usize) -> &str {
        &self.index.names[index]
    }

    /// The name and its line, for an error.
    pub fn cite(&self, index: usize) -> String {
        format!("`{}` (line {})", self.name(index), self.nodes[index].line())
    }

    /// The index of what `node` names. `user` says who named it, for an error.
    pub fn look_up(&self, node: Node<'_>, user: impl FnOnce() -> String) -> Result<usize> {
        node.blame(self.index.position(&node.word()).map_err(|error| error.at(user())))
    }

    /// The indices in an order in which every link points forwards. `problem` names a cycle.
    pub fn sort(&self, links: impl Iterator<Item = (usize, usize)>, problem: &str) -> Result<Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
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
                let first = self.nodes[cycle.first().map_or(0, |node| node.index())];
                Err(first.error(format_args!("{problem}: {}", text::list(cited, 8))))
            }
        }
    }
}
