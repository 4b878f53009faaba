//! A matrix for each seed of a batch.

use std::borrow::Borrow;
use std::fmt;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::storage::{Entry, Storage};
use super::{GROUP, on_lanes};
use crate::Matrix;
use crate::simd::{Isa, Row};

/// Matrices of one shape, one for each seed of a batch. A stack of vectors has one column.
///
/// Arithmetic runs across SIMD lanes, and a seed's result has the same bits in any batch. `+`, `-` and `*` act
/// seed by seed, and panic on shapes or numbers of seeds that do not fit, as [`Matrix`] does.
///
/// ```
/// use lqrbench_core::{Matrix, Stack};
///
/// let states = Stack::from_fn(100, 2, 1, |seed, i, _| (seed + i) as f64);
/// let inputs = Stack::shared(&Matrix::from([[1.0, -2.0]])) * &states;
/// assert_eq!(inputs.get(10), Matrix::from([[10.0 - 2.0 * 11.0]]));
/// ```
#[derive(Clone)]
pub struct Stack {
    /// 0 for a shared stack, which has one group whose lanes are all alike.
    seeds: usize,
    rows: usize,
    cols: usize,
    /// The distance between groups, which is 0 for a shared stack.
    pub(super) group_stride: usize,
    /// Group by group, and within a group row by row.
    pub(crate) storage: Storage,
}

impl Stack {
    /// A stack whose entries the caller must all set.
    #[inline]
    pub(crate) fn stale(seeds: usize, rows: usize, cols: usize) -> Self {
        Self {
            seeds,
            rows,
            cols,
            group_stride: seeds.min(1) * rows * cols,
            storage: Storage::stale(seeds.div_ceil(GROUP).max(1) * rows * cols),
        }
    }

    /// A zero matrix for each seed.
    pub fn zeros(seeds: usize, rows: usize, cols: usize) -> Self {
        let mut out = Self::stale(seeds, rows, cols);
        out.storage.fill(Entry::zeroed());
        out
    }

    /// The stack in which entry (i, j) of a seed's matrix is `entry(seed, i, j)`.
    #[inline]
    pub fn from_fn(
        seeds: usize,
        rows: usize,
        cols: usize,
        entry: impl Fn(usize, usize, usize) -> f64,
    ) -> Self {
        let mut out = Self::stale(seeds, rows, cols);
        for (group, entries) in out.storage.chunks_exact_mut((rows * cols).max(1)).enumerate() {
            // Spare lanes repeat the last seed.
            let seed = |lane: usize| (group * GROUP + lane).min(seeds.saturating_sub(1));
            for i in 0..rows {
                for j in 0..cols {
                    entries[i * cols + j] = Entry(std::array::from_fn(|lane| entry(seed(lane), i, j)));
                }
            }
        }
        out
    }

    /// One matrix that stands for every seed of whatever stack it meets. It has no seeds of its own.
    pub fn shared(matrix: &Matrix) -> Self {
        Self::from_fn(0, matrix.rows(), matrix.cols(), |_, i, j| matrix[(i, j)])
    }

    /// The number of seeds.
    #[inline]
    pub fn seeds(&self) -> usize {
        self.seeds
    }

    /// (rows, columns) of each matrix.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// One seed's matrix.
    pub fn get(&self, seed: usize) -> Matrix {
        assert!(seed < self.seeds || self.seeds == 0, "seed out of range");
        let entries = &self.storage[seed / GROUP * self.group_stride..];
        Matrix::from_fn(self.rows, self.cols, |i, j| entries[i * self.cols + j].0[seed % GROUP])
    }

    /// Replaces one seed's matrix.
    pub fn set(&mut self, seed: usize, matrix: &Matrix) {
        assert!(seed < self.seeds && matrix.shape() == self.shape(), "the matrix does not fit the stack");
        let entries = &mut self.storage[seed / GROUP * self.rows * self.cols..];
        entries.iter_mut().zip(matrix.as_slice()).for_each(|(entry, value)| entry.0[seed % GROUP] = *value);
    }

    /// All entries, seed by seed and row by row.
    pub fn to_vec(&self) -> Vec<f64> {
        let size = (self.rows * self.cols).max(1);
        let mut values = vec![0.0; self.seeds * self.rows * self.cols];
        for (group, entries) in values.chunks_mut(GROUP * size).zip(self.storage.chunks_exact(size)) {
            for (matrix, lane) in group.chunks_exact_mut(size).zip(0..GROUP) {
                matrix.iter_mut().zip(entries).for_each(|(value, entry)| *value = entry.0[lane]);
            }
        }
        values
    }

