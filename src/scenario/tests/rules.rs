//! Reading, checking and saving `Rules`.

use super::*;
use crate::base::parameter::Kind;
use crate::executor::tests::oracle;

/// Rules with one LP and no handlers, unless `fields` give others. They start on line 2.
fn rules(fields: &str) -> String {
    let default =
        |name: &str, value: &str| if fields.contains(name) { String::new() } else { format!("{name} {value},") };
    format!("(model: Rules({}{}\n{fields}))", default("lps:", "[(name: \"A\")]"), default("on:", "{}"))
}

#[test]
fn mistakes_in_rules_are_shown_where_they_are() {
    for (fields, hints) in [
        ("on: {\"go\": \"let x = ;\"}", ["2:21", "handler `go`"]),
        ("on: {\"go\": r#\"\n    let x = 1;\n    y += 1;\n\"#}", ["4:5", "no variable `y`"]),
        ("on: {\"go\": \"eval(me)\"}", ["2:13", "eval"]),
        ("on: {\"go\": \"Fn(me)\"}", ["2:13", "Fn"]),
        ("on: {\"go\": \"let f = |x| x; f.curry(f)\"}", [":2:", "curry"]),
        ("on: {\"go\": \"import me\"}", ["2:13", "import"]),
        ("on: {\"go\": \"\", \"go\": \"\"}", [":2:", "given twice"]),
        ("on: {\"go\": (cost: -1, run: \"\")}", [":2:", "from 0 to"]),
        ("on: {\"go\": (cost: \"exponential(2)\", run: \"\")}", [":2:", "Exponential(mean: 2)"]),
        ("on: {\"go\": (cost: Exponential(2), run: \"\")}", [":2:", "Exponential(mean: 2)"]),
        ("on: {\"go\": (cost: \"state.n\", run: \"\")}", [":2:", "`state` is not known here"]),
        ("on: {\"go\": \"\"}, start: [(lp: \"A\", time: 1, event: \"og\")]", [":2:", "`go`"]),
        ("on: {\"go\": \"\"}, start: [(lp: \"B\", time: 1, event: \"go\")]", [":2:", "no LP `B`"]),
        ("lps: []", [":2:", "at least one LP"]),
        ("lps: [\"A\"]", [":2:", "(name: \"A\")"]),
        ("lps: [(name: \"A\"), (name: \"A\")]", [":2:", "already"]),
        ("lps: [(name: \"A\", count: 3), (name: \"A1\")]", ["two LPs", "`A1`"]),
        ("lps: [(name: \"A\", count: 3, to: [\"A3\"])]", ["no LP `A3`", "`A2`"]),
        ("lps: [(name: \"A\", count: 3, to: \"me + 1\")]", ["line 2", "no LP `A01`"]),
        ("lps: [(name: \"A\", count: \"1 - 1\")]", ["line 2", "from 1 to"]),
        ("lps: [(name: \"A\", count: \"loop {}\")]", ["line 2", "steps"]),
        ("lps: [(name: \"A\", count: 100000), (name: \"B\")]", ["100,000 LPs", "at most"]),
        ("lps: [(name: \"A\", count: 5000, to: [\"A\"])]", ["2,000,000", "channels"]),
        ("lps: [(name: \"A\", state: {\"x\": NaN})]", [":2:", "expected a number"]),
        ("lps: [(name: \"A\", state: {\"x\": 1e999})]", [":2:", "finite"]),
        ("parameters: {\"transit\": 1}", [":2:", "a setting"]),
        ("parameters: {\"now\": 1}", [":2:", "already means"]),
        ("parameters: {\"while\": 1}", [":2:", "already means"]),
        ("parameters: {\"two words\": 1}", [":2:", "only letters"]),
        ("parameters: {\"p\": (default: 2, range: (0, 1))}", [":2:", "from 0 to 1"]),
        ("parameters: {\"p\": (default: 2, range: (3, 1))}", [":2:", "lesser"]),
    ] {
        assert_refused(&rules(fields), &hints);
    }
}

#[test]
fn parameters_become_sliders_and_names_to_set() {
    let fields = r#"parameters: {"n": 3, "rate2": (default: 1, range: (0, 2.5), meaning: "Rate"), "busy": true},
        lps: [(name: "A", count: n)]"#;
    let mut scenario = parse(&rules(fields)).unwrap();
    let sliders: Vec<_> = scenario.featured_bindings().into_iter().map(|binding| binding.parameter).collect();
    let [n, rate, busy] = sliders[..] else { panic!("{sliders:?}") };
    assert_eq!((n.kind, n.slider, n.is_changeable), (Kind::Integer, (0.0, 6.0), false));
    assert_eq!((rate.kind, rate.slider, rate.meaning, rate.is_changeable), (Kind::Real, (0.0, 2.5), "Rate", true));
    assert!(busy.is_switch());
    scenario.assign("n", "2").unwrap();
    assert_eq!(scenario.lp_names().unwrap(), ["A0", "A1"]);
    assert!(scenario.assign("rate2", "3").is_err());
    assert_eq!(parse(&scenario.to_text()), Ok(scenario));
}

#[test]
fn rules_are_saved_as_they_were_written() {
    let text = "// above\n(model: Rules(\n\t// inside\n\tlps: [(name: \"A\", state: {\"poem\": \"one\n\t\ttwo\"})],\n\n\ton: {},\n))";
    let scenario = parse(text).unwrap();
    let saved = scenario.to_text();
    assert_eq!(["// above", "// inside"].map(|comment| saved.matches(comment).count()), [1, 1]);
    let reopened = parse(&saved).unwrap();
    assert_eq!(reopened.to_text(), saved);
    assert_eq!(oracle(&reopened.setup(0).unwrap()).digest, oracle(&scenario.setup(0).unwrap()).digest);
}

#[test]
fn new_rules_keep_the_values_and_sliders_that_still_apply() {
    let mut bank = gallery::open("bank").unwrap();
    bank.assign("wages", "30").unwrap();
    bank.assign("withdrawal", "20").unwrap();
    let text = bank.rules().unwrap().text.replace("withdrawal", "wanted");
    let edited = bank.with_rules(&text, 1).unwrap();
    assert_eq!(edited.sliders, ["wages", "transit"]);
    assert_eq!(["wages", "wanted"].map(|name| edited.binding(name).unwrap().get(&edited)), [30.0, 60.0]);
    assert_eq!(Scenario::parse(&edited.to_text(), "bank", ""), Ok(edited));
}
