//! Shortens names that are shown together, so that they fit and can still be told apart.

use std::collections::HashSet;

use super::font;

/// One way to shorten a name, given its index and its text.
type Shortener<'a> = &'a dyn Fn(usize, &str) -> String;

/// `names`, each no wider than `room` in bold type of this `size`. Those that differ still do.
pub fn shorten(names: &[String], size: f32, room: f32) -> Vec<String> {
    let fits = |name: &str| font::width(name, size, true) <= room;
    let cut_end = |name: &str| font::fit(name, size, true, room);
    let distinct = |names: &[String]| names.iter().collect::<HashSet<_>>().len();
    let ways: [Shortener<'_>; 4] = [
        &|_, name| cut_end(name),
        &|_, name| cut_middle(name, size, room),
        &|_, name| cut_end(&from_difference(name, names)),
        &|index, name| cut_end(&format!("{}: {name}", index + 1)),
    ];
    let mut shortened = Vec::new();
    for way in ways {
        let shorten = |(index, name): (usize, &String)| if fits(name) { cut_end(name) } else { way(index, name) };
        shortened = names.iter().enumerate().map(shorten).collect();
        if distinct(&shortened) == distinct(names) {
            break;
        }
    }
    shortened
}

/// The start and the end of `name`, with an ellipsis between them.
fn cut_middle(name: &str, size: f32, room: f32) -> String {
    let backwards = |text: &str| text.chars().rev().collect::<String>();
    let end = backwards(&font::fit(&backwards(name), size, true, room * 0.6));
    let end = end.trim_start_matches('…');
    font::fit(name, size, true, room - font::width(end, size, true)) + end
}

/// `name` from just before the place where it differs from the most similar of `names`.
fn from_difference(name: &str, names: &[String]) -> String {
    const CONTEXT: usize = 3;
    let shared = |other: &String| name.chars().zip(other.chars()).take_while(|(ours, theirs)| ours == theirs).count();
    match names.iter().filter(|other| *other != name).map(shared).max() {
        Some(shared) if shared > CONTEXT => ['…'].into_iter().chain(name.chars().skip(shared - CONTEXT)).collect(),
        _ => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shortened(names: &[String]) -> Vec<String> {
        let short = shorten(names, 14.0, 110.0);
        assert!(short.iter().all(|name| font::width(name, 14.0, true) <= 110.0), "{short:?}");
        assert_eq!(short.iter().collect::<HashSet<_>>().len(), names.len(), "{short:?}");
        short
    }

    #[test]
    fn a_shortened_name_keeps_the_part_that_differs() {
        let long = "the-same-long-stretch-of-text";
        let at_start = shortened(&["north", "south"].map(|part| format!("{part}-{long}")));
        assert!(at_start[0].starts_with("north-the") && at_start[0].ends_with('…'));
        let at_end = shortened(&[format!("{long}-41"), format!("{long}-42"), "B".to_owned()]);
        assert!(at_end[0].starts_with("the") && at_end[0].ends_with("-41") && at_end[2] == "B");
        let within = shortened(&["41", "42"].map(|part| format!("{long}-{part}-{long}")));
        assert!(within[1].contains("-42-"));
    }

    #[test]
    fn names_that_differ_in_places_far_apart_are_numbered() {
        let long = "the-same-long-stretch-of-text";
        let names = ["aa", "ab", "ba", "bb"].map(|key| format!("{long}{}{long}{}{long}", &key[..1], &key[1..]));
        assert!(shortened(&names)[3].starts_with("4: "));
    }
}
