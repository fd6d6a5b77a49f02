//! The protocols that adapt.

use std::collections::VecDeque;

use super::*;
use crate::executor::tests::{flat_out, oracle, outcome};
use crate::protocol::Family;
use crate::record::Content;

/// Each property must hold on a perfect network, and on one that is slow and reorders messages.
const NETWORKS: [&str; 2] = ["", "latency=0.7 transit=0.3 jitter=0.4"];

fn local_protocols() -> impl Iterator<Item = &'static str> {
    crate::protocol::all().filter(|protocol| protocol.family == Family::AdaptiveLocal).map(|protocol| protocol.name)
}

#[test]
fn a_late_gvt_changes_nothing_for_those_that_adapt_to_their_own_history() {
    assert_eq!(local_protocols().count(), 9);
    let workloads = [
        ("phold", "end=30"),
        ("phold", "lps=6 events=2 remote=0.8 skew=2 end=12 transit=0.3 jitter=0.4"),
        ("two-processors", "end=40"),
        ("queueing-network", "end=20"),
        ("shifting-load", "half=8"),
    ];
    for protocol in local_protocols() {
        for (name, settings) in workloads {
            let [prompt, late] = [0, 60]
                .map(|latency| exact(&built_in(name, protocol, &format!("{settings} latency={latency}"))).wall_time);
            assert_eq!(prompt, late, "{protocol} on {name} {settings}");
        }
    }
}

