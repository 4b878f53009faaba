//! Random numbers for a batch, each seed's from its own stream.

use bytemuck::cast_slice_mut;

use super::noise::Generator;
use super::source::Disturbance;
use crate::lanes::{Entry, GROUP, Stack, on_lanes};
use crate::simd::Isa;
use crate::{Plant, Purpose, Seed};

/// The numbers that each seed draws at a time.
const BLOCK: usize = 32;

/// Fills a stack with the block of that number.
type Refill = Box<dyn FnMut(&mut Stack, u64) + Send>;

/// The streams of some seeds. Their numbers are, to rounding, those of each seed's [`Stream`](crate::Stream).
pub struct Normals {
    refill: Refill,
    blocks: u64,
    block: Stack,
    /// How much of `block` has been handed out. What is beyond its size was skipped in later blocks.
    used: usize,
}

impl Normals {
    /// At the start of each seed's stream for `purpose`.
    pub fn new(seeds: &[Seed], purpose: Purpose) -> Self {
        Self::of(on_lanes!(normals(seeds, purpose)), seeds.len(), BLOCK)
    }

    fn of(refill: Refill, seeds: usize, block: usize) -> Self {
        Self { refill, blocks: 0, block: Stack::zeros(seeds, block, 1), used: block }
    }

    /// A column of the next `count` standard normal numbers for each seed.
    pub fn draw(&mut self, count: usize) -> Stack {
        let mut out = Stack::stale(self.block.seeds(), count, 1);
        let mut filled = 0;
        while filled < count {
            if self.used >= self.block.size() {
                self.blocks += (self.used / self.block.size()) as u64;
                self.used %= self.block.size();
                (self.refill)(&mut self.block, self.blocks - 1);
            }
            let taken = (count - filled).min(self.block.size() - self.used);
            out.copy_run(filled, &self.block, self.used, taken);
            filled += taken;
            self.used += taken;
        }
        out
    }

    /// Passes over so many numbers of each seed, at no cost.
    #[doc(hidden)]
    pub fn skip(&mut self, count: usize) {
        self.used += count;
    }
}

/// A plant's process noise for a batch, step by step. It is that of the step kernel.
pub struct ProcessNoise {
    /// Its blocks hold the entries of w, of any law, step after step.
    entries: Normals,
    states: usize,
}

impl ProcessNoise {
    /// At the start of each seed's stream for `purpose`.
    pub fn new(plant: &Plant, seeds: &[Seed], purpose: Purpose) -> Self {
        let states = plant.states();
        // A block holds an even number of whole steps.
        let block = BLOCK.next_multiple_of(2 * states);
        let refill = on_lanes!(disturbances(plant, seeds, purpose));
        Self { entries: Normals::of(refill, seeds.len(), block), states }
    }

    /// Each seed's next w.
    pub fn draw(&mut self) -> Stack {
        self.entries.draw(self.states)
    }
}

fn normals<S: Isa, const U: usize>(simd: S, seeds: &[Seed], purpose: Purpose) -> Refill {
    let generators = seeds.chunks(GROUP).map(|seeds| Generator::<S, U>::new(simd, seeds, purpose));
    by_group(generators.collect(), |generator, entries, number| {
        generator.fill(cast_slice_mut(entries), number, 1.0)
    })
}

fn disturbances<S: Isa, const U: usize>(simd: S, plant: &Plant, seeds: &[Seed], purpose: Purpose) -> Refill {
    let sources =
        seeds.chunks(GROUP).map(|seeds| Disturbance::<S, U>::new(simd, plant, seeds, purpose, false));
    let d = plant.states();
    by_group(sources.collect(), move |source, entries, number| {
        source.fill(cast_slice_mut(entries), d, number)
    })
}

/// Has each group's source fill that group's part of a block.
fn by_group<T: Send + 'static>(
    mut sources: Vec<T>,
    fill: impl Fn(&mut T, &mut [Entry], u64) + Send + 'static,
) -> Refill {
    Box::new(move |block, number| {
        let size = block.size();
        for (source, entries) in sources.iter_mut().zip(block.storage.chunks_exact_mut(size)) {
            fill(source, entries, number);
        }
    })
}
