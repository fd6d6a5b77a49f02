//! Draws a picture that has its own fixed measures larger or smaller, to suit the canvas.

use super::typesetting::Typesetting;
use super::{Canvas, Shape, Stroke};
use crate::figure::Rect;

impl Rect {
    /// As it lies once the canvas is magnified by `factor`.
    pub fn magnified(self, factor: f32) -> Self {
        Self::new(self.left * factor, self.top * factor, self.right * factor, self.bottom * factor)
    }
}

impl Canvas {
    /// Has `draw` draw on a canvas of its own, which fills this one once it is magnified by `factor`.
    pub fn magnified<T>(&mut self, factor: f32, draw: impl FnOnce(&mut Self) -> T) -> T {
        let mut part =
            Self { is_interactive: self.is_interactive, ..Self::new(self.size * factor.recip(), &self.palette) };
        let outer = Typesetting::current();
        let result = Typesetting { least_size: outer.least_size / factor, ..outer }.apply(|| draw(&mut part));
        let widen = |stroke: &mut Stroke| stroke.width *= factor;
        for shape in &mut part.shapes {
            match shape {
                Shape::Box { rect, radius, stroke, .. } => {
                    *rect = rect.magnified(factor);
                    *radius *= factor;
                    stroke.iter_mut().for_each(widen);
                }
                Shape::Line { points, stroke } => {
                    points.iter_mut().for_each(|at| *at = *at * factor);
                    widen(stroke);
                }
                Shape::Polygon { points, .. } => points.iter_mut().for_each(|at| *at = *at * factor),
                Shape::Text(text) => {
                    text.at = text.at * factor;
                    text.size *= factor;
                }
                Shape::Raster(raster) => raster.rect = raster.rect.magnified(factor),
            }
        }
        self.shapes.append(&mut part.shapes);
        result
    }
}
