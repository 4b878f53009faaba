//! Statistics over seeds. Seeds are the independent units, so every interval is taken across them.

pub(crate) mod bootstrap;
mod compare;
mod estimate;
mod exponent;
mod fit;
mod growth;
mod scores;
mod spread;

pub(crate) use compare::{Comparison, Pair, open_ranks};
pub(crate) use estimate::{
    Estimate, FEWEST_FOR_A_MEDIAN, Interval, Running, binomial_interval, median_interval, skewed_mean,
};
pub(crate) use fit::{Fits, Scale, power_law, regress};
pub(crate) use growth::{FEWEST_INCREMENTS, Growth, Power, TOLERANCE};
pub(crate) use scores::{BLOW_UP, CAP, Measure, Outcomes, Profile, Scorecard};
pub(crate) use spread::{Spread, quantile, quantiles};

/// The last point from `low` to `high` at which `is_below` holds, to within so many halvings.
pub(crate) fn bisect(mut low: f64, mut high: f64, halvings: u32, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = 0.5 * (low + high);
        if is_below(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
