//! The window's fonts: those that are built in, and the system's for any character that they lack.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::epaint::text::{FallbackRequest, FontInsert};
use egui::{Context, FontData, FontDefinitions, FontFamily, FontId, Id};

use crate::base::text;
use crate::figure::Canvas;
use crate::figure::canvas::font;

const BOLD: &str = "bold";

/// The usual typeface.
pub fn font(size: f32, bold: bool) -> FontId {
    FontId::new(size, if bold { FontFamily::Name(BOLD.into()) } else { FontFamily::Proportional })
}

/// They take effect in the next frame.
pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let [regular, bold, ..] = font::FILES;
    for (name, bytes, family) in
        [("regular", regular, FontFamily::Proportional), (BOLD, bold, FontFamily::Name(BOLD.into()))]
    {
        fonts.font_data.insert(name.to_owned(), FontData::from_static(bytes).into());
        fonts.families.insert(family, [name.to_owned()].into_iter().chain(fallbacks.clone()).collect());
    }
    context.set_fonts(fonts);
    context.add_font_provider(Arc::new(system_font));
}

fn system_font(request: &FallbackRequest<'_>) -> Option<FontInsert> {
    let face = font::installed_with(request.cluster.chars().next()?)?;
    let data =
        font::INSTALLED.with_face_data(face.id, |bytes, index| FontData::from_blob(Arc::new(bytes.to_vec()), index));
    Some(FontInsert { name: face.post_script_name.clone(), data: data?, families: Vec::new() })
}

/// A warning of the characters on `canvas` that no font has. Each is warned of once.
pub fn missing_glyphs(context: &Context, canvas: &Canvas) -> Option<String> {
    // A browser draws them in fonts of its own.
    if crate::base::IS_BROWSER {
        return None;
    }
    let characters = canvas.texts().flat_map(|text| text.text.chars());
    let unusual = characters.filter(|&c| font::needs_another(c));
    let is_new = |c: &char| {
        context.data_mut(|data| !std::mem::replace(data.get_temp_mut_or_default(Id::unique(("glyph", c))), true))
    };
    let is_missing = |c: &char| !context.fonts_mut(|fonts| fonts.has_glyph(&font(14.0, true), *c));
    let missing: BTreeSet<char> = unusual.filter(is_new).filter(is_missing).collect();
    let codes = text::list(missing.iter().map(|&c| format!("U+{:04X}", u32::from(c))), 4);
    (!missing.is_empty())
        .then(|| format!("Some names cannot be shown: no font on this computer has {codes}. Install one that does."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::{Palette, Text, point};

    #[test]
    fn a_character_that_no_font_has_is_warned_of_once() {
        let mut canvas = Canvas::new(point(100.0, 100.0), &Palette::LIGHT);
        // Unicode has not assigned the last.
        canvas.text(Text::new(point(0.0, 0.0), "LP λ \u{50000}", 14.0, Palette::LIGHT.ink));
        let context = Context::default();
        install(&context);
        let mut warnings = Vec::new();
        let frame = |ui: &mut egui::Ui| warnings.extend([(); 2].map(|()| missing_glyphs(ui.ctx(), &canvas)));
        context.run_ui(Default::default(), frame).textures_delta.clear();
        assert!(warnings[0].as_ref().is_some_and(|warning| warning.contains("has U+50000.")), "{warnings:?}");
        assert_eq!(warnings[1], None);
    }
}
