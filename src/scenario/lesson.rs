//! A lesson: steps through a scenario, each tied to something that happens in its run.
//!
//! This reads the steps. `explain::landmarks` finds their moments in a run.

use super::answer::LessonAnswer;
use super::caption::{Piece, Placeholder, Quantity, pieces};
use super::names::Index;
use super::syntax::{FieldNodes, Node};
use crate::base::error::{Result, find, same_name};
use crate::base::parameter::{Parameter, Values};

const MOST_STEPS: usize = 500;
const STEP_FIELDS: &[&str] = &[
    "ask",
    "answer",
    "caption",
    "at",
    "view",
    "range",
    "highlight",
    "inspect",
    "network",
    "plots",
    "hindsight",
    "critical_path",
    "variable",
    "set",
];
const TIME: Parameter = Parameter::real("time", "", 0.0, (0.0, 1e12));
const NTH: Parameter = Parameter::integer("nth", "", 1.0, (1.0, 1e9));

/// What fills the middle of the window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    WallClock,
    VirtualTime,
    Theory,
    /// The editor, for a `Script`.
    Script,
    /// The tournament.
    Compare,
    /// The LPs, channels and clusters.
    Topology,
    /// The Markov chain of one side.
    Chain,
}

impl View {
    /// Whether it shows the runs as they stand at the playhead, with no axis of time.
    pub fn is_instant(self) -> bool {
        matches!(self, Self::Topology | Self::Chain)
    }
}

pub const VIEWS: [(&str, View); 7] = [
    ("wall-clock", View::WallClock),
    ("virtual-time", View::VirtualTime),
    ("theory", View::Theory),
    ("script", View::Script),
    ("compare", View::Compare),
    ("topology", View::Topology),
    ("chain", View::Chain),
];

/// A kind of thing that happens in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landmark {
    Start,
    End,
    /// An event completes.
    Event,
    /// These three leave their sender.
    Message,
    Antimessage,
    NullMessage,
    Rollback,
    /// A wait begins.
    Wait,
    Deadlock,
    /// GVT reaches `time`.
    Gvt,
    /// These three are the GVT algorithm's: an LP gives its minimum or acknowledges a message, and a round ends.
    Report,
    Acknowledgement,
    Estimate,
    /// These three are what `Event`, `Rollback` and the messages leave out. A rollback cuts an event short.
    AbandonedEvent,
    /// A rollback that wastes no time.
    FreeRollback,
    /// Any other arrow of the protocol's leaves, such as a request.
    Notice,
}

pub const LANDMARKS: [(&str, Landmark); 16] = [
    ("Start", Landmark::Start),
    ("End", Landmark::End),
    ("Event", Landmark::Event),
    ("Message", Landmark::Message),
    ("Antimessage", Landmark::Antimessage),
    ("NullMessage", Landmark::NullMessage),
    ("Rollback", Landmark::Rollback),
    ("Wait", Landmark::Wait),
    ("Deadlock", Landmark::Deadlock),
    ("Gvt", Landmark::Gvt),
    ("Report", Landmark::Report),
    ("Acknowledgement", Landmark::Acknowledgement),
    ("Estimate", Landmark::Estimate),
    ("AbandonedEvent", Landmark::AbandonedEvent),
    ("FreeRollback", Landmark::FreeRollback),
    ("Notice", Landmark::Notice),
];

/// The `nth` landmark of its kind that fits, so that a step still finds its moment when costs change.
#[derive(Clone, Debug, PartialEq)]
pub struct Anchor {
    pub landmark: Landmark,
    pub lp: Option<String>,
    /// A virtual time.
    pub time: Option<f64>,
    /// Counted from zero, as is `side`.
    pub nth: usize,
    pub side: usize,
    /// For what travels: half way there, and not as it leaves.
    pub midway: bool,
}

impl Anchor {
    /// The `nth` of the last that fits, however many there are.
    pub const LAST: usize = usize::MAX;

    pub fn first(landmark: Landmark) -> Self {
        Self { landmark, lp: None, time: None, nth: 0, side: 0, midway: false }
    }
}

/// One step of a lesson: a moment of the run, what to show of it, and what to say.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// A question for the class, before anything of the step is shown.
    pub ask: Option<String>,
    /// What a student can reply to it with. Without one, the question is only thought about.
    pub answer: Option<LessonAnswer>,
    /// With `{names}` for numbers from the run.
    pub caption: String,
    pub at: Anchor,
    pub view: View,
    /// The times in view; by default all.
    pub range: Option<(f64, f64)>,
    pub highlight: Vec<Anchor>,
    /// The LP whose queues to show.
    pub inspect: Option<String>,
    pub network: bool,
    /// Shows the plots, with what the protocols adapt first.
    pub plots: bool,
    /// Shows each event's final fate, and not what was known at the playhead.
    pub hindsight: bool,
    pub critical_path: bool,
    /// The variable to write along the lanes, in place of the scenario's. Empty writes none.
    pub variable: Option<String>,
    /// They hold for the later steps too.
    pub set: Values,
}

impl super::Scenario {
    /// The variable that is written along the lanes at `step`.
    pub fn variable_at<'a>(&'a self, step: &'a Step) -> Option<&'a str> {
        step.variable.as_deref().or(self.variable.as_deref()).filter(|name| !name.is_empty())
    }

