//! Exact simulation of many seeds at once, one in each SIMD lane.

mod batch;
mod fence;
mod kernel;
mod noise;
mod rows;
mod source;

use batch::Lanes;
pub(crate) use noise::Generator;
use noise::in_bulk;
pub(crate) use source::Disturbance;

use crate::simd::{InstructionSet, Isa, dispatch};
use crate::{Matrix, Plant, Purpose, Seed, StretchSums};

/// The streams of the process noise and of the exploration.
pub type Streams = (Purpose, Purpose);

/// How far a batch advanced.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    /// The steps that every lane took.
    pub steps: u64,
    /// A bit for each lane whose current state is over its guard or outside its fence, and was therefore not acted on.
    pub fired: u64,
}

/// Seeds that take their steps together, each under its own policy u = Kx + sη.
///
/// A lane's numbers depend on its seed and its policies alone, and not on the other lanes.
pub trait Batch {
    /// Sets a lane's A + BK, B, s and its guard on ‖x‖². Take its sums first.
    fn set_policy(&mut self, lane: usize, closed_loop: &Matrix, b: &Matrix, exploration: f64, guard: f64);
    /// Has a lane stop too where ‖Cx‖² > 1 for this d × d matrix C, until its next policy.
    fn set_fence(&mut self, lane: usize, shape: &Matrix);
    /// Sets a lane's state.
    fn set_state(&mut self, lane: usize, state: &Matrix);
    /// Has a lane take these numbers, step by step, for the first ξ of its process noise and the first η of its
    /// exploration. A mixture's signs follow all the ξ. The lane's own streams take over after them. Call it before
    /// the first step, with equally many for each lane.
    fn supply(&mut self, lane: usize, process: &[f64], exploration: &[f64]);
    /// A lane's state.
    fn state(&self, lane: usize) -> Matrix;
    /// Takes `most` steps, or stops before the first state that is over its guard, or outside its fence, in any lane.
    fn advance(&mut self, most: u64) -> Progress;
    /// A lane's sums since they were last taken.
    fn take_sums(&mut self, lane: usize) -> StretchSums;
    /// The Σyyᵀ that [`Self::take_sums`] would give, which stays where it is.
    fn running_squares(&self, lane: usize) -> Matrix;
    /// The largest ‖x‖² that a lane has tested against its guard.
    fn peak(&self, lane: usize) -> f64;
    /// Draws the process noise of `steps` steps and nothing else, to measure the kernel's limit.
    fn draw_noise_only(&mut self, steps: u64);
}

impl InstructionSet {
    /// The fewest and the most seeds that a batch takes at full speed, for a plant with `states` states.
    /// Small plants have too little arithmetic to hide its latency within one register, so they take more.
    pub fn lanes(self, states: usize) -> (usize, usize) {
        dispatch!(self, widths(states))
    }

    /// `blocks` times 16 standard normal numbers, many times faster than a [`Stream`](crate::Stream) gives them.
    /// They come from the streams of eight seeds, and are the same on every instruction set.
    pub fn normals(self, seeds: &[Seed; 8], purpose: Purpose, blocks: usize) -> Vec<f64> {
        dispatch!(self, in_bulk(seeds, purpose, blocks))
    }

    /// A batch of at most [`Self::lanes`] seeds with the noise of `plant`, all at x = 0.
    pub fn batch(self, plant: &Plant, seeds: &[Seed], streams: Streams) -> Box<dyn Batch> {
        assert!(seeds.len() <= self.lanes(plant.states()).1, "too many seeds for one batch");
        dispatch!(self, narrowest(plant, seeds, streams))
    }
}

/// Without SIMD, four numbers at a time suit every plant.
const PORTABLE_LANES: usize = 4;

fn widths<S: Isa, const U: usize>(_: S, states: usize) -> (usize, usize) {
    let registers = [4, 2].get(states - 1).copied().unwrap_or(1);
    if S::IS_SCALAR { (PORTABLE_LANES, PORTABLE_LANES) } else { (S::F64_LANES, registers * S::F64_LANES) }
}

fn narrowest<S: Isa, const U: usize>(
    simd: S,
    plant: &Plant,
    seeds: &[Seed],
    streams: Streams,
) -> Box<dyn Batch> {
    if S::IS_SCALAR {
        return Lanes::<S, PORTABLE_LANES>::boxed(simd, plant, seeds, streams);
    }
    match seeds.len().div_ceil(S::F64_LANES) {
        0 | 1 => Lanes::<S, 1>::boxed(simd, plant, seeds, streams),
        2 => Lanes::<S, 2>::boxed(simd, plant, seeds, streams),
        _ => Lanes::<S, 4>::boxed(simd, plant, seeds, streams),
    }
}
