//! The shape of a sample: quantiles, the interquartile mean, and how much a few seeds weigh.

use super::Estimate;

/// The seeds that may carry at most half of the variance before a warning is given.
const FEW: usize = 5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    pub q05: f64,
    pub q25: f64,
    pub median: f64,
    pub q75: f64,
    pub q95: f64,
    pub q99: f64,
    /// The mean of the middle half, with Tukey and McLaughlin's standard error.
    pub interquartile_mean: Estimate,
    /// The share of the squared deviations that the five most extreme seeds hold.
    pub extreme_share: f64,
    count: usize,
}

/// The quantile of a sorted sample, interpolating as NumPy does by default.
pub(crate) fn quantile(sorted: &[f64], level: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let place = level * last as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    if below == above { below } else { below + place.fract() * (above - below) }
}

/// The same at several levels, of a sample in any order. It sorts the sample only as far as it must.
pub(crate) fn quantiles<const N: usize>(values: &mut [f64], levels: [f64; N]) -> [f64; N] {
    let last = values.len().saturating_sub(1) as f64;
    let mut ranks = levels.map(|level| [(level * last).floor() as usize, (level * last).ceil() as usize]);
    ranks.as_flattened_mut().sort_unstable();
    put_in_place(values, 0, ranks.as_flattened());
    levels.map(|level| quantile(values, level))
}

/// Gives these rising ranks their values, of which `values` holds those from rank `first` on.
fn put_in_place(values: &mut [f64], first: usize, ranks: &[usize]) {
    let ranks = &ranks[ranks.partition_point(|&rank| rank < first)
        ..ranks.partition_point(|&rank| rank < first + values.len())];
    if let Some(&middle) = ranks.get(ranks.len() / 2) {
        let (below, _, above) = values.select_nth_unstable_by(middle - first, f64::total_cmp);
        put_in_place(below, first, ranks);
        put_in_place(above, middle + 1, ranks);
    }
}

impl Spread {
    pub fn of(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let n = sorted.len();
        let middle = &sorted[n / 4..n - n / 4];
        let winsorized =
            Estimate::mean(sorted.iter().map(|value| value.max(middle[0]).min(middle[middle.len() - 1])));
        let trimmed = Estimate::mean(middle.iter().copied());

        let mean = Estimate::mean(sorted.iter().copied()).value;
        let square = |value: &f64| (value - mean).powi(2);
        let ends = sorted.iter().enumerate().filter(|(i, _)| *i < FEW || i + FEW >= n);
        let mut extremes: Vec<f64> = ends.map(|(_, value)| square(value)).collect();
        extremes.sort_unstable_by(|a, b| b.total_cmp(a));
        Self {
            q05: quantile(&sorted, 0.05),
            q25: quantile(&sorted, 0.25),
            median: quantile(&sorted, 0.5),
            q75: quantile(&sorted, 0.75),
            q95: quantile(&sorted, 0.95),
            q99: quantile(&sorted, 0.99),
            interquartile_mean: Estimate { se: winsorized.se * n as f64 / middle.len() as f64, ..trimmed },
            extreme_share: extremes.iter().take(FEW).sum::<f64>() / sorted.iter().map(square).sum::<f64>(),
            count: n,
        }
    }

    /// Whether a few seeds carry the mean, so that its interval is likely too narrow.
    /// Among 100 Gaussian seeds the five most extreme hold about 28%; below 100 the test says little.
    pub fn is_heavy_tailed(&self) -> bool {
        self.count >= 100 && self.extreme_share > 0.5
    }
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Purpose, Seed};

    use super::*;

    #[test]
    fn quantiles_without_a_sort_are_those_with_one() {
        let (mut stream, levels) =
            (Seed::new(0, 0).stream(Purpose::Construction), [0.05, 0.25, 0.5, 0.75, 0.95]);
        for count in [1, 2, 3, 5, 21, 1000] {
            let mut values = Vec::from_iter((0..count).map(|_| (8.0 * stream.normal()).round()));
            let found = quantiles(&mut values, levels);
            values.sort_by(f64::total_cmp);
            assert_eq!(found, levels.map(|level| quantile(&values, level)));
        }
    }

    #[test]
    fn robust_summaries_survive_a_diverged_seed() {
        let spread = Spread::of(&[7.0, 1.0, f64::INFINITY, 2.0, 4.0, 3.0, 6.0, 5.0]);
        assert_eq!((spread.median, spread.interquartile_mean.value), (4.5, 4.5));
        assert_eq!((spread.q25, spread.q99), (2.75, f64::INFINITY));
    }

    #[test]
    fn the_interquartile_mean_has_an_honest_interval_and_outliers_are_flagged() {
        let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
        let mut sample = || stream.normals(200, 1).as_slice().to_vec();
        let spreads: Vec<Spread> = (0..2000).map(|_| Spread::of(&sample())).collect();
        let covered =
            spreads.iter().filter(|spread| !spread.interquartile_mean.interval().misses(0.0, 0.0)).count();
        assert!((1860..1940).contains(&covered), "{covered} of 2000");
        assert!(!spreads.iter().any(Spread::is_heavy_tailed));
        assert!(Spread::of(&[sample(), vec![30.0]].concat()).is_heavy_tailed());
    }
}
