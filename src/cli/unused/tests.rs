//! Each flag that changes nothing is named, and no other.

use std::path::Path;

use clap::Parser;

use super::*;
use crate::cli::{Arguments, CliCommand};
use crate::executor::Pool;
use crate::executor::tests::scenario;
use crate::recording::Recording;
use crate::scenario::Side;
use crate::trace::ross;

/// The flags that `line` is warned of. Its source is its second word, and its scenario options follow a `|`.
fn unused_flags(line: &str) -> String {
    let parse =
        |line: &str| Arguments::try_parse_from(["warpscope"].into_iter().chain(line.split_whitespace())).unwrap();
    let options = parse(line.split_once('|').map_or("", |(_, options)| options)).options;
    let scenario = options.open(Path::new(line.split(' ').nth(1).unwrap())).unwrap().scenario;
    let warnings = match parse(&line.replace('|', "")).command.unwrap() {
        CliCommand::Export(export) => export.unused_flags(&scenario),
        CliCommand::Compare(compare) => compare.unused_flags(&scenario),
        CliCommand::Sweep(sweep) => sweep.unused_flags(&scenario, &sweep.study(scenario.clone()).unwrap()),
        _ => options.unused(&scenario, Usage::Report),
    };
    warnings
        .iter()
        .map(|warning| warning.split_once(" changes nothing here: ").unwrap().0)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_figure_option_needs_a_format_and_a_view_that_have_a_use_for_it() {
    for (line, unused) in [
        ("export echo -o a.pdf --frames 5 --dpi 90 --no-embed --size slide", "--frames --dpi --no-embed"),
        ("export echo -o a.png --frames 5 --dpi 90 --no-embed --at 2 --lanes A --critical-path", "--frames"),
        ("export echo -o a.svg --dpi 90 --no-embed --whole", "--dpi --whole"),
        ("export echo -o a.gif --frames 5 --dpi 90 --at 2 --from 1", "--at"),
        ("export echo -o a.csv --size screen --theme dark --view clocks --to 3", "--size --theme --view --to"),
        ("export echo -o a.wstrace --plot finish-n --by antimessages", "--plot --by"),
        ("export echo -o a.svg --view clocks --from 1 --at 2 --lanes A --critical-path", "--lanes --critical-path"),
        ("export echo -o a.svg --view compare --from 1 --by antimessages | --protocol wolf", "--from --protocol"),
        ("export echo -o a.svg --plot finish-n --replications 2", "--replications"),
        ("export cascade -o a.svg --view script --at 1 | --seed 2", "--at --seed"),
        ("export lesson-gvt -o a.pdf --view handout --to 1 | --executor threads", "--to --executor"),
        ("sweep echo --vary n=1:2:2 --width 300", "--width"),
        ("sweep echo --vary n=1:2:2 --width 300 --dpi 90 -o a.pdf", "--dpi"),
        ("compare echo --height 300 | --pace 1 --workers 2 --set window=1", "--height --pace"),
    ] {
        assert_eq!(unused_flags(line), unused, "{line}");
    }
}

#[test]
fn a_scenario_option_needs_a_run_that_reads_it() {
    for (line, unused) in [
        ("run phold | --workers 2 --pace 1 --protocol wolf --set c=2", "--workers --pace"),
        ("run phold | --executor threads --workers 2 --pace 1 --set c=2", ""),
        ("run phold | --executor threads --set c=2 --set lazy=on", "--set c"),
        ("export phold -o a.svg | --executor threads --set c=2", ""),
        ("run phold | --executor sequential --protocol wolf --set transit=1 --set lps=2", "--protocol --set transit"),
        ("run phold | --protocol null-messages --set lazy=on --set transit=1", "--set lazy"),
        ("run phold | --set window=2 --set waits=off --set balance=spread", "--set window --set waits --set balance"),
        ("run phold | --set processors=2 --set migration_cost=2", "--set migration_cost"),
        ("run phold | --set processors=2 --set migration_cost=2 --set balance=spread", ""),
        ("run two-processors | --set q=0.2 --set q1=0.3", ""),
        ("run two-processors | --set q1=0.3 --set q=0.2 --set end=3 --end 4", "--set q1 --end"),
        ("sweep phold --vary lps=2:3:2 --vary end=1:2:2 | --set lps=9 --end 5 --set remote=1", "--end --set lps"),
        ("sweep phold --vary window=1:2:2", "--vary window"),
        ("sweep phold --vary processors=1:2:2 | --set balance=spread", ""),
        ("sweep many-processors --plot efficiency-k | --set P=8", "--set P"),
        ("sweep echo --plot finish-n | --set n=20", ""),
    ] {
        assert_eq!(unused_flags(line), unused, "{line}");
    }
}

#[test]
fn varying_what_every_side_sets_for_itself_is_warned_of() {
    let text = "(model: Phold, protocols: [(protocol: wolf, set: (remote: 1))])";
    let scenario = Scenario::parse(text, "", "").unwrap();
    let warned = |axis| axes(&Study::new(scenario.clone(), Axis::parse(axis, &scenario).unwrap(), None)).len();
    assert_eq!(["remote=0:1:2", "lps=2:3:2"].map(warned), [1, 0]);
}

#[test]
fn settings_that_are_called_unused_leave_the_run_as_it_was() {
    let outcome = |scenario: &Scenario| Recording::complete(scenario, 0, Pool::default()).unwrap().outcome.unwrap();
    for protocol in protocol::all() {
        let plain = Scenario { sides: vec![Side::new(protocol)], ..scenario("phold", "remote=0.8 end=8") };
        let runs = Runs::new(&plain, Usage::Report);
        let mut changed = plain.clone();
        for parameter in plain.declared() {
            let binding = plain.binding(parameter.name).unwrap();
            if runs.why_unread(&binding).is_some() {
                let (least, most) = binding.parameter.slider;
                binding.set_shared(&mut changed, if binding.parameter.default == most { least } else { most });
            }
        }
        assert!(changed != plain && outcome(&changed) == outcome(&plain), "{}", protocol.name);
    }
}

#[test]
fn a_ross_trace_has_no_critical_path_to_mark() {
    let execution = [0, 0, 0, 1f32.to_bits(), 0, 0].map(u32::to_le_bytes).concat();
    let imported = ross::from_bytes(&execution, None).unwrap().trace_file.into_scenario().unwrap();
    let warnings = |flags: &str| {
        let line = format!("warpscope export a.wstrace -o a.svg {flags}");
        let Some(CliCommand::Export(export)) = Arguments::parse_from(line.split_whitespace()).command else { panic!() };
        export.unused_flags(&imported)
    };
    assert_eq!(warnings("--critical-path"), [format!("--critical-path changes nothing here: {}", ross::NO_TIMING)]);
    assert!(warnings("").is_empty());
}
