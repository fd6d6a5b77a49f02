//! Opens whatever a user names: a built-in scenario, a scenario file, a trace, an exported figure, a saved web page
//! or a link.
//!
//! The window and the command line both start here. It comes after `figure/`, since a figure can hold a scenario.

pub mod link;
pub mod web_page;

use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::base::files;
use crate::base::job::{self, Progress};
use crate::figure::Style;
use crate::figure::export::embedded;
use crate::scenario::{Scenario, gallery};

const MOST_FIGURE_MIB: u64 = 256;

/// A scenario, and where it came from.
pub struct Opened {
    pub scenario: Scenario,
    /// The file that saving should write to. A trace or a figure is not one.
    pub file: Option<PathBuf>,
    /// What the user should know, such as that a trace is cut short.
    pub warning: Option<String>,
    /// How it was exported, if it is a figure.
    pub style: Option<Style>,
}

impl From<Scenario> for Opened {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, file: None, warning: None, style: None }
    }
}

/// Opens `source`. A file is known by its first bytes, whatever it is called.
pub fn open(source: &Path) -> Result<Opened> {
    job::wait(open_with(source, &Progress::default()))
}

/// The same, telling `progress` how much of a trace has been read.
pub async fn open_with(source: &Path, progress: &Progress) -> Result<Opened> {
    // A file that happens to have a built-in scenario's name was not asked for, and must not be saved to.
    if let Some(built_in) = built_in(source) {
        return Ok(built_in.scenario()?.into());
    }
    if let Some(fragment) = link::fragment_of(source) {
        return Ok(link::open(fragment)?.into());
    }
    let start = first_bytes(source);
    let opened = if start.starts_with(crate::trace::file::MAGIC) {
        crate::trace::file::open(source, progress).await.and_then(|(trace_file, warning)| {
            Ok(Opened {
                warning: warning.map(|warning| format!("{}: {warning}", source.display())),
                ..trace_file.into_scenario()?.into()
            })
        })
    } else if embedded::is_figure(&start) {
        read_figure(source)
            .and_then(|bytes| Ok(Opened { style: embedded::style(&bytes), ..embedded::extract(&bytes)?.into() }))
    } else {
        return Ok(Opened {
            file: files::is_file(source).then(|| source.to_owned()),
            ..Scenario::open(source)?.into()
        });
    };
    opened.map_err(|error| error.at(source.display()))
}

/// How `source` was exported, if it is a figure.
pub fn style_of(source: &Path) -> Option<Style> {
    let is_figure = built_in(source).is_none() && embedded::is_figure(&first_bytes(source));
    is_figure.then(|| embedded::style(&read_figure(source).ok()?))?
}

fn built_in(source: &Path) -> Option<&'static gallery::BuiltInScenario> {
    gallery::BUILT_IN_SCENARIOS.iter().find(|built_in| source.as_os_str() == built_in.name)
}

/// A file that cannot be read has none, and is reported when it is opened.
fn first_bytes(source: &Path) -> Vec<u8> {
    files::start(source, 64)
}

fn read_figure(source: &Path) -> Result<Vec<u8>> {
    files::read(source, MOST_FIGURE_MIB, "a figure")
}

#[test]
fn a_file_that_has_a_built_in_scenarios_name_is_not_the_one_to_save_to() {
    if Path::new("phold").is_file() {
        assert_eq!(open(Path::new("phold")).unwrap().file, None);
        assert_eq!(open(Path::new("./phold")).unwrap().file, Some("./phold".into()));
        return;
    }
    // The working folder belongs to the whole process, so the test runs again in one of its own.
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("phold"), "(model: Echo)").unwrap();
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let output = again.arg("has_a_built_in_scenarios_name").current_dir(folder.path()).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}
