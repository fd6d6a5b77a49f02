//! The typefaces that are compiled in, how wide text is in them, and the system's fonts for what they lack.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use ttf_parser::Face;

use super::maths;
use super::typesetting::Typesetting;

/// How far the baseline is below the middle of a line, in ems.
pub const BASELINE: f32 = 0.36;
/// Each face's regular and bold, in the order of [`Typeface`].
pub static FILES: [&[u8]; 4] = [
    include_bytes!("../../../assets/fonts/Inter-Regular.otf"),
    include_bytes!("../../../assets/fonts/Inter-SemiBold.otf"),
    include_bytes!("../../../assets/fonts/WarpscopeSerif-Regular.otf"),
    include_bytes!("../../../assets/fonts/WarpscopeSerif-Bold.otf"),
];

static FACES: LazyLock<[Face<'static>; 4]> =
    LazyLock::new(|| FILES.map(|bytes| Face::parse(bytes, 0).expect("the built-in font is whole")));

/// Looking a glyph up is slow, and a frame measures thousands of these.
static ASCII_ADVANCES: LazyLock<[[u16; 128]; 4]> =
    LazyLock::new(|| FACES.each_ref().map(|face| std::array::from_fn(|code| advance(face, char::from(code as u8)))));

fn advance(face: &Face<'_>, c: char) -> u16 {
    face.glyph_index(c).and_then(|glyph| face.glyph_hor_advance(glyph)).unwrap_or(face.units_per_em())
}

/// The faces that are compiled in. The window has only the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Typeface {
    #[default]
    Sans,
    Serif,
}

impl Typeface {
    /// Its name and then those of fonts about as wide, as CSS lists them.
    pub fn families(self) -> &'static str {
        match self {
            Self::Sans => "Inter, 'Helvetica Neue', Arial, sans-serif",
            Self::Serif => "'Warpscope Serif', STIXGeneral, 'Times New Roman', Times, serif",
        }
    }

    /// The width of `label` at `size` points to the em, with its formulas set.
    pub fn width(self, label: &str, size: f32, bold: bool) -> f32 {
        if !label.contains('$') {
            return self.literal_width(label, size, bold);
        }
        maths::runs(label).iter().map(|run| self.literal_width(&run.text, size * run.level.scale(), bold)).sum()
    }

    /// The width of these very characters. A missing glyph counts as a whole em.
    pub fn literal_width(self, text: &str, size: f32, bold: bool) -> f32 {
        let index = 2 * self as usize + usize::from(bold);
        let face = &FACES[index];
        let known = &ASCII_ADVANCES[index];
        let units = text.chars().map(|c| f32::from(known.get(c as usize).copied().unwrap_or_else(|| advance(face, c))));
        units.sum::<f32>() * size / f32::from(face.units_per_em())
    }
}

/// The width that `label` would have at `size`, in the figure that is being drawn.
pub fn width(label: &str, size: f32, bold: bool) -> f32 {
    let Typesetting { face, least_size, .. } = Typesetting::current();
    face.width(label, size.max(least_size), bold)
}

/// Whether every built-in face has `c`.
pub fn has_glyph(c: char) -> bool {
    FACES.iter().all(|face| face.glyph_index(c).is_some())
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
    let line: String = text.chars().take(300).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if width(&line, size, bold) <= room {
        return line;
    }
    let mut left = room - width("…", size, bold);
    let fits = |piece: &&str| {
        left -= width(piece, size, bold);
        left >= 0.0
    };
    let start: String = maths::pieces(&line).take_while(fits).collect();
    if start.is_empty() { start } else { format!("{}…", start.trim_end()) }
}

/// `text` in lines no wider than `room`, but for any word that is wider alone.
pub fn wrap(text: &str, size: f32, bold: bool, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let pieces: Vec<&str> = maths::pieces(text).collect();
    for word in pieces.split(|piece| piece.trim().is_empty()).filter(|word| !word.is_empty()) {
        let word = word.concat();
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size, bold) <= room => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines
}

/// The same in at most so many lines. The last takes all the rest, and any that is too wide is cut short.
pub fn wrap_within(text: &str, size: f32, bold: bool, room: f32, most_lines: usize) -> Vec<String> {
    let mut lines = wrap(text, size, bold, room);
    if lines.len() > most_lines {
        let rest = lines.split_off(most_lines - 1).join(" ");
        lines.push(rest);
    }
    lines.iter().map(|line| fit(line, size, bold, room)).collect()
}
