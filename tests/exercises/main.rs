//! Checks `warpscope exercise` against two solvers that use none of the crate's code.
//!
//! `student` answers each question from its words and its table alone, which shows that it can be answered.
//! `simulator` runs the problem's scenario under a Time Warp of its own, which shows that the table is true.
//! `WARPSCOPE_EXERCISE_SEEDS` sets how many seeds of each kind and level are tried.

mod simulator;
mod student;

use std::collections::BTreeSet;
use std::process::{Command, Output};

use serde_json::Value;

fn warpscope(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_warpscope")).args(arguments).output().unwrap()
}

fn problems(kind: &str, level: u8, seeds: usize) -> Vec<Value> {
    let output =
        warpscope(&["exercise", kind, "--level", &level.to_string(), "--sheets", &seeds.to_string(), "--json"]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn check(kind: &str) {
    let seeds = std::env::var("WARPSCOPE_EXERCISE_SEEDS").map_or(40, |seeds| seeds.parse().unwrap());
    for level in 1..=3 {
        let problems = problems(kind, level, seeds);
        let models: BTreeSet<_> = problems
            .iter()
            .map(|problem| problem["scenario"].as_str().unwrap().split_once("model").unwrap().1)
            .collect();
        assert_eq!(models.len(), seeds, "every sheet is different");
        for problem in &problems {
            let scenario = problem["scenario"].as_str().unwrap();
            let questions = problem["questions"].as_array().unwrap();
            let mut student = student::Student::default();
            assert!(questions.len() >= 2);
            for question in questions {
                let place = format!("{kind}, level {level}, seed {}: {question:#}", problem["seed"]);
                let answer = &question["answer"];
                assert_eq!(*answer, student.answer(question), "{place}");
                assert!(question["mistakes"].as_array().unwrap().iter().all(|own| own["answer"] != *answer), "{place}");
                if let Some(chosen) = answer.as_array() {
                    let choices = question["choices"].as_array().unwrap();
                    assert!(chosen.iter().all(|time| choices.contains(time)), "{place}");
                    assert!(!chosen.is_empty() && chosen.len() < choices.len(), "trivial: {place}");
                }
                simulator::check(scenario, question, &place);
            }
        }
    }
}

#[test]
fn rollback() {
    check("rollback");
}

#[test]
fn antimessages() {
    check("antimessages");
}

#[test]
fn gvt() {
    check("gvt");
}

#[test]
fn fossils() {
    check("fossils");
}

#[test]
fn null_messages() {
    check("null-messages");
}

#[test]
fn critical_path() {
    check("critical-path");
}

#[test]
fn a_seed_repeats_its_problem_and_the_scenario_runs() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("problem.ron");
    for kind in ["rollback", "antimessages", "gvt", "fossils", "null-messages", "critical-path"] {
        let alone: Value =
            serde_json::from_slice(&warpscope(&["exercise", kind, "--seed", "2", "--json"]).stdout).unwrap();
        assert_eq!(alone, problems(kind, 1, 2)[1]);
        std::fs::write(&file, alone["scenario"].as_str().unwrap()).unwrap();
        let run: Value = serde_json::from_slice(&warpscope(&["run", file.to_str().unwrap(), "--json"]).stdout).unwrap();
        assert!(kind != "antimessages" || run["antimessages"].as_u64() >= Some(2));
    }
}

#[test]
fn sheets_have_a_page_for_each_problem_and_a_key() {
    let folder = tempfile::tempdir().unwrap();
    let [sheets, key] = ["sheets.pdf", "key.pdf"].map(|name| folder.path().join(name).display().to_string());
    let pages = |path: &str| {
        let pdf = String::from_utf8_lossy(&std::fs::read(path).unwrap()).replace("/Type /", "/Type/");
        pdf.matches("/Type/Page").count() - pdf.matches("/Type/Pages").count()
    };
    let command = ["exercise", "rollback,gvt", "--sheets", "2", "-o", &sheets];
    assert!(warpscope(&command).status.success());
    assert_eq!(pages(&sheets), 5);
    assert!(warpscope(&[&command[..], &["--key", &key]].concat()).status.success());
    assert_eq!([pages(&sheets), pages(&key)], [4, 1]);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    for (arguments, cause) in [
        ("exercise rolback", "rollback"),
        ("exercise gvt --level 4", "--level"),
        ("exercise gvt --sheets 0", "--sheets"),
        ("exercise gvt -o sheets.png", ".pdf"),
        ("exercise gvt -o both.pdf --key both.pdf", "same file"),
    ] {
        let output = warpscope(&arguments.split(' ').collect::<Vec<_>>());
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{arguments}");
    }
}
