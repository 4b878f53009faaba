//! Certainty equivalence across lanes: the twin of [`Fitter`](super::Fitter), for a refit at every step.

use lqrbench_core::{LeastSquares, RiccatiBatch, Stack};

use super::Fitter;
use crate::report::Accounts;
use crate::{Report, Seeds};

/// Fits, solves, and plays each seed's fitted gain or K0, with the accounts that plans would have kept.
pub(crate) struct BatchFitter {
    pub least_squares: LeastSquares,
    riccati: RiccatiBatch,
    k0: Stack,
    /// The last estimates.
    estimates: Stack,
    /// ‖K‖_F² of K0 and of each fitted gain, which tells the two apart.
    k0_size: f64,
    gain_sizes: Vec<f64>,
    /// The seeds that played K0 in the last step.
    fell_back: Vec<bool>,
    accounts: Accounts,
    lambda: f64,
    /// For each seed, whether it has not diverged.
    alive: Vec<bool>,
}

impl BatchFitter {
    pub fn new(Fitter { briefing, lambda, .. }: &Fitter, seeds: Seeds<'_>) -> Self {
        let (count, d, k) = (seeds.count(), briefing.states(), briefing.inputs());
        let n = briefing.n.as_ref().map(Stack::shared);
        Self {
            least_squares: LeastSquares::new(count, briefing.known, &briefing.prior, *lambda),
            riccati: RiccatiBatch::new(
                count,
                &Stack::shared(&briefing.q),
                &Stack::shared(&briefing.r),
                n.as_ref(),
            ),
            k0: Stack::shared(&briefing.k0),
            estimates: Stack::zeros(count, d, d + k),
            k0_size: briefing.k0.dot(&briefing.k0),
            gain_sizes: vec![0.0; count],
            fell_back: vec![true; count],
            accounts: Accounts {
                warm_up: 0,
                solves: vec![0; count],
                unsolvable: vec![0; count],
                steps_off_k0: vec![0; count],
                estimated_at: vec![0; count],
                gram: Stack::zeros(0, 0, 0),
            },
            lambda: *lambda,
            alive: vec![true; count],
        }
    }

    /// Declares a warm-up of so many steps.
    pub fn warming_up(mut self, steps: u64) -> Self {
        self.accounts.warm_up = steps;
        self
    }

    /// Works out K(Θ̂) for the seeds that are `wanted`, and marks those for which it exists and ‖K‖_F ≤ `limit`.
    pub fn refit(&mut self, t: u64, mut wanted: Vec<bool>, limit: f64) -> Vec<bool> {
        let estimates = self.least_squares.estimate();
        keep_at_most(&mut wanted, &estimates.dot(&estimates), f64::MAX);
        keep_marked(&mut wanted, &self.alive);
        let mut usable = self.riccati.solve(&estimates, &wanted);
        if wanted.contains(&false) {
            self.estimates.replace_where(&wanted, &estimates);
        } else {
            self.estimates = estimates;
        }

        let Accounts { solves, unsolvable, estimated_at, .. } = &mut self.accounts;
        for ((solves, estimated_at), &wanted) in solves.iter_mut().zip(estimated_at).zip(&wanted) {
            *solves += u64::from(wanted);
            *estimated_at = if wanted { t } else { *estimated_at };
        }
        if usable != wanted {
            for (count, (wanted, solved)) in unsolvable.iter_mut().zip(wanted.iter().zip(&usable)) {
                *count += u64::from(wanted != solved);
            }
        }
        let gains = self.riccati.gains();
        self.gain_sizes = gains.dot(gains);
        keep_at_most(&mut usable, &self.gain_sizes, limit * limit);
        usable
    }

    /// Kx, with the fitted gain for the seeds that are marked, and K0 for the others.
    pub fn play(&mut self, fitted: &[bool], x: &Stack) -> Stack {
        self.fell_back.iter_mut().zip(fitted).for_each(|(fell_back, fitted)| *fell_back = !fitted);
        for ((count, &fitted), &size) in
            self.accounts.steps_off_k0.iter_mut().zip(fitted).zip(&self.gain_sizes)
        {
            *count += u64::from(fitted & (size != self.k0_size));
        }
        let mut inputs = self.riccati.gains() * x;
        if fitted.contains(&false) {
            inputs.replace_where(&self.fell_back, &(&self.k0 * x));
        }
        inputs
    }

    pub fn report(&self) -> Report {
        let gram = self.least_squares.information().clone().plus_diagonal(-self.lambda);
        let report = Report {
            accounts: Some(Box::new(Accounts { gram, ..self.accounts.clone() })),
            ..Report::default()
        };
        let mut played = self.riccati.gains().clone();
        played.replace_where(&self.fell_back, &self.k0);
        report.with_gain(played).with_estimate(self.estimates.clone())
    }

    pub fn diverged(&mut self, place: usize) {
        self.alive[place] = false;
    }
}

/// Unmarks the seeds whose value is above `limit`, or is not a number.
pub(crate) fn keep_at_most(marks: &mut [bool], values: &[f64], limit: f64) {
    marks.iter_mut().zip(values).for_each(|(mark, &value)| *mark &= value <= limit);
}

/// Unmarks the seeds that `others` does not mark.
pub(crate) fn keep_marked(marks: &mut [bool], others: &[bool]) {
    marks.iter_mut().zip(others).for_each(|(mark, other)| *mark &= other);
}
