//! Time Warp on two processors whose messages only synchronise (Felderman 1991, chapter 3).

use super::Lead;

/// Keeps the formulas clear of 0 / 0 where a probability is exactly 1.
const ALMOST_ONE: f64 = 1.0 - 1e-10;

/// The parameters of the model, by LP.
#[derive(Clone, Copy, Debug)]
pub struct Synchronising {
    /// λ, or α when slotted.
    pub rate: [f64; 2],
    pub slotted: bool,
    pub q: [f64; 2],
    pub beta: [f64; 2],
}

/// The dissertation's constants for the side on which one LP leads.
struct LeadConstants {
    r: f64,
    g: f64,
    k: f64,
}

/// The lead is geometric on each side: LP i leads by k with chance cᵢ · level / rᵢᵏ.
struct GeometricLead {
    /// The dissertation's r and s.
    r: [f64; 2],
    /// C₁ and C₂.
    c: [f64; 2],
    /// p₀.
    level: f64,
}

/// The states that one LP keeps, which are geometric in number.
#[derive(Clone, Copy, Debug)]
pub struct StateBuffers {
    /// The chance that it keeps any.
    any: f64,
    /// The chance of keeping one more than it has been seen to.
    ratio: f64,
}

impl StateBuffers {
    /// The mean over all time.
    pub fn mean(self) -> f64 {
        self.any / (1.0 - self.ratio)
    }

    /// The chance that it needs more than `b`.
    pub fn beyond(self, b: usize) -> f64 {
        self.any * self.ratio.powi(b as i32)
    }
}

impl Synchronising {
    /// A₁, A₂ and A₃, with `lp` as LP 1: the rates at which it alone finishes, the other alone, and both.
    fn finishes(&self, lp: usize) -> [f64; 3] {
        let own = self.rate[lp];
        let other = self.rate[1 - lp];
        if !self.slotted {
            return [own, other, 0.0];
        }
        let own = own.min(ALMOST_ONE);
        let other = other.min(ALMOST_ONE);
        [own * (1.0 - other), other * (1.0 - own), own * other]
    }

    /// Virtual time per unit of wall-clock time, when nothing hinders `lp`.
    fn pace(&self, lp: usize) -> f64 {
        self.rate[lp] / self.beta[lp]
    }

    /// The LP that gets further and further ahead, since the other never calls it back.
    pub fn runaway(&self) -> Option<usize> {
        (0..2).find(|&lp| self.q[1 - lp] < 1e-11 && self.pace(lp) >= self.pace(1 - lp))
    }

    fn side(&self, lp: usize) -> LeadConstants {
        let [a1, a2, a3] = self.finishes(lp);
        let b1 = self.beta[lp];
        let b2 = self.beta[1 - lp];
        let silent = 1.0 - self.q[1 - lp];
        let a = a1 + a2 + a3;
        let not_b1 = 1.0 - b1;
        let not_b2 = 1.0 - b2;
        let u = a1 + not_b1 * (a2 + a3);
        let v = -(a * (1.0 + not_b1 * not_b2) + a1 * b1 * not_b2 + b2 * silent * (a2 * not_b1 - a3 * b1));
        let w = not_b2 * a + a2 * b2 * silent;
        // u + v + w, without the cancellation that would swamp it for a small q or β.
        let at_one = -self.q[1 - lp] * b1 * b2 * (a2 + a3);
        let slope = 2.0 * u + v;
        let root = (slope * slope - 4.0 * u * at_one).sqrt();
        let r = 1.0 + if slope > 0.0 { -2.0 * at_one / (slope + root) } else { (root - slope) / (2.0 * u) };
        let g = b1 * (a1 * (1.0 - not_b1 * not_b2) + a3 * not_b1 * b2 * silent) / (u - not_b1 * w / r);
        LeadConstants { r, g, k: g * not_b2 / (r - not_b2) }
    }

