//! PCG32 in SIMD lanes, filling blocks with normal numbers.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use crate::simd::BoxMuller;
use crate::simd::{Bits, Isa, Row};
use crate::{Purpose, Seed};

/// The multiplier of PCG's 64-bit congruential generator (O'Neill, 2014).
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;

/// One generator per lane. Row n of its output is the nth normal of each seed's [`crate::Stream`].
pub(crate) struct Generator<S: Isa, const U: usize> {
    state: Bits<S, U>,
    increment: Bits<S, U>,
    /// The number of rows drawn or passed over.
    position: u64,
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
        Self { state, increment, position: 0 }
    }

    /// Fills `out` with block number `block` of N(0, scale²) numbers. Blocks have an even number of rows,
    /// and come in rising order.
    pub fn fill(&mut self, out: &mut [Row<S, U>], block: u64, scale: f64) {
        let simd = self.state.0;
        let first = block * out.len() as u64;
        let (multiplier, increments) = jump(first - self.position);
        self.position = first + out.len() as u64;
        simd.run(
            #[inline(always)]
            || {
                let (transform, increment) = (BoxMuller::new(scale), self.increment);
                let mut state = self.state.times(multiplier).plus(increment.times(increments));
                // Each pair is begun while the one before is finished, which keeps the divider busy.
                let (last, pairs) = out.as_chunks_mut::<2>().0.split_last_mut().expect("a block has rows");
                let mut begun = BoxMuller::reduce(draw(&mut state, increment));
                for pair in pairs {
                    let next = BoxMuller::reduce(draw(&mut state, increment));
                    let (first, second) = transform.finish(std::mem::replace(&mut begun, next));
                    *pair = [first.1, second.1];
                }
                let (first, second) = transform.finish(begun);
                (*last, self.state) = ([first.1, second.1], state);
            },
        );
    }
}

/// Two rows of the seeds' normal numbers for each block.
pub(super) fn in_bulk<S: Isa, const U: usize>(
    simd: S,
    seeds: &[Seed],
    purpose: Purpose,
    blocks: usize,
) -> Vec<f64> {
    let mut rows: Vec<Row<S, U>> = vec![Zeroable::zeroed(); 2 * blocks.max(1)];
    Generator::<S, U>::new(simd, seeds, purpose).fill(&mut rows, 0, 1.0);
    cast_slice(&rows[..2 * blocks]).to_vec()
}

/// Two outputs of PCG32, the first in the low half, as `rand_pcg` joins them.
#[inline(always)]
fn draw<S: Isa, const U: usize>(state: &mut Bits<S, U>, increment: Bits<S, U>) -> Bits<S, U> {
    let next = state.times(MULTIPLIER).plus(increment);
    let bits = output(*state).and(0xffff_ffff).or(output(next).left(32));
    *state = next.times(MULTIPLIER).plus(increment);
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
    use crate::simd::{InstructionSet, Token};

    fn check<S: Isa>(simd: S) {
        let seeds: Vec<Seed> = (0..2 * S::U64_LANES as u64).map(|index| Seed::new(7, index)).collect();
        let mut generator = Generator::<S, 2>::new(simd, &seeds, Purpose::Process);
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
            match set.0 {
                #[cfg(target_arch = "x86_64")]
                Token::Avx512(simd) => check(simd),
                #[cfg(target_arch = "x86_64")]
                Token::Avx2(simd) => check(simd),
                Token::Portable => check(pulp::Scalar),
            }
        }
    }
}