    /// The transpose of each seed's matrix.
    pub fn t(&self) -> Self {
        let mut out = Self::stale(self.seeds, self.cols, self.rows);
        out.copy_block(Grid::columns(self.rows), self, Grid::rows(0, self.cols), self.shape());
        out
    }

    /// The `rows` × `cols` blocks whose first entry is (`top`, `left`).
    pub fn block(&self, top: usize, left: usize, rows: usize, cols: usize) -> Self {
        assert!(top + rows <= self.rows && left + cols <= self.cols, "the block lies outside the matrix");
        let mut out = Self::stale(self.seeds, rows, cols);
        out.copy_block(
            Grid::rows(0, cols),
            self,
            Grid::rows(top * self.cols + left, self.cols),
            (rows, cols),
        );
        out
    }

    /// [self; below], one above the other.
    pub fn above(&self, below: &Self) -> Self {
        assert_eq!(self.cols, below.cols, "stacked matrices need equally many columns");
        let mut out = Self::stale(common_seeds(self.seeds, below.seeds), self.rows + below.rows, self.cols);
        out.copy_run(0, self, 0, self.size());
        out.copy_run(self.size(), below, 0, below.size());
        out
    }

    /// [self, right], side by side.
    pub fn beside(&self, right: &Self) -> Self {
        assert_eq!(self.rows, right.rows, "matrices side by side need equally many rows");
        let mut out = Self::stale(common_seeds(self.seeds, right.seeds), self.rows, self.cols + right.cols);
        for (left, part) in [(0, self), (self.cols, right)] {
            out.copy_block(Grid::rows(left, out.cols), part, Grid::rows(0, part.cols), part.shape());
        }
        out
    }

    /// Copies `len` entries in a row of each seed's matrix in `source`, from its entry `from` on to entry `to` on.
    pub(crate) fn copy_run(&mut self, to: usize, source: &Self, from: usize, len: usize) {
        self.copy_block(Grid::rows(to, 0), source, Grid::rows(from, 0), (1, len));
    }

    fn copy_block(&mut self, to: Grid, source: &Self, from: Grid, shape: (usize, usize)) {
        on_lanes!(copy(self, to, source, from, shape));
    }

    /// The entries of one matrix.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.rows * self.cols
    }

    #[inline]
    pub(super) fn groups(&self) -> usize {
        self.seeds.div_ceil(GROUP).max(1)
    }

    /// The entries from one group's first on, as registers.
    #[inline(always)]
    pub(super) fn group<S: Isa, const U: usize>(&self, group: usize) -> &[Row<S, U>] {
        cast_slice(self.storage.tail(group * self.group_stride))
    }

    #[inline(always)]
    pub(super) fn group_mut<S: Isa, const U: usize>(&mut self, group: usize) -> &mut [Row<S, U>] {
        cast_slice_mut(self.storage.tail_mut(group * self.group_stride))
    }

    /// For a loop with little work in each group. [`Self::group`] would have it read this stack's fields every time.
    #[inline(always)]
    pub(super) fn by_group<S: Isa, const U: usize>(&self) -> ByGroup<'_, Row<S, U>> {
        ByGroup { entries: self.group::<S, U>(0), stride: self.group_stride }
    }

    /// Each group's entries with its number, for such a loop. `size` is that of a matrix.
    #[inline(always)]
    pub(super) fn each_group<S: Isa, const U: usize>(
        &mut self,
        size: usize,
    ) -> impl Iterator<Item = (usize, &mut [Row<S, U>])> {
        cast_slice_mut(&mut self.storage).chunks_exact_mut(size.max(1)).enumerate()
    }
}

#[doc(hidden)]
impl Stack {
    /// A seed for each of these matrices. There must be at least one.
    pub fn of(matrices: &[impl Borrow<Matrix>]) -> Self {
        let mut out = Self::to_fill(matrices.len(), matrices[0].borrow().shape());
        matrices.iter().enumerate().for_each(|(seed, matrix)| out.set(seed, matrix.borrow()));
        out
    }

    /// The same matrices with a copy for each of so many seeds, where one was [`Self::shared`].
    pub fn for_seeds(&self, seeds: usize) -> Self {
        Self::zeros(seeds, self.rows, self.cols) + self
    }

