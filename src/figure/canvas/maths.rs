//! Simple maths in a label, such as `$\tau_i \le x^2$`.
//!
//! What stands between two dollar signs is a formula only if all of it is understood. Anything else is text, and is
//! shown as it was typed. A formula becomes Unicode characters here, so nothing that a user types reaches TeX as code.

use std::iter::{Peekable, from_fn};
use std::str::Chars;

/// The accent that `\bar` puts after a character.
pub const MACRON: char = '\u{304}';

/// The names of LaTeX's commands, each followed by its character. A character's first name is the one to write.
const SYMBOLS: &str = "alphaα betaβ gammaγ deltaδ epsilonϵ varepsilonε zetaζ etaη thetaθ varthetaϑ iotaι kappaκ \
    lambdaλ muμ nuν xiξ piπ rhoρ sigmaσ varsigmaς tauτ upsilonυ phiϕ varphiφ chiχ psiψ omegaω \
    GammaΓ DeltaΔ ThetaΘ LambdaΛ XiΞ PiΠ SigmaΣ UpsilonΥ PhiΦ PsiΨ OmegaΩ \
    leq≤ le≤ geq≥ ge≥ neq≠ ne≠ approx≈ equiv≡ sim∼ ll≪ gg≫ prec≺ propto∝ in∈ notin∉ subset⊂ subseteq⊆ \
    rightarrow→ to→ leftarrow← gets← leftrightarrow↔ Rightarrow⇒ Leftarrow⇐ Leftrightarrow⇔ uparrow↑ downarrow↓ \
    pm± mp∓ times× div÷ cdot· cup∪ cap∩ wedge∧ land∧ vee∨ lor∨ neg¬ forall∀ exists∃ emptyset∅ infty∞ \
    sum∑ prod∏ int∫ partial∂ nabla∇ surd√ ellℓ ldots… dots… langle⟨ rangle⟩ lfloor⌊ rfloor⌋ lceil⌈ rceil⌉";
/// These get a space on each side.
const RELATIONS: &str = "=<>≤≥≠≈≡∼≪≫≺∝∈∉⊂⊆→←↔⇒⇐⇔";
const FUNCTIONS: [&str; 5] = ["min", "max", "log", "ln", "exp"];

/// Each command's name, and its character.
pub fn symbols() -> impl Iterator<Item = (&'static str, char)> {
    SYMBOLS.split(' ').filter_map(|entry| entry.char_indices().next_back().map(|(end, c)| (&entry[..end], c)))
}

/// Where a run sits on its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextLevel {
    Baseline,
    Subscript,
    Superscript,
}

impl TextLevel {
    /// Its size, as a share of the label's.
    pub fn scale(self) -> f32 {
        if self == Self::Baseline { 1.0 } else { 0.75 }
    }

    /// How far it is below the baseline, in the label's ems.
    pub fn depth(self) -> f32 {
        match self {
            Self::Baseline => 0.0,
            Self::Subscript => 0.18,
            Self::Superscript => -0.33,
        }
    }
}

/// A stretch of a label that is all set alike.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextRun {
    pub text: String,
    pub level: TextLevel,
    /// It is variables and symbols, and not words.
    pub is_maths: bool,
}

fn append(runs: &mut Vec<TextRun>, text: &str, level: TextLevel, is_maths: bool) {
    match runs.last_mut() {
        Some(last) if last.level == level && last.is_maths == is_maths => last.text += text,
        _ => runs.push(TextRun { text: text.to_owned(), level, is_maths }),
    }
}

/// Each of its methods gives `None` for what it does not understand.
struct FormulaReader<'a> {
    rest: Peekable<Chars<'a>>,
    runs: Vec<TextRun>,
}

