//! A summary of one per-seed column.

use crate::stats::{Estimate, Running};

/// Over the seeds on which the column was measured. With none, its numbers are NaN.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tally {
    running: Running,
    pub least: f64,
    pub largest: f64,
    /// Seeds outside the range that the column allows.
    pub outside: u64,
}

impl Default for Tally {
    fn default() -> Self {
        Self { running: Running::default(), least: f64::NAN, largest: f64::NAN, outside: 0 }
    }
}

impl Tally {
    pub fn mean(&self) -> Estimate {
        self.running.estimate()
    }

    pub fn measured(&self) -> u64 {
        self.mean().count
    }

    pub(super) fn add(&mut self, values: impl IntoIterator<Item = f64>) {
        for value in values.into_iter().filter(|value| !value.is_nan()) {
            self.running.push(value);
            self.least = self.least.min(value);
            self.largest = self.largest.max(value);
        }
    }
}
