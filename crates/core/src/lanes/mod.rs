//! Linear algebra for many seeds at once, one in each SIMD lane.
//!
//! Seeds come in groups of eight on every instruction set. An operation runs over all groups, so that its
//! set-up is shared, and does the same arithmetic in every lane, so that no seed depends on another.

mod algebra;
mod elimination;
mod entrywise;
mod factor;
mod least_squares;
mod lyapunov;
mod moments;
mod places;
mod product;
mod riccati;
mod spectrum;
mod stack;
mod storage;
mod tiles;

pub use least_squares::LeastSquares;
pub use lyapunov::{Squaring, lyapunov_across_lanes};
pub use moments::BatchMoments;
pub use places::Places;
pub(crate) use places::{Span, Strided, copy_lanes};
pub use riccati::{RiccatiBatch, Solutions, Weights};
pub use stack::Stack;
pub(crate) use storage::Entry;

/// The seeds in a group.
pub(crate) const GROUP: usize = 8;

/// Calls `$function::<S, U>(simd, …)` for this thread's instruction set, whose `U` registers hold a group.
macro_rules! on_lanes {
    ($($call:tt)*) => {
        $crate::simd::dispatch!($crate::simd::InstructionSet::current(), $($call)*)
    };
}
pub(crate) use on_lanes;

/// Runs `$body` compiled for the instruction set `$simd`, with `$algebra` an [`algebra::Algebra`]. For the listed
/// values of `$size` it is compiled apart, so that its loops unroll and its bounds checks go. The portable path
/// does without, since its copies are the slowest to compile and the least used.
macro_rules! sized {
    ($simd:expr, $size:ident in [$($small:literal)*], $algebra:ident => $body:expr) => {
        match $size {
            $($small if const { !S::IS_SCALAR } => $simd.run(#[inline(always)] || {
                let ($size, $algebra) = ($small, $crate::lanes::algebra::Algebra::<S, U, true>($simd));
                $body
            }),)*
            _ => $simd.run(#[inline(always)] || {
                let $algebra = $crate::lanes::algebra::Algebra::<S, U, false>($simd);
                $body
            }),
        }
    };
}
use sized;

/// As [`sized`], with `$room` a slice for an `$n` × `$n` matrix. A small one is on the stack, or never stored at all.
macro_rules! with_factors {
    ($simd:expr, $n:ident, $algebra:ident, $room:ident => $body:expr) => {
        with_factors!(@sizes $simd, $n, $algebra, $room, $body, 1 2 3 4 5 6)
    };
    (@sizes $simd:expr, $n:ident, $algebra:ident, $room:ident, $body:expr, $($small:literal)*) => {
        match $n {
            $($small if const { !S::IS_SCALAR } => $simd.run(#[inline(always)] || {
                let ($n, $algebra) = ($small, $crate::lanes::algebra::Algebra::<S, U, true>($simd));
                let $room: &mut [$crate::simd::Row<S, U>] = &mut [bytemuck::Zeroable::zeroed(); $small * $small];
                $body
            }),)*
            _ => $simd.run(#[inline(always)] || {
                let $algebra = $crate::lanes::algebra::Algebra::<S, U, false>($simd);
                let mut storage = $crate::lanes::storage::Storage::stale($n * $n);
                let $room: &mut [$crate::simd::Row<S, U>] = bytemuck::cast_slice_mut(&mut storage);
                $body
            }),
        }
    };
}
use with_factors;
