//! What Theorems 1 and 2 assume of a run. One that does otherwise cannot contradict them.

use lqrbench_core::Known;

use super::construction::is_construction;
use super::theory::{Constants, refutes_lemma_4};
use crate::analysis::Run;

/// An assumption of the theorems that the run does not meet, to follow the words "the paper assumes".
pub(super) fn broken_assumption(run: Run<'_>) -> Option<&'static str> {
    let false_constants = refutes_lemma_4(run).then_some("a C₀ and an ε₀ for which Lemma 4 holds");
    broken_beforehand(run).or(false_constants)
}

/// One that shows before the run does.
pub(super) fn broken_beforehand(
    Run { cell, plant, plant_design, model, .. }: Run<'_>,
) -> Option<&'static str> {
    if !plant.law().is_gaussian() {
        return Some("Gaussian noise");
    }
    let Some(Constants { known, alpha0, theta, nu, nu0, .. }) = Constants::of(cell) else {
        return Some("the parameters of `tuning = \"theory\"`");
    };
    let system = &plant_design.system;
    let at_most = |value: f64, bound: f64| value <= bound * (1.0 + 1e-9);
    let has_prior = system.prior.norm() > 0.0 || cell.resolved.keys().any(|key| key.ends_with("_prior"));
    let (least_weight, _) = plant.q().diagonal_with(plant.r()).eigenvalue_range();
    let assumptions = [
        ("one plant for all horizons", !is_construction(plant_design)),
        ("x₁ = 0", plant.start().norm() == 0.0),
        ("no priming and no prior", model.design.priming_of(cell).is_none() && !has_prior),
        ("phases that quadruple", cell.growth == Some(4.0)),
        ("K⋆K⋆ᵀ ≻ 0", known == Known::B || plant.nondegeneracy() > 0.0),
        ("ν ≥ J⋆", at_most(plant.optimal_cost(), nu)),
        ("ν₀ ≥ J(K0)", plant.cost(&system.k0).is_ok_and(|cost| at_most(cost, nu0))),
        ("ϑ ≥ ‖A‖, ‖B‖", at_most(plant.a().operator_norm().max(plant.b().operator_norm()), theta)),
        ("α₀ ≤ λmin(Q), λmin(R)", at_most(alpha0, least_weight)),
    ];
    assumptions.into_iter().find(|(_, holds)| !holds).map(|(assumption, _)| assumption)
}
