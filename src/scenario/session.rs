//! What a user did to a scenario in the window: interference, the order of lanes, and where they stood.

use super::lesson::{self, Reader, View};
use super::syntax::{Fields, Node};
use crate::analysis::Measure;
use crate::error::{Result, find};
use crate::executor::{Act, Interference};
use crate::model::MAX_LPS;
use crate::parameter::Parameter;

const MOST_INTERFERENCES: usize = 1000;

const fn time(name: &'static str) -> Parameter {
    Parameter::real(name, "", 0.0, (0.0, 1e12))
}

/// The view and the playhead to open with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bookmark {
    pub view: View,
    pub range: Option<(f64, f64)>,
    pub playhead: f64,
    pub hindsight: bool,
    /// For the theory view: a ready-made plot's name, or one or two parameters to sweep.
    pub plot: Vec<String>,
    /// What the theory view plots, or what the tournament is ranked by.
    pub measure: Option<Measure>,
}

pub(super) fn bookmark(node: Node<'_>) -> Result<Bookmark> {
    let fields = node.fields(&["show", "range", "playhead", "hindsight", "plot", "measure"])?;
    let (view, range) = (lesson::view(&fields, "show")?, lesson::range(&fields)?);
    let plot = fields.list("plot", 2)?.iter().map(Node::word).collect();
    let measure = fields.get("measure").map(|node| node.blame(Measure::named(&node.word()))).transpose()?;
    Ok(Bookmark {
        view,
        range,
        plot,
        measure,
        playhead: fields.value(&time("playhead"))?,
        hindsight: fields.is_on("hindsight")?,
    })
}

impl Reader<'_> {
    pub fn lanes(&self, fields: &Fields<'_>) -> Result<Vec<String>> {
        let nodes = fields.list("lanes", MAX_LPS)?;
        super::names::Names::declare("LP", nodes.clone())?;
        let mut lanes: Vec<String> = nodes.into_iter().map(|node| self.lp(node)).collect::<Result<_>>()?;
        // Two spellings may name one LP.
        let mut seen = std::collections::HashSet::new();
        lanes.retain(|name| seen.insert(name.clone()));
        Ok(lanes)
    }

    pub fn interference(&self, fields: &Fields<'_>) -> Result<Vec<Interference<String>>> {
        fields.list("interference", MOST_INTERFERENCES)?.into_iter().map(|node| self.change(node)).collect()
    }

    fn change(&self, node: Node<'_>) -> Result<Interference<String>> {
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
