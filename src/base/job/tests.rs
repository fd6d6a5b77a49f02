//! Jobs give their results, report progress and can be cancelled, on threads and in slices alike.

use super::*;
use crate::executor::tests::scenario;
use crate::experiment::sweep::{Axis, Sweep};

/// Only turns a hang into a failure.
fn patience() -> Instant {
    Instant::now() + Duration::from_secs(60)
}

fn on_both_runners(test: fn()) {
    test();
    without_threads();
    test();
}

fn counting(to: usize) -> Job<usize> {
    Job::stream(async move |progress, results| {
        for count in 1..=to {
            results.send(count);
            progress.part(count - 1, to).report(1.0)?;
            progress.checkpoint().await?;
        }
        Ok(())
    })
}

#[test]
fn slices_take_turns_and_stop_at_each_checkpoint() {
    without_threads();
    let mut jobs = [counting(4), counting(2)];
    let mut turn = || {
        assert!(run_slices(Duration::ZERO));
        jobs.each_mut().map(|job| job.take().map(Result::unwrap))
    };
    assert_eq!([turn(), turn(), turn()], [[Some(1), None], [None, Some(1)], [Some(2), None]]);
    assert_eq!(jobs.each_ref().map(Job::share_done), [Some(0.5); 2]);
    assert!(!run_slices(Duration::from_secs(60)));
    assert_eq!(std::iter::from_fn(|| jobs[0].take()).collect::<Vec<_>>(), [Ok(3), Ok(4)]);
    assert!(jobs[0].is_finished());
}

#[test]
fn dropping_a_job_stops_its_work() {
    on_both_runners(|| {
        let (alive, watcher) = crossbeam_channel::bounded::<()>(0);
        let mut job = Job::stream(async move |progress, results| {
            let _alive = alive;
            loop {
                results.wait_for_room(1, progress).await?;
                results.send(());
            }
        });
        assert_eq!(job.take_by(patience()), Some(Ok(())));
        drop(job);
        assert!(!run_slices(Duration::from_secs(60)));
        assert!(watcher.recv_deadline(patience()).unwrap_err().is_disconnected());
    });
}

#[test]
fn a_panic_is_the_last_result() {
    on_both_runners(|| {
        let mut job = Job::stream(async |progress, results| {
            results.send(1);
            let halve = async |number: u32| if number < 2 { Ok(number) } else { panic!("no {number}") };
            progress.map(vec![1, 2], halve).await.map(drop)
        });
        assert_eq!(job.take_by(patience()), Some(Ok(1)));
        let failure = Error::Failure("work in the background failed: no 2".to_owned());
        assert_eq!(job.take_by(patience()), Some(Err(failure)));
        assert_eq!(job.take_by(patience()), None);
        assert!(job.is_finished());
    });
}

#[test]
fn a_sweep_in_slices_finds_what_it_does_on_threads() {
    let scenario = scenario("two-processors", "end=200");
    let axis = Axis::parse("q=0.2:0.8:3", &scenario).unwrap();
    let sweep = Sweep { replications: Some(2), ..Sweep::new(scenario, axis, None) };
    let expected = wait(sweep.run(&Progress::default(), |_| {}));
    without_threads();
    let mut job = Job::start(async move |progress| sweep.run(progress, |_| {}).await);
    let mut turns = 0;
    while run_slices(Duration::ZERO) {
        turns += 1;
    }
    assert!(turns >= 6, "each of the six runs gives way, but there were {turns} turns");
    assert_eq!(job.take(), Some(expected));
}

#[test]
fn an_inner_loop_gives_way_once_its_turn_is_over() {
    without_threads();
    let job = Job::<()>::start(async |progress| {
        loop {
            progress.reach(0.5).await?;
        }
    });
    assert!(run_slices(Duration::ZERO));
    assert_eq!(job.share_done(), Some(0.5));
    drop(job);
    assert!(!run_slices(Duration::ZERO));
}
