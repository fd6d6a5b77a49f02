//! Reads the source, and holds it to its layout: imports go one way, no type name has two meanings, and
//! each module opens by saying what it is for. Test code may import anything and reuse any name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The folders of `src/`, foundations first. Each may import only from those before it.
const LAYERS: [&str; 19] = [
    "base",
    "record",
    "model",
    "timewarp",
    "protocol",
    "gvt",
    "executor",
    "trace",
    "theory",
    "measure",
    "scenario",
    "recording",
    "explain",
    "experiment",
    "figure",
    "source",
    "app",
    "cli",
    "extension",
];

/// The length of the comment, string or character literal that starts `text`, if one does.
fn comment_or_literal(text: &str) -> Option<usize> {
    let through = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    let after_hashes = text.strip_prefix("br").or(text.strip_prefix('r')).map(|rest| rest.trim_start_matches('#'));
    if text.starts_with("//") {
        Some(through(2, "\n"))
    } else if text.starts_with("/*") {
        Some(through(2, "*/"))
    } else if let Some(rest) = after_hashes.filter(|rest| rest.starts_with('"')) {
        let opening = &text[..text.len() - rest.len()];
        Some(through(opening.len() + 1, &format!("\"{}", opening.trim_start_matches(['b', 'r']))))
    } else if text.starts_with('"') {
        let mut at = 1;
        while text.as_bytes()[at] != b'"' {
            at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
        }
        Some(at + 1)
    } else if text.starts_with("'\\") {
        Some(through(3, "'"))
    } else {
        // A lifetime has no closing quote.
        let (at, third) = text.strip_prefix('\'')?.char_indices().nth(1)?;
        (third == '\'').then_some(at + 2)
    }
}

/// The words and punctuation of Rust source, without its comments and literals.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(length) = comment_or_literal(text) {
            text = &text[length..];
            continue;
        }
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let length = if text.starts_with("::") { 2 } else { word.max(first.len_utf8()) };
        tokens.extend((!first.is_whitespace()).then_some(&text[..length]));
        text = &text[length..];
    }
    tokens
}

/// How a token changes the depth of brackets.
fn nesting(token: &str) -> i32 {
    i32::from(matches!(token, "(" | "[" | "{")) - i32::from(matches!(token, ")" | "]" | "}"))
}

/// The number of tokens in the item or statement that starts `tokens`. A field runs to the end of its struct.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate() {
        depth += nesting(token);
        if depth < 0 {
            return at;
        }
        if depth == 0 && matches!(token, ";" | "}") {
            return at + 1;
        }
    }
    tokens.len()
}

/// The tokens of `text` that are compiled outside tests.
fn product_tokens(text: &str) -> Vec<&str> {
    let all = tokens(text);
    let mut rest = &all[..];
    let mut kept = Vec::new();
    while let Some(first) = rest.first() {
        if let ["#", "[", "test", ..]
        | ["#", "[", "cfg", "(", "test", ..]
        | ["#", "[", "cfg", "(", "all", "(", "test", ..] = rest
        {
            rest = &rest[item_length(rest)..];
        } else {
            kept.push(*first);
            rest = &rest[1..];
        }
    }
    kept
}

/// The names that `tokens` take from the crate's root, in a module that is `depth` below it.
fn imports<'a>(tokens: &[&'a str], depth: usize) -> Vec<&'a str> {
    let supers = ["super", "::"].repeat(depth);
    let mut names = Vec::new();
    for at in 0..tokens.len() {
        match tokens[at..].strip_prefix(&["crate", "::"]).or(tokens[at..].strip_prefix(&supers[..])) {
            Some(group @ ["{", ..]) => {
                let mut depth = 0;
                for pair in group[..item_length(group)].windows(2) {
                    depth += nesting(pair[0]);
                    names.extend((depth == 1 && matches!(pair[0], "{" | ",") && pair[1] != "}").then_some(pair[1]));
                }
            }
            Some([name, ..]) => names.push(name),
            _ => {}
        }
    }
    names
}

