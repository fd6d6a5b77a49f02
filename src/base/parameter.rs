//! A parameter is declared once. Sliders, `--set`, checks and `list` all come from that.

use std::collections::BTreeMap;

use super::error::{Error, Result, find};

/// The kind of value that a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Real,
    /// A real number whose slider and sweeps are logarithmic.
    Logarithmic,
    Integer,
    /// One of these words, held as its position.
    Choice(&'static [&'static str]),
}

const SWITCH: Kind = Kind::Choice(&["off", "on"]);

/// Something that a user can set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter {
    /// The ASCII name, for files and `--set`.
    pub name: &'static str,
    /// The letter that the literature uses; empty where it has none.
    pub symbol: &'static str,
    pub meaning: &'static str,
    pub kind: Kind,
    pub default: f64,
    /// The least and greatest values accepted.
    pub range: (f64, f64),
    /// The part of the range that a slider covers.
    pub slider: (f64, f64),
    /// It can take a new value partway through a run.
    pub is_changeable: bool,
}

impl Parameter {
    pub const fn real(name: &'static str, meaning: &'static str, default: f64, range: (f64, f64)) -> Self {
        Self { name, symbol: "", meaning, kind: Kind::Real, default, range, slider: range, is_changeable: false }
    }

    pub const fn integer(name: &'static str, meaning: &'static str, default: f64, range: (f64, f64)) -> Self {
        Self { kind: Kind::Integer, ..Self::real(name, meaning, default, range) }
    }

    pub const fn choice(name: &'static str, meaning: &'static str, words: &'static [&'static str]) -> Self {
        Self { kind: Kind::Choice(words), ..Self::real(name, meaning, 0.0, (0.0, (words.len() - 1) as f64)) }
    }

    pub const fn switch(name: &'static str, meaning: &'static str, default: bool) -> Self {
        Self { kind: SWITCH, ..Self::real(name, meaning, default as u8 as f64, (0.0, 1.0)) }
    }

    pub const fn symbol(self, symbol: &'static str) -> Self {
        Self { symbol, ..self }
    }

    pub const fn slider(self, least: f64, greatest: f64) -> Self {
        Self { slider: (least, greatest), ..self }
    }

    pub const fn logarithmic(self) -> Self {
        Self { kind: Kind::Logarithmic, ..self }
    }

    pub const fn changeable(self) -> Self {
        Self { is_changeable: true, ..self }
    }

    pub fn is_switch(&self) -> bool {
        self.kind == SWITCH
    }

    /// Whether only whole values make sense.
    pub fn is_discrete(&self) -> bool {
        matches!(self.kind, Kind::Integer | Kind::Choice(_))
    }

    /// The letter and what it means, such as "q₁  Chance that LP 1 sends".
    pub fn label(&self) -> String {
        format!("{}  {}", self.symbol, self.meaning).trim_start().to_owned()
    }

    /// Reads and checks a value as a user would type it.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let text = text.trim();
        match (self.kind, text.to_lowercase().as_str()) {
            (_, "true" | "yes") if self.is_switch() => Ok(1.0),
            (_, "false" | "no") if self.is_switch() => Ok(0.0),
            (Kind::Choice(words), _) if text.parse::<f64>().is_err() => {
                let kind = format!("`{}` value", self.name);
                Ok(find(&kind, text, words.iter().enumerate(), |(_, word)| word)?.0 as f64)
            }
            _ => self.check(parse_number(text).map_err(|error| error.at(format_args!("`{}`", self.name)))?),
        }
    }

    /// Accepts `value`, or says which valid value is nearest.
    pub fn check(&self, value: f64) -> Result<f64> {
        let name = self.name;
        let (least, greatest) = self.range;
        if !value.is_finite() {
            return Err(Error::Input(format!("`{name}` must be a finite number from {least} to {greatest}")));
        }
        let nearest = if self.is_discrete() { value.round() } else { value }.clamp(least, greatest);
        if nearest == value {
            return Ok(value + 0.0);
        }
        let kind = if self.is_discrete() { "a whole number " } else { "" };
        let value = if value.abs() < 1e16 { value.to_string() } else { format!("{value:e}") };
        Err(Error::Input(format!(
            "`{name}` must be {kind}from {least} to {greatest}, not {value}; the nearest valid value is {nearest}"
        )))
    }

    /// `value` moved by so many `steps` of a key, to a round number on its slider.
    pub fn nudged(&self, value: f64, steps: f64) -> f64 {
        let (least, greatest) = self.slider;
        let moved = match self.kind {
            Kind::Integer | Kind::Choice(_) => value + steps,
            Kind::Logarithmic => {
                let exact = 10f64.powf(((10.0 * value.log10()).round() + steps) / 10.0);
                format!("{exact:.1e}").parse().unwrap_or(exact)
            }
            Kind::Real => {
                let rough = (greatest - least) / 20.0;
                let decade = 10f64.powf(rough.log10().floor());
                let step =
                    decade * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= 0.99 * rough).unwrap_or(10.0);
                (((value / step).round() + steps) * step * 1e9).round() / 1e9
            }
        };
        moved.clamp(least.min(value), greatest.max(value))
    }

    /// `value` as [`Parameter::parse`] reads it.
    pub fn format(&self, value: f64) -> String {
        match self.kind {
            Kind::Choice(words) => words[value as usize].to_owned(),
            _ => value.to_string(),
        }
    }
}

