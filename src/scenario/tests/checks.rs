//! Each field reaches the scenario, and each check of the reader refuses what it should and no more.

use super::*;

#[test]
fn every_field_is_read_and_saved_as_it_is_written() {
    let text = r#"// A note
(
    version: 2,
    title: "All",
    summary: "Nothing has its default",
    model: Script(
        lps: ["A", "B"],
        events: [
            (id: "a", lp: "A", time: 1, cost: 2, sends: ["b"], reads: false),
            (id: "b", lp: "B", time: 1, cost: 1, delay: 3, wait: 4, writes: false),
            (id: "c", lp: "A", time: 5, cost: 1, when: [(executed: "a", sends: ["d"], otherwise: ["e"])]),
            (id: "d", lp: "B", time: 6, cost: 1),
            (id: "e", lp: "B", time: 7, cost: 1),
        ],
    ),
    protocols: [
        (protocol: "moving-window", title: "Side", set: (window: 2)),
    ],
    set: (transit: 0.5),
    changes: [
        (from: 2, set: (transit: 1)),
        (from: 3, set: (transit: 2)),
    ],
    seed: 7,
    end: 9,
    endless: true,
    executor: "threads",
    workers: 3,
    pace: 5,
    replications: 4,
    sliders: ["transit"],
    critical_path: true,
    interference: [
        Delay(lp: "A", to: "B", time: 1, by: 2),
        Slow(lp: "B", time: 6, by: 3),
        Stall(lp: "A", at: 4, by: 5),
    ],
    lanes: ["B", "A"],
    lesson: [
        (
            ask: "Why?",
            caption: "{1:clock A}",
            at: Message(lp: "A", time: 1, nth: 2, midway: true),
            view: "virtual-time",
            range: [1, 2],
            highlight: [End],
            inspect: "B",
            network: true,
            plots: true,
            hindsight: true,
            critical_path: true,
            set: (latency: 1),
        ),
    ],
)
"#;
    assert_eq!(parse(text).unwrap().to_text(), text);
    let network = "Source(name: \"s\", mean: 2, to: \"t\")";
    assert!(
        parse(&format!("(model: QueueingNetwork(nodes: [{network}, Sink(name: t)]))"))
            .unwrap()
            .to_text()
            .contains(network)
    );
    let view = parse("(model: Echo, view: (playhead: 3, hindsight: true))").unwrap().bookmark.unwrap();
    assert_eq!((view.playhead, view.hindsight), (3.0, true));
    let changes = |first, second| parse(&format!("(model: Echo, changes: [{first}, {second}])")).unwrap().changes;
    let [early, late] = ["(from: 1, set: (c: 2))", "(from: 2, set: (c: 3))"];
    assert_eq!(changes(late, early), changes(early, late));
}

#[test]
fn what_cannot_be_meant_is_refused() {
    for (fields, hint) in [
        ("model: (lps: 4)", "starts with its name"),
        ("model: Echo, protocols: []", "at least one protocol"),
        ("model: Script(lps: [], events: [])", "at least one LP"),
        ("model: ManyProcessors(P: 3, K: 5)", ":1:9:"),
        ("model: ManyProcessors(P: 3), protocols: [wolf, (protocol: wolf, set: (K: 5))]", "nearest valid value is 2"),
        ("model: QueueingNetwork(nodes: [Sink(name: t)])", "at least one `Source`"),
        ("model: QueueingNetwork(nodes: [Source(name: s, to: [])])", "somewhere to go"),
        ("model: QueueingNetwork(nodes: [Source(name: s, to: [t, t]), Sink(name: t)])", "only a `Fork`"),
        ("model: QueueingNetwork(nodes: [Source(name: s, to: m), Merge(name: m, to: m)])", "server: `m`"),
        ("model: ManyProcessors(P: 3, K: 1),\nchanges: [(from: 1, set: (K: 5))]", "test.ron:2:11:"),
        ("model: Echo, view: (range: [2, 2])", "two rising times"),
        ("model: Phold, lesson: [(caption: \"{2:now}\")]", "no side 2"),
        ("model: Phold, lesson: [(caption: \"{clock X}\")]", "no LP `X`"),
        ("model: Phold, lesson: [(caption: \"\", at: Rollback(midway: true))]", "can be `midway`"),
    ] {
        assert_refused(&format!("({fields})"), &[hint]);
    }
    let asks = |first, second| {
        script(&format!("(id: a, lp: A, time: 1, {first}); (id: b, lp: A, time: 2, {second} when: [(executed: a)])"))
    };
    assert_refused(&asks("writes: false", ""), &["`writes: false`"]);
    assert_refused(&asks("", "reads: false,"), &["`reads: false`"]);
    let doubles = |i| format!("(id: e{i}, lp: A, time: 1, when: [(executed: e0, otherwise: [e{0}, e{0}])])", i + 1);
    let doubling: Vec<String> = (0..40).map(doubles).collect();
    assert_refused(&script(&format!("{}; (id: e40, lp: A, time: 1)", doubling.join("; "))), &["multiply"]);
}

#[test]
fn a_list_may_be_as_long_as_its_limit() {
    let sides = |count| format!("(model: Echo, protocols: [{}])", "wolf,".repeat(count));
    assert_eq!(parse(&sides(8)).unwrap().sides.len(), 8);
    assert_refused(&sides(9), &["8 items at most"]);
    assert_refused(&format!("(unknown: [{}])", "1,".repeat(100_001)), &["100,000 items at most"]);
}

#[test]
fn an_error_shows_the_part_of_its_line_that_is_wrong() {
    let message = parse(&format!("(title: \"{}\u{1b}\",\tmodel: Eco)", "x".repeat(300))).unwrap_err().to_string();
    let [_, shown, caret] = message.lines().collect::<Vec<_>>()[..] else { panic!("{message}") };
    assert_eq!(&shown[caret.len() - 1..], "Eco)");
    assert!(!shown.contains(char::is_control));
}

#[test]
fn old_line_ends_and_a_stray_control_character_are_still_text() {
    let text = "// A note\u{1a} \r(model: Echo)";
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [text.into(), text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>()] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Scenario::open(file.path()).unwrap().comments, ["// A note\u{1a}"]);
    }
}
