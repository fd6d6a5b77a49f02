//! The typeface that is compiled in, and how wide text is in it.

use std::sync::LazyLock;

use ttf_parser::Face;

pub const FAMILY: &str = "Inter";
/// How far the baseline is below the middle of a line, in ems.
pub const BASELINE: f32 = 0.36;
pub static REGULAR: &[u8] = include_bytes!("../../assets/fonts/Inter-Regular.otf");
pub static BOLD: &[u8] = include_bytes!("../../assets/fonts/Inter-SemiBold.otf");

static FACES: LazyLock<[Face<'static>; 2]> =
    LazyLock::new(|| [REGULAR, BOLD].map(|bytes| Face::parse(bytes, 0).expect("the built-in font is whole")));

/// Looking a glyph up is slow, and a frame measures thousands of these.
static ASCII_ADVANCES: LazyLock<[[u16; 128]; 2]> =
    LazyLock::new(|| FACES.each_ref().map(|face| std::array::from_fn(|code| advance(face, char::from(code as u8)))));

fn advance(face: &Face<'_>, c: char) -> u16 {
    face.glyph_index(c).and_then(|glyph| face.glyph_hor_advance(glyph)).unwrap_or(face.units_per_em())
}

/// The width of `text` at `size` points to the em. A missing glyph counts as a whole em.
pub fn width(text: &str, size: f32, bold: bool) -> f32 {
    let (face, known) = (&FACES[usize::from(bold)], &ASCII_ADVANCES[usize::from(bold)]);
    let units = text.chars().map(|c| f32::from(known.get(c as usize).copied().unwrap_or_else(|| advance(face, c))));
    units.sum::<f32>() * size / f32::from(face.units_per_em())
}

pub fn has_glyph(c: char) -> bool {
    FACES[0].glyph_index(c).is_some()
}

/// `text` on one line, cut short with an ellipsis if it is wider than `room`.
pub fn fit(text: &str, size: f32, bold: bool, room: f32) -> String {
    let mut line: String = text.chars().take(300).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if width(&line, size, bold) <= room {
        return line;
    }
    while width(&line, size, bold) + size > room && line.pop().is_some() {}
    if line.is_empty() { line } else { format!("{}…", line.trim_end()) }
}

/// `text` in lines no wider than `room`, but for any word that is wider alone.
pub fn wrap(text: &str, size: f32, bold: bool, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size, bold) <= room => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
