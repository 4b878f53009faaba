//! Slopes and the growth exponent of regret, from each seed's values at a few times.
//!
//! One seed's checkpoints are correlated, so residuals say nothing about the error. Each statistic here
//! is instead a weighted sum over times, worked out for every seed and then averaged.

use super::{Estimate, bisect};

/// A verdict needs the exponent's whole interval within this of 0, ½ or 1.
pub(crate) const TOLERANCE: f64 = 0.15;
/// No exponent beyond ± this is looked for.
const STEEPEST: f64 = 16.0;

/// f in the fit a + b·f(t).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    Log,
    LogSquared,
    Sqrt,
}

impl Scale {
    pub const ALL: [Self; 3] = [Self::Log, Self::LogSquared, Self::Sqrt];

    pub fn of(self, t: f64) -> f64 {
        match self {
            Self::Log => t.ln(),
            Self::LogSquared => t.ln().powi(2),
            Self::Sqrt => t.sqrt(),
        }
    }

    /// Its name in `fits.csv`.
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Log => "log_slope",
            Self::LogSquared => "log2_slope",
            Self::Sqrt => "sqrt_slope",
        }
    }
}

/// The verdict on how regret grows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Growth {
    Logarithmic,
    SquareRoot,
    Linear,
    Bounded,
    WarmingUp,
    Diverged,
    Undetermined,
}

