//! Saved runs open whole, damaged ones open as far as they can, and nothing panics.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::base::error::Error;
use crate::base::job::Progress;
use crate::base::time::WallTime;
use crate::executor::Pool;
use crate::executor::tests::{protocol_names, scenario, seeded};
use crate::explain::causes::{Direction, Item, cone};
use crate::explain::narration::Narrator;
use crate::figure::export::embedded;
use crate::figure::{Canvas, Diagram, Palette, Picture, RunView, TimeAxis, point};
use crate::record::{Chunk, Encoder, Record, Replay};
use crate::trace::file::{MAGIC, decode, encode, open};
use crate::trace::{Fate, MilestoneKind, ross};

fn trace_file(scenario: &Scenario) -> (Recording, TraceFile) {
    let run = Recording::complete(scenario, 0, scenario.pool(0.0)).unwrap();
    let trace_file = TraceFile::new(scenario, vec![run.saved_run().unwrap()]).unwrap();
    (run, trace_file)
}

fn phold(protocol: &str, settings: &str) -> Scenario {
    let mut scenario = scenario("phold", &format!("remote=0.7 {settings}"));
    scenario.sides[0].switch_to(ProtocolSpec::named(protocol).unwrap());
    scenario
}

/// As far as it goes, with any failure left in it.
fn replay(trace_file: TraceFile) -> Recording {
    let mut run = Recording::start(&trace_file.into_scenario().unwrap(), 0, Pool::default()).unwrap();
    run.wanted = crate::recording::Wanted::EveryRecord;
    while run.is_busy() {
        run.advance(std::time::Duration::from_secs(1));
    }
    run
}

fn picture(run: &Recording, axis: TimeAxis) -> Canvas {
    let mut canvas = Canvas::new(point(900.0, 500.0), &Palette::LIGHT);
    Diagram { axis, critical_path: true, ..Diagram::of(vec![run]) }.draw(&mut canvas);
    canvas
}

/// Does all that the window can do with a run.
pub fn look_at_everything(run: &Recording) {
    let trace = &run.trace;
    let narrator = Narrator::new(run);
    let middle = WallTime::new(trace.since.get().midpoint(trace.until.get()));
    for axis in [TimeAxis::WallClock, TimeAxis::Virtual] {
        picture(run, axis);
    }
    let diagram = Diagram {
        known_at: Some(middle),
        range: Some((middle.get() - 5.0, middle.get() + 5.0)),
        ..Diagram::of(vec![run])
    };
    let views = [RunView::Clocks, RunView::Adapted, RunView::Topology].map(|view| Picture::Run(view, diagram.clone()));
    for picture in views.into_iter().chain([Picture::Diagram(diagram)]) {
        picture.fill(&mut Canvas::new(point(900.0, 500.0), &Palette::LIGHT));
    }
    for moment in (0..trace.milestones_until(WallTime::NEVER)).take(300).map(|index| trace.milestone(index)) {
        assert!(!narrator.tell(&moment).is_empty());
        let item = match moment.what {
            MilestoneKind::Finish(index) => Item::Execution(crate::trace::ExecutionId { lane: moment.lane, index }),
            MilestoneKind::Rollback(index) => Item::Rollback(moment.lane, index),
            _ => moment.arrow().map_or(Item::Rollback(moment.lane, u32::MAX), Item::Arrow),
        };
        if !matches!(item, Item::Rollback(_, u32::MAX)) {
            narrator.details(item, middle);
            [Direction::Causes, Direction::Consequences]
                .into_iter()
                .for_each(|way| drop(cone(trace, item, way, false)));
        }
    }
    trace.lanes().take(8).for_each(|(lane, _)| drop(trace.queues(lane, middle)));
}

/// `WARPSCOPE_FUZZ` sets how many inputs each parser gets.
fn fuzzing() -> proptest::test_runner::Config {
    seeded(std::env::var("WARPSCOPE_FUZZ").map_or(300, |cases| cases.parse().unwrap()))
}

