//! Augmented reward-biased maximum likelihood (Mete, Singh and Kumar, 2022): as OFU, but the model
//! minimises the least-squares loss plus αJ(Θ) within the confidence set, with α = α₀√T.

use crate::{Recipe, Setup, SetupError};

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let alpha = setup.positive("alpha0", 0.01)? * (briefing.horizon as f64).sqrt();
    super::ofu::optimistic(setup, briefing, alpha.recip(), 0)
}
