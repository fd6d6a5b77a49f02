//! A tournament's result: a row for each protocol, with a bar for each criterion.

use crate::base::text;
use crate::experiment::tournament::{CRITERIA, Ranking};
use crate::figure::canvas::font;
use crate::figure::canvas::typesetting::Typesetting;
use crate::figure::{Canvas, Parts, Rect, Stroke, Text, TextAlign, point};
use crate::measure::Estimate;

pub const ROW: f32 = 24.0;
const MARGIN: f32 = 14.0;
const TITLE: f32 = 20.0;
const METHOD_LINE: f32 = 15.0;
/// The room for the columns' headings.
const HEADINGS: f32 = 30.0;
const GAP: f32 = 8.0;
/// The room for a number with its interval, in ems.
const NUMBER: f32 = 6.2;
/// The room for the longest name with its tier and its processors, in ems.
const NAME: f32 = 15.6;

/// How a row is divided.
struct RankingColumns {
    /// Where the first criterion starts.
    left: f32,
    pitch: f32,
    criteria: Vec<usize>,
}

impl RankingColumns {
    /// Where type may not shrink to fit them all, it has as many criteria as fit, the `chosen` one among them.
    fn new(row: Rect, chosen: usize) -> Self {
        let least = Typesetting::current().least_size;
        let names = (row.width() * 0.38).min(250.0).max(NAME * least).min(row.width() * 0.6);
        let room = row.width() - names + GAP;
        let count = ((room / (NUMBER * least + GAP)) as usize).clamp(1, CRITERIA.len());
        let criteria = (0..count - 1).chain([chosen.max(count - 1)]).collect();
        Self { left: row.left + names, pitch: room / count as f32, criteria }
    }

    /// The left and right edges of the column at `index`.
    fn edges(&self, index: usize) -> (f32, f32) {
        let left = self.left + self.pitch * index as f32;
        (left, left + self.pitch - GAP)
    }
}

/// The left and right edges of a criterion's column, in a row of the window's.
pub fn column(row: Rect, criterion: usize) -> (f32, f32) {
    RankingColumns::new(row, 0).edges(criterion)
}

/// The size of the headings on a page of this `width`.
fn heading_size(width: f32) -> f32 {
    ((width - 2.0 * MARGIN) / 46.0).min(12.0)
}

/// How the ranking was made, in lines for a page of this `width`.
fn method_lines(ranking: &Ranking, width: f32) -> Vec<String> {
    let method = if Parts::current().summary { ranking.method() } else { Vec::new() };
    method
        .iter()
        .flat_map(|words| font::wrap_within(words, heading_size(width), false, width - 2.0 * MARGIN, 3))
        .collect()
}

fn method_top() -> f32 {
    MARGIN + if Parts::current().title { TITLE } else { 0.0 }
}

/// The y of the first row, on a page of this `width`.
fn rows_top(ranking: &Ranking, width: f32) -> f32 {
    method_top() + METHOD_LINE * method_lines(ranking, width).len() as f32 + HEADINGS
}

pub fn natural_height(ranking: &Ranking, width: f32) -> f32 {
    let pitch = if width < 500.0 { 15.0 } else { 20.0 };
    rows_top(ranking, width) + pitch * ranking.standings.len() as f32 + MARGIN
}

/// Draws the headings of the tiers and the processors, at the foot of `row`.
pub fn draw_first_headings(canvas: &mut Canvas, row: Rect, size: f32) {
    let ink = canvas.palette.muted;
    let heading = |x: f32, words: &str| Text::new(point(x, row.bottom - 10.0), words, size, ink);
    canvas.text(heading(row.left, "Tier").anchored(TextAlign::Start));
    canvas.text(heading(column(row, 0).0 - GAP, "Processors").anchored(TextAlign::End));
}

