//! A disturbance that was recorded.

use std::sync::Arc;

use lqrbench_core::Matrix;
use serde::{Deserialize, Serialize};

/// A row for each step. It can be long, so the plants of a sweep share it, and each is stored with only its name.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Recording {
    /// A checksum of the steps.
    pub name: String,
    /// Whoever stores a plant must store these once beside it, and put them back.
    #[serde(skip)]
    pub steps: Arc<Matrix>,
}

impl PartialEq for Recording {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
