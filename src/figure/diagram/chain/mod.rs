//! A run's Markov chain: each state with its measured and its predicted share of time, and each transition's rate.

mod layout;
#[cfg(test)]
mod tests;

use layout::{ChainLayout, RatePlace, StateBox, TransitionArrow};

use super::Diagram;
use super::nodes::{self, LINE, MARGIN, TYPE};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::WallTime;
use crate::figure::canvas::font;
use crate::figure::{Canvas, Color, Palette, Parts, Point, Rect, Stroke, Text, TextAlign, point};
use crate::measure::ChainReading;
use crate::theory::markov::{ChainKind, MarkovChain, MarkovState, StateShares, gathered};

/// It is drawn no more than this many times its usual size.
const GREATEST_MAGNIFICATION: f32 = 1.4;
/// The least share that is written as more than zero.
const LEAST_SHARE: f64 = 0.0005;
const MEASURED: &str = "measured share of time";

/// The chain of a diagram's first run, as far as the diagram knows it.
pub struct ChainFigure<'a> {
    title: &'a str,
    reading: ChainReading<'a>,
    /// The state at the playhead, if there is one.
    current: Option<MarkovState>,
}

fn percent(share: f64) -> String {
    if share > 1.0 - LEAST_SHARE { "100%".to_owned() } else { format!("{:.1}%", (100.0 * share).abs()) }
}

/// What the states' names and the formulas mean.
fn explanation(chain: &MarkovChain) -> String {
    let lead = "A state is LP1's lead over LP2.";
    let ladder = |flag: &str, others: &str| {
        format!(
            "P: LP1 leads by the subscript. Q: LP2 does. S: LP2 {flag}. R: LP1 {others} \
             An arrow from a shaded band leaves each state in it."
        )
    };
    let states = match chain.kind {
        ChainKind::NullMessages => return format!("{lead} The leader waits at {}.", chain.k + 1),
        ChainKind::Synchronising if chain.k > 0 => format!("{lead} A rollback leaves a lead of {}.", chain.k),
        ChainKind::Synchronising => lead.to_owned(),
        ChainKind::Slotted => {
            format!("{lead} Chances are per slot. A₁, A₂: that LP alone finishes. A₃: both do. Staying is not drawn.")
        }
        ChainKind::MessageWork => ladder("handles a message", "does. N: neither. B (drawn twice): both."),
        ChainKind::RollbackCost => ladder("has just been rolled back", "has."),
        ChainKind::DeadlockRecovery => {
            "A state is LP1's lead, then what LP1 and LP2 believe it to be. G, H and I are deadlocks.".to_owned()
        }
    };
    let saving = if chain.c == 1.0 { String::new() } else { format!(" Rates are over c = {}.", text::number(chain.c)) };
    format!("{states} q\u{304} = 1−q.{saving}")
}

impl<'a> ChainFigure<'a> {
    pub fn new(diagram: &Diagram<'a>) -> Result<Self> {
        let run = diagram.runs[0];
        let meter = run.chain.as_ref().ok_or_else(|| Error::Input("this run has no Markov chain".to_owned()))?;
        let known_at = diagram.known_at.unwrap_or(WallTime::NEVER);
        // Once the run is over, its LPs have stopped in no state of the chain.
        let last = run.finished_at().map_or(run.trace.until, |finish| finish - WallTime::TICK);
        Ok(Self {
            title: &run.title,
            reading: meter.read(&run.trace, &run.setup, &run.epochs, known_at),
            current: diagram.playhead.map(|time| meter.state_at(&run.trace, time.min(last))),
        })
    }

    fn notes(&self, width: f32) -> Vec<String> {
        if !Parts::current().legend {
            return Vec::new();
        }
        let theory = self.reading.theory;
        let why_none = theory.predicted.as_ref().err().map_or("", String::as_str);
        font::wrap(&format!("{} {why_none}", explanation(&theory.chain)), TYPE, false, width - 2.0 * MARGIN)
    }

    /// The height of the key and the notes under it.
    fn key_height(&self, width: f32) -> f32 {
        if Parts::current().legend { LINE * (self.notes(width).len() + 1) as f32 } else { 0.0 }
    }

