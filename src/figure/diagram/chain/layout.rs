//! Where a chain's states and transitions go. The side on which LP 2 leads is the other, turned or mirrored.

use crate::figure::diagram::nodes::{path_between, rounded_path};
use crate::figure::{Point, Rect, point};
use crate::theory::markov::{ChainKind, LabelledTransition, MarkovChain, MarkovState, SIDES};

const BOX: Point = point(54.0, 56.0);
const DEADLOCK_BOX_WIDTH: f32 = 84.0;
/// From the middle of a line of states to the top of a step's arch, and to the path of a rollback.
const ARCH: f32 = 46.0;
const ROLLBACK_PATH: f32 = 92.0;
/// From a line to the middle of the label beside it.
const BESIDE: f32 = 20.0;
const BAND_MARGIN: f32 = 8.0;
/// The room right of a band for a path that goes round it.
const DETOUR: f32 = 12.0;
const WIDEST_PITCH: f32 = 150.0;

/// Figure 6.1's states: the letter, then D, t₁ and t₂, then the place from −1 to 1 across and 0 to 1 down.
const DEADLOCK_STATES: [(char, [i32; 3], Point); 10] = [
    ('0', [0, 0, 0], point(0.0, 0.33)),
    ('A', [-1, 0, -1], point(-1.0, 0.0)),
    ('B', [1, 1, 0], point(1.0, 0.0)),
    ('C', [-1, -1, -1], point(-0.36, 0.72)),
    ('D', [1, 1, 1], point(0.36, 0.72)),
    ('E', [0, 0, -1], point(1.0, 1.0)),
    ('F', [0, 1, 0], point(-1.0, 1.0)),
    ('G', [-1, 1, -1], point(-0.62, 0.36)),
    ('H', [1, 1, -1], point(0.62, 0.36)),
    ('I', [0, 1, -1], point(0.0, 0.0)),
];

pub struct StateBox {
    pub state: MarkovState,
    pub name: String,
    pub rect: Rect,
    /// It stands for all longer leads too.
    pub is_tail: bool,
}

/// Where a transition's formula and value are written.
#[derive(Clone, Copy)]
pub enum RatePlace {
    /// On the path, wherever there is room.
    OnPath,
    At(Point),
    /// One above the path and one below.
    Astride(Point),
}

pub struct TransitionArrow {
    pub transition: LabelledTransition,
    pub path: Vec<Point>,
    pub place: RatePlace,
}

#[derive(Default)]
pub struct ChainLayout {
    pub boxes: Vec<StateBox>,
    /// An arrow from one of these leaves each state in it.
    pub bands: Vec<Rect>,
    pub arrows: Vec<TransitionArrow>,
    /// The longest lead that has a box.
    pub reach: i32,
}

/// The least size that a chain of this kind can be drawn in, and the size at which it is comfortable.
pub fn sizes(kind: ChainKind) -> [Point; 2] {
    match kind {
        ChainKind::NullMessages => [point(436.0, 176.0), point(620.0, 176.0)],
        ChainKind::Synchronising | ChainKind::Slotted => [point(436.0, 264.0), point(680.0, 264.0)],
        ChainKind::MessageWork => [point(436.0, 380.0), point(700.0, 380.0)],
        ChainKind::RollbackCost => [point(436.0, 340.0), point(700.0, 340.0)],
        ChainKind::DeadlockRecovery => [point(436.0, 400.0), point(700.0, 440.0)],
    }
}

fn signed(number: i32) -> String {
    number.to_string().replace('-', "−")
}

/// The dissertation's name for a state of Figure 4.2 or 5.1.
fn lettered(state: MarkovState, kind: ChainKind, is_tail: bool) -> String {
    let letter = match state.flags {
        [true, true] => 'B',
        [true, false] => 'R',
        [false, true] => 'S',
        _ if state.lead < 0 => 'Q',
        _ if state.lead == 0 && kind == ChainKind::MessageWork => 'N',
        _ => 'P',
    };
    let subscript = char::from_u32(u32::from('₀') + state.lead.unsigned_abs()).unwrap_or('?');
    format!("{letter}{subscript}{}", if is_tail { "…" } else { "" })
}

/// A step from one box to its neighbour, over the top if it is to the right and else underneath.
fn arch(transition: LabelledTransition, from: Point, to: Point) -> TransitionArrow {
    let way = (to.x - from.x).signum();
    let offset = |along: f32, out: f32| point(way * along, -way * out);
    let top = from.towards(to, 0.5) + offset(0.0, ARCH);
    let start = from + offset(11.0, BOX.y / 2.0 + 1.0);
    let end = to + offset(-11.0, BOX.y / 2.0 + 2.0);
    let control = top * 2.0 - start.towards(end, 0.5);
    let at = |share: f32| start.towards(control, share).towards(control.towards(end, share), share);
    let path = (0..=14u8).map(|step| f32::from(step) / 16.0).chain([1.0]).map(at).collect();
    TransitionArrow { transition, path, place: RatePlace::At(top + offset(0.0, BESIDE)) }
}