impl FormulaReader<'_> {
    /// Reads up to and over `end`, or with none to the end of the formula.
    fn list(&mut self, level: TextLevel, end: Option<char>) -> Option<()> {
        while self.rest.peek().copied() != end {
            let script = self.rest.next_if(|c| level == TextLevel::Baseline && matches!(c, '_' | '^'));
            let Some(script) = script else {
                self.item(level)?;
                continue;
            };
            let level = if script == '_' { TextLevel::Subscript } else { TextLevel::Superscript };
            if self.rest.next_if_eq(&'{').is_some() { self.list(level, Some('}'))? } else { self.item(level)? }
        }
        self.rest.next();
        Some(())
    }

    /// Reads one character or command.
    fn item(&mut self, level: TextLevel) -> Option<()> {
        match self.rest.next()? {
            '\\' => return self.command(level),
            '{' | '}' | '_' | '^' => return None,
            ' ' => {}
            '-' => self.symbol('−', level),
            '\'' => self.symbol('′', level),
            c => {
                self.symbol(c, level);
                // Words side by side, as in "$5 or 6$", are no formula.
                let is_spaced = level == TextLevel::Baseline && self.rest.next_if_eq(&' ').is_some();
                if is_spaced && c.is_alphanumeric() && self.rest.peek().is_some_and(char::is_ascii_alphanumeric) {
                    return None;
                }
            }
        }
        Some(())
    }

    fn symbol(&mut self, c: char, level: TextLevel) {
        let is_between = !self.runs.is_empty() && self.rest.peek().is_some();
        let space = if is_between && level == TextLevel::Baseline && RELATIONS.contains(c) { " " } else { "" };
        append(&mut self.runs, &format!("{space}{c}{space}"), level, true);
    }

    fn command(&mut self, level: TextLevel) -> Option<()> {
        let name: String = from_fn(|| self.rest.next_if(char::is_ascii_alphabetic)).collect();
        match name.as_str() {
            "" => match self.rest.next()? {
                ' ' | ',' | ';' => append(&mut self.runs, " ", level, false),
                c @ ('{' | '}' | '_' | '%' | '&' | '#') => self.symbol(c, level),
                _ => return None,
            },
            "text" | "mathrm" => {
                let words = self.argument().filter(|words| !words.contains('\\'))?;
                append(&mut self.runs, &words, level, false);
            }
            "bar" => {
                let argument = self.argument()?;
                let letter = argument.strip_prefix('\\').map_or(argument.parse().ok(), symbol_named)?;
                append(&mut self.runs, &format!("{letter}{MACRON}"), level, true);
            }
            name if FUNCTIONS.contains(&name) => {
                let has_operand = self.rest.next_if_eq(&' ').is_some();
                append(&mut self.runs, &format!("{name}{}", if has_operand { " " } else { "" }), level, false);
            }
            name => self.symbol(symbol_named(name)?, level),
        }
        Some(())
    }

    /// What is between the braces that come next.
    fn argument(&mut self) -> Option<String> {
        self.rest.next_if_eq(&'{')?;
        let inside = from_fn(|| self.rest.next_if(|c| !matches!(c, '{' | '}'))).collect();
        self.rest.next_if_eq(&'}').map(|_| inside)
    }
}

fn symbol_named(name: &str) -> Option<char> {
    symbols().find(|(known, _)| *known == name).map(|(_, c)| c)
}

/// The formula that `text` starts with: its source with its dollar signs, and its runs.
fn formula(text: &str) -> Option<(&str, Vec<TextRun>)> {
    let (inside, after) = text.strip_prefix('$')?.split_once('$')?;
    // Prices, as in "$5-$10" or "$5 and $ more", are no formula.
    if inside.trim() != inside || after.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let mut reader = FormulaReader { rest: inside.chars().peekable(), runs: Vec::new() };
    reader.list(TextLevel::Baseline, None)?;
    (!reader.runs.is_empty()).then(|| (&text[..inside.len() + 2], reader.runs))
}

/// The parts of `text` that must not be cut or broken: each formula, and each character outside one.
pub fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    from_fn(move || {
        let length = formula(text).map_or(text.chars().next()?.len_utf8(), |(source, _)| source.len());
        let (piece, rest) = text.split_at(length);
        text = rest;
        Some(piece)
    })
}

/// How `text` is to be set, from left to right.
pub fn runs(text: &str) -> Vec<TextRun> {
    let mut runs = Vec::new();
    for piece in pieces(text) {
        match formula(piece) {
            Some((_, own)) => own.iter().for_each(|run| append(&mut runs, &run.text, run.level, run.is_maths)),
            None => append(&mut runs, piece, TextLevel::Baseline, false),
        }
    }
    runs
}

/// The characters that `text` shows, all on one level.
pub fn plain(text: &str) -> String {
    if text.contains('$') { runs(text).into_iter().map(|run| run.text).collect() } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> String {
        let run = |run: TextRun| match run.level {
            TextLevel::Baseline => run.text,
            TextLevel::Subscript => format!("[sub {}]", run.text),
            TextLevel::Superscript => format!("[sup {}]", run.text),
        };
        runs(text).into_iter().map(run).collect()
    }

    #[test]
    fn a_formula_becomes_symbols_and_scripts() {
        assert_eq!(shown(r"LP $\tau_i$!"), "LP τ[sub i]!");
        assert_eq!(shown(r"$x^2\le e^{-\lambda t}$"), "x[sup 2] ≤ e[sup −λt]");
        assert_eq!(shown(r"$T_{\text{crit}} = \bar{q}$ and $t'$"), "T[sub crit] = q\u{304} and t′");
        assert_eq!(shown(r"$\log n + \Delta t$"), "log n+Δt");
    }

    #[test]
    fn anything_else_stays_as_typed() {
        let prices = ["$", "$$", "$5", "$5-$10", "$5 and $ more", "$5 or 6$"];
        let broken = ["a_b^c", r"\tau", "$x_$", "$x^{2$", "$}$", "$x_{a_b}$", r"$\input{x}$", r"$\text{\a}$", r"$\$"];
        for text in prices.into_iter().chain(broken) {
            assert_eq!(runs(text), [TextRun { text: text.to_owned(), level: TextLevel::Baseline, is_maths: false }]);
        }
    }
}
