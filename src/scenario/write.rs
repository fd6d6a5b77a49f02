//! Writes a scenario as text that reads back the same. What has its default is left out.

use std::fmt::Display;

use super::answer::{ChoiceOption, ClickTarget, LessonAnswer, LessonAnswerForm, RightWhen};
use super::bookmark::{Editing, LessonPlace, PANELS, SELECTED_KINDS, SPACINGS, Selected};
use super::lesson::{Anchor, LANDMARKS, Step, VIEWS};
use super::{Bookmark, Note, Scenario, Side, VERSION};
use crate::base::parameter::{Parameter, Values};
use crate::executor::Change;
use crate::model::Structure;
use crate::model::builtin::queueing::{Network, Role};
use crate::model::builtin::script::{Script, ScriptEvent};
use crate::timewarp::process::{Act, Interference};

/// The fields of one structure, in order.
#[derive(Default)]
struct FieldWriter(Vec<String>);

impl FieldWriter {
    fn field(self, name: &str, value: impl Display) -> Self {
        self.optional(name, Some(value))
    }

    fn optional(mut self, name: &str, value: Option<impl Display>) -> Self {
        self.0.extend(value.map(|value| format!("{name}: {value}")));
        self
    }

    fn unless<T: Display + PartialEq>(self, name: &str, value: T, default: T) -> Self {
        self.optional(name, (value != default).then_some(value))
    }

    fn values(self, values: &Values, parameters: &[Parameter]) -> Self {
        let mut set: Vec<&Parameter> = Vec::new();
        for parameter in parameters.iter().filter(|parameter| values.is_set(parameter)) {
            set.extend(set.iter().all(|known| known.name != parameter.name).then_some(parameter));
        }
        set.into_iter().fold(self, |out, parameter| out.field(parameter.name, parameter.format(values.get(parameter))))
    }

    fn inline(self) -> String {
        format!("({})", self.0.join(", "))
    }

    /// On one line, or nothing if it has no fields.
    fn if_any(self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.inline())
    }

    fn block(self) -> String {
        format!("({})", indented(self.0))
    }
}

fn indented(lines: Vec<String>) -> String {
    lines.iter().fold("\n".to_owned(), |text, line| text + "    " + line.replace('\n', "\n    ").as_str() + ",\n")
}

/// An item to a line, or nothing if there are none.
fn lines(items: impl Iterator<Item = String>) -> Option<String> {
    Some(items.collect::<Vec<_>>()).filter(|items| !items.is_empty()).map(|items| format!("[{}]", indented(items)))
}

fn row(items: impl Iterator<Item = String>) -> Option<String> {
    Some(items.collect::<Vec<_>>()).filter(|items| !items.is_empty()).map(|items| format!("[{}]", items.join(", ")))
}

fn quoted(text: impl AsRef<str>) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{{{:x}}}", c as u32),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.as_ref().chars().map(escape).collect::<String>())
}

