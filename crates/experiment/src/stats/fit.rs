//! Slopes of regret, from each seed's values at a few times.
//!
//! One seed's checkpoints are correlated, so residuals say nothing about the error. Each statistic here
//! is instead a weighted sum over times, worked out for every seed and then averaged.

use super::{Estimate, FEWEST_INCREMENTS, Growth, Power};

/// f in the fit a + b·f(t).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    Log,
    LogSquared,
    Sqrt,
    Linear,
}

impl Scale {
    /// Those of `fits.csv`.
    pub const STORED: [Self; 3] = [Self::Log, Self::LogSquared, Self::Sqrt];

    pub fn of(self, t: f64) -> f64 {
        match self {
            Self::Log => t.ln(),
            Self::LogSquared => t.ln().powi(2),
            Self::Sqrt => t.sqrt(),
            Self::Linear => t,
        }
    }

    /// Its name in `fits.csv`.
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Log => "log_slope",
            Self::LogSquared => "log2_slope",
            Self::Sqrt => "sqrt_slope",
            Self::Linear => "linear_slope",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Fits {
    times: Vec<u64>,
    /// b on each [`Scale`].
    slopes: [Estimate; 4],
    /// The mean regret over the times, through which every fitted line passes.
    level: f64,
    pub power: Option<Power>,
    /// The last value less the first.
    rise: Estimate,
    /// Each mean less the one before.
    increments: Vec<f64>,
}

impl Fits {
    /// `columns[j][i]` is seed i's regret at `times[j]`. `None` for fewer than two times.
    pub fn new(times: &[u64], columns: &[&[f64]]) -> Option<Self> {
        let [first, .., last] = columns else { return None };
        let slope =
            |scale: Scale| contrast(&slope_weights(times.iter().map(|&t| scale.of(t as f64))), columns);
        Some(Self {
            times: times.to_vec(),
            slopes: [Scale::Log, Scale::LogSquared, Scale::Sqrt, Scale::Linear].map(slope),
            level: weighted(&vec![1.0 / times.len() as f64; times.len()], columns).value,
            power: Power::fit(times, columns),
            rise: contrast(&[-1.0, 1.0], &[first, last]),
            increments: columns.windows(2).map(|pair| weighted(&[-1.0, 1.0], pair).value).collect(),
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

    /// What the window shows. `step_cost` is J⋆.
    ///
    /// Bounded means that the rise over the window is within four standard errors of zero, and that so
    /// much is less than the cost of one step.
    pub fn growth(&self, step_cost: f64) -> Growth {
        let rise = self.rise.value.abs();
        let margin = 4.0 * self.rise.se;
        if self.times.len() <= FEWEST_INCREMENTS {
            Growth::Undetermined
        } else if rise <= margin && rise + margin <= step_cost {
            Growth::Bounded
        } else {
            self.power.map_or(Growth::Undetermined, Power::growth)
        }
    }

    /// Whether a run without noise is bounded. It has no standard error for a rise to hide in, so this goes by its last three
    /// moves. A transient that dies out faster than any power does not count, since it can hide a logarithm.
    pub fn levels_off(&self, step_cost: f64) -> bool {
        let Some(moves @ &[first, second, last]) = self.increments.last_chunk() else { return false };
        let turns = first * second <= 0.0 || second * last <= 0.0;
        let halves = second.abs() <= 0.5 * first.abs() && last.abs() <= 0.5 * second.abs();
        let converges = self.power.is_some_and(|power| power.fits_throughout && power.exponent.value <= -0.5);
        (moves.iter().all(|size| size.abs() <= step_cost) && (turns || halves))
            || (converges && last <= step_cost)
    }
}

/// The weights w with Σ wⱼyⱼ the least-squares slope of y on x.
pub(super) fn slope_weights(x: impl Iterator<Item = f64>) -> Vec<f64> {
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

/// As [`weighted`], for weights that sum to zero. Its error includes the rounding of the regrets, which all
/// seeds can share when a huge start swamps their growth.
fn contrast(weights: &[f64], columns: &[&[f64]]) -> Estimate {
    let estimate = weighted(weights, columns);
    let sizes = weights.iter().zip(columns).map(|(weight, column)| weight.abs() * column[0].abs());
    Estimate { se: estimate.se.hypot(f64::EPSILON * sizes.sum::<f64>()), ..estimate }
}

/// The mean over seeds of a weighted sum over times.
pub(super) fn weighted(weights: &[f64], columns: &[&[f64]]) -> Estimate {
    Estimate::mean(
        (0..columns[0].len()).map(|i| weights.iter().zip(columns).map(|(w, column)| w * column[i]).sum()),
    )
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
            let exponents = fits
                .iter()
                .filter(|fit| !fit.power.unwrap().exponent.interval().misses(alpha, alpha))
                .count();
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

    #[test]
    fn a_rate_needs_three_increments_that_follow_one_power() {
        let mut stream = Seed::new(2, 0).stream(Purpose::Construction);
        assert_eq!(fit(&[100, 400, 1600], f64::ln, 40_000, &mut stream).growth(1.0), Growth::Undetermined);
        // Increments of 1, 4, 1 have the overall exponent of a logarithm.
        let humped = |t: f64| [1.0, 2.0, 6.0, 7.0][(t / 100.0).log(4.0).round() as usize];
        let humped = fit(&[100, 400, 1600, 6400], humped, 40_000, &mut stream);
        assert!(humped.power.unwrap().exponent.value.abs() < 0.02);
        assert_eq!(humped.growth(1.0), Growth::Undetermined);
        // So, nearly, has a long logarithm that turns linear at its very end.
        let times: Vec<u64> = (4..30).map(|j| 1 << (2 * j)).collect();
        let late = fit(&times, |t| t.ln() + t / 2f64.powi(54), 4000, &mut stream);
        assert!(late.power.unwrap().exponent.value.abs() < 0.1);
        assert_eq!(late.growth(1.0), Growth::Undetermined);
    }

    #[test]
    fn increments_that_are_lost_in_noise_are_joined() {
        let mut stream = Seed::new(3, 0).stream(Purpose::Construction);
        let times: Vec<u64> = (4..30).map(|j| 1 << (2 * j)).collect();
        let mut column =
            |t: &u64| (0..400).map(|_| (*t as f64).ln() + 15.0 * stream.normal()).collect::<Vec<f64>>();
        let columns: Vec<Vec<f64>> = times.iter().map(&mut column).collect();
        let fits = Fits::new(&times, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
        assert_eq!(fits.growth(1.0), Growth::Logarithmic);
    }

    #[test]
    fn without_noise_only_a_curve_that_converges_levels_off() {
        let levels_off = |curve: &dyn Fn(f64) -> f64, first: u32| {
            let times = Vec::from_iter((first..first + 4).map(|j| 4u64.pow(j)));
            let columns = Vec::from_iter(times.iter().map(|&t| [curve(t as f64); 2]));
            Fits::new(&times, &Vec::from_iter(columns.iter().map(|column| &column[..])))
                .unwrap()
                .levels_off(4.0)
        };
        for first in 4..10 {
            assert!(levels_off(&|t| 200.0 - 7000.0 / t, first) && levels_off(&|_| 65.0, first));
            assert!(!levels_off(&|t| 0.2 * t.ln() - 5000.0 * (-0.07 * t.sqrt()).exp(), first));
            assert!(!levels_off(&|t| -1e-6 * t, first));
        }
    }
}
