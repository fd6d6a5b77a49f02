//! The words against the records that the diagram is drawn from.

use super::*;
use crate::executor::tests::scenario;
use crate::executor::{Executor, Pool};
use crate::explain::causes::Item;
use crate::explain::landmarks::CaptionValues;
use crate::protocol::ProtocolSpec;
use crate::record::Reason;
use crate::scenario::Scenario;

/// With latency, jitter and costs, little happens at the same instant as anything else.
const ROUGH: &str = "latency=0.4 transit=0.3 jitter=0.5 rollback_cost=0.2 antimessage_cost=0.1";

fn run_of(mut scenario: Scenario, protocol: &str, executor: Executor) -> Recording {
    scenario.sides[0].switch_to(ProtocolSpec::named(protocol).unwrap());
    scenario.executor = executor;
    let pool = Pool { pace: std::time::Duration::from_millis(1), ..Pool::default() };
    Recording::complete(&scenario, 0, pool).unwrap()
}

fn script(events: &str) -> Scenario {
    Scenario::parse(&format!("(model: Script(lps: [\"A\", \"B\", \"C\"], events: [{events}]))"), "test", "test")
        .unwrap()
}

/// Every moment and change of GVT, and times between them, before the run ends.
fn playheads(run: &Recording) -> Vec<WallTime> {
    let trace = &run.trace;
    let milestones = (0..trace.milestones_until(WallTime::NEVER)).map(|index| trace.milestone(index).at);
    let times = milestones.chain(trace.gvt.iter().map(|(at, _)| *at)).flat_map(|at| [at, at + WallTime::new(0.13)]);
    times.filter(|at| Some(*at) < run.finished_at()).collect()
}

fn sentence(run: &Recording, time: f64) -> String {
    Narrator::new(run).latest(WallTime::new(time)).unwrap().1
}

#[test]
fn the_sentence_has_the_gvt_and_the_waits_of_the_playhead() {
    let protocols = ["time-warp", "elastic-time", "deadlock-recovery", "time-stepped", "moving-window"];
    let mut gvts = 0;
    let mut waits = 0;
    for executor in [Executor::Exact, Executor::Threads] {
        for protocol in protocols {
            let run = run_of(scenario("rollback-cost", ROUGH), protocol, executor);
            for time in playheads(&run) {
                let Some((_, sentence)) = Narrator::new(&run).latest(time) else { continue };
                let words: Vec<&str> = sentence.split([' ', ',']).map(|word| word.trim_end_matches('.')).collect();
                if let Some(rest) = words.split(|word| *word == "GVT").nth(1) {
                    let said = rest.iter().find(|word| word.parse::<f64>().is_ok()).unwrap();
                    assert_eq!(*said, run.trace.label(run.trace.gvt_at(time).time), "at {time}: {sentence}");
                    gvts += 1;
                }
                if let Some(lane) = run.trace.lanes.iter().find(|lane| words.starts_with(&[&lane.name, "waits"])) {
                    assert!(matches!(lane.activity_at(time), Some(Activity::Waiting(_))), "at {time}: {sentence}");
                    waits += 1;
                }
            }
        }
    }
    assert!(gvts > 50 && waits > 50, "{gvts} and {waits}");
}

#[test]
fn an_lp_waits_for_its_lowest_channel_and_starts_only_what_all_have_passed() {
    for executor in [Executor::Exact, Executor::Threads] {
        for protocol in ["null-messages", "deadlock-recovery"] {
            let run = run_of(scenario("phold", &format!("lps=4 end=8 {ROUGH}")), protocol, executor);
            let mut waits = 0;
            for lane in &run.trace.lanes {
                for execution in &lane.executions {
                    let channels = lane.channel_clocks_at(execution.start);
                    assert!(channels.len() == 3 && channels[0].clock > execution.stamp, "{protocol}: {channels:?}");
                }
                for span in lane.spans.iter().filter(|span| span.start < span.finish) {
                    if let Activity::Waiting(Reason::Channel(from)) = span.activity {
                        let channels = lane.channel_clocks_at(span.start);
                        // A late worker may take a promise at this same instant, and look again only after it.
                        let mut changes = lane.channels.get(&from).into_iter().flatten();
                        let has_just_risen = executor == Executor::Threads && changes.any(|(at, _)| *at == span.start);
                        let is_lowest = channels[0].is_awaited && channels[0].from == from;
                        assert!(is_lowest || has_just_risen, "{protocol} on {executor:?}: {from:?}, {channels:?}");
                        waits += 1;
                    }
                }
            }
            assert!(waits > 5);
        }
    }
}

#[test]
fn a_waiting_lp_is_told_what_holds_it_back() {
    let events = r#"(id: "a", lp: "A", time: 1, cost: 3, sends: ["b"]), (id: "b", lp: "B", time: 2),
        (id: "late", lp: "B", time: 5)"#;
    let why_waiting = |protocol, time| {
        Narrator::new(&run_of(script(events), protocol, Executor::Exact)).why_waiting(LaneId(1), WallTime::new(time))
    };
    for (protocol, words) in [
        ("null-messages", "B waits for A, whose channel has the lowest clock: a message stamped 2 may yet come on it."),
        ("conservative-window", "The window's edge is 2. A (on 1) is at work."),
        ("bounded-lag", "The window's edge is 2. A (on 1) is at work."),
        ("time-stepped", "B has no more to do before 2, and waits at the barrier. A (on 1) is at work."),
    ] {
        let said = why_waiting(protocol, 1.5).unwrap();
        assert!(said.ends_with(words), "{said}");
        assert_eq!(why_waiting(protocol, 3.5), None, "{protocol}");
    }
}

