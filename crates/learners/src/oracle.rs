//! The true plant, as the harness lends it to a learner's builder.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use lqrbench_core::Plant;

/// A plant, with the results of the costly searches that builders have made on it.
#[derive(Debug)]
pub struct Oracle {
    /// The true plant.
    pub plant: Plant,
    /// By the bits of their radius.
    searches: Mutex<BTreeMap<u64, Option<f64>>>,
}

impl Oracle {
    /// With nothing worked out yet.
    pub fn new(plant: Plant) -> Self {
        Self { plant, searches: Mutex::default() }
    }

    /// Lemma 4's C₀ among the models within `radius`, which `search` finds the first time.
    pub(crate) fn lemma_4_constant(
        &self,
        radius: f64,
        search: fn(&Plant, f64) -> Option<f64>,
    ) -> Option<f64> {
        let mut searches = self.searches.lock().unwrap_or_else(PoisonError::into_inner);
        *searches.entry(radius.to_bits()).or_insert_with(|| search(&self.plant, radius))
    }
}
