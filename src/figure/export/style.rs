//! How an export looks: its size, colours, type and title. The command line and the window choose from the same things.

use serde::{Deserialize, Serialize};

use super::{FileContents, Format, embedded};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::figure::canvas::font::{self, Typeface};
use crate::figure::canvas::maths;
use crate::figure::canvas::typesetting::{Parts, Typesetting};
use crate::figure::{Canvas, Palette, Rect, Text, TextAlign, point};
use crate::scenario::Scenario;

/// The size of most labels, in a canvas's units. The type size that an author asks for is theirs.
const LABEL_SIZE: f32 = 11.5;
/// In points: the least that publishers accept.
const PAPER_TYPE: f32 = 7.0;
/// In points.
const COLUMN: f32 = 243.0;
const TWO_COLUMNS: f32 = 504.0;
/// In a canvas's units. On a narrower page the type leaves no room for the picture.
const NARROWEST_PAGE: f32 = 200.0;
const TITLE_SIZE: f32 = 16.0;
const TITLE_LINE: f32 = 20.0;
const TITLE_MARGIN: f32 = 14.0;
const MOST_TITLE_LINES: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Size {
    /// To suit the figure, with text as large as on screen
    #[default]
    Screen,
    /// One column of a two-column paper: 243 points wide
    Column,
    /// Both columns: 504 points wide
    TwoColumns,
    /// A 16:9 slide: 960 by 540 points
    Slide,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Theme {
    #[default]
    Light,
    Dark,
    /// Black and white, as the papers draw it
    #[value(alias = "bw")]
    BlackAndWhite,
}

/// All that an author chooses of how a figure looks. An SVG or PNG carries it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Style {
    pub size: Size,
    /// In points, in place of the size's own.
    pub width: Option<f32>,
    pub height: Option<f32>,
    pub theme: Theme,
    /// By default, one that suits the size and the format.
    pub dots_per_inch: Option<f32>,
    /// How many a GIF has.
    pub frames: usize,
    /// An SVG or PNG carries its scenario and view.
    pub embed: bool,
    /// In place of the figure's own. An empty one leaves it with none.
    pub title: Option<String>,
    pub parts: Parts,
    /// What is selected in the window is highlighted.
    pub selection: bool,
    /// The size of the smallest type, in points, in place of the size's own.
    pub font_size: Option<f32>,
    pub face: Typeface,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            size: Size::Screen,
            width: None,
            height: None,
            theme: Theme::Light,
            dots_per_inch: None,
            frames: 60,
            embed: true,
            title: None,
            parts: Parts::default(),
            selection: false,
            font_size: None,
            face: Typeface::Sans,
        }
    }
}

impl Style {
    pub const SIDES: (f64, f64) = (100.0, 8000.0);
    pub const RESOLUTIONS: (f64, f64) = (18.0, 2400.0);
    pub const FRAMES: (f64, f64) = (2.0, 600.0);
    pub const FONT_SIZES: (f64, f64) = (4.0, 72.0);

    /// Whether every number is one that the command line would take.
    pub fn is_within_limits(&self) -> bool {
        let numbers = [
            (self.width, Self::SIDES),
            (self.height, Self::SIDES),
            (self.dots_per_inch, Self::RESOLUTIONS),
            (Some(self.frames as f32), Self::FRAMES),
            (self.font_size, Self::FONT_SIZES),
        ];
        numbers.into_iter().all(|(value, (least, most))| value.is_none_or(|own| (least..=most).contains(&own.into())))
    }

    /// Takes the preset `size`, with its own width, height and type.
    pub fn resize(&mut self, size: Size) {
        *self = Self { size, width: None, height: None, font_size: None, ..self.clone() };
    }

    fn is_for_paper(&self) -> bool {
        matches!(self.size, Size::Column | Size::TwoColumns)
    }

    /// The size in points that no type may be under, if there is one.
    fn least_type(&self) -> Option<f32> {
        // A figure may be shrunk to the narrowest columns in use, which are those of LaTeX's `article`.
        let allowance = match self.size {
            Size::Screen | Size::Slide => return self.font_size,
            _ if self.width.is_some() => 1.0,
            Size::Column => COLUMN / 228.0,
            Size::TwoColumns => TWO_COLUMNS / 467.0,
        };
        self.font_size.or(Some(PAPER_TYPE * allowance))
    }

    /// The size of most labels, in points.
    #[cfg(feature = "window")]
    pub fn label_size(&self) -> f32 {
        self.least_type().unwrap_or(LABEL_SIZE * self.zoom())
    }

    /// Points to each unit of a canvas.
    pub fn zoom(&self) -> f32 {
        match self.least_type() {
            // A little over, so that rounding in a file cannot take type under its size.
            Some(size) => 1.001 * size / LABEL_SIZE,
            None if self.size == Size::Slide => 1.1,
            None => 1.0,
        }
    }