#[test]
fn close_stamps_are_told_apart() {
    let events = r#"(id: "a", lp: "A", time: 2.00001, cost: 3, sends: ["b"]), (id: "b", lp: "B", time: 2.00002),
        (id: "late", lp: "B", time: 2.00003)"#;
    let run = run_of(script(events), "time-warp", Executor::Exact);
    assert_eq!(
        sentence(&run, 1.0),
        "B finishes its event at 2.00003. GVT is 2.00001, so that event is still speculative."
    );
    assert_eq!(
        sentence(&run, 3.0),
        "B is at 2.00003 when a straggler stamped 2.00002 arrives from A. B rolls back: it undoes 2.00003."
    );
}

#[test]
fn a_rollback_says_how_far_it_coasts() {
    let run = Recording::complete(&scenario("checkpoints", ""), 1, Pool::default()).unwrap();
    let milestones = (0..run.trace.milestones_until(WallTime::NEVER)).map(|index| run.trace.milestone(index));
    let told = milestones.filter_map(|milestone| match milestone.what {
        MilestoneKind::Coast(events) => Some((sentence(&run, milestone.at.get()), count(events.into(), "event"))),
        _ => None,
    });
    let told: Vec<_> = told.collect();
    assert!(!told.is_empty() && told.iter().all(|(said, events)| said.contains(events)), "{told:?}");
}

#[test]
fn details_give_nothing_away_from_after_the_playhead() {
    let events = r#"(id: "a", lp: "A", time: 1, cost: 3, sends: ["b"]), (id: "b", lp: "B", time: 2),
        (id: "late", lp: "B", time: 5, cost: 4)"#;
    let run = run_of(script(events), "time-warp", Executor::Exact);
    let details = |index, time| {
        Narrator::new(&run).details(Item::Execution(ExecutionId { lane: LaneId(1), index }), WallTime::new(time))
    };
    assert!(details(0, 2.0).ends_with("From wall-clock time 0.\nSpeculative: GVT has not passed it."));
    assert!(details(0, 3.0).ends_with("0 to 3.\nAbandoned at 3, because of A's message stamped 2."));
    assert!(details(1, 2.0).ends_with("This comes after the playhead, at wall-clock time 3."));
}

#[test]
fn a_caption_takes_its_verdict_from_the_numbers_that_it_shows() {
    let lesson = scenario("lesson-echo", "");
    let runs = [Recording::complete(&lesson, 0, Pool::default()).unwrap()];
    let source = CaptionValues { runs: &runs, long_runs: Vec::new(), declared: lesson.declared() };
    let fill = |caption| source.fill(caption, &lesson.lesson[0].at);
    assert_eq!(fill("a|b} {{{if wall_time > set n|over {set n}|under}."), "a|b} {over 5.");
    assert_eq!(fill("{if wall_time < 15|less|{if 1:wall_time = 15|level|more}}{if 2 < 1|!}"), "level");
    assert_eq!(fill("{if undone < 0|x}{if theory lead_1 < 1|x|y}"), "…");
    let nested = "{if 1 < 2|".repeat(1000);
    for wrong in
        ["{if speedup|a|b}", "{if speedup <= 1|a}", "{if 1 < 2|a|b|c}", "{if 1 < 2|a", "{if sped < 1|a}", &nested]
    {
        assert!(crate::scenario::caption::pieces(wrong, &source.declared).is_err(), "{wrong}");
    }
}

#[test]
fn the_last_sentence_does_not_put_gvt_at_an_end_that_it_has_passed() {
    for (name, words) in [("queueing-network", "GVT has passed 8,"), ("echo", "GVT has reached 5,")] {
        let run = Recording::complete(&scenario(name, ""), 0, Pool::default()).unwrap();
        assert!(sentence(&run, 1000.0).starts_with(words), "{}", sentence(&run, 1000.0));
    }
}

#[test]
fn a_wrong_estimate_of_gvt_is_told_with_its_cause() {
    for (name, settings, words) in [
        ("lesson-gvt-in-flight", "", "is 7, but true GVT is 5. A's message stamped 5 was in flight"),
        ("lesson-gvt-reports", "", "is 8, but true GVT is 5. B's message stamped 5 arrived after A had reported"),
        ("lesson-gvt-reports", "gvt=samadi", "is 5, which is true GVT."),
        ("lesson-gvt-reports", "gvt=mattern", "is 7, which is safe: true GVT is already 8."),
    ] {
        let run = Recording::complete(&scenario(name, settings), 0, Pool::default()).unwrap();
        let (_, said) = Narrator::new(&run).latest(run.trace.gvt_rounds.estimates[0].at).unwrap();
        assert!(said.contains(words), "{said}");
    }
}
