//! Learning the sign of a small b in the limit T → ∞, solved by dynamic programming.
//!
//! ℓ is half the log odds of b > 0, m = tanh ℓ, and s = t/T. Inputs are measured against those of the optimal gain:
//! playing u = ρ·K⋆x, with the K⋆ of b > 0, gives
//!
//! ```text
//! dℓ = κρ²m ds + √κ·ρ dB,    regret = E ∫ (ρ² − 2mρ + 1) ds,
//! ```
//!
//! as a share of the regret of u = 0. κ is the variance that ℓ would gather under K⋆ by the horizon. The least regret
//! V(ℓ, s) solves −V_s = min over ρ of [πρ² − 2mρ + 1], with π = 1 + κ(m·V_ℓ + V_ℓℓ/2) and V(·, 1) = 0. So ρ = m/π.
//! π is the price of an input's energy, less what it teaches. It can reach 0 only at ℓ = 0, where probing is a burst.

/// Beyond this ℓ the sign counts as known. What remains to be lost there is about 10⁻⁶ of the whole.
const CERTAIN: f64 = 8.0;
/// The intervals of ℓ and the steps of s on the plain grid.
const GRID: (usize, usize) = (400, 200);
/// The ρ that stands for a burst.
const BURST: f64 = 1e4;
const MOST_ITERATIONS: usize = 200;

/// The solution for one κ.
#[derive(Debug, Clone)]
pub struct SignProblem {
    /// The least regret, which is the value at the start, V(0, 0).
    pub regret: f64,
    /// mρ = m²/π = 1 + V_s, by step of s and then by ℓ. It lies from 0 to 1, and is smooth where ρ is not.
    savings: Vec<Vec<f64>>,
}

impl SignProblem {
    /// On the plain grid.
    pub fn new(kappa: f64) -> Self {
        Self::refined(kappa, 1)
    }

    /// On a grid that is so many times as fine. Implicit steps back from s = 1, with policy iteration in each.
    pub fn refined(kappa: f64, fineness: usize) -> Self {
        let grid = Grid::new(kappa, fineness * GRID.0, fineness * GRID.1);
        let mut value = vec![0.0; grid.means.len() + 1];
        let mut boosts = grid.means.clone();
        let mut savings = Vec::new();
        for _ in 0..fineness * GRID.1 {
            let later = value.clone();
            for _ in 0..MOST_ITERATIONS {
                let last = std::mem::replace(&mut value, grid.evaluate(&boosts, &later));
                grid.improve(&mut boosts, &value);
                if value.iter().zip(&last).all(|(new, old)| (new - old).abs() <= 1e-7 * value[0]) {
                    break;
                }
            }
            let mut saving: Vec<f64> = grid.means.iter().zip(&boosts).map(|(m, boost)| m * boost).collect();
            // A burst leaves ℓ = 0 at once.
            saving[0] = if boosts[0] > 0.0 { saving[1] } else { 0.0 };
            savings.push(saving);
        }
        savings.reverse();
        Self { regret: value[0], savings }
    }

    /// Whether u = 0 is optimal, so that ℓ stays at 0.
    pub fn is_idle(&self) -> bool {
        self.savings[0][0] == 0.0
    }

    /// mρ under the optimal policy.
    pub fn saving(&self, log_odds: f64, elapsed: f64) -> f64 {
        let row = &self.savings[((elapsed * self.savings.len() as f64) as usize).min(self.savings.len() - 1)];
        let place = log_odds.abs() / CERTAIN * row.len() as f64;
        match row.get(place as usize..) {
            Some([below, above, ..]) => below + place.fract() * (above - below),
            _ => 1.0,
        }
    }
}

/// The points of ℓ from 0 up to [`CERTAIN`], where V = 0. V is even in ℓ.
struct Grid {
    /// m at each point.
    means: Vec<f64>,
    /// κ(m·V_ℓ + V_ℓℓ/2) as weights on the differences to the point below and to the one above.
    weights: Vec<(f64, f64)>,
    step: f64,
}

impl Grid {
    fn new(kappa: f64, points: usize, steps: usize) -> Self {
        let spacing = CERTAIN / points as f64;
        let means: Vec<f64> = (0..points).map(|i| (i as f64 * spacing).tanh()).collect();
        let diffusion = 0.5 * kappa / spacing.powi(2);
        let mut weights: Vec<_> = means
            .iter()
            .map(|m| (diffusion * (1.0 - m * spacing), diffusion * (1.0 + m * spacing)))
            .collect();
        weights[0] = (0.0, 2.0 * diffusion);
        Self { means, weights, step: (steps as f64).recip() }
    }

    /// V one step before `later`, under these ρ. The system is tridiagonal, and Thomas's algorithm solves it.
    fn evaluate(&self, boosts: &[f64], later: &[f64]) -> Vec<f64> {
        let mut value = vec![0.0; later.len()];
        let mut shares = vec![0.0; boosts.len()];
        // V at the point below is `offset` + (1 − `leak`)·V here. Carrying the leak avoids a cancellation.
        let (mut offset, mut leak) = (0.0, 0.0);
        for (i, (&boost, &m)) in boosts.iter().zip(&self.means).enumerate() {
            let rate = self.step * boost * boost;
            let (down, up) = (rate * self.weights[i].0, rate * self.weights[i].1);
            let cost = (boost - m).powi(2) + (1.0 - m * m);
            let scale = (1.0 + down * leak + up).recip();
            offset = scale * (later[i] + self.step * cost + down * offset);
            leak = scale * (1.0 + down * leak);
            (value[i], shares[i]) = (offset, scale * up);
        }
        for i in (0..boosts.len()).rev() {
            value[i] += shares[i] * value[i + 1];
        }
        value
    }

    /// ρ ← m/π.
    fn improve(&self, boosts: &mut [f64], value: &[f64]) {
        for (i, boost) in boosts.iter_mut().enumerate() {
            let (down, up) = self.weights[i];
            let price = 1.0 + down * (value[i.saturating_sub(1)] - value[i]) + up * (value[i + 1] - value[i]);
            *boost = if price > 0.0 { (self.means[i] / price).min(BURST) } else { BURST };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sign_that_is_hard_to_learn_is_left_alone_and_an_easy_one_costs_one_bit() {
        let idle = SignProblem::new(0.3);
        assert!(idle.is_idle() && (idle.regret - 1.0).abs() < 1e-12);
        for kappa in [1e2, 1e4, 1e6] {
            let easy = SignProblem::new(kappa);
            assert!((kappa * easy.regret / (2.0 * 2f64.ln()) - 1.0).abs() < 1e-3, "{}", kappa * easy.regret);
            assert!(!easy.is_idle() && (easy.saving(0.7, 0.0) - 1.0).abs() < 1e-3);
        }
    }
}
