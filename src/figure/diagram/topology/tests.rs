//! What a topology must show, and that it stays legible.

use super::*;
use crate::base::event::LaneId;
use crate::executor::tests::scenario;
use crate::figure::export::Format;
use crate::figure::tests::{assert_legible, record};
use crate::figure::{Picture, RunView, Shape, Size, Style};
use crate::record::ProtocolVariable;
use crate::recording::Recording;
use crate::scenario::Scenario;

fn page(runs: &[Recording], time: WallTime, size: Size) -> Canvas {
    let diagram = Diagram { playhead: Some(time), ..Diagram::of(runs.iter().collect()) };
    Picture::Run(RunView::Topology, diagram).page(&Style { size, ..Style::default() }, Format::Svg, 0).unwrap()
}

fn says(page: &Canvas, words: &str) -> bool {
    page.texts().any(|text| text.text.contains(words))
}

fn moments(run: &Recording, count: u8) -> impl Iterator<Item = WallTime> {
    (0..=count).map(move |step| WallTime::new(run.trace.until.get() * f64::from(step) / f64::from(count)))
}

#[test]
fn each_channel_has_its_clock_and_each_lp_its_queue() {
    let runs = record(&scenario("queueing-network", ""));
    let mut queued = 0;
    for run in &runs {
        for time in moments(run, 12) {
            let page = page(std::slice::from_ref(run), time, Size::Screen);
            let clocks = page.texts().filter(|text| text.bold && text.color == page.palette.gvt);
            let mut drawn: Vec<String> = clocks.skip(1).map(|text| text.text.clone()).collect();
            let channels = run.trace.lanes.iter().flat_map(|lane| lane.channel_clocks_at(time));
            let mut recorded: Vec<String> = channels.map(|channel| run.trace.label(channel.clock.time)).collect();
            drawn.sort();
            recorded.sort();
            assert!(drawn == recorded && drawn.len() == 5, "at {time}: {drawn:?} {recorded:?}");
            for first in run.trace.lanes().filter_map(|(lane, _)| run.trace.queues(lane, time).pending.first().copied())
            {
                let stamp = run.trace.label(run.trace.arrow(first).stamp.time);
                assert!(page.texts().any(|text| text.text == stamp && !text.bold), "{stamp} at {time}");
                queued += 1;
            }
        }
    }
    assert!(queued > 10);
}

#[test]
fn a_deadlock_shows_who_waits_for_whom() {
    let runs = record(&scenario("deadlock", ""));
    let page = page(&runs[..1], runs[0].trace.deadlocks[0].at, Size::Screen);
    let is_awaited =
        |shape: &&Shape| matches!(shape, Shape::Line { stroke, .. } if stroke.color == page.palette.rollback);
    // One is in the legend.
    assert!(says(&page, "deadlock") && page.shapes.iter().filter(is_awaited).count() == 3);
}

#[test]
fn a_message_waits_at_the_output_gateway_until_it_is_dropped() {
    let runs = record(&scenario("clusters", ""));
    let run = &runs[1];
    let sender = run.trace.lane(LaneId(1));
    let (index, arrow) = (0..).zip(&sender.arrows).find(|(_, arrow)| arrow.stamp.time.get() == 4.0).unwrap();
    let is_held = |time| RunInstant::new(run, time).travellers.iter().any(|own| own.time.get() == 4.0);
    assert!(is_held(arrow.sent) && !is_held(sender.ending(index).annihilated_at));
    let page = page(&runs[1..], arrow.sent, Size::Column);
    let cvt = run.trace.lanes[0].variable_at(ProtocolVariable::Cvt, arrow.sent).unwrap();
    assert!(["IGP", "OGP", "IVT", "OVT", &format!("CVT {cvt}")].iter().all(|words| says(&page, words)));
    assert!(page.texts().any(|text| text.text == "4"));
}

#[test]
fn the_heading_and_the_legend_of_one_picture_agree_with_it() {
    let runs = record(&scenario("clusters", ""));
    let time = WallTime::new(4.0);
    let still = page(&runs[1..], time, Size::Screen);
    assert!(says(&still, "2 messages held back") && says(&still, "queued") && !says(&still, "on the way"));
    let mut playing = Canvas::new(still.size, &still.palette);
    TopologyFigure::new(&Diagram { playhead: Some(time), ..Diagram::of(vec![&runs[1]]) }).draw(&mut playing);
    for entry in ["rolled back", "message"] {
        assert_eq!([&still, &playing].map(|page| page.texts().any(|text| text.text == entry)), [false, true]);
    }
    assert!(says(&page(&runs[1..], runs[1].trace.lanes[1].rollbacks[0].at, Size::Screen), "rolled back"));
}

#[test]
fn a_cluster_is_there_only_while_it_lives() {
    let runs = record(&scenario("changing-clusters", ""));
    let changes = &runs[0].trace.reconfigurations;
    let times = [WallTime::ZERO, changes[0].at, changes[changes.len() - 1].at];
    assert_eq!(times.map(|time| says(&page(&runs, time, Size::Slide), "LP4.1")), [false, true, false]);
}

#[test]
fn a_link_to_a_new_cluster_is_there_from_its_grant_until_the_cluster_ends() {
    let runs = record(&scenario("linking-clusters", ""));
    let run = &runs[0];
    let end = run.trace.cluster_end(3).unwrap().at;
    let mut grants = 0;
    for entry in &run.trace.gateway_acts {
        let crate::record::GatewayAct::Linked(grant) = entry.act else { continue };
        let has = |time| RunInstant::new(run, time).has_cluster_link(grant.from as usize, grant.to as usize);
        assert_eq!([entry.at - WallTime::TICK, entry.at, end].map(has), [false, true, false]);
        grants += 1;
    }
    assert!(grants >= 4 && !says(&page(&runs, WallTime::ZERO, Size::Slide), "LP4.1"));
}

#[test]
fn many_lps_each_have_a_tile_in_a_small_picture() {
    for lps in [100, 1000] {
        let runs = record(&Scenario {
            sides: scenario("phold", "").sides[..1].to_vec(),
            ..scenario("phold", &format!("lps={lps} end=3"))
        });
        for size in [Size::Column, Size::Slide] {
            let page = page(&runs, WallTime::new(2.0), size);
            assert_legible(&page, "phold");
            assert!(page.regions().count() == lps && page.shapes.len() < 4000);
            assert_eq!(says(&page, "LP99"), lps == 100);
        }
    }
}
