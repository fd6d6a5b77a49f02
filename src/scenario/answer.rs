//! The answer that a lesson's question takes, as its file says it: a number, a choice or a click.
//!
//! Most of it is captions and anchors, so the run decides what is right. `explain::marking` does that.

use super::lesson::{Anchor, LANDMARKS, Landmark, LessonReader};
use super::syntax::{FieldNodes, Node};
use crate::base::error::{Result, find};
use crate::base::parameter::Parameter;

const MOST_OPTIONS: usize = 6;
const MOST_ITEMS: usize = 50;
const WITHIN: Parameter = Parameter::real("within", "", 0.0, (0.0, 1e12));

/// How a question is answered.
#[derive(Clone, Debug, PartialEq)]
pub struct LessonAnswer {
    pub form: LessonAnswerForm,
    /// For a wrong answer that has no explanation of its own.
    pub hint: Option<String>,
}

/// What the student gives, and what it is compared with.
#[derive(Clone, Debug, PartialEq)]
pub enum LessonAnswerForm {
    /// `right` and each mistake are captions that come to one number.
    Number {
        right: String,
        within: f64,
        mistakes: Vec<WrittenMistake<String>>,
    },
    Choice(Vec<ChoiceOption>),
    /// Any one of `right` will do.
    Click {
        right: Vec<ClickTarget>,
        mistakes: Vec<WrittenMistake<Vec<ClickTarget>>>,
    },
}

/// A wrong answer that the author expects, and a caption that explains it.
#[derive(Clone, Debug, PartialEq)]
pub struct WrittenMistake<T> {
    pub given: T,
    pub why: String,
}

/// One of the things to choose from.
#[derive(Clone, Debug, PartialEq)]
pub struct ChoiceOption {
    pub text: String,
    pub right: RightWhen,
    /// Shown if it is chosen and wrong.
    pub why: Option<String>,
}

/// When an option is right.
#[derive(Clone, Debug, PartialEq)]
pub enum RightWhen {
    Never,
    Always,
    /// These comparisons, which are joined by `and`, all hold.
    Holds(String),
    /// No other option is.
    Otherwise,
}

/// Something in the diagram that an answer may be.
#[derive(Clone, Debug, PartialEq)]
pub enum ClickTarget {
    Anchor(Anchor),
    /// Any event that the step's rollback undoes.
    Undone,
    /// The earliest of those.
    FirstUndone,
    /// The named LP, or else the one on which the step's moment happens.
    Lp(Option<String>),
}

/// A caption that reads `1` if all of `comparisons` hold, and otherwise has a `0` in it.
pub fn as_caption(comparisons: &str) -> String {
    comparisons.split(" and ").map(|comparison| format!("{{if {comparison}|1|0}}")).collect()
}

impl LessonAnswer {
    /// Everything that a click is compared with, right or wrong.
    pub fn click_targets(&self) -> Vec<&ClickTarget> {
        let LessonAnswerForm::Click { right, mistakes } = &self.form else { return Vec::new() };
        right.iter().chain(mistakes.iter().flat_map(|mistake| &mistake.given)).collect()
    }
}

