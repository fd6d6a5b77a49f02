//! ROSS's files, made here record by record, give ROSS's counts or say why not.

use super::samples::{EngineCounts, Samples, is_samples};
use super::*;
use crate::executor::tests::scenario;
use crate::figure::charts::ross_samples;
use crate::figure::{Canvas, Diagram, Palette, Picture, Shape, point};
use crate::record::{Record, RecordKind, Replay};
use crate::recording::Recording;
use crate::recording::saved::RecordFormat;

/// The source, the destination, and the times of sending and receiving.
type Event = (u32, u32, f32, f32);

fn file(events: &[Event]) -> Vec<u8> {
    let words =
        events.iter().flat_map(|&(from, to, sent, received)| [from, to, sent.to_bits(), received.to_bits(), 0, 0]);
    words.flat_map(u32::to_le_bytes).collect()
}

fn import(full: &[Event], committed: Option<&[Event]>) -> Result<Import> {
    from_bytes(&file(full), committed.map(file).as_deref())
}

/// The events undone, and the rollbacks.
fn undone(import: &Import) -> [u64; 2] {
    let totals = import.trace_file.runs[0].outcome.as_ref().unwrap().totals();
    [totals.events_rolled_back, totals.rollbacks]
}

fn replay(import: Import) -> Recording {
    Recording::complete(&import.trace_file.into_scenario().unwrap(), 0, Default::default()).unwrap()
}

fn refusal(full: &[Event], committed: &[Event]) -> String {
    import(full, Some(committed)).err().unwrap().to_string()
}

/// `copies` chains of events on `lp`, which all fall on the whole numbers in `times`.
fn chains(lp: u32, copies: usize, times: std::ops::Range<u16>) -> Vec<Event> {
    times.flat_map(|time| vec![(lp, lp, f32::from(time - 1), f32::from(time)); copies]).collect()
}

#[test]
fn true_ties_are_no_rollbacks_and_each_sends_its_own_message() {
    let import = import(&chains(0, 3, 1..6), None).unwrap();
    assert_eq!(undone(&import), [0, 0]);
    assert!(import.warnings.len() == 1 && import.warnings[0].contains("shows no rollback"));
    let causes: Vec<_> = replay(import).trace.lanes[0].arrows.iter().map(|arrow| arrow.cause()).collect();
    assert_eq!(causes, [None; 3].into_iter().chain((0..12).map(Some)).collect::<Vec<_>>());
}

#[test]
fn one_rollback_over_ties_is_one_rollback() {
    let start = [vec![(1, 1, 0.0, 1.0)], chains(0, 2, 1..3)].concat();
    let end = [vec![(1, 0, 1.0, 2.5)], chains(0, 2, 3..6)].concat();
    let full = [&start[..], &chains(0, 2, 3..6), &end].concat();
    for (committed, origin) in [(Some([start, end].concat()), Origin::Ross), (None, Origin::RossInferred)] {
        let import = import(&full, committed.as_deref()).unwrap();
        assert_eq!(
            (undone(&import), import.trace_file.runs[0].origin, &import.warnings[..]),
            ([6, 1], origin, &[][..])
        );
        // The events at 3 are taken again, and the rest are sent again.
        assert_eq!(replay(import).trace.lanes[0].arrows.len(), 2 + 2 * 4 + 2 * 2);
    }
}

#[test]
fn an_import_has_no_critical_path_measures_or_clocks() {
    let run = replay(import(&chains(0, 1, 1..6), None).unwrap());
    assert!(run.paths().is_none() && run.findings.measures.is_empty());
    let diagram = Diagram { critical_path: true, ..Diagram::of(vec![&run]) };
    let words = |picture: Picture<'_>| {
        let mut canvas = Canvas::new(point(900.0, 500.0), &Palette::LIGHT);
        picture.fill(&mut canvas);
        canvas.texts().map(|text| text.text.to_lowercase()).collect::<Vec<_>>().join(" ")
    };
    assert!(!words(Picture::Diagram(diagram.clone())).contains("critical"));
    assert!(words(Picture::Run(crate::figure::RunView::Clocks, diagram)).contains("no skew"));
}