    /// `base` with what the lesson's steps set, up to and including `step`.
    pub fn values_at(&self, base: &Values, step: Option<usize>) -> Values {
        self.lesson
            .iter()
            .take(step.map_or(0, |step| step + 1))
            .fold(base.clone(), |values, step| values.overlaid(&step.set))
    }
}

/// Reads the parts of a file that refer to the scenario's LPs, sides and parameters.
pub(super) struct LessonReader<'a> {
    pub declared: &'a [Parameter],
    pub lps: &'a [String],
    /// Of `lps`.
    pub index: Index,
    pub sides: usize,
}

pub(super) fn view(fields: &FieldNodes<'_>, name: &str) -> Result<View> {
    fields
        .get(name)
        .map_or(Ok(View::WallClock), |node| Ok(node.blame(find("view", &node.word(), VIEWS, |(name, _)| name))?.1))
}

pub(super) fn range(fields: &FieldNodes<'_>) -> Result<Option<(f64, f64)>> {
    let Some(node) = fields.get("range") else { return Ok(None) };
    let edge = Parameter::real("range", "", 0.0, (-1e13, 1e13));
    match node.pair().iter().flatten().map(|end| end.value(&edge)).collect::<Result<Vec<_>>>()?[..] {
        [from, to] if from < to => Ok(Some((from, to))),
        _ => Err(node.error("a range is two rising times, as in [0, 10]")),
    }
}

impl LessonReader<'_> {
    pub fn lp(&self, node: Node<'_>) -> Result<String> {
        Ok(self.lps[node.blame(self.index.position(&node.word()))?].clone())
    }

    pub fn steps(&self, fields: &FieldNodes<'_>) -> Result<Vec<Step>> {
        fields.list("lesson", MOST_STEPS)?.into_iter().map(|node| self.step(node)).collect()
    }

    fn step(&self, node: Node<'_>) -> Result<Step> {
        let fields = node.fields(STEP_FIELDS)?;

        let mut set = Values::default();
        fields.get("set").map_or(Ok(()), |node| super::read::assign(&mut set, node.entries()?, self.declared))?;
        let at = fields.get("at").map_or(Ok(Anchor::first(Landmark::Start)), |node| self.anchor(node))?;
        Ok(Step {
            ask: fields.get("ask").map(|node| self.caption(node)).transpose()?,
            caption: self.caption(fields.require("caption")?)?,
            answer: self.answer(&fields, &at)?,
            at,
            view: view(&fields, "view")?,
            range: range(&fields)?,
            highlight: fields
                .list("highlight", MOST_STEPS)?
                .into_iter()
                .map(|node| self.anchor(node))
                .collect::<Result<_>>()?,
            inspect: fields.get("inspect").map(|node| self.lp(node)).transpose()?,
            network: fields.is_on("network")?,
            plots: fields.is_on("plots")?,
            hindsight: fields.is_on("hindsight")?,
            critical_path: fields.is_on("critical_path")?,
            variable: fields.get("variable").map(|node| node.text()).transpose()?,
            set,
        })
    }

    /// A caption may be wrapped and indented in its file as its author likes.
    pub fn caption(&self, node: Node<'_>) -> Result<String> {
        let caption = node.text()?.split_whitespace().collect::<Vec<_>>().join(" ");
        self.check_caption(node, &caption)?;
        Ok(caption)
    }

    /// Checks that the run can supply every number in `caption`, which was made from `node`.
    pub fn check_caption(&self, node: Node<'_>, caption: &str) -> Result<()> {
        let pieces = node.blame(pieces(caption, self.declared))?;
        for Placeholder { quantity, side } in pieces.iter().flat_map(Piece::placeholders) {
            if let Some(side) = side.filter(|side| *side >= self.sides) {
                return Err(node.error(format_args!("there is no side {}", side + 1)));
            }
            if let Quantity::Clock(lp) | Quantity::Report(lp) | Quantity::Variable { lp, .. } = quantity {
                node.blame(self.index.position(lp))?;
            }
        }
        Ok(())
    }

    pub fn anchor(&self, node: Node<'_>) -> Result<Anchor> {
        read_anchor(node, self.sides, |lp| self.lp(lp))
    }
}

/// Reads an anchor on one of so many `sides`. `lp` gives the name of the LP that a node means.
pub(super) fn read_anchor(node: Node<'_>, sides: usize, lp: impl Fn(Node<'_>) -> Result<String>) -> Result<Anchor> {
    let (_, landmark) = node.blame(find("anchor", &node.checked_tag()?, LANDMARKS, |(name, _)| name))?;
    if !node.is_structure() {
        return Ok(Anchor::first(landmark));
    }
    let fields = node.fields(&["lp", "time", "nth", "side", "midway"])?;
    let is_last = fields.get("nth").is_some_and(|nth| same_name(&nth.word(), "last"));
    let midway = fields.is_on("midway")?;
    if midway && !matches!(landmark, Landmark::Message | Landmark::Antimessage | Landmark::NullMessage) {
        return Err(node.error("only a Message, Antimessage or NullMessage can be `midway`"));
    }
    Ok(Anchor {
        landmark,
        midway,
        lp: fields.get("lp").map(lp).transpose()?,
        time: fields.optional(&TIME)?,
        nth: if is_last { Anchor::LAST } else { fields.value(&NTH)? as usize - 1 },
        side: fields.value(&Parameter::integer("side", "", 1.0, (1.0, sides as f64)))? as usize - 1,
    })
}
