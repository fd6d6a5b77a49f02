//! How each kind of thing in a diagram looks. The lanes and the legend both draw from here, so they agree.

use crate::figure::{Canvas, Color, Palette, Point, Rect, Shape, Stroke, point};

/// Every kind differs from the others in pattern, and not only in colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Committed,
    Speculative,
    /// What the legend calls the speculative look where nothing is ever undone.
    Uncommitted,
    Undone,
    Abandoned,
    /// In the legend it stands for the next two as well.
    Instant,
    InstantSpeculative,
    InstantUndone,
    Rollback,
    Waiting,
    StartedSafe,
    StartedModerate,
    StartedOptimistic,
    Message,
    FalseMessage,
    Antimessage,
    Kept,
    Null,
    Request,
    Answer,
    Held,
    Dropped,
    Notice,
    LinkRequest,
    Grant,
    LinkClosed,
    Discarded,
    Handover,
    Barrier,
    Checkpoint,
    Processor,
    Deadlock,
    WaitsFor,
    Change,
    Late,
    GvtRequest,
    GvtStop,
    GvtReport,
    GvtCount,
    GvtResult,
    Acknowledgement,
    MarkedAcknowledgement,
    Token,
    RedLp,
    RedMessage,
    Missed,
    Violation,
    CausalityError,
    Value,
    WrongValue,
    PendingOutput,
    ReleasedOutput,
    WithdrawnOutput,
    Predecessor,
    Antecedent,
    Critical,
    LowerBound,
    GunterBound,
}

pub struct LabelColors {
    pub text: Color,
    pub background: Color,
}

