//! The recorded disturbances of a design. Its plants are stored with only their names, and the steps once beside it.

use std::collections::BTreeMap;
use std::sync::Arc;

use lqrbench_core::Matrix;
use lqrbench_learners::internal::Recording;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::Design;

/// These steps, named by their content.
pub(crate) fn recording_of(steps: Matrix) -> Recording {
    let mut hasher = Xxh3::new();
    hasher.update(&(steps.cols() as u64).to_le_bytes());
    for value in steps.as_slice() {
        hasher.update(&value.to_le_bytes());
    }
    Recording { name: format!("{:032x}", hasher.digest128()), steps: Arc::new(steps) }
}

/// The steps of each recording, by its name.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Recordings(BTreeMap<String, Arc<Matrix>>);

impl Recordings {
    pub fn of(design: &Design) -> Self {
        let mut recordings = BTreeMap::new();
        for mut scenario in design.plants.iter().filter_map(|plant| plant.system.scenario.clone()) {
            if let Some(Recording { name, steps }) = scenario.recording_mut() {
                recordings.insert(name.clone(), Arc::clone(steps));
            }
        }
        Self(recordings)
    }

    /// Gives the plants of a design that has just been read their steps. One whose recording is missing gets none.
    pub fn restore(&self, design: &mut Design) {
        let scenarios = design.plants.iter_mut().filter_map(|plant| plant.system.scenario.as_mut());
        for recording in scenarios.filter_map(|scenario| scenario.recording_mut()) {
            recording.steps = self.0.get(&recording.name).cloned().unwrap_or_default();
        }
    }
}
