//! How an LP looks, in more or less detail.

use super::instant::{LpActivity, RunInstant};
use crate::base::event::LaneId;
use crate::base::time::VirtualTime;
use crate::figure::canvas::font;
use crate::figure::diagram::nodes::{LINE, TYPE};
use crate::figure::{Canvas, Color, Palette, Point, Rect, Stroke, Text, TextAlign, point};

pub const CARD_HEIGHT: f32 = 68.0;
const NAME_STRIP: f32 = 22.0;
pub const TAG: Point = point(53.0, 41.0);
const DOT: f32 = 16.0;
pub const CHIP_HEIGHT: f32 = 18.0;
/// A queue of this many messages fills its bar.
pub const FULL_BAR: usize = 8;

/// How much is shown of each LP.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LpDetail {
    /// Its name, what it is doing, and its queue's timestamps, in a box of this width.
    Card(f32),
    /// Its name and its clock, with a bar for its queue.
    Tag,
    /// What it is doing and how far ahead it is, with a bar for its queue.
    Dot,
}

/// Where an LP was drawn.
pub struct LpPlace {
    pub lane: LaneId,
    pub rect: Rect,
}

impl LpDetail {
    pub fn size(self) -> Point {
        match self {
            Self::Card(width) => point(width, CARD_HEIGHT),
            Self::Tag => TAG,
            Self::Dot => point(DOT, DOT),
        }
    }
}

impl LpActivity {
    pub fn fill(self, palette: &Palette) -> Color {
        match self {
            Self::Executing => palette.committed,
            Self::Waiting => palette.waiting,
            Self::RollingBack => palette.rollback,
            Self::Idle => palette.paper,
        }
    }

    fn ink(self, palette: &Palette) -> Color {
        if matches!(self, Self::Executing | Self::RollingBack) { palette.paper } else { palette.ink }
    }

    /// The words before its clock.
    fn verb(self) -> &'static str {
        match self {
            Self::Executing => "runs",
            Self::Waiting => "waits at",
            Self::RollingBack => "back to",
            Self::Idle => "idle at",
        }
    }

    /// Draws an LP that has no room for words. The shape tells what it is doing, as well as the `fill`.
    pub fn draw_dot(self, canvas: &mut Canvas, rect: Rect, fill: Color) {
        let side = rect.width().min(rect.height());
        match self {
            Self::Executing => canvas.fill(rect, side / 6.0, fill),
            Self::Waiting => canvas.fill(rect, side / 2.0, fill),
            Self::RollingBack => canvas.fill(Rect::around(rect.centre(), rect.width(), 0.5 * side), 0.0, fill),
            Self::Idle => {
                canvas.frame(rect.grown(-0.5), side / 6.0, Some(fill), Stroke::solid(canvas.palette.muted, 0.8))
            }
        }
    }
}

/// The outline of an LP that is rolling back, or just has.
pub fn rollback_edge(palette: &Palette) -> Stroke {
    Stroke::solid(palette.rollback, 3.0)
}

pub fn chip_width(words: &str) -> f32 {
    font::width(words, TYPE, false) + 7.0
}

/// A timestamp in a small box with this `edge`.
pub fn draw_chip(canvas: &mut Canvas, rect: Rect, words: &str, edge: Stroke) {
    let Palette { paper, ink, .. } = canvas.palette;
    canvas.frame(rect, 3.0, Some(paper), Stroke { dash: None, width: edge.width.min(1.3), ..edge });
    canvas.occupy(rect.grown(1.0));
    canvas.text(Text::new(rect.centre(), words, TYPE, ink));
}

/// The bar that stands for a queue of `length`, in `room`.
pub fn draw_queue_bar(canvas: &mut Canvas, room: Rect, length: usize) {
    if length > 0 {
        let share = length.min(FULL_BAR) as f32 / FULL_BAR as f32;
        canvas.fill(Rect { right: room.left + share * room.width(), ..room }, 0.0, canvas.palette.ink);
    }
}

/// The first of `choices` that is no wider than `room`, or else the last, cut short.
fn fitting(choices: &[String], at: Point, color: Color, room: f32) -> Text {
    let fits = choices.iter().find(|words| font::width(words, TYPE, false) <= room);
    Text::new(at, fits.or(choices.last()).cloned().unwrap_or_default(), TYPE, color).within(room)
}

/// An LP or a gateway, in full.
pub struct QueueCard {
    pub name: String,
    pub fill: Color,
    pub ink: Color,
    /// Ways to say how it stands, the fullest first.
    pub status: Vec<String>,
    pub queue: Vec<VirtualTime>,
}

/// Draws the LPs and clusters of one run.
pub struct BoxPainter<'a> {
    pub instant: &'a RunInstant<'a>,
    pub detail: LpDetail,
    pub selected: Option<LaneId>,
    /// The least and the greatest of the LPs' clocks.
    clocks: [f64; 2],
}

