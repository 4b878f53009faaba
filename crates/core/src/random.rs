//! Random streams, each determined by the master seed, the seed index and what it is for.
//!
//! So a seed's process noise is the same for every learner, batch and thread. Exploration, priming, leaps and a
//! learner's own draws have streams of their own, and drawing from one never moves another.

use rand::{Rng, RngExt};
use rand_pcg::Pcg32;

use crate::Matrix;
use crate::simd::{Bits, BoxMuller};

/// One trial of an experiment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seed {
    master: u64,
    index: u64,
}

/// What a stream is for. Streams with different purposes are independent.
///
/// Each number is hashed into its streams, so it must never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// The process noise w.
    Process = 0,
    /// The exploration noise η.
    Exploration = 1,
    /// The process noise while priming.
    PrimingProcess = 2,
    /// The input noise while priming.
    PrimingExploration = 3,
    /// A learner's own draws.
    Learner = 4,
    /// The sums drawn by the leap engine.
    Leap = 5,
    /// Random plants, and searches over plants.
    Construction = 6,
    /// The moves of a disturbance that is a random walk.
    Disturbance = 7,
    /// The noise v on the outputs.
    Measurement = 8,
    /// The same while priming.
    PrimingMeasurement = 9,
}

impl Seed {
    /// Trial number `index` under the `master` seed.
    pub fn new(master: u64, index: u64) -> Self {
        Self { master, index }
    }

    /// The trial's number.
    pub fn index(self) -> u64 {
        self.index
    }

    /// This trial's stream for one purpose.
    pub fn stream(self, purpose: Purpose) -> Stream {
        let (state, sequence) = self.key(purpose);
        Stream { rng: Pcg32::new(state, sequence), spare: None, seed_index: self.index }
    }

    /// The seed whose streams give a mixture's signs.
    pub(crate) fn twin(self) -> Self {
        Self { master: mix(!self.master), ..self }
    }

    /// PCG's start state and sequence number. Both are hashed, because PCG streams that differ only in
    /// a few bits of either are correlated.
    pub(crate) fn key(self, purpose: Purpose) -> (u64, u64) {
        let experiment = mix(mix(self.master) ^ purpose as u64);
        (mix(experiment ^ mix(self.index)), mix(mix(experiment).wrapping_add(self.index)))
    }
}

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
fn mix(value: u64) -> u64 {
    let z = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A stream of random numbers. Its normals are, to rounding, those that a SIMD lane draws for that seed.
#[derive(Debug, Clone)]
pub struct Stream {
    rng: Pcg32,
    spare: Option<f64>,
    seed_index: u64,
}

impl Stream {
    /// The number of the trial that this stream belongs to, for messages.
    #[doc(hidden)]
    pub fn seed_index(&self) -> u64 {
        self.seed_index
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.spare.take().unwrap_or_else(|| {
            let (first, second) = BoxMuller::new(1.0).pair(Bits(pulp::Scalar, [self.rng.next_u64()]));
            self.spare = Some(second.1[0]);
            first.1[0]
        })
    }

    /// A matrix of standard normal numbers, drawn row by row.
    pub fn normals(&mut self, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.normal())
    }

    /// A number uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.rng.random()
    }

    /// Passes over `count` normals, in a time that grows as log(count).
    pub fn skip(&mut self, mut count: u64) {
        if count > 0 && self.spare.take().is_some() {
            count -= 1;
        }
        // A pair of normals takes two outputs of PCG32.
        self.rng.advance(count & !1);
        if count % 2 == 1 {
            self.normal();
        }
    }
}