    /// What is to hold while a figure is drawn for a file of `format`.
    pub fn typesetting(&self, format: Format) -> Typesetting {
        Typesetting {
            // TikZ is set in a font that we cannot measure, so it gets the room of our wider one.
            face: if format == Format::Tikz { Typeface::Sans } else { self.face },
            least_size: if self.least_type().is_some() { LABEL_SIZE } else { 0.0 },
            parts: self.parts,
        }
    }

    /// The page that `draw` makes in the style that it is given, under the author's title. That replaces the
    /// figure's own, unless it has several `panes`, which need theirs to be told apart.
    pub fn compose(&self, format: Format, panes: usize, draw: impl FnOnce(&Self) -> Result<Canvas>) -> Result<Canvas> {
        let mut typesetting = self.typesetting(format);
        typesetting.parts.title = self.title.is_none() || panes > 1;
        typesetting.apply(|| {
            // No figure's usual width is less than this.
            let page = self.canvas(760.0, |_| 0.0).size;
            if let Some(size) = self.font_size.filter(|_| page.x < NARROWEST_PAGE) {
                let [size, least] = [size, (NARROWEST_PAGE * self.zoom()).ceil()].map(|own| text::number(own.into()));
                return Err(Error::Input(format!("type of {size} points needs a figure at least {least} points wide")));
            }
            let lines = self.title_lines(page.x - 2.0 * TITLE_MARGIN);
            if lines.is_empty() {
                return draw(self);
            }
            let top = 6.0 + TITLE_LINE * lines.len() as f32;
            let height = (page.y > 0.0).then(|| (page.y - top).max(1.0) * self.zoom());
            let figure = draw(&Self { height, ..self.clone() })?;
            let mut canvas = Canvas::new(figure.size + point(0.0, top), self.palette());
            canvas.inset(Rect::new(0.0, top, canvas.size.x, canvas.size.y), |part| *part = figure);
            for (line, row) in lines.into_iter().zip(0u8..) {
                let at = point(TITLE_MARGIN, 16.0 + TITLE_LINE * f32::from(row));
                canvas.text(Text::new(at, line, TITLE_SIZE, canvas.palette.ink).anchored(TextAlign::Start).bold());
            }
            Ok(canvas)
        })
    }

    fn title_lines(&self, room: f32) -> Vec<String> {
        font::wrap_within(self.title.as_deref().unwrap_or_default(), TITLE_SIZE, true, room, MOST_TITLE_LINES)
    }

    pub fn palette(&self) -> &'static Palette {
        match self.theme {
            Theme::Light => &Palette::LIGHT,
            Theme::Dark => &Palette::DARK,
            Theme::BlackAndWhite => &Palette::BLACK_AND_WHITE,
        }
    }

    /// A blank page: unless told otherwise, `width` wide and as high as `height` says for its width.
    pub fn canvas(&self, width: f32, height: impl FnOnce(f32) -> f32) -> Canvas {
        let usual_width = match self.size {
            Size::Screen => width,
            Size::Column => COLUMN,
            Size::TwoColumns => TWO_COLUMNS,
            Size::Slide => 960.0,
        };
        let usual_height = (self.size == Size::Slide).then_some(540.0);
        let width = self.width.unwrap_or(usual_width) / self.zoom();
        let height = self.height.or(usual_height).map_or_else(|| height(width).round(), |height| height / self.zoom());
        Canvas::new(point(width, height), self.palette())
    }

    /// How many pages a picture has in `format`.
    pub fn page_count(&self, format: Format) -> usize {
        if format == Format::Gif { self.frames } else { 1 }
    }

    pub fn resolution(&self, format: Format) -> f32 {
        let usual = if self.is_for_paper() { 600.0 } else { 144.0 };
        self.dots_per_inch.unwrap_or(if format == Format::Gif { 72.0 / self.zoom().min(1.0) } else { usual })
    }

    /// `pages` as a file of `format` that shows `scenario`.
    pub fn artwork(&self, pages: Vec<Canvas>, scenario: &Scenario, format: Format) -> FileContents {
        let source = (self.embed && scenario.has_model()).then(|| embedded::pack(scenario, self));
        FileContents { source, ..self.contents(pages, &scenario.title, format) }
    }

    /// `pages` as a file of `format` that carries no scenario. It is called `title`, unless the author has given one.
    pub fn contents(&self, pages: Vec<Canvas>, title: &str, format: Format) -> FileContents {
        FileContents {
            pages,
            title: maths::plain(self.title.as_deref().filter(|own| !own.is_empty()).unwrap_or(title)),
            zoom: self.zoom(),
            dots_per_inch: self.resolution(format),
            source: None,
            face: self.face,
            may_shrink: self.width.is_none(),
        }
    }
}