impl ChainLayout {
    pub fn new(chain: &MarkovChain, area: Rect) -> Self {
        match chain.kind {
            ChainKind::DeadlockRecovery => Self::deadlock(chain, area),
            ChainKind::MessageWork | ChainKind::RollbackCost => Self::ladder(chain, area),
            _ => Self::line(chain, area),
        }
    }

    /// The box of `state` that is nearest to `near`.
    fn find(&self, state: MarkovState, near: Point) -> Option<Rect> {
        let rects = self.boxes.iter().filter(|own| own.state == state).map(|own| own.rect);
        rects.min_by(|a, b| (a.centre() - near).length().total_cmp(&(b.centre() - near).length()))
    }

    /// Adds the arrow that `route` gives for each transition between two boxes.
    fn connect(
        &mut self,
        chain: &MarkovChain,
        route: impl Fn(&StateBox, Rect, LabelledTransition) -> Option<TransitionArrow>,
    ) {
        let mut arrows = Vec::new();
        for from in &self.boxes {
            for transition in chain.transitions(from.state) {
                arrows.extend(self.find(transition.to, from.rect.centre()).and_then(|to| route(from, to, transition)));
            }
        }
        self.arrows = arrows;
    }

    /// A state for each lead, in a row.
    fn line(chain: &MarkovChain, area: Rect) -> Self {
        let span = area.width() - BOX.x;
        let least_pitch = if span < 500.0 { 66.0 } else { 76.0 };
        let greatest = chain.greatest_lead().unwrap_or(i32::MAX);
        let reach = ((span / least_pitch / 2.0) as i32).clamp(1, MarkovState::FURTHEST).min(greatest);
        let pitch = (span / (2 * reach) as f32).min(WIDEST_PITCH);
        let state_box = |lead: i32| {
            let is_tail = lead.abs() == reach && reach < greatest;
            let sign = if !is_tail {
                ""
            } else if lead > 0 {
                "≥ "
            } else {
                "≤ "
            };
            let rect = Rect::around(area.centre() + point(lead as f32 * pitch, 0.0), BOX.x, BOX.y);
            StateBox { state: MarkovState::at(lead), name: format!("{sign}{}", signed(lead)), rect, is_tail }
        };
        let mut layout = Self { boxes: (-reach..=reach).map(state_box).collect(), reach, ..Self::default() };
        layout.connect(chain, |from, to, transition| {
            let [from, to] = [from.rect.centre(), to.centre()];
            if !transition.rolls_back {
                return Some(arch(transition, from, to));
            }
            let down = |y: f32| point(0.0, y * (from.x - to.x).signum());
            let edge = BOX.y / 2.0 + 2.0;
            let corners = [from + down(edge), from + down(ROLLBACK_PATH), to + down(ROLLBACK_PATH), to + down(edge)];
            let place = from + down(ROLLBACK_PATH + BESIDE) + point(pitch / 2.0 * (to.x - from.x).signum(), 0.0);
            Some(TransitionArrow { transition, path: rounded_path(&corners, 14.0), place: RatePlace::At(place) })
        });
        layout
    }

