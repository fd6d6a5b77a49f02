//! Trace files as the command line writes and reads them.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

fn warpscope(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpscope"));
    command.args(arguments.split_whitespace()).current_dir(folder);
    command
}

fn succeed(folder: &Path, arguments: &str) -> Output {
    let output = warpscope(folder, arguments).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

fn report(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_sample_of_version_3_has_its_records_and_its_outcome() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files");
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(files.join("trace-v3.wstrace"), folder.path().join("a.wstrace")).unwrap();
    succeed(folder.path(), "export a.wstrace -o a.csv");
    let [found, expected] =
        [folder.path().join("a.csv"), files.join("trace-v3.csv")].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(found.lines().eq(expected.lines()));
    let run = report(&succeed(folder.path(), "run a.wstrace --json"));
    assert_eq!((&run["wall_time"], &run["antimessages"]), (&6.0.into(), &3.into()));
    assert!(run["digest"].is_string());
}

#[test]
fn a_run_that_is_killed_opens_as_far_as_it_went_and_spares_the_old_trace() {
    for executor in ["exact", "threads --workers 2"] {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("a.wstrace");
        std::fs::write(&old, "old").unwrap();
        let arguments = format!("run phold --end 100000000 --executor {executor} --trace a.wstrace");
        let mut run = warpscope(folder.path(), &arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let deadline = Instant::now() + Duration::from_secs(60);
        let length = || folder.path().join("a.partial.wstrace").metadata().map_or(0, |file| file.len());
        while length() < 200_000 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        run.kill().unwrap();
        run.wait().unwrap();
        let output = succeed(folder.path(), "run a.partial.wstrace --json");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cut short"), "{executor}");
        assert!(report(&output)["events_executed"].as_u64() > Some(500), "{executor}");
        assert_eq!(std::fs::read(old).unwrap(), b"old");
    }
}

#[test]
fn a_trace_never_replaces_a_scenario() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.ron"), "(model: Echo)").unwrap();
    assert_eq!(warpscope(folder.path(), "run a.ron --trace a.ron").output().unwrap().status.code(), Some(2));
    assert_eq!(std::fs::read(folder.path().join("a.ron")).unwrap(), b"(model: Echo)");
}

#[test]
fn a_figure_keeps_the_selection_that_its_scenario_was_saved_with() {
    let folder = tempfile::tempdir().unwrap();
    let text = r#"(model: Echo, view: (hindsight: true, selected: Event(lane: "A", nth: 2)))"#;
    std::fs::write(folder.path().join("a.ron"), text).unwrap();
    let figure = |arguments: &str| {
        succeed(folder.path(), &format!("export {arguments} --no-embed -o out.svg"));
        std::fs::read(folder.path().join("out.svg")).unwrap()
    };
    succeed(folder.path(), "export a.ron -o a.svg");
    let plain = figure("a.ron --whole");
    let highlighted = figure("a.ron --selection");
    assert!(figure("a.svg --selection") == highlighted && highlighted != plain);
    assert!(figure("a.ron") == plain, "a selection is drawn only when it is asked for");
}