/// Draws the whole table on the whole of `canvas`.
pub fn draw(canvas: &mut Canvas, title: &str, ranking: &Ranking) {
    let palette = canvas.palette.clone();
    let area = Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y).grown(-MARGIN);
    let line =
        |y: f32, words: &str, size, ink| Text::new(point(area.left, y), words, size, ink).anchored(TextAlign::Start);
    if Parts::current().title {
        canvas.text(line(area.top + 8.0, title, 16.0, palette.ink).bold().within(area.width()));
    }
    let size = heading_size(canvas.size.x);
    for (index, words) in method_lines(ranking, canvas.size.x).iter().enumerate() {
        canvas.text(line(method_top() + 8.0 + METHOD_LINE * index as f32, words, size, palette.muted));
    }
    let first_row = rows_top(ranking, canvas.size.x);
    draw_first_headings(canvas, Rect { bottom: first_row - 3.0, ..area }, size);
    let columns = RankingColumns::new(area, ranking.criterion);
    for (index, &criterion) in columns.criteria.iter().enumerate() {
        let (left, right) = columns.edges(index);
        let measure = CRITERIA[criterion];
        let bold = criterion == ranking.criterion;
        for (up, words) in font::wrap(measure.title(), size, bold, right - left).iter().take(2).rev().enumerate() {
            let text = Text::new(point(left, first_row - 13.0 - 13.0 * up as f32), words, size, palette.ink);
            canvas.text(Text { bold, ..text }.anchored(TextAlign::Start).within(right - left + GAP - 1.0));
        }
    }
    canvas.line(
        point(area.left, first_row - 3.0),
        point(area.right, first_row - 3.0),
        Stroke::solid(palette.muted, 1.0),
    );
    // Rows too many for the page are counted, and not squeezed past reading.
    let room = (area.bottom - first_row).max(0.0);
    let all = ranking.standings.len();
    let most = (room / (Typesetting::current().least_size + 1.0).max(10.5)) as usize;
    let shown = if all <= most { all } else { most.saturating_sub(1) };
    let pitch = (room / all.min(most).max(1) as f32).min(ROW);
    let top = |index: usize| first_row + pitch * index as f32;
    (0..shown)
        .for_each(|index| draw_row(canvas, Rect { top: top(index), bottom: top(index + 1), ..area }, ranking, index));
    if shown < all {
        canvas.label([line(top(shown) + pitch / 2.0, &format!("and {} more", all - shown), 9.0, palette.muted)], false);
    }
}

/// Draws the standing at `index`.
pub fn draw_row(canvas: &mut Canvas, row: Rect, ranking: &Ranking, index: usize) {
    let palette = canvas.palette.clone();
    let standing = &ranking.standings[index];
    let y = row.centre().y;
    let size = (row.height() * 0.86).min(13.0).min(row.width() / 44.0).max(Typesetting::current().least_size);
    let write = |x: f32, words: &str, ink| Text::new(point(x, y), words, size, ink).anchored(TextAlign::Start);
    let name_x = row.left + 2.1 * size;
    let columns = RankingColumns::new(row, ranking.criterion);
    let first = columns.left;
    let tier = ranking.tier(index);
    if index > 0 && ranking.tier(index - 1) != tier {
        let rule = Stroke::solid(palette.tint(palette.muted, 0.5), 0.75);
        canvas.line(point(row.left, row.top), point(row.right, row.top), rule);
    }
    let tier = tier.map_or("–".to_owned(), |tier| tier.to_string());
    canvas.text(write(name_x - 0.6 * size, &tier, palette.muted).anchored(TextAlign::End));
    // A protocol that has more processors than another had an advantage, which must catch the eye.
    let has_more = ranking.standings.iter().any(|other| other.scores.is_ok() && other.processors < standing.processors);
    let ink = if has_more { palette.ink } else { palette.muted };
    let processors = Text { bold: has_more, ..write(first - GAP, &text::grouped(standing.processors as u64), ink) };
    canvas.text(
        write(name_x, standing.protocol.title, palette.ink).within(first - GAP - processors.width() - name_x - 3.0),
    );
    let Ok(scores) = &standing.scores else {
        return canvas.text(write(first + 4.0, "cannot run this model", palette.muted).within(row.right - first));
    };
    canvas.text(processors.anchored(TextAlign::End));
    for (place, &criterion) in columns.criteria.iter().enumerate() {
        let (left, right) = columns.edges(place);
        let score = &scores[criterion];
        let bold = criterion == ranking.criterion;
        let reach = |score: &Estimate| score.value + score.margin.unwrap_or(0.0);
        let others = ranking.standings.iter().flat_map(|other| &other.scores);
        let worst = others.map(|scores| reach(&scores[criterion])).fold(1e-9, f64::max);
        let choices = [score.briefly(), Estimate { margin: None, ..*score }.briefly()];
        let texts = choices.map(|words| Text { bold, ..write(left + 3.0, &words, palette.ink) });
        let text = texts.into_iter().find(|text| text.width() + 4.0 <= right - left + GAP);
        // A bar goes beside its number, with its interval. Where there is no room for that, it goes behind.
        let beside = Some(left + NUMBER * size).filter(|start| right - start >= 40.0);
        let start = beside.unwrap_or(left);
        let x = |value: f64| start + (right - start) * (value.max(0.0) / worst) as f32;
        let ink = if bold { palette.committed } else { palette.muted };
        let half = row.height() * 0.36;
        let fill = palette.tint(ink, if beside.is_some() { 0.45 } else { 0.2 });
        canvas.fill(Rect::new(start, y - half, x(score.value), y + half), 1.5, fill);
        if let Some(margin) = score.margin.filter(|margin| beside.is_some() && *margin > 1e-9) {
            let [from, to] = [-margin, margin].map(|off| x(score.value + off));
            let stroke = Stroke::solid(palette.ink, 1.0);
            canvas.line(point(from, y), point(to, y), stroke);
            [from, to]
                .into_iter()
                .for_each(|x| canvas.line(point(x, y - half / 2.0), point(x, y + half / 2.0), stroke));
        }
        text.into_iter().for_each(|text| canvas.text(text));
    }
}
