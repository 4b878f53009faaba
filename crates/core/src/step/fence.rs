//! A bound on the state in a metric of each lane's own: ‖Cx‖² ≤ 1. Unlike the guard, it need not depend on units.

use super::kernel::{Series, push, squared_norm};
use super::rows::Rows;
use crate::simd::{Isa, Pack, Row};

pub(super) struct Fences<S: Isa, const U: usize> {
    /// C, column by column. It is zero in a lane without a fence.
    pub shapes: Rows<S, U>,
    /// Room for Cx at each step of a block, and as many zeros.
    images: Rows<S, U>,
    zeros: Rows<S, U>,
}

impl<S: Isa, const U: usize> Fences<S, U> {
    pub fn new(d: usize, block_steps: usize) -> Self {
        Self {
            shapes: Rows::new(d * d),
            images: Rows::new(block_steps * d),
            zeros: Rows::new(block_steps * d),
        }
    }

    /// The first of `steps` states that is outside its fence in any lane, and a bit for each such lane.
    pub fn first_crossing(
        &mut self,
        simd: S,
        path: Series<'_, Row<S, U>>,
        steps: usize,
    ) -> Option<(usize, u64)> {
        let d = path.width;
        let images = &mut self.images.0[..steps * d];
        push(simd, images, self.zeros.series(0, d), &self.shapes.0, path);
        simd.run(
            #[inline(always)]
            || {
                let one = Pack::<S, U>::splat(simd, 1.0).1;
                for (t, image) in images.chunks_exact(d).enumerate() {
                    let outside = squared_norm(simd, image).lanes_above(&one);
                    if outside != 0 {
                        return Some((t, outside));
                    }
                }
                None
            },
        )
    }
}