#[test]
fn they_undo_less_than_time_warp_with_no_gvt_to_go_by() {
    let undone = |protocol| -> u64 {
        let setup = rollback_heavy(protocol, "end=40 latency=1000 transit=0.3 jitter=0.4");
        (1..=4).map(|seed| totals(&Setup { seed, ..setup.clone() }).events_rolled_back).sum()
    };
    let time_warp = undone("time-warp");
    assert_eq!(local_protocols().filter(|protocol| undone(protocol) >= time_warp).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn they_soon_cross_a_long_gap_in_virtual_time() {
    let finish = |protocol| exact(&built_in("shifting-load", protocol, "half=20 stretch=1000 latency=1000")).wall_time;
    let time_warp = finish("time-warp").get();
    for protocol in local_protocols() {
        assert!(finish(protocol).get() < 2.5 * time_warp, "{protocol}: {} against {time_warp}", finish(protocol));
    }
}

/// The mean of a variable over all lanes, in the middle of a shifting load's first half and at the end of its second.
fn before_and_after(protocol: &str, settings: &str, variable: ProtocolVariable) -> [f64; 2] {
    let trace = trace(&built_in("shifting-load", protocol, settings));
    let early = trace.gvt.iter().filter(|(_, gvt)| (20.0..55.0).contains(&gvt.time.get())).map(|(at, _)| *at).collect();
    [early, vec![trace.until]].map(|times: Vec<WallTime>| {
        let values: Vec<f64> = times
            .iter()
            .flat_map(|at| trace.lanes.iter().map(|lane| lane.variable_at(variable, *at).unwrap().min(1e3)))
            .collect();
        values.iter().sum::<f64>() / values.len() as f64
    })
}

#[test]
fn caution_fades_when_rollbacks_stop() {
    let cautious = [
        ("penalty-throttling", "", ProtocolVariable::Penalty),
        ("adaptive-time-warp", "", ProtocolVariable::Pause),
        ("cost-expectation", "regret=8", ProtocolVariable::Pause),
        ("elastic-time", "tune_scale=on", ProtocolVariable::Scale),
    ];
    for (protocol, settings, variable) in cautious {
        for network in NETWORKS {
            let [before, after] = before_and_after(protocol, &format!("{settings} {network}"), variable);
            assert!(before > 0.1 && after < before / 4.0, "{protocol} {network}: {before}, then {after}");
        }
    }
}

#[test]
fn windows_follow_a_change_in_load() {
    let windows =
        [("adaptive-window", ""), ("adaptive-window", "base=gvt"), ("cost-expectation", "control=window regret=8")];
    for (protocol, settings) in windows {
        for network in NETWORKS {
            let [before, after] =
                before_and_after(protocol, &format!("{settings} {network}"), ProtocolVariable::Window);
            assert!(after > 5.0 * before, "{protocol} {settings} {network}: {before}, then {after}");
        }
    }
}

#[test]
fn adapting_beats_every_fixed_window() {
    let finish = |protocol, window| {
        (1..=5)
            .map(|seed| {
                exact(&Setup { seed, ..built_in("shifting-load", protocol, &format!("window={window} base=gvt")) })
                    .wall_time
                    .get()
            })
            .sum::<f64>()
    };
    let adaptive = finish("adaptive-window", 1.0);
    for window in [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 1e9] {
        assert!(adaptive < finish("moving-window", window), "{window}");
    }
}

#[test]
fn a_regular_stream_is_forecast_exactly() {
    for settings in ["forecast=mean", "forecast=arma", "forecast=arma latency=0.7 transit=0.3"] {
        // LP1 tells LP2 of every whole time, and hears nothing.
        let setup = built_in("two-processors", "padoc", &format!("q1=1 q2=0 lambda2=3 end=30 {settings}"));
        let forecasts: Vec<f64> = trace(&setup).lanes[1].variables[&ProtocolVariable::Forecast]
            .iter()
            .map(|(_, forecast)| *forecast)
            .collect();
        assert!(
            forecasts.len() > 25 && forecasts.iter().zip(3..).all(|(forecast, time)| *forecast == f64::from(time)),
            "{forecasts:?}"
        );
    }
}

#[test]
fn those_that_watch_their_channels_wait_for_a_slow_sender() {
    for network in NETWORKS {
        let settings = format!("q1=1 q2=0 lambda2=4 end=200 {network}");
        let undone = |protocol| totals(&built_in("two-processors", protocol, &settings)).events_rolled_back;
        let time_warp = undone("time-warp");
        for protocol in ["co-op", "probabilistic", "local-adaptive", "padoc", "self-synchronising"] {
            assert!(5 * undone(protocol) < 4 * time_warp, "{protocol} {network}: {} of {time_warp}", undone(protocol));
        }
    }
}

#[test]
fn a_null_message_ends_a_local_block() {
    let trace = trace(&rollback_heavy("local-adaptive", ""));
    let ends_a_wait = |arrow: &crate::trace::Arrow| {
        trace
            .lane(arrow.to)
            .spans
            .iter()
            .any(|span| span.finish == arrow.arrived && span.activity != crate::trace::Activity::Recovering)
    };
    let is_alone =
        |lane: &Lane, at| lane.arrows.iter().all(|other| other.sent != at || other.content() == Content::Null);
    assert!(
        trace.lanes.iter().any(|lane| lane.arrows.iter().any(|arrow| is_alone(lane, arrow.sent) && ends_a_wait(arrow)))
    );
}

#[test]
fn against_its_senders_an_lp_that_nothing_can_reach_never_waits() {
    let source_waits = |potential| {
        trace(&built_in("queueing-network", "elastic-time", &format!("potential={potential}"))).lanes[0].spans.len()
    };
    assert!(source_waits("gvt") > 0 && source_waits("senders") == 0);
}

#[test]
fn a_linear_wait_is_the_scale_times_the_lead_of_the_next_event() {
    // LP0 finishes 120 at 1. Its next event is 130, and GVT stays at 100 until 1.5.
    for (scale, start) in [(0.005, 1.15), (0.01, 1.3)] {
        let trace = trace(&built_in("false-chain", "elastic-time", &format!("form=linear scale={scale}")));
        assert_eq!(trace.lanes[0].executions[1].start, WallTime::new(start));
    }
    // However large the scale, the wait is over once GVT has come to that event.
    let finish =
        |scale| exact(&built_in("false-chain", "elastic-time", &format!("form=linear scale={scale}"))).wall_time;
    assert_eq!(finish(1e3), finish(1e6));
}

#[test]
fn a_message_is_delayed_in_proportion_to_its_error_potential() {
    // LP0 finishes 135 at 3 and falls idle. GVT is 110 until 3.1.
    for (delay, arrival) in [(0.0, 3.0), (0.001, 3.025), (0.002, 3.05)] {
        let trace = trace(&built_in("false-chain", "elastic-time", &format!("scale=0 send_delay={delay}")));
        let to_lp1 = trace.lanes[0].arrows.iter().find(|arrow| arrow.to.index() == 1).unwrap();
        assert_eq!(to_lp1.arrived, WallTime::new(arrival));
    }
    for network in NETWORKS {
        let cancelled = |delay| {
            totals(&rollback_heavy("elastic-time", &format!("scale=0 send_delay={delay} {network}"))).antimessages
        };
        assert!(2 * cancelled(8) < cancelled(0), "{network}");
    }
}

#[test]
fn elastic_time_falls_into_the_false_chain_by_its_own_waits() {
    for network in ["", "latency=0.1 transit=0.02 jitter=0.02"] {
        let run = |protocol, cycles| exact(&built_in("false-chain", protocol, &format!("cycles={cycles} {network}")));
        for cycles in [1, 2, 10, 50] {
            let time_warp = run("time-warp", cycles);
            assert!(time_warp.wall_time == run("time-warp", 1).wall_time && time_warp.totals().rollbacks == 0);
            let elastic = run("elastic-time", cycles);
            assert!(
                elastic.wall_time.get() > time_warp.wall_time.get() + 3.0 * f64::from(cycles),
                "{cycles} {network}"
            );
            assert_eq!(elastic.lps[5].events_rolled_back, 2, "160 undoes the correct 165, and is undone");
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn every_variant_commits_the_sequential_result(seed: u64, network in select(NETWORKS.to_vec())) {
        let variants = [
            ("elastic-time", "form=linear tune_scale=on"),
            ("elastic-time", "form=linear potential=senders send_delay=2"),
            ("elastic-time", "send_delay=5 lazy=on processors=2"),
            ("adaptive-window", "base=gvt"),
            ("adaptive-window", "window=0"),
            ("cancelback", "message_budget=0.3 checkpoint=3"),
            ("cancelback", "message_budget=0 restore=incremental"),
        ];
        for (protocol, settings) in variants {
            for setup in workloads(seed, protocol, &format!("{settings} {network}")) {
                let on_threads = outcome(&setup, Executor::Threads, flat_out(2)).unwrap();
                prop_assert_eq!([exact(&setup).digest, on_threads.digest], [oracle(&setup).digest; 2], "{}", settings);
            }
        }
    }
}

/// The most messages at once from uncommitted events, other than the earliest on each lane.
fn most_shared_messages(records: &[Record], lanes: usize) -> usize {
    let mut sends = vec![VecDeque::<usize>::new(); lanes];
    let after = |record: &Record| {
        let by_event = &mut sends[record.lane.index()];
        match record.kind {
            RecordKind::Finish { .. } => by_event.push_back(0),
            RecordKind::Send { content: Content::Message { .. }, .. } | RecordKind::Keep { .. } => {
                by_event.back_mut().into_iter().for_each(|count| *count += 1)
            }
            RecordKind::Rollback { undone, .. } => by_event.truncate(by_event.len() - undone as usize),
            RecordKind::Collect { count } => drop(by_event.drain(..count as usize)),
            _ => {}
        }
        sends.iter().flat_map(|by_event| by_event.iter().skip(1)).sum::<usize>()
    };
    records.iter().map(after).max().unwrap_or(0)
}

/// The most events that were in progress or uncommitted at once.
fn most_memory(records: &[Record]) -> i64 {
    let change = |record: &Record| match record.kind {
        RecordKind::Start { .. } => 1,
        RecordKind::Abort => -1,
        RecordKind::Rollback { undone: count, .. } | RecordKind::Collect { count } => -i64::from(count),
        _ => 0,
    };
    records.iter().scan(0, |used, record| Some(*used + change(record)).inspect(|now| *used = *now)).max().unwrap_or(0)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn cancelback_keeps_to_its_budget_and_finishes(
        seed: u64,
        timing in timing(),
        network in select(NETWORKS.to_vec()),
        budget in select(vec![1.0, 1.2, 2.0, 4.0]),
        messages in select(vec![0.0, 0.4, 1.0]),
        tunes in select(vec!["off", "on"]),
    ) {
        let settings = format!("budget={budget} message_budget={messages} tune_budget={tunes} {network} {timing}");
        for setup in workloads(seed, "cancelback", &settings) {
            let records = records(&setup);
            let lps = setup.model.lps();
            prop_assert!(most_memory(&records) as f64 <= budget * lps as f64);
            prop_assert!(most_shared_messages(&records, lps) as f64 <= messages * (budget * lps as f64 - lps as f64));
        }
    }
}

#[test]
fn cancelback_takes_messages_back_when_only_they_are_short_of_room() {
    let setup = |messages| rollback_heavy("cancelback", &format!("budget=101 message_budget={messages}"));
    assert_eq!(totals(&setup(1.0)).notices, 0);
    assert!(most_shared_messages(&records(&setup(1.0)), 6) > 12);
    assert!(totals(&setup(0.01)).notices > 10);
    assert_eq!(most_shared_messages(&records(&setup(0.01)), 6), 6);
}

#[test]
fn cancelback_takes_memory_from_the_furthest_work_and_can_tune_it() {
    assert!(most_memory(&records(&rollback_heavy("time-warp", ""))) > 20);
    let trace = trace(&rollback_heavy("cancelback", ""));
    let reclaimed = trace
        .lanes
        .iter()
        .flat_map(|lane| &lane.rollbacks)
        .map(|rollback| (rollback, trace.arrow(rollback.cause.unwrap())));
    let reclaimed: Vec<_> = reclaimed.filter(|(_, cause)| matches!(cause.content(), Content::Notice(_))).collect();
    assert!(reclaimed.len() > 10 && reclaimed.iter().all(|(rollback, cause)| rollback.to >= cause.stamp.time));
    let budgets = |tunes| {
        super::trace(&rollback_heavy("cancelback", &format!("budget=8 tune_budget={tunes}"))).lanes[0].variables
            [&ProtocolVariable::Budget]
            .iter()
            .map(|(_, budget)| *budget)
            .fold(f64::MAX, f64::min)
    };
    assert!(budgets("off") == 96.0 && budgets("on") < 60.0);
}
