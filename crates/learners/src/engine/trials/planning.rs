//! Asking the learner for new plans, and putting them in force.

use lqrbench_core::internal::{Places, Policies};
use lqrbench_core::{Matrix, Stack};

use super::Trials;
use crate::PlanError;
use crate::batch_learner::{BadPlan, Histories, Plans};
use crate::engine::{DIVERGED, EngineError};
use crate::record::Quantity;

impl Trials<'_> {
    pub(super) fn replan(&mut self, places: &Places) -> Result<(), EngineError> {
        if self.recipe.fails_alone.is_none() {
            return self.replan_together(places);
        }
        for &place in places.iter() {
            match self.replan_together(&Places::from_iter([place])) {
                Err(EngineError::Plan { error, .. }) if self.recipe.excuses(&error.cause()) => {
                    self.outcomes[place].failure = Some(error.cause());
                    self.diverge(place);
                }
                other => other?,
            }
        }
        Ok(())
    }

    fn replan_together(&mut self, places: &Places) -> Result<(), EngineError> {
        let logs = || places.iter().map(|&place| &self.trials[place].log);
        let histories = Histories {
            times: logs().map(|log| log.t()).collect(),
            states: self.states.at(places),
            moments: self.moments.at(places),
            guards_fired: logs().map(|log| log.guard_fired).collect(),
        };
        let mut plans = self
            .learner
            .plan(places, &histories)
            .map_err(|BadPlan { place, error }| self.fault(place, error))?;
        if self.job.keep_plans || self.job.scripted_steps > 0 {
            self.keep(places, &histories, &plans);
        }
        self.enter(places, &mut plans)?;
        self.put_in_force(places, &plans);
        Ok(())
    }

    /// Notes the plans in the outcomes, as far as the job asks for that.
    fn keep(&mut self, places: &Places, histories: &Histories, plans: &Plans) {
        for (rank, &place) in places.iter().enumerate() {
            let outcome = &mut self.outcomes[place];
            if self.job.keep_plans {
                outcome.plans.push((histories.get(rank), plans.get(rank)));
            }
            if histories.times[rank] <= self.job.scripted_steps {
                outcome.script.push(histories.times[rank], &plans.get(rank));
            }
        }
    }

    fn fault(&self, place: usize, error: PlanError) -> EngineError {
        EngineError::Plan { seed: self.seeds[place].index(), t: self.trials[place].log.t(), error }
    }

    /// Takes what the plans report into the accounts.
    fn enter(&mut self, places: &Places, plans: &mut Plans) -> Result<(), EngineError> {
        let changes = plans.copy_estimates_to(&mut self.estimates, places);
        for (rank, (&place, terms)) in places.iter().zip(&plans.terms).enumerate() {
            let trial = &mut self.trials[place];
            let has_other_estimate = terms.has_other_estimate(&trial.terms, || changes[rank]);
            if has_other_estimate {
                trial.estimate_error = None;
            }
            trial.terms = *terms;
            if let Err(error) = trial.log.enter(terms, has_other_estimate) {
                return Err(self.fault(place, error));
            }
        }
        for (&place, numbers) in places.iter().zip(plans.numbers.drain(..)) {
            self.trials[place].numbers = numbers;
        }
        Ok(())
    }

    fn put_in_force(&mut self, places: &Places, Plans { terms, gains, covariances, fences, .. }: &Plans) {
        self.gains.set_at(places, gains);
        let roots = covariances.as_ref().map(Stack::covariance_root);
        if roots.is_some() || self.roots.is_some() {
            let (seeds, k) = (self.seeds.len(), self.plant.inputs());
            let all = self.roots.get_or_insert_with(|| Stack::zeros(seeds, k, k).plus_diagonal(1.0));
            all.set_at(places, roots.as_ref().unwrap_or(&Stack::shared(&Matrix::identity(k))));
        }
        let shaped_inputs = roots.map(|roots| &self.truth.b * roots);
        let policies = Policies {
            closed_loops: &self.truth.closed_loops(gains),
            inputs: shaped_inputs.as_ref().unwrap_or(&self.truth.b),
            explorations: &Vec::from_iter(terms.iter().map(|terms| terms.exploration)),
            guards: &Vec::from_iter(places.iter().map(|&place| self.trials[place].guard())),
            fences: fences.as_ref(),
        };
        self.batch.set_policies(places, &policies);
        if self.job.leap {
            for (rank, &place) in places.iter().enumerate() {
                self.leaps[place].set_policy(&policies, rank, terms[rank].has_fence);
            }
        }

        let sizes = policies.closed_loops.dot(policies.closed_loops);
        for ((&place, size), terms) in places.iter().zip(sizes).zip(terms) {
            if size.max(terms.exploration.powi(2)) > DIVERGED {
                self.diverge(place);
            }
        }
        if self.job.record.contains(&Quantity::PseudoRegret) {
            for (&place, excess_cost) in places.iter().zip(self.truth.excess_costs(gains)) {
                self.trials[place].excess_cost = excess_cost;
            }
        }
    }
}
