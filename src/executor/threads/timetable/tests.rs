//! The order of actions, with the real time given by hand.

use proptest::prelude::*;

use super::*;
use crate::base::time::VirtualTime;

fn time(units: f64) -> WallTime {
    WallTime::new(units)
}

fn completion(at: f64) -> Option<Action> {
    Some(Action { at: time(at), phase: Phase::Complete })
}

fn start(at: f64, timestamp: f64) -> Option<Action> {
    Some(Action { at: time(at), phase: Phase::Start(Stamp::first_at(VirtualTime::new(timestamp))) })
}

fn on_time(at: f64) -> Clearance {
    Clearance::Go { at: time(at), late_by: WallTime::ZERO }
}

fn timetable(plans: &[Option<Action>]) -> Timetable {
    let mut timetable = Timetable::new(plans.len());
    plans.iter().enumerate().for_each(|(worker, plan)| timetable.plan(worker, *plan, false, WallTime::ZERO));
    timetable
}

#[test]
fn a_start_waits_for_a_straggler_that_is_due_at_the_same_instant() {
    let mut timetable = timetable(&[completion(1.0), completion(1.0)]);
    assert_eq!(timetable.ask(0, time(0.9)), Clearance::Wait(time(1.0)));
    assert_eq!(timetable.ask(0, time(1.01)), on_time(1.0));
    timetable.plan(0, start(1.0, 4.0), false, time(1.01));
    assert_eq!(timetable.ask(0, time(1.01)), Clearance::Wait(time(1.51)));

    assert_eq!(timetable.ask(1, time(1.2)), on_time(1.0), "a little after its time is still on time");
    timetable.expect_delivery(0, time(1.0));
    timetable.plan(1, start(1.0, 3.0), false, time(1.2));
    assert!(matches!(timetable.ask(1, time(1.2)), Clearance::Wait(_)), "the straggler has not been read");

    timetable.plan(0, start(1.0, 1.0), false, time(1.21));
    assert_eq!(timetable.ask(0, time(1.21)), on_time(1.0));
    timetable.plan(0, completion(2.0), false, time(1.21));
    assert_eq!(timetable.release(), [1]);
    assert_eq!(timetable.ask(1, time(1.22)), on_time(1.0));
}

#[test]
fn a_worker_that_does_not_turn_up_is_passed_over_and_is_late() {
    let mut timetable = timetable(&[start(1.0, 4.0), completion(1.0)]);
    assert_eq!(timetable.ask(0, time(1.0)), Clearance::Wait(time(1.5)));
    assert_eq!(timetable.ask(0, time(1.5)), on_time(1.0));
    timetable.plan(0, completion(2.0), false, time(1.5));

    timetable.plan(1, completion(1.0), false, time(1.75));
    assert_eq!(timetable.ask(1, time(1.75)), Clearance::Go { at: time(1.75), late_by: time(0.75) });
    timetable.plan(1, start(1.75, 1.0), false, time(1.76));
    assert_eq!(timetable.ask(1, time(1.76)), on_time(1.75), "it plans on from where it was put off to");
}

#[test]
fn a_worker_that_is_far_behind_the_clock_is_late_though_nobody_waits() {
    let mut timetable = timetable(&[completion(1.0)]);
    timetable.plan(0, completion(1.0), false, time(4.0));
    assert_eq!(timetable.ask(0, time(4.0)), Clearance::Go { at: time(4.0), late_by: time(3.0) });
}

#[test]
fn a_worker_with_no_plan_is_not_waited_for_and_goes_on_from_the_present() {
    let mut timetable = timetable(&[start(1.0, 4.0), None]);
    assert_eq!(timetable.ask(0, time(1.0)), on_time(1.0));
    timetable.plan(0, None, false, time(1.0));
    assert_eq!(timetable.advance(time(7.0)), time(7.0));
    timetable.plan(1, completion(0.5), false, time(7.0));
    assert_eq!(timetable.ask(1, time(7.0)), on_time(7.0));
}

#[test]
fn a_round_of_gvt_takes_no_time_unless_it_is_slow() {
    let mut timetable = timetable(&[completion(1.0), None]);
    timetable.plan(1, None, true, WallTime::ZERO);
    assert_eq!(timetable.advance(time(0.6)), WallTime::ZERO);
    assert_eq!(timetable.ask(0, time(1.0)), Clearance::Wait(time(1.25)));
    assert!(timetable.release().is_empty());
    assert_eq!(timetable.ask(0, time(1.25)), on_time(1.0));

    timetable.plan(0, start(2.0, 1.0), false, time(1.25));
    assert_eq!(timetable.ask(0, time(2.0)), Clearance::Wait(time(2.25)));
    timetable.plan(1, None, false, time(2.1));
    assert_eq!(timetable.release(), [0]);
    assert_eq!(timetable.advance(time(2.1)), time(2.0), "never past what is planned");
}

proptest! {
    #![proptest_config(crate::executor::tests::seeded(200))]

    #[test]
    fn actions_are_taken_in_their_order_however_the_workers_wake(
        plans in prop::collection::vec(prop::collection::btree_set((1..4u8, 0..6u8), 0..5), 1..5),
        wake_times in prop::collection::vec(0..5usize, 0..200),
    ) {
        let action = |&(at, kind): &(u8, u8)| if kind == 0 { completion(at.into()) } else { start(at.into(), kind.into()) };
        let mut plans: Vec<Vec<Action>> = plans.iter().map(|plan| plan.iter().rev().filter_map(action).collect()).collect();
        let mut expected: Vec<Action> = plans.concat();
        expected.sort();
        let mut timetable = timetable(&plans.iter().map(|plan| plan.last().copied()).collect::<Vec<_>>());
        let mut taken = Vec::new();
        for wake_time in wake_times.into_iter().chain(0..200) {
            let worker = wake_time % plans.len();
            let now = expected.get(taken.len()).map_or(time(9.0), |next| next.at + time(0.1));
            if let Clearance::Go { at, late_by } = timetable.ask(worker, now) {
                let action = plans[worker].pop().unwrap();
                prop_assert_eq!((at, late_by), (action.at, WallTime::ZERO));
                taken.push(action);
                timetable.plan(worker, plans[worker].last().copied(), false, now);
            }
        }
        prop_assert_eq!(taken, expected);
    }
}