    /// The same entries, row by row, in another shape.
    pub fn reshaped(self, rows: usize, cols: usize) -> Self {
        assert_eq!(rows * cols, self.size(), "another shape needs equally many entries");
        Self { rows, cols, ..self }
    }

    /// Columns of the same length, with `newest` at the top and their last entries dropped.
    pub fn shifted_in(&self, newest: &Self) -> Self {
        assert!(self.cols == 1 && newest.cols == 1, "only columns can be shifted");
        let mut out = Self::stale(common_seeds(self.seeds, newest.seeds), self.rows, 1);
        let new = newest.rows.min(self.rows);
        out.copy_run(0, newest, 0, new);
        out.copy_run(new, self, 0, self.rows - new);
        out
    }

    /// A 1 × 1 matrix for each of these numbers.
    pub fn of_numbers(numbers: &[f64]) -> Self {
        let mut out = Self::to_fill(numbers.len(), (1, 1));
        cast_slice_mut(&mut out.storage)[..numbers.len()].copy_from_slice(numbers);
        out
    }

    /// Entry (i, j) of one seed's matrix.
    #[inline]
    pub fn entry(&self, seed: usize, i: usize, j: usize) -> f64 {
        self.storage[seed / GROUP * self.group_stride + i * self.cols + j].0[seed % GROUP]
    }

    /// The diagonals of square matrices, as columns.
    pub fn diagonal(&self) -> Self {
        let mut out = Self::stale(self.seeds, self.rows, 1);
        out.copy_block(Grid::rows(0, 1), self, Grid::rows(0, self.cols + 1), (self.rows, 1));
        out
    }

    /// The square matrices with `entry(seed, i)` on their diagonals, and zero elsewhere.
    pub fn of_diagonals(seeds: usize, size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let diagonals = Self::from_fn(seeds, size, 1, |seed, i, _| entry(seed, i));
        let mut out = Self::zeros(seeds, size, size);
        out.copy_block(Grid::rows(0, size + 1), &diagonals, Grid::rows(0, 1), (size, 1));
        out
    }

    /// The symmetric matrices with the same lower triangles.
    pub fn mirrored(mut self) -> Self {
        let n = self.rows;
        for matrix in self.storage.chunks_exact_mut((n * n).max(1)) {
            for i in 0..n {
                (0..i).for_each(|j| matrix[j * n + i] = matrix[i * n + j]);
            }
        }
        self
    }
}

#[derive(Clone, Copy)]
pub(super) struct ByGroup<'a, T> {
    entries: &'a [T],
    stride: usize,
}

impl<'a, T> ByGroup<'a, T> {
    /// The `size` entries of one group.
    #[inline(always)]
    pub fn of(self, group: usize, size: usize) -> &'a [T] {
        &self.entries[group * self.stride..][..size]
    }
}

/// Where a block lies among a matrix's entries: its entry (i, j) is number `first` + i·`down` + j·`across`.
#[derive(Clone, Copy)]
struct Grid {
    first: usize,
    down: usize,
    across: usize,
}

impl Grid {
    fn rows(first: usize, apart: usize) -> Self {
        Self { first, down: apart, across: 1 }
    }

    fn columns(apart: usize) -> Self {
        Self { first: 0, down: 1, across: apart }
    }
}

fn copy<S: Isa, const U: usize>(
    simd: S,
    out: &mut Stack,
    to: Grid,
    source: &Stack,
    from: Grid,
    (rows, cols): (usize, usize),
) {
    let (groups, to_stride, from_stride) = (out.groups(), out.group_stride, source.group_stride);
    let (targets, sources) = (out.group_mut::<S, U>(0), source.group::<S, U>(0));
    simd.run(
        #[inline(always)]
        move || {
            for i in 0..rows {
                for j in 0..cols {
                    let mut target = to.first + i * to.down + j * to.across;
                    let mut source = from.first + i * from.down + j * from.across;
                    // The groups are innermost, since a loop over a few entries would become a call.
                    for _ in 0..groups {
                        targets[target] = sources[source];
                        (target, source) = (target + to_stride, source + from_stride);
                    }
                }
            }
        },
    );
}

/// The seeds of a result, from those of two operands.
#[inline]
pub(super) fn common_seeds(first: usize, second: usize) -> usize {
    assert!(first == second || first == 0 || second == 0, "stacks need equally many seeds");
    first.max(second)
}

impl fmt::Debug for Stack {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries((0..self.seeds.max(1)).map(|seed| self.get(seed))).finish()
    }
}