#[test]
fn a_long_import_whose_lps_take_turns_is_not_drawn_blank() {
    let relay: Vec<Event> =
        (1..20_000).map(|step| ((step - 1) % 50, step % 50, step as f32 - 1.0, step as f32)).collect();
    let run = replay(import(&relay, None).unwrap());
    let mut canvas = Canvas::new(point(900.0, 600.0), &Palette::LIGHT);
    Diagram::of(vec![&run]).draw(&mut canvas);
    let Some(Shape::Raster(raster)) = canvas.shapes.iter().find(|shape| matches!(shape, Shape::Raster(_))) else {
        panic!("it is not summarised")
    };
    let inked = raster.colors.iter().filter(|color| color.0[0] < 128).count();
    assert!(2 * inked > raster.colors.len(), "{inked} of {}", raster.colors.len());
}

#[test]
fn what_only_an_undone_event_could_have_sent_is_inferred_to_be_undone() {
    let full = [(0, 0, 0.0, 1.0), (0, 0, 1.0, 5.0), (0, 1, 5.0, 6.0), (1, 2, 6.0, 7.0), (0, 0, 0.0, 2.0)];
    assert_eq!(undone(&import(&full, None).unwrap()), [3, 3]);
}

#[test]
fn without_ties_a_repeat_is_inferred_to_be_done_again() {
    let full = [(0, 0, 0.0, 3.0), (0, 0, 0.0, 2.0), (1, 1, 0.0, 4.0), (1, 1, 0.0, 4.0)];
    assert_eq!(undone(&import(&full, None).unwrap()), [2, 2]);
    let with_a_tie = [&full[..], &[(0, 1, 2.0, 4.0)]].concat();
    assert_eq!(undone(&import(&with_a_tie, None).unwrap()), [1, 1]);
}

#[test]
fn a_cause_comes_first_though_its_rank_wrote_later() {
    let run = replay(import(&[(1, 0, 2.0, 3.0), (1, 1, 0.0, 1.0), (1, 1, 1.0, 2.0)], None).unwrap());
    assert_eq!(run.trace.lanes[0].executions[0].start.get(), 2.0);
}

#[test]
fn coarse_timestamps_undo_nothing_and_are_warned_of() {
    let time = |step: u32| (40_000_000 + step) as f32;
    let import = import(&(0..30).map(|step| (0, 0, time(step), time(step + 1))).collect::<Vec<_>>(), None).unwrap();
    assert_eq!(undone(&import), [0, 0]);
    assert!(import.warnings[0].contains("too coarse here: they end up 4 apart"));
}

#[test]
fn a_wrong_committed_file_is_refused() {
    let committed = chains(0, 2, 1..40);
    let full = [chains(0, 2, 1..30), chains(0, 2, 10..40)].concat();
    assert!(refusal(&committed, &full).contains("time goes back at record 59"));
    assert!(refusal(&full, &chains(0, 3, 1..40)).contains("19 of its 117 committed events are not in"));
    assert!(refusal(&full, &chains(0, 2, 1..20)).contains("lacks 40 executions"));
    assert!(refusal(&full, &chains(0, 2, 1..38)).contains("lacks 4 executions"));
    let with_another = |times| [full.clone(), chains(1, 1, times)].concat();
    assert!(refusal(&with_another(1..3), &committed).contains("lacks 1 execution that"));
    assert!(refusal(&with_another(1..21), &committed).contains("lacks 20 executions"));
    assert!(refusal(&full, &[]).contains("--synch=3"));
}

#[test]
fn files_that_nearly_fit_are_not_called_exact() {
    let committed = chains(0, 1, 1..200);
    let import = import(&committed[..198], Some(&committed)).unwrap();
    assert!(
        import.trace_file.runs[0].origin == Origin::RossInferred && import.warnings[1].contains("does not quite fit")
    );
}

#[test]
fn a_trace_of_stragglers_is_recognised() {
    let stragglers = [(0, 1, 3.0, 4.0), (1, 0, 8.0, 9.0), (0, 1, 1.0, 2.0)];
    assert!(import(&stragglers, None).unwrap().warnings[0].contains("--event-trace=2"));
}

