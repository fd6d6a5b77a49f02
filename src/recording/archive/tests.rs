//! Overviews and excerpts against the index of every record, and the budgets of a run that is flat out.

use std::io::ErrorKind;

use web_time::Duration;

use super::*;
use crate::base::event::Stamp;
use crate::base::job::{self, Progress};
use crate::base::time::VirtualTime;
use crate::executor::Executor;
use crate::executor::tests::scenario;
use crate::protocol;
use crate::record::{Activity, Chunk, Encoder, Record, RecordKind};
use crate::recording::saved::tests::look_at_everything;
use crate::recording::{Budget, Recording, WhenFull};
use crate::scenario::Scenario;
use crate::trace::file::{self, TraceFile};
use crate::trace::{Execution, Lane};

const WHOLE: Range<WallTime> = WallTime::ZERO..WallTime::NEVER;

fn flat_out(settings: &str) -> Scenario {
    Scenario { executor: Executor::Threads, workers: Some(3), ..scenario("phold", settings) }
}

/// Runs `scenario` while it `goes_on`. No index fits a budget of nothing, so that leaves it with an overview.
fn run_while(scenario: &Scenario, budget: Budget, goes_on: impl Fn(&Recording) -> bool) -> Recording {
    let mut run = Recording::start(scenario, 0, scenario.pool(0.0)).unwrap();
    run.budget = budget;
    while goes_on(&run) {
        run.advance(Duration::from_millis(1));
    }
    run
}

fn budget(mib: usize, disk_mib: usize, when_full: WhenFull) -> Budget {
    Budget { mib, disk_mib, when_full }
}

/// `scenario` with `log` as its first run's records, from a file that stays on disk.
fn reopened(scenario: &Scenario, run: &Recording, log: Log) -> Scenario {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.wstrace");
    TraceFile::new(scenario, vec![(run.saved_run().unwrap().0, log)]).unwrap().save(&path).unwrap();
    job::wait(file::open(&path, &Progress::default())).unwrap().0.into_scenario().unwrap()
}

/// The same run twice: with every record indexed, and with an overview.
fn both_ways(scenario: &Scenario) -> [Recording; 2] {
    let in_outline = |scenario: &Scenario| run_while(scenario, budget(0, 64, WhenFull::Pause), Recording::is_running);
    let indexed = |scenario: &Scenario| Recording::complete(scenario, 0, Default::default()).unwrap();
    let is_live = scenario.executor == Executor::Threads;
    let original = if is_live { in_outline(scenario) } else { indexed(scenario) };
    let saved = reopened(scenario, &original, original.saved_run().unwrap().1);
    let [whole, mut long] = if is_live { [indexed(&saved), original] } else { [original, in_outline(&saved)] };
    long.budget = Budget::default();
    [whole, long]
}

/// The time that `lanes` spent in `span` waiting, recovering, on undone work and on other work.
fn time_spent(lanes: &[Lane], span: &Range<WallTime>) -> [f64; 4] {
    let mut spent = [0.0; 4];
    let within = |start: WallTime, finish: WallTime| (finish.min(span.end) - start.max(span.start)).get();
    for lane in lanes {
        for own in &lane.spans {
            spent[usize::from(own.activity == Activity::Recovering)] += within(own.start, own.finish);
        }
        for own in lane.executions.iter().filter(|own| own.finish != WallTime::NEVER) {
            spent[2 + usize::from(own.undone_by().is_none())] += within(own.start, own.finish);
        }
    }
    spent
}

fn assert_overview_is_true(whole: &Recording, long: &Recording) {
    let overview = long.overview().unwrap();
    let totals = whole.outcome.as_ref().unwrap().totals();
    let counts = overview.totals;
    assert_eq!(
        [counts.records, counts.finished, counts.undone],
        [whole.trace.records as u64, totals.events_executed, totals.events_rolled_back],
        "{}",
        whole.title
    );
    // On the edges of blocks, nothing is shared out between columns.
    let until = long.trace.until;
    let width = (until.ticks() / 4).next_power_of_two().max(overview.bucket_ticks());
    let columns = until.ticks().div_ceil(width) as usize;
    let edge = |column: usize| WallTime::from_ticks(width * column as u64);
    let bands = whole.trace.lanes.chunks(Resolution::lanes_per_band(whole.trace.lanes.len()));
    for column in 0..columns {
        let span = edge(column)..edge(column + 1);
        let shares = overview.shares(&span, 2, VirtualTime::NEVER);
        let (first_half, second_half) = shares.split_at(bands.len());
        for (lanes, (a, b)) in bands.clone().zip(first_half.iter().zip(second_half)) {
            let expected = time_spent(lanes, &(span.start..span.end.min(until)));
            let summed =
                [a.waiting + b.waiting, a.recovering + b.recovering, a.undone + b.undone, a.committed + b.committed];
            let summed = summed.map(|share| f64::from(share) * edge(1).get() / 2.0);
            // A recovery that the end cut short is in no summary.
            let is_cut_short =
                |kind| kind == 1 && lanes.iter().any(|lane| lane.activity_at(until) == Some(Activity::Recovering));
            let agrees =
                |kind: usize| (summed[kind] - expected[kind]).abs() < 1e-4 * edge(1).get() || is_cut_short(kind);
            assert!((0..4).all(agrees), "{}, {span:?}: {summed:?} for {expected:?}", whole.title);
        }
    }
}

