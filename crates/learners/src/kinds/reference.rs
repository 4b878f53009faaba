//! Policies that learn nothing: the stabilizing gain K0, and the optimal gain K⋆.

use lqrbench_core::Matrix;

use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Constant(Matrix);

impl Learner for Constant {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::new(self.0.clone(), Plan::FOREVER)
    }
}

pub(super) fn fixed(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    Ok(Recipe::cloning(Constant(setup.base().k0.clone())))
}

pub(super) fn optimal(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    Ok(Recipe::cloning(Constant(setup.oracle("`optimal`")?.optimal_gain().clone())))
}