fn name_of<T: PartialEq>(names: &[(&'static str, T)], value: T) -> &'static str {
    names.iter().find(|(_, known)| *known == value).map_or("", |(name, _)| name)
}

fn range(range: Option<(f64, f64)>) -> Option<String> {
    range.map(|(from, to)| format!("[{from}, {to}]"))
}

impl Scenario {
    /// The scenario as a file. Any comments that it was read with are gathered at the top.
    pub fn to_text(&self) -> String {
        let declared = self.declared();
        let plain = Self::new(self.model, Structure::None);
        // Rules are written back as they were, so the values of their parameters go with the settings.
        let settings = &declared[if self.rules().is_some() { 0 } else { self.model.parameters.len() }..];
        let out = FieldWriter::default()
            .field("version", VERSION)
            .field("title", quoted(&self.title))
            .unless("summary", quoted(&self.summary), quoted(""))
            .field("model", self.model_text())
            .optional(
                "protocols",
                lines(self.sides.iter().map(|own| side(own, &declared))).filter(|_| {
                    !self.sides.iter().map(|own| side(own, &declared)).eq([side(&plain.sides[0], &declared)])
                }),
            )
            .optional("set", FieldWriter::default().values(&self.values, settings).if_any())
            .optional("changes", lines(self.changes.iter().map(|own| change(own, &declared))))
            .unless("seed", self.seed, plain.seed)
            .optional("end", self.end)
            .unless("endless", self.endless, false)
            .unless("executor", quoted(self.executor.name()), quoted(plain.executor.name()))
            .optional("workers", self.workers)
            .optional("pace", self.pace)
            .unless("replications", self.replications, plain.replications)
            .optional("sliders", row(self.sliders.iter().map(quoted)))
            .unless("critical_path", self.critical_path, false)
            .unless("axis", quoted(name_of(&SPACINGS, self.axis)), quoted(SPACINGS[0].0))
            .optional("variable", self.variable.as_ref().map(quoted))
            .optional("course_lesson", self.course_lesson)
            .optional("interference", lines(self.interference.iter().map(interference)))
            .optional("lanes", row(self.lanes.iter().map(quoted)))
            .optional("notes", lines(self.notes.iter().map(note)))
            .optional("view", self.bookmark.as_ref().map(bookmark))
            .optional("lesson", lines(self.lesson.iter().map(|own| step(own, &declared))));
        self.comments.iter().map(|comment| format!("{comment}\n")).collect::<String>() + out.block().as_str() + "\n"
    }

    fn model_text(&self) -> String {
        let out = FieldWriter::default().values(&self.values, self.model.parameters);
        let fields = match &self.structure {
            Structure::None | Structure::Added(_) => out.if_any().unwrap_or_default(),
            Structure::Rules(rules) => return rules.text.clone(),
            Structure::Network(network) => {
                out.optional("nodes", lines((0..network.nodes.len()).map(|index| node(network, index)))).block()
            }
            Structure::Script(script) => {
                let events = lines(script.events.iter().map(|own| event(script, own)));
                out.optional("lps", row(script.lps.iter().map(quoted)))
                    .field("events", events.as_deref().unwrap_or("[]"))
                    .block()
            }
        };
        format!("{}{fields}", self.model.name)
    }
}

fn side(side: &Side, declared: &[Parameter]) -> String {
    let out = FieldWriter::default()
        .field("protocol", quoted(side.protocol.name))
        .optional("title", side.title.as_ref().map(quoted));
    let out = out.optional("set", FieldWriter::default().values(&side.values, declared).if_any());
    if out.0.len() == 1 { quoted(side.protocol.name) } else { out.inline() }
}

fn node(network: &Network, index: usize) -> String {
    let node = &network.nodes[index];
    let mut destinations = node.to.iter().map(|to| quoted(&network.nodes[to.index()].name));
    let to = if node.role == Role::Fork { row(destinations) } else { destinations.next() };
    format!(
        "{:?}{}",
        node.role,
        FieldWriter::default()
            .field("name", quoted(&node.name))
            .unless("mean", node.mean, 1.0)
            .optional("to", to)
            .inline()
    )
}

fn event(script: &Script, event: &ScriptEvent) -> String {
    let ids = |events: &[usize]| row(events.iter().map(|&index| quoted(&script.events[index].id)));
    let conditions = event.when.iter().map(|condition| {
        let out = FieldWriter::default().field("executed", quoted(&script.events[condition.executed].id));
        out.optional("sends", ids(&condition.sends)).optional("otherwise", ids(&condition.otherwise)).inline()
    });
    FieldWriter::default()
        .field("id", quoted(&event.id))
        .field("lp", quoted(&script.lps[event.lp.index()]))
        .field("time", event.time)
        .field("cost", event.cost)
        .optional("sends", ids(&event.sends))
        .optional("when", row(conditions))
        .unless("delay", event.delay, 0.0)
        .unless("wait", event.wait, 0.0)
        .unless("reads", event.access.reads, true)
        .unless("writes", event.access.writes, true)
        .inline()
}

fn change(change: &Change, declared: &[Parameter]) -> String {
    let set = FieldWriter::default().values(&change.set, declared).inline();
    FieldWriter::default().field("from", change.from.get()).field("set", set).inline()
}

fn interference(interference: &Interference<String>) -> String {
    let out = FieldWriter::default().field("lp", quoted(&interference.lp));
    let (kind, out) = match &interference.act {
        Act::Delay { to, time } => ("Delay", out.field("to", quoted(to)).field("time", time)),
        Act::Slow { time } => ("Slow", out.field("time", time)),
        Act::Stall { at } => ("Stall", out.field("at", at)),
    };
    format!("{kind}{}", out.field("by", interference.by).inline())
}

fn bookmark(bookmark: &Bookmark) -> String {
    let out = FieldWriter::default()
        .field("show", quoted(name_of(&VIEWS, bookmark.view)))
        .optional("range", range(bookmark.range));
    out.field("playhead", bookmark.playhead)
        .field("hindsight", bookmark.hindsight)
        .optional("plot", row(bookmark.plot.iter().map(quoted)))
        .optional("measure", bookmark.measure.map(|measure| quoted(measure.name())))
        .optional("played", bookmark.played)
        .optional("panel", bookmark.panel.map(|panel| quoted(name_of(&PANELS, panel))))
        .optional("selected", bookmark.selected.as_ref().map(selected))
        .optional("editing", bookmark.editing.as_ref().map(editing))
        .optional("lesson", bookmark.lesson.map(lesson_place))
        .unless("side", bookmark.side + 1, 1)
        .inline()
}

fn selected(selected: &Selected) -> String {
    let out = FieldWriter::default()
        .field("lane", quoted(&selected.lane))
        .unless("nth", selected.index + 1, 1)
        .unless("side", selected.side + 1, 1)
        .unless("all_the_way", selected.all_the_way, false);
    format!("{}{}", name_of(&SELECTED_KINDS, selected.kind), out.inline())
}

fn editing(editing: &Editing) -> String {
    match editing {
        Editing::Lp(name) => FieldWriter::default().field("lp", quoted(name)).inline(),
        Editing::Event(id) => FieldWriter::default().field("event", quoted(id)).inline(),
        Editing::Send { from, to } => {
            FieldWriter::default().field("event", quoted(from)).field("sends", quoted(to)).inline()
        }
    }
}

fn lesson_place(place: LessonPlace) -> String {
    let out = FieldWriter::default().field("step", place.step + 1);
    out.unless("asking", place.is_asking, false).unless("adjusted", place.is_adjusted, false).inline()
}

fn note(note: &Note) -> String {
    FieldWriter::default().field("text", quoted(&note.text)).field("at", &note.at).inline()
}

/// As it is written in a file.
impl Display for Anchor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&anchor(self))
    }
}