    /// The height of all but the states, on a canvas of this `width`.
    fn text_height(&self, width: f32) -> f32 {
        nodes::heading_height(width - 2.0 * MARGIN) + self.key_height(width) + 3.0 * MARGIN
    }

    pub fn natural_height(&self, width: f32) -> f32 {
        let [least, comfortable] = layout::sizes(self.reading.theory.chain.kind);
        let factor = if width < least.x + 2.0 * MARGIN { nodes::PAPER_MAGNIFICATION } else { 1.0 };
        factor * (self.text_height(width / factor) + comfortable.y + 1.0)
    }

    /// Draws it on the whole of `canvas`.
    pub fn draw(&self, canvas: &mut Canvas) {
        let [least, comfortable] = layout::sizes(self.reading.theory.chain.kind);
        let fits = |factor: &f32| {
            let size = canvas.size * factor.recip();
            let needed = if *factor > 1.0 { comfortable } else { least };
            size.x >= needed.x + 2.0 * MARGIN && size.y >= needed.y + self.text_height(size.x)
        };
        let factors = (8..=(40.0 * GREATEST_MAGNIFICATION) as u8).rev().map(|fortieths| f32::from(fortieths) / 40.0);
        let factor = factors.into_iter().find(fits).unwrap_or(0.2);
        canvas.magnified(factor, |page| self.draw_at_usual_size(page));
    }

