//! The program as scripts use it.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn warpscope(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpscope"));
    command.args(arguments.split_whitespace()).current_dir(folder);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    // The limit only turns a hang into a failure.
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(command.output().unwrap()));
    receiver.recv_timeout(std::time::Duration::from_secs(300)).unwrap_or_else(|_| panic!("`{arguments}` hung"))
}

fn stdout(folder: &Path, arguments: &str) -> String {
    let output = warpscope(folder, arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&stdout(&std::env::temp_dir(), &format!("{arguments} --json"))).unwrap()
}

#[test]
fn run_reports_the_echo_theorems() {
    let run = json("run echo --set n=10");
    assert_eq!(
        (&run["wall_time"], &run["antimessages"], &run["theory"]["wall_time"]),
        (&55.0.into(), &45.into(), &55.0.into())
    );
    assert_eq!(json("run echo --end 10 --protocol elastic-time")["wall_time"], 19.0);
    let counters = [
        "events_executed",
        "events_committed",
        "events_rolled_back",
        "events_uncommitted",
        "rollbacks",
        "antimessages",
        "null_messages",
    ];
    for key in counters {
        assert_eq!(
            run["lps"].as_array().unwrap().iter().map(|lp| lp[key].as_u64().unwrap()).sum::<u64>(),
            run[key],
            "{key}"
        );
    }
    assert_eq!((&run["lps"][2]["name"], &run["lps"][2]["longest_rollback"]), (&"B".into(), &9.into()));
    assert!(run["seconds"].is_f64());
}

#[test]
fn every_listed_scenario_commits_the_same_on_every_executor() {
    let list = json("list");
    assert!(list["protocols"].as_array().unwrap().iter().any(|protocol| protocol["name"] == "time-warp"));
    for name in list["scenarios"].as_array().unwrap().iter().map(|scenario| scenario["name"].as_str().unwrap()) {
        let digest = |executor| {
            json(&format!("run {name} --executor {executor} {}", if name == "flat-out" { "--end 3" } else { "" }))["digest"].clone()
        };
        let sequential = digest("sequential");
        assert_eq!(digest("exact"), sequential, "{name}");
        // Its grants depend on timing. The library's tests check live runs against the same grants.
        if name != "linking-clusters" {
            assert_eq!(digest("threads --workers 2"), sequential, "{name}");
            assert_eq!(digest("threads --pace 0.2"), sequential, "{name}");
        }
    }
}

#[test]
fn a_saved_file_of_each_format_version_runs_as_it_did() {
    let run: Value =
        serde_json::from_str(&stdout(Path::new(env!("CARGO_MANIFEST_DIR")), "run tests/files/scenario-v1.ron --json"))
            .unwrap();
    assert_eq!((&run["wall_time"], &run["events_rolled_back"]), (&6.0.into(), &1.into()));
    assert_eq!((&run["measures"]["critical_path_time"], &run["measures"]["lower_bound"]), (&5.0.into(), &3.0.into()));
}

#[test]
fn saved_traces_and_figures_of_each_format_version_open_as_they_did() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files");
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("records.csv");
    for trace in ["trace-v1", "trace-v2"] {
        stdout(&files, &format!("export {trace}.wstrace -o {}", table.display()));
        let expected = std::fs::read_to_string(files.join(trace).with_extension("csv")).unwrap();
        assert!(std::fs::read_to_string(&table).unwrap().lines().eq(expected.lines()), "{trace}");
    }
    for figure in ["figure-v1.svg", "figure-v1.png"] {
        let run: Value = serde_json::from_str(&stdout(&files, &format!("run {figure} --json"))).unwrap();
        assert_eq!((&run["scenario"], &run["wall_time"]), (&"echo".into(), &6.0.into()));
    }
}

#[test]
fn a_trace_reports_what_its_run_did() {
    let folder = tempfile::tempdir().unwrap();
    for options in
        ["--set remote=0.9", "--executor threads --end 500", "--executor threads --pace 1 --protocol space-time"]
    {
        let [run, again] =
            [format!("run phold {options} --trace a.trace"), "run a.trace".to_owned()].map(|arguments| {
                let mut report: Value =
                    serde_json::from_str(&stdout(folder.path(), &format!("{arguments} --json"))).unwrap();
                report["seconds"].take();
                report
            });
        assert_eq!(run, again);
    }
}

