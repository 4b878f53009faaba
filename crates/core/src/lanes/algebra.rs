//! Products and norms on the matrices of one group, which lie row by row in slices of registers.
//!
//! All is `#[inline(always)]` with plain loops, so that a caller that knows its sizes gets straight-line code.
//! Otherwise the work is done in tiles, by [`add_product`].

use super::GROUP;
use super::tiles::add_product;
use crate::simd::{Bits, Isa, Pack, Row};

/// The most rows of a system whose size the compiler knows.
pub(super) const LARGEST_SMALL: usize = 6;

/// A matrix to read, which may be a block or the transpose of another.
#[derive(Clone, Copy)]
pub(super) struct Block<'a, T> {
    entries: &'a [T],
    pub rows: usize,
    pub cols: usize,
    row_stride: usize,
    col_stride: usize,
}

impl<'a, T: Copy> Block<'a, T> {
    #[inline(always)]
    pub fn new(entries: &'a [T], rows: usize, cols: usize) -> Self {
        Self { entries: &entries[..rows * cols], rows, cols, row_stride: cols, col_stride: 1 }
    }

    /// One whose entries are `step` apart. Only products of small sizes can read it, unless that is 1.
    #[inline(always)]
    pub fn interleaved(entries: &'a [T], step: usize, rows: usize, cols: usize) -> Self {
        let entries = &entries[..=(rows * cols - 1) * step];
        Self { entries, rows, cols, row_stride: cols * step, col_stride: step }
    }

    #[inline(always)]
    pub fn t(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            row_stride: self.col_stride,
            col_stride: self.row_stride,
            ..self
        }
    }

    /// The block, which must not be empty, whose first entry is (`top`, `left`).
    #[inline(always)]
    pub fn block(self, top: usize, left: usize, rows: usize, cols: usize) -> Self {
        Self { entries: &self.entries[top * self.row_stride + left * self.col_stride..], rows, cols, ..self }
    }

    #[inline(always)]
    pub fn at(self, i: usize, j: usize) -> T {
        self.entries[i * self.row_stride + j * self.col_stride]
    }

    /// `LEN` entries of row i, from column `first` on. The block must not be a transpose.
    #[inline(always)]
    pub fn run<const LEN: usize>(self, i: usize, first: usize) -> &'a [T] {
        &self.entries[i * self.row_stride + first..][..LEN]
    }

    /// Copies the lower triangle of a square block.
    #[inline(always)]
    pub fn copy_lower_to(self, out: &mut [T]) {
        for i in 0..self.rows {
            self.block(i, 0, 1, i + 1).copy_to(&mut out[i * self.cols..]);
        }
    }

    /// Copies the upper triangle of a square block, which must not be a transpose.
    #[inline(always)]
    pub fn copy_upper_to(self, out: &mut [T]) {
        for i in 0..self.rows {
            self.block(i, i, 1, self.cols - i).copy_to(&mut out[i * self.cols + i..]);
        }
    }

    #[inline(always)]
    pub fn copy_to(self, out: &mut [T]) {
        if self.col_stride == 1 && self.row_stride == self.cols {
            return out[..self.rows * self.cols].copy_from_slice(&self.entries[..self.rows * self.cols]);
        }
        for i in 0..self.rows {
            let row = &mut out[i * self.cols..][..self.cols];
            if self.col_stride == 1 {
                row.copy_from_slice(&self.entries[i * self.row_stride..][..self.cols]);
            } else {
                row.iter_mut().enumerate().for_each(|(j, entry)| *entry = self.at(i, j));
            }
        }
    }
}

/// What becomes of a product.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Update {
    Set,
    Add,
    Subtract,
}

/// Which entries of a result are worked out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Whole,
    /// The lower triangle of a symmetric result. The rest is left in no particular state.
    Lower,
}

/// `SMALL` says that the compiler knows the sizes.
#[derive(Clone, Copy)]
pub(super) struct Algebra<S, const U: usize, const SMALL: bool>(pub S);

impl<S: Isa, const U: usize, const SMALL: bool> Algebra<S, U, SMALL> {
    #[inline(always)]
    pub fn all_lanes(self) -> Bits<S, U> {
        self.splat(0.0).at_most(self.splat(0.0))
    }

