//! The algorithms with the theorems' own parameters.

mod constants;
pub(crate) mod probe;

use constants::Constants;
