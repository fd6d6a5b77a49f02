//! The one error type, and finding things by name so that a misspelling gets a suggestion.
//!
//! An error is a message for the person who can fix it. Its kind decides the exit status.

/// A failure, with a message that names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, name or value that the user gave is wrong.
    #[error("{0}")]
    Input(String),
    /// The input was fine, but the work could not be done.
    #[error("{0}")]
    Failure(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The same error with `place` put before its message.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            Self::Failure(cause) => Self::Failure(format!("{place}: {cause}")),
        }
    }

    /// Says that there is no `kind` called `name`, and offers the nearest of `choices`.
    pub(crate) fn unknown<'a>(kind: &str, name: &str, choices: impl IntoIterator<Item = &'a str>) -> Self {
        let choices: Vec<&str> = choices.into_iter().collect();
        let name: String = name.chars().take(60).collect();
        let likeness = |choice: &str| strsim::jaro_winkler(&name.to_lowercase(), &choice.to_lowercase());
        let scored = choices.iter().rev().map(|choice| (likeness(choice), choice));
        Self::Input(match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, nearest)) => format!(
                "there is no {kind} `{name}`; did you mean `{nearest}`? The choices are {}",
                crate::base::text::list(&choices, 20)
            ),
            None => format!("there is no {kind} `{name}`"),
        })
    }

    /// The failure that a caught panic stands for.
    pub(crate) fn from_panic(who: &str, panic: &(dyn std::any::Any + Send)) -> Self {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Self::Failure(format!("{who} failed: {cause}"))
    }
}

/// The item called `name`. Letter case, and `-` against `_`, matter only where they tell two apart.
pub fn find<T>(kind: &str, name: &str, items: impl IntoIterator<Item = T>, name_of: impl Fn(&T) -> &str) -> Result<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    let exact = items.iter().position(|item| name_of(item) == name);
    match exact.or_else(|| items.iter().position(|item| same_name(name_of(item), name))) {
        Some(index) => Ok(items.swap_remove(index)),
        None => Err(Error::unknown(kind, name, items.iter().map(name_of))),
    }
}

/// Whether two names differ only in letter case and word separators.
pub fn same_name(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// The letters by which names are matched: in lower case, and without word separators.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !matches!(c, '-' | '_' | ' ')).flat_map(char::to_lowercase)
}