fn damage() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let byte = prop_oneof![0..4u8, 0..32u8, any::<u8>()];
    prop::collection::vec((any::<Index>(), prop_oneof![Just(1), 0..30usize], prop::collection::vec(byte, 0..3)), 1..3)
}

fn damaged(bytes: &[u8], damage: Vec<(Index, usize, Vec<u8>)>) -> Vec<u8> {
    damage.into_iter().fold(bytes.to_vec(), |mut bytes, (at, cut, junk)| {
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..bytes.len().min(at + cut), junk);
        bytes
    })
}

/// One of our runs as ROSS would have traced it: every execution, and the committed ones.
fn as_ross(run: &Recording, order: fn(u32) -> [u8; 4]) -> [Vec<u8>; 2] {
    let trace = &run.trace;
    let fate = run.trace.fates_at(WallTime::NEVER);
    let mut files = [Vec::new(), Vec::new()];
    for moment in (0..trace.milestones_until(WallTime::NEVER)).map(|index| trace.milestone(index)) {
        let MilestoneKind::Finish(index) = moment.what else { continue };
        let lane = trace.lane(moment.lane);
        let execution = &lane.executions[index as usize];
        let serial = lane.executions[index as usize].message().unwrap();
        // ROSS executes nothing past its end time.
        if execution.stamp.time >= run.setup.end {
            continue;
        }
        let sent = trace
            .arrow(serial)
            .cause()
            .map_or(0.0, |cause| trace.lane(serial.lane).executions[cause as usize].stamp.time.get());
        let times =
            [sent, execution.stamp.time.get(), (moment.at.get() / 10.0).floor()].map(|time| (time as f32).to_bits());
        let record = [&[serial.lane.0, moment.lane.0][..], &times, &[4, 77]].concat().into_iter().flat_map(order);
        let copies = if fate(lane, execution) == Fate::Undone { 1 } else { 2 };
        files[..copies].iter_mut().for_each(|file| file.extend(record.clone()));
    }
    files
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_saved_run_opens_the_same(seed: u64, protocol in select(protocol_names()), is_live: bool, settings in select(vec!["", "jitter=2 lazy=on", "checkpoint=3 processors=2 balance=spread"])) {
        let executor = if is_live { Executor::Threads } else { Executor::Exact };
        let (run, trace_file) = trace_file(&Scenario { seed, executor, ..phold(protocol, settings) });
        let (reopened, warning) = decode(&encode(&trace_file)).unwrap();
        let again = replay(reopened);
        prop_assert_eq!((&again.failure, warning, again.matches_sequential), (&None, None, Some(true)));
        prop_assert_eq!((&again.outcome, &again.findings.measures, again.trace.records), (&run.outcome, &run.findings.measures, run.trace.records));
        for axis in [TimeAxis::WallClock, TimeAxis::Virtual].into_iter().filter(|_| !is_live) {
            prop_assert!(picture(&again, axis) == picture(&run, axis));
        }
        look_at_everything(&again);
    }

    #[test]
    fn a_truncated_trace_opens_as_far_as_it_is_whole(cut: Index, is_live: bool) {
        let executor = if is_live { Executor::Threads } else { Executor::Exact };
        let (run, trace_file) = trace_file(&Scenario { executor, ..phold("time-warp", "end=150") });
        let bytes = encode(&trace_file);
        match decode(&bytes[..cut.index(bytes.len())]) {
            Err(error) => prop_assert!(cut.index(bytes.len()) < 2500, "{error}"),
            Ok((trace_file, warning)) => {
                let part = replay(trace_file);
                prop_assert!(warning.unwrap().contains("cut short") && part.failure.is_none() && part.outcome.is_none());
                prop_assert!(part.trace.records <= run.trace.records && (part.trace.records > 0 || cut.index(bytes.len()) < 12_000));
                look_at_everything(&part);
            }
        }
    }
}