    #[inline(always)]
    pub fn no_lanes(self) -> Bits<S, U> {
        self.splat(1.0).at_most(self.splat(0.0))
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Pack<S, U> {
        Pack::splat(self.0, value)
    }

    #[inline(always)]
    pub fn pack(self, entry: Row<S, U>) -> Pack<S, U> {
        Pack(self.0, entry)
    }

    /// The mask of the lanes that are marked. Spare lanes are not.
    #[inline(always)]
    pub fn mask(self, marks: &[bool]) -> Bits<S, U> {
        let mut bytes = [0; GROUP];
        match marks.first_chunk::<GROUP>() {
            Some(marks) => bytes = marks.map(u8::from),
            None => bytes.iter_mut().zip(marks).for_each(|(byte, &mark)| *byte = mark.into()),
        }
        let mut lanes = [0u64; GROUP];
        for lane in 0..GROUP {
            lanes[lane] = u64::from(bytes[lane]).wrapping_neg();
        }
        Bits(self.0, bytemuck::cast(lanes))
    }

    /// The inverse of [`Self::mask`].
    #[inline(always)]
    pub fn marks(self, mask: Bits<S, U>) -> [bool; GROUP] {
        let lanes: [u64; GROUP] = bytemuck::cast(mask.1);
        let mut marks = [false; GROUP];
        for lane in 0..GROUP {
            marks[lane] = lanes[lane] & 1 == 1;
        }
        marks
    }

    /// Updates `out` by `left`·`right`. `right` must not be a transpose.
    #[inline(always)]
    pub fn product(
        self,
        out: &mut [Row<S, U>],
        update: Update,
        part: Part,
        left: Block<'_, Row<S, U>>,
        right: Block<'_, Row<S, U>>,
    ) {
        if !SMALL {
            return add_product::<S, U>(self.0, out, update, part, &left, &right);
        }
        for i in 0..left.rows {
            for (j, entry) in out[i * right.cols..][..right.cols].iter_mut().enumerate() {
                if part == Part::Whole || j <= i {
                    *entry = self.updated(*entry, update, left.block(i, 0, 1, left.cols), right, j);
                }
            }
        }
    }

    /// `entry`, updated by the product of the row `factors` and column j of `rows`.
    #[inline(always)]
    fn updated(
        self,
        entry: Row<S, U>,
        update: Update,
        factors: Block<'_, Row<S, U>>,
        rows: Block<'_, Row<S, U>>,
        j: usize,
    ) -> Row<S, U> {
        let mut sum = if update == Update::Set { self.splat(0.0) } else { self.pack(entry) };
        for m in 0..factors.cols {
            let (factor, other) = (self.pack(factors.at(0, m)), self.pack(rows.at(m, j)));
            sum = if update == Update::Subtract {
                factor.mul_sub_from(other, sum)
            } else if update == Update::Set && m == 0 {
                factor * other
            } else {
                factor.mul_add(other, sum)
            };
        }
        sum.1
    }

    /// Copies the lower triangle of an n × n matrix to the upper one.
    #[inline(always)]
    pub fn mirror(self, a: &mut [Row<S, U>], n: usize) {
        for i in 0..n {
            for j in 0..if SMALL { n } else { i } {
                if j < i {
                    a[j * n + i] = a[i * n + j];
                }
            }
        }
    }

    /// The squared Frobenius norm.
    #[inline(always)]
    pub fn squared_norm(self, a: &[Row<S, U>]) -> Pack<S, U> {
        // Four sums hide one another's latency.
        let mut sums = [self.splat(0.0); 4];
        let (fours, rest) = a.as_chunks::<4>();
        for four in fours {
            for (sum, entry) in sums.iter_mut().zip(four) {
                *sum = self.pack(*entry).mul_add(self.pack(*entry), *sum);
            }
        }
        let mut sum = if fours.is_empty() { sums[0] } else { (sums[0] + sums[1]) + (sums[2] + sums[3]) };
        for entry in rest {
            sum = self.pack(*entry).mul_add(self.pack(*entry), sum);
        }
        sum
    }

    /// Gives the lanes in `mask` their entries of `source`.
    #[inline(always)]
    pub fn replace(self, target: &mut [Row<S, U>], mask: Bits<S, U>, source: &[Row<S, U>]) {
        for (target, source) in target.iter_mut().zip(source) {
            *target = mask.select(self.pack(*source), self.pack(*target)).1;
        }
    }
}
