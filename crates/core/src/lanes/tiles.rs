//! Products of any size for one group, in tiles of one or two rows whose sums stay in the registers.

use super::algebra::{Block, Part, Update};
use crate::simd::{Isa, Pack, Row};

/// The most columns in a tile, when each sum takes `U` registers.
const fn widest<const U: usize>() -> usize {
    match U {
        1 => 12,
        2 => 3,
        _ => 2,
    }
}

/// As [`Algebra::product`](super::algebra::Algebra::product).
#[inline(never)]
pub(super) fn add_product<S: Isa, const U: usize>(
    simd: S,
    out: &mut [Row<S, U>],
    update: Update,
    part: Part,
    left: &Block<'_, Row<S, U>>,
    right: &Block<'_, Row<S, U>>,
) {
    simd.run(
        #[inline(always)]
        move || {
            let mut tiles = Tiles::<S, U> { simd, out, update, left: *left, right: *right };
            let mut top = 0;
            while top < left.rows {
                let height = (left.rows - top).min(2);
                let len = if part == Part::Lower { top + height } else { right.cols };
                if height == 2 {
                    tiles.across::<2>(top, len)
                } else {
                    tiles.across::<1>(top, len)
                }
                top += height;
            }
        },
    );
}

struct Tiles<'a, S: Isa, const U: usize> {
    simd: S,
    out: &'a mut [Row<S, U>],
    update: Update,
    left: Block<'a, Row<S, U>>,
    right: Block<'a, Row<S, U>>,
}

impl<S: Isa, const U: usize> Tiles<'_, S, U> {
    /// The first `len` columns of `HEIGHT` rows.
    #[inline(always)]
    fn across<const HEIGHT: usize>(&mut self, top: usize, len: usize) {
        let mut first = 0;
        while first < len {
            // A last tile that is very narrow would wait on its own sums, so the last two share their columns.
            let width = match len - first {
                rest if rest > 2 * widest::<U>() => widest::<U>(),
                rest if rest > widest::<U>() => rest / 2,
                rest => rest,
            };
            macro_rules! by_width {
                ($($width:literal)*) => {
                    match width {
                        $($width if const { $width <= widest::<U>() } => self.tile::<HEIGHT, $width>(top, first),)*
                        _ => unreachable!("a tile has at most twelve columns"),
                    }
                };
            }
            by_width!(1 2 3 4 5 6 7 8 9 10 11 12);
            first += width;
        }
    }

    #[inline(always)]
    fn tile<const HEIGHT: usize, const WIDTH: usize>(&mut self, top: usize, first: usize) {
        let simd = self.simd;
        let mut sums = [[Pack::<S, U>::splat(simd, 0.0); WIDTH]; HEIGHT];
        for m in 0..self.left.cols {
            let row = self.right.run::<WIDTH>(m, first);
            let factors = [self.left.at(top, m), self.left.at(top + HEIGHT - 1, m)];
            for j in 0..WIDTH {
                for i in 0..HEIGHT {
                    sums[i][j] = Pack(simd, factors[i]).mul_add(Pack(simd, row[j]), sums[i][j]);
                }
            }
        }
        let sign = Pack::splat(simd, if self.update == Update::Subtract { -1.0 } else { 1.0 });
        for (i, sums) in sums.iter().enumerate() {
            let out = &mut self.out[(top + i) * self.right.cols + first..][..WIDTH];
            if self.update == Update::Set {
                for j in 0..WIDTH {
                    out[j] = sums[j].1;
                }
            } else {
                for j in 0..WIDTH {
                    out[j] = sums[j].mul_add(sign, Pack(simd, out[j])).1;
                }
            }
        }
    }
}