    /// The leads in a row, with a row above for LP 2's flag and one below for LP 1's.
    fn ladder(chain: &MarkovChain, area: Rect) -> Self {
        let has_work = chain.kind == ChainKind::MessageWork;
        let span = area.width() - BOX.x - 2.0 * (BAND_MARGIN + DETOUR);
        let reach = ((span / 200.0) as i32).clamp(2, 4);
        let pitch = (span / (2 * reach) as f32).min(WIDEST_PITCH);
        let row = if has_work { 156.0 } else { 132.0 };
        // Right and down on LP 1's side are left and up on LP 2's.
        let at = |side: i32, x: f32, y: f32| area.centre() + point(x, y) * side as f32;
        let mut layout = Self { reach, ..Self::default() };
        let mut add = |state: MarkovState, centre| {
            let is_tail = state.lead.abs() == reach;
            let rect = Rect::around(centre, BOX.x, BOX.y);
            layout.boxes.push(StateBox { state, name: lettered(state, chain.kind, is_tail), rect, is_tail });
        };
        (-reach..=reach).for_each(|lead| add(MarkovState::at(lead), at(1, lead as f32 * pitch, 0.0)));
        for (leader, side) in SIDES.into_iter().enumerate() {
            for lead in 0..=reach {
                add(MarkovState::at(side * lead).flagged(1 - leader, true), at(side, lead as f32 * pitch, -row));
            }
            if has_work {
                add(MarkovState { flags: [true; 2], ..MarkovState::default() }, at(side, 1.5 * pitch, row));
            }
        }
        let near = pitch - BOX.x / 2.0 - BAND_MARGIN;
        let far = reach as f32 * pitch + BOX.x / 2.0 + BAND_MARGIN;
        let edge = BOX.y / 2.0 + BAND_MARGIN;
        let band_bottom = if has_work { ARCH + 2.0 * BESIDE } else { 52.0 };
        for side in SIDES {
            let band = |top: f32, bottom: f32| {
                Rect::around(at(side, (near + far) / 2.0, (top + bottom) / 2.0), far - near, bottom - top)
            };
            layout.bands.push(band(if has_work { -edge } else { -band_bottom }, band_bottom));
            layout.bands.extend((!has_work).then(|| band(-row - edge, -row + edge)));
        }
        layout.connect(chain, |from, to, transition| {
            let start = from.rect.centre();
            let end = to.centre();
            let side = from.state.lead.signum();
            let is_level = (start.y - end.y).abs() < 1.0;
            let is_flagged = from.state.flags != [false; 2];
            let middle = start.towards(end, 0.5);
            let beside_target = BOX.x / 2.0 + 2.0;
            let (path, place) = match transition.rolls_back {
                // The first state of a band speaks for them all.
                true if from.state.lead.abs() > 1 => return None,
                true if transition.to.flags == [true; 2] => {
                    let path = [band_bottom, row - BOX.y / 2.0 - 2.0].map(|y| at(side, 1.5 * pitch, y));
                    (path.to_vec(), RatePlace::At(path[0].towards(path[1], 0.5) + point(34.0 * side as f32, 0.0)))
                }
                true if has_work => {
                    let x = near + 14.0;
                    let corners =
                        [at(side, x, band_bottom), at(side, x, row - 20.0), at(side, beside_target, row - 20.0)];
                    (rounded_path(&corners, 12.0), RatePlace::At(at(side, x - 32.0, band_bottom + 22.0)))
                }
                true if is_flagged => {
                    let x = far + DETOUR;
                    let y = row + 12.0;
                    let corners = [at(side, far, -row), at(side, x, -row), at(side, x, y), at(side, beside_target, y)];
                    (rounded_path(&corners, 12.0), RatePlace::Astride(at(side, far - 30.0, y)))
                }
                true => {
                    let x = 1.25 * pitch;
                    let corners =
                        [at(side, x, band_bottom), at(side, x, row - 12.0), at(side, beside_target, row - 12.0)];
                    (rounded_path(&corners, 12.0), RatePlace::At(at(side, x + 28.0, band_bottom + 28.0)))
                }
                // Each copy of B₀ has the way out that is near it.
                false if from.state.flags == [true; 2] && !is_level => return None,
                false if from.state.flags == [true; 2] => {
                    let outwards = (start.y - area.centre().y).signum();
                    (path_between(from.rect, to, 0.0), RatePlace::At(middle + point(0.0, outwards * BESIDE)))
                }
                false if !is_level => (path_between(from.rect, to, 0.0), RatePlace::OnPath),
                false if !is_flagged && !has_work => {
                    let up = |y: f32| point(0.0, -y * (end.x - start.x).signum());
                    let path = path_between(from.rect, to, 0.0).into_iter().map(|at| at + up(8.0)).collect();
                    (path, RatePlace::At(middle + up(8.0 + BESIDE)))
                }
                false if transition.to.lead.abs() < from.state.lead.abs() => return Some(arch(transition, start, end)),
                false => (path_between(from.rect, to, 0.0), RatePlace::Astride(middle)),
            };
            Some(TransitionArrow { transition, path, place })
        });
        layout
    }

    fn deadlock(chain: &MarkovChain, area: Rect) -> Self {
        let across = ((area.width() - DEADLOCK_BOX_WIDTH) / 2.0).min(380.0);
        let down = (area.height() - BOX.y).min(460.0);
        let state_box = |(letter, [lead, first, second], place): (char, [i32; 3], Point)| {
            let centre = area.centre() + point(place.x * across, (place.y - 0.5) * down);
            StateBox {
                state: MarkovState { beliefs: [first, second], ..MarkovState::at(lead) },
                name: format!("{letter}: {}", [lead, first, second].map(signed).join(",")),
                rect: Rect::around(centre, DEADLOCK_BOX_WIDTH, BOX.y),
                is_tail: false,
            }
        };
        let mut layout = Self { boxes: DEADLOCK_STATES.map(state_box).into(), reach: 1, ..Self::default() };
        layout.connect(chain, |from, to, transition| {
            let is_two_way = chain.transitions(transition.to).iter().any(|back| back.to == from.state);
            let path = path_between(from.rect, to, if is_two_way { 19.0 } else { 0.0 });
            Some(TransitionArrow { transition, path, place: RatePlace::OnPath })
        });
        layout
    }
}