/// The types and traits that `tokens` define. An associated type is no definition.
fn type_names<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    let mut depth = 0;
    let mut names = Vec::new();
    for pair in tokens.windows(2) {
        depth += nesting(pair[0]);
        let defines = matches!(pair[0], "struct" | "enum" | "trait") || (pair[0] == "type" && depth == 0);
        names.extend((defines && pair[1].starts_with(char::is_uppercase)).then_some(pair[1]));
    }
    names
}

/// A source file that is compiled outside tests.
struct Module {
    /// From the crate's root, such as `["timewarp", "rollback"]`.
    path: Vec<String>,
    text: String,
}

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The module at `path`, and all below it.
fn modules(path: Vec<String>) -> Vec<Module> {
    let stem = if path.is_empty() { folder("src/lib") } else { folder("src").join(path.join("/")) };
    let text =
        std::fs::read_to_string(stem.with_extension("rs")).or_else(|_| std::fs::read_to_string(stem.join("mod.rs")));
    let text = text.unwrap_or_else(|error| panic!("{}: {error}", stem.display()));
    let mut found = Vec::new();
    for declaration in product_tokens(&text).windows(3) {
        if let ["mod", name, ";"] = declaration {
            found.extend(modules([&path[..], &[name.to_string()]].concat()));
        }
    }
    found.push(Module { path, text });
    found
}

#[test]
fn a_layer_imports_only_from_earlier_layers() {
    let mut faults = Vec::new();
    for Module { path, text } in modules(Vec::new()).iter().filter(|module| !module.path.is_empty()) {
        let layer = LAYERS.iter().position(|layer| *layer == path[0]);
        let layer = layer.unwrap_or_else(|| panic!("give `{}` a place in LAYERS", path[0]));
        for name in imports(&product_tokens(text), path.len()) {
            if !LAYERS[..=layer].contains(&name) {
                faults.push(format!("{} imports crate::{name}", path.join("::")));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_type_name_is_defined_twice() {
    let modules = modules(Vec::new());
    let mut places: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for module in &modules {
        for name in type_names(&product_tokens(&module.text)) {
            places.entry(name).or_default().push(module.path.join("::"));
        }
    }
    assert!(places.contains_key("Lp") && places.contains_key("Model"), "the search has missed part of the crate");
    places.retain(|_, places| places.len() > 1);
    assert!(places.is_empty(), "{places:#?}");
}

#[test]
fn the_window_reads_no_clock_that_a_browser_lacks() {
    let mut faults = Vec::new();
    for Module { path, text } in modules(Vec::new()) {
        let tokens = product_tokens(&text);
        let statements = (0..tokens.len()).filter(|&at| tokens[at..].starts_with(&["std", "::", "time"]));
        let mut named = statements.flat_map(|at| tokens[at..].iter().take_while(|token| **token != ";"));
        if named.any(|token| *token == "Instant") && !path.iter().any(|part| part == "cli" || part == "desktop") {
            faults.push(path.join("::"));
        }
    }
    assert!(faults.is_empty(), "the standard Instant panics in a browser; use web_time's in {faults:#?}");
}

#[test]
fn every_file_opens_by_saying_what_it_is_for() {
    let mut unread = ["src", "tests", "benches", "examples"].map(folder).to_vec();
    let mut faults = Vec::new();
    while let Some(path) = unread.pop() {
        if path.is_dir() {
            unread.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs")
            && !std::fs::read_to_string(&path).unwrap().starts_with("//! ")
        {
            faults.push(path);
        }
    }
    assert!(faults.is_empty(), "these have no opening `//!` comment: {faults:#?}");
}

#[test]
fn the_reader_finds_what_is_compiled_and_nothing_else() {
    let tokens = product_tokens(
        r##"
        use crate::{app::{a, b}, cli};
        // use crate::comment;
        #[cfg(test)]
        use crate::tested::{a, b};
        type Alias = super::super::figure::Canvas;
        impl Iterator for Own { type Item = super::Sibling; }
        fn f<'a>(_: &'a str) { g('"', '\'', "\"crate::text", r#"" struct Text"#, crate::trace::h()); }
        #[cfg(test)]
        mod tests { struct Tested; }
        enum Last {}
        "##,
    );
    assert_eq!(imports(&tokens, 2), ["app", "cli", "figure", "trace"]);
    assert_eq!(type_names(&tokens), ["Alias", "Last"]);
}