#[test]
fn a_damaged_trace_says_so() {
    let error = |bytes: &[u8]| parse(bytes).err().unwrap().to_string();
    assert!(error(&file(&[(0, 0, 0.0, 1.0), (0, 0, 3.0, 2.0)])).contains("record 2, at byte 24"));
    assert!(error(&file(&[(0, 0, 0.0, 1e30)])).contains("impossible times"));
    let mut bytes = file(&chains(0, 1, 1..3));
    assert!(parse(&bytes[..30]).unwrap().warning.unwrap().contains("last 6 bytes"));
    // The second record now claims model data that is not there.
    bytes[44] = 8;
    assert!(parse(&bytes).unwrap().warning.unwrap().contains("last 24 bytes"));
}

#[test]
fn a_huge_trace_is_refused() {
    let bytes = vec![0; HEADER_BYTES * (MOST_EXECUTIONS + 1)];
    assert!(parse(&bytes).err().unwrap().to_string().contains("over 4,000,000 executions"));
}

#[test]
fn too_many_lps_are_refused() {
    let events: Vec<Event> = (0..=MAX_LPS as u32).map(|lp| (lp, lp, 0.0, 1.0)).collect();
    assert!(import(&events, None).err().unwrap().to_string().contains("100,001 LPs"));
}

#[test]
fn the_byte_order_that_reads_further_is_taken() {
    let mut bytes = [0; 2 * HEADER_BYTES + 4];
    bytes[2 * HEADER_BYTES - 1] = 4;
    assert_eq!(parse(&bytes).unwrap().executions.len(), 2);
}

#[test]
fn a_mismatch_names_the_committed_file() {
    let folder = tempfile::tempdir().unwrap();
    let [full, committed] = ["full.bin", "kept.bin"].map(|name| folder.path().join(name));
    std::fs::write(&full, file(&chains(0, 1, 1..99))).unwrap();
    std::fs::write(&committed, file(&chains(0, 1, 1..101))).unwrap();
    let error = open(&full, Some(&committed)).err().unwrap().to_string();
    assert!(error.contains("kept.bin") && error.contains("2 of its 100"), "{error}");
}

#[test]
fn first_events_need_no_cause_and_keep_their_decimals() {
    let import = import(&[(0, 0, 0.0, 0.3), (0, 0, 0.0, 0.1)], None).unwrap();
    assert!(import.warnings.is_empty());
    assert_eq!(replay(import).trace.lanes[0].executions[1].stamp.time.get(), 0.1);
}

#[test]
fn with_coarse_timestamps_a_repeat_is_taken_for_a_tie() {
    let [early, middle, late] = [16_777_216.0, 16_777_218.0, 16_777_220.0];
    let full = [(0, 0, early, late), (0, 0, early, middle), (1, 1, early, middle), (1, 1, early, middle)];
    assert_eq!(undone(&import(&full, None).unwrap()), [1, 1]);
}

#[test]
fn a_cancelled_chain_is_found_whichever_rank_wrote_first() {
    let full = [(1, 2, 6.0, 7.0), (0, 1, 5.0, 6.0), (0, 0, 0.0, 1.0), (0, 0, 1.0, 5.0), (0, 0, 0.0, 2.0)];
    assert_eq!(undone(&import(&full, None).unwrap()), [3, 3]);
}

#[test]
fn a_message_that_never_commits_was_sent_by_an_undone_execution() {
    let full = [(0, 0, 0.0, 5.0), (0, 0, 0.0, 2.0), (0, 0, 0.0, 5.0), (0, 1, 5.0, 6.0)];
    let import = import(&full, Some(&full[1..3])).unwrap();
    assert_eq!((undone(&import), import.trace_file.runs[0].origin), ([2, 2], Origin::Ross));
    let run = replay(import);
    assert_eq!(run.trace.lanes[0].arrows.iter().find(|arrow| arrow.to.index() == 1).unwrap().cause(), Some(0));
}

