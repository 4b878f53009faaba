//! Statistics over seeds. Seeds are the independent units, so every interval is taken across them.

mod compare;
mod estimate;
mod fit;
mod spread;

pub(crate) use compare::Comparison;
pub(crate) use estimate::{Estimate, Interval, Running, binomial_interval};
pub(crate) use fit::{Fits, Growth, Scale, TOLERANCE, exponent, regress};
pub(crate) use spread::{Spread, quantile};
