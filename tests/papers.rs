//! Runs every command in `docs/papers.md`, shortened, and checks that each draws a figure of its own.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

const PAGE: &str = include_str!("../docs/papers.md");

/// A row of the table of figures.
struct Row {
    paper: &'static str,
    figure: &'static str,
    /// A command in backticks, or why there is none.
    how: &'static str,
}

fn rows() -> Vec<Row> {
    let table = PAGE.lines().skip_while(|line| !line.starts_with("| Paper | Figure |")).skip(2);
    let row = |line: &'static str| match line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
        ["", paper, figure, _, how, ""] => Row { paper, figure, how },
        _ => panic!("a row needs four cells: {line}"),
    };
    table.take_while(|line| line.starts_with('|')).map(row).collect()
}

/// The arguments of `command`, with the flags that a user in a hurry would give.
fn shortened(command: &str) -> String {
    let arguments = command.strip_prefix("warpscope ").unwrap_or_else(|| panic!("not a command: {command}"));
    let arguments = arguments.replace("--end 20000", "--end 200").replace("P=256", "P=16");
    match arguments.split_whitespace().collect::<Vec<_>>()[..] {
        // Its theory is of runs that do every task.
        ["sweep", "time-stepped", ..] => arguments + " --replications 1",
        ["sweep", ..] => arguments + " --replications 1 --end 30",
        _ => arguments,
    }
}

/// Runs `command` in `folder`, and gives the SVG that it wrote.
fn figure(folder: &Path, command: &str) -> String {
    let arguments = shortened(command) + " --no-embed";
    let mut program = Command::new(env!("CARGO_BIN_EXE_warpscope"));
    let output = program.args(arguments.split_whitespace()).current_dir(folder).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{arguments}: {errors}");
    // Runs this short have no intervals. Any other warning is of a mistake in the command.
    let mut warnings = errors.lines().filter(|line| line.starts_with("warning"));
    assert!(warnings.all(|warning| warning.contains("no 95% interval")), "{arguments}: {errors}");
    std::fs::read_to_string(folder.join(command.rsplit(' ').next().unwrap())).unwrap()
}

#[test]
fn the_table_has_every_figure_once() {
    let chapters = (1..).zip([3, 6, 8, 6, 6, 11, 2]);
    let dissertation = chapters.flat_map(|(chapter, last)| (1..=last).map(move |n| format!("Felderman {chapter}.{n}")));
    let papers = [("Local Time Warp", 7), ("Super-criticality", 7), ("Adaptive", 6)];
    let papers = papers.into_iter().flat_map(|(paper, last)| (1..=last).map(move |n| format!("{paper} {n}")));
    let expected: Vec<String> = dissertation.chain(papers).chain(["Survey None".to_owned()]).collect();
    assert_eq!(rows().iter().map(|row| format!("{} {}", row.paper, row.figure)).collect::<Vec<_>>(), expected);
    for Row { how, .. } in rows() {
        assert!(how.starts_with("`warpscope ") || how.starts_with("Left out: "), "{how}");
    }
}

#[test]
fn every_command_draws_a_figure_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let in_table = rows().into_iter().filter_map(|row| row.how.strip_prefix('`')?.strip_suffix('`'));
    let mut commands_by_figure = BTreeMap::new();
    for command in in_table.chain(PAGE.lines().filter(|line| line.starts_with("warpscope "))) {
        let svg = figure(folder.path(), command);
        let count = |tags: &[&str]| tags.iter().map(|tag| svg.matches(tag).count()).sum::<usize>();
        assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"), "{command}");
        assert!(count(&["<text"]) >= 5 && count(&["<rect", "<path", "<poly"]) >= 10, "{command} drew next to nothing");
        if command.starts_with("warpscope sweep") {
            // Each measured point or cell is a box.
            assert!(count(&["<rect"]) >= 5, "{command} has no points");
            assert!(!svg.contains("No theory applies") && !svg.contains("points are missing"), "{command}");
        }
        assert_eq!(commands_by_figure.insert(svg, command), None, "{command} draws the same");
    }
}
