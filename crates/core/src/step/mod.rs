//! Exact simulation of many seeds at once, one in each SIMD lane.
//!
//! Within a stretch under one policy only Σxxᵀ and Σwxᵀ are added up, with Σexᵀ, Σeeᵀ and Σweᵀ if there is an
//! exploration e. Cost, regret and the learner's moments are linear in those, and are worked out once for the stretch.

mod batch;
mod fence;
mod kernel;
mod lanes;
mod noise;
mod normals;
mod rows;
mod source;

pub use batch::{Batch, Policies};
pub use normals::{Normals, ProcessNoise};

use crate::Purpose;

/// The streams of the process noise and of the exploration.
pub type Streams = (Purpose, Purpose);

/// How far a team advanced.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    /// The steps that every lane took.
    pub steps: u64,
    /// A bit for each lane whose current state is over its guard or outside its fence, and was therefore not acted on.
    pub fired: u64,
}
