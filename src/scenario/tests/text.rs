//! Ordinary RON means what it says, and malformed text is refused with its real cause.

use super::*;

#[track_caller]
fn assert_same(text: &str, plain: &str) {
    assert_eq!(parse(text).unwrap(), parse(plain).unwrap(), "{text}");
}

#[test]
fn numbers_may_have_a_base_a_type_and_underscores() {
    let seeds =
        [("1_000", 1000), ("0x1f", 31), ("0x1f32", 0x1f32), ("0b101u8", 5), ("0o17", 15), ("+7u64", 7), ("1e3", 1000)];
    for (written, seed) in seeds.into_iter().chain([("0xffff_ffff_ffff_ffff", u64::MAX), ("Some(20)", 20)]) {
        assert_eq!(parse(&format!("(model: Echo, seed: {written})")).unwrap().seed, seed);
    }
    for (written, end) in
        [("20.0f64", 20.0), ("0.1f32", 0.1), (".5", 0.5), ("0x10", 16.0), ("2e1_f64", 20.0), ("3i32", 3.0)]
    {
        assert_eq!(parse(&format!("(model: Echo, end: {written})")).unwrap().end, Some(end));
    }
    assert_same("(model: Phold(lps: 0x10), set: (c: 2f64))", "(model: Phold(lps: 16), set: (c: 2))");
    for seed in ["-1", "-0x1", "1.5", "1e17", "18446744073709551616"] {
        assert_refused(&format!("(model: Echo, seed: {seed})"), &["whole number"]);
    }
    assert_refused("(model: Echo, end: -0x10)", &["not -16"]);
}

#[test]
fn some_is_its_value_and_none_is_the_default() {
    assert_same(
        "#![enable(implicit_some)]\n(model: Some(Phold(lps: Some(9))), title: Some(\"T\"), set: Some((lazy: Some(true))))",
        "(model: Phold(lps: 9), title: \"T\", set: (lazy: on))",
    );
    assert_same(
        "(version: None, model: Phold(lps: None), end: None, title: None, lanes: None, set: None)",
        "(model: Phold)",
    );
    assert_same("(model: Phold, set: (balance: None))", "(model: Phold, set: (balance: none))");
    let named = parse("(model: Script(lps: [None, Something], events: [(id: None, lp: None, time: 1)]))").unwrap();
    assert_eq!(named.lp_names().unwrap(), ["None", "Something"]);
}

#[test]
fn characters_raw_text_and_tuples_are_read_and_saved() {
    let text = r##"(model: Script(lps: ['A', '/', '"', '\'', r#"x"/*"#, r#a-b, "\"//"], events: []), // one
        /* two /* " */ */ view: (range: (1, 2)), title: 'T')"##;
    let scenario = parse(text).unwrap();
    assert_eq!(scenario.lp_names().unwrap(), ["A", "/", "\"", "'", "x\"/*", "a-b", "\"//"]);
    assert_eq!(scenario.comments, ["// one", "/* two /* \" */ */"]);
    assert_eq!((&scenario.title[..], scenario.bookmark.as_ref().unwrap().range), ("T", Some((1.0, 2.0))));
    assert_eq!(parse(&scenario.to_text()), Ok(scenario));
}

#[test]
fn nothing_that_is_written_goes_unread() {
    for (text, hint) in [
        ("(model: \"Phold(lps: 9)\")", "take away the quotes"),
        ("(model: \"Phold lps=9\")", "no model"),
        ("(model: Phold, lesson: [(caption: \"\", at: \"Rollback(nth: 2)\")])", "take away the quotes"),
        ("(model: Phold, set: \"(lazy: on)\")", "take away the quotes"),
        ("(model: Phold, set: lazy)", "expected fields"),
        ("(model: Phold, view: theory)", "expected fields"),
        ("(model: Phold(9))", "expected fields"),
        ("(model: Phold(lps: 4, LPs: 9))", "`lps` is given twice, the second time as `LPs`"),
        ("(model: Phold, set: (rollback_cost: 1, rollbackCost: 2))", "twice"),
        ("(model: TwoProcessors(q1: 0.1, q: 0.5))", "`q1` is given twice"),
        ("(model: QueueingNetwork(nodes: [], Nodes: []))", "twice"),
        ("(model: Phold, changes: [(from: 1, set: (c: 2)), (from: 1, set: (c: 3))])", "twice for the time 1"),
        ("(model: Script(lps: [(name: \"A\")], events: []))", "expected a name"),
        ("(model: Script(lps: [[\"A\", \"B\"]], events: []))", "expected a name"),
        ("(model: Phold, view: (range: [0, 1, 2]))", "two rising times"),
    ] {
        assert_refused(text, &[hint]);
    }
    assert_same("(model: TwoProcessors(q: 0.5, q1: 0.1))", "(model: TwoProcessors(q1: 0.1, q2: 0.5))");
}