/// All that is drawn of a lane in `span`, and its queues at the end of that.
fn story(run: &Recording, span: &Range<WallTime>) -> Vec<String> {
    let trace = &run.trace;
    let fates = [span.end, WallTime::NEVER].map(|time| trace.fates_at(time));
    let stamps = |executions: &[&Execution]| executions.iter().map(|own| own.stamp).collect::<Vec<Stamp>>();
    let tell = |(id, lane): (_, &Lane)| {
        let overlaps = |start, finish| start <= span.end && finish >= span.start;
        let executions = lane.executions.iter().filter(|own| overlaps(own.start, own.finish));
        let executions: Vec<_> =
            executions.map(|own| (own.start, own.stamp, fates.each_ref().map(|fate| fate(lane, own)))).collect();
        let spans = lane.spans.iter().filter(|own| overlaps(own.start, own.finish));
        let spans: Vec<_> = spans.map(|own| (own.start, own.finish.min(span.end), own.activity)).collect();
        let arrows = lane.arrows.iter().filter(|own| span.contains(&own.sent));
        let arrows: Vec<_> = arrows.map(|own| (own.sent, own.arrived.min(span.end), own.to, own.stamp)).collect();
        let queues = trace.queues(id, span.end);
        let pending: Vec<_> = queues.pending.iter().map(|serial| trace.arrow(*serial).stamp).collect();
        let queues = (stamps(&queues.executed), pending, queues.output.len(), trace.gvt_at(span.end));
        format!("{executions:?} {spans:?} {arrows:?} QUEUES {queues:?}")
    };
    trace.lanes().map(tell).collect()
}

/// Gives how many lanes' queues were compared, and how many excerpts began part way.
fn assert_excerpts_are_true(whole: &Recording, long: &mut Recording) -> [usize; 2] {
    let mut checked = [0; 2];
    let milestones = whole.trace.milestones_until(WallTime::NEVER);
    for place in [9, 0, 5, 3, 7] {
        let at = |index: usize| {
            whole.trace.milestone((place * milestones / 9 + index).saturating_sub(40).min(milestones - 1)).at
        };
        let span = at(0)..at(60);
        job::wait(long.index(&span, &Progress::default())).unwrap();
        assert_eq!(long.missing_detail(&span), None, "{}", whole.title);
        checked[1] += usize::from(long.trace.since > WallTime::ZERO);
        for ((id, _), (found, expected)) in whole.trace.lanes().zip(story(long, &span).iter().zip(story(whole, &span)))
        {
            let has_queues = !long.trace.may_lack_queue_entries(id, span.end);
            let part = |story: &str| if has_queues { story } else { story.split("QUEUES").next().unwrap() }.to_owned();
            assert_eq!(part(found), part(&expected), "{}, {id:?} in {span:?}", whole.title);
            checked[0] += usize::from(has_queues);
        }
    }
    checked
}

#[test]
fn every_protocol_flat_out_has_a_true_overview_and_true_excerpts() {
    let mut checked = [0; 2];
    for protocol in protocol::all() {
        let mut scenario = flat_out("lps=6 events=3 remote=0.6 lookahead=0.3 end=120");
        scenario.sides[0].switch_to(protocol);
        let [whole, mut long] = both_ways(&scenario);
        assert_overview_is_true(&whole, &long);
        let [queues, resumed] = assert_excerpts_are_true(&whole, &mut long);
        checked = [checked[0] + queues, checked[1] + resumed];
    }
    assert!(checked[0] > 500 && checked[1] > 50, "{checked:?}");
}

#[test]
fn a_saved_run_too_long_to_index_has_a_true_overview_and_true_excerpts() {
    for settings in [
        "lps=130 remote=0.8 end=80",
        "lps=5 events=2 end=500 transit=1 jitter=2 antimessage_cost=0.2 rollback_cost=0.3",
        "lps=5 events=2 end=500 lazy=on preempt=off gvt=mattern",
    ] {
        let [whole, mut long] = both_ways(&scenario("phold", settings));
        assert_overview_is_true(&whole, &long);
        let [queues, resumed] = assert_excerpts_are_true(&whole, &mut long);
        assert!(queues > 10 && resumed >= 2, "{settings}: {queues} {resumed}");
        look_at_everything(&long);
    }
}

