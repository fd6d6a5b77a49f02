//! Each parser's samples, and what must hold of whatever it accepts.

use std::path::Path;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use clap::Parser;

use super::FuzzTarget;
use crate::base::error::{Error, Result};
use crate::cli::options::Options;
use crate::cli::page::Page;
use crate::executor::Pool;
use crate::executor::tests::scenario;
use crate::experiment::sweep::Axis;
use crate::figure::Style;
use crate::figure::charts::ross_samples;
use crate::figure::export::{Format, embedded};
use crate::protocol;
use crate::recording::Recording;
use crate::recording::saved::tests::look_at_everything;
use crate::scenario::gallery::BUILT_IN_SCENARIOS;
use crate::scenario::{Scenario, Side};
use crate::source;
use crate::trace::file::TraceFile;
use crate::trace::ross;
use crate::trace::ross::samples::Samples;

const NUMBERS: &str = "0 1 2 3 7 -1 -0 0.5 .5 1e-9 5e-324 1e12 1e13 1e308 1e999 NaN inf 255 1001 100001 4294967296 \
    18446744073709551615 0x10 0b1 1_0 2.5f32 3u8 1,000 0..1";
const RON: &str = r##"( ) [ ] { } , : " ' \ // /* */ r#" "# r#a-b 'A' '"' '\'' b"A" "" "\u{0}" "a\nb" "A" "a" "LP1" () [] (0,1)
    None Some( Some(1) true off “ ” é 節 {if {{ {2:now} | #![enable(implicit_some)] set:(q:1), lanes:["a","A"], Script Phold"##;

fn words(lists: &[&str]) -> Vec<Vec<u8>> {
    lists.iter().flat_map(|list| list.split_whitespace()).map(Vec::from).collect()
}

/// The edges of the integers and reals that binary formats hold, and the numbers of a header in text.
fn binary_words() -> Vec<Vec<u8>> {
    let reals = [0.0, -1.0, 1.0, 1e-30, 1e19, f64::MAX, f64::INFINITY, f64::NAN];
    let mut words = words(&[NUMBERS, "null [] {}"]);
    words.extend(reals.map(|real| real.to_le_bytes().to_vec()));
    words.extend(reals.map(|real| (real as f32).to_le_bytes().to_vec()));
    words.extend([0, 1, 2, 24, 100_001, u32::MAX].map(|whole: u32| whole.to_le_bytes().to_vec()));
    words.extend([1, 4, 9].map(|length| [vec![0xff; length], vec![1]].concat()));
    words.extend((0..32).map(|byte| vec![byte]));
    words
}

pub fn saved(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)).unwrap()
}

pub fn file(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// Whatever was read can be saved, and opens again the same.
fn check_saving(scenario: &Scenario) {
    let text = scenario.to_text();
    match Scenario::parse(&text, &scenario.name, "saved") {
        Ok(again) => assert!(again == *scenario, "saving changes it"),
        Err(error) => panic!("once saved, it does not open: {error}"),
    }
}

/// Replays the runs of a trace, and does with them all that the window can.
pub fn check_replay(scenario: &Scenario) -> Result<()> {
    for side in (0..scenario.sides.len()).filter(|side| scenario.sides[*side].saved_run.is_some()) {
        let mut run = Recording::start(scenario, side, Pool::default())?;
        while run.is_busy() {
            run.advance(Duration::from_secs(1));
        }
        look_at_everything(&run);
        run.failure.clone().map_or(Ok(()), Err)?;
    }
    Ok(())
}

#[test]
fn scenario_text() {
    let mut samples: Vec<Vec<u8>> = BUILT_IN_SCENARIOS.iter().map(|built_in| built_in.text.into()).collect();
    samples.extend(std::iter::repeat_n(saved("scenario-v1.ron"), 8));
    samples.push(b"(model: Phold(lps: 3),\nchanges: [(from: 2, set: (remote: 1)),\n(from: 4, set: (c: 2))],\n)".into());
    samples.push("\u{feff}(model: Echo(n: 3))".encode_utf16().flat_map(u16::to_le_bytes).collect());
    let read = |bytes: &[u8]| Scenario::open(file(bytes).path()).map(|scenario| check_saving(&scenario));
    FuzzTarget { name: "scenario", samples, words: words(&[NUMBERS, RON]), quick_runs: 1000, read }.fuzz();
}

/// `trace` with the checksum of each frame put right, so that damage reaches the code behind it.
pub fn with_checksums(trace: &[u8]) -> Vec<u8> {
    let mut bytes = trace.to_vec();
    let mut rest = bytes.get_mut(crate::trace::file::MAGIC.len() + size_of::<u32>()..).unwrap_or_default();
    while let Some((head, after)) = rest.split_first_chunk_mut::<9>() {
        let length = after.len().min(u32::from_le_bytes(head[1..5].try_into().unwrap()) as usize);
        let mut checksum = crc32fast::Hasher::new_with_initial(head[0].into());
        checksum.update(&after[..length]);
        head[1..5].copy_from_slice(&(length as u32).to_le_bytes());
        head[5..].copy_from_slice(&checksum.finalize().to_le_bytes());
        rest = &mut after[length..];
    }
    bytes
}

#[test]
fn trace_files() {
    let trace = |protocol| {
        let scenario = Scenario { sides: vec![Side::new(protocol)], ..scenario("phold", "lps=3 remote=0.8 end=4") };
        let run = Recording::complete(&scenario, 0, Pool::default()).unwrap();
        crate::trace::file::encode(&TraceFile::new(&scenario, vec![run.saved_run().unwrap()]).unwrap())
    };
    let mut samples = vec![saved("trace-v1.wstrace"), saved("trace-v2.wstrace")];
    samples.extend(protocol::all().step_by(3).map(trace));
    let read = |bytes: &[u8]| {
        if let Err(Error::Failure(why)) = source::open(file(bytes).path()) {
            panic!("{why}");
        }
        check_replay(&source::open(file(&with_checksums(bytes)).path())?.scenario)
    };
    FuzzTarget { name: "trace", samples, words: binary_words(), quick_runs: 150, read }.fuzz();
}

#[test]
fn figures() {
    let contents = |name| BASE64_STANDARD.decode(embedded::pack(&scenario(name, ""), &Default::default())).unwrap();
    let mut samples = vec![saved("figure-v1.svg"), saved("figure-v1.png")];
    samples.extend(["straggler", "queueing-network", "lesson-gvt"].map(contents));
    samples.push(svg_with(&contents("echo")));
    // Damage to Base64 seldom leaves JSON, so an input that looks like the JSON is packed first.
    let read = |bytes: &[u8]| {
        let figure = if bytes.starts_with(b"{") { file(&svg_with(bytes)) } else { file(bytes) };
        source::open(figure.path()).map(|opened| check_saving(&opened.scenario))
    };
    let words = words(&[NUMBERS, RON, r#"< > = id="warpscope" <!-- \r \u0000 \" null tEXt IEND"#]);
    FuzzTarget { name: "figure", samples, words, quick_runs: 500, read }.fuzz();
}

fn svg_with(contents: &[u8]) -> Vec<u8> {
    format!("<svg><metadata id=\"{}\">{}</metadata></svg>", embedded::KEY, BASE64_STANDARD.encode(contents)).into()
}

/// Three LPs pass an event round. In the full trace, every fourth execution is early, and is done again.
fn ross_trace(is_full: bool, order: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let record = |step: u32| {
        let times = [step as f32, step as f32 + 1.0, (step / 8) as f32].map(f32::to_bits);
        [&[step % 3, (step + 1) % 3][..], &times, &[4, 77]].concat()
    };
    let steps = (0..24).flat_map(|step| [(is_full && step % 4 == 0 && step < 20).then_some(step + 3), Some(step)]);
    steps.flatten().flat_map(record).flat_map(order).collect()
}

#[test]
fn ross_files() {
    let samples = [u32::to_le_bytes, u32::to_be_bytes].map(|order| ross_trace(true, order)).to_vec();
    let read = |bytes: &[u8]| {
        let input = file(bytes);
        let [full, committed] = [true, false].map(|is_full| file(&ross_trace(is_full, u32::to_le_bytes)));
        let import = |full: &Path, committed: Option<&Path>| {
            let scenario = ross::open(full, committed)?.trace_file.into_scenario()?;
            check_replay(&scenario).map_err(|error| Error::Failure(format!("the import does not open: {error}")))
        };
        for pair in [import(input.path(), Some(committed.path())), import(full.path(), Some(input.path()))] {
            assert!(!matches!(pair, Err(Error::Failure(_))), "{pair:?}");
        }
        import(input.path(), None)
    };
    FuzzTarget { name: "ross", samples, words: binary_words(), quick_runs: 100, read }.fuzz();
}

#[test]
fn ross_engine_samples() {
    let samples = [false, true].map(ross::tests::two_ranks).to_vec();
    let read = |bytes: &[u8]| {
        // The file's random name could itself spell NaN.
        let samples = Samples { name: String::new(), ..Samples::open(file(bytes).path())? };
        let mut cells = samples.rows.iter().flat_map(|row| &row.undone);
        assert!(cells.all(|undone| undone.is_finite() && *undone >= 0.0), "a cell of the heat map is no count");
        let svg = ross_samples::artwork(&samples, &Style::default(), Format::Svg)?.encode(Format::Svg)?;
        assert!(!String::from_utf8_lossy(&svg).contains("NaN"), "the figure has a NaN");
        Ok(())
    };
    FuzzTarget { name: "ross-samples", samples, words: binary_words(), quick_runs: 200, read }.fuzz();
}

/// The flags whose values we read ourselves.
#[derive(Parser)]
struct Flags {
    #[arg(long)]
    vary: Vec<String>,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    options: Options,
}

#[test]
fn command_line_values() {
    let samples = [
        "phold\n--set=lps=8\n--set=remote=0.5\n--end=20\n--seed=3\n--vary=lookahead=0.1:0.9:5\n--protocol=moving-window",
        "two-processors\n--set=q=0.25\n--set=a=0.4\n--vary=lambda1=1:2:3\n--vary=end=1:9:2\n--dpi=300\n--frames=10",
        "lookahead\n--side=2\n--set=K=3\n--executor=threads\n--workers=2\n--pace=5\n--width=400\n--height=300",
        "load-balancing\n--set=balance=spread\n--set=processors=2\n--set=lazy=on\n--vary=checkpoint=1:4:4\n--size=slide",
        "many-processors\n--set=P=6\n--set=K=2",
        "changing-clusters\n--set=clusters=3\n--set=size=2\n--set=lifetime=4",
        "guess-chain\n--set=n=5\n--set=p=0.5",
    ];
    let read = |bytes: &[u8]| {
        let text = String::from_utf8_lossy(bytes);
        // The first line stands for the program's name to clap. It must be built in, so that no file is read.
        let name = crate::scenario::gallery::open(text.lines().next().unwrap_or_default())?.name;
        let flags = Flags::try_parse_from(text.lines()).map_err(|error| Error::Input(error.kind().to_string()))?;
        let scenario = flags.options.open(Path::new(&name))?.scenario;
        flags.page.style("echo".as_ref())?;
        for axis in &flags.vary {
            let Axis { binding, values, .. } = Axis::parse(axis, &scenario)?;
            assert!(!values.is_empty() && values.iter().all(|value| binding.parameter.check(*value).is_ok()), "{axis}");
        }
        (0..scenario.sides.len()).try_for_each(|side| scenario.setup(side).map(drop))?;
        check_saving(&scenario);
        Ok(())
    };
    let mut words = words(&[NUMBERS, "= : , − é on none"]);
    words.extend(scenario("phold", "").declared().iter().map(|parameter| parameter.name.into()));
    FuzzTarget { name: "flags", samples: samples.map(Vec::from).to_vec(), words, quick_runs: 1500, read }.fuzz();
}
