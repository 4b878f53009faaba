//! What the harness measures on a run beside regret.

mod off_k0;
mod records;
mod sums;

pub(super) use off_k0::{OffK0, is_off_k0};
pub(super) use records::Records;
pub(super) use sums::Sums;