proptest! {
    #![proptest_config(fuzzing())]

    #[test]
    fn damaged_traces_never_panic(protocol in select(protocol_names()), file in damage(), records in damage()) {
        let (_, mut trace_file) = trace_file(&phold(protocol, "end=5"));
        if let Ok((trace_file, _)) = decode(&damaged(&encode(&trace_file), file)) {
            look_at_everything(&replay(trace_file));
        }
        // This damage is behind the checksums, as only a file made on purpose could have it.
        let mut all: Vec<Record> = Vec::new();
        Replay::new(&std::mem::take(&mut trace_file.logs[0])).feed(&mut all);
        trace_file.logs[0].push(Chunk::from_bytes(&damaged(Encoder::chunk_of(&all).unwrap().bytes(), records)));
        let run = replay(trace_file.clone());
        prop_assert!(matches!(run.failure, None | Some(Error::Input(_))), "{:?}", run.failure);
        look_at_everything(&run);
        for format in [RecordFormat::Csv, RecordFormat::Perfetto] {
            prop_assert_eq!(format.encode(trace_file.clone()).is_ok(), run.failure.is_none());
        }
    }

    #[test]
    fn damaged_ross_traces_never_panic(first in damage(), second in damage(), is_alone: bool) {
        let [full, committed] = as_ross(&trace_file(&phold("time-warp", "")).0, u32::to_le_bytes);
        if let Ok(import) = ross::from_bytes(&damaged(&full, first), (!is_alone).then_some(&damaged(&committed, second))) {
            let run = replay(import.trace_file);
            prop_assert_eq!(&run.failure, &None);
            look_at_everything(&run);
        }
    }

    #[test]
    fn damaged_figures_never_panic(is_png: bool, damage in damage()) {
        let format = if is_png { crate::figure::export::Format::Png } else { crate::figure::export::Format::Svg };
        let artwork = crate::figure::Style::default().artwork(vec![Canvas::new(point(4.0, 4.0), &Palette::LIGHT)], &scenario("straggler", ""), format);
        prop_assert_eq!(embedded::extract(&artwork.encode(format).unwrap()), Ok(scenario("straggler", "")));
        prop_assert!(matches!(embedded::extract(&damaged(&artwork.encode(format).unwrap(), damage)), Ok(_) | Err(Error::Input(_))));
    }
}

#[test]
fn a_newer_trace_says_so() {
    let mut bytes = encode(&trace_file(&scenario("straggler", "")).1);
    bytes[MAGIC.len()] += 1;
    assert!(decode(&bytes).unwrap_err().to_string().contains("newer"));
}

#[test]
fn ross_traces_give_the_undone_events_exactly_or_nearly() {
    let (run, _) = trace_file(&phold("time-warp", "lps=8 events=2 end=100"));
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        let [full, committed] = as_ross(&run, order);
        // A record is a header of 24 bytes, and 4 of the model's own.
        let undone = (full.len() - committed.len()) as u64 / 28;
        let [exact, inferred] = [Some(&committed[..]), None]
            .map(|committed| replay(ross::from_bytes(&full, committed).unwrap().trace_file));
        assert!(undone > 100 && exact.tally().totals().events_rolled_back == undone);
        assert!((undone * 9 / 10..=undone).contains(&inferred.tally().totals().events_rolled_back));
        assert!(inferred.title.contains("inferred") && !exact.title.contains("inferred"));
        let from_the_start =
            exact.trace.lanes.iter().flat_map(|lane| &lane.arrows).filter(|arrow| arrow.is_there_from_the_start());
        assert_eq!(from_the_start.count(), 16, "every other event has its cause");
    }
    assert!(ross::from_bytes(b"(model: Echo) // a scenario, which is no trace", None).is_err());
}