#[test]
fn an_event_done_again_is_undone_first_and_its_message_arrives_once() {
    let [cause, straggler, remote, last] = [(1, 1, 0.0, 1.0), (0, 0, 0.0, 2.0), (1, 0, 1.0, 3.0), (0, 0, 0.0, 4.0)];
    let full = [cause, remote, last, remote, straggler, remote, last];
    let import = import(&full, Some(&[cause, straggler, remote, last])).unwrap();
    assert_eq!(import.trace_file.runs[0].outcome.as_ref().unwrap().totals().longest_rollback, 2);
    let mut records: Vec<Record> = Vec::new();
    Replay::new(&import.trace_file.logs[0]).feed(&mut records);
    assert_eq!(records.iter().filter(|record| matches!(record.kind, RecordKind::Arrive { .. })).count(), 1);
    assert!(replay(import).trace.lanes[0].rollbacks.iter().map(|rollback| rollback.undone).eq([2, 1]));
}

#[test]
fn real_time_orders_the_steps_and_chooses_among_tied_causes() {
    let starts = |events: &[Event], real_times: [f32; 4]| {
        let mut bytes = file(events);
        for (record, real_time) in bytes.chunks_mut(HEADER_BYTES).zip(real_times) {
            record[16..20].copy_from_slice(&real_time.to_le_bytes());
        }
        let run = replay(from_bytes(&bytes, None).unwrap());
        run.trace.lanes[1].executions.iter().map(|execution| execution.start.get()).collect::<Vec<_>>()
    };
    assert_eq!(starts(&[chains(0, 1, 1..3), chains(1, 1, 1..3)].concat(), [0.0, 0.0, 1.0, 1.0]), [2.0, 3.0]);
    let tied = [chains(0, 2, 1..2), vec![(0, 1, 1.0, 2.0); 2]].concat();
    assert_eq!(starts(&tied, [0.0, 5.0, 1.0, 1.0]), [1.0, 2.0]);
}

fn sample(kind: u32, gvt: f64, real_time: f64, counters: [u32; 6], is_big_endian: bool) -> Vec<u8> {
    let mut fields = vec![kind.to_le_bytes().to_vec(), 44u32.to_le_bytes().to_vec()];
    fields.extend([gvt, real_time].map(|real| real.to_le_bytes().to_vec()));
    fields.extend(counters.into_iter().chain([9; 5]).map(|word| word.to_le_bytes().to_vec()));
    fields.iter_mut().filter(|_| is_big_endian).for_each(|field| field.reverse());
    fields.concat()
}

/// Two ranks with clocks of their own, each of two LPs, sampled at 0, 1 and 4 seconds.
pub fn two_ranks(is_big_endian: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (rank, zero, undone) in [(0, 100.0, 2), (1, 7000.0, 4)] {
        for (gvt, at) in [(5.0, 0.0), (8.0, 1.0), (f64::MAX, 4.0)] {
            let mut add = |kind, counters| bytes.extend(sample(kind, gvt, zero + at, counters, is_big_endian));
            add(0, [rank, 10, 77, undone, 1, 55]);
            add(2, [rank, 0, 2 * rank, 5, 77, 0]);
            add(2, [rank, 1, 2 * rank + 1, 5, 77, undone]);
            add(3, [99; 6]);
        }
    }
    bytes
}

fn read(bytes: &[u8]) -> Result<Samples> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    assert!(is_samples(file.path()) && open(file.path(), None).err().unwrap().to_string().contains("--engine-stats"));
    Samples::open(file.path())
}

#[test]
fn samples_give_gvt_the_ranks_and_where_work_was_undone() {
    for samples in [false, true].map(|is_big_endian| read(&two_ranks(is_big_endian)).unwrap()) {
        assert_eq!(samples.total(), EngineCounts { executed: 60, undone: 18, rollbacks: Some(6) });
        assert_eq!((samples.rounds, samples.seconds, samples.ranks[&1].undone, &samples.warning), (3, 4.0, 12, &None));
        assert!(samples.gvt.iter().map(|point| (point.at, point.gvt)).eq([(0.0, 5.0), (1.0, 8.0)]));
        let rows: Vec<_> = samples.rows.iter().map(|row| format!("{} {:.2?}", row.name, row.undone)).collect();
        assert_eq!(rows, ["LP0 [0.00, 0.00]", "LP1 [4.67, 1.33]", "LP2 [0.00, 0.00]", "LP3 [9.33, 2.67]"]);
        let mut canvas = Canvas::new(point(900.0, 500.0), &Palette::LIGHT);
        ross_samples::draw(&mut canvas, &samples);
        for words in ["LP3", "rank 0: 20% undone", "Undone per 2 s"] {
            assert!(canvas.texts().any(|text| text.text == words), "{words}");
        }
    }
}

