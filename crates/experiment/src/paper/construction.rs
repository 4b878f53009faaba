//! The plants behind Theorem 3: a = 1/√5, b = χ√ε, ε = 1/(4√T), q = r = 1. The paper proves that theorem
//! as Theorem 13, which has the constants.

use lqrbench_learners::Params;
use lqrbench_learners::internal::Traits;

use crate::model::{Family, PlantDesign, System, Template};

/// Theorem 13 assumes at least this horizon.
pub(super) const LEAST_HORIZON: u64 = 12_000;
/// The paper's constant in σ²(√T/3100 − 4).
pub(super) const PAPER_CONSTANT: f64 = 1.0 / 3100.0;
/// The limit of regret/(σ²√T) under u = 0.
pub(super) const IDLE_CONSTANT: f64 = 25.0 / 256.0;

pub(super) struct Construction;

impl Construction {
    pub fn made(plant: &PlantDesign) -> bool {
        plant.family.as_deref() == Some(Self.name())
    }
}

impl Family for Construction {
    fn name(&self) -> &'static str {
        "lower-bound"
    }

    fn summary(&self) -> &'static str {
        "Cassel, Cohen, Koren 2020, Theorem 13: a = 1/√5, b = ±√ε by the seed's parity, ε = 1/(4√T)"
    }

    /// With b = 1.
    fn template(&self, _: &Params) -> Template {
        let a = [[5f64.sqrt().recip()]].into();
        let mut template =
            Template::with_unit_costs(self.name(), self.summary().to_owned(), a, [[1.0]].into());
        template.k0 = Some([[0.0]].into());
        template
    }

    fn overridable(&self) -> Option<&'static [&'static str]> {
        Some(&["sigma"])
    }

    /// Even seeds have χ = +1, and odd ones χ = −1.
    fn members(&self, template: &System, horizon: u64) -> Vec<System> {
        let size = epsilon(horizon).sqrt();
        [size, -size].map(|b| System { b: [[b]].into(), ..template.clone() }).into()
    }

    fn depends_on_horizon(&self) -> bool {
        true
    }

    fn secret(&self) -> Option<&'static str> {
        Some("the sign")
    }

    fn root_slope(&self, template: &System, learner: &Traits) -> Option<f64> {
        learner.plays_k0.then(|| IDLE_CONSTANT * template.w[(0, 0)])
    }
}

pub(super) fn epsilon(horizon: u64) -> f64 {
    0.25 / (horizon as f64).sqrt()
}

/// The theorem's bound, in units of σ². It is negative until T = 1.54·10⁸.
pub(super) fn bound(horizon: u64) -> f64 {
    PAPER_CONSTANT * (horizon as f64).sqrt() - 4.0
}

/// The exact expected regret of u = 0, in units of σ²: T(5/4 − p⋆) − (25/16)(1 − 5⁻ᵀ).
pub(super) fn idle_regret(horizon: u64) -> f64 {
    let epsilon = epsilon(horizon);
    let t = horizon as f64;
    // p⋆ solves εp² + (4/5 − ε)p = 1, which also gives 5/4 − p⋆ without cancellation.
    let linear = 0.8 - epsilon;
    let p = 2.0 / (linear + (linear * linear + 4.0 * epsilon).sqrt());
    t * 1.25 * epsilon * p * (p - 1.0) - 25.0 / 16.0 * (1.0 - 0.2f64.powf(t))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_regret_matches_values_worked_out_by_hand_and_its_limit() {
        assert!((idle_regret(1_000_000) - 96.05).abs() < 0.005);
        assert!((idle_regret(1_000_000_000) - 3086.55).abs() < 0.005);
        assert!((idle_regret(1 << 60) / 2f64.powi(30) / IDLE_CONSTANT - 1.0).abs() < 1e-7);
        assert!(bound(153_000_000) < 0.0 && bound(154_000_000) > 0.0);
    }
}
