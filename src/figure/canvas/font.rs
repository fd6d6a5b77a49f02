//! The typeface that is compiled in, how wide text is in it, and the system's fonts for what it lacks.

use std::sync::LazyLock;

use ttf_parser::Face;

pub const FAMILY: &str = "Inter";
/// How far the baseline is below the middle of a line, in ems.
pub const BASELINE: f32 = 0.36;
pub static REGULAR: &[u8] = include_bytes!("../../../assets/fonts/Inter-Regular.otf");
pub static BOLD: &[u8] = include_bytes!("../../../assets/fonts/Inter-SemiBold.otf");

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
    let face = &FACES[usize::from(bold)];
    let known = &ASCII_ADVANCES[usize::from(bold)];
    let units = text.chars().map(|c| f32::from(known.get(c as usize).copied().unwrap_or_else(|| advance(face, c))));
    units.sum::<f32>() * size / f32::from(face.units_per_em())
}

pub fn has_glyph(c: char) -> bool {
    FACES[0].glyph_index(c).is_some()
}

/// The fonts on this computer. Listing them can take a second.
pub static INSTALLED: LazyLock<fontdb::Database> = LazyLock::new(|| {
    let mut database = fontdb::Database::new();
    database.load_system_fonts();
    database
});

/// An installed font that can draw `c`, upright and regular if there is one.
pub fn installed_with(c: char) -> Option<&'static fontdb::FaceInfo> {
    let mut faces: Vec<_> = INSTALLED.faces().collect();
    faces.sort_by_key(|face| (face.style != fontdb::Style::Normal, face.weight.0.abs_diff(400), face.monospaced));
    let outline = |bytes: &[u8], index| {
        let face = Face::parse(bytes, index).ok()?;
        // A font of bitmaps has the glyph and no outline to draw.
        face.glyph_bounding_box(face.glyph_index(c)?)
    };
    faces.into_iter().find(|face| INSTALLED.with_face_data(face.id, outline).flatten().is_some())
}

/// Whether `c` is drawn, and needs a font other than the built-in one.
pub fn needs_another(c: char) -> bool {
    !c.is_ascii() && !c.is_whitespace() && !has_glyph(c)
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
