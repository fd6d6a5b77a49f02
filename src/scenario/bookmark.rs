//! Where a user stood in the window when they saved a scenario: its `view`, and the order of its `lanes`.
//!
//! The window restores it when the file is opened. It never changes a run.

use super::lesson::{self, LessonReader, View};
use super::syntax::{FieldNodes, Node};
use crate::base::error::{Result, find};
use crate::base::parameter::Parameter;
use crate::base::time::WallTime;
use crate::measure::Measure;
use crate::model::MAX_LPS;

pub(super) const fn time(name: &'static str) -> Parameter {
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
    /// Whether the playhead is drawn, where that does not follow from where it is.
    pub played: Option<bool>,
    /// Without one, the scenario's usual panel.
    pub panel: Option<SidePanel>,
    pub selected: Option<Selected>,
    pub editing: Option<Editing>,
    pub lesson: Option<LessonPlace>,
    /// The side whose chain is drawn, or whose run is under the theory view's plot, from 0.
    pub side: usize,
}

impl Bookmark {
    /// The wall-clock view over `range`, as it was at `time`.
    pub fn at(time: WallTime, range: Option<(f64, f64)>) -> Self {
        Self { view: View::WallClock, range, playhead: time.get(), hindsight: false, ..Self::default() }
    }

    /// Whether the playhead is drawn.
    pub fn has_played(&self) -> bool {
        self.played.unwrap_or(self.playhead > 0.0 || !self.hindsight)
    }
}

/// How time is spread along a diagram's axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum AxisSpacing {
    /// In proportion
    #[default]
    Linear,
    /// So that every execution has room for its label, however short it is
    Events,
}

pub(super) const SPACINGS: [(&str, AxisSpacing); 2] =
    [("linear", AxisSpacing::Linear), ("events", AxisSpacing::Events)];

/// What the window has on its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SidePanel {
    Closed,
    Plots,
    Numbers,
    Inspect,
    Gvt,
    Records,
}

pub(super) const PANELS: [(&str, SidePanel); 6] = [
    ("closed", SidePanel::Closed),
    ("plots", SidePanel::Plots),
    ("numbers", SidePanel::Numbers),
    ("inspect", SidePanel::Inspect),
    ("gvt", SidePanel::Gvt),
    ("records", SidePanel::Records),
];

/// What was clicked. A run that has no such thing opens with nothing selected.
#[derive(Clone, Debug, PartialEq)]
pub struct Selected {
    pub kind: SelectedKind,
    /// From 0.
    pub side: usize,
    pub lane: String,
    /// How many of its kind came before it on the lane.
    pub index: u32,
    /// Its causes and consequences are followed all the way, and not for one hop.
    pub all_the_way: bool,
}

/// The kinds of thing that can be clicked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SelectedKind {
    Lane,
    Event,
    Message,
    Rollback,
    /// One of a GVT algorithm's. These are counted over the whole run, and not by lane.
    GvtMessage,
}

pub(super) const SELECTED_KINDS: [(&str, SelectedKind); 5] = [
    ("Lane", SelectedKind::Lane),
    ("Event", SelectedKind::Event),
    ("Message", SelectedKind::Message),
    ("Rollback", SelectedKind::Rollback),
    ("GvtMessage", SelectedKind::GvtMessage),
];

/// What was selected in the script editor, by name.
#[derive(Clone, Debug, PartialEq)]
pub enum Editing {
    Lp(String),
    Event(String),
    Send { from: String, to: String },
}

/// How far a class had got in the scenario's lesson.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LessonPlace {
    /// From 0.
    pub step: usize,
    /// The step's question was up.
    pub is_asking: bool,
    /// The user had moved a slider, so the scenario's values stand in place of the step's.
    pub is_adjusted: bool,
}

/// The field `name`, which counts from 1, as an index.
fn index(fields: &FieldNodes<'_>, name: &'static str) -> Result<u32> {
    Ok(fields.value(&Parameter::integer(name, "", 1.0, (1.0, u32::MAX.into())))? as u32 - 1)
}

fn selected(node: Node<'_>) -> Result<Selected> {
    let (_, kind) = node.blame(find("kind of selection", &node.tag(), SELECTED_KINDS, |(name, _)| name))?;
    let fields = node.fields(&["lane", "nth", "side", "all_the_way"])?;
    Ok(Selected {
        kind,
        side: index(&fields, "side")? as usize,
        lane: fields.require("lane")?.word(),
        index: index(&fields, "nth")?,
        all_the_way: fields.is_on("all_the_way")?,
    })
}

fn editing(node: Node<'_>) -> Result<Editing> {
    let fields = node.fields(&["lp", "event", "sends"])?;
    Ok(match (fields.get("lp"), fields.get("sends")) {
        (Some(lp), _) => Editing::Lp(lp.word()),
        (_, Some(to)) => Editing::Send { from: fields.require("event")?.word(), to: to.word() },
        _ => Editing::Event(fields.require("event")?.word()),
    })
}

fn lesson_place(node: Node<'_>) -> Result<LessonPlace> {
    let fields = node.fields(&["step", "asking", "adjusted"])?;
    Ok(LessonPlace {
        step: index(&fields, "step")? as usize,
        is_asking: fields.is_on("asking")?,
        is_adjusted: fields.is_on("adjusted")?,
    })
}

pub(super) fn bookmark(node: Node<'_>) -> Result<Bookmark> {
    let fields = node.fields(&[
        "show",
        "range",
        "playhead",
        "hindsight",
        "plot",
        "measure",
        "played",
        "panel",
        "selected",
        "editing",
        "lesson",
        "side",
    ])?;
    let panel =
        |node: Node<'_>| node.blame(find("panel", &node.word(), PANELS, |(name, _)| name)).map(|(_, panel)| panel);
    let view = lesson::view(&fields, "show")?;
    let range = lesson::range(&fields)?;
    let plot = fields.list("plot", 2)?.iter().map(Node::word).collect();
    let measure = fields.get("measure").map(|node| node.blame(Measure::named(&node.word()))).transpose()?;
    Ok(Bookmark {
        view,
        range,
        plot,
        measure,
        playhead: fields.value(&time("playhead"))?,
        hindsight: fields.is_on("hindsight")?,
        played: fields.get("played").map(|_| fields.is_on("played")).transpose()?,
        panel: fields.get("panel").map(panel).transpose()?,
        selected: fields.get("selected").map(selected).transpose()?,
        editing: fields.get("editing").map(editing).transpose()?,
        side: index(&fields, "side")? as usize,
        lesson: fields.get("lesson").map(lesson_place).transpose()?,
    })
}

impl LessonReader<'_> {
    pub fn lanes(&self, fields: &FieldNodes<'_>) -> Result<Vec<String>> {
        let nodes = fields.list("lanes", MAX_LPS)?;
        super::names::Names::declare("LP", nodes.clone())?;
        let mut lanes: Vec<String> = nodes.into_iter().map(|node| self.lp(node)).collect::<Result<_>>()?;
        // Two spellings may name one LP.
        let mut seen = std::collections::HashSet::new();
        lanes.retain(|name| seen.insert(name.clone()));
        Ok(lanes)
    }
}