impl LessonReader<'_> {
    /// The `answer` of the step that has these `fields` and happens `at`.
    pub(super) fn answer(&self, step: &FieldNodes<'_>, at: &Anchor) -> Result<Option<LessonAnswer>> {
        let Some(node) = step.get("answer") else { return Ok(None) };
        if step.get("ask").is_none() {
            return Err(node.error("an `answer` needs a question in `ask`"));
        }
        let kind =
            node.blame(find("kind of answer", &node.checked_tag()?, ["Number", "Choice", "Click"], |name| name))?;
        let fields = node.fields(match kind {
            "Number" => &["right", "within", "mistakes", "hint"],
            "Choice" => &["options", "hint"],
            _ => &["right", "mistakes", "hint"],
        })?;
        let form = match kind {
            "Number" => LessonAnswerForm::Number {
                right: self.number(fields.require("right")?)?,
                within: fields.value(&WITHIN)?,
                mistakes: self.mistakes(&fields, |node| self.number(node))?,
            },
            "Choice" => LessonAnswerForm::Choice(self.options(fields.require("options")?)?),
            _ if step.get("set").is_some() => {
                return Err(node.error("a step with `set` cannot take a click: its run is not on show when it asks"));
            }
            _ => LessonAnswerForm::Click {
                right: self.targets(fields.require("right")?, at)?,
                mistakes: self.mistakes(&fields, |node| self.targets(node, at))?,
            },
        };
        Ok(Some(LessonAnswer { form, hint: fields.get("hint").map(|node| self.caption(node)).transpose()? }))
    }

    fn number(&self, node: Node<'_>) -> Result<String> {
        if node.numeral().parse::<f64>().is_ok_and(f64::is_finite) {
            return Ok(node.numeral());
        }
        if !node.word().contains('{') {
            return Err(node.error("expected a number, or one from the run such as \"{gvt}\""));
        }
        self.caption(node)
    }

    fn mistakes<T>(
        &self,
        fields: &FieldNodes<'_>,
        read: impl Fn(Node<'_>) -> Result<T>,
    ) -> Result<Vec<WrittenMistake<T>>> {
        let mistake = |node: Node<'_>| {
            let fields = node.fields(&["given", "why"])?;
            Ok(WrittenMistake { given: read(fields.require("given")?)?, why: self.caption(fields.require("why")?)? })
        };
        fields.list("mistakes", MOST_ITEMS)?.into_iter().map(mistake).collect()
    }

    fn options(&self, list: Node<'_>) -> Result<Vec<ChoiceOption>> {
        let option = |node: Node<'_>| {
            let fields = node.fields(&["text", "right", "why"])?;
            Ok(ChoiceOption {
                text: self.caption(fields.require("text")?)?,
                right: fields.get("right").map_or(Ok(RightWhen::Never), |node| self.right_when(node))?,
                why: fields.get("why").map(|node| self.caption(node)).transpose()?,
            })
        };
        let options: Vec<_> = list.list(MOST_OPTIONS)?.into_iter().map(option).collect::<Result<_>>()?;
        if options.len() < 2 {
            return Err(list.error("a choice needs at least two options"));
        }
        if options.iter().all(|option| option.right == RightWhen::Never) {
            return Err(list.error("no option has `right`"));
        }
        Ok(options)
    }

    fn right_when(&self, node: Node<'_>) -> Result<RightWhen> {
        let words = node.word().split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(match words.as_str() {
            "true" => RightWhen::Always,
            "false" => RightWhen::Never,
            "otherwise" => RightWhen::Otherwise,
            _ if words.split(" and ").all(|part| part.contains(['<', '>', '='])) => {
                self.check_caption(node, &as_caption(&words))?;
                RightWhen::Holds(words)
            }
            _ => return Err(node.error("expected true, \"otherwise\" or a comparison such as \"speedup > 1\"")),
        })
    }

    fn targets(&self, node: Node<'_>, at: &Anchor) -> Result<Vec<ClickTarget>> {
        let items = if node.is_list() { node.list(MOST_ITEMS)? } else { vec![node] };
        if items.is_empty() {
            return Err(node.error("name something to click"));
        }
        items.into_iter().map(|item| self.target(item, at)).collect()
    }

    fn target(&self, node: Node<'_>, at: &Anchor) -> Result<ClickTarget> {
        let drawn = LANDMARKS.iter().filter(|(_, landmark)| is_clickable(*landmark)).map(|(name, _)| *name);
        let names = drawn.chain(["Undone", "FirstUndone", "Lp"]);
        match node.blame(find("thing to click", &node.checked_tag()?, names, |name| name))? {
            "Undone" | "FirstUndone" if at.landmark != Landmark::Rollback => {
                Err(node.error("this needs a step that is `at` a Rollback"))
            }
            "Undone" => Ok(ClickTarget::Undone),
            "FirstUndone" => Ok(ClickTarget::FirstUndone),
            "Lp" if node.is_structure() => Ok(ClickTarget::Lp(Some(self.lp(node.fields(&["lp"])?.require("lp")?)?))),
            "Lp" if is_clickable(at.landmark) => Ok(ClickTarget::Lp(None)),
            "Lp" => Err(node.error("the step's moment is on no LP; name one, as in Lp(lp: \"A\")")),
            _ => Ok(ClickTarget::Anchor(self.anchor(node)?)),
        }
    }
}

fn is_clickable(landmark: Landmark) -> bool {
    use Landmark::*;
    matches!(landmark, Event | Message | Antimessage | NullMessage | Rollback)
}
