//! The scenario and the style that an exported SVG or PNG carries, as JSON in Base64.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::figure::Style;
use crate::scenario::Scenario;

/// The `id` of an SVG's `metadata` element, and the keyword of a PNG's text chunk.
pub const KEY: &str = "warpscope";
const VERSION: u32 = 1;
const PNG: &[u8] = b"\x89PNG";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct EmbeddedScenario {
    version: u32,
    name: String,
    scenario: String,
    /// Read apart from the rest, since a figure opens without it.
    style: serde_json::Value,
}

/// The text that a figure carries for `scenario`, drawn in `style`.
pub fn pack(scenario: &Scenario, style: &Style) -> String {
    let style = serde_json::json!(style);
    let contents =
        EmbeddedScenario { version: VERSION, name: scenario.name.clone(), scenario: scenario.to_text(), style };
    BASE64_STANDARD.encode(serde_json::to_vec(&contents).expect("strings and numbers always serialise"))
}

/// Whether a file that starts so is a picture, and not a scenario.
pub fn is_figure(start: &[u8]) -> bool {
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
    // A binary file may start with `<` too.
    let is_markup = text.starts_with(b"<") && !text.contains(&0);
    is_markup || [PNG, b"%PDF", b"GIF8", b"% Made"].iter().any(|signature| text.starts_with(signature))
}

fn find(bytes: &[u8]) -> Option<String> {
    if bytes.starts_with(PNG) {
        let reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().ok()?;
        return Some(reader.info().uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == KEY)?.text.clone());
    }
    // By search, so that it is still found after an editor has rewritten the file.
    let text = String::from_utf8_lossy(bytes);
    let (_, element) = text.split_once(&format!("id=\"{KEY}\""))?;
    Some(element.split_once('>')?.1.split_once('<')?.0.split_whitespace().collect())
}

fn unpack(bytes: &[u8]) -> Result<EmbeddedScenario> {
    let packed = find(bytes).ok_or_else(|| {
        let why = "this file carries no scenario; a page from Save as web page does, \
            and so does an SVG or PNG that warpscope exported, unless it was told not to";
        Error::Input(why.to_owned())
    })?;
    let contents =
        BASE64_STANDARD.decode(packed).ok().and_then(|json| serde_json::from_slice::<EmbeddedScenario>(&json).ok());
    let contents = contents.ok_or_else(|| Error::Input("the scenario in this file is damaged".to_owned()))?;
    if contents.version > VERSION {
        return Err(Error::Input(format!(
            "this file is from a newer warpscope; this one reads up to version {VERSION}"
        )));
    }
    Ok(contents)
}

/// The scenario in the bytes of an SVG or PNG file, or of a web page.
pub fn extract(bytes: &[u8]) -> Result<Scenario> {
    let contents = unpack(bytes)?;
    Scenario::parse(&contents.scenario, &contents.name, "its scenario")
}

/// The style in them. An older figure has none.
pub fn style(bytes: &[u8]) -> Option<Style> {
    serde_json::from_value(unpack(bytes).ok()?.style).ok().filter(Style::is_within_limits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::gallery;

    #[test]
    fn a_figure_that_an_editor_has_rewritten_still_opens() {
        let echo = gallery::open("echo").unwrap();
        let packed = pack(&echo, &Style::default());
        let (first, second) = packed.split_at(76);
        let svg =
            format!("\u{feff}\n<svg><metadata\n id=\"{KEY}\" class=\"x\">\n {first}\n {second}\n</metadata></svg>");
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, 1, 1);
        encoder.add_text_chunk("Software".to_owned(), "an editor".to_owned()).unwrap();
        encoder.add_text_chunk(KEY.to_owned(), packed.clone()).unwrap();
        encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
        for figure in [svg.as_bytes(), &png] {
            assert!(is_figure(&figure[..64]));
            assert_eq!(extract(figure).as_ref(), Ok(&echo));
        }
    }

    #[test]
    fn a_style_comes_back_unless_it_is_out_of_range() {
        let echo = gallery::open("echo").unwrap();
        let reread = |own: &Style| style(format!("<svg id=\"{KEY}\">{}</svg>", pack(&echo, own)).as_bytes());
        let own = Style { title: Some("τ".to_owned()), font_size: Some(8.3), ..Style::default() };
        assert_eq!(reread(&own), Some(own));
        assert_eq!(reread(&Style { font_size: Some(0.0), ..Style::default() }), None);
    }

    #[test]
    fn a_figure_that_cannot_open_says_why() {
        let svg = |json: &str| format!("<svg id=\"{KEY}\">{}</svg>", BASE64_STANDARD.encode(json));
        let pdf = "%PDF-1.7".to_owned();
        for (figure, hint) in [(svg("{\"version\": 99}"), "newer"), (svg("{"), "damaged"), (pdf, "carries no scenario")]
        {
            assert!(is_figure(figure.as_bytes()));
            assert!(extract(figure.as_bytes()).unwrap_err().to_string().contains(hint), "{hint}");
        }
    }
}
