//! Resampling the seeds. Every sample of one size meets the same resamples, so differences stay paired.

use itertools::Itertools;
use lqrbench_core::{Purpose, Seed};
use rayon::prelude::*;

use super::Estimate;

const RESAMPLES: u64 = 400;

/// A statistic on each resample. It is given how often each seed was drawn.
pub(crate) fn resampled<T: Send>(seeds: usize, statistic: impl Fn(&[usize]) -> T + Sync) -> Vec<T> {
    (0..RESAMPLES).into_par_iter().map(|index| statistic(&draw(seeds, index))).collect()
}

/// A statistic's standard error, which is its standard deviation over the resamples.
pub(crate) fn standard_error(replicates: impl IntoIterator<Item = f64>) -> f64 {
    let mean = Estimate::mean(replicates);
    mean.se * (mean.count as f64).sqrt()
}

/// The seeds by rising value.
pub(crate) fn rising_order(values: &[f64]) -> Vec<usize> {
    (0..values.len()).sorted_unstable_by(|&a, &b| values[a].total_cmp(&values[b])).collect()
}

/// A resample by rising value, from the values' [`rising_order`] and how often each seed was drawn.
pub(crate) fn sorted(values: &[f64], order: &[usize], counts: &[usize]) -> Vec<f64> {
    let mut sorted = Vec::with_capacity(order.len());
    order.iter().for_each(|&seed| sorted.extend(std::iter::repeat_n(values[seed], counts[seed])));
    sorted
}

/// How often each seed comes up in as many draws as there are seeds.
fn draw(seeds: usize, index: u64) -> Vec<usize> {
    let mut stream = Seed::new(0, index).stream(Purpose::Construction);
    let mut counts = vec![0; seeds];
    for _ in 0..seeds {
        counts[((stream.uniform() * seeds as f64) as usize).min(seeds - 1)] += 1;
    }
    counts
}
