//! The textbook's figure of an LP: its input queue, saved states and output queue, at an instant, or before and
//! after a rollback.
//!
//! This file chooses what to show and arranges the panels. `contents` says what is in one, and `panel` draws it.

mod cell;
mod contents;
mod panel;
#[cfg(test)]
mod tests;

use contents::{QueuesSource, QueuesTable};
use panel::PanelLayout;

use super::Diagram;
use super::sentence::Sentence;
use crate::base::error::{Error, Result};
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::WallTime;
use crate::explain::narration::Narrator;
use crate::figure::{Canvas, Parts, Point, point};
use crate::recording::Recording;
use crate::scenario::Vocabulary;
use crate::trace::{Milestone, MilestoneKind};

const MARGIN: f32 = 6.0;
const BETWEEN_PANELS: Point = point(24.0, 14.0);
/// Further LPs are counted.
const MOST_LPS: usize = 4;
const NARROWEST_PANEL: f32 = 300.0;
/// A page that is wider than this is a slide or a screen.
const WIDEST_PAPER: f32 = 800.0;
const MOST_DETAILS: usize = 3;
const SENTENCE_SIZE: f32 = 12.0;

/// When the queues are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QueuesMoment {
    At(WallTime),
    /// Before and after the rollback with this number, from 1, among those that undid something.
    Rollback(usize),
}

/// The figure, with all that it says.
pub struct QueuesFigure {
    /// When it is.
    pub time: WallTime,
    tables: Vec<QueuesTable>,
    /// The tables are of one LP, so an event has the same place in each.
    is_one_lp: bool,
    sentence: String,
}

/// One way to fill a page.
struct QueueLayout {
    /// How many panels stand side by side.
    across: usize,
    panel_width: f32,
    layouts: Vec<PanelLayout>,
    sentence: Sentence,
}

impl QueueLayout {
    fn row_heights(&self) -> impl Iterator<Item = f32> {
        let highest = |row: &[PanelLayout]| row.iter().map(PanelLayout::height).fold(0.0, f32::max);
        self.layouts.chunks(self.across).map(move |row| highest(row) + BETWEEN_PANELS.y)
    }

    fn height(&self) -> f32 {
        (2.0 * MARGIN + self.row_heights().sum::<f32>() + self.sentence.height() - 8.0).ceil()
    }

    fn left_out(&self) -> usize {
        self.layouts.iter().map(|layout| layout.left_out).sum()
    }
}

impl QueuesFigure {
    /// Of the LPs that `diagram` shows. An instant is of its first run, and a rollback of the first that has any.
    pub fn new(diagram: &Diagram<'_>, moment: QueuesMoment) -> Result<Self> {
        if diagram.runs[0].is_imported() {
            return Err(Error::Input("ROSS does not record an LP's queues".to_owned()));
        }
        diagram.check_detail(&match moment {
            QueuesMoment::At(time) => time..time,
            // They are counted from the start.
            QueuesMoment::Rollback(_) => WallTime::ZERO..WallTime::NEVER,
        })?;
        let prefix = |run: &Recording| if diagram.runs.len() > 1 { format!("{}. ", run.title) } else { String::new() };
        match moment {
            QueuesMoment::At(time) => {
                let run = diagram.runs[0];
                let lanes = diagram.rows(run).lanes;
                let mut figure = Self::of_lanes(run, &lanes[..lanes.len().min(MOST_LPS)], time, diagram.vocabulary);
                figure.sentence = prefix(run);
                if lanes.len() > MOST_LPS {
                    figure.sentence +=
                        &format!("Not drawn: {}.", text::count((lanes.len() - MOST_LPS) as u64, "more LP"));
                }
                Ok(figure)
            }
            QueuesMoment::Rollback(number) => {
                let mut found = diagram.runs.iter().map(|run| (*run, first_rollbacks(diagram, run, number)));
                let Some((run, rollbacks)) = found.find(|(_, rollbacks)| !rollbacks.is_empty()) else {
                    return Err(Error::Input("these LPs never roll back, so choose an instant to draw".to_owned()));
                };
                let Some(&ChosenRollback { at, lane, index, .. }) = rollbacks.get(number.saturating_sub(1)) else {
                    let count = text::count(rollbacks.len() as u64, "rollback");
                    return Err(Error::Input(format!("there is no rollback {number}: these LPs have only {count}")));
                };
                let told = Narrator::new(run).tell(&Milestone { at, lane, what: MilestoneKind::Rollback(index) });
                let tables = QueuesSource { run, lane, vocabulary: diagram.vocabulary }.around_rollback(index).into();
                let sentence = format!("{}Wall-clock time {at}. {told}", prefix(run));
                Ok(Self { time: at, tables, is_one_lp: true, sentence })
            }
        }
    }

