//! What one seed's run leaves behind.

use std::collections::BTreeMap;

use lqrbench_core::{Matrix, Plant};

use super::{EngineError, Job};
use crate::record::{MOST_NUMBERS, Quantity};
use crate::{Abort, ActError, History, Plan};

/// [`Outcome::rounding`] above this is reported as a loss of precision.
pub const ROUNDING_WARNING: f64 = 0.1;

/// A seed at one checkpoint. After a divergence both regrets are infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// Σ(u − K⋆x)ᵀM(u − K⋆x) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁, which has the regret's mean without its √T noise.
    pub regret: f64,
    /// Σ(cₜ − J⋆).
    pub realized: f64,
    /// The time at which the estimate in force was made, or 0 if there is none.
    pub estimated_at: u64,
    /// ‖Θ̂ − Θ‖ of that estimate, in operator norm.
    pub estimate_error: f64,
}

/// One seed's results. Each time is that of the first step played in the new condition.
#[derive(Debug, Clone)]
pub struct Outcome {
    /// One for each checkpoint.
    pub points: Vec<Point>,
    /// What the job records and the learner reports, by name and then by checkpoint. NaN, or a list that ends
    /// early, stands for no value.
    pub records: BTreeMap<String, Vec<f64>>,
    /// When it stopped warming up: 1 if it had no warm-up, `None` if it never left.
    pub warm_up_end: Option<u64>,
    /// When and why it aborted.
    pub abort: Option<(u64, Abort)>,
    /// When its state grew beyond what can be simulated.
    pub diverged_at: Option<u64>,
    /// Riccati equations attempted.
    pub solves: u64,
    /// Those without a stabilizing solution.
    pub unsolvable: u64,
    /// Σ(u − K⋆x)ᵀM(u − K⋆x).
    pub excess: f64,
    /// The part of that from after the warm-up. It is summed apart, since the warm-up's can be 10¹⁵ times as much.
    pub excess_after_warm_up: f64,
    /// The steps played with another gain than K0.
    pub steps_off_k0: u64,
    /// The largest ‖x‖². For leapt stretches it is a bound.
    pub peak: f64,
    /// The steps that were leapt.
    pub leapt: u64,
    /// A bound on the chance that a guard would have fired within a leap.
    pub missed_guard: f64,
    /// The rounding error of a least-squares fit as a share of its statistical error: the largest at the
    /// horizon and at checkpoints after a leap.
    pub rounding: f64,
    /// The history at the end. For a learner that acts, it has sums only if the job keeps them.
    pub history: History,
    /// Every plan with the history that led to it, if the job keeps them.
    pub plans: Vec<(History, Plan)>,
}

impl Outcome {
    pub(super) fn new(checkpoints: usize, history: History) -> Self {
        Self {
            points: Vec::with_capacity(checkpoints),
            records: BTreeMap::new(),
            warm_up_end: None,
            abort: None,
            diverged_at: None,
            solves: 0,
            unsolvable: 0,
            excess: 0.0,
            excess_after_warm_up: 0.0,
            steps_off_k0: 0,
            peak: 0.0,
            leapt: 0,
            missed_guard: 0.0,
            rounding: 0.0,
            history,
            plans: Vec::new(),
        }
    }

    /// [`Point::regret`] at the history's state.
    pub(super) fn regret_so_far(&self, plant: &Plant) -> f64 {
        let potential = |x: &Matrix| {
            let rows = plant.cost_to_go().as_slice().chunks_exact(x.rows());
            let times_x = |row: &[f64]| row.iter().zip(x.as_slice()).map(|(p, x)| p * x).sum::<f64>();
            rows.zip(x.as_slice()).map(|(row, x)| x * times_x(row)).sum::<f64>()
        };
        self.excess + potential(plant.start()) - potential(&self.history.state)
    }

    /// Records a value for the checkpoint whose point comes next.
    pub(super) fn note(&mut self, name: &str, value: f64) {
        let values = self.records.entry(name.to_owned()).or_default();
        values.resize(self.points.len(), f64::NAN);
        values.push(value);
    }

    pub(super) fn check_names(&self, seed: u64) -> Result<(), EngineError> {
        let is_own = |name: &&String| Quantity::ALL.iter().all(|quantity| quantity.name() != *name);
        if self.records.keys().filter(is_own).count() <= MOST_NUMBERS {
            return Ok(());
        }
        Err(EngineError::Act { seed, t: self.history.t, error: ActError::TooManyNumbers })
    }

    /// Ends the seed at time `t`, with all that the harness measures infinite from then on.
    pub(super) fn diverge(&mut self, job: &Job, t: u64) {
        self.diverged_at = Some(t.min(job.horizon()));
        let lost = Point {
            regret: f64::INFINITY,
            realized: f64::INFINITY,
            estimated_at: 0,
            estimate_error: f64::NAN,
        };
        while self.points.len() < job.checkpoints.len() {
            job.record.iter().for_each(|quantity| self.note(quantity.name(), f64::INFINITY));
            self.points.push(lost);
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
pub(super) fn rounding_share(gram: &Matrix, samples: u64) -> f64 {
    let n = gram.rows();
    if (samples as usize) < n {
        return 0.0;
    }
    // A regressor that is exactly zero carries no rounding, and is left out.
    let unit = |i: usize| Some(gram[(i, i)].sqrt()).filter(|size| *size > 0.0).unwrap_or(1.0);
    let correlation =
        Matrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { gram[(i, j)] / unit(i) / unit(j) });
    let kept =
        correlation.cholesky().map_or(0.0, |root| (0..n).map(|i| root[(i, i)].powi(2)).fold(1.0, f64::min));
    let share = f64::EPSILON * (samples as f64 / kept.max(f64::EPSILON)).sqrt();
    if kept < 64.0 * f64::EPSILON { share.max(1.0) } else { share }
}
