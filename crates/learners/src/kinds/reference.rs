//! Policies that learn nothing: the stabilizing gain K0, and the optimal gain K⋆.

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
    Ok(Recipe::cloning(Constant(setup.base().k0.clone())).with_traits(traits))
}

pub(super) fn optimal(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let gain = setup.oracle("`optimal`")?.plant.optimal_gain().clone();
    Ok(Recipe::cloning(Constant(gain)).with_traits(Traits { told_truth: true, ..Traits::default() }))
}