#[test]
fn records_that_outgrow_memory_go_to_disk_and_come_back() {
    let scenario = flat_out("lps=200 events=4 end=80");
    let mut run = run_while(&scenario, budget(1, 64, WhenFull::Pause), |run| run.matches_sequential.is_none());
    assert!(run.disk_use().0 > 1 << 20 && run.matches_sequential == Some(true));
    let saved = reopened(&scenario, &run, run.saved_run().unwrap().1);
    let whole = Recording::complete(&saved, 0, Default::default()).unwrap();
    run.budget.mib = 1024;
    assert_overview_is_true(&whole, &run);
    assert_excerpts_are_true(&whole, &mut run);
    assert_eq!(run.missing_detail(&WHOLE), Some(MissingDetail::TooManyRecords));
    job::wait(run.index_all(&Progress::default())).unwrap();
    assert_eq!(run.tally().totals(), run.outcome.as_ref().unwrap().totals());
}

#[test]
fn at_its_disk_budget_a_run_pauses_or_lets_the_oldest_records_go() {
    let scenario = flat_out("lps=200 events=4 end=80");
    let mut run = run_while(&scenario, budget(1, 1, WhenFull::Pause), |run| !run.is_full);
    assert!(run.is_running() && run.disk_use().0 <= 1 << 20 && run.saved_run().is_ok());
    run.budget.when_full = WhenFull::Forget;
    while run.is_running() {
        run.advance(Duration::from_millis(1));
        assert!(run.disk_use().0 <= 1 << 20);
    }
    let executed = run.outcome.as_ref().unwrap().totals().events_executed;
    assert_eq!(run.overview().unwrap().totals.finished, executed, "the overview keeps all of it");
    assert!(run.saved_run().unwrap_err().to_string().contains("raise the disk budget"));
    let since = run.detail_since();
    assert_eq!(run.missing_detail_at(since - WallTime::TICK), Some(MissingDetail::Gone));
    job::wait(run.index(&(since..since), &Progress::default())).unwrap();
    assert_eq!(run.missing_detail_at(since), None);
    look_at_everything(&run);
}

#[test]
fn a_run_for_its_whole_picture_counts_every_event_and_stops_keeping_records() {
    let scenario = flat_out("lps=200 events=4 end=250");
    let mut run = Recording::start(&scenario, 0, scenario.pool(0.0)).unwrap();
    run.wanted = crate::recording::Wanted::WholePicture;
    run.budget.mib = 0;
    run.advance(Duration::from_millis(1));
    run.budget.mib = 1024;
    while run.is_running() {
        run.advance(Duration::from_millis(1));
    }
    let totals = run.outcome.as_ref().unwrap().totals();
    let summed = run.overview().unwrap().totals;
    assert_eq!([summed.finished, summed.undone], [totals.events_executed, totals.events_rolled_back]);
    assert!(run.saved_run().is_err() && run.missing_detail_at(run.trace.until) == Some(MissingDetail::Gone));
}

#[test]
fn a_full_disk_is_named_and_loses_nothing() {
    let mut run = run_while(&flat_out("lps=200 events=4 end=40"), budget(1, 64, WhenFull::Pause), |_| false);
    run.archive.as_mut().unwrap().spill.new_file = || Err(ErrorKind::StorageFull.into());
    while !run.is_full {
        run.advance(Duration::from_millis(1));
    }
    let message = run.disk_use().1.unwrap().to_string();
    assert!(message.starts_with(&*std::env::temp_dir().to_string_lossy()) && message.contains("no storage space"));
    run.budget.mib = 64;
    while run.matches_sequential.is_none() {
        run.advance(Duration::from_millis(1));
    }
    assert!(run.matches_sequential == Some(true) && run.disk_use().1.is_none() && run.saved_run().is_ok());
}

#[test]
fn nonsense_in_a_long_trace_is_an_error_wherever_it_is_met() {
    let scenario = scenario("phold", "lps=8 end=600");
    let run = Recording::complete(&scenario, 0, Default::default()).unwrap();
    let chunks: Vec<Chunk> = run.saved_run().unwrap().1.chunks().flatten().collect();
    let middle = chunks.len() / 2;
    let wall = chunks[middle].first();
    let open = |record: Record| {
        let mut log = Log::default();
        let nonsense = Encoder::chunk_of(&[record]);
        chunks[..middle].iter().chain(&nonsense).chain(&chunks[middle..]).for_each(|chunk| log.push(chunk.clone()));
        run_while(&reopened(&scenario, &run, log), budget(0, 0, WhenFull::Pause), Recording::is_running)
    };
    let record = |lane, kind| Record { wall, lane: crate::base::event::LaneId(lane), kind };
    assert!(open(record(8, RecordKind::Resume)).failure.unwrap().to_string().contains("makes no sense"));

    let mut long = open(record(0, RecordKind::Collect { count: 1 << 20 }));
    assert!(long.failure.is_none());
    long.ask_for_detail(&(wall..wall));
    while long.failure.is_none() {
        long.advance(Duration::from_millis(1));
    }
    assert_eq!(long.missing_detail_at(wall), Some(MissingDetail::Gone));
}