#[test]
fn a_malformed_line_is_named_with_its_real_cause() {
    for (line, hint) in [
        ("end: 10,000,", "write 10000 if this comma separates thousands, or 10.000 if"),
        ("end: 1,000,000,", "no separator, as 1000000"),
        ("end: 1,000.5,", "no separator, as 1000.5"),
        ("end: 10 000,", "no separator, as 10000"),
        ("end: 0,125,", "decimal comma; write it as a point, 0.125"),
        ("end: 10s,", "`10s` is not a number"),
        ("end: 1/2,", "formula"),
        ("end: 20", "comma is missing"),
        ("end: 20;", "not `;`"),
        ("end: 20,,", "nothing before it"),
        ("end: ,", "value is missing"),
        ("end 20,", "colon is missing after `end`"),
        ("end = 20,", "not `=`"),
        ("end:\u{a0}20,", "typographic space"),
        ("end: \u{200b}20,", "U+200B"),
        ("# the end", "`//`"),
        ("/* the end", "no closing `*/`"),
        ("\"end\": 20,", "without quotes"),
        ("critical-path: true,", "write `critical_path`"),
        ("protocols: [time-warp],", "write \"time-warp\" between double quotes"),
        ("protocols: ['time-warp'],", "double quotes"),
        ("protocols: [\"time-warp\",", "this `[` has no closing `]`"),
        ("protocols: [\"time-warp\" \"wolf\"],", "comma is missing"),
        ("set: (lazy: on,", "this `(` has no closing `)`"),
        ("set: (lazy: on", "this `(` has no closing `)`"),
        ("set: (lazy: on)),", "ends the scenario"),
        ("set: (lazy: on)],", "closes nothing"),
        ("set: [lazy: on],", "not square ones"),
        ("title: \"Echo”,", "curly quote"),
        ("title: “Echo\",", "curly quote"),
        ("title: \"Echo,", "no closing quote"),
        ("title: Echo\",", "no opening one"),
        ("title: \"The \"echo\" again\",", "one inside it"),
        ("title: Two words,", "double quotes around"),
        ("title: \"C:\\data\",", "backslash"),
    ] {
        let text = format!("(\n    model: Phold, // it's (fine\n    {line}\n    seed: 2,\n    summary: \"A “b”\",\n)");
        assert_refused(&text, &["test.ron:3:", hint]);
    }
    assert_refused("// Mine\nmodel: Phold,\nend: 3", &[":2:1:", "between round brackets"]);
    assert_refused("(\nmodel: Phold(lps: 4),\nend: 3", &[":1:1:", "no closing `)`"]);
    assert_refused("(model: Phold),", &[":1:15:", "no comma"]);
    assert_refused("#![enable(implicit_some)]\n(model: Phold end: 3)", &[":2:14:", "comma is missing"]);
    assert_refused("// (model: Phold)", &["empty but for comments"]);
    assert_refused(&script("(id: a, lp: A, time: 1); (id: b, lp: A, time: 2; (id: c, lp: A, time: 3)"), &[":3:1:"]);
}

#[test]
fn any_one_missing_bracket_or_quote_in_a_built_in_file_is_found_where_it_belongs() {
    let text = gallery::BUILT_IN_SCENARIOS.iter().find(|built_in| built_in.name == "cascade").unwrap().text;
    let lines: Vec<&str> = text.lines().collect();
    let mut tried = 0;
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.contains(": ") && !line.contains("//")) {
        for (at, _) in line.match_indices([')', ']', '"']) {
            let mut damaged = lines.clone();
            let shorter = format!("{}{}", &line[..at], &line[at + 1..]);
            damaged[index] = &shorter;
            if line[..at].matches('"').count() % 2 == 0 || line[at..].starts_with('"') {
                assert_refused(&damaged.join("\n"), &[&format!("test.ron:{}:", index + 1)]);
                tried += 1;
            }
        }
    }
    assert!(tried > 40);
}

#[test]
fn a_file_of_another_kind_is_named_as_such() {
    let record =
        |from: u32| [from, 1, 0f32.to_bits(), 1.5f32.to_bits(), 2f32.to_bits(), 0].map(u32::to_le_bytes).concat();
    let refusal = |bytes: &[u8], length: u64| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        file.as_file().set_len(length.max(bytes.len() as u64)).unwrap();
        crate::source::open(file.path()).err().unwrap().to_string()
    };
    for from in [0, 1, b'('.into(), b'<'.into(), 70_000] {
        assert!(refusal(&record(from), 0).contains("import-ross"), "{from}");
    }
    assert!(refusal(&record(3), 40 << 20).contains("import-ross"));
    assert!(refusal(&[b' '; 600], 40 << 20).contains("32 MiB"));
    assert!(refusal(b"\x1b[32m(model: Echo)\x1b[0m", 0).contains("colour code"));
    assert!(refusal(br"{\rtf1 (model: Echo)}", 0).contains("plain text"));
}

#[test]
fn names_match_in_any_case_and_exact_ones_first() {
    assert_same("(model: Echo, lanes: [a, A, b])", "(model: Echo, lanes: [A, B])");
    let scenario = parse(
        "(model: Script(lps: [a_b, AB, ab], events: [(id: x, lp: ab, time: 1), (id: y, lp: Ab, time: 1, sends: [X])]))",
    );
    let Structure::Script(script) = scenario.unwrap().structure else { panic!("a script") };
    assert_eq!((script.events[0].lp, script.events[1].lp, &script.events[1].sends[..]), (LpId(2), LpId(0), &[0][..]));
}
