//! The look of the widgets, taken from the figures' palette.

mod fonts;

use egui::{Color32, Context, Frame, RichText, Stroke, TextStyle, Theme, Ui, vec2};
pub use fonts::{font, missing_glyphs};

use super::canvas::color;
use crate::figure::Palette;

/// How many points wide a presentation is, whatever the screen: that is what makes its type large.
pub const PRESENTATION_WIDTH: f32 = 1000.0;

/// Type shrinks until a presentation is this many points high, if its lanes need the room, and no further.
const TALLEST_PRESENTATION: f32 = 680.0;

/// Sets up the window for presenting or not, given what it `was` last set up for. What is on show
/// needs a `height` in points.
pub fn apply(context: &Context, was: Option<bool>, is_presenting: bool, height: f32) {
    if is_presenting {
        let screen = context.content_rect().size() * context.zoom_factor();
        let zoom = (screen.x / PRESENTATION_WIDTH).min(screen.y / height.min(TALLEST_PRESENTATION)).clamp(1.0, 4.0);
        if (zoom - context.zoom_factor()).abs() > 0.02 {
            context.set_zoom_factor(zoom);
        }
    }
    match was {
        None => fonts::install(context),
        Some(was) if was == is_presenting => return,
        Some(_) => {
            context.set_zoom_factor(1.0);
            context.send_viewport_cmd(egui::ViewportCommand::Fullscreen(is_presenting));
        }
    }
    let [light, dark] =
        if is_presenting { [&Palette::LIGHT_BOLD, &Palette::DARK_BOLD] } else { [&Palette::LIGHT, &Palette::DARK] };
    context.style_mut_of(Theme::Light, |style| restyle(style, light));
    context.style_mut_of(Theme::Dark, |style| restyle(style, dark));
    context.request_repaint();
}

fn restyle(style: &mut egui::Style, palette: &Palette) {
    for (kind, size) in
        [(TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Small, 12.0), (TextStyle::Heading, 18.0)]
    {
        style.text_styles.insert(kind, font(size, false));
    }
    style.drag_value_text_style = TextStyle::Button;
    style.interaction.selectable_labels = false;
    style.spacing.button_padding = vec2(9.0, 4.0);
    style.spacing.item_spacing = vec2(6.0, 5.0);
    style.spacing.slider_rail_height = 4.0;
    style.spacing.tooltip_width = 380.0;
    let ink = color(palette.ink);
    let accent = color(palette.committed);
    let visuals = &mut style.visuals;
    let grey = |strength| color(palette.tint(palette.muted, strength));
    visuals.panel_fill = color(palette.paper);
    visuals.window_fill = color(palette.paper);
    visuals.extreme_bg_color = color(palette.paper);
    visuals.weak_text_color = Some(color(palette.muted));
    visuals.hyperlink_color = accent;
    visuals.slider_trailing_fill = true;
    visuals.selection.bg_fill = color(palette.tint(palette.committed, 0.2));
    visuals.selection.stroke = Stroke::new(1.0, accent);
    visuals.handle_shape = egui::style::HandleShape::Circle;
    let widgets = &mut visuals.widgets;
    let looks = [
        (&mut widgets.noninteractive, grey(0.0), color(palette.rule)),
        (&mut widgets.inactive, grey(0.0), color(palette.rule)),
        (&mut widgets.hovered, grey(0.12), color(palette.muted)),
        (&mut widgets.active, grey(0.2), accent),
        (&mut widgets.open, grey(0.12), color(palette.muted)),
    ];
    for (look, fill, edge) in looks {
        look.weak_bg_fill = fill;
        look.bg_fill = grey(0.25);
        look.bg_stroke = Stroke::new(1.0, edge);
        look.fg_stroke = Stroke::new(1.3, ink);
        look.corner_radius = 5.into();
        look.expansion = 0.0;
    }
}

/// The palette that the widgets were styled with.
pub fn palette(ui: &Ui) -> &'static Palette {
    let palettes = [&Palette::DARK, &Palette::LIGHT_BOLD, &Palette::DARK_BOLD];
    palettes
        .into_iter()
        .find(|palette| ui.visuals().weak_text_color == Some(color(palette.muted)))
        .unwrap_or(&Palette::LIGHT)
}

/// The frame of a panel at the side.
pub fn side_frame(ui: &Ui) -> Frame {
    Frame::new().fill(color(palette(ui).tint(palette(ui).muted, 0.06))).inner_margin(10)
}

pub fn bold(text: impl Into<String>, size: f32) -> RichText {
    RichText::new(text).font(font(size, true))
}

/// The name of a group of things in a panel.
pub fn section(ui: &mut Ui, name: &str) -> egui::Response {
    ui.add_space(5.0);
    ui.label(section_name(name))
}

/// How that name is written.
pub fn section_name(name: &str) -> RichText {
    bold(name.to_uppercase(), 11.0).weak()
}

/// Small print.
pub fn aside(ui: &mut Ui, text: impl Into<String>) -> egui::Response {
    ui.label(RichText::new(text).small().weak())
}

/// One of a row of choices.
pub fn tab(ui: &mut Ui, is_chosen: bool, name: &str) -> egui::Response {
    let edge = if is_chosen { ui.visuals().selection.stroke } else { ui.visuals().widgets.inactive.bg_stroke };
    ui.add(egui::Button::new(name).selected(is_chosen).stroke(edge))
}

/// A filled button, for the one thing to press.
pub fn primary(ui: &Ui, name: &str) -> egui::Button<'static> {
    egui::Button::new(bold(name, 14.0).color(color(palette(ui).paper)))
        .fill(color(palette(ui).committed))
        .stroke(Stroke::new(1.0, Color32::TRANSPARENT))
}
