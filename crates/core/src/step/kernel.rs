//! The arithmetic of a block of steps: one pass rolls the state forward, a second adds up outer products.
//!
//! A block is small enough to stay in the first-level cache, so each pass has the registers to itself.
//! Every lane sees the same operations in the same order, however the steps are cut into blocks.

use super::simd::{Isa, Pack, Row};

/// Rolls x⁺ = Lx + v along `path`, whose first d rows hold the start, and returns the largest ‖x‖² acted on.
pub(super) fn roll<S: Isa, const U: usize>(
    simd: S,
    d: usize,
    closed_loop: &[Row<S, U>],
    drive: &[Row<S, U>],
    path: &mut [Row<S, U>],
) -> Row<S, U> {
    macro_rules! by_size {
        ($($size:literal)*) => {
            match d {
                $($size if const { $size * U <= 12 } => simd.run(
                    #[inline(always)]
                    || roll_in_registers::<S, U, $size>(simd, closed_loop, drive, path),
                ),)*
                _ => simd.run(#[inline(always)] || roll_any(simd, d, closed_loop, drive, path)),
            }
        };
    }
    by_size!(1 2 3 4 5 6 7 8 9 10 11 12)
}

#[inline(always)]
fn roll_in_registers<S: Isa, const U: usize, const D: usize>(
    simd: S,
    closed_loop: &[Row<S, U>],
    drive: &[Row<S, U>],
    path: &mut [Row<S, U>],
) -> Row<S, U> {
    let closed_loop = &closed_loop.as_chunks::<D>().0[..D];
    let (start, path) = path.as_chunks_mut::<D>().0.split_at_mut(1);
    let (mut x, mut peak) = (start[0], Pack::splat(simd, 0.0));
    for (v, target) in drive.as_chunks::<D>().0.iter().zip(path) {
        peak = squared_norm(simd, &x).max(peak);
        x = add_product(simd, *v, closed_loop, &x);
        *target = x;
    }
    peak.1
}

#[inline(always)]
fn add_product<S: Isa, const U: usize, const D: usize>(
    simd: S,
    mut sum: [Row<S, U>; D],
    matrix: &[[Row<S, U>; D]],
    x: &[Row<S, U>; D],
) -> [Row<S, U>; D] {
    for j in 0..D {
        for i in 0..D {
            sum[i] = Pack(simd, matrix[j][i]).mul_add(Pack(simd, x[j]), Pack(simd, sum[i])).1;
        }
    }
    sum
}

#[inline(always)]
fn roll_any<S: Isa, const U: usize>(
    simd: S,
    d: usize,
    closed_loop: &[Row<S, U>],
    drive: &[Row<S, U>],
    path: &mut [Row<S, U>],
) -> Row<S, U> {
    let mut peak = Pack::splat(simd, 0.0);
    for (t, v) in drive.chunks_exact(d).enumerate() {
        let (x, next) = path[t * d..][..2 * d].split_at_mut(d);
        peak = squared_norm(simd, x).max(peak);
        affine(simd, next, v, closed_loop, x);
    }
    peak.1
}

/// out = offset + Mx, with M stored column by column. Rows go eight, four, two or one at a time.
#[inline(always)]
pub(super) fn affine<S: Isa, const U: usize>(
    simd: S,
    out: &mut [Row<S, U>],
    offset: &[Row<S, U>],
    matrix: &[Row<S, U>],
    x: &[Row<S, U>],
) {
    let (rows, mut top) = (out.len(), 0);
    macro_rules! in_tiles_of {
        ($($tile:literal)*) => {$(
            while top + $tile <= rows {
                let mut sum: [Row<S, U>; $tile] = [offset[top]; $tile];
                sum.copy_from_slice(&offset[top..top + $tile]);
                for (j, x) in x.iter().enumerate() {
                    let column = &matrix[j * rows + top..][..$tile];
                    for i in 0..$tile {
                        sum[i] = Pack(simd, column[i]).mul_add(Pack(simd, *x), Pack(simd, sum[i])).1;
                    }
                }
                out[top..top + $tile].copy_from_slice(&sum);
                top += $tile;
            }
        )*};
    }
    in_tiles_of!(8 4 2 1);
}

#[inline(always)]
pub(super) fn squared_norm<S: Isa, const U: usize>(simd: S, x: &[Row<S, U>]) -> Pack<S, U> {
    let mut sum = Pack(simd, x[0]) * Pack(simd, x[0]);
    for entry in &x[1..] {
        sum = Pack(simd, *entry).mul_add(Pack(simd, *entry), sum);
    }
    sum
}

/// A vector for each step of a block, one after another.
#[derive(Clone, Copy)]
pub(super) struct Series<'a, T> {
    pub values: &'a [T],
    pub width: usize,
}

