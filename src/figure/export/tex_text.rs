//! A label as LaTeX code that needs no package, and that no character of the label can break out of.

use crate::figure::canvas::maths::{self, MACRON, TextLevel, TextRun};

/// What the font encodings that LaTeX starts with cannot take as it stands.
const IN_TEXT: &[(char, &str)] = &[
    ('$', r"\char36{}"),
    ('&', r"\&"),
    ('#', r"\#"),
    ('%', r"\%"),
    ('_', r"\_"),
    ('^', r"\textasciicircum{}"),
    ('~', r"\textasciitilde{}"),
    ('"', r"{\mdseries\ttfamily\char34}"),
    ('`', r"\`{}"),
    ('-', "-{}"),
    ('‐', "-{}"),
    ('\'', "'{}"),
    ('\u{a0}', "~"),
    ('–', "--{}"),
    ('—', "---{}"),
    ('“', "``"),
    ('”', "''"),
    ('‘', "`{}"),
    ('’', "'{}"),
    ('…', r"\ldots{}"),
];

/// What only the maths fonts are sure to have, besides [`maths::symbols`].
const IN_MATHS: &[(char, &str)] = &[
    ('\\', r"\backslash "),
    ('{', r"\{"),
    ('}', r"\}"),
    ('<', "<"),
    ('>', ">"),
    ('|', "|"),
    ('−', "-"),
    ('′', r"{}^\prime "),
    ('°', r"{}^\circ "),
    ('µ', r"\mu "),
    ('∆', r"\Delta "),
    ('✓', r"\surd "),
    ('✗', r"\times "),
];

/// Characters, and in the same order those that stand for them.
const SUBSCRIPTS: [&str; 2] = ["₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "0123456789+-=()aehijklmnoprstuvx"];
const SUPERSCRIPTS: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿ", "0123456789+-=()in"];
const GREEK_AS_LATIN: [&str; 2] = ["ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo"];

fn translate(c: char, [from, to]: [&str; 2]) -> Option<char> {
    from.chars().zip(to.chars()).find(|(known, _)| *known == c).map(|(_, other)| other)
}

fn look_up(c: char, table: &[(char, &str)]) -> Option<String> {
    table.iter().find(|(known, _)| *known == c).map(|(_, code)| (*code).to_owned())
}

/// `c` in maths mode, if it is a symbol.
fn symbol(c: char) -> Option<String> {
    look_up(c, IN_MATHS)
        .or_else(|| maths::symbols().find(|(_, known)| *known == c).map(|(name, _)| format!(r"\{name} ")))
        .or_else(|| translate(c, SUBSCRIPTS).map(|plain| format!("{{}}_{plain}")))
        .or_else(|| translate(c, SUPERSCRIPTS).map(|plain| format!("{{}}^{plain}")))
}

/// `c` in text mode, if it is a letter or a mark that the text fonts have.
fn letter(c: char) -> Option<String> {
    let is_plain = matches!(c, ' '..='~' | 'À'..='ÿ') && !r"\{}<>|×÷ÐðÞþ".contains(c)
        || "ĆćČčĚěŁłŃńŐőŒœŘřŚśŠšŰűŹźŻżŽž".contains(c);
    let plain = if c.is_control() { Some(' ') } else { is_plain.then_some(c).or(translate(c, GREEK_AS_LATIN)) };
    look_up(c, IN_TEXT).or(plain.map(String::from))
}

/// Whether pdfLaTeX can set `c`. Other characters are left to XeLaTeX and LuaLaTeX.
pub fn has_glyph(c: char) -> bool {
    c == MACRON || letter(c).is_some() || symbol(c).is_some()
}

fn in_text(c: char) -> String {
    letter(c).unwrap_or_else(|| format!(r"\wschar{{{:04X}}}{{{c}}}", u32::from(c)))
}

fn in_maths(c: char) -> String {
    let is_plain = c.is_ascii_alphanumeric() || " +=()[]/,.:;!?*".contains(c);
    if is_plain { c.to_string() } else { symbol(c).unwrap_or_else(|| format!(r"\mbox{{{}}}", in_text(c))) }
}

/// The code of a character or a script, and the mode that it is for.
struct TexAtom {
    code: String,
    is_maths: bool,
}

fn atoms(text: &str, is_formula: bool) -> Vec<TexAtom> {
    let mut atoms = Vec::new();
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        atoms.push(if characters.next_if_eq(&MACRON).is_some() {
            TexAtom { code: format!(r"\bar{{{}}}", in_maths(c)), is_maths: true }
        } else if is_formula || (letter(c).is_none() && symbol(c).is_some()) {
            TexAtom { code: in_maths(c), is_maths: true }
        } else {
            TexAtom { code: in_text(c), is_maths: false }
        });
    }
    atoms
}

fn code_of(atoms: &[TexAtom]) -> String {
    atoms.iter().map(|atom| atom.code.as_str()).collect()
}

/// `atoms` for text mode. Neighbours share a formula, so that TeX spaces them.
fn join(atoms: &[TexAtom]) -> String {
    let stretch = |alike: &[TexAtom]| if alike[0].is_maths { format!("${}$", code_of(alike)) } else { code_of(alike) };
    atoms.chunk_by(|a, b| a.is_maths == b.is_maths).map(stretch).collect()
}

fn run_atoms(run: &TextRun) -> Vec<TexAtom> {
    let atoms = atoms(&run.text, run.is_maths);
    let mark = match run.level {
        TextLevel::Baseline => return atoms,
        TextLevel::Subscript => '_',
        TextLevel::Superscript => '^',
    };
    let script = if run.is_maths {
        code_of(&atoms)
    } else {
        format!(r"\mbox{{\fontsize{{7}}{{7}}\selectfont {}}}", join(&atoms))
    };
    vec![TexAtom { code: format!("{{}}{mark}{{{script}}}"), is_maths: true }]
}

/// The code that sets `label`, in text mode at 10 points.
pub fn code(label: &str) -> String {
    join(&maths::runs(label).iter().flat_map(run_atoms).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::canvas::font;

    #[test]
    fn greek_and_scripts_become_maths_however_they_were_typed() {
        assert_eq!(code("τ₁ ≤ 2"), r"$\tau {}_1$ $\leq $ 2");
        assert_eq!(code(r"at $\tau_i^2$"), r"at $\tau {}_{i}{}^{2}$");
    }

    #[test]
    fn other_commands_stay_text() {
        assert_eq!(code(r"$\end{a}$"), r"\char36{}$\backslash $end$\{$a$\}$\char36{}");
        assert_eq!(code("$a%$"), r"$a\mbox{\%}$");
    }

    #[test]
    fn every_symbol_is_in_tex_and_in_every_face() {
        let listed = [SUBSCRIPTS, SUPERSCRIPTS, GREEK_AS_LATIN].into_iter().flat_map(|[from, _]| from.chars());
        for c in listed.chain(maths::symbols().map(|(_, c)| c)).chain(IN_MATHS.iter().map(|(c, _)| *c)).chain('α'..='ω')
        {
            assert!(has_glyph(c) && font::has_glyph(c), "{c}");
        }
    }
}
