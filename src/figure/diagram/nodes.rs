//! What the diagrams of boxes and arrows share: their type, their heading, and the paths between boxes.

use crate::figure::{Canvas, Parts, Point, Rect, Text, TextAlign, point};

/// The size of all their type.
pub const TYPE: f32 = 14.0;
/// At this magnification it is as small as a paper's type may be.
pub const PAPER_MAGNIFICATION: f32 = 0.825;
pub const TITLE_SIZE: f32 = 16.0;
pub const LINE: f32 = 18.0;
pub const MARGIN: f32 = 8.0;
/// A heading that is narrower than this takes two lines.
const ONE_LINE_WIDTH: f32 = 440.0;
/// A curve is drawn as so many straight pieces.
const PIECES: usize = 24;

/// The height of a heading that is `width` wide.
pub fn heading_height(width: f32) -> f32 {
    match Parts::current() {
        Parts { title: false, summary: false, .. } => 0.0,
        Parts { title: true, summary: true, .. } if width < ONE_LINE_WIDTH => 30.0 + LINE,
        _ => 30.0,
    }
}

/// Writes `title` at the top of `area`, with as many of `details` as fit.
pub fn draw_heading(canvas: &mut Canvas, area: Rect, title: &str, details: &[String]) {
    let title = Text::new(point(area.left, area.top + 15.0), title, TITLE_SIZE, canvas.palette.ink);
    let title = title.anchored(TextAlign::Start).bold();
    let wanted = Parts::current();
    let (title, at, anchor, room) = if !(wanted.title && wanted.summary) {
        (title.within(area.width()), point(area.left, area.top + 15.0), TextAlign::Start, area.width())
    } else if area.width() < ONE_LINE_WIDTH {
        (title.within(area.width()), point(area.left, area.top + 17.0 + LINE), TextAlign::Start, area.width())
    } else {
        let title = title.within(area.width() - 100.0);
        let room = area.width() - title.width() - 16.0;
        (title, point(area.right, area.top + 15.0), TextAlign::End, room)
    };
    let muted = canvas.palette.muted;
    let mut choices = (1..=details.len()).rev().map(|count| Text::new(at, details[..count].join(" · "), TYPE, muted));
    if let Some(text) = choices.find(|text| wanted.summary && text.width() <= room) {
        canvas.text(text.anchored(anchor));
    }
    if wanted.title {
        canvas.text(title);
    }
}

/// The path from the edge of one box to the edge of another, whose middle is `bend` to the left of the straight one.
pub fn path_between(from: Rect, to: Rect, bend: f32) -> Vec<Point> {
    let [start, end] = [from.centre(), to.centre()];
    let along = end - start;
    let control = start.towards(end, 0.5) + point(along.y, -along.x) * (2.0 * bend / along.length().max(1.0));
    let at = |share: f32| start.towards(control, share).towards(control.towards(end, share), share);
    let edge = |rect: Rect, mut inside: f32, mut outside: f32| {
        for _ in 0..12 {
            let middle = (inside + outside) / 2.0;
            *(if rect.contains(at(middle)) { &mut inside } else { &mut outside }) = middle;
        }
        outside
    };
    let first = edge(from.grown(1.0), 0.0, 1.0);
    let last = edge(to.grown(2.0), 1.0, 0.0);
    // Few enough pieces for the last to hold an arrow's head.
    let pieces = if bend == 0.0 { 1 } else { (((at(last) - at(first)).length() / 9.0) as usize).clamp(1, PIECES) };
    (0..=pieces).map(|piece| at(first + (last - first) * piece as f32 / pieces as f32)).collect()
}

/// The path through `corners`, each of which is rounded.
pub fn rounded_path(corners: &[Point], radius: f32) -> Vec<Point> {
    let mut path = vec![corners[0]];
    for turn in corners.windows(3) {
        let [from, to] =
            [turn[0], turn[2]].map(|end| turn[1].towards(end, (radius / (end - turn[1]).length()).min(0.5)));
        let at = |share: f32| from.towards(turn[1], share).towards(turn[1].towards(to, share), share);
        path.extend((0..=6u8).map(|step| at(f32::from(step) / 6.0)));
    }
    path.extend(corners.last());
    path
}

/// The point `share` of the way along `path`.
pub fn point_along(path: &[Point], share: f32) -> Point {
    let length = |ends: &[Point]| (ends[1] - ends[0]).length();
    let mut left = share * path.windows(2).map(length).sum::<f32>();
    for ends in path.windows(2) {
        if left < length(ends) {
            return ends[0].towards(ends[1], left / length(ends));
        }
        left -= length(ends);
    }
    path[path.len() - 1]
}

pub fn crosses(path: &[Point], rect: Rect) -> bool {
    path.windows(2).any(|ends| rect.clip(ends[0], ends[1]).is_some())
}

/// A free place of this `size` on the path at `index`, near `share` of the way, and off the other paths if it can be.
pub fn place_on(canvas: &Canvas, paths: &[&[Point]], index: usize, share: f32, size: Point) -> Option<Rect> {
    let shares = [0.0, -0.08, 0.08, -0.16, 0.16, -0.24, 0.24, -0.32, 0.32].map(|shift| (share + shift).clamp(0.0, 1.0));
    let places = shares.map(|share| Rect::around(point_along(paths[index], share), size.x, size.y));
    let mut free = places.into_iter().filter(|place| canvas.is_free(*place));
    let is_clear =
        |place: &Rect| paths.iter().enumerate().all(|(other, path)| other == index || !crosses(path, *place));
    free.clone().find(is_clear).or_else(|| free.next())
}