/// The width of an event that takes no time.
pub const DOT: f32 = 7.0;

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Committed => "committed",
            Self::Speculative => "speculative",
            Self::Uncommitted => "not yet committed",
            Self::Undone => "undone",
            Self::Abandoned => "abandoned",
            Self::Instant | Self::InstantSpeculative | Self::InstantUndone => "instant event",
            Self::Rollback => "rollback",
            Self::Waiting => "waiting",
            Self::Message => "message",
            Self::FalseMessage => "false message",
            Self::Antimessage => "antimessage",
            Self::Kept => "kept",
            Self::Null => "null message",
            Self::Request => "request",
            Self::Answer => "answer",
            Self::Held => "held back",
            Self::Dropped => "dropped",
            Self::Processor => "on processor P",
            Self::Deadlock => "deadlock",
            Self::Notice => "protocol's notice",
            Self::LinkRequest => "link request",
            Self::Grant => "grant",
            Self::LinkClosed => "link-closed",
            Self::Discarded => "discarded",
            Self::StartedSafe => "started safe",
            Self::StartedModerate => "moderate",
            Self::StartedOptimistic => "optimistic",
            Self::Handover => "state for the next phase",
            Self::Barrier => "barrier",
            Self::Checkpoint => "state saved",
            Self::WaitsFor => "waits for",
            Self::Change => "parameter change",
            Self::Late => "worker late",
            Self::GvtRequest => "request",
            Self::GvtStop => "stop and count",
            Self::GvtReport => "report",
            Self::GvtCount => "minimum, and sent less received",
            Self::GvtResult => "result",
            Self::Acknowledgement => "acknowledgement",
            Self::MarkedAcknowledgement => "marked acknowledgement",
            Self::Token => "token's cut, with totals so far",
            Self::RedLp => "LP is red",
            Self::RedMessage => "red message",
            Self::Missed => "in no report",
            Self::Violation => "estimate above GVT",
            Self::CausalityError => "causality error",
            Self::Value => "value",
            Self::WrongValue => "wrong value",
            Self::PendingOutput => "output pending",
            Self::ReleasedOutput => "output released",
            Self::WithdrawnOutput => "output withdrawn",
            Self::Predecessor => "predecessor",
            Self::Antecedent => "antecedent",
            Self::Critical => "critical path",
            Self::LowerBound => "lower bound: the busiest LP's work",
            Self::GunterBound => "Gunter: the longest chain of true dependences",
        }
    }

    /// The line of an arrow of this kind, or the colour of a bar.
    pub fn stroke(self, palette: &Palette) -> Stroke {
        match self {
            Self::Committed | Self::Instant | Self::InstantSpeculative => Stroke::solid(palette.committed, 1.0),
            Self::Speculative | Self::Uncommitted => Stroke::solid(palette.tint(palette.committed, 0.35), 1.0),
            Self::Undone | Self::InstantUndone => Stroke::solid(palette.undone, 1.0),
            Self::Abandoned => Stroke { dash: Some((4.0, 2.5)), ..Stroke::solid(palette.undone, 1.5) },
            Self::Rollback => Stroke::solid(palette.rollback, 1.0),
            Self::Waiting => Stroke::solid(palette.waiting, 1.0),
            Self::Message | Self::Antecedent => Stroke::solid(palette.ink, 1.6),
            Self::FalseMessage | Self::Predecessor => Stroke::solid(palette.tint(palette.muted, 0.8), 1.0),
            Self::Antimessage => Stroke::solid(palette.rollback, 1.6).dashed(),
            Self::Kept => Stroke::solid(palette.gvt, 2.4),
            Self::Null | Self::Answer => Stroke::solid(palette.series(4), 1.1).dotted(),
            Self::Held => Stroke::solid(palette.ink, 1.6).dotted(),
            Self::Notice | Self::Request => Stroke { dash: Some((2.5, 2.0)), ..Stroke::solid(palette.critical, 1.2) },
            Self::LinkRequest => Stroke { dash: Some((7.0, 3.0)), ..Stroke::solid(palette.series(4), 2.2) },
            Self::Grant => Stroke::solid(palette.series(4), 2.6),
            Self::LinkClosed => Stroke { dash: Some((2.5, 2.5)), ..Stroke::solid(palette.rollback, 2.2) },
            Self::Discarded => Stroke::solid(palette.rollback, 1.5),
            Self::StartedSafe => Stroke::solid(palette.gvt, 3.0),
            Self::StartedModerate => Stroke { dash: Some((7.0, 2.5)), ..Stroke::solid(palette.series(3), 3.0) },
            Self::StartedOptimistic => Stroke { dash: Some((2.0, 2.5)), ..Stroke::solid(palette.critical, 3.0) },
            Self::Handover => Stroke { dash: Some((9.0, 3.0)), ..Stroke::solid(palette.committed, 1.3) },
            Self::Barrier | Self::Checkpoint => Stroke::solid(palette.ink, 2.6),
            Self::Dropped => Stroke::solid(palette.rollback, 1.6),
            Self::Processor => Stroke::solid(palette.series(2), 2.0),
            Self::Deadlock => Stroke::solid(palette.rollback, 1.3).dotted(),
            Self::WaitsFor => Stroke::solid(palette.rollback, 1.3),
            Self::Change => Stroke { dash: Some((8.0, 3.0)), ..Stroke::solid(palette.critical, 1.8) },
            Self::Late => Stroke { dash: Some((1.5, 1.5)), ..Stroke::solid(palette.rollback, 3.0) },
            Self::GvtRequest | Self::GvtStop => Stroke::solid(palette.gvt, 1.2).dotted(),
            Self::GvtReport | Self::GvtCount => Stroke::solid(palette.gvt, 1.1),
            Self::GvtResult => Stroke { dash: Some((7.0, 3.0)), ..Stroke::solid(palette.gvt, 1.0) },
            Self::Acknowledgement => Stroke { dash: Some((3.0, 2.0)), ..Stroke::solid(palette.committed, 1.1) },
            Self::MarkedAcknowledgement => Stroke { dash: Some((3.0, 2.0)), ..Stroke::solid(palette.critical, 2.2) },
            Self::Token => Stroke::solid(palette.gvt, 2.4),
            Self::RedLp | Self::Violation => Stroke::solid(red(palette), 1.0),
            Self::RedMessage => Stroke::solid(red(palette), 2.4),
            Self::Missed => Stroke::solid(palette.tint(red(palette), 0.3), 9.0),
            Self::CausalityError => Stroke::solid(palette.rollback, 2.4),
            Self::Value => Stroke::solid(palette.committed, 1.6),
            Self::WrongValue | Self::WithdrawnOutput => Stroke::solid(palette.rollback, 1.3),
            Self::PendingOutput => Stroke { dash: Some((3.0, 2.0)), ..Stroke::solid(palette.gvt, 1.3) },
            Self::ReleasedOutput => Stroke::solid(palette.gvt, 1.3),
            Self::Critical => Stroke::solid(palette.critical, 2.6),
            Self::LowerBound => Stroke::solid(palette.muted, 1.4).dashed(),
            Self::GunterBound => Stroke::solid(palette.gvt, 1.6).dotted(),
        }
    }

    /// The colours of a label on or beside a thing of this kind.
    pub fn label_colors(self, palette: &Palette) -> LabelColors {
        let color = self.stroke(palette).color;
        let on_paper = |text| LabelColors { text, background: palette.paper };
        let ink_on = |background| LabelColors { text: palette.ink, background };
        match self {
            Self::Committed | Self::Speculative if palette.is_monochrome => on_paper(palette.ink),
            Self::Committed => LabelColors { text: palette.paper, background: color },
            Self::Speculative => ink_on(palette.tint(color, 0.25)),
            Self::Undone => ink_on(palette.tint(color, 0.1)),
            Self::Waiting => ink_on(color),
            Self::Abandoned | Self::FalseMessage => on_paper(palette.muted),
            Self::Null | Self::Answer | Self::LinkRequest | Self::Grant => on_paper(color.towards(palette.ink, 0.25)),
            _ => on_paper(color),
        }
    }

    /// Draws a stretch of work of this kind in a lane's `band`.
    pub fn bar(self, canvas: &mut Canvas, band: Rect, is_plain: bool) {
        let palette = canvas.palette.clone();
        let color = self.stroke(&palette).color;
        let radius = (band.height() / 6.0).min(band.width() / 2.0);
        let thin = |share: f32| Rect::around(band.centre(), band.width(), band.height() * share);
        let outline = band.grown(-(band.width() / 2.0).min(0.7));
        match self {
            Self::Rollback => canvas.fill(thin(0.42), radius.min(2.0), color),
            Self::Waiting => canvas.fill(thin(0.62), radius.min(2.0), color),
            Self::RedLp => canvas.fill(band, 0.0, palette.tint(color, 0.22)),
            Self::Abandoned if is_plain => canvas.fill(band, 0.0, palette.tint(color, 0.4)),
            _ if is_plain => canvas.fill(band, 0.0, color),
            Self::Committed | Self::Undone if band.width() < 4.0 => canvas.fill(band, 0.0, color),
            Self::Committed | Self::Speculative if palette.is_monochrome => {
                let edge = Stroke::solid(palette.ink, 1.2);
                canvas.frame(
                    outline,
                    0.0,
                    Some(palette.paper),
                    if self == Self::Committed { edge } else { edge.dotted() },
                );
            }
            Self::Speculative => {
                canvas.frame(outline, radius, Some(palette.tint(color, 0.25)), Stroke::solid(palette.committed, 1.4));
            }
            Self::Undone => {
                canvas.fill(band, radius, palette.tint(color, 0.1));
                canvas.hatch(band.grown(-1.0), Stroke::solid(color, 1.1));
                canvas.frame(band.grown(-0.6), radius, None, Stroke::solid(color, 1.2));
            }
            Self::Abandoned => {
                // Not every writer can dash the edge of a box.
                let Rect { left, top, right, bottom } = outline;
                let points = vec![point(right, top), point(left, top), point(left, bottom), point(right, bottom)];
                canvas.fill(band, 0.0, palette.paper);
                canvas.shapes.push(Shape::Line { points, stroke: self.stroke(&palette) });
            }
            _ => canvas.fill(band, radius, color),
        }
    }

    /// Draws an event of this kind that took no time.
    pub fn dot(self, canvas: &mut Canvas, dot: Rect) {
        let palette = canvas.palette.clone();
        let stroke = Stroke { width: 1.4, ..self.stroke(&palette) };
        canvas.fill(dot.grown(1.2), dot.width(), palette.paper);
        canvas.frame(dot.grown(-0.3), dot.width(), (self == Self::Instant).then_some(stroke.color), stroke);
        if self == Self::InstantUndone {
            canvas.line(point(dot.left, dot.bottom), point(dot.right, dot.top), Stroke { width: 1.1, ..stroke });
        }
    }
}

