//! The distribution over seeds, at each checkpoint, of regret and of all that was recorded.

use std::collections::BTreeMap;
use std::ops::Range;

use lqrbench_learners::internal::Quantity;
use rayon::prelude::*;

use crate::stats::{Estimate, Interval, quantiles};
use crate::store::DataTable;

/// Quantiles need all seeds in memory. Beyond so many values of one quantity, the checkpoints are read in turns,
const MOST_VALUES: u64 = 1 << 23;
/// but in no more turns than this. The fits hold about as large a share of the regrets anyway.
const MOST_PASSES: usize = 4;
/// The stored numbers that have summaries of their own elsewhere.
const LEFT_OUT: [&str; 2] = ["realized", "estimate_error"];

/// One quantity at one checkpoint, over the seeds that have a value. An infinite value counts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Band {
    pub t: u64,
    pub mean: Estimate,
    /// The seeds whose value is finite.
    pub finite: u64,
    pub q05: f64,
    pub q25: f64,
    pub median: f64,
    pub q75: f64,
    pub q95: f64,
}

/// Each quantity's bands by rising time, without the checkpoints at which no seed has a value.
pub(crate) type Curves = BTreeMap<String, Vec<Band>>;

impl Band {
    /// (t, the median, the quartiles), for a figure.
    pub fn middle_half(&self) -> (f64, f64, Interval) {
        (self.t as f64, self.median, Interval { low: self.q25, high: self.q75 })
    }

    /// `None` without any value.
    pub fn of(t: u64, mut values: Vec<f64>) -> Option<Self> {
        let mean = Estimate::mean(values.iter().copied());
        let finite = values.iter().filter(|value| value.is_finite()).count() as u64;
        let [q05, q25, median, q75, q95] = quantiles(&mut values, [0.05, 0.25, 0.5, 0.75, 0.95]);
        (mean.count > 0).then_some(Self { t, mean, finite, q05, q25, median, q75, q95 })
    }
}

/// One reading of a cell's parts, which keeps the values at some of its checkpoints.
pub(super) struct Pass<'a> {
    checkpoints: &'a [u64],
    kept: Range<usize>,
    seeds: usize,
    /// By quantity, and then by kept checkpoint.
    values: BTreeMap<String, Vec<Vec<f64>>>,
}

impl<'a> Pass<'a> {
    /// The passes that cover all checkpoints, in order.
    pub fn all(checkpoints: &'a [u64], seeds: u64) -> impl Iterator<Item = Self> {
        let count = checkpoints.len();
        let width = count.div_ceil(MOST_PASSES).max((MOST_VALUES / seeds) as usize);
        (0..count).step_by(width).map(move |first| Self {
            checkpoints,
            kept: first..count.min(first + width),
            seeds: seeds as usize,
            values: BTreeMap::new(),
        })
    }

    /// Takes in a part's table of curves.
    pub fn add(&mut self, table: &DataTable) {
        for (name, column) in table.all_numbers().filter(|(name, _)| !LEFT_OUT.contains(name)) {
            let room = || self.kept.clone().map(|_| Vec::with_capacity(self.seeds)).collect();
            let kept = self.values.entry(name.to_owned()).or_insert_with(room);
            for of_seed in column.chunks_exact(self.checkpoints.len()) {
                for (values, &value) in kept.iter_mut().zip(&of_seed[self.kept.clone()]) {
                    if !value.is_nan() {
                        values.push(value);
                    }
                }
            }
        }
    }

    pub fn finish(self, curves: &mut Curves) {
        let times = &self.checkpoints[self.kept];
        for (name, mut values) in self.values {
            // Where other seeds have a first gain, one that has none has not stabilized the plant.
            if name == Quantity::Suboptimality.name() && times[0] == 1 && !values[0].is_empty() {
                values[0].resize(self.seeds, f64::INFINITY);
            }
            let bands = times.par_iter().zip(values).filter_map(|(&t, values)| Band::of(t, values));
            curves.entry(name).or_default().par_extend(bands);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Column;

    #[test]
    fn passes_cover_each_checkpoint_once_and_skip_missing_values() {
        let checkpoints = [1, 2, 3, 4, 5];
        let mut values: Vec<f64> = (0..15).map(f64::from).collect();
        (values[0], values[14]) = (f64::NAN, f64::INFINITY);
        let table = DataTable::default().with("mine", Column::Numbers(values));
        for (seeds, passes) in [(3, 1), (MOST_VALUES, 3)] {
            assert_eq!(Pass::all(&checkpoints, seeds).count(), passes);
            let mut curves = Curves::new();
            for mut pass in Pass::all(&checkpoints, seeds) {
                pass.add(&table);
                pass.finish(&mut curves);
            }
            let found: Vec<_> = curves["mine"].iter().map(|band| (band.mean.value, band.median)).collect();
            assert_eq!(found, [(7.5, 7.5), (6.0, 6.0), (7.0, 7.0), (8.0, 8.0), (f64::INFINITY, 9.0)]);
        }
    }
}
