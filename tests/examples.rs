//! The examples, run as their comments say. `cargo test` builds them.

use std::process::Command;

use serde_json::Value;

fn json(example: &str, arguments: &str) -> Value {
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_warpscope")).with_file_name("examples");
    let output = Command::new(folder.join(example)).args(arguments.split_whitespace()).arg("--json").output();
    let output = output.expect("the examples are built by `cargo test` or `cargo build --examples`");
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_model_of_ones_own_commits_the_sequential_result() {
    let expected = json("model", "run Ring --end 200 --executor sequential");
    assert!(expected["events_committed"].as_u64().unwrap() > 300);
    let optimistic = json("model", "run Ring --end 200");
    assert!(optimistic["rollbacks"].as_u64().unwrap() > 0);
    let conservative = json("model", "run Ring --end 200 --protocol null-messages");
    assert!(conservative["null_messages"].as_u64().unwrap() > 0);
    for run in [optimistic, conservative, json("model", "run Ring --end 200 --executor threads")] {
        assert_eq!(run["digest"], expected["digest"]);
    }
}

#[test]
fn a_protocol_of_ones_own_changes_the_path_and_not_the_result() {
    let plain = json("protocol", "run echo --set n=20");
    let held = json("protocol", "run echo --set n=20 --protocol leash");
    assert!(held["events_rolled_back"].as_u64() < plain["events_rolled_back"].as_u64());
    assert_eq!(held["digest"], plain["digest"]);
    assert_eq!(json("protocol", "run echo --set n=20 --protocol leash --executor threads")["digest"], plain["digest"]);
}

/// A dependency that adds its own `+` for `String` would stop this compiling, in every crate that uses ours.
#[test]
fn using_the_library_leaves_adding_strings_as_it_was() {
    assert_eq!("LP".to_owned() + &warpscope::LpId(1).index().to_string(), "LP1");
}
