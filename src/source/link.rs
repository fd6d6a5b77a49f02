//! Links. After its `#`, a link has a built-in scenario's name, or else a whole scenario with its view.
//!
//! `docs/formats.md` gives the layout.

use std::io::{Read, Write};
use std::path::Path;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::text::grouped;
use crate::scenario::{Scenario, gallery};

const VERSION: u32 = 1;
/// Some browsers and shells take little more than this.
const MOST_CHARACTERS: usize = 65_536;
/// A short link could otherwise unpack to a thousand times its length.
const MOST_UNPACKED_BYTES: usize = 1 << 20;
const INSTEAD: &str = "Send a file instead, from Save as web page or Save as";

/// What follows the `#` of `source`, if that is a link and not a file's name.
pub fn fragment_of(source: &Path) -> Option<&str> {
    let text = source.to_str()?;
    let (page, fragment) = text.split_once('#').unwrap_or((text, ""));
    let has_page = text.contains('#') && (page.is_empty() || page.ends_with(".html") || page.ends_with(".htm"));
    let is_address = ["http://", "https://", "file://"].iter().any(|scheme| page.starts_with(scheme));
    ((has_page || is_address) && !files::is_file(source)).then_some(fragment)
}

/// What follows the `#` in a link to `scenario`.
pub fn fragment_for(scenario: &Scenario) -> Result<String> {
    let contents = format!("{}\n{}", scenario.name.replace('\n', " "), scenario.to_text());
    let too_large = || Error::Input(format!("This scenario is too large for a link. {INSTEAD}."));
    let fragment = (contents.len() <= MOST_UNPACKED_BYTES).then(|| pack(contents.as_bytes()));
    fragment.filter(|fragment| fragment.len() <= MOST_CHARACTERS).ok_or_else(too_large)
}

fn pack(contents: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
    let packed = encoder.write_all(contents).and_then(|()| encoder.finish()).expect("a list takes any bytes");
    format!("v{VERSION}.{}", BASE64_URL_SAFE_NO_PAD.encode(packed))
}

/// The scenario of a link that has `fragment` after its `#`.
pub fn open(fragment: &str) -> Result<Scenario> {
    read(fragment).map_err(|error| error.at("cannot open the link"))
}

fn read(fragment: &str) -> Result<Scenario> {
    // A mail program may have broken it into lines.
    let fragment: String = fragment.split_whitespace().collect();
    if fragment.is_empty() {
        return Err(Error::Input("it names no scenario, which would come after a `#`".to_owned()));
    }
    if fragment.len() > MOST_CHARACTERS {
        let [length, most] = [fragment.len(), MOST_CHARACTERS].map(|count| grouped(count as u64));
        return Err(Error::Input(format!("it is too long: {length} characters, where {most} is the most. {INSTEAD}")));
    }
    let versioned = fragment.strip_prefix('v').and_then(|rest| rest.split_once('.'));
    match versioned.and_then(|(version, packed)| Some((version.parse::<u32>().ok()?, packed))) {
        Some((version, _)) if version > VERSION => {
            Err(Error::Input(format!("it is from a newer warpscope; this one reads up to version {VERSION}")))
        }
        Some((_, packed)) => unpack(packed),
        None => gallery::open(&fragment),
    }
}

fn unpack(packed: &str) -> Result<Scenario> {
    let damaged = || Error::Input("it is damaged or cut short. Copy all of it, or ask for it again".to_owned());
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(packed).map_err(|_| damaged())?;
    let mut contents = Vec::new();
    let mut decoder = ZlibDecoder::new(&bytes[..]).take(MOST_UNPACKED_BYTES as u64 + 1);
    if decoder.read_to_end(&mut contents).map_err(|_| damaged())? > MOST_UNPACKED_BYTES {
        let most_mib = MOST_UNPACKED_BYTES >> 20;
        return Err(Error::Input(format!("its scenario is too large: over {most_mib} MiB. {INSTEAD}")));
    }
    let (name, text) = str::from_utf8(&contents).ok().and_then(|text| text.split_once('\n')).ok_or_else(damaged)?;
    Scenario::parse(text, name, "its scenario")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::mix;
    use crate::source;

    fn refusal(link: &str) -> String {
        source::open(Path::new(link)).err().unwrap_or_else(|| panic!("{link} opened")).to_string()
    }

    #[test]
    fn every_built_in_scenario_opens_from_its_name_and_from_its_link() {
        for built_in in gallery::BUILT_IN_SCENARIOS {
            let scenario = built_in.scenario().unwrap();
            let whole = format!("https://example.org/class/#{}", fragment_for(&scenario).unwrap());
            for link in [format!("#{}", built_in.name), format!("warpscope.html#{}", built_in.name), whole] {
                let opened = source::open(Path::new(&link)).unwrap();
                assert_eq!((&opened.scenario.name, opened.file), (&scenario.name, None));
                assert_eq!(opened.scenario.bare(), scenario.bare(), "{}", built_in.name);
            }
        }
    }

    #[test]
    fn the_sample_of_version_1_has_its_changes_and_its_view() {
        let scenario = source::open(Path::new(include_str!("../../tests/files/link-v1.txt"))).unwrap().scenario;
        let mut expected = gallery::open("echo").unwrap();
        expected.assign("n", "7").unwrap();
        assert_eq!((scenario.name.as_str(), &scenario.values), ("echo", &expected.values));
        assert_eq!(scenario.bookmark.map(|bookmark| bookmark.playhead), Some(6.0));
    }

    #[test]
    fn a_link_that_is_cut_or_changed_anywhere_is_called_damaged() {
        let scenario = gallery::open("echo").unwrap();
        let link = format!("#{}", fragment_for(&scenario).unwrap());
        for at in "#v1.".len()..link.len() {
            assert!(refusal(&link[..at]).contains("damaged or cut short"), "cut at {at}");
            let other = if link[at..].starts_with('A') { 'z' } else { 'A' };
            match source::open(Path::new(&format!("{}{other}{}", &link[..at], &link[at + 1..]))) {
                // Some bits are only padding.
                Ok(opened) => assert_eq!(opened.scenario, scenario),
                Err(error) => assert!(error.to_string().contains("damaged or cut short"), "{at}: {error}"),
            }
        }
    }

    #[test]
    fn any_other_bad_link_says_what_is_wrong_in_a_few_lines() {
        for (link, hint) in [
            ("#v2.AAAA".to_owned(), "newer"),
            ("#ecko".to_owned(), "did you mean `echo`"),
            ("https://example.org/warpscope.html".to_owned(), "names no scenario"),
            (format!("#v1.{}", "A".repeat(MOST_CHARACTERS)), "too long"),
            (format!("#{}", pack(&vec![b' '; 2 * MOST_UNPACKED_BYTES])), "too large"),
            (format!("#{}", pack(b"mine\n(model: Ecko)")), "Echo"),
        ] {
            let message = refusal(&link);
            assert!(message.contains(hint) && message.len() < 700, "{message}");
        }
    }

    #[test]
    fn no_link_is_made_that_would_not_open() {
        let summary =
            (0..MOST_CHARACTERS as u64 / 8).map(|index| format!("{:016x}", mix(0, index))).collect::<Vec<_>>().concat();
        let refused = fragment_for(&Scenario { summary, ..gallery::open("echo").unwrap() }).unwrap_err();
        assert!(refused.to_string().contains("too large for a link"));
    }

    #[test]
    fn a_file_with_a_hash_in_its_name_is_no_link() {
        assert_eq!(fragment_of(Path::new("week#2.ron")), None);
    }
}
