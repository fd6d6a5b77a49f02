//! A copy of the page that `scripts/build-web` makes, which opens on a scenario of its own.
//!
//! The page carries the scenario as an SVG does, so the desktop app opens it too.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::figure::Style;
use crate::figure::export::embedded;
use crate::scenario::Scenario;

pub const NAME: &str = "warpscope.html";
/// The scenario's place in `web/page.html` is between these.
const START: &str = "<!-- scenario -->";
const END: &str = "<!-- /scenario -->";
const MOST_MIB: u64 = 128;

/// `page` with `scenario` in the place of any that it had.
pub fn with_scenario(page: &str, scenario: &Scenario) -> Result<String> {
    let parts = page.split_once(START).and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)));
    let (before, after) = parts.ok_or_else(|| Error::Input(format!("this is not a copy of {NAME}")))?;
    let packed = embedded::pack(scenario, &Style::default());
    let element = format!(r#"<script type="text/plain" id="{}">{packed}</script>"#, embedded::KEY);
    Ok([before, START, &element, END, after].concat())
}

/// The same, of the page in a file.
pub fn copy_with_scenario(page: &Path, scenario: &Scenario) -> Result<String> {
    let bytes = files::read(page, MOST_MIB, "a page");
    let copy = bytes.and_then(|bytes| with_scenario(&String::from_utf8_lossy(&bytes), scenario));
    copy.map_err(|error| error.at(page.display()))
}

/// The page, if it is beside the program, in the checkout that built the program, or in the working folder.
pub fn find() -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    let beside = program.with_file_name(NAME);
    let built = program.ancestors().nth(2).map(|target| target.join("web").join(NAME));
    [Some(beside), built, Some(NAME.into())].into_iter().flatten().find(|page| files::is_file(page))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::gallery;

    const PAGE: &str = include_str!("../../web/page.html");

    #[test]
    fn a_page_that_is_saved_again_has_only_its_new_scenario() {
        let echo = gallery::open("echo").unwrap();
        let first = Scenario { title: format!("</script>{END}"), ..gallery::open("cascade").unwrap() };
        let saved = with_scenario(PAGE, &first).unwrap();
        assert_eq!(embedded::extract(saved.as_bytes()), Ok(first));
        assert_eq!(with_scenario(&saved, &echo), with_scenario(PAGE, &echo));
        assert!(embedded::extract(PAGE.as_bytes()).unwrap_err().to_string().contains("carries no scenario"));
        assert!(with_scenario("<html></html>", &echo).unwrap_err().to_string().contains("not a copy"));
    }
}
