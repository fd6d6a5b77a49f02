//! The figure of the queues must say what the trace holds, and be legible on every page.

use super::contents::{INPUT, OUTPUT, SAVED};
use super::*;
use crate::executor::tests::scenario;
use crate::figure::export::Format;
use crate::figure::tests::record;
use crate::figure::{Picture, Size, Style};

fn figure(name: &str, settings: &str, moment: QueuesMoment) -> Result<QueuesFigure> {
    QueuesFigure::new(&Diagram::of(record(&scenario(name, settings)).iter().collect()), moment)
}

fn row(table: &QueuesTable, row: usize) -> Vec<String> {
    let cells = table.columns.values().flat_map(|rows| &rows[row]);
    cells.map(|cell| format!("{} [{}] {}", cell.name, cell.details.join(", "), cell.status)).collect()
}

fn page(figure: QueuesFigure, size: Size) -> Canvas {
    Picture::Queues(figure).pages(&Style { size, ..Style::default() }, Format::Svg).unwrap().remove(0)
}

#[test]
fn a_rollback_is_shown_with_its_straggler_and_the_state_that_it_restores() {
    let tables = figure("lesson-straggler", "", QueuesMoment::Rollback(1)).unwrap().tables;
    let straggler = "2 [deposit, amount = 100]";
    assert_eq!(row(&tables[0], INPUT)[0], format!("{straggler} straggler"));
    assert_eq!(row(&tables[0], SAVED), ["before 4 [balance = 100] ", "before 6 [balance = 40] "]);
    assert_eq!(row(&tables[1], SAVED), ["before 4 [balance = 100] restored", "before 6 [balance = 40] discarded"]);
    assert!(row(&tables[1], INPUT)[1..].iter().all(|cell| cell.ends_with("to redo")));
    assert!(tables[0].facts.ends_with("balance = 40.") && tables[1].facts.ends_with("balance = 100."));
}

#[test]
fn an_event_that_completes_as_its_rollback_comes_is_done_and_has_sent() {
    let runs = record(&scenario("echo", ""));
    let lanes = ["A".to_owned()];
    let diagram = Diagram { lanes: &lanes, ..Diagram::of(vec![&runs[0]]) };
    let tables = QueuesFigure::new(&diagram, QueuesMoment::Rollback(1)).unwrap().tables;
    assert!(row(&tables[0], INPUT).contains(&"5 [timer] done".to_owned()));
    assert_eq!(row(&tables[0], OUTPUT), ["3 [to C] ", "5 [to C] "]);
    assert_eq!(row(&tables[1], OUTPUT), ["−3 [to C] to send", "−5 [to C] to send"]);
}

#[test]
fn what_is_drawn_and_what_is_counted_add_up_to_the_queue() {
    let runs = record(&scenario("phold", "lps=2 events=300 end=2"));
    let time = WallTime::new(60.0);
    let queues = runs[0].trace.queues(LaneId(0), time);
    let entries = crate::explain::queues::input_queue(&runs[0], &queues).len();
    let page = page(QueuesFigure::of_lanes(&runs[0], &[LaneId(0)], time, Vocabulary::ALL), Size::Column);
    let y = |word: &str| page.texts().find(|text| text.text == word).unwrap().at.y;
    let texts: Vec<&str> = page
        .texts()
        .filter(|text| text.at.y < (y("Input") + y("Saved")) / 2.0)
        .map(|text| text.text.as_str())
        .collect();
    let counted: usize =
        texts.windows(2).filter(|pair| pair[1] == "more").map(|pair| pair[0].parse::<usize>().unwrap()).sum();
    let drawn = texts
        .iter()
        .filter(|text| ["freed", "done", "doing", "to do", "to redo", "annihilated"].contains(text))
        .count();
    assert!(entries > 100 && drawn > 1, "{entries}, {texts:?}");
    assert_eq!(counted + drawn, entries, "{texts:?}");
}

#[test]
fn a_rollback_that_does_not_happen_is_refused() {
    let why = |name, number| figure(name, "", QueuesMoment::Rollback(number)).err().unwrap().to_string();
    assert!(why("straggler", 2).contains("only 1 rollback") && why("deadlock", 1).contains("never roll back"));
}