impl<'a> BoxPainter<'a> {
    pub fn new(instant: &'a RunInstant<'a>, detail: LpDetail, selected: Option<LaneId>) -> Self {
        let all = instant.run.trace.lanes().map(|(lane, _)| instant.clock(lane).get());
        let clocks =
            all.fold([f64::INFINITY, 0.0], |[least, most]: [f64; 2], clock| [least.min(clock), most.max(clock)]);
        Self { instant, detail, selected, clocks }
    }

    /// The colour of an LP's dot. One that is executing is stronger the further ahead it is.
    pub fn shade(&self, lane: LaneId, palette: &Palette) -> Color {
        let activity = self.instant.activity(lane);
        let [least, most] = self.clocks;
        let lead = if most > least { (self.instant.clock(lane).get() - least) / (most - least) } else { 1.0 };
        palette.tint(
            activity.fill(palette),
            if activity == LpActivity::Executing { 0.25 + 0.75 * lead as f32 } else { 1.0 },
        )
    }

    pub fn draw_lp(&self, canvas: &mut Canvas, LpPlace { lane, rect }: &LpPlace) {
        let (lane, rect) = (*lane, *rect);
        let palette = canvas.palette.clone();
        let instant = self.instant;
        let trace = &instant.run.trace;
        let activity = instant.activity(lane);
        let queue = instant.queue(lane);
        if self.selected == Some(lane) {
            canvas.frame(rect.grown(2.5), 7.0, None, Stroke::solid(palette.focus, 2.4));
        }
        if self.detail == LpDetail::Dot {
            let bar = Rect { top: rect.bottom - 0.16 * rect.height(), ..rect };
            activity.draw_dot(
                canvas,
                Rect { bottom: bar.top - 0.4 * bar.height(), ..rect },
                self.shade(lane, &palette),
            );
            return draw_queue_bar(canvas, bar, queue.len());
        }
        let clock = trace.label(instant.clock(lane));
        let card = QueueCard {
            name: trace.lane(lane).name.clone(),
            fill: activity.fill(&palette),
            ink: activity.ink(&palette),
            status: vec![format!("{} {clock}", activity.verb()), clock],
            queue,
        };
        let is_undoing = instant.has_just_rolled_back(lane);
        let edge = if is_undoing { rollback_edge(&palette) } else { Stroke::solid(palette.muted, 1.1) };
        self.draw_card(canvas, rect, &card, edge);
    }

    pub fn draw_card(&self, canvas: &mut Canvas, rect: Rect, card: &QueueCard, edge: Stroke) {
        let palette = canvas.palette.clone();
        let is_tag = self.detail == LpDetail::Tag;
        let strip = Rect { bottom: rect.top + if is_tag { LINE } else { NAME_STRIP }, ..rect };
        let room = rect.width() - 6.0;
        canvas.fill(rect, 5.0, palette.paper);
        canvas.fill(strip, 5.0, card.fill);
        canvas.fill(Rect { top: strip.bottom - 6.0, ..strip }, 0.0, card.fill);
        canvas.frame(rect, 5.0, None, edge);
        canvas.occupy(rect);
        canvas.text(Text::new(strip.centre(), &card.name, TYPE, card.ink).bold().within(room));
        let status = point(rect.centre().x, strip.bottom + if is_tag { 9.0 } else { 11.5 });
        canvas.text(fitting(&card.status[usize::from(is_tag)..], status, palette.ink, room));
        let foot = Rect::new(rect.left + 4.0, rect.bottom - 4.0 - CHIP_HEIGHT, rect.right - 4.0, rect.bottom - 4.0);
        if is_tag {
            draw_queue_bar(
                canvas,
                Rect { top: rect.bottom - 5.5, bottom: rect.bottom - 2.5, ..foot },
                card.queue.len(),
            );
        } else {
            self.draw_queue(canvas, foot, &card.queue);
        }
    }

    /// As many of the earliest timestamps as fit in `tray`, and a count of the rest.
    fn draw_queue(&self, canvas: &mut Canvas, tray: Rect, queue: &[VirtualTime]) {
        let palette = canvas.palette.clone();
        canvas.fill(tray, 3.0, palette.tint(palette.muted, 0.12));
        let mut left = tray.left;
        for (index, time) in queue.iter().enumerate() {
            let words = self.instant.run.trace.label(*time);
            let chip = Rect { left, right: left + chip_width(&words), ..tray };
            let after = queue.len() - index - 1;
            let count_width = if after == 0 { 0.0 } else { font::width(&format!("+{after}"), TYPE, false) + 4.0 };
            if chip.right + count_width > tray.right {
                let rest =
                    Text::new(point(left + 1.0, tray.centre().y), format!("+{}", after + 1), TYPE, palette.muted);
                return canvas.text(rest.anchored(TextAlign::Start));
            }
            draw_chip(canvas, chip, &words, Stroke::solid(palette.ink, 1.0));
            left = chip.right + 2.0;
        }
    }
}
