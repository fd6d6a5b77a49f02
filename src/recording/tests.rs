//! Long runs in bounded memory, and their summaries.

use super::saved::tests::look_at_everything;
use super::*;
use crate::executor::tests::scenario;
use crate::figure::{Canvas, Diagram, Palette, Shape, point};

fn started(scenario: &Scenario, mib: usize, when_full: WhenFull) -> Recording {
    let mut run = Recording::start(scenario, 0, scenario.pool(0.0)).unwrap();
    run.budget = Budget { mib, when_full, disk_mib: 0 };
    run
}

#[test]
fn a_full_recording_pauses_and_goes_on_with_a_larger_budget() {
    for executor in [Executor::Exact, Executor::Threads] {
        let mut run = started(&Scenario { executor, ..scenario("phold", "lps=16 end=15000") }, 1, WhenFull::Pause);
        while !run.is_full {
            run.advance(Duration::ZERO);
        }
        let records = run.records();
        run.advance(Duration::from_millis(20));
        assert!(run.records() == records && run.is_running());
        run.budget.mib = 1024;
        while run.matches_sequential.is_none() {
            run.advance(Duration::from_millis(20));
        }
        assert!(run.matches_sequential == Some(true) && run.saved_run().is_ok());
    }
}

#[test]
fn a_long_runs_remark_covers_no_name_of_a_bound() {
    let run = Recording::complete(&scenario("phold", "lps=8 end=700"), 0, Pool::default()).unwrap();
    let mut canvas = Canvas::new(point(900.0, 600.0), &Palette::LIGHT);
    Diagram { critical_path: true, ..Diagram::of(vec![&run]) }.draw(&mut canvas);
    let bounds = |start: &str| canvas.texts().find(|text| text.text.starts_with(start)).unwrap().bounds();
    assert!(bounds("shares of time").bottom < bounds("critical path").top);
}

#[test]
fn forgetting_keeps_the_latest_history_as_it_was() {
    for settings in ["jitter=2 antimessage_cost=0.2", "lazy=on preempt=off"] {
        let scenario = scenario("phold", &format!("lps=8 events=2 remote=0.6 end=3000 {settings}"));
        let whole = Recording::complete(&scenario, 0, Pool::default()).unwrap();
        let mut run = started(&scenario, 3, WhenFull::Forget);
        while run.is_busy() {
            run.advance(Duration::ZERO);
            assert!(run.bytes() < 4 << 20 && run.failure.is_none(), "{:?}", run.failure);
        }
        assert!(run.trace.since.get() > 0.7 * run.trace.until.get() && run.matches_sequential == Some(true));
        assert!(run.saved_run().unwrap_err().to_string().contains("let go"));
        look_at_everything(&run);
        let range = Some((run.trace.since.get() + 40.0, run.trace.since.get() + 70.0));
        let [kept, expected] = [&run, &whole].map(|run| {
            let mut canvas = Canvas::new(point(900.0, 600.0), &Palette::LIGHT);
            Diagram { range, ..Diagram::of(vec![run]) }.draw(&mut canvas);
            canvas.shapes
        });
        assert!(kept.len() > 500 && kept == expected);
    }
}

#[test]
fn a_summary_from_running_totals_is_the_one_from_every_record() {
    let mut run = Recording::complete(&scenario("phold", "lps=128 remote=0.8 end=500"), 0, Pool::default()).unwrap();
    let middle = WallTime::new(run.trace.until.get() * 0.9);
    let mean_colors = |run: &Recording| {
        [None, Some(middle)].map(|known_at| {
            let mut canvas = Canvas::new(point(900.0, 600.0), &Palette::LIGHT);
            Diagram { known_at, ..Diagram::of(vec![run]) }.draw(&mut canvas);
            assert!(canvas.shapes.len() < 400, "shapes are bounded by the pixels");
            assert!(canvas.texts().any(|text| text.text == "shares of time"), "an export gives no advice");
            let raster = canvas
                .shapes
                .iter()
                .find_map(|shape| if let Shape::Raster(raster) = shape { Some(raster) } else { None })
                .unwrap();
            raster
                .colors
                .chunks(raster.colors.len().div_ceil(8))
                .map(|band| band.iter().map(|color| f32::from(color.0[0])).sum::<f32>() / band.len() as f32)
                .collect::<Vec<_>>()
        })
    };
    assert!(run.trace.shares.settled(run.trace.gvt_at(middle)).get() > 0.5 * run.trace.until.get());
    let from_totals = mean_colors(&run).concat();
    run.trace.shares = Default::default();
    let from_records = mean_colors(&run).concat();
    assert!(
        from_totals != from_records && from_totals.iter().zip(&from_records).all(|(a, b)| (a - b).abs() < 1.5),
        "{from_totals:?} {from_records:?}"
    );
}