#[test]
fn a_figure_exports_again_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();
    for view in
        ["echo --set n=7 --from 2 --to 9 --at 6 --lanes b,A", "phases --view virtual-time", "echo --plot finish-n"]
    {
        for file in ["a.svg", "a.png"] {
            stdout(folder.path(), &format!("export {view} -o {file}"));
            stdout(folder.path(), &format!("export {file} -o b.svg"));
            assert_eq!(read("a.svg"), read("b.svg"), "{view}");
        }
    }
    stdout(folder.path(), "export echo --no-embed -o a.svg");
    assert!(String::from_utf8_lossy(&warpscope(folder.path(), "run a.svg").stderr).contains("carries no scenario"));
}

#[test]
fn export_writes_each_format_with_no_display() {
    let folder = tempfile::tempdir().unwrap();
    for (file, start) in [
        ("a.svg", &b"<?xml"[..]),
        ("a.PNG", b"\x89PNG"),
        ("a.pdf", b"%PDF"),
        ("a.tex", b"% Made"),
        ("a.wstrace", b"warpscope"),
        ("a.csv", b"side,"),
        ("a.json", b"{"),
    ] {
        stdout(folder.path(), &format!("export echo -o {file}"));
        assert!(std::fs::read(folder.path().join(file)).unwrap().starts_with(start));
    }
    for (arguments, expected) in [
        ("--view clocks", "virtual time"),
        ("--view virtual-time", "antecedent"),
        ("--at 6", "GVT 3"),
        ("--plot finish-n", "Finish time"),
    ] {
        stdout(folder.path(), &format!("export echo -o a.svg {arguments}"));
        assert!(std::fs::read_to_string(folder.path().join("a.svg")).unwrap().contains(expected), "{arguments}");
    }
}

#[test]
fn compare_ranks_every_protocol_that_applies() {
    let report = json("compare phold --end 100 --set lookahead=0 --replications 3 --by antimessages");
    let ranking = report["ranking"].as_array().unwrap();
    let refused = report["refused"].as_array().unwrap();
    assert_eq!(ranking.len() + refused.len(), json("list")["protocols"].as_array().unwrap().len());
    assert!(
        ranking.iter().map(|row| row["measures"]["antimessages"].as_f64().unwrap()).is_sorted()
            && ranking[0]["margins"]["wall_time"].as_f64() > Some(0.0)
    );
    assert!(ranking.iter().map(|row| row["tier"].as_u64().unwrap()).is_sorted() && ranking[0]["tier"] == 1);
    assert_eq!(ranking[0]["processors"], 4);
    // With no lookahead, a deadlock before nearly every event is surely slower than any rollback.
    let by_time = json("compare phold --end 100 --set lookahead=0 --replications 3");
    assert!(by_time["ranking"].as_array().unwrap().last().unwrap()["tier"].as_u64() > Some(1));
    assert_eq!((&report["terms"]["end"], &report["terms"]["latency"]), (&100.0.into(), &0.1.into()));
    assert_eq!(refused[0]["protocol"], "null-messages");
    assert!(stdout(&std::env::temp_dir(), "compare echo").contains("elastic-time"));
}

#[test]
fn a_slice_of_the_soak_finds_nothing() {
    let report = stdout(&std::env::temp_dir(), "soak --runs 340");
    let agreed: u32 = report.split_once(" runs committed the sequential result").unwrap().0.parse().unwrap();
    assert!(agreed > 320, "{report}");
    assert_eq!(warpscope(&std::env::temp_dir(), "soak --runs 0").status.code(), Some(1));
}