impl Growth {
    pub fn of(exponent: Option<Estimate>) -> Self {
        let near = |target: f64| {
            exponent.is_some_and(|alpha| alpha.interval().within(target - TOLERANCE, target + TOLERANCE))
        };
        let classes = [(0.0, Self::Logarithmic), (0.5, Self::SquareRoot), (1.0, Self::Linear)];
        classes.into_iter().find(|&(target, _)| near(target)).map_or(Self::Undetermined, |(_, growth)| growth)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Logarithmic => "logarithmic",
            Self::SquareRoot => "square root",
            Self::Linear => "linear",
            Self::Bounded => "bounded",
            Self::WarmingUp => "never left the warm-up",
            Self::Diverged => "diverged",
            Self::Undetermined => "undetermined",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Fits {
    times: Vec<u64>,
    /// b on each [`Scale`].
    slopes: [Estimate; 3],
    /// The mean regret over the times, through which every fitted line passes.
    level: f64,
    pub exponent: Option<Estimate>,
    /// The last value less the first.
    rise: Estimate,
}

impl Fits {
    /// `columns[j][i]` is seed i's regret at `times[j]`. `None` for fewer than two times.
    pub fn new(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let [first, .., last] = columns else { return None };
        let slope =
            |scale: Scale| weighted(&slope_weights(times.iter().map(|&t| scale.of(t as f64))), columns);
        Some(Self {
            times: times.to_vec(),
            slopes: Scale::ALL.map(slope),
            level: weighted(&vec![1.0 / times.len() as f64; times.len()], columns).value,
            exponent: exponent(times, columns),
            rise: weighted(&[-1.0, 1.0], &[first, last]),
        })
    }

    pub fn first_time(&self) -> u64 {
        self.times[0]
    }

    pub fn last_time(&self) -> u64 {
        self.times[self.times.len() - 1]
    }

    pub fn slope(&self, scale: Scale) -> Estimate {
        self.slopes[scale as usize]
    }

    /// The value at `t` of the line with this slope through the centre of the fit.
    pub fn line(&self, scale: Scale, slope: f64, t: f64) -> f64 {
        let centre = self.times.iter().map(|&t| scale.of(t as f64)).sum::<f64>() / self.times.len() as f64;
        self.level + slope * (scale.of(t) - centre)
    }

    /// Bounded means that the rise over the window is within four standard errors of zero, and that so
    /// much is less than the cost of one step.
    pub fn growth(&self, step_cost: f64) -> Growth {
        let rise = self.rise.value.abs();
        let margin = 4.0 * self.rise.se;
        if rise <= margin && rise + margin <= step_cost { Growth::Bounded } else { Growth::of(self.exponent) }
    }
}

/// The weights w with Σ wⱼyⱼ the least-squares slope of y on x.
fn slope_weights(x: impl Iterator<Item = f64>) -> Vec<f64> {
    let x: Vec<f64> = x.collect();
    let centre = x.iter().sum::<f64>() / x.len() as f64;
    let squares: f64 = x.iter().map(|x| (x - centre).powi(2)).sum();
    x.iter().map(|x| (x - centre) / squares).collect()
}

/// The least-squares slope through points, without an interval.
pub(crate) fn regress(points: &[(f64, f64)]) -> f64 {
    let weights = slope_weights(points.iter().map(|&(x, _)| x));
    weights.iter().zip(points).map(|(weight, (_, y))| weight * y).sum()
}

/// p in y ∝ xᵖ, without an interval. NaN unless there are two different x.
pub(crate) fn power_law(points: impl Iterator<Item = (f64, f64)>) -> f64 {
    let logs: Vec<(f64, f64)> = points.map(|(x, y)| (x.ln(), y.ln())).collect();
    if logs.is_empty() { f64::NAN } else { regress(&logs) }
}

fn weighted(weights: &[f64], columns: &[&[f64]]) -> Estimate {
    Estimate::mean(
        (0..columns[0].len()).map(|i| weights.iter().zip(columns).map(|(w, column)| w * column[i]).sum()),
    )
}

/// α such that the mean increments follow those of t^α: 0 for a logarithm, ½ for a root, 1 for a line.
///
/// Increments are used because the warm-up's offset would spoil a log-log slope. The standard error is
/// the delta method's, over seeds. `None` unless there are two increments, each two errors above zero.
pub(crate) fn exponent(times: &[u64], columns: &[&[f64]]) -> Option<Estimate> {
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

#[cfg(test)]
mod tests {
    use lqrbench_core::{Purpose, Seed, Stream};

    use super::*;

    /// Paths with mean 500 + curve(t), skewed increments, and a factor of each seed's own on all of them.
    fn fit(times: &[u64], curve: impl Fn(f64) -> f64, seeds: usize, stream: &mut Stream) -> Fits {
        let mut columns = vec![Vec::new(); times.len()];
        for _ in 0..seeds {
            let (mut value, mut before, luck) = (500.0 + 50.0 * stream.normal(), 0.0, 0.5 + stream.uniform());
            for (column, &t) in columns.iter_mut().zip(times) {
                value += luck * stream.normal().powi(2) * (curve(t as f64) - before);
                before = curve(t as f64);
                column.push(value);
            }
        }
        Fits::new(times, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn intervals_cover_a_known_slope_and_exponent_about_95_percent_of_the_time() {
        let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
        for (times, scale, alpha) in
            [([100, 400, 1600, 6400], Scale::Log, 0.0), ([120, 1000, 3000, 100_000], Scale::Sqrt, 0.5)]
        {
            let fits: Vec<Fits> =
                (0..2000).map(|_| fit(&times, |t| 7.0 * scale.of(t), 400, &mut stream)).collect();
            let slopes = fits.iter().filter(|fit| !fit.slope(scale).interval().misses(7.0, 7.0)).count();
            let exponents =
                fits.iter().filter(|fit| !fit.exponent.unwrap().interval().misses(alpha, alpha)).count();
            assert!(
                [slopes, exponents].iter().all(|covered| (1860..1940).contains(covered)),
                "{slopes}, {exponents}"
            );
        }
    }

    #[test]
    fn each_verdict_follows_its_curve_and_too_few_seeds_give_none() {
        let mut stream = Seed::new(1, 0).stream(Purpose::Construction);
        let mut verdict = |curve: fn(f64) -> f64, seeds| {
            fit(&[100, 400, 1600, 6400], curve, seeds, &mut stream).growth(1.0)
        };
        assert_eq!(verdict(f64::ln, 4000), Growth::Logarithmic);
        assert_eq!(verdict(f64::sqrt, 4000), Growth::SquareRoot);
        assert_eq!(verdict(|t| t, 4000), Growth::Linear);
        assert_eq!(verdict(|_| 1.0, 4000), Growth::Bounded);
        assert_eq!(verdict(|t| t.powf(0.25), 4000), Growth::Undetermined);
        assert_eq!(verdict(f64::ln, 20), Growth::Undetermined);
    }
}
