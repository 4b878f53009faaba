//! PCG32 in SIMD lanes, filling blocks with numbers of one law.
//!
//! Each lane runs its own PCG32, bit for bit as `rand_pcg` does. A Box–Muller transform in `f64` makes normal numbers
//! of its bits. The other laws are transforms of the same generator, on the same lanes.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use crate::law::Law;
use crate::simd::{Bits, BoxMuller, InstructionSet, Isa, Row, dispatch, laws};
use crate::{Purpose, Seed};

/// The multiplier of PCG's 64-bit congruential generator (O'Neill, 2014).
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;

/// One generator per lane. For Gaussian numbers, row n of its output is the nth normal of each seed's [`crate::Stream`].
pub(crate) struct Generator<S: Isa, const U: usize> {
    state: Bits<S, U>,
    increment: Bits<S, U>,
    /// The outputs of PCG32 drawn or passed over.
    position: u64,
    law: Law,
}

impl<S: Isa, const U: usize> Generator<S, U> {
    /// Lanes beyond `seeds` draw zero bits.
    pub fn new(simd: S, seeds: &[Seed], purpose: Purpose) -> Self {
        let (mut state, mut increment) = (Bits(simd, Zeroable::zeroed()), Bits(simd, Zeroable::zeroed()));
        for (lane, seed) in seeds.iter().enumerate() {
            let (start, sequence) = seed.key(purpose);
            let odd = sequence << 1 | 1;
            cast_slice_mut(&mut increment.1)[lane] = odd;
            cast_slice_mut(&mut state.1)[lane] =
                start.wrapping_add(odd).wrapping_mul(MULTIPLIER).wrapping_add(odd);
        }
        Self { state, increment, position: 0, law: Law::Gaussian }
    }

    /// For the entries of this law's ξ.
    pub fn with_law(self, law: &Law) -> Self {
        Self { law: law.clone(), ..self }
    }

    /// Fills `out` with block number `block` of numbers with the standard deviation `scale`. Blocks have an even
    /// number of rows, and come in rising order.
    pub fn fill(&mut self, out: &mut [Row<S, U>], block: u64, scale: f64) {
        let outputs = out.len() as u64 * if matches!(self.law, Law::StudentT { .. }) { 2 } else { 1 };
        let (multiplier, increments) = jump(block * outputs - self.position);
        self.position = (block + 1) * outputs;
        let (simd, increment) = (self.state.0, self.increment);
        // Each law gets a function of its own, so that none takes registers from another.
        macro_rules! with_state {
            ($state:ident => $body:expr) => {
                simd.run(
                    #[inline(always)]
                    || {
                        let mut $state = self.state.times(multiplier).plus(increment.times(increments));
                        $body;
                        self.state = $state;
                    },
                )
            };
        }
        macro_rules! by_halves {
            ($law:path) => {
                with_state!(state => for pair in out.as_chunks_mut::<2>().0 {
                    let bits = draw(&mut state, increment);
                    *pair = [$law(bits.left(32), scale).1, $law(bits, scale).1];
                })
            };
        }
        match self.law {
            Law::Gaussian | Law::Mixture { .. } => {
                with_state!(state => normals(&mut state, increment, out, scale))
            }
            Law::Uniform => by_halves!(laws::uniform),
            Law::Laplace => by_halves!(laws::laplace),
            Law::Sign => by_halves!(laws::sign),
            Law::StudentT { dof } => with_state!(state => students(&mut state, increment, out, dof, scale)),
        }
    }
}

#[inline(always)]
fn normals<S: Isa, const U: usize>(
    state: &mut Bits<S, U>,
    increment: Bits<S, U>,
    out: &mut [Row<S, U>],
    scale: f64,
) {
    let transform = BoxMuller::new(scale);
    // Each pair is begun while the one before is finished, which keeps the divider busy.
    let (last, pairs) = out.as_chunks_mut::<2>().0.split_last_mut().expect("a block has rows");
    let mut begun = BoxMuller::reduce(draw(state, increment));
    for pair in pairs {
        let next = BoxMuller::reduce(draw(state, increment));
        let (first, second) = transform.finish(std::mem::replace(&mut begun, next));
        *pair = [first.1, second.1];
    }
    let (first, second) = transform.finish(begun);
    *last = [first.1, second.1];
}