#[test]
fn sweep_writes_the_same_csv_on_any_number_of_workers() {
    let sweep = |workers| {
        stdout(
            &std::env::temp_dir(),
            &format!("sweep two-processors --vary q=0:1:5 --end 500 --replications 3 --workers {workers}"),
        )
    };
    let csv = sweep(1);
    assert_eq!(csv, sweep(3));
    assert!(
        csv.starts_with("q,side,protocol,speedup,speedup_margin,speedup_theory,") && csv.lines().count() == 6,
        "{csv}"
    );
    assert_eq!(csv.lines().nth(2).unwrap().split(',').nth(5).unwrap().parse::<f32>(), Ok(1.6));
}

#[test]
fn a_setting_that_no_side_reads_is_warned_of() {
    let warnings = |arguments| String::from_utf8(warpscope(&std::env::temp_dir(), arguments).stderr).unwrap();
    assert!(warnings("run cascade --set window=2").contains("changes nothing"));
    assert_eq!(warnings("run cascade --set window=2 --protocol moving-window"), "");
}

#[test]
fn a_saved_ranking_is_drawn_again_by_the_same_criterion() {
    let folder = tempfile::tempdir().unwrap();
    let figure = |arguments: &str, name: &str| {
        stdout(folder.path(), &format!("{arguments} -o {name}"));
        std::fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let first = figure("compare cascade --by antimessages", "first.svg");
    assert!(
        first == figure("export first.svg", "again.svg")
            && first != figure("export cascade --view compare", "other.svg")
    );
}

#[test]
fn bad_input_exits_with_2_and_names_the_nearest_choice() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("old.svg"), "old").unwrap();
    let cases = [
        ("run ehco", "did you mean `echo`"),
        ("lst", "did you mean `list`"),
        ("run missing.ron", "missing.ron: cannot read"),
        ("run echo --protocol elastic", "did you mean `elastic-time`"),
        ("run echo --executor thread", "did you mean `threads`"),
        ("run echo --set latancy=1", "did you mean `latency`"),
        ("run echo --set n", "NAME=VALUE"),
        ("run two-processors --set q=1.5", "nearest valid value is 1"),
        ("run echo --workers 0", "--workers"),
        ("run echo --end -1", "--end"),
        ("run many-processors --set K=6", "nearest valid value is 5"),
        ("run phold --protocol null-messages --set lookahead=0", "cycle"),
        ("sweep echo --vary n=1:5", "FROM:TO:POINTS"),
        ("export echo -o a.sgv", "did you mean `svg`"),
        ("export echo -o nowhere/a.svg", "folder"),
        ("export echo -o old.svg --from 9 --to 2", "--from"),
        ("export echo -o old.svg --lanes A,X", "no LP `X`"),
        ("export echo -o a.pdf --view handout", "no lesson"),
        ("export echo -o a.gif --view virtual-time", "wall-clock"),
        ("import-ross a.bin -o old.svg", "names a figure"),
        ("run echo --trace old.svg", "names a figure"),
        ("run echo --set pace=3", "--pace"),
        ("export echo -o old.svg --by antimessages", "--view compare"),
        ("import-ross old.svg -o a.wstrace", "not an event trace"),
    ];
    for (arguments, hint) in cases {
        let output = warpscope(folder.path(), arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty() && message.contains(hint),
            "{arguments}: {message}"
        );
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("old.svg")).unwrap(), "old");
}

#[test]
#[cfg(all(unix, not(target_os = "macos")))]
fn with_no_display_it_says_what_works_without_one() {
    let output = warpscope(&std::env::temp_dir(), "");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("`export`"));
}

#[test]
fn a_figure_exports_the_same_again_unless_it_is_restyled() {
    let folder = tempfile::tempdir().unwrap();
    let export = |arguments: &str, name: &str| {
        stdout(folder.path(), &format!("export {arguments} -o {name}"));
        std::fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let first = export("cascade --size column --title $x^2$ --no-legend --no-gvt-row --serif --font-size 8", "a.svg");
    assert!(first.contains(">x<tspan") && first.contains("Warpscope Serif") && !first.contains(">GVT<"));
    assert_eq!(export("a.svg", "b.svg"), first);
    assert_eq!(export("a.svg --restyle", "c.svg"), export("cascade", "d.svg"));
}
