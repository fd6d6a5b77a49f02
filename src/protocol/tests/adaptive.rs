//! The protocols that adapt.

use super::*;
use crate::record::Content;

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
        let [before, after] = before_and_after(protocol, settings, variable);
        assert!(before > 0.1 && after < before / 4.0, "{protocol}: {before}, then {after}");
    }
}

#[test]
fn windows_follow_a_change_in_load() {
    for (protocol, settings) in [("adaptive-window", ""), ("cost-expectation", "control=window regret=8")] {
        let [before, after] = before_and_after(protocol, settings, ProtocolVariable::Window);
        assert!(after > 5.0 * before, "{protocol}: {before}, then {after}");
    }
}

#[test]
fn adapting_beats_every_fixed_window() {
    let finish = |protocol, window| {
        (1..=5)
            .map(|seed| {
                exact(&Setup { seed, ..built_in("shifting-load", protocol, &format!("window={window}")) })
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
    for method in ["mean", "arma"] {
        // LP1 tells LP2 of every whole time, and hears nothing.
        let setup = built_in("two-processors", "padoc", &format!("q1=1 q2=0 lambda2=3 end=30 forecast={method}"));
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
    let run = |protocol| totals(&built_in("two-processors", protocol, "q1=1 q2=0 lambda2=4 end=200"));
    for protocol in ["co-op", "probabilistic", "local-adaptive", "padoc", "self-synchronising"] {
        assert!(5 * run(protocol).events_rolled_back < 4 * run("time-warp").events_rolled_back, "{protocol}");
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
    fn cancelback_keeps_to_its_budget_and_finishes(seed: u64, timing in timing(), budget in select(vec![1.0, 1.2, 2.0]), tunes in select(vec!["off", "on"])) {
        for setup in workloads(seed, "cancelback", &format!("budget={budget} tune_budget={tunes} {timing}")) {
            prop_assert!(most_memory(&records(&setup)) as f64 <= budget * setup.model.lps() as f64);
        }
    }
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
    assert!(budgets("off") == 48.0 && budgets("on") < 30.0);
}
