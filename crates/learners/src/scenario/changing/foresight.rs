//! The cost to go Pₜ of the controller that knows every change, by Riccati's recursion backwards.
//!
//! It starts from the last plant's P, or from the periodic solution, and so does not depend on the horizon. While one
//! plant is in force the recursion settles, and the steps before that share one entry.

use lqrbench_core::{Matrix, Plant};

use super::Changes;
use crate::scenario::agree;

/// The recursion has settled once a step moves it by this share, or a whole cycle by ten times as much.
const SETTLED: f64 = 1e-13;
/// The most entries that are kept, and the most numbers in them, which take 256 MiB.
const MOST_ENTRIES: usize = 1 << 22;
const MOST_NUMBERS: usize = 1 << 25;
/// A cycle has so many rounds to settle, or so many steps if that is more.
const ROUNDS: usize = 16;
const STEPS: usize = 1 << 20;

#[derive(Debug)]
pub(super) struct Foresight {
    states: usize,
    /// Falling. An entry holds for its time, and for the earlier ones after the next entry's.
    times: Vec<u64>,
    /// Each entry's P, row by row.
    values: Vec<f64>,
}

/// What is best at one step.
pub(super) struct Choice {
    /// The best gain Kₜ.
    pub gain: Matrix,
    /// The weight of an error in the input, Mₜ = R + BₜᵀPₜ₊₁Bₜ.
    pub curvature: Matrix,
    /// [Q N; Nᵀ R] + ΘₜᵀPₜ₊₁Θₜ, the weights of (x, u) in the cost from this step on.
    weights: Matrix,
}

impl Choice {
    /// For the model `theta` and the `next` step's cost to go. `None` if no one gain is best.
    pub fn new(plant: &Plant, theta: &Matrix, next: &Matrix) -> Option<Self> {
        let (d, k) = (plant.states(), plant.inputs());
        let weights = theta.t().sandwich(next) + plant.joint_cost();
        let curvature = weights.block(d, d, k, k);
        Some(Self { gain: -curvature.solve(&weights.block(d, 0, k, d))?, curvature, weights })
    }

    /// Pₜ.
    fn cost_to_go(&self) -> Matrix {
        Matrix::identity(self.gain.cols()).above(&self.gain).t().sandwich(&self.weights)
    }
}

impl Foresight {
    pub fn new(plant: &Plant, changes: &Changes) -> Result<Self, String> {
        let Some(cycle) = changes.cycle else {
            let last = &changes.list[changes.list.len() - 1];
            let last_plant = plant
                .with_dynamics(&last.theta)
                .map_err(|error| format!("after its last change it has no optimal gain: {error}"))?;
            return Self::backwards(plant, changes, last.at, last_plant.cost_to_go().clone());
        };
        let (mut end, mut steps) = (plant.cost_to_go().clone(), 0);
        for round in 1.. {
            let foresight = Self::backwards(plant, changes, cycle + 1, end.clone())?;
            let start = foresight.cost_to_go(foresight.entry(1));
            if agree(&start, &end, 10.0 * SETTLED) {
                return Ok(foresight);
            }
            steps += foresight.times.len();
            if round >= ROUNDS && steps >= STEPS.min(ROUNDS * most_entries(plant)) {
                break;
            }
            end = start;
        }
        Err("the least cost over its cycle does not settle; see that the inputs can stabilize it in every cycle".to_owned())
    }

    /// From the cost to go `p` of step `end`.
    fn backwards(plant: &Plant, changes: &Changes, end: u64, mut p: Matrix) -> Result<Self, String> {
        let mut all = Self { states: plant.states(), times: vec![u64::MAX], values: p.as_slice().to_vec() };
        let mut t = end - 1;
        while t > 0 {
            let choice = Choice::new(plant, &changes.theta(plant.theta(), t), &p);
            let earlier = choice.map(|choice| choice.cost_to_go()).filter(Matrix::is_finite).ok_or_else(|| {
                format!(
                    "at step {t} no gain is best, since an input is free or the cost overflows; give each input a cost in R, \
                     and see that the inputs can stabilize the plant"
                )
            })?;
            if all.times.len() == most_entries(plant) {
                return Err(format!(
                    "its best gain differs on over {} steps; shorten its drifts, or give fewer changes",
                    most_entries(plant)
                ));
            }
            all.times.push(t);
            all.values.extend_from_slice(earlier.as_slice());
            t = if agree(&earlier, &p, SETTLED) { changes.in_force_since(t) } else { t } - 1;
            p = earlier;
        }
        Ok(all)
    }

    /// The entry for this phase, which may be one past the end of a cycle.
    pub fn entry(&self, phase: u64) -> usize {
        self.times.partition_point(|&time| time >= phase) - 1
    }

    pub fn cost_to_go(&self, entry: usize) -> Matrix {
        let d = self.states;
        Matrix::from_fn(d, d, |i, j| self.values[(entry * d + i) * d + j])
    }
}

fn most_entries(plant: &Plant) -> usize {
    MOST_ENTRIES.min(MOST_NUMBERS / plant.states().pow(2))
}
