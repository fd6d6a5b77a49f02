//! Steady states of continuous-time Markov chains over the lead of one processor over another.

use nalgebra::{DMatrix, DVector, RowDVector};

use super::Lead;

/// A way out of a state.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    pub rate: f64,
    pub lead: i32,
    pub phase: usize,
    /// The slower processor moves on a step.
    pub progress: bool,
}

/// A chain whose states are a lead, which is positive when LP 1 is ahead, and a phase.
///
/// From `boundary` outwards the transitions must be the same at every lead: one step out, one step in,
/// none, or a jump to one fixed lead inside the boundary. The tails are then matrix-geometric
/// (Neuts 1981), so nothing is truncated.
pub struct Chain<F> {
    pub boundary: i32,
    pub phases: usize,
    /// The transitions out of a lead and a phase.
    pub transitions: F,
}

/// The long-run behaviour of a [`Chain`].
pub struct SteadyState {
    /// Steps of the slower processor per unit of time.
    pub progress: f64,
    pub lead: Lead,
    /// The chance of each phase.
    pub phases: Vec<f64>,
    /// The chance of each state within the boundary, by lead and then by phase.
    pub within: Vec<f64>,
    /// For each LP, the chance of each phase while it leads by more than the boundary.
    pub beyond: [Vec<f64>; 2],
    /// The chance of each phase with the LPs level.
    pub level: RowDVector<f64>,
    /// Where LP 1 leads, and where LP 2 does.
    pub tails: Vec<GeometricTail>,
}

/// The chance of each phase at each lead, from the boundary outwards.
pub struct GeometricTail {
    /// At the boundary.
    pub edge: RowDVector<f64>,
    /// The chances at each lead are those at the lead before, times this.
    pub ratio: DMatrix<f64>,
}

impl GeometricTail {
    /// The chances at the boundary, one step beyond it, and so on for ever.
    pub fn outwards(&self) -> impl Iterator<Item = RowDVector<f64>> {
        std::iter::successors(Some(self.edge.clone()), |chances| Some(chances * &self.ratio))
    }
}

/// One tail: the chances at each lead are those at the lead before, times `ratio`.
struct Tail {
    ratio: DMatrix<f64>,
    /// (I − ratio)⁻¹.
    sum: DMatrix<f64>,
}

impl<F: Fn(i32, usize) -> Vec<Transition>> Chain<F> {
    fn index(&self, lead: i32, phase: usize) -> usize {
        (lead + self.boundary) as usize * self.phases + phase
    }

    /// `None` if its equations are singular.
    pub fn solve(&self) -> Option<SteadyState> {
        let boundary = self.boundary;
        let phases = self.phases;
        let size = self.index(boundary, phases);
        let tails = [self.tail(1)?, self.tail(-1)?];
        let mut generator = DMatrix::zeros(size, size);
        let mut weights = DVector::from_element(size, 1.0);
        for (lead, phase) in (-boundary..=boundary).flat_map(|lead| (0..phases).map(move |phase| (lead, phase))) {
            for transition in (self.transitions)(lead, phase) {
                generator[(self.index(lead, phase), self.index(lead, phase))] -= transition.rate;
                if transition.lead.abs() <= boundary {
                    generator[(self.index(lead, phase), self.index(transition.lead, transition.phase))] +=
                        transition.rate;
                }
            }
        }
        // Fold each tail's weight and its returns into the boundary state that it grows from.
        for (tail, side) in tails.iter().zip([1, -1]) {
            let beyond = &tail.ratio * &tail.sum;
            let far = side * (boundary + 2);
            for (from, via) in (0..phases).flat_map(|from| (0..phases).map(move |via| (from, via))) {
                let row = self.index(side * boundary, from);
                weights[row] += beyond[(from, via)];
                for transition in (self.transitions)(far, via) {
                    if transition.lead == far - side {
                        generator[(row, self.index(side * boundary, transition.phase))] +=
                            tail.ratio[(from, via)] * transition.rate;
                    } else if transition.lead.abs() <= boundary {
                        generator[(row, self.index(transition.lead, transition.phase))] +=
                            beyond[(from, via)] * transition.rate;
                    }
                }
            }
        }
        Some(self.summarise(&balance(generator, &weights)?, &tails))
    }