    fn constants(&self) -> GeometricLead {
        let sides = [self.side(0), self.side(1)];
        let c = [0, 1].map(|lp| sides[lp].g * (1.0 + sides[1 - lp].k) / (1.0 - sides[0].k * sides[1].k));
        let r = sides.map(|side| side.r);
        GeometricLead { r, c, level: 1.0 / (1.0 + c[0] / (r[0] - 1.0) + c[1] / (r[1] - 1.0)) }
    }

    /// The speedup with geometric jumps. After a runaway it is GVT's pace that counts.
    pub fn speedup(&self) -> f64 {
        let unhindered = self.pace(0) + self.pace(1);
        if let Some(leader) = self.runaway() {
            return 4.0 * self.pace(1 - leader) / unhindered;
        }
        let GeometricLead { r, c, level } = self.constants();
        let lost = |lp: usize| {
            let [_, a2, a3] = self.finishes(lp);
            let r = r[lp];
            let c = c[lp];
            let b1 = self.beta[lp];
            let b2 = self.beta[1 - lp];
            let q1 = self.q[lp];
            let q2 = self.q[1 - lp];
            let not_b1 = 1.0 - b1;
            let not_b2 = 1.0 - b2;
            let e = 1.0 - not_b1 * not_b2;
            let square = (r - 1.0).powi(2);
            level
                * (a3 * not_b1 * b2 * q2 / (b1 * e)
                    + a2 * q2 * b2 * c * r / ((r - not_b2) * square)
                    + a3 * q2 * b2 * c / (e * square) * ((r - not_b1) / b1 + b1 * not_b2 * r / (r - not_b2))
                    + a3 * q1 * b1 * not_b2.powi(2) * c / (b2 * e * (r - not_b2)))
        };
        2.0 * (unhindered - lost(0) - lost(1)) / unhindered
    }

    /// The speedup with exponential jumps: the limit as both β shrink, by Richardson extrapolation.
    pub fn continuous_speedup(&self) -> f64 {
        let largest = self.beta[0].max(self.beta[1]);
        let at = |size: f64| Self { beta: self.beta.map(|beta| beta / largest * size), ..*self }.speedup();
        (at(4e-3) - 6.0 * at(2e-3) + 8.0 * at(1e-3)) / 3.0
    }

    /// Each LP's state buffers with geometric jumps, unless an LP runs away.
    ///
    /// A lead is a sum of the leader's jumps. It is geometric with ratio 1/r just when their number is geometric with
    /// ratio (1 − rβ̄₁)/(rβ₁). The dissertation's Eq. 3.24 has another ratio, which contradicts its Eq. 3.22 for β < 1.
    ///
    /// GVT is the other LP's *next* event, one geometric jump past its clock, and states before GVT are freed. The
    /// lead outlasts that jump with chance β₂r/(r − β̄₂), and having no memory is then as long as ever.
    pub fn state_buffers(&self) -> Option<[StateBuffers; 2]> {
        let leads = self.lead()?.chance;
        let r = self.constants().r;
        Some([0, 1].map(|lp| {
            let r = r[lp];
            let own = self.beta[lp];
            let other = self.beta[1 - lp];
            StateBuffers { any: leads[lp] * other * r / (r - 1.0 + other), ratio: (1.0 - r * (1.0 - own)) / (r * own) }
        }))
    }

    /// The lead with geometric jumps, unless an LP runs away.
    pub fn lead(&self) -> Option<Lead> {
        if self.runaway().is_some() {
            return None;
        }
        let GeometricLead { r, c, level } = self.constants();
        Some(Lead {
            level,
            by: [0, 1].map(|lp| (1..=Lead::LONGEST as i32).map(|k| c[lp] * level / r[lp].powi(k)).collect()),
            chance: [0, 1].map(|lp| c[lp] * level / (r[lp] - 1.0)),
            mean: [0, 1].map(|lp| c[lp] * level * r[lp] / (r[lp] - 1.0).powi(2)),
        })
    }
}

/// Lavenberg, Muntz and Samadi's approximation for equal rates, continuous jumps and q ≤ 0.05.
pub fn lavenberg(q: f64) -> f64 {
    2.0 - (2.0 * q).sqrt()
}
