//! A plant whose A and B change, against the controller that knows them all.

mod comparator;
mod environment;
mod foresight;
mod schedule;

use std::sync::Arc;

use comparator::{AgainstForesight, Foreseeing};
use environment::ChangingPlant;
use foresight::Foresight;
use lqrbench_core::{Known, Matrix, Plant, Seed};
pub use schedule::{Change, Changes};

use super::Scenario;
use crate::Recipe;
use crate::ground::{Comparator, Environment};
use crate::record::Quantity;

#[derive(Debug)]
pub(super) struct Changing {
    /// Before any change.
    plant: Plant,
    changes: Changes,
    foresight: Foresight,
}

impl Changing {
    pub fn new(plant: &Plant, changes: Changes) -> Result<Self, String> {
        Ok(Self { plant: plant.clone(), foresight: Foresight::new(plant, &changes)?, changes })
    }

    /// [Aₜ Bₜ].
    fn theta(&self, t: u64) -> Matrix {
        self.changes.theta(self.plant.theta(), t)
    }
}

impl Scenario for Changing {
    fn environment(self: Arc<Self>, seeds: &[Seed]) -> Box<dyn Environment> {
        Box::new(ChangingPlant::new(self, seeds))
    }

    fn comparator(self: Arc<Self>, seeds: usize) -> Box<dyn Comparator> {
        Box::new(AgainstForesight::new(self, seeds))
    }

    fn comparator_in_words(&self) -> String {
        "the best controller that knows every change in advance".to_owned()
    }

    fn estimator_in_words(&self) -> &'static str {
        "Where the plant changes, regret is Σ(u − Kₜx)ᵀMₜ(u − Kₜx) + x₁ᵀP₁x₁ − xₜ₊₁ᵀPₜ₊₁xₜ₊₁, from Riccati's recursion. It has \
         the mean of Σ(cₜ − tr(Pₜ₊₁W)), which is `realized`."
    }

    fn optimal(self: Arc<Self>) -> Option<Recipe> {
        Some(Recipe::batched(move |_| Foreseeing::new(Arc::clone(&self))))
    }

    fn step_cost(&self) -> f64 {
        self.plant.optimal_cost()
    }

    fn closed_loop(&self, t: u64, gain: &Matrix) -> Matrix {
        self.theta(t) * Matrix::identity(self.plant.states()).above(gain)
    }

    fn plant_at(&self, t: u64) -> Option<Plant> {
        self.plant.with_dynamics(&self.theta(t)).ok()
    }

    fn lacks(&self, quantity: Quantity) -> Option<&'static str> {
        (quantity == Quantity::PseudoRegret)
            .then_some("on a plant that changes, a gain has no one cost per step")
    }

    fn unfolds_in(&self, horizon: u64) -> f64 {
        let begun = self.changes.list.iter().rfind(|change| change.from < horizon);
        begun.map_or(0, |last| self.changes.cycle.unwrap_or(last.at)) as f64
    }

    fn outdates(&self, known: Known) -> bool {
        let (d, k) = (self.plant.states(), self.plant.inputs());
        let moves = |first: usize, width: usize| {
            let part = |theta: &Matrix| theta.block(0, first, d, width);
            self.changes.list.iter().any(|change| part(&change.theta) != part(self.plant.theta()))
        };
        (known.includes(Known::A) && moves(0, d)) || (known.includes(Known::B) && moves(d, k))
    }
}
