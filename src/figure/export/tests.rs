//! The author's choices, as they come out on the page.

use super::Format;
use crate::base::job::{self, Progress};
use crate::base::time::WallTime;
use crate::executor::tests::scenario;
use crate::figure::canvas::font::Typeface;
use crate::figure::tests::{assert_legible, record};
use crate::figure::{Canvas, Diagram, Palette, Parts, Picture, RunView, Shape, Size, Style, Text};

fn page(picture: &Picture<'_>, style: &Style) -> Canvas {
    picture.page(style, Format::Svg, 0).unwrap()
}

fn has(canvas: &Canvas, words: &str) -> bool {
    canvas.texts().any(|text| text.text.contains(words))
}

#[test]
fn the_smallest_type_has_the_size_and_the_face_that_were_asked_for() {
    let runs = record(&scenario("echo", ""));
    let diagram = Diagram::of(runs.iter().collect());
    for picture in [Picture::Run(RunView::Clocks, diagram.clone()), Picture::Diagram(diagram)] {
        for (face, font_size) in [(Typeface::Sans, None), (Typeface::Serif, Some(8.0))] {
            let style = Style { size: Size::Column, face, font_size, ..Style::default() };
            let page = page(&picture, &style);
            let least = page.texts().map(|text| text.size * style.zoom()).fold(f32::MAX, f32::min);
            assert!((0.0..0.5).contains(&(least - font_size.unwrap_or(7.4))), "{least}");
            assert!(page.texts().all(|text| text.face == face));
        }
    }
}

#[test]
fn a_slide_has_larger_type_where_its_lanes_leave_room() {
    let legend_size = |name| {
        let runs = record(&scenario(name, ""));
        let style = Style { size: Size::Slide, ..Style::default() };
        let page = page(&Picture::Diagram(Diagram::of(runs.iter().collect())), &style);
        page.texts().find(|text| text.text == "committed").unwrap().size
    };
    assert!(legend_size("straggler") > 1.4 * legend_size("clusters"));
}

#[test]
fn the_legend_of_one_picture_has_speculative_events_only_if_the_picture_has() {
    let runs = record(&scenario("straggler", ""));
    let lists_them = |known_at, format| {
        let picture = Picture::Diagram(Diagram { known_at, ..Diagram::of(vec![&runs[0]]) });
        has(&picture.page(&Style::default(), format, 59).unwrap(), "speculative")
    };
    assert!(lists_them(Some(WallTime::new(2.0)), Format::Svg) && lists_them(None, Format::Gif));
    assert!(!lists_them(None, Format::Svg));
}

#[test]
fn each_part_can_be_left_out_and_gives_back_its_room() {
    let runs = record(&scenario("straggler", ""));
    let picture = Picture::Diagram(Diagram::of(vec![&runs[0]]));
    let whole = page(&picture, &Style::default());
    let all = Parts::default();
    let words = [runs[0].title.as_str(), "rollback", "finished at", "GVT"];
    let styles = [
        Style { title: Some(String::new()), ..Style::default() },
        Style { parts: Parts { legend: false, ..all }, ..Style::default() },
        Style { parts: Parts { summary: false, ..all }, ..Style::default() },
        Style { parts: Parts { gvt_row: false, ..all }, ..Style::default() },
    ];
    for (index, style) in styles.iter().enumerate() {
        let page = page(&picture, style);
        assert_eq!(words.map(|words| has(&page, words)), std::array::from_fn(|other| other != index));
        assert_eq!(page.size.y < whole.size.y, !(style.parts.legend && style.parts.gvt_row));
    }
    assert_eq!(Parts::current(), all);
}

#[test]
fn a_title_goes_above_the_panes_and_within_the_height_that_was_asked_for() {
    let runs = record(&scenario("echo", ""));
    let title = r"The echo under two protocols, with a delay of $\tau_i \le 2$ on each link";
    let style = Style { size: Size::Column, height: Some(330.0), title: Some(title.to_owned()), ..Style::default() };
    let page = page(&Picture::Diagram(Diagram::of(runs.iter().collect())), &style);
    assert_legible(&page, "the echo");
    assert!((page.size.y * style.zoom() - 330.0).abs() < 0.01);
    assert!(has(&page, "Elastic Time") && page.texts().map(Text::shown).any(|shown| shown.contains("τi ≤ 2")));
}

#[test]
fn type_too_large_for_the_page_is_refused() {
    let runs = record(&scenario("straggler", ""));
    let style = Style { size: Size::Column, font_size: Some(20.0), ..Style::default() };
    let refusal = Picture::Diagram(Diagram::of(vec![&runs[0]])).page(&style, Format::Svg, 0).unwrap_err();
    assert!(refusal.to_string().contains("at least 349 points wide"), "{refusal}");
}

#[test]
fn the_playhead_is_drawn_only_where_it_ends_what_is_known() {
    let runs = record(&scenario("straggler", ""));
    let playhead = Some(WallTime::new(2.0));
    let marks = |known_at| {
        let picture = Picture::Diagram(Diagram { playhead, known_at, ..Diagram::of(vec![&runs[0]]) });
        let is_focus = |shape: &&Shape| shape.colors().contains(&Some(Palette::LIGHT.focus));
        page(&picture, &Style::default()).shapes.iter().filter(is_focus).count()
    };
    assert_eq!((marks(None), marks(playhead)), (0, 1));
}

#[test]
fn a_picture_that_is_rendered_a_little_at_a_time_looks_the_same() {
    let runs = record(&scenario("straggler", ""));
    let style = Style { dots_per_inch: Some(200.0), ..Style::default() };
    let page = page(&Picture::Diagram(Diagram::of(vec![&runs[0]])), &style);
    let contents = style.contents(vec![page], "", Format::Png);
    let whole = job::wait(contents.pixels(&Progress::default())).unwrap();
    assert!(whole.rgba.len() > 4 << 20 && contents.pages[0].shapes.len() > 32, "it has strips and layers");
    job::without_threads();
    let png = contents.encode(Format::Png).unwrap();
    let mut in_parts = vec![0; whole.rgba.len()];
    png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap().next_frame(&mut in_parts).unwrap();
    // An edge that crosses from one strip to the next is smoothed a little differently.
    let differences: Vec<u8> = whole.rgba.iter().zip(in_parts).map(|(one, other)| one.abs_diff(other)).collect();
    let changed = differences.iter().filter(|difference| **difference > 0).count();
    let greatest = differences.iter().max().unwrap();
    assert!(changed < differences.len() / 500 && *greatest < 100, "{changed} bytes differ, by up to {greatest}");
}