    /// The queues of each of `lanes` at `time`.
    pub fn of_lanes(run: &Recording, lanes: &[LaneId], time: WallTime, vocabulary: Vocabulary) -> Self {
        let tables = lanes.iter().map(|&lane| QueuesSource { run, lane, vocabulary }.at(time)).collect();
        Self { time, tables, is_one_lp: false, sentence: String::new() }
    }

    fn arrange(&self, width: f32, across: usize, most_details: usize) -> QueueLayout {
        let room = width - 2.0 * MARGIN;
        let panel_width = (room + BETWEEN_PANELS.x) / across as f32 - BETWEEN_PANELS.x;
        let layouts = self.tables.chunks(1).map(|own| {
            let sharing = if self.is_one_lp { &self.tables[..] } else { own };
            PanelLayout::new(sharing, if across > 1 { sharing } else { own }, panel_width, most_details)
        });
        let sentence = Sentence::new(if Parts::current().summary { &self.sentence } else { "" }, SENTENCE_SIZE, room);
        QueueLayout { across, panel_width, layouts: layouts.collect(), sentence }
    }

    /// The ways to fill `width`, side by side first.
    fn arrangements(&self, width: f32, most_details: usize) -> impl Iterator<Item = QueueLayout> {
        let most_across = ((width / NARROWEST_PANEL) as usize).min(self.tables.len()).clamp(1, 2);
        (1..=most_across).rev().map(move |across| self.arrange(width, across, most_details))
    }

    /// A width that suits a screen.
    pub fn natural_width(&self) -> f32 {
        if self.tables.len() > 1 { 900.0 } else { 600.0 }
    }

    /// The least of `widths` at which it leaves nothing out, or else the last.
    pub fn narrowest_of(&self, widths: [f32; 3]) -> f32 {
        widths.into_iter().find(|&width| self.arrange(width, 1, MOST_DETAILS).left_out() == 0).unwrap_or(widths[2])
    }

    /// The height at which it leaves out least.
    pub fn natural_height(&self, width: f32) -> f32 {
        self.arrangements(width, MOST_DETAILS).min_by_key(QueueLayout::left_out).map_or(0.0, |best| best.height())
    }

    /// Draws it on the whole of `canvas`, as large as it can be without leaving more out.
    pub fn draw(&self, canvas: &mut Canvas) {
        let size = canvas.size;
        let best_at = |factors: &[f32], most_details: usize| {
            let each = factors.iter().flat_map(|&factor| {
                self.arrangements(size.x / factor, most_details).map(move |arrangement| (factor, arrangement))
            });
            each.filter(|(factor, arrangement)| arrangement.height() * factor <= size.y + 1.0)
                .min_by_key(|(_, arrangement)| arrangement.left_out())
        };
        let factors = [2.0, 1.8, 1.6, 1.45, 1.3, 1.2, 1.1, 1.0, 0.92];
        // A paper's type is already as small as it may be.
        let factors = &factors[..factors.len() - usize::from(size.x <= WIDEST_PAPER)];
        let best = best_at(factors, MOST_DETAILS)
            .or_else(|| best_at(&[1.0], 1))
            .or_else(|| [0.9, 0.8, 0.7, 0.5, 0.3].into_iter().find_map(|factor| best_at(&[factor], 1)));
        let (factor, arrangement) = best.unwrap_or_else(|| (0.1, self.arrange(size.x * 10.0, 1, 1)));
        canvas.magnified(factor, |canvas| {
            let mut top = MARGIN + (canvas.size.y - arrangement.height()).max(0.0) * 0.4;
            let rows = self.tables.chunks(arrangement.across).zip(arrangement.layouts.chunks(arrangement.across));
            for ((tables, layouts), height) in rows.zip(arrangement.row_heights()) {
                for (index, (table, layout)) in tables.iter().zip(layouts).enumerate() {
                    let left = MARGIN + index as f32 * (arrangement.panel_width + BETWEEN_PANELS.x);
                    layout.draw(canvas, table, point(left, top));
                }
                top += height;
            }
            arrangement.sentence.draw(canvas, point(MARGIN, top - 4.0));
        });
    }
}

/// These sort in the order that they are numbered in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ChosenRollback {
    at: WallTime,
    /// Of those at one instant, the ones that the window stops for come first.
    is_free: bool,
    lane: LaneId,
    index: u32,
}

/// The rollbacks that undid something on the lanes shown, in order. Past the first `count`, some may be missing.
fn first_rollbacks(diagram: &Diagram<'_>, run: &Recording, count: usize) -> Vec<ChosenRollback> {
    let mut found = Vec::new();
    for lane in diagram.rows(run).lanes {
        let own = run.trace.lane(lane).rollbacks.iter().zip(0..);
        let undoing = own.filter(|(rollback, _)| rollback.undone > 0 || rollback.wasted > WallTime::ZERO);
        found.extend(undoing.take(count).map(|(rollback, index)| ChosenRollback {
            at: rollback.at,
            is_free: rollback.wasted == WallTime::ZERO,
            lane,
            index,
        }));
    }
    found.sort();
    found
}