/// Adds Σₜ leftₜ rightₜᵀ over `steps` steps to the row-major `sums`; with `lower`, its lower triangle only.
pub(super) fn add_outer<S: Isa, const U: usize>(
    simd: S,
    sums: &mut [Row<S, U>],
    (left, right): (Series<'_, Row<S, U>>, Series<'_, Row<S, U>>),
    steps: usize,
    lower: bool,
) {
    // The largest square tile whose sums fit in the registers beside one row of operands.
    let side = const {
        let mut side = 5;
        while side > 1 && U * (side * side + side + 1) > S::REGISTER_COUNT {
            side -= 1;
        }
        side
    };
    for (top, rows) in spans(left.width, side) {
        for (first, cols) in spans(right.width, side).take_while(|&(first, _)| !lower || first <= top) {
            let tile = Tile { simd, sums: &mut *sums, left, right, top, first, steps };
            macro_rules! by_shape {
                ($($r:literal: $($c:literal)*;)*) => {
                    match (rows, cols, lower && first == top) {
                        $(($r, _, true) => tile.add::<$r, $r, true>(),
                        $(($r, $c, false) => tile.add::<$r, $c, false>(),)*)*
                        _ => unreachable!("a tile has at most five rows and columns"),
                    }
                };
            }
            by_shape!(1: 1 2 3 4 5; 2: 1 2 3 4 5; 3: 1 2 3 4 5; 4: 1 2 3 4 5; 5: 1 2 3 4 5;);
        }
    }
}

/// Cuts 0..len into the fewest spans (start, length) of at most `most`, as evenly as possible.
#[inline(always)]
fn spans(len: usize, most: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut start = 0;
    (1..=len.div_ceil(most)).rev().map(move |left| {
        let span = (start, if left == 1 { len - start } else { (len - start).div_ceil(left) });
        start += span.1;
        span
    })
}

struct Tile<'a, S: Isa, const U: usize> {
    simd: S,
    sums: &'a mut [Row<S, U>],
    left: Series<'a, Row<S, U>>,
    right: Series<'a, Row<S, U>>,
    top: usize,
    first: usize,
    steps: usize,
}

impl<S: Isa, const U: usize> Tile<'_, S, U> {
    #[inline(always)]
    fn add<const R: usize, const C: usize, const DIAGONAL: bool>(self) {
        let Self { simd, sums, left, right, top, first, steps } = self;
        if const { U * (R * C + 2) > S::REGISTER_COUNT } {
            unreachable!("add_outer chooses tiles that fit in the registers");
        }
        simd.run(
            #[inline(always)]
            move || {
                let mut tile = [[Pack::splat(simd, 0.0); C]; R];
                for i in 0..R {
                    for j in 0..C {
                        tile[i][j].1 = sums[(top + i) * right.width + first + j];
                    }
                }
                let (mut at_left, mut at_right) = (top, first);
                for _ in 0..steps {
                    let b = &right.values[at_right..at_right + C];
                    let a = if DIAGONAL { b } else { &left.values[at_left..at_left + R] };
                    for i in 0..R {
                        for j in 0..C {
                            if !DIAGONAL || j <= i {
                                tile[i][j] = Pack(simd, a[i]).mul_add(Pack(simd, b[j]), tile[i][j]);
                            }
                        }
                    }
                    (at_left, at_right) = (at_left + left.width, at_right + right.width);
                }
                for i in 0..R {
                    for j in 0..C {
                        sums[(top + i) * right.width + first + j] = tile[i][j].1;
                    }
                }
            },
        );
    }
}
