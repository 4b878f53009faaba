//! Normal numbers for a batch, each seed's from its own stream.

use bytemuck::cast_slice_mut;

use super::stack::Run;
use super::{GROUP, Stack, on_lanes};
use crate::simd::Isa;
use crate::step::Generator;
use crate::{Purpose, Seed};

/// The numbers that each seed draws at a time.
const BLOCK: usize = 32;

/// Fills a stack with the block of that number.
type Refill = Box<dyn FnMut(&mut Stack, u64) + Send>;

/// The streams of some seeds. Their numbers are, to rounding, those of each seed's [`Stream`](crate::Stream).
pub struct Normals {
    refill: Refill,
    blocks: u64,
    block: Stack,
    /// How much of `block` has been handed out.
    used: usize,
}

impl Normals {
    /// At the start of each seed's stream for `purpose`.
    pub fn new(seeds: &[Seed], purpose: Purpose) -> Self {
        Self {
            refill: on_lanes!(refill(seeds, purpose)),
            blocks: 0,
            block: Stack::zeros(seeds.len(), BLOCK, 1),
            used: BLOCK,
        }
    }

    /// A column of the next `count` standard normal numbers for each seed.
    pub fn draw(&mut self, count: usize) -> Stack {
        let mut out = Stack::stale(self.block.seeds(), count, 1);
        let mut filled = 0;
        while filled < count {
            if self.used == BLOCK {
                (self.refill)(&mut self.block, self.blocks);
                self.blocks += 1;
                self.used = 0;
            }
            let taken = (count - filled).min(BLOCK - self.used);
            out.copy_run(Run::along(filled), &self.block, self.used, taken);
            filled += taken;
            self.used += taken;
        }
        out
    }
}

fn refill<S: Isa, const U: usize>(simd: S, seeds: &[Seed], purpose: Purpose) -> Refill {
    let mut generators: Vec<Generator<S, U>> =
        seeds.chunks(GROUP).map(|seeds| Generator::new(simd, seeds, purpose)).collect();
    Box::new(move |block, number| {
        for (generator, entries) in generators.iter_mut().zip(block.storage.chunks_exact_mut(BLOCK)) {
            generator.fill(cast_slice_mut(entries), number, 1.0);
        }
    })
}
