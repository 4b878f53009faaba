//! Products and substitutions of any size for one group, in tiles of one or two rows whose sums stay in the registers.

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

/// The columns of the next tile, when so many are left. A last tile that is very narrow would wait on its own sums, so
/// the last two share their columns.
#[inline(always)]
fn next_width<const U: usize>(left: usize) -> usize {
    match left {
        _ if left > 2 * widest::<U>() => widest::<U>(),
        _ if left > widest::<U>() => left / 2,
        _ => left,
    }
}

/// Runs `$body` with the constant `$WIDTH` equal to `$width`.
macro_rules! by_width {
    ($width:expr, $WIDTH:ident => $body:expr) => {
        by_width!($width, $WIDTH, $body, 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($width:expr, $WIDTH:ident, $body:expr, $($each:literal)*) => {
        match $width {
            $($each if const { $each <= widest::<U>() } => {
                const $WIDTH: usize = $each;
                $body
            })*
            _ => unreachable!("a tile has at most twelve columns"),
        }
    };
}

/// As [`Algebra::solve`](super::algebra::Algebra::solve).
#[inline(never)]
pub(super) fn substitute<S: Isa, const U: usize>(
    simd: S,
    factors: &[Row<S, U>],
    n: usize,
    x: &mut [Row<S, U>],
    cols: usize,
) {
    simd.run(
        #[inline(always)]
        move || {
            let mut first = 0;
            while first < cols {
                let width = next_width::<U>(cols - first);
                by_width!(width, WIDTH => substitute_tile::<S, U, WIDTH>(simd, factors, n, &mut x[first..], cols));
                first += width;
            }
        },
    );
}

/// Forwards through L and then backwards through U, for the first `WIDTH` columns of rows that are `cols` apart.
#[inline(always)]
fn substitute_tile<S: Isa, const U: usize, const WIDTH: usize>(
    simd: S,
    factors: &[Row<S, U>],
    n: usize,
    x: &mut [Row<S, U>],
    cols: usize,
) {
    let mut sums = [Pack::<S, U>::splat(simd, 0.0); WIDTH];
    for pass in 1..2 * n {
        let is_forwards = pass < n;
        let i = if is_forwards { pass } else { 2 * n - 1 - pass };
        let (row, factors) = (&x[i * cols..][..WIDTH], &factors[i * n..][..n]);
        for j in 0..WIDTH {
            sums[j].1 = row[j];
        }
        for known in 0..if is_forwards { i } else { n - 1 - i } {
            // The row that was solved last comes last, so that the others need not wait for it.
            let m = if is_forwards { known } else { n - 1 - known };
            let other = &x[m * cols..][..WIDTH];
            for j in 0..WIDTH {
                sums[j] = Pack(simd, factors[m]).mul_sub_from(Pack(simd, other[j]), sums[j]);
            }
        }
        let row = &mut x[i * cols..][..WIDTH];
        for j in 0..WIDTH {
            row[j] = if is_forwards { sums[j] } else { sums[j] * Pack(simd, factors[i]) }.1;
        }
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
            let width = next_width::<U>(len - first);
            by_width!(width, WIDTH => self.tile::<HEIGHT, WIDTH>(top, first));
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
