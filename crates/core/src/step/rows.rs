//! Arrays across lanes.

use bytemuck::{Zeroable, cast_slice_mut};

use super::kernel::Series;
use crate::lanes::Strided;
use crate::simd::{Isa, Row};

/// An array with one number per lane in each entry.
pub(super) struct Rows<S: Isa, const U: usize>(pub Vec<Row<S, U>>);

impl<S: Isa, const U: usize> Rows<S, U> {
    pub const LANES: usize = U * S::F64_LANES;

    pub fn new(len: usize) -> Self {
        Self(vec![Zeroable::zeroed(); len])
    }

    pub fn strided(&mut self, lane: usize) -> Strided<&mut [f64]> {
        Strided { values: &mut cast_slice_mut(&mut self.0)[lane..], pitch: Self::LANES }
    }

    pub fn series(&self, from_step: usize, width: usize) -> Series<'_, Row<S, U>> {
        Series { values: &self.0[from_step * width..], width }
    }
}
