//! Puts a canvas on the screen. The window and every export draw the same shapes; here they become egui's.

use egui::epaint::{RectShape, TextShape};
use egui::{Color32, Pos2, Response, Sense, StrokeKind, Ui, Vec2, vec2};

use super::theme;
use crate::figure::canvas::font::BASELINE;
use crate::figure::canvas::maths::{self, TextLevel};
use crate::figure::{Canvas, Color, Palette, Point, Rect, Shape, Stroke, Text, TextAlign, point};

pub fn color(Color([r, g, b]): Color) -> Color32 {
    Color32::from_rgb(r, g, b)
}

/// A place in the window for a canvas.
pub struct CanvasWidget {
    pub response: Response,
    pub canvas: Canvas,
}

impl CanvasWidget {
    /// `name` is what a screen reader says of it.
    pub fn new(ui: &mut Ui, size: Vec2, sense: Sense, name: &str, palette: &Palette) -> Self {
        let response = ui.allocate_response(size.max(Vec2::splat(1.0)), sense);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
        let mut canvas = Canvas::new(point(response.rect.width(), response.rect.height()), palette);
        canvas.is_interactive = true;
        Self { canvas, response }
    }

    pub fn screen_from_canvas(&self, at: Point) -> Pos2 {
        self.response.rect.min + vec2(at.x, at.y)
    }

    pub fn screen_rect(&self, rect: Rect) -> egui::Rect {
        egui::Rect::from_min_size(
            self.screen_from_canvas(point(rect.left, rect.top)),
            vec2(rect.width(), rect.height()),
        )
    }

    pub fn canvas_from_screen(&self, at: Pos2) -> Point {
        point(at.x - self.response.rect.min.x, at.y - self.response.rect.min.y)
    }

    pub fn pointer(&self) -> Option<Point> {
        self.response.interact_pointer_pos().or(self.response.hover_pos()).map(|at| self.canvas_from_screen(at))
    }

    /// Where the button that is down was pressed.
    pub fn press_origin(&self, ui: &Ui) -> Option<Point> {
        ui.input(|input| input.pointer.press_origin()).map(|at| self.canvas_from_screen(at))
    }

    /// Draws the shapes that the canvas has by now.
    pub fn paint(&self, ui: &Ui) {
        let painter = ui.painter_at(self.response.rect);
        let pen = |stroke: &Stroke| egui::Stroke::new(stroke.width, color(stroke.color));
        let path = |points: &[Point]| points.iter().map(|at| self.screen_from_canvas(*at)).collect::<Vec<_>>();
        let mut shapes = Vec::with_capacity(self.canvas.shapes.len());
        for shape in &self.canvas.shapes {
            match shape {
                Shape::Box { rect, radius, fill, stroke } => {
                    let fill = fill.map_or(Color32::TRANSPARENT, color);
                    let stroke = stroke.as_ref().map_or(egui::Stroke::NONE, pen);
                    let shape = RectShape::new(self.screen_rect(*rect), *radius, fill, stroke, StrokeKind::Middle);
                    shapes.push(shape.with_round_to_pixels(*radius == 0.0 && rect.width() > 2.0).into());
                }
                Shape::Line { points, stroke: stroke @ Stroke { dash: Some((dash, gap)), .. } } => {
                    shapes.extend(egui::Shape::dashed_line(&path(points), pen(stroke), *dash, *gap));
                }
                Shape::Line { points, stroke } => {
                    let points = path(points);
                    shapes.extend(split_at_reversals(&points).map(|part| match *part {
                        [from, to] => egui::Shape::line_segment([from, to], pen(stroke)),
                        _ => egui::Shape::line(part.to_vec(), pen(stroke)),
                    }));
                }
                Shape::Polygon { points, fill } => {
                    shapes.push(egui::Shape::convex_polygon(path(points), color(*fill), egui::Stroke::NONE))
                }
                Shape::Text(text) => self.write(&painter, text, &mut shapes),
                Shape::Raster(raster) => {
                    let image = egui::ColorImage::new(
                        [raster.columns, raster.rows()],
                        raster.colors.iter().copied().map(color).collect(),
                    );
                    // egui frees it after this frame has been painted.
                    let texture = ui.ctx().load_texture("summary", image, egui::TextureOptions::NEAREST);
                    let whole = egui::Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
                    shapes.push(egui::Shape::image(texture.id(), self.screen_rect(raster.rect), whole, Color32::WHITE));
                }
            }
        }
        painter.extend(shapes);
    }

    fn write(&self, painter: &egui::Painter, text: &Text, shapes: &mut Vec<egui::Shape>) {
        let ink = color(text.color);
        let lay_out = |words: String, level: TextLevel| {
            (painter.layout_no_wrap(words, theme::font(text.size * level.scale(), text.bold), ink), level)
        };
        let runs: Vec<_> = if text.text.contains('$') {
            maths::runs(&text.text).into_iter().map(|run| lay_out(run.text, run.level)).collect()
        } else {
            vec![lay_out(text.text.clone(), TextLevel::Baseline)]
        };
        let width: f32 = runs.iter().map(|(galley, _)| galley.size().x).sum();
        let mut along = match text.anchor {
            TextAlign::Start if !text.upright => 0.0,
            TextAlign::End if !text.upright => -width,
            _ => -width / 2.0,
        };
        for (galley, level) in runs {
            let middle = text.size * (level.depth() + BASELINE * (1.0 - level.scale()));
            let across = middle - galley.size().y / 2.0;
            let offset = if text.upright { vec2(across, -along) } else { vec2(along, across) };
            let angle = if text.upright { -std::f32::consts::FRAC_PI_2 } else { 0.0 };
            along += galley.size().x;
            shapes
                .push(TextShape::new(self.screen_from_canvas(text.at) + offset, galley, ink).with_angle(angle).into());
        }
    }
}

/// The parts of a line between the places where it turns back. egui would draw such a corner too thick.
fn split_at_reversals(points: &[Pos2]) -> impl Iterator<Item = &[Pos2]> {
    let last = points.len().saturating_sub(1);
    let turns_back = |at: usize| (points[at] - points[at - 1]).dot(points[at + 1] - points[at]) < 0.0;
    let mut start = 0;
    (1..=last)
        .filter(move |&end| end == last || turns_back(end))
        .map(move |end| &points[std::mem::replace(&mut start, end)..=end])
}
