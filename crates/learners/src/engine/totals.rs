//! What each seed of a batch has run up, step by step.

use lqrbench_core::{Matrix, Stack};

use super::Outcome;
use super::plants::Plants;

pub(super) struct Totals {
    /// Σ(cₜ − J⋆).
    pub realized: Vec<f64>,
    /// Σ(u − K⋆x)ᵀM(u − K⋆x).
    excesses: Vec<f64>,
    /// The largest ‖x‖².
    peaks: Vec<f64>,
    /// The steps whose input was not K0x, unless the learner counts them itself.
    steps_off_k0: Option<Vec<u64>>,
    /// Σ(z, x⁺)zᵀ with z = (x, u), if it is wanted.
    sums: Option<Stack>,
    samples: u64,
}

impl Totals {
    pub fn new(seeds: usize, k0: &Matrix, counts_steps: bool, keeps_sums: bool) -> Self {
        let (k, d) = k0.shape();
        Self {
            realized: vec![0.0; seeds],
            excesses: vec![0.0; seeds],
            peaks: vec![0.0; seeds],
            steps_off_k0: counts_steps.then(|| vec![0; seeds]),
            sums: keeps_sums.then(|| Stack::zeros(seeds, 2 * d + k, d + k)),
            samples: 0,
        }
    }

    /// Takes note of each ‖x‖².
    pub fn add_states(&mut self, squares: &[f64]) {
        self.peaks.iter_mut().zip(squares).for_each(|(peak, &square)| *peak = peak.max(square));
    }

    /// Charges for the input `u` at the state `x`, with z = (x, u).
    pub fn add_costs(&mut self, plants: &Plants, x: &Stack, u: &Stack, z: &Stack) {
        for ((sum, cost), optimal) in self.realized.iter_mut().zip(plants.costs(z)).zip(&plants.optimal_costs)
        {
            *sum += cost - optimal;
        }
        self.excesses.iter_mut().zip(plants.excesses(z)).for_each(|(sum, excess)| *sum += excess);
        if let Some(counts) = &mut self.steps_off_k0 {
            let change = u - &plants.k0 * x;
            for ((count, change), size) in counts.iter_mut().zip(change.dot(&change)).zip(u.dot(u)) {
                *count += u64::from(change > 1e-18 * size);
            }
        }
    }

    pub fn add_transition(&mut self, z: &Stack, next: &Stack) {
        self.samples += 1;
        if let Some(sums) = &mut self.sums {
            sums.add_outer(&z.above(next), z);
        }
    }

    /// Brings one seed's outcome up to date.
    pub fn hand_over(&self, seed: usize, outcome: &mut Outcome) {
        outcome.excess = self.excesses[seed];
        outcome.excess_after_warm_up = self.excesses[seed];
        outcome.peak = self.peaks[seed];
        if let Some(counts) = &self.steps_off_k0 {
            outcome.steps_off_k0 = counts[seed];
        }
        let moments = &mut outcome.history.moments;
        moments.samples = self.samples;
        if let Some(sums) = &self.sums {
            let (sums, width) = (sums.get(seed), sums.shape().1);
            moments.zz = sums.block(0, 0, width, width);
            moments.next_z = sums.block(width, 0, sums.rows() - width, width);
        }
    }
}
