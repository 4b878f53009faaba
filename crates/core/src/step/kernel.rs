//! The arithmetic of a block of steps: one pass rolls the state forward, a second adds up outer products.
//! Up to four states, one pass does both.
//!
//! A block is small enough to stay in the first-level cache, so each pass has the registers to itself.
//! Every lane sees the same operations in the same order, however the steps are cut into blocks.

use crate::simd::{Isa, Pack, Row};

/// Runs `$fixed` with the constant `$D` equal to `$d`, if that is one of the sizes and so many packs fit
/// in the registers. Otherwise runs `$any`.
macro_rules! by_size {
    ($simd:expr, $d:expr, [$($size:literal)*], $D:ident => $fixed:expr, $any:expr) => {{
        const LARGEST: usize = [$($size),*].len();
        match $d {
            $($size if const { $size * U <= LARGEST } => {
                const $D: usize = $size;
                $simd.run(#[inline(always)] || $fixed)
            })*
            _ => $simd.run(#[inline(always)] || $any),
        }
    }};
}

/// Rolls x⁺ = Lx + v along `path`, whose first d rows hold the start, and returns the largest ‖x‖² acted on.
pub(super) fn roll<S: Isa, const U: usize>(
    simd: S,
    d: usize,
    closed_loop: &[Row<S, U>],
    drive: &[Row<S, U>],
    path: &mut [Row<S, U>],
) -> Row<S, U> {
    by_size!(simd, d, [1 2 3 4 5 6 7 8 9 10 11 12], D => roll_in_registers::<S, U, D>(simd, closed_loop, drive, path), roll_any(simd, d, closed_loop, drive, path))
}

/// drive = w + Be at each step, with B stored column by column.
pub(super) fn push<S: Isa, const U: usize>(
    simd: S,
    drive: &mut [Row<S, U>],
    w: Series<'_, Row<S, U>>,
    b: &[Row<S, U>],
    e: Series<'_, Row<S, U>>,
) {
    let (d, inputs) = (w.width, e.values.chunks_exact(e.width));
    by_size!(
        simd, d, [1 2 3 4 5 6 7 8 9 10 11 12],
        D => for ((drive, w), e) in drive.as_chunks_mut::<D>().0.iter_mut().zip(w.values.as_chunks::<D>().0).zip(inputs) {
            let mut sum = *w;
            for (column, e) in b.as_chunks::<D>().0.iter().zip(e) {
                sum = add_column(simd, sum, column, *e);
            }
            *drive = sum;
        },
        for ((drive, w), e) in drive.chunks_exact_mut(d).zip(w.values.chunks_exact(d)).zip(inputs) {
            affine(simd, drive, w, b, e);
        }
    );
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
        // A gain too large for the registers must be read in place, or the compiler copies it to the stack.
        let closed_loop = if D > 4 { &std::hint::black_box(closed_loop)[..D] } else { closed_loop };
        x = add_product(simd, *v, closed_loop, &x);
        *target = x;
    }
    peak.1
}

/// sum + Mx, with M stored column by column.
#[inline(always)]
fn add_product<S: Isa, const U: usize, const D: usize>(
    simd: S,
    mut sum: [Row<S, U>; D],
    matrix: &[[Row<S, U>; D]],
    x: &[Row<S, U>; D],
) -> [Row<S, U>; D] {
    // Written out, because the compiler leaves this loop rolled and then keeps x on the stack.
    macro_rules! columns {
        ($($j:literal)*) => {$(
            if $j < D {
                sum = add_column(simd, sum, &matrix[$j], x[$j % D]);
            }
        )*};
    }
    const { assert!(D <= 12) };
    columns!(0 1 2 3 4 5 6 7 8 9 10 11);
    sum
}

#[inline(always)]
fn add_column<S: Isa, const U: usize, const D: usize>(
    simd: S,
    mut sum: [Row<S, U>; D],
    column: &[Row<S, U>; D],
    factor: Row<S, U>,
) -> [Row<S, U>; D] {
    for i in 0..D {
        sum[i] = Pack(simd, column[i]).mul_add(Pack(simd, factor), Pack(simd, sum[i])).1;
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
fn affine<S: Isa, const U: usize>(
    simd: S,
    out: &mut [Row<S, U>],
    offset: &[Row<S, U>],
    matrix: &[Row<S, U>],
    x: &[Row<S, U>],
) {
    let (rows, mut top) = (out.len(), 0);
    macro_rules! in_tiles_of {
        ($($tile:literal)*) => {$(
            while (top..rows).len() >= $tile {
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

/// The arrays that a block of steps reads and changes.
pub(super) struct Block<'a, T> {
    pub closed_loop: &'a [T],
    pub noise: &'a [T],
    pub guard: &'a T,
    pub peak: &'a mut T,
    pub x: &'a mut [T],
    pub xx: &'a mut [T],
    pub wx: &'a mut [T],
}

/// Both passes at once, for a plant so small that all its sums fit in the registers. It gives the same
/// bits. Returns false, and changes nothing, if the plant is larger or a guard would fire.
pub(super) fn roll_and_add<S: Isa, const U: usize>(simd: S, d: usize, block: Block<'_, Row<S, U>>) -> bool {
    by_size!(simd, d, [1 2 3 4], D => in_one_pass::<S, U, D>(simd, block), false)
}

#[inline(always)]
fn in_one_pass<S: Isa, const U: usize, const D: usize>(simd: S, block: Block<'_, Row<S, U>>) -> bool {
    let closed_loop = &block.closed_loop.as_chunks::<D>().0[..D];
    let start = &mut block.x.as_chunks_mut::<D>().0[0];
    let xx_before = &mut block.xx.as_chunks_mut::<D>().0.as_chunks_mut::<D>().0[0];
    let wx_before = &mut block.wx.as_chunks_mut::<D>().0.as_chunks_mut::<D>().0[0];
    let (mut x, mut xx, mut wx, mut peak) = (*start, *xx_before, *wx_before, Pack::splat(simd, 0.0));
    for w in block.noise.as_chunks::<D>().0 {
        peak = squared_norm(simd, &x).max(peak);
        for i in 0..D {
            for j in 0..D {
                wx[i][j] = Pack(simd, w[i]).mul_add(Pack(simd, x[j]), Pack(simd, wx[i][j])).1;
                if j <= i {
                    xx[i][j] = Pack(simd, x[i]).mul_add(Pack(simd, x[j]), Pack(simd, xx[i][j])).1;
                }
            }
        }
        x = add_product(simd, *w, closed_loop, &x);
    }
    if peak.lanes_above(block.guard) != 0 {
        return false;
    }
    (*start, *xx_before, *wx_before, *block.peak) = (x, xx, wx, peak.max(Pack(simd, *block.peak)).1);
    true
}