/// Reads a finite number, and names the usual slips.
pub fn parse_number(text: &str) -> Result<f64> {
    let shown: String = text.chars().take(40).collect();
    match text.replace('_', "").replace('−', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(Error::Input(format!("`{shown}` is not a finite number"))),
        Err(_) if text.replacen(',', ".", 1).parse::<f64>().is_ok() => Err(Error::Input(format!(
            "`{shown}` has a comma; write a decimal comma as a point ({}), and thousands with no separator",
            shown.replacen(',', ".", 1)
        ))),
        Err(_) if text.replace([',', ' ', '\u{a0}', '\u{202f}', '\''], "").parse::<f64>().is_ok() => {
            Err(Error::Input(format!("`{shown}` is not a number; write thousands with no separator")))
        }
        Err(_) => Err(Error::Input(format!("`{shown}` is not a number"))),
    }
}

/// The parameters that `name` stands for: one, or a pair such as `q1` and `q2` for `q`.
pub fn resolve(name: &str, declared: &[Parameter]) -> Result<Vec<Parameter>> {
    let mut names: Vec<(&str, Vec<Parameter>)> = Vec::new();
    for parameter in declared {
        if names.iter().all(|(known, _)| *known != parameter.name) {
            names.push((parameter.name, vec![*parameter]));
        }
        if let Some((stem, twin)) = twin(parameter, declared) {
            names.push((stem, vec![*parameter, twin]));
        }
    }
    Ok(find("parameter", name, names, |(name, _)| name)?.1)
}

/// For LP 1's parameter, the name that sets both LPs' and LP 2's parameter.
pub fn twin(first: &Parameter, declared: &[Parameter]) -> Option<(&'static str, Parameter)> {
    let stem = first.name.strip_suffix('1')?;
    Some((stem, *declared.iter().find(|other| other.name.strip_suffix('2') == Some(stem))?))
}

/// The values that were set. The rest have their defaults.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(BTreeMap<&'static str, f64>);

impl Values {
    pub fn get(&self, parameter: &Parameter) -> f64 {
        self.0.get(parameter.name).copied().unwrap_or(parameter.default)
    }

    /// LP 1's value and LP 2's.
    pub fn pair(&self, parameters: &[Parameter; 2]) -> [f64; 2] {
        parameters.each_ref().map(|parameter| self.get(parameter))
    }

    pub fn whole(&self, parameter: &Parameter) -> u32 {
        self.get(parameter) as u32
    }

    pub fn is_on(&self, parameter: &Parameter) -> bool {
        self.get(parameter) != 0.0
    }

    /// Sets a value that is known to be valid.
    pub fn set(&mut self, parameter: &Parameter, value: f64) {
        self.0.insert(parameter.name, value);
    }

    /// Sets what `name` stands for among `declared` to the value that `text` spells.
    pub fn assign(&mut self, name: &str, text: &str, declared: &[Parameter]) -> Result<()> {
        for parameter in resolve(name, declared)? {
            self.set(&parameter, parameter.parse(text)?);
        }
        Ok(())
    }

    pub fn is_set(&self, parameter: &Parameter) -> bool {
        self.0.contains_key(parameter.name)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn unset(&mut self, parameter: &Parameter) {
        self.0.remove(parameter.name);
    }

    /// These values, but for those that `other` has too.
    pub fn without(&self, other: &Self) -> Self {
        let own = self.0.iter().filter(|(name, _)| !other.0.contains_key(*name));
        Self(own.map(|(name, value)| (*name, *value)).collect())
    }

    /// Those of `declared` that are set, as in "q = 0.9, λ₁ = 2".
    pub fn in_words(&self, declared: &[Parameter]) -> String {
        let mut rest = self.clone();
        let mut words = Vec::new();
        for parameter in declared {
            let Some(value) = rest.0.remove(parameter.name) else { continue };
            let mut name = if parameter.symbol.is_empty() { parameter.name } else { parameter.symbol };
            if let Some((_, twin)) = twin(parameter, declared).filter(|(_, twin)| rest.0.get(twin.name) == Some(&value))
            {
                rest.unset(&twin);
                name = name.trim_end_matches('₁');
            }
            let is_word = matches!(parameter.kind, Kind::Choice(_));
            words.push(format!(
                "{name} = {}",
                if is_word { parameter.format(value) } else { crate::base::text::decimals(value, 3) }
            ));
        }
        words.join(", ")
    }

    /// These values, with `other`'s in place of them where it has any.
    pub fn overlaid(&self, other: &Self) -> Self {
        Self(self.0.iter().chain(&other.0).map(|(name, value)| (*name, *value)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const Q1: Parameter = Parameter::real("q1", "", 0.5, (0.0, 1.0));
    const Q2: Parameter = Parameter::real("q2", "", 0.5, (0.0, 1.0));

    #[test]
    fn a_stem_sets_both_lps() {
        let mut values = Values::default();
        values.assign("Q", "0.1", &[Q1, Q2]).unwrap();
        assert_eq!([values.get(&Q1), values.get(&Q2)], [0.1, 0.1]);
    }

    #[test]
    fn a_key_moves_a_value_to_the_next_round_one_on_its_slider() {
        let rate = Parameter::real("lambda", "", 1.0, (1e-3, 1e3)).slider(0.1, 10.0).logarithmic();
        assert_eq!([Q1.nudged(0.25, 1.0), Q1.nudged(0.337, -1.0), Q1.nudged(1.0, 1.0)], [0.3, 0.3, 1.0]);
        assert_eq!([rate.nudged(1.0, 1.0), rate.nudged(1.3, 2.0), rate.nudged(50.0, 1.0)], [1.3, 2.0, 50.0]);
    }

    #[test]
    fn bad_values_are_explained() {
        for (text, hint) in [
            ("2", "nearest valid value is 1"),
            ("0,5", "0.5"),
            ("1,000,000", "thousands"),
            ("NaN", "finite"),
            ("x", "not a number"),
        ] {
            let message = Q1.parse(text).unwrap_err().to_string();
            assert!(message.contains(hint) && message.contains("q1"), "{message}");
        }
    }
}
