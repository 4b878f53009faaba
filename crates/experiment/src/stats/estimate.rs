//! Means with Student's intervals, and exact intervals for rates.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::beta::beta_reg;

use super::bisect;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Times a factor that is not negative.
    pub fn scaled(self, factor: f64) -> Self {
        Self { low: factor * self.low, high: factor * self.high }
    }

    pub fn within(self, low: f64, high: f64) -> bool {
        low <= self.low && self.high <= high
    }

    pub fn misses(self, low: f64, high: f64) -> bool {
        self.high < low || high < self.low
    }
}

/// A value with its standard error from `count` seeds. The error is NaN for one seed or an infinite mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    pub se: f64,
    pub count: u64,
}

impl Estimate {
    pub fn mean(values: impl IntoIterator<Item = f64>) -> Self {
        let mut running = Running::default();
        values.into_iter().for_each(|value| running.push(value));
        running.estimate()
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { value: factor * self.value, se: factor.abs() * self.se, ..self }
    }

    /// The 95% interval.
    pub fn interval(self) -> Interval {
        self.interval_among(1)
    }

    /// An interval such that `claims` of them all hold together with a chance of 95% (Bonferroni).
    pub fn interval_among(self, claims: usize) -> Interval {
        let half = self.se * student(self.count as f64 - 1.0, 0.025 / claims.max(1) as f64);
        Interval { low: self.value - half, high: self.value + half }
    }
}

/// The point of Student's t that leaves `tail` above it.
fn student(freedom: f64, tail: f64) -> f64 {
    if freedom > 500.0 {
        // Fisher's expansion (Abramowitz and Stegun, 26.7.5). The general inverse is slow and loses digits here.
        let z = -Normal::standard().inverse_cdf(tail);
        let second = (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * freedom * freedom);
        return z + (z.powi(3) + z) / (4.0 * freedom) + second;
    }
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |law| -law.inverse_cdf(tail))
}

/// Welford's running mean and variance. One value that is not finite makes the mean so, for good.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Running {
    count: u64,
    mean: f64,
    squares: f64,
    /// The sum of the values that are not finite.
    not_finite: f64,
}

