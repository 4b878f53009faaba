//! How the quantiles of regret grow, and pseudo-regret.

use super::gather::Sample;
use crate::stats::bootstrap::{self, rising_order};
use crate::stats::{Estimate, Fits, Scale, quantile, regress};

#[derive(Debug, Clone)]
pub(crate) struct Tails {
    /// At 50%, 95% and 99%.
    pub quantiles: [QuantileCurve; 3],
    /// The slope of the mean pseudo-regret on ln t, if that was recorded.
    pub pseudo_slope: Option<Estimate>,
}

#[derive(Debug, Clone)]
pub(crate) struct QuantileCurve {
    pub level: f64,
    /// (t, the quantile), over the window of the fits.
    pub points: Vec<(f64, f64)>,
    /// On ln t, with the bootstrap's standard error.
    pub slope: Estimate,
}

impl Tails {
    /// `None` for fewer than two times.
    pub(super) fn new(samples: &[&Sample]) -> Option<Self> {
        const LEVELS: [f64; 3] = [0.5, 0.95, 0.99];
        let seeds = samples.get(1)?.regrets.len();
        let orders: Vec<Vec<usize>> = samples.iter().map(|sample| rising_order(&sample.regrets)).collect();
        // The quantiles at each time, with each seed taken so many times.
        let quantiles = |counts: &[usize]| -> Vec<[f64; 3]> {
            let at_one_time = |(sample, order): (&&Sample, &Vec<usize>)| {
                let sorted = bootstrap::sorted(&sample.regrets, order, counts);
                LEVELS.map(|level| quantile(&sorted, level))
            };
            samples.iter().zip(&orders).map(at_one_time).collect()
        };
        let curve = |quantiles: &[[f64; 3]], which: usize| -> Vec<(f64, f64)> {
            samples.iter().zip(quantiles).map(|(sample, values)| (sample.t as f64, values[which])).collect()
        };
        let slope =
            |points: &[(f64, f64)]| regress(&Vec::from_iter(points.iter().map(|&(t, y)| (t.ln(), y))));

        let plain = quantiles(&vec![1; seeds]);
        let resampled = bootstrap::resampled(seeds, quantiles);
        let quantiles = std::array::from_fn(|which| {
            let points = curve(&plain, which);
            let slopes = resampled.iter().map(|quantiles| slope(&curve(quantiles, which)));
            // A quantile with fewer than five seeds beyond it has no honest interval.
            let is_seen = (1.0 - LEVELS[which]) * seeds as f64 >= 5.0;
            let se = if is_seen { bootstrap::standard_error(slopes) } else { f64::NAN };
            QuantileCurve {
                level: LEVELS[which],
                slope: Estimate { value: slope(&points), se, count: seeds as u64 },
                points,
            }
        });

        let times: Vec<u64> = samples.iter().map(|sample| sample.t).collect();
        let pseudo: Vec<&[f64]> = samples.iter().map(|sample| &sample.pseudo_regrets[..]).collect();
        let fits = pseudo.iter().all(|column| column.len() == seeds).then(|| Fits::new(&times, &pseudo));
        Some(Self { quantiles, pseudo_slope: fits.flatten().map(|fits| fits.slope(Scale::Log)) })
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Purpose, Seed};

    use super::*;

    #[test]
    fn intervals_cover_the_slopes_of_known_quantiles() {
        // Each seed has ln t times a standard normal number, so a quantile's slope is the normal quantile.
        let covers = |trial: u64| {
            let draws = Seed::new(1, trial).stream(Purpose::Construction).normals(1500, 1);
            let sample = |t: u64| Sample {
                t,
                regrets: draws.as_slice().iter().map(|draw| draw * (t as f64).ln()).collect(),
                pseudo_regrets: Vec::new(),
            };
            let tails = Tails::new(&[&sample(10), &sample(1000)]).unwrap();
            let expected = tails.quantiles.into_iter().zip([0.0, 1.644854, 2.326348]);
            expected.filter(|(curve, slope)| !curve.slope.interval().misses(*slope, *slope)).count()
        };
        let covered: usize = (0..100).map(covers).sum();
        assert!((270..298).contains(&covered), "{covered} of 300");
    }
}
