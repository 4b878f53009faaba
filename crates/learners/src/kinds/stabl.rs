//! StabL (Lale, Azizzadenesheli, Hassibi and Anandkumar, 2022): OFU with isotropic input noise in the
//! first steps.

use crate::{Recipe, Setup, SetupError};

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    super::ofu::optimistic(setup, briefing, 0.0, 35)
}
