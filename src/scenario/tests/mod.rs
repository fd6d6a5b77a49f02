//! Files as people really write and save them.

mod answers;
mod checks;
mod rules;
mod text;

use super::decode::decode;
use super::*;

fn parse(text: &str) -> Result<Scenario> {
    Scenario::parse(text, "test", "test.ron")
}

#[track_caller]
fn assert_refused(text: &str, hints: &[&str]) {
    let Err(Error::Input(message)) = parse(text) else { panic!("accepted: {text}") };
    assert!(message.starts_with("test.ron") && hints.iter().all(|hint| message.contains(hint)), "{message}");
}

fn script(events: &str) -> String {
    format!("(model: Script(lps: [\"A\", \"B\"], events: [\n{}\n]))", events.replace("; ", ",\n"))
}

#[test]
fn every_file_in_the_scenarios_folder_is_in_the_gallery_and_saves_whole() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    assert_eq!(files.flatten().filter(|entry| entry.path().is_file()).count(), gallery::BUILT_IN_SCENARIOS.len());
    for built_in in gallery::BUILT_IN_SCENARIOS {
        let scenario = built_in.scenario().unwrap();
        assert!(!scenario.summary.is_empty());
        assert_eq!(Scenario::parse(&scenario.to_text(), built_in.name, "saved"), Ok(scenario));
    }
}

#[test]
fn only_the_model_is_required() {
    for text in
        ["(model: Phold)", "(model: Phold())", "Scenario(MODEL: \"phold\") // note", "(model: phold(), set: {})"]
    {
        let scenario = parse(text).unwrap();
        assert_eq!((scenario.sides[0].protocol.name, scenario.executor), ("time-warp", Executor::Exact));
    }
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let text = "(\n  title: \"Zürich\",\n  model: Echo(n: 3),\n)";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let windows = encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        windows,
    ] {
        assert_eq!(parse(&decode(&bytes)), parse(text));
    }
}

#[test]
fn slips_are_named_with_their_place_and_the_nearest_choice() {
    assert_refused("(\n  modle: Echo,\n)", &[":2:", "did you mean `model`"]);
    assert_refused("(model: Eco)", &["did you mean `Echo`"]);
    assert_refused("(model: Phold(remot: 1))", &["did you mean `remote`"]);
    assert_refused("(model: Echo(n: 2.4))", &["whole number", "nearest valid value is 2"]);
    assert_refused("(model: Phold(remote: NaN))", &["finite"]);
    assert_refused("(model: Phold(remote: 1e999))", &["finite"]);
    assert_refused("(model: Phold(remote: 0,5))", &["decimal comma"]);
    assert_refused("(title: “Echo”, model: Echo)", &["curly quote"]);
    assert_refused("(model: Echo, protocols: [\"time-wrap\"])", &["did you mean `time-warp`"]);
    assert_refused("(model: Echo, model: Echo)", &["twice"]);
    assert_refused("(version: 3, future: 1)", &["newer"]);
    assert_refused("(title: \"x\")", &["`model` is missing"]);
    assert_refused("", &["empty"]);
    assert_refused(&"(a: [".repeat(10_000), &["nested too deeply"]);
}

#[test]
fn a_bad_script_is_refused_with_its_events_and_lines() {
    assert_refused(&script("(id: a, lp: X, time: 1)"), &[":2:", "event `a`", "no LP `X`"]);
    assert_refused(&script("(id: a, lp: A, time: 1, sends: [z])"), &[":2:", "event `a`", "no event `z`"]);
    assert_refused(&script("(id: a, lp: A, time: 1); (id: a, lp: B, time: 2)"), &[":3:", "`a`, on line 2"]);
    assert_refused(
        &script("(id: a, lp: A, time: 2, sends: [b]); (id: b, lp: B, time: 1)"),
        &["`a` (line 2)", "`b` (line 3)", "past"],
    );
    let cycle = "(id: c, lp: A, time: 0); (id: a, lp: A, time: 1, sends: [b]); (id: b, lp: B, time: 1, sends: [a])";
    assert_refused(&script(cycle), &["cycle: `a` (line 3) and `b` (line 4)"]);
    assert_refused(&script("(id: a, lp: A, time: 1); (id: b, lp: B, time: 2, when: [(executed: a)])"), &["another LP"]);
    let doubling: Vec<_> = (0..40).map(|i| format!("(id: e{i}, lp: A, time: 1, sends: [e{0}, e{0}])", i + 1)).collect();
    assert_refused(&script(&format!("{}; (id: e40, lp: A, time: 1)", doubling.join("; "))), &["multiply"]);
}

#[test]
fn a_bad_network_is_refused() {
    let network = |nodes| format!("(model: QueueingNetwork(nodes: [Source(name: s, to: m), {nodes}]))");
    assert_refused(&network("Merge(name: m, to: f), Fork(name: f, to: [m])"), &["`m` (line 1) and `f`", "server"]);
    assert_refused(&network("Merge(name: m, to: s)"), &["takes no jobs"]);
    assert_refused(&network("Sever(name: m, to: m)"), &["did you mean `Server`"]);
}

#[test]
fn a_setting_from_the_command_line_beats_a_sides_own() {
    let mut scenario = gallery::open("lookahead").unwrap();
    let k = |scenario: &Scenario| scenario.setup(1).unwrap().values.get(&crate::model::builtin::two_processors::K);
    scenario.binding("K").unwrap().set_shared(&mut scenario, 5.0);
    assert_eq!(k(&scenario), 0.0);
    scenario.assign("K", "5").unwrap();
    assert_eq!(k(&scenario), 5.0);
}
