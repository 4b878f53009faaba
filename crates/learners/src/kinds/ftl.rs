//! Follow the leader: play the disturbance-action policy that would have cost least so far, with a ridge on its weights.

use std::sync::Arc;

use lqrbench_core::Stack;

use crate::hindsight::{Counterfactual, Hindsight};
use crate::parts::Told;
use crate::{BatchActor, Recipe, Setup, SetupError};

struct Ftl {
    told: Arc<Told>,
    lambda: f64,
    /// [A B] and K⋆.
    theta: Stack,
    gain: Stack,
    /// `None` until the run starts. Priming has nothing to teach it.
    hindsight: Option<Hindsight>,
}

impl BatchActor for Ftl {
    fn act(&mut self, _: u64, x: &Stack) -> Stack {
        let Told { plant, memory } = self.told.as_ref();
        let hindsight = self
            .hindsight
            .get_or_insert_with(|| Hindsight::new(plant, Counterfactual::new(plant, *memory, x.clone())));
        &self.gain * x + hindsight.policies.action(&hindsight.cost().minimiser(self.lambda))
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        if let Some(hindsight) = &mut self.hindsight {
            hindsight.add(&(next - &self.theta * x.above(u)));
        }
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let told = Arc::new(Told::read(setup)?);
    let (plant, weights) = (&told.plant, told.weights());
    // What one step adds, on average, to a diagonal entry of the Hessian.
    let one_step = plant.sigma().powi(2) * plant.curvature().trace() / plant.inputs() as f64;
    let lambda = setup.positive("lambda", weights as f64 * one_step)?;
    let recipe = Recipe::batched(move |_| Ftl {
        theta: Stack::shared(told.plant.theta()),
        gain: Stack::shared(told.plant.optimal_gain()),
        told: Arc::clone(&told),
        lambda,
        hindsight: None,
    });
    Ok(recipe.with_matrices_of(weights))
}
