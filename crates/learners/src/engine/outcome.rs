//! What one seed's run leaves behind.

use std::collections::BTreeMap;

use lqrbench_core::{Matrix, Moments, Stack};

use super::Job;
use super::script::Script;
use crate::plan_log::Account;
use crate::record::{MOST_NUMBERS, Quantity};
use crate::{ActError, History, Plan};

/// [`Outcome::rounding`] above this is reported as a loss of precision.
pub const ROUNDING_WARNING: f64 = 0.1;

/// A seed at one checkpoint. After a divergence both regrets are infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// Σ(u − K⋆x)ᵀM(u − K⋆x) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁, which has the regret's mean without its √T noise.
    pub regret: f64,
    /// The cost paid, less the optimal cost of as many steps: Σ(cₜ − J⋆).
    pub realized: f64,
    /// The time at which the estimate in force was made, or 0 if there is none.
    pub estimated_at: u64,
    /// ‖Θ̂ − Θ‖ of that estimate, in operator norm.
    pub estimate_error: f64,
}

impl Point {
    /// With no estimate.
    pub(super) fn new(regret: f64, realized: f64) -> Self {
        Self { regret, realized, estimated_at: 0, estimate_error: f64::NAN }
    }
}

/// One seed's results.
#[derive(Debug, Clone)]
pub struct Outcome {
    /// One for each checkpoint.
    pub points: Vec<Point>,
    /// What the job records and the learner reports, by name and then by checkpoint. NaN, or a list that ends
    /// early, stands for no value.
    pub records: BTreeMap<String, Vec<f64>>,
    /// What the learner told of itself.
    pub account: Account,
    /// When its state grew beyond what can be simulated, or its learner failed.
    pub diverged_at: Option<u64>,
    /// Why its learner failed, if it did.
    pub failure: Option<String>,
    /// The cost of departing from the optimal gain, over the whole run: Σ(u − K⋆x)ᵀM(u − K⋆x).
    pub excess: f64,
    /// The part of that from after the warm-up. It is summed apart, since the warm-up's can be 10¹⁵ times as much.
    pub excess_after_warm_up: f64,
    /// The steps played with another gain than K0.
    pub steps_off_k0: u64,
    /// The largest ‖x‖². For leapt stretches it is a bound.
    pub peak: f64,
    /// The steps that were leapt.
    pub leapt: u64,
    /// The steps played before the first of them.
    pub before_leaping: Option<u64>,
    /// A bound on the chance that a guard would have fired within a leap.
    pub missed_guard: f64,
    /// The rounding error of a least-squares fit as a share of its statistical error: the largest at the
    /// horizon and at checkpoints after a leap.
    pub rounding: f64,
    /// The history at the end. For a learner that acts, it has sums only if the job keeps them.
    pub history: History,
    /// Every plan with the history that led to it, if the job keeps them.
    pub plans: Vec<(History, Plan)>,
    /// The plans of the job's scripted steps.
    pub script: Script,
}

impl Outcome {
    /// Before the first step, for a learner with no warm-up.
    pub(super) fn new(job: &Job) -> Self {
        Self {
            points: Vec::with_capacity(job.checkpoints.len()),
            records: BTreeMap::new(),
            account: Account { warm_up_end: Some(1), ..Account::default() },
            diverged_at: None,
            failure: None,
            excess: 0.0,
            excess_after_warm_up: 0.0,
            steps_off_k0: 0,
            peak: 0.0,
            leapt: 0,
            before_leaping: None,
            missed_guard: 0.0,
            rounding: 0.0,
            history: History::new(1, Matrix::zeros(job.k0.cols(), 1), Moments::new(0, 0)),
            plans: Vec::new(),
            script: Script::default(),
        }
    }

    /// Records a value for the checkpoint whose point comes next.
    pub fn note(&mut self, name: &str, value: f64) {
        let values = self.records.entry(name.to_owned()).or_default();
        values.resize(self.points.len(), f64::NAN);
        values.push(value);
    }

    /// Closes a checkpoint, with the numbers that the learner reports at it.
    pub(super) fn add_point<'n>(
        &mut self,
        point: Point,
        numbers: impl Iterator<Item = (&'n String, f64)>,
    ) -> Result<(), ActError> {
        numbers.for_each(|(name, value)| self.note(name, value));
        self.points.push(point);
        let is_own = |name: &&String| Quantity::ALL.iter().all(|quantity| quantity.name() != *name);
        if self.records.len() > MOST_NUMBERS && self.records.keys().filter(is_own).count() > MOST_NUMBERS {
            return Err(ActError::TooManyNumbers);
        }
        Ok(())
    }

    /// Ends the seed at time `t`, with all that the harness measures infinite from then on.
    pub(super) fn diverge(&mut self, job: &Job, t: u64) {
        self.diverged_at = Some(t.min(job.horizon()).max(1));
        while self.points.len() < job.checkpoints.len() {
            job.record.iter().for_each(|quantity| self.note(quantity.name(), f64::INFINITY));
            self.points.push(Point::new(f64::INFINITY, f64::INFINITY));
        }
    }

    /// The regret at the horizon.
    pub fn regret(&self) -> f64 {
        self.points.last().map_or(f64::NAN, |point| point.regret)
    }
}

/// If the least excited regressor keeps a share p of its energy once the others are accounted for, a fit
/// on n samples has a relative statistical error of 1/√(np), and a rounding error of ε/p. This is their
/// ratio, and at least 1 where the sums are singular to rounding.
pub(super) fn rounding_shares(grams: &Stack, samples: &[u64]) -> Vec<f64> {
    let (n, roots) = (grams.shape().0, grams.cholesky());
    let share = |(seed, &samples): (usize, &u64)| {
        if (samples as usize) < n {
            return 0.0;
        }
        // A regressor that is exactly zero carries no rounding, and is left out.
        let excited = (0..n).filter(|&i| grams.entry(seed, i, i) > 0.0);
        let kept =
            excited.map(|i| roots.entry(seed, i, i).powi(2) / grams.entry(seed, i, i)).fold(1.0, f64::min);
        let share = f64::EPSILON * (samples as f64 / kept.max(f64::EPSILON)).sqrt();
        if kept < 64.0 * f64::EPSILON { share.max(1.0) } else { share }
    };
    samples.iter().enumerate().map(share).collect()
}