impl Running {
    pub fn push(&mut self, value: f64) {
        self.count += 1;
        if !value.is_finite() {
            self.not_finite += value;
            return;
        }
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    pub fn estimate(&self) -> Estimate {
        let count = self.count;
        let n = count as f64;
        match (count, self.not_finite == 0.0) {
            (0, _) => Estimate { value: f64::NAN, se: f64::NAN, count },
            (_, false) => Estimate { value: self.not_finite, se: f64::NAN, count },
            (_, true) => Estimate { value: self.mean, se: (self.squares / (n * (n - 1.0))).sqrt(), count },
        }
    }
}

/// The mean of a few non-negative values that may differ by large factors, with a 95% interval.
///
/// The interval is Cox's for a log-normal mean, widened to hold the plain mean with its own error. It ends at
/// no more than ten times the largest value, and with a zero among the values it starts at zero.
pub(crate) fn skewed_mean(values: &[f64]) -> (f64, Interval) {
    let plain = Estimate::mean(values.iter().copied());
    if values.contains(&0.0) {
        return (
            plain.value,
            Interval { low: 0.0, high: plain.value + 3.0 * (plain.interval().high - plain.value) },
        );
    }
    let n = values.len() as f64;
    let largest = values.iter().copied().fold(0.0, f64::max);
    let logs = Estimate::mean(values.iter().map(|value| value.ln()));
    let variance = n * logs.se.powi(2);
    let se = (variance / n + variance.powi(2) / (2.0 * (n - 1.0))).sqrt();
    let cox = Estimate { value: logs.value + 0.5 * variance, se, ..logs }.interval();
    (
        plain.value,
        Interval {
            low: cox.low.exp().min(plain.value),
            high: cox.high.exp().min(10.0 * largest).max(plain.interval().high),
        },
    )
}

/// So many values all lie on one side of their law's median with a chance of 1/32. With fewer it is over 5%.
pub(crate) const FEWEST_FOR_A_MEDIAN: usize = 6;

/// A 95% interval for the median of a law, from independent draws that are each known to lie in an interval. It is the
/// sign test's, from the kth lowest to the kth highest, and so holds for any law. NaN for too few draws.
pub(crate) fn median_interval(draws: &[Interval]) -> Interval {
    let count = draws.len();
    // The chance that fewer than `rank` draws lie below the median.
    let misses = |rank: usize| beta_reg((count - rank + 1) as f64, rank as f64, 0.5);
    let Some(rank) = (1..=count / 2).take_while(|&rank| misses(rank) <= 0.025).last() else {
        return Interval { low: f64::NAN, high: f64::NAN };
    };
    let sorted = |end: fn(&Interval) -> f64| draws.iter().map(end).sorted_by(f64::total_cmp).collect_vec();
    Interval { low: sorted(|draw| draw.low)[rank - 1], high: sorted(|draw| draw.high)[count - rank] }
}

/// The Clopper–Pearson interval for `hits` in `trials`, such that `claims` of them hold together at 95%.
pub(crate) fn binomial_interval(hits: u64, trials: u64, claims: usize) -> Interval {
    let tail = 0.025 / claims.max(1) as f64;
    // The rate at which `hits` or more have the chance `tail`.
    let lowest = |hits: u64| {
        let (k, n) = (hits as f64, trials as f64);
        if hits == 0 {
            return 0.0;
        }
        bisect(0.0, k / n, 50, |rate| beta_reg(k, n - k + 1.0, rate) < tail)
    };
    Interval { low: lowest(hits), high: 1.0 - lowest(trials - hits) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_scipy() {
        for (freedom, tail, expected) in [
            (1.0, 0.025, 12.7062047),
            (9.0, 0.025, 2.26215716),
            (127.0, 0.0001, 3.83048602),
            (499.0, 1e-06, 4.81019989),
            (501.0, 1e-06, 4.8099709),
            (1000000.0, 0.025, 1.95996636),
        ] {
            assert!((student(freedom, tail) / expected - 1.0).abs() < 1e-6, "{freedom}, {tail}");
        }
        for (hits, trials, low, high) in [
            (0, 4096, 0.0, 0.000900199912),
            (3, 10, 0.0667395112, 0.65245285),
            (10, 10, 0.691502892, 1.0),
            (1893, 8000, 0.227346482, 0.246095747),
            (5000, 1000000, 0.00486269182, 0.00514018727),
            (6000, 1000000, 0.00584957019, 0.0061533019),
            (400000, 1000000, 0.399039608, 0.400960971),
            (1, 100000000, 2.53177876e-10, 5.57164355e-08),
        ] {
            let found = binomial_interval(hits, trials, 1);
            assert!(
                (found.low - low).abs().max((found.high - high).abs()) < 1e-3 * (high - low),
                "{hits} of {trials}: {found:?}"
            );
        }
    }

    #[test]
    fn the_interval_of_a_median_has_the_ranks_of_the_sign_test() {
        let ranks = |count: usize| {
            let draws = (1..=count).map(|rank| Interval { low: rank as f64, high: rank as f64 });
            let Interval { low, high } = median_interval(&Vec::from_iter(draws.rev()));
            [low, high]
        };
        assert!(ranks(FEWEST_FOR_A_MEDIAN - 1)[0].is_nan());
        assert_eq!([FEWEST_FOR_A_MEDIAN, 10, 100].map(ranks), [[1.0, 6.0], [2.0, 9.0], [40.0, 61.0]]);
    }

    #[test]
    fn a_diverged_seed_is_never_dropped_from_a_mean() {
        assert_eq!(Estimate::mean([1.0, f64::INFINITY, 3.0]).value, f64::INFINITY);
        assert_eq!(
            Estimate::mean([1.0, 2.0, 3.0]),
            Estimate { value: 2.0, se: (1.0f64 / 3.0).sqrt(), count: 3 }
        );
        assert!(Estimate::mean([1.0]).interval().low.is_nan());
    }
}
