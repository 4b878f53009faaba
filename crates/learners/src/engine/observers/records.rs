//! What is measured at checkpoints against the true plant: the job's quantities, and the error of the estimate.

use lqrbench_core::{Plant, Stack};

use crate::engine::outcome::rounding_shares;
use crate::engine::{Job, Observer, Outcome, Point};
use crate::ground::{Step, Truth};
use crate::record::Quantity;
use crate::{BatchActor, Report};

/// Its vectors go by place.
pub struct Records<'a> {
    job: &'a Job,
    /// The plants as of the last checkpoint. `None` where a scenario has nothing to measure a gain against.
    truth: Option<Truth>,
    /// Σ(J(Kₜ) − J⋆), if the job records it.
    pseudo_regrets: Vec<f64>,
    /// From the last checkpoint: each of the job's quantities,
    values: Vec<Vec<f64>>,
    /// when the estimate was made and its error, if there is one,
    estimates: Vec<Option<(u64, f64)>>,
    /// and [`Outcome::rounding`], if the learner tells its sums.
    roundings: Vec<f64>,
}

impl<'a> Records<'a> {
    pub fn new(job: &'a Job, plants: &[&Plant]) -> Self {
        let (values, estimates, roundings) = Default::default();
        Self {
            job,
            truth: job.scenario.is_none().then(|| Truth::new(plants)),
            pseudo_regrets: vec![0.0; plants.len()],
            values,
            estimates,
            roundings,
        }
    }
}

impl Observer for Records<'_> {
    fn step(&mut self, _: &Step<'_>, learner: &dyn BatchActor) {
        if !self.job.record.contains(&Quantity::PseudoRegret) {
            return;
        }
        let (Some(truth), Some(gains)) = (&self.truth, learner.gains_played()) else {
            return self.pseudo_regrets.fill(f64::NAN);
        };
        self.pseudo_regrets.iter_mut().zip(truth.excess_costs(&gains)).for_each(|(sum, more)| *sum += more);
    }

    fn measure(&mut self, played: u64, states: &Stack, report: &Report) {
        if let Some(scenario) = &self.job.scenario
            && (report.estimate.is_some() || !self.job.record.is_empty())
        {
            self.truth = scenario.plant_at(played).map(|plant| Truth::new(&[&plant]));
        }
        // One matrix may stand for all the seeds.
        let of_each = |stack: &Stack| stack.for_seeds(states.seeds());
        let gains = report.gain.as_ref().map(of_each);
        let measure = |&quantity: &Quantity| match &self.truth {
            Some(truth) => truth.measure(quantity, gains.as_ref(), states, &self.pseudo_regrets),
            None if quantity == Quantity::StateNorm => states.operator_norms(),
            None => vec![f64::NAN; states.seeds()],
        };
        self.values = self.job.record.iter().map(measure).collect();

        let estimates = report.estimate.as_ref().map(of_each).zip(self.truth.as_ref());
        self.estimates = estimates.map_or_else(Vec::new, |(estimates, truth)| {
            let (errors, are_finite) = (truth.estimate_errors(&estimates), estimates.are_finite());
            let estimate = |place: usize| {
                // A learner that keeps no account is taken to have made its estimate just now.
                let made_at = report.account(place).map_or(played, |account| account.estimated_at);
                (made_at > 0 && are_finite[place]).then_some((made_at, errors[place]))
            };
            (0..states.seeds()).map(estimate).collect()
        });
        if played == self.job.horizon()
            && let Some(grams) = &report.gram
        {
            let samples = played + self.job.priming.map_or(0, |priming| priming.steps);
            self.roundings = rounding_shares(grams, &vec![samples; states.seeds()]);
        }
    }

    fn checkpoint(&self, place: usize, point: &mut Point, outcome: &mut Outcome) {
        for (quantity, values) in self.job.record.iter().zip(&self.values) {
            outcome.note(quantity.name(), values[place]);
        }
        if let Some(&Some((made_at, error))) = self.estimates.get(place) {
            (point.estimated_at, point.estimate_error) = (made_at, error);
        }
        outcome.rounding = self.roundings.get(place).copied().unwrap_or(0.0);
    }
}
