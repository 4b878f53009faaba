//! The exponent with which regret grows, and its error.

use std::ops::RangeInclusive;

use super::fit::{slope_weights, weighted};
use super::{Estimate, bisect};

/// No exponent beyond ± this is looked for.
const STEEPEST: f64 = 16.0;

/// α such that the mean increments follow those of t^α: 0 for a logarithm, ½ for a root, 1 for a line.
///
/// Increments are used because the warm-up's offset would spoil a log-log slope.
pub(super) struct Exponent {
    value: f64,
    /// Its derivative by the mean regret at each time.
    influence: Vec<f64>,
}

impl Exponent {
    /// `columns[j][i]` is seed i's regret at `times[j]`. `None` unless there are two increments, each two errors
    /// above zero.
    pub fn new(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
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
        Some(Self { value: alpha, influence })
    }

    /// That of the times with these indices alone.
    pub fn over(span: RangeInclusive<usize>, times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let part = Self::new(&times[span.clone()], &columns[span.clone()])?;
        let mut influence = vec![0.0; times.len()];
        influence[span].copy_from_slice(&part.influence);
        Some(Self { value: part.value, influence })
    }

    /// This one, moved on by `factor` times its move from `earlier`.
    pub fn extrapolated(&self, earlier: &Self, factor: f64) -> Self {
        let moved = |now: f64, before: f64| now + factor * (now - before);
        let influences = self.influence.iter().zip(&earlier.influence);
        Self {
            value: moved(self.value, earlier.value),
            influence: influences.map(|(&now, &before)| moved(now, before)).collect(),
        }
    }

    /// With the delta method's standard error, over the seeds of the `columns` that it came from.
    pub fn estimate(&self, columns: &[&[f64]]) -> Estimate {
        Estimate { value: self.value, ..weighted(&self.influence, columns) }
    }
}
