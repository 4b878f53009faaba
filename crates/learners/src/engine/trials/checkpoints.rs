//! What is measured at a checkpoint.

use lqrbench_core::internal::Places;

use super::{Stage, Trials};
use crate::engine::outcome::rounding_shares;
use crate::engine::{EngineError, Point};

impl Trials<'_> {
    pub(super) fn record(&mut self, places: &Places) -> Result<(), EngineError> {
        let states = self.states.at(places);
        let regrets = self.truth.regrets(places.iter().map(|&place| self.outcomes[place].excess), &states);
        for (&place, regret) in places.iter().zip(&regrets) {
            if !(regret + self.trials[place].realized).is_finite() {
                self.diverge(place);
            }
        }
        self.measure_rounding(places);
        self.measure_estimates(places);
        for &quantity in &self.job.record {
            let pseudo_regrets = Vec::from_iter(places.iter().map(|&place| self.trials[place].pseudo_regret));
            let values = self.truth.measure(quantity, Some(&self.gains.at(places)), &states, &pseudo_regrets);
            for (&place, value) in places.iter().zip(values) {
                if self.trials[place].stage != Stage::Over {
                    self.outcomes[place].note(quantity.name(), value);
                }
            }
        }
        places.iter().zip(regrets).try_for_each(|(&place, regret)| self.add_point(place, regret))
    }

    fn measure_rounding(&mut self, places: &Places) {
        let may_lose_digits = |place: usize| {
            let log = &self.trials[place].log;
            log.account.abort.is_none()
                && (self.outcomes[place].leapt > 0 || log.played == self.job.horizon())
        };
        let (Some(known), Some(places)) = (self.job.known, self.among(places, may_lose_digits)) else {
            return;
        };
        let moments = self.moments.at(&places);
        for (&place, share) in places.iter().zip(rounding_shares(&moments.gram(known), &moments.samples)) {
            self.outcomes[place].rounding = self.outcomes[place].rounding.max(share);
        }
    }

    fn measure_estimates(&mut self, places: &Places) {
        let is_new = |place: usize| {
            self.trials[place].terms.has_estimate && self.trials[place].estimate_error.is_none()
        };
        let Some(places) = self.among(places, is_new) else { return };
        for (&place, error) in places.iter().zip(self.truth.estimate_errors(&self.estimates.at(&places))) {
            self.trials[place].estimate_error = Some(error);
        }
    }

    fn add_point(&mut self, place: usize, regret: f64) -> Result<(), EngineError> {
        let (trial, outcome) = (&mut self.trials[place], &mut self.outcomes[place]);
        if trial.stage == Stage::Over {
            return Ok(());
        }
        let point = Point {
            regret,
            realized: trial.realized,
            estimated_at: trial.log.account.estimated_at,
            estimate_error: trial.estimate_error.unwrap_or(f64::NAN),
        };
        let added = outcome.add_point(point, trial.numbers.iter().map(|(name, &value)| (name, value)));
        if outcome.points.len() == self.job.checkpoints.len() {
            trial.stage = Stage::Over;
        }
        added.map_err(|error| EngineError::Act { seed: self.seeds[place].index(), t: trial.log.t(), error })
    }
}
