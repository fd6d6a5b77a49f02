//! A text editor for code: numbered lines, colours, and a mark where an error is.

use egui::text::{CCursor, CCursorRange, LayoutJob};
use egui::text_edit::TextEditOutput;
use egui::{
    Align2, Color32, FontId, Frame, Key, Margin, Rect, Shape, Stroke, TextBuffer, TextEdit, TextFormat, Ui, pos2,
};

use super::canvas::color;
use super::theme;
use crate::figure::Palette;

const TEXT_SIZE: f32 = 13.0;
/// The room for the line numbers.
const GUTTER: i8 = 48;
const KEYWORDS: [&str; 16] = [
    "let", "const", "if", "else", "switch", "for", "in", "while", "loop", "break", "continue", "return", "throw", "fn",
    "true", "false",
];

/// How some code is shown.
pub struct CodeEditor {
    /// For a screen reader.
    pub name: &'static str,
    /// The number of its first line.
    pub first_line: usize,
    pub error_line: Option<usize>,
    /// From 1.
    pub error_column: Option<usize>,
}

impl CodeEditor {
    /// Fills `ui`, and says whether `text` was changed.
    pub fn show(&self, ui: &mut Ui, text: &mut String) -> bool {
        let palette = theme::palette(ui);
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            let mut job = coloured(text.as_str(), palette);
            job.wrap.max_width = width;
            ui.painter().layout_job(job)
        };
        let background = ui.painter().add(Shape::Noop);
        let mut output = TextEdit::multiline(text)
            .id_salt(self.name)
            .code_editor()
            .font(FontId::monospace(TEXT_SIZE))
            .frame(Frame::new().inner_margin(Margin { left: GUTTER, right: 12, top: 6, bottom: 6 }))
            .desired_width(f32::INFINITY)
            .min_size(ui.available_size())
            .layouter(&mut layouter)
            .show(ui);
        let response = output.response.response.clone().accessible_name(self.name);
        ui.painter().set(background, self.draw_lines(ui, &output));
        self.underline_error(ui, &output, text);
        if response.changed() && ui.input(|input| input.key_pressed(Key::Enter)) {
            indent_new_line(text, &mut output);
            output.state.store(ui.ctx(), response.id);
        }
        response.changed()
    }

    /// Numbers the lines, and gives the shading that goes behind the one with the error.
    fn draw_lines(&self, ui: &Ui, output: &TextEditOutput) -> Vec<Shape> {
        let palette = theme::palette(ui);
        let mut shading = Vec::new();
        let mut line = self.first_line;
        let mut starts_line = true;
        for row in &output.galley.rows {
            let rect = row.rect().translate(output.galley_pos.to_vec2());
            let is_wrong = self.error_line == Some(line);
            if is_wrong {
                let band = Rect::from_x_y_ranges(ui.max_rect().x_range(), rect.y_range());
                shading.push(Shape::rect_filled(band, 0.0, color(palette.tint(palette.rollback, 0.16))));
            }
            if starts_line && ui.clip_rect().y_range().intersects(rect.y_range()) {
                let ink = color(if is_wrong { palette.rollback } else { palette.muted });
                let at = pos2(output.galley_pos.x - 12.0, rect.center().y);
                ui.painter().text(at, Align2::RIGHT_CENTER, line, FontId::monospace(TEXT_SIZE - 2.0), ink);
            }
            starts_line = row.ends_with_newline;
            line += usize::from(starts_line);
        }
        shading
    }

    fn underline_error(&self, ui: &Ui, output: &TextEditOutput, text: &str) {
        let Some((line, column)) = self.error_line.zip(self.error_column) else { return };
        let lines_before = text.split_inclusive('\n').take(line.saturating_sub(self.first_line));
        let index = lines_before.map(|line| line.chars().count()).sum::<usize>() + column.saturating_sub(1);
        let length = text.chars().skip(index).take_while(|c| is_in_word(*c)).count().max(1);
        let start = output.galley.pos_from_cursor(CCursor::new(index)).left_bottom() + output.galley_pos.to_vec2();
        let width = length as f32 * ui.fonts_mut(|fonts| fonts.glyph_width(&FontId::monospace(TEXT_SIZE), 'x'));
        ui.painter().hline(start.x..=start.x + width, start.y, Stroke::new(2.0, color(theme::palette(ui).rollback)));
    }
}

/// Gives the line that Enter has just begun the indentation of the one before.
fn indent_new_line(text: &mut String, output: &mut TextEditOutput) {
    let Some(cursor) = output.cursor_range.map(|range| range.primary.index) else { return };
    let before: String = text.chars().take(cursor.0).collect();
    let Some(last_line) = before.strip_suffix('\n').and_then(|rest| rest.rsplit('\n').next()) else { return };
    let indent: String = last_line.chars().take_while(|c| matches!(c, ' ' | '\t')).collect();
    text.insert_str(before.len(), &indent);
    output.state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(cursor.0 + indent.len()))));
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn coloured(text: &str, palette: &Palette) -> LayoutJob {
    let mut job = LayoutJob::default();
    let mut rest = text;
    loop {
        let (length, ink) = first_token(rest, palette);
        let format =
            TextFormat { line_height: Some(TEXT_SIZE + 4.0), ..TextFormat::simple(FontId::monospace(TEXT_SIZE), ink) };
        job.append(&rest[..length], 0.0, format);
        rest = &rest[length..];
        if rest.is_empty() {
            return job;
        }
    }
}

/// The length and the colour of what `text` starts with. A raw string holds code, so only its quotes are set apart.
fn first_token(text: &str, palette: &Palette) -> (usize, Color32) {
    let line = text.split('\n').next().unwrap_or_default();
    let word = line.find(|c| !is_in_word(c)).unwrap_or(line.len());
    let (length, ink) = if line.starts_with("//") {
        (line.len(), palette.muted)
    } else if let Some(quote) = ["r#\"", "\"#"].into_iter().find(|quote| line.starts_with(quote)) {
        (quote.len(), palette.muted)
    } else if let Some(inside) = line.strip_prefix('"') {
        (inside.find('"').map_or(line.len(), |length| length + 2), palette.gvt)
    } else if line.starts_with(|c: char| c.is_ascii_digit()) {
        (word, palette.committed)
    } else if KEYWORDS.contains(&&line[..word]) {
        (word, palette.critical)
    } else {
        (word.max(text.chars().next().map_or(0, char::len_utf8)), palette.ink)
    };
    (length, color(ink))
}
