//! Reads a scenario's `interference`: the messages that a user delayed, and the events and LPs that they slowed.

use super::bookmark::time;
use super::lesson::LessonReader;
use super::syntax::{FieldNodes, Node};
use crate::base::error::{Result, find};
use crate::timewarp::process::{Act, Interference};

const MOST_INTERFERENCES: usize = 1000;

impl LessonReader<'_> {
    pub fn interference(&self, fields: &FieldNodes<'_>) -> Result<Vec<Interference<String>>> {
        fields.list("interference", MOST_INTERFERENCES)?.into_iter().map(|node| self.read_interference(node)).collect()
    }

    fn read_interference(&self, node: Node<'_>) -> Result<Interference<String>> {
        let kinds: [(&str, &[&str]); 3] =
            [("Delay", &["lp", "to", "time", "by"]), ("Slow", &["lp", "time", "by"]), ("Stall", &["lp", "at", "by"])];
        let (kind, names) = node.blame(find("kind of interference", &node.checked_tag()?, kinds, |(name, _)| name))?;
        let fields = node.fields(names)?;
        let number = |name| fields.require(name)?.value(&time(name));
        let act = match kind {
            "Delay" => Act::Delay { to: self.lp(fields.require("to")?)?, time: number("time")? },
            "Slow" => Act::Slow { time: number("time")? },
            _ => Act::Stall { at: number("at")? },
        };
        Ok(Interference { lp: self.lp(fields.require("lp")?)?, act, by: number("by")? })
    }
}