#[test]
fn samples_of_lps_alone_count_no_rollbacks_and_one_rank_gives_gvt() {
    let of_lp = |(rank, real_time)| sample(2, 1.0, real_time, [rank, 0, rank, 5, 77, 2], false);
    let samples = read(&[(0, 50.0), (1, 50.0), (1, 51.0)].map(of_lp).concat()).unwrap();
    assert_eq!(samples.total(), EngineCounts { executed: 15, undone: 6, rollbacks: None });
    assert_eq!(samples.gvt.len(), 1);
}

#[test]
fn samples_of_many_ranks_share_rows() {
    let bytes: Vec<u8> = (0..600).flat_map(|rank| sample(1, 1.0, 50.0, [rank, 0, 4, 77, 2, 1], false)).collect();
    let samples = read(&bytes).unwrap();
    assert_eq!(samples.total(), EngineCounts { executed: 2400, undone: 1200, rollbacks: Some(600) });
    assert!(samples.rows.len() == 200 && samples.rows[1].name == "ranks 3–5");
    assert!(samples.rows.iter().all(|row| row.undone == [6.0]));
}

#[test]
fn damaged_samples_say_where_and_never_panic() {
    let whole = two_ranks(false);
    assert!(read(&whole[..68 + 30]).unwrap().warning.unwrap().contains("last 30 bytes"));
    for (at, junk) in [(68, 9), (72, 20), (83, 0xc0), (95, 0xff)] {
        let mut bytes = whole.clone();
        bytes[at] = junk;
        assert!(read(&bytes).unwrap_err().to_string().contains("at byte 68"));
    }
    for at in HEADER_BYTES..300 {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x41;
        if let Ok(samples) = read(&bytes) {
            ross_samples::draw(&mut Canvas::new(point(100.0, 100.0), &Palette::LIGHT), &samples);
        }
    }
}

#[test]
fn an_event_trace_is_not_taken_for_samples() {
    let trace = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&trace, file(&[(0, 104, 1.0, 2.0)])).unwrap();
    assert!(!is_samples(trace.path()));
}

#[test]
fn perfetto_keeps_the_messages_of_events_that_cost_nothing() {
    let scenario = scenario("two-processors", "");
    let run = Recording::complete(&scenario, 0, Default::default()).unwrap();
    let is_remote =
        |lane, execution: &crate::trace::Execution| execution.message().is_some_and(|serial| serial.lane != lane);
    let taken =
        run.trace.lanes().flat_map(|(id, lane)| lane.executions.iter().filter(move |own| is_remote(id, own))).count();
    let json =
        RecordFormat::Perfetto.encode(TraceFile::new(&scenario, vec![run.saved_run().unwrap()]).unwrap()).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    let ends = |end: &str| {
        json["traceEvents"].as_array().unwrap().iter().filter(|event| event[end] == true).collect::<Vec<_>>()
    };
    assert!(taken > 0 && ends("flow_out").len() == taken && ends("flow_in").len() == taken);
    for (from, to) in ends("flow_out").into_iter().zip(ends("flow_in")) {
        assert!(
            from["bind_id"] == to["bind_id"] && from["tid"] != to["tid"] && from["ts"].as_f64() <= to["ts"].as_f64()
        );
    }
}

#[test]
fn an_import_and_the_reading_of_samples_stop_when_they_are_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let [full, samples] = ["full.bin", "gvt.bin"].map(|name| folder.path().join(name));
    std::fs::write(&full, file(&chains(0, 1, 1..2000))).unwrap();
    std::fs::write(&samples, two_ranks(false)).unwrap();
    for share in [0.2, 0.7] {
        let import = job::wait(open_with(&full, None, &Progress::cancelled_at(share))).map(drop);
        let reading = job::wait(Samples::open_with(&samples, &Progress::cancelled_at(share))).map(drop);
        assert!(
            [import, reading]
                .iter()
                .all(|ending| ending.as_ref().is_err_and(|why| why.to_string().ends_with("cancelled")))
        );
    }
}