#[inline(always)]
fn students<S: Isa, const U: usize>(
    state: &mut Bits<S, U>,
    increment: Bits<S, U>,
    out: &mut [Row<S, U>],
    dof: f64,
    scale: f64,
) {
    let (last, rows) = out.split_last_mut().expect("a block has rows");
    let mut begun = BoxMuller::reduce(draw(state, increment));
    for row in rows {
        let next = BoxMuller::reduce(draw(state, increment));
        *row = laws::student(std::mem::replace(&mut begun, next), dof, scale).1;
    }
    *last = laws::student(begun, dof, scale).1;
}

impl InstructionSet {
    /// `blocks` times 16 standard normal numbers, many times faster than a [`Stream`](crate::Stream) gives them.
    /// They come from the streams of eight seeds, and are the same on every instruction set.
    pub fn normals(self, seeds: &[Seed; 8], purpose: Purpose, blocks: usize) -> Vec<f64> {
        dispatch!(self, in_bulk(seeds, purpose, blocks))
    }
}

/// Two rows of the seeds' normal numbers for each block.
fn in_bulk<S: Isa, const U: usize>(simd: S, seeds: &[Seed], purpose: Purpose, blocks: usize) -> Vec<f64> {
    let mut rows: Vec<Row<S, U>> = vec![Zeroable::zeroed(); 2 * blocks.max(1)];
    Generator::<S, U>::new(simd, seeds, purpose).fill(&mut rows, 0, 1.0);
    cast_slice(&rows[..2 * blocks]).to_vec()
}

/// Two outputs of PCG32, the first in the low half, as `rand_pcg` joins them.
#[inline(always)]
fn draw<S: Isa, const U: usize>(state: &mut Bits<S, U>, increment: Bits<S, U>) -> Bits<S, U> {
    let next = state.times(MULTIPLIER).plus(increment);
    let bits = output(*state).and(0xffff_ffff).or(output(next).left(32));
    // Two steps in one, so that the next draw waits for one product and not for two.
    *state = state.times(MULTIPLIER.wrapping_mul(MULTIPLIER)).plus(increment.times(MULTIPLIER + 1));
    bits
}

/// PCG's permutation XSH-RR, in the low 32 bits.
#[inline(always)]
fn output<S: Isa, const U: usize>(state: Bits<S, U>) -> Bits<S, U> {
    state.right(18).xor(state).right(27).rotate_low(state.right(59))
}

/// (a, c) such that `steps` steps take a state s with increment i to as + ci (Brown, 1994).
fn jump(mut steps: u64) -> (u64, u64) {
    let (mut total, mut stride) = ((1u64, 0u64), (MULTIPLIER, 1u64));
    let then = |first: (u64, u64), second: (u64, u64)| {
        (first.0.wrapping_mul(second.0), first.1.wrapping_mul(second.0).wrapping_add(second.1))
    };
    while steps > 0 {
        if steps % 2 == 1 {
            total = then(total, stride);
        }
        (stride, steps) = (then(stride, stride), steps / 2);
    }
    total
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    fn check<S: Isa, const U: usize>(simd: S) {
        let seeds: Vec<Seed> = (0..8).map(|index| Seed::new(7, index)).collect();
        let mut generator = Generator::<S, U>::new(simd, &seeds, Purpose::Process);
        for block in [0, 1, 1000] {
            generator.fill(&mut [Zeroable::zeroed(); 16], block, 1.0);
            let mut state = generator.state;
            let rows: Vec<_> = (0..8).map(|_| draw(&mut state, generator.increment).1).collect();
            let drawn: &[u64] = bytemuck::cast_slice(&rows);
            for (lane, seed) in seeds.iter().enumerate() {
                let (state, sequence) = seed.key(Purpose::Process);
                let mut reference = rand_pcg::Pcg32::new(state, sequence);
                reference.advance(16 * (block + 1));
                for row in drawn.chunks(seeds.len()) {
                    assert_eq!(row[lane], reference.next_u64());
                }
            }
        }
    }

    #[test]
    fn lanes_match_rand_pcg_bit_for_bit_on_every_instruction_set() {
        for set in InstructionSet::available() {
            dispatch!(set, check());
        }
    }
}