#[test]
fn names_stay_text_in_tables_and_for_perfetto() {
    let names = ["<b>&\"x\"", r"50%_\x{", "=1+1", "Zürich 節点"];
    let events =
        names.iter().map(|name| format!("(id: {name:?}, lp: {name:?}, time: 1)")).collect::<Vec<_>>().join(",");
    let (_, trace_file) =
        trace_file(&Scenario::parse(&format!("(model: Script(lps: {names:?}, events: [{events}]))"), "", "").unwrap());
    let table = RecordFormat::Csv.encode(trace_file.clone()).unwrap();
    let rows = csv::Reader::from_reader(&table[..]).into_records().map(Result::unwrap);
    let lanes: Vec<String> = rows.filter(|row| &row[3] == "finish").map(|row| row[2].to_owned()).collect();
    assert_eq!(lanes, [names[0], names[1], "'=1+1", names[3]]);
    let json: serde_json::Value = serde_json::from_slice(&RecordFormat::Perfetto.encode(trace_file).unwrap()).unwrap();
    let threads = json["traceEvents"].as_array().unwrap().iter().filter(|event| event["name"] == "thread_name");
    assert!(threads.map(|event| event["args"]["name"].as_str().unwrap()).eq(names));
}

/// `trace_file` as it opens from a file, which is long enough to be left on disk.
fn from_disk(trace_file: &TraceFile, path: &Path, share: f64) -> TraceFile {
    let bytes = encode(trace_file);
    std::fs::write(path, &bytes[..(bytes.len() as f64 * share) as usize]).unwrap();
    let (opened, warning) = job::wait(open(path, &Progress::default())).unwrap();
    assert!(opened.logs[0].is_stored() && opened.logs[0].bytes() == 0);
    assert_eq!(warning.is_some(), share < 1.0);
    opened
}

#[test]
fn a_trace_left_on_disk_is_skimmed_to_the_same_totals_and_measures() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.wstrace");
    for (protocol, turn) in protocol_names().into_iter().zip(0..) {
        let executor = if turn % 4 == 0 { Executor::Threads } else { Executor::Exact };
        let (run, trace_file) = trace_file(&Scenario { executor, ..phold(protocol, "end=400 jitter=2") });
        let skim = |trace_file: TraceFile| {
            crate::base::job::wait(Recording::skim(&trace_file.into_scenario().unwrap(), 0, &Progress::default()))
                .unwrap()
        };
        let whole = skim(from_disk(&trace_file, &path, 1.0)).recording;
        assert_eq!((&whole.outcome, whole.trace.records), (&run.outcome, run.trace.records), "{protocol}");
        assert_eq!(whole.findings.measures, run.findings.measures, "{protocol}");
        assert!(whole.trace.since > WallTime::ZERO, "{protocol} let nothing go");
        let part = from_disk(&trace_file, &path, 0.8);
        assert_eq!(skim(part.clone()).totals, replay(part).tally(), "{protocol}");
    }
}

#[test]
fn a_trace_left_on_disk_outlives_its_name_and_notices_a_change() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.wstrace");
    let (_, trace_file) = trace_file(&phold("time-warp", "end=400"));
    let opened = from_disk(&trace_file, &path, 1.0);
    opened.clone().save(&path).unwrap();
    assert!(std::fs::read(&path).unwrap() == encode(&trace_file) && encode(&opened) == encode(&trace_file));

    let opened = from_disk(&trace_file, &path, 1.0);
    std::fs::write(&path, &encode(&trace_file)[..20_000]).unwrap();
    assert!(replay(opened.clone()).failure.is_some());
    assert!(opened.save(&path).unwrap_err().to_string().contains("changed on disk"));
}

#[test]
fn reading_and_writing_tell_their_progress_and_stop_when_told() {
    let folder = tempfile::tempdir().unwrap();
    let (_, trace_file) = trace_file(&phold("time-warp", "end=400"));
    let cancelled = Error::Failure("cancelled".to_owned());
    let half_way = || Progress::cancelled_at(0.5);
    for format in RecordFormat::ALL {
        let path = folder.path().join("old").with_extension(format.extension());
        std::fs::write(&path, "old").unwrap();
        assert_eq!(crate::base::job::wait(trace_file.clone().save_with(&path, &half_way())), Err(cancelled.clone()));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
    }
    let path = folder.path().join("new.wstrace");
    trace_file.save(&path).unwrap();
    assert_eq!(job::wait(open(&path, &half_way())).err(), Some(cancelled.clone()));
}
