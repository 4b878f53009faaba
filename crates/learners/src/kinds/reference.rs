//! Policies that learn nothing: the stabilizing gain K0, and the optimal policy, which on a plain plant is the gain K⋆.

use lqrbench_core::Matrix;

use crate::traits::Traits;
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Constant(Matrix);

impl Learner for Constant {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::new(self.0.clone(), Plan::FOREVER)
    }
}

pub(super) fn fixed(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let traits = Traits { plays_k0: true, ..Traits::default() };
    Ok(Recipe::cloning(Constant(setup.base().k0.clone())).with_traits(traits).taking_outputs())
}

pub(super) fn optimal(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let oracle = setup.oracle("`optimal`")?;
    let of_scenario = oracle.scenario.clone().and_then(|scenario| scenario.optimal());
    let mut recipe =
        of_scenario.unwrap_or_else(|| Recipe::cloning(Constant(oracle.plant.optimal_gain().clone())));
    recipe.traits.told_truth = true;
    Ok(recipe.taking_outputs())
}
