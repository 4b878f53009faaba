//! The exponent with which regret grows, and the verdict that it allows.

use super::fit::{slope_weights, weighted};
use super::{Estimate, bisect};

/// A verdict needs the exponent's whole interval within this of 0, ½ or 1.
pub(crate) const TOLERANCE: f64 = 0.15;
/// Any two increments follow some power, so it takes a third to test that.
pub(crate) const FEWEST_INCREMENTS: usize = 3;
/// No exponent beyond ± this is looked for.
const STEEPEST: f64 = 16.0;

/// The verdict on how regret grows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Growth {
    Logarithmic,
    SquareRoot,
    Linear,
    Bounded,
    WarmingUp,
    OnlyK0,
    Diverged,
    Undetermined,
}

impl Growth {
    pub fn name(self) -> &'static str {
        match self {
            Self::Logarithmic => "logarithmic",
            Self::SquareRoot => "square root",
            Self::Linear => "linear",
            Self::Bounded => "bounded",
            Self::WarmingUp => "never left the warm-up",
            Self::OnlyK0 => "only played K0",
            Self::Diverged => "diverged",
            Self::Undetermined => "undetermined",
        }
    }
}

/// The power of t that the increments of regret follow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Power {
    pub exponent: Estimate,
    /// Whether there are enough increments, and no two neighbours have an exponent that is shown to be
    /// farther than [`TOLERANCE`] from this one.
    pub fits_throughout: bool,
}

impl Power {
    /// `columns[j][i]` is seed i's regret at `times[j]`. Where single increments are lost in noise, every
    /// second time is used, or every third, for as long as enough increments remain.
    pub fn fit(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let widest = (times.len().saturating_sub(1) / FEWEST_INCREMENTS).max(1);
        (1..=widest).find_map(|stride| Self::at(&thinned(times, stride), &thinned(columns, stride)))
    }

    fn at(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let overall = exponent(times, columns)?;
        let neighbours = times.len() - 2;
        let agrees = |(times, columns): (&[u64], &[&[f64]])| {
            exponent(times, columns).is_some_and(|local| {
                !local.interval_among(neighbours).misses(overall.value - TOLERANCE, overall.value + TOLERANCE)
            })
        };
        let fits_throughout =
            times.len() > FEWEST_INCREMENTS && times.windows(3).zip(columns.windows(3)).all(agrees);
        Some(Self { exponent: overall, fits_throughout })
    }

    pub fn growth(self) -> Growth {
        let rates = [(0.0, Growth::Logarithmic), (0.5, Growth::SquareRoot), (1.0, Growth::Linear)];
        match rates.into_iter().find(|&(exponent, _)| self.is_near(exponent)) {
            Some((_, growth)) if self.fits_throughout => growth,
            _ => Growth::Undetermined,
        }
    }

    /// Whether the whole interval is within [`TOLERANCE`] of `exponent`.
    pub fn is_near(self, exponent: f64) -> bool {
        self.exponent.interval().within(exponent - TOLERANCE, exponent + TOLERANCE)
    }
}

/// Every `stride`th item, counted back from the last.
fn thinned<T: Copy>(items: &[T], stride: usize) -> Vec<T> {
    items.iter().copied().skip(items.len().saturating_sub(1) % stride).step_by(stride).collect()
}

/// α such that the mean increments follow those of t^α: 0 for a logarithm, ½ for a root, 1 for a line.
///
/// Increments are used because the warm-up's offset would spoil a log-log slope. The standard error is
/// the delta method's, over seeds. `None` unless there are two increments, each two errors above zero.
fn exponent(times: &[u64], columns: &[&[f64]]) -> Option<Estimate> {
    let increments: Vec<Estimate> = columns.windows(2).map(|pair| weighted(&[-1.0, 1.0], pair)).collect();
    if increments.len() < 2 || !increments.iter().all(|increment| increment.value > 2.0 * increment.se) {
        return None;
    }
    let logs: Vec<f64> = times.iter().map(|&t| (t as f64).ln()).collect();
    // The middle and the width of each increment, in ln t.
    let spans: Vec<(f64, f64)> =
        logs.windows(2).map(|pair| (0.5 * (pair[0] + pair[1]), pair[1] - pair[0])).collect();
    let weights = slope_weights(spans.iter().map(|&(middle, _)| middle));
    // The trend in ln ∫ t^(α−1) dt over the spans. It rises with α, and is α itself on a geometric grid.
    let trend = |alpha: f64| -> f64 {
        let stretch = |half: f64| if half == 0.0 { 1.0 } else { half.sinh() / half };
        let model =
            |&(middle, width): &(f64, f64)| alpha * middle + (width * stretch(0.5 * alpha * width)).ln();
        spans.iter().zip(&weights).map(|(span, weight)| weight * model(span)).sum()
    };
    let observed: f64 =
        increments.iter().zip(&weights).map(|(increment, weight)| weight * increment.value.ln()).sum();
    if !(trend(-STEEPEST)..trend(STEEPEST)).contains(&observed) {
        return None;
    }
    let alpha = bisect(-STEEPEST, STEEPEST, 56, |alpha| trend(alpha) < observed);
    let steepness = (trend(alpha + 1e-4) - trend(alpha - 1e-4)) / 2e-4;
    let mut influence = vec![0.0; times.len()];
    for (j, (increment, weight)) in increments.iter().zip(&weights).enumerate() {
        influence[j] -= weight / (increment.value * steepness);
        influence[j + 1] += weight / (increment.value * steepness);
    }
    Some(Estimate { value: alpha, ..weighted(&influence, columns) })
}
