//! The plants behind Theorem 3: a = 1/√5, b = χ√ε, ε = c/√T, q = r = 1. The paper has c = ¼, and proves that
//! theorem as Theorem 13, which has the constants.

use lqrbench_learners::internal::{SignProblem, Traits};
use lqrbench_learners::{Params, Value};

use crate::model::{Family, Parameter, PlantDesign, System, Template, Values};

/// Theorem 13 assumes at least this horizon.
pub(super) const LEAST_HORIZON: u64 = 12_000;
/// The paper's constant in σ²(√T/3100 − 4).
pub(super) const PAPER_CONSTANT: f64 = 1.0 / 3100.0;
pub(super) const PAPER_C: f64 = 0.25;
/// g: under u = 0, a step costs gεσ² more than under the optimal gain.
const IDLE_EXCESS: f64 = 25.0 / 64.0;

pub(super) const FAMILY: Family = Family {
    name: "lower-bound",
    summary: "Cassel, Cohen, Koren 2020, Theorem 13: a = 1/√5, b = ±√ε by the seed's parity, ε = c/√T, c = ¼ unless given",
    parameters: &[Parameter { key: "c", values: Values::Real(0.001..=1000.0), required: None }],
    template,
    overridable: Some(&["sigma"]),
    members: Some(members),
    secret: Some("the sign"),
    root_slope,
};

pub(super) fn is_construction(plant: &PlantDesign) -> bool {
    plant.family.as_deref() == Some(FAMILY.name)
}

/// Its b is that of the members over that of the paper's, and so carries c.
fn template(given: &Params) -> Template {
    let c = given.get("c").and_then(Value::as_number).unwrap_or(PAPER_C);
    let a = [[5f64.sqrt().recip()]].into();
    let b = [[(c / PAPER_C).sqrt()]].into();
    let mut template = Template::with_unit_costs(FAMILY.name, FAMILY.summary.to_owned(), a, b);
    template.k0 = Some([[0.0]].into());
    template
}

/// Even seeds have χ = +1, and odd ones χ = −1.
fn members(template: &System, horizon: u64) -> Vec<System> {
    let size = epsilon(c_of(template), horizon).sqrt();
    [size, -size].map(|b| System { b: [[b]].into(), ..template.clone() }).into()
}

fn root_slope(template: &System, learner: &Traits) -> Option<f64> {
    learner.plays_k0.then(|| idle_constant(c_of(template)) * template.w[(0, 0)])
}

/// The c that was given, without the rounding of its passage through the template.
pub(super) fn c_of(template: &System) -> f64 {
    let c = PAPER_C * template.b[(0, 0)].powi(2);
    format!("{c:.13e}").parse().unwrap_or(c)
}

pub(super) fn epsilon(c: f64, horizon: u64) -> f64 {
    c / (horizon as f64).sqrt()
}

/// The limit of regret/(σ²√T) under u = 0.
pub(super) fn idle_constant(c: f64) -> f64 {
    IDLE_EXCESS * c
}

/// The limit of the least regret/(σ²√T) that any learner can have, on average over the sign.
#[derive(Debug, Clone, Copy)]
pub(super) struct LeastRegret {
    pub value: f64,
    /// How much halving the grid's steps changed it. The scheme is of first order, so about as much error remains.
    pub error: f64,
}

impl LeastRegret {
    pub fn new(c: f64) -> Self {
        let value = Self::on_grid(c, 2);
        Self { value, error: (value - Self::on_grid(c, 1)).abs() }
    }

    pub fn on_grid(c: f64, fineness: usize) -> f64 {
        idle_constant(c) * SignProblem::refined(IDLE_EXCESS * c * c, fineness).regret
    }
}

/// The theorem's bound, in units of σ². It is negative until T = 1.54·10⁸.
pub(super) fn bound(horizon: u64) -> f64 {
    PAPER_CONSTANT * (horizon as f64).sqrt() - 4.0
}

/// The exact expected regret of u = 0, in units of σ²: T(5/4 − p⋆) − (25/16)(1 − 5⁻ᵀ).
pub(super) fn idle_regret(c: f64, horizon: u64) -> f64 {
    let epsilon = epsilon(c, horizon);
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
        assert!((idle_regret(PAPER_C, 1_000_000) - 96.05).abs() < 0.005);
        assert!((idle_regret(PAPER_C, 1_000_000_000) - 3086.55).abs() < 0.005);
        assert!((idle_regret(3.0, 1 << 60) / 2f64.powi(30) / idle_constant(3.0) - 1.0).abs() < 1e-7);
        assert!(bound(153_000_000) < 0.0 && bound(154_000_000) > 0.0);
    }

    #[test]
    fn the_least_regret_meets_a_separate_solution_and_its_two_limits() {
        // From another implementation, with its own grid and boundary.
        let table = [(1.25, 0.4873), (1.5, 0.5579), (1.8, 0.5826), (4.0, 0.3453), (10.0, 0.1387)];
        let small = [0.001, 0.25, 1.15].map(|c| (c, 25.0 * c / 64.0));
        let large = [30.0, 1000.0].map(|c| (c, 2.0 * 2f64.ln() / c));
        for (c, expected) in table.into_iter().chain(small).chain(large) {
            let LeastRegret { value, error } = LeastRegret::new(c);
            assert!(
                (value / expected - 1.0).abs() < 2e-3 && error < 2e-3 * value,
                "c = {c}: {value} ± {error}"
            );
        }
    }
}
