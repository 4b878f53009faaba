//! One fit and the time after it, replayed on chosen noise.

use std::borrow::Cow;
use std::ops::ControlFlow;

use lqrbench_core::{Known, Matrix, Plant, Riccati, Solution};
use lqrbench_learners::internal::{Job, Noise, Outcome, Supplied};
use lqrbench_learners::{History, Plan, Status};

use super::law::Transform;

/// A state with this share of the guard may well pass it at once, under any gain.
pub(super) const LARGE_START: f64 = 0.25;

/// The time from one fit until it has about quadrupled.
pub(super) struct Stage {
    /// The time of the fit, and the steps from then on.
    pub t: u64,
    pub steps: u64,
    /// Whether the learner fits again within those steps.
    pub has_later_fits: bool,
    /// Stepped jobs that end just after the fit, and with the stage.
    pub to_fit: Job,
    pub to_end: Job,
    pub known: Known,
    pub explores: bool,
    /// What the learner adds to a gain before it measures it against κ.
    pub gain_offset: Matrix,
    /// About the guard that a gain is played under.
    pub guard: f64,
    /// A bound on the chance that the state at the fit is large.
    pub large_start: f64,
    /// The covariance of all that drives the state after the warm-up.
    pub drive: Matrix,
    /// From normal numbers to the plant's noise, unless they are that already.
    pub transform: Option<Transform>,
}

/// The normal numbers that lead to a fit at time `t`: those of the priming's noise and exploration, and of the run's.
pub(super) fn noise_lengths(plant: &Plant, primed_steps: u64, t: u64, explores: bool) -> [usize; 4] {
    let draws = plant.law().draws_per_step(plant.states());
    let k = plant.inputs();
    let primed = primed_steps as usize;
    let steps = (t - 1) as usize;
    [
        primed * draws,
        primed * k,
        steps.saturating_mul(draws),
        if explores { steps.saturating_mul(k) } else { 0 },
    ]
}

impl Stage {
    pub fn plant(&self) -> &Plant {
        &self.to_fit.arms[0].plant
    }

    fn lengths(&self) -> [usize; 4] {
        let primed = self.to_fit.priming.map_or(0, |priming| priming.steps);
        noise_lengths(self.plant(), primed, self.t, self.explores)
    }

    /// The normal numbers that lead to the fit.
    pub fn size(&self) -> usize {
        self.lengths().into_iter().fold(0, usize::saturating_add)
    }

    /// A run's normal numbers, with those of the process noise in the plant's law.
    fn in_law<'a>(&self, normals: &'a [f64]) -> Cow<'a, [f64]> {
        let mut numbers = Cow::Borrowed(normals);
        if let Some(transform) = &self.transform {
            let [primed, primed_inputs, process, _] = self.lengths();
            transform.apply(&mut numbers.to_mut()[..primed]);
            transform.apply(&mut numbers.to_mut()[primed + primed_inputs..][..process]);
        }
        numbers
    }

    fn supplied<'a>(&self, mut numbers: &'a [f64]) -> Supplied<'a> {
        let [primed, primed_inputs, process, exploration] = self.lengths().map(|length| {
            let (first, rest) = numbers.split_at(length);
            numbers = rest;
            first
        });
        Supplied {
            priming: Noise { process: primed, exploration: primed_inputs },
            run: Noise { process, exploration },
        }
    }

    /// Runs on these numbers, and then on the noise of the seeds from `first_seed` on.
    pub fn replay(&self, job: &Job, runs: &[&[f64]], first_seed: u64) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for batch in runs.chunks(job.lanes()) {
            let numbers = Vec::from_iter(batch.iter().map(|normals| self.in_law(normals)));
            let supplied = Vec::from_iter(numbers.iter().map(|numbers| self.supplied(numbers)));
            let first = first_seed + outcomes.len() as u64;
            let batch =
                job.run_supplied(first..first + batch.len() as u64, &supplied, |_| ControlFlow::Continue(()));
            outcomes.extend(
                batch.expect("a built-in learner makes sound plans, and nothing stops or leaps it here"),
            );
        }
        outcomes
    }

    /// The plan that follows the fit, unless the run had aborted or diverged before.
    pub fn fitted<'o>(&self, outcome: &'o Outcome) -> Option<&'o (History, Plan)> {
        outcome.plans.iter().find(|(history, _)| history.t == self.t && !history.guard_fired)
    }

    /// P(Θ̂) and K(Θ̂), whether or not that gain is played.
    pub fn solution(&self, plan: &Plan) -> Option<Solution> {
        let plant = self.plant();
        let (d, k) = (plant.states(), plant.inputs());
        let estimate = plan.estimate.as_ref()?;
        let (a, b) = (estimate.block(0, 0, d, d), estimate.block(0, d, d, k));
        Riccati::new(&a, &b, plant.q(), plant.r())
            .with_optional_cross(plant.n())
            .try_fast(Some(plant.cost_to_go()))
    }

    /// K(Θ̂), without solving again where the plan has it.
    pub fn fitted_gain(&self, plan: &Plan) -> Option<Matrix> {
        if plan.status == Status::Playing { Some(plan.gain.clone()) } else { Some(self.solution(plan)?.k) }
    }
}
