//! Random numbers for a batch, each seed's from its own stream.

use bytemuck::cast_slice_mut;

use super::stack::Run;
use super::{GROUP, Stack, on_lanes};
use crate::law::Law;
use crate::simd::Isa;
use crate::step::Generator;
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
    /// How much of `block` has been handed out.
    used: usize,
}

impl Normals {
    /// At the start of each seed's stream for `purpose`.
    pub fn new(seeds: &[Seed], purpose: Purpose) -> Self {
        Self::of_law(seeds, purpose, &Law::Gaussian)
    }

    fn of_law(seeds: &[Seed], purpose: Purpose, law: &Law) -> Self {
        Self {
            refill: on_lanes!(refill(seeds, purpose, law)),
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

/// A plant's process noise for a batch, step by step. It is that of the step kernel.
pub struct ProcessNoise {
    numbers: Normals,
    root: Stack,
    /// For a mixture, its shift and its signs.
    shift: Option<(Stack, Normals)>,
}

impl ProcessNoise {
    /// At the start of each seed's stream for `purpose`.
    pub fn new(plant: &Plant, seeds: &[Seed], purpose: Purpose) -> Self {
        let signs =
            || Normals::of_law(&Vec::from_iter(seeds.iter().map(|seed| seed.twin())), purpose, &Law::Sign);
        Self {
            numbers: Normals::of_law(seeds, purpose, plant.law()),
            root: Stack::shared(plant.noise_root()),
            shift: plant.law().shift().map(|shift| (Stack::shared(shift), signs())),
        }
    }

    /// Each seed's next w.
    pub fn draw(&mut self) -> Stack {
        let noise = &self.root * self.numbers.draw(self.root.shape().1);
        match &mut self.shift {
            Some((shift, signs)) => noise + &*shift * signs.draw(1),
            None => noise,
        }
    }
}

fn refill<S: Isa, const U: usize>(simd: S, seeds: &[Seed], purpose: Purpose, law: &Law) -> Refill {
    let mut generators: Vec<Generator<S, U>> =
        seeds.chunks(GROUP).map(|seeds| Generator::new(simd, seeds, purpose).with_law(law)).collect();
    Box::new(move |block, number| {
        for (generator, entries) in generators.iter_mut().zip(block.storage.chunks_exact_mut(BLOCK)) {
            generator.fill(cast_slice_mut(entries), number, 1.0);
        }
    })
}