/// Mattern's red must look red, and no colour of the palette does.
fn red(palette: &Palette) -> Color {
    palette.rollback.towards(palette.critical, 0.5)
}

/// The sign of a saved state, with its point at `tip`.
pub fn draw_saved_state(canvas: &mut Canvas, tip: Point) {
    canvas.shapes.push(Shape::Polygon {
        points: vec![tip, tip + point(-4.0, -7.0), tip + point(4.0, -7.0)],
        fill: canvas.palette.ink,
    });
    canvas.occupy(Rect::around(tip - point(0.0, 3.5), 8.0, 7.0));
}

/// The sign of a message that was dropped while it was held.
pub fn draw_dropped(canvas: &mut Canvas, centre: Point) {
    for slope in [-3.5, 3.5] {
        canvas.line(centre - point(3.5, slope), centre + point(3.5, slope), Mark::Dropped.stroke(&canvas.palette));
    }
    canvas.occupy(Rect::around(centre, 7.0, 7.0));
}

/// The sign of a message that was stamped after the end of a cluster.
pub fn draw_discarded(canvas: &mut Canvas, centre: Point) {
    let stroke = Mark::Discarded.stroke(&canvas.palette);
    let ring = Rect::around(centre, 11.0, 11.0);
    canvas.frame(ring, 5.5, Some(canvas.palette.paper), stroke);
    canvas.line(centre + point(-3.7, 3.7), centre + point(3.7, -3.7), stroke);
    canvas.occupy(ring);
}
