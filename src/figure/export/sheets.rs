//! Exercises on paper: a page for each problem of each student's sheet, and a key for whoever marks them.

use super::FileContents;
use crate::explain::exercise::{Exercise, ExerciseQuestion, ReplyForm};
use crate::figure::canvas::font;
use crate::figure::{Canvas, Color, Palette, Rect, Stroke, Text, TextAlign, exercise, point};

/// Printer's points to each unit of a page, which leaves the text at about 10 points.
const ZOOM: f32 = 0.72;
/// A4, upright.
const WIDTH: f32 = 595.28 / ZOOM;
const HEIGHT: f32 = 841.89 / ZOOM;
const MARGIN: f32 = 60.0;
const ROOM: f32 = WIDTH - 2.0 * MARGIN;
const SIZE: f32 = 14.0;
const LINE: f32 = 20.0;
/// Between a question's letter and its text.
const INDENT: f32 = 26.0;

/// A page that is being filled from the top down.
struct SheetPage {
    canvas: Canvas,
    y: f32,
}

impl SheetPage {
    fn new(palette: &Palette, title: &str, corner: &str) -> Self {
        let mut canvas = Canvas::new(point(WIDTH, HEIGHT), palette);
        canvas.text(Text::new(point(MARGIN, MARGIN), title, 21.0, palette.ink).anchored(TextAlign::Start).bold());
        canvas.text(Text::new(point(WIDTH - MARGIN, MARGIN), corner, SIZE, palette.muted).anchored(TextAlign::End));
        let y = MARGIN + 20.0;
        canvas.line(point(MARGIN, y), point(WIDTH - MARGIN, y), Stroke::solid(palette.ink, 1.0));
        Self { canvas, y: y + 12.0 }
    }

    fn write(&mut self, words: &str, indent: f32, bold: bool, color: Color) {
        for line in font::wrap(words, SIZE, bold, ROOM - indent) {
            let text = Text::new(point(MARGIN + indent, self.y + LINE / 2.0), line, SIZE, color);
            self.canvas.text(Text { bold, ..text.anchored(TextAlign::Start) });
            self.y += LINE;
        }
    }

    /// Writes `words` as the part at `index` of a problem.
    fn write_part(&mut self, index: usize, words: &str, bold: bool) {
        let ink = self.canvas.palette.ink;
        self.write(&format!("({})", letter(index)), 0.0, true, ink);
        self.y -= LINE;
        self.write(words, INDENT, bold, ink);
    }

    fn inset(&mut self, height: f32, overhang: f32, draw: impl FnOnce(&mut Canvas)) {
        self.canvas.inset(Rect::new(MARGIN - overhang, self.y, WIDTH - MARGIN + overhang, self.y + height), draw);
        self.y += height + 10.0;
    }

    fn ask(&mut self, index: usize, question: &ExerciseQuestion) {
        let palette = self.canvas.palette.clone();
        self.write_part(index, &question.text, false);
        if let ReplyForm::Choice(options) = &question.form {
            for option in options {
                let tick_box = Rect::around(point(MARGIN + INDENT + 6.0, self.y + LINE / 2.0), 11.0, 11.0);
                self.canvas.frame(tick_box, 2.0, None, Stroke::solid(palette.ink, 1.0));
                self.write(option, INDENT + 20.0, false, palette.ink);
            }
        } else {
            self.y += 28.0;
            let start = point(MARGIN + INDENT, self.y);
            self.canvas.line(start, start + point(280.0, 0.0), Stroke::solid(palette.muted, 1.0).dotted());
        }
        self.y += 14.0;
    }
}

/// The letter of the part or option at `index`.
pub fn letter(index: usize) -> char {
    char::from(b'a' + index as u8)
}

/// One problem of the sheet with this `number`. The seed is left off, since it would give the answers.
pub fn problem_page(problem: &Exercise, number: usize, palette: &Palette) -> Canvas {
    let title = format!("Sheet {number}: {}", problem.kind.title);
    let mut page = SheetPage::new(palette, &title, "Name: ______________________________");
    page.write(&problem.rules, 0.0, false, palette.ink);
    let height = 110.0 + 52.0 * problem.run.trace.lanes.len() as f32;
    page.inset(height, 16.0, |part| {
        exercise::draw_picture(part, problem, problem.last_moment(), false, &Default::default())
    });
    for (index, question) in problem.questions.iter().enumerate() {
        if index == 0 || problem.questions[index - 1].at != question.at {
            page.inset(exercise::table_height(question), 0.0, |part| exercise::draw_table(part, question));
        }
        page.ask(index, question);
    }
    page.canvas
}

/// The pages of the key, which grow as problems are added.
pub struct KeyPages {
    palette: Palette,
    pages: Vec<SheetPage>,
}

impl KeyPages {
    /// A key with no page yet.
    pub fn new(palette: &Palette) -> Self {
        Self { palette: palette.clone(), pages: Vec::new() }
    }

    /// Adds the answers to a problem of the sheet with this `number`, all on one page.
    pub fn add(&mut self, problem: &Exercise, number: usize) {
        let palette = &self.palette;
        let lines = |own: &ExerciseQuestion| 1 + font::wrap(&own.solution, SIZE, false, ROOM - INDENT).len();
        let height = LINE * (1 + problem.questions.iter().map(lines).sum::<usize>()) as f32;
        if self.pages.last().is_none_or(|page| page.y + height > HEIGHT - MARGIN) {
            self.pages.push(SheetPage::new(palette, "Key", &format!("Page {}", self.pages.len() + 1)));
        }
        let Some(page) = self.pages.last_mut() else { return };
        let Exercise { kind, level, seed, .. } = problem;
        page.write(
            &format!("Sheet {number}: {}, level {level}, seed {seed}", kind.title),
            0.0,
            true,
            palette.committed,
        );
        for (index, question) in problem.questions.iter().enumerate() {
            page.write_part(index, &question.in_words(question.answer()), true);
            page.write(&question.solution, INDENT, false, palette.muted);
        }
        page.y += 14.0;
    }

    /// The finished pages.
    pub fn into_pages(self) -> Vec<Canvas> {
        self.pages.into_iter().map(|page| page.canvas).collect()
    }
}

/// `pages` as a document to save.
pub fn document(pages: Vec<Canvas>, title: &str) -> FileContents {
    FileContents { pages, title: title.to_owned(), zoom: ZOOM, dots_per_inch: 144.0, ..FileContents::default() }
}
