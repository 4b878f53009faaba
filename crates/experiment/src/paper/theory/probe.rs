//! Lemmas 4, 6, 7, 11 and 12, seed by seed, and the warm-up's part of the regret.

use lqrbench_core::{Known, Matrix, Plant};
use lqrbench_learners::internal::lemma_4_ratio;
use lqrbench_learners::{History, Plan, Status};

use super::Constants;
use crate::model::{Probe, SeedColumn, Trial};

/// The largest ratio, over a seed's phases, of a lemma's measured side to its bound.
const fn ratio(name: &'static str) -> SeedColumn {
    SeedColumn::within(name, f64::NEG_INFINITY..=1.0)
}

/// Lemma 4: the cost and the error of the gain.
pub(super) const GAIN: SeedColumn = ratio("lemma_4");
/// Lemma 6: the least-squares error.
pub(super) const FIT: SeedColumn = ratio("lemma_6");
/// Lemma 7 or 12: the gain's κ, the state, and the error of the estimate.
pub(super) const STABILITY: SeedColumn = ratio("stability");
pub(super) const STATE: SeedColumn = ratio("state");
pub(super) const ESTIMATION: SeedColumn = ratio("estimation");
pub(super) const WARM_UP_REGRET: SeedColumn = SeedColumn::new("warm_up_regret");
/// Σ(u − K⋆x)ᵀM(u − K⋆x) after the warm-up.
pub(super) const MAIN_LOOP_EXCESS: SeedColumn = SeedColumn::new("main_loop_excess");

pub(super) const PROBE: Probe = Probe {
    applies: |_, cell| Constants::of(cell).is_some(),
    columns: &[GAIN, FIT, STABILITY, ESTIMATION, STATE, WARM_UP_REGRET, MAIN_LOOP_EXCESS],
    measure,
    needs_plans: true,
    needs_sums: false,
};

fn measure(&Trial { job, cell, seed, outcome, .. }: &Trial<'_>) -> Vec<(SeedColumn, f64)> {
    let Some(constants) = Constants::of(cell) else { return Vec::new() };
    let plant = &job.arm(seed).plant;
    let phases: Vec<Phase<'_>> = outcome
        .plans
        .iter()
        .filter_map(|(history, plan)| Phase::new(plant, &constants, history, plan))
        .collect();
    // `max` passes over NaN, which is a phase that a lemma does not speak of.
    let largest = |ratio: &dyn Fn(&Phase<'_>) -> f64| phases.iter().map(ratio).fold(f64::NAN, f64::max);
    let warm_up_end = outcome.account.warm_up_end.unwrap_or(u64::MAX);
    vec![
        (GAIN, largest(&|phase| phase.gain_ratio())),
        (FIT, largest(&|phase| phase.fit_ratio(cell.horizon as f64))),
        (STABILITY, largest(&|phase| phase.stability_ratio())),
        (ESTIMATION, largest(&|phase| phase.estimation_ratio(warm_up_end))),
        (STATE, outcome.peak / constants.x_b),
        (MAIN_LOOP_EXCESS, outcome.excess_after_warm_up),
        (WARM_UP_REGRET, outcome.excess - outcome.excess_after_warm_up),
    ]
}

/// The start of a phase, with the fit that was made then.
struct Phase<'a> {
    plant: &'a Plant,
    constants: &'a Constants,
    history: &'a History,
    plan: &'a Plan,
    /// The unknown matrix, and the estimate less it.
    truth: Matrix,
    error: Matrix,
}

impl<'a> Phase<'a> {
    /// `None` for a plan that made no fit.
    fn new(plant: &'a Plant, constants: &'a Constants, history: &'a History, plan: &'a Plan) -> Option<Self> {
        if history.guard_fired {
            return None;
        }
        let (first, count) = constants.known.regressors(plant.states(), plant.inputs());
        let unknown = |theta: &Matrix| theta.block(0, first, plant.states(), count);
        let truth = unknown(plant.theta());
        let error = unknown(plan.estimate.as_ref()?) - &truth;
        Some(Self { plant, constants, history, plan, truth, error })
    }

    fn gain_ratio(&self) -> f64 {
        let size = self.error.operator_norm();
        if self.plan.status != Status::Playing || size > self.constants.eps0 {
            return f64::NAN;
        }
        lemma_4_ratio(self.plant, &self.plan.gain, size).unwrap_or(f64::INFINITY) / self.constants.c0
    }

    /// With δ = T⁻², as the proofs use Lemma 6.
    fn fit_ratio(&self, horizon: f64) -> f64 {
        let Constants { lambda, known, .. } = *self.constants;
        let v = self.history.moments.gram(known).plus_diagonal(lambda);
        let log_growth = v.log_determinant().unwrap_or(f64::NAN) - v.rows() as f64 * lambda.ln();
        let log_confidence = (self.plant.states() as f64 * horizon * horizon).ln();
        let bias = 2.0 * lambda * self.truth.norm().powi(2);
        let radius = 4.0 * self.plant.w().trace() * (log_confidence + log_growth) + bias;
        self.error.sandwich(&v).trace() / radius
    }

    fn stability_ratio(&self) -> f64 {
        if self.plan.status != Status::Playing {
            return f64::NAN;
        }
        self.plant.strong_stability(&self.plan.gain).map_or(f64::INFINITY, |found| found.kappa)
            / self.constants.kappa
    }

    fn estimation_ratio(&self, warm_up_end: u64) -> f64 {
        let Constants { tau0, eps0, known, .. } = *self.constants;
        // 2⁻ⁱ for the phase that starts at t = τ₀4ⁱ.
        let halving = |t: u64| (tau0 as f64 / t as f64).sqrt();
        let t = self.history.t;
        let allowed = if known == Known::A && t > warm_up_end {
            halving(warm_up_end).min(2.0 * halving(t) / self.plant.nondegeneracy().sqrt())
        } else {
            halving(t)
        };
        self.error.operator_norm() / (eps0 * allowed)
    }
}
