//! The true plant, as the harness lends it to a learner's builder.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use lqrbench_core::{Matrix, Plant};

use crate::scenario::{Disclosure, Scenario};
use crate::{Briefing, SetupError};

/// A plant, with the results of the costly searches that builders have made on it.
#[derive(Debug)]
pub struct Oracle {
    /// The true plant.
    pub plant: Plant,
    /// What it faces beyond its noise, if anything. The closed forms of `plant` then do not hold.
    pub scenario: Option<Arc<dyn Scenario>>,
    /// By the bits of their radius.
    searches: Mutex<BTreeMap<u64, Option<f64>>>,
}

impl Oracle {
    /// For a plant without a scenario.
    pub fn new(plant: Plant) -> Self {
        Self::under(plant, None)
    }

    /// `scenario` must have been solved on this plant.
    pub fn under(plant: Plant, scenario: Option<Arc<dyn Scenario>>) -> Self {
        Self { plant, scenario, searches: Mutex::default() }
    }

    /// What every learner is told, with the gain `k0`.
    ///
    /// # Errors
    /// As [`Briefing::new`].
    pub fn briefing(&self, k0: Matrix, horizon: u64) -> Result<Briefing, SetupError> {
        let plant = &self.plant;
        let mut told =
            Disclosure { q: plant.q().clone(), w: plant.w().clone(), memory: Briefing::DEFAULT_MEMORY };
        self.scenario.iter().for_each(|scenario| scenario.brief(&mut told));
        let Disclosure { q, w, memory } = told;
        let sigma = (w.trace() / w.rows() as f64).sqrt();
        Ok(Briefing {
            n: plant.n().cloned(),
            w,
            memory,
            ..Briefing::new(q, plant.r().clone(), k0, sigma, horizon)?
        })
    }

    /// J⋆, if the comparator pays the same for every step in the long run.
    pub fn optimal_cost(&self) -> Option<f64> {
        self.scenario.as_ref().map_or(Some(self.plant.optimal_cost()), |scenario| scenario.optimal_cost())
    }

    /// J(K) − J⋆, if there is such a number and it is finite.
    pub fn excess_cost(&self, gain: &Matrix) -> Option<f64> {
        match &self.scenario {
            Some(scenario) => scenario.excess_cost(gain),
            None => self.plant.excess_cost(gain).ok(),
        }
    }

    /// The long-run cost per step J(K) of a gain, if there is such a number and it is finite.
    pub fn cost(&self, gain: &Matrix) -> Option<f64> {
        Some(self.optimal_cost()? + self.excess_cost(gain)?)
    }

    /// J⋆, or where there is none, about what a good policy pays for one step.
    pub fn step_cost(&self) -> f64 {
        self.scenario.as_ref().map_or(self.plant.optimal_cost(), |scenario| scenario.step_cost())
    }

    /// Whether learners are shown outputs, and not the state.
    pub fn hides_state(&self) -> bool {
        self.scenario.as_ref().is_some_and(|scenario| scenario.hides_state())
    }

    /// Lemma 4's C₀ among the models within `radius`, which `search` finds the first time.
    pub(crate) fn lemma_4_constant(
        &self,
        radius: f64,
        search: fn(&Plant, f64) -> Option<f64>,
    ) -> Option<f64> {
        let mut searches = self.searches.lock().unwrap_or_else(PoisonError::into_inner);
        *searches.entry(radius.to_bits()).or_insert_with(|| search(&self.plant, radius))
    }
}
