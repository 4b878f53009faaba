//! The Lyapunov equation and the test for stability for a batch of seeds, both by repeated squaring.

use bytemuck::cast_slice_mut;

use super::algebra::Part::Whole;
use super::algebra::Update::Set;
use super::algebra::{Algebra, Block};
use super::stack::common_seeds;
use super::storage::Storage;
use super::{Stack, on_lanes, sized};
use crate::lyapunov::MAX_SQUARINGS;
use crate::simd::{Bits, Isa, Row};

/// How far to follow L, L², L⁴, …
#[derive(Debug, Clone, Copy)]
pub struct Squaring {
    /// The ‖Lⁿ‖² at which a loop has died out. Any level below 1 proves it stable.
    pub level: f64,
    /// A loop that has not died out after so many squarings counts as unstable.
    pub most: u32,
}

/// X with X = LXLᵀ + C for each seed, to rounding. It is NaN where L is not stable.
pub fn lyapunov_across_lanes(loops: &Stack, sources: &Stack) -> Stack {
    Squaring { level: f64::EPSILON / 2.0, most: MAX_SQUARINGS }.sums(loops, sources)
}

impl Squaring {
    /// Each seed's ΣLⁿCLⁿᵀ, by Smith's doubling, until its loop has died out. It is NaN where that does not happen.
    pub fn sums(self, loops: &Stack, sources: &Stack) -> Stack {
        assert_eq!(loops.shape(), sources.shape(), "L and C must be of one size");
        let mut sums = sources.for_seeds(common_seeds(loops.seeds(), sources.seeds()));
        on_lanes!(square(self, loops, Some(&mut sums)));
        sums
    }

    /// For each seed, whether its loop dies out.
    pub fn are_stable(self, loops: &Stack) -> Vec<bool> {
        let mut stable = on_lanes!(square(self, loops, None));
        stable.truncate(loops.seeds().max(1));
        stable
    }
}

/// Marks the lanes whose loops die out. Each group runs to its own end, so that its matrices stay in the cache.
fn square<S: Isa, const U: usize>(
    simd: S,
    squaring: Squaring,
    loops: &Stack,
    mut sums: Option<&mut Stack>,
) -> Vec<bool> {
    let d = loops.shape().0;
    let groups = sums.as_ref().map_or(loops.groups(), |sums| sums.groups());
    let (mut storage, mut stable) = (Storage::stale(4 * d * d), Vec::new());
    sized!(simd, d in [1 2 3 4 5 6], algebra => for group in 0..groups {
        let (power, spare) = cast_slice_mut(&mut storage).split_at_mut(d * d);
        Block::new(loops.group::<S, U>(group), d, d).copy_to(power);
        let sum = sums.as_mut().map(|sums| &mut sums.group_mut::<S, U>(group)[..d * d]);
        stable.extend(algebra.marks(algebra.square_until(squaring, d, power, sum, spare)));
    });
    stable
}

impl<S: Isa, const U: usize, const SMALL: bool> Algebra<S, U, SMALL> {
    /// Returns the lanes that died out. `spare` has room for three d × d matrices.
    #[inline(always)]
    fn square_until(
        self,
        Squaring { level, most }: Squaring,
        d: usize,
        power: &mut [Row<S, U>],
        mut sum: Option<&mut [Row<S, U>]>,
        spare: &mut [Row<S, U>],
    ) -> Bits<S, U> {
        let (product, spare) = spare.split_at_mut(d * d);
        let (transposed, term) = spare.split_at_mut(d * d);
        let (mut running, mut stable) = (self.all_lanes(), self.no_lanes());
        for _ in 0..=most {
            let size = self.squared_norm(power);
            stable = stable.or(running.both(size.at_most(self.splat(level))));
            running = running.without(stable).both(size.at_most(self.splat(f64::MAX)));
            if !running.any() {
                break;
            }
            let l = Block::new(power, d, d);
            if let Some(sum) = &mut sum {
                l.t().copy_to(transposed);
                self.product(product, Set, Whole, l, Block::new(sum, d, d));
                self.product(term, Set, Whole, Block::new(product, d, d), Block::new(transposed, d, d));
                // A sum that has ended stays as it is, however long its neighbours go on.
                for (sum, term) in sum.iter_mut().zip(&*term) {
                    *sum = running.select(self.pack(*sum) + self.pack(*term), self.pack(*sum)).1;
                }
            }
            self.product(product, Set, Whole, l, l);
            power.copy_from_slice(product);
        }
        for entry in sum.unwrap_or_default() {
            *entry = stable.select(self.pack(*entry), self.splat(f64::NAN)).1;
        }
        stable
    }
}