    fn draw_at_usual_size(&self, canvas: &mut Canvas) {
        let palette = canvas.palette.clone();
        let page = Rect::new(MARGIN, 0.0, canvas.size.x - MARGIN, canvas.size.y);
        let notes = self.notes(canvas.size.x);
        let key_top = page.bottom - MARGIN - self.key_height(canvas.size.x);
        let area = Rect { top: nodes::heading_height(page.width()) + MARGIN, bottom: key_top - MARGIN, ..page };
        let layout = ChainLayout::new(&self.reading.theory.chain, area);
        let measured = gathered(self.reading.measured.clone(), layout.reach);
        let predicted = self.reading.theory.predicted.clone().ok().map(|shares| gathered(shares, layout.reach));

        nodes::draw_heading(canvas, page, self.title, &self.details(&layout, &measured));
        layout.bands.iter().for_each(|band| canvas.fill(*band, 12.0, palette.tint(palette.muted, 0.11)));
        let rates = layout.arrows.iter().map(|arrow| arrow.transition.rate.value);
        let fastest = rates.filter(|rate| rate.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
        for arrow in &layout.arrows {
            let width = 1.0 + 1.3 * (arrow.transition.rate.value / fastest).min(1.0) as f32;
            canvas.arrow(arrow.path.clone(), Stroke::solid(arrow.color(&palette), width));
        }
        for state_box in &layout.boxes {
            let share = |shares: &StateShares| shares.get(&state_box.state).copied().unwrap_or(0.0);
            let is_current = self.current.is_some_and(|state| state.within(layout.reach) == state_box.state);
            let so_far = (!measured.is_empty()).then(|| share(&measured));
            state_box.draw(canvas, so_far, predicted.as_ref().map(share), is_current);
        }
        draw_rates(canvas, &layout);
        if Parts::current().legend {
            self.draw_key(canvas, point(page.left, key_top + LINE / 2.0));
        }
        for (line, row) in notes.into_iter().zip(1u8..) {
            let at = point(page.left, key_top + LINE * (f32::from(row) + 0.5));
            canvas.text(Text::new(at, line, TYPE, palette.muted).anchored(TextAlign::Start));
        }
    }

    /// What was measured, and how much of it has no box. A setting that theory leaves out can lead to other states.
    fn details(&self, layout: &ChainLayout, measured: &StateShares) -> Vec<String> {
        let has_box = |state: &MarkovState| layout.boxes.iter().any(|own| own.state == *state);
        let elsewhere: f64 = measured.iter().filter(|(state, _)| !has_box(state)).map(|(_, share)| share).sum();
        let elsewhere = (elsewhere >= LEAST_SHARE).then(|| format!("{} in other states", percent(elsewhere)));
        let span = &self.reading.span;
        elsewhere.into_iter().chain([format!("wall clock {} to {}", span.start, span.end)]).collect()
    }

    fn draw_key(&self, canvas: &mut Canvas, left: Point) {
        let palette = canvas.palette.clone();
        let write = |at, words: &str, color| Text::new(at, words, TYPE, color).anchored(TextAlign::Start);
        let measured = write(left, MEASURED, measured_color(&palette)).bold();
        let mut at = left + point(measured.width() + 6.0, 0.0);
        canvas.text(measured);
        if self.reading.theory.predicted.is_ok() {
            let predicted = write(at, "and below it the predicted", palette.muted);
            at.x += predicted.width();
            canvas.text(predicted);
        }
        if self.current.is_some() {
            canvas.fill(Rect::around(at + point(26.0, 0.0), 16.0, 14.0), 4.0, palette.focus);
            canvas.text(write(at + point(39.0, 0.0), "now", palette.muted));
        }
    }
}

fn measured_color(palette: &Palette) -> Color {
    if palette.is_monochrome { palette.ink } else { palette.committed }
}

impl StateBox {
    fn draw(&self, canvas: &mut Canvas, measured: Option<f64>, predicted: Option<f64>, is_current: bool) {
        let palette = canvas.palette.clone();
        let strength = 0.3 * measured.unwrap_or(0.0).sqrt() as f32;
        let fill = if is_current { palette.focus } else { palette.tint(palette.committed, strength) };
        let edge = match self.state.is_deadlock() {
            true => Stroke::solid(palette.rollback, 2.4),
            false => Stroke::solid(if is_current { palette.focus } else { palette.muted }, 1.2),
        };
        if self.is_tail {
            // The states that it stands for show from behind it.
            let behind = self.rect.centre() + point(4.0 * self.state.lead.signum() as f32, 0.0);
            let behind = Rect::around(behind, self.rect.width(), self.rect.height() - 8.0);
            canvas.frame(behind, 10.0, Some(palette.paper), Stroke::solid(palette.muted, 1.0));
        }
        canvas.frame(self.rect, 12.0, Some(fill), edge);
        canvas.occupy(self.rect.grown(3.0));
        let write = |down: f32, words: String, color| {
            Text::new(
                self.rect.centre() + point(0.0, down),
                words,
                TYPE,
                if is_current { palette.paper } else { color },
            )
        };
        let share = |share: Option<f64>| share.map_or("–".to_owned(), percent);
        canvas.text(write(-16.5, self.name.clone(), palette.ink).bold());
        canvas.text(write(0.5, share(measured), measured_color(&palette)).bold());
        canvas.text(write(16.5, share(predicted), palette.muted));
    }
}

impl TransitionArrow {
    fn color(&self, palette: &Palette) -> Color {
        if self.transition.rolls_back { palette.rollback } else { palette.muted }
    }
}

/// Writes each transition's formula above its value. Those on the shortest paths choose their places first.
fn draw_rates(canvas: &mut Canvas, layout: &ChainLayout) {
    let palette = canvas.palette.clone();
    let paths: Vec<&[Point]> = layout.arrows.iter().map(|arrow| &arrow.path[..]).collect();
    let mut order: Vec<usize> = (0..paths.len()).collect();
    order.sort_by_key(|&index| {
        let is_free = matches!(layout.arrows[index].place, RatePlace::OnPath);
        (is_free, (paths[index][0] - paths[index][paths[index].len() - 1]).length() as u32)
    });
    for index in order {
        let arrow = &layout.arrows[index];
        let rate = &arrow.transition.rate;
        let value = text::number(rate.value);
        let (centre, apart) = match arrow.place {
            RatePlace::At(centre) => (centre, 8.0),
            RatePlace::Astride(centre) => (centre, 11.5),
            RatePlace::OnPath => {
                let width = font::width(&rate.formula, TYPE, false).max(font::width(&value, TYPE, false));
                let size = point(width + 3.0, 33.0);
                let middle = || Rect::around(nodes::point_along(&arrow.path, 0.5), size.x, size.y);
                let place = nodes::place_on(canvas, &paths, index, 0.47, size).unwrap_or_else(middle);
                canvas.fill(place, 4.0, palette.paper);
                (place.centre(), 8.0)
            }
        };
        let ink = if arrow.transition.rolls_back { palette.rollback } else { palette.ink };
        canvas.text(Text::new(centre - point(0.0, apart), &rate.formula, TYPE, ink));
        canvas.text(Text::new(centre + point(0.0, apart), value, TYPE, arrow.color(&palette)));
    }
}