fn anchor(anchor: &Anchor) -> String {
    let nth = if anchor.nth == Anchor::LAST { quoted("last") } else { (anchor.nth + 1).to_string() };
    let out = FieldWriter::default().optional("lp", anchor.lp.as_ref().map(quoted)).optional("time", anchor.time);
    let fields = out
        .unless("nth", nth, "1".to_owned())
        .unless("side", anchor.side + 1, 1)
        .unless("midway", anchor.midway, false)
        .if_any();
    format!("{}{}", name_of(&LANDMARKS, anchor.landmark), fields.unwrap_or_default())
}

fn step(step: &Step, declared: &[Parameter]) -> String {
    FieldWriter::default()
        .optional("ask", step.ask.as_ref().map(quoted))
        .optional("answer", step.answer.as_ref().map(answer))
        .field("caption", quoted(&step.caption))
        .field("at", anchor(&step.at))
        .unless("view", quoted(name_of(&VIEWS, step.view)), quoted(VIEWS[0].0))
        .optional("range", range(step.range))
        .optional("highlight", row(step.highlight.iter().map(anchor)))
        .optional("inspect", step.inspect.as_ref().map(quoted))
        .unless("network", step.network, false)
        .unless("plots", step.plots, false)
        .unless("hindsight", step.hindsight, false)
        .unless("critical_path", step.critical_path, false)
        .optional("variable", step.variable.as_ref().map(quoted))
        .optional("set", FieldWriter::default().values(&step.set, declared).if_any())
        .block()
}

fn answer(answer: &LessonAnswer) -> String {
    let mistake =
        |given: String, why: &str| FieldWriter::default().field("given", given).field("why", quoted(why)).inline();
    let (kind, out) = match &answer.form {
        LessonAnswerForm::Number { right, within, mistakes } => {
            let out = FieldWriter::default().field("right", quoted(right)).unless("within", *within, 0.0);
            (
                "Number",
                out.optional("mistakes", lines(mistakes.iter().map(|own| mistake(quoted(&own.given), &own.why)))),
            )
        }
        LessonAnswerForm::Choice(options) => {
            ("Choice", FieldWriter::default().optional("options", lines(options.iter().map(choice_option))))
        }
        LessonAnswerForm::Click { right, mistakes } => {
            let mistakes = lines(mistakes.iter().map(|own| mistake(click_targets(&own.given), &own.why)));
            ("Click", FieldWriter::default().field("right", click_targets(right)).optional("mistakes", mistakes))
        }
    };
    format!("{kind}{}", out.optional("hint", answer.hint.as_ref().map(quoted)).block())
}

fn choice_option(option: &ChoiceOption) -> String {
    let right = match &option.right {
        RightWhen::Never => None,
        RightWhen::Always => Some("true".to_owned()),
        RightWhen::Holds(comparisons) => Some(quoted(comparisons)),
        RightWhen::Otherwise => Some(quoted("otherwise")),
    };
    let out = FieldWriter::default().field("text", quoted(&option.text)).optional("right", right);
    out.optional("why", option.why.as_ref().map(quoted)).inline()
}

fn click_targets(targets: &[ClickTarget]) -> String {
    let target = |target: &ClickTarget| match target {
        ClickTarget::Anchor(own) => anchor(own),
        ClickTarget::Undone => "Undone".to_owned(),
        ClickTarget::FirstUndone => "FirstUndone".to_owned(),
        ClickTarget::Lp(None) => "Lp".to_owned(),
        ClickTarget::Lp(Some(name)) => format!("Lp(lp: {})", quoted(name)),
    };
    row(targets.iter().map(target)).unwrap_or_default()
}