    /// Logarithmic reduction (Latouche and Ramaswami 1993), which converges even near a runaway.
    fn tail(&self, side: i32) -> Option<Tail> {
        let far = side * (self.boundary + 2);
        let identity = DMatrix::<f64>::identity(self.phases, self.phases);
        let [mut inward, mut stay, mut outward] = [(); 3].map(|()| DMatrix::zeros(self.phases, self.phases));
        for phase in 0..self.phases {
            for transition in (self.transitions)(far, phase) {
                stay[(phase, phase)] -= transition.rate;
                match (transition.lead - far) * side {
                    -1 => inward[(phase, transition.phase)] += transition.rate,
                    0 => stay[(phase, transition.phase)] += transition.rate,
                    1 => outward[(phase, transition.phase)] += transition.rate,
                    _ => {}
                }
            }
        }
        let leave = (-&stay).try_inverse()?;
        let mut down = &leave * &inward;
        let mut up = &leave * &outward;
        let mut first_return = down.clone();
        let mut climb = up.clone();
        for _ in 0..64 {
            if climb.amax() * down.amax() < 1e-18 {
                break;
            }
            let loops = (&identity - &down * &up - &up * &down).try_inverse()?;
            down = &loops * &down * &down;
            up = &loops * &up * &up;
            first_return += &climb * &down;
            climb *= &up;
        }
        let ratio = &outward * (-stay - &outward * first_return).try_inverse()?;
        Some(Tail { sum: (identity - &ratio).try_inverse()?, ratio })
    }

    fn summarise(&self, chances: &DVector<f64>, tails: &[Tail; 2]) -> SteadyState {
        let at = |lead: i32| -> RowDVector<f64> { chances.rows(self.index(lead, 0), self.phases).transpose() };
        let lead = Lead { level: at(0).sum(), by: [Vec::new(), Vec::new()], chance: [0.0; 2], mean: [0.0; 2] };
        let mut state = SteadyState {
            progress: 0.0,
            lead,
            phases: vec![0.0; self.phases],
            within: chances.iter().copied().collect(),
            beyond: Default::default(),
            level: at(0),
            tails: Vec::new(),
        };
        let mut count = |lead: i32, chances: &RowDVector<f64>| {
            for (phase, chance) in chances.iter().enumerate() {
                let transitions = (self.transitions)(lead, phase);
                state.progress += chance
                    * transitions
                        .iter()
                        .filter(|transition| transition.progress)
                        .map(|transition| transition.rate)
                        .sum::<f64>();
                state.phases[phase] += chance;
            }
        };
        (-self.boundary..=self.boundary).for_each(|lead| count(lead, &at(lead)));
        for (lp, (tail, side)) in tails.iter().zip([1, -1]).enumerate() {
            let edge = at(side * self.boundary);
            let beyond = &edge * &tail.ratio * &tail.sum;
            count(side * (self.boundary + 2), &beyond);
            state.beyond[lp] = beyond.iter().copied().collect();
            let inside: Vec<f64> = (1..=self.boundary).map(|lead| at(side * lead).sum()).collect();
            let geometric = GeometricTail { edge, ratio: tail.ratio.clone() };
            let outside = geometric.outwards().skip(1);
            state.lead.chance[lp] = inside.iter().sum::<f64>() + beyond.sum();
            state.lead.mean[lp] = inside.iter().zip(1..).map(|(chance, lead)| chance * f64::from(lead)).sum::<f64>()
                + f64::from(self.boundary) * beyond.sum()
                + (&beyond * &tail.sum).sum();
            state.lead.by[lp] =
                inside.into_iter().chain(outside.map(|chances| chances.sum())).take(Lead::LONGEST).collect();
            state.tails.push(geometric);
        }
        state
    }
}

/// The chances that balance `generator`, scaled so that their weighted sum is 1.
pub fn balance(mut generator: DMatrix<f64>, weights: &DVector<f64>) -> Option<DVector<f64>> {
    let mut unit = DVector::zeros(weights.len());
    unit[0] = 1.0;
    generator.set_column(0, weights);
    generator.transpose().lu().solve(&unit)
}
