//! A team of seeds on the SIMD lanes of one step kernel: its buffers, and the loop over blocks of steps.

use bytemuck::{cast_slice, cast_slice_mut};

use super::fence::Fences;
use super::kernel::{Block, add_outer, push, roll, roll_and_add, squared_norm};
use super::noise::Generator;
use super::rows::Rows;
use super::source::{Disturbance, Source};
use super::{Progress, Streams};
use crate::lanes::Strided;
use crate::simd::{Isa, Pack, Row};
use crate::{Plant, Seed};

/// Bytes of noise in one block. The noise and the path then share the first-level cache with the gains.
const BLOCK_BYTES: usize = 8 << 10;

/// [`Lanes`] of any instruction set and width. [`Batch`](super::Batch) describes the methods.
pub(super) trait Kernel {
    /// One of its arrays, from `lane` on.
    fn array(&mut self, array: Array, lane: usize) -> Strided<&mut [f64]>;
    fn supply(&mut self, lane: usize, process: &[f64], exploration: &[f64]);
    fn advance(&mut self, most: u64) -> Progress;
    fn draw_noise_only(&mut self, steps: u64);
}

/// What a kernel holds for each lane. The matrices of a policy lie column by column, and the sums row by row. Of a
/// symmetric sum, only the lower triangle is kept.
#[derive(Clone, Copy)]
pub(super) enum Array {
    State,
    ClosedLoop,
    Input,
    Exploration,
    Guard,
    Fence,
    Peak,
    Xx,
    Wx,
    Ex,
    Ee,
    We,
}

/// The buffers that only exploring lanes need. Below, e = sη is the exploration added to the input.
struct Exploration<S: Isa, const U: usize> {
    source: Source<S, U>,
    /// The block that `eta` holds.
    block: Option<u64>,
    eta: Rows<S, U>,
    scale: Rows<S, U>,
    b: Rows<S, U>,
    e: Rows<S, U>,
    /// w + Be.
    drive: Rows<S, U>,
    ex: Rows<S, U>,
    ee: Rows<S, U>,
    we: Rows<S, U>,
}

pub(super) struct Lanes<S: Isa, const U: usize> {
    simd: S,
    d: usize,
    k: usize,
    block_steps: usize,
    /// The steps taken so far, which fix the position in both noise streams.
    clock: u64,
    disturbance: Disturbance<S, U>,
    /// The block that `w` holds.
    block: Option<u64>,
    w: Rows<S, U>,
    closed_loop: Rows<S, U>,
    guard: Rows<S, U>,
    peak: Rows<S, U>,
    /// `None` until some lane has a fence.
    fences: Option<Fences<S, U>>,
    /// The current state, then room for a block of later ones.
    path: Rows<S, U>,
    xx: Rows<S, U>,
    wx: Rows<S, U>,
    exploration: Exploration<S, U>,
}

impl<S: Isa, const U: usize> Lanes<S, U> {
    pub fn boxed(simd: S, plant: &Plant, seeds: &[Seed], streams: Streams) -> Box<dyn Kernel> {
        let (d, k) = (plant.states(), plant.inputs());
        let steps =
            (BLOCK_BYTES / (d * size_of::<Row<S, U>>())).clamp(if d > 16 { 64 } else { 24 }, 128) / 8 * 8;
        let mut guard = Rows::new(1);
        cast_slice_mut(&mut guard.0).fill(f64::INFINITY);
        Box::new(Self {
            simd,
            d,
            k,
            block_steps: steps,
            clock: 0,
            disturbance: Disturbance::new(simd, plant, seeds, streams.0, true),
            block: None,
            w: Rows::new(steps * d),
            closed_loop: Rows::new(d * d),
            guard,
            peak: Rows::new(1),
            fences: None,
            path: Rows::new((steps + 1) * d),
            xx: Rows::new(d * d),
            wx: Rows::new(d * d),
            exploration: Exploration {
                source: Source::new(Generator::new(simd, seeds, streams.1), 1.0),
                block: None,
                eta: Rows::new(steps * k),
                scale: Rows::new(1),
                b: Rows::new(d * k),
                e: Rows::new(steps * k),
                drive: Rows::new(steps * d),
                ex: Rows::new(k * d),
                ee: Rows::new(k * k),
                we: Rows::new(d * k),
            },
        })
    }

    fn draw_process_noise(&mut self, block: u64) {
        self.disturbance.fill(&mut self.w.0, self.d, block);
        self.block = Some(block);
    }

    /// Fills e = sη and the drive w + Be for `steps` steps from `offset` in `block`.
    fn explore(&mut self, block: u64, offset: usize, steps: usize) {
        let (simd, d, k) = (self.simd, self.d, self.k);
        let Exploration { source, block: held, eta, scale, b, e, drive, .. } = &mut self.exploration;
        if held.replace(block) != Some(block) {
            source.fill(&mut eta.0, block);
        }
        simd.run(
            #[inline(always)]
            || {
                for (e, eta) in e.0.iter_mut().zip(&eta.0[offset * k..][..steps * k]) {
                    *e = (Pack(simd, scale.0[0]) * Pack(simd, *eta)).1;
                }
            },
        );
        push(simd, &mut drive.0[..steps * d], self.w.series(offset, d), &b.0, e.series(0, k));
    }

    /// Takes the states of a rolled path into the peak up to the first one that fires, if any does.
    /// Returns the steps before that state, and the lanes in which it is over its guard or outside its fence.
    fn watch_guard(&mut self, peak: Row<S, U>, steps: usize) -> (usize, u64) {
        let (simd, path) = (self.simd, self.path.series(0, self.d));
        let crossing = self.fences.as_mut().and_then(|fences| fences.first_crossing(simd, path, steps));
        simd.run(
            #[inline(always)]
            || {
                if crossing.is_none() && Pack(simd, peak).lanes_above(&self.guard.0[0]) == 0 {
                    self.peak.0[0] = Pack(simd, peak).max(Pack(simd, self.peak.0[0])).1;
                    return (steps, 0);
                }
                for t in 0..steps {
                    let squared = squared_norm(simd, &self.path.0[t * self.d..][..self.d]);
                    self.peak.0[0] = squared.max(Pack(simd, self.peak.0[0])).1;
                    let outside = match crossing {
                        Some((at, lanes)) if at == t => lanes,
                        _ => 0,
                    };
                    match outside | squared.lanes_above(&self.guard.0[0]) {
                        0 => {}
                        fired => return (t, fired),
                    }
                }
                (steps, 0)
            },
        )
    }

    /// Takes up to `most` steps within the current block. `explores` says whether any lane does.
    fn advance_in_block(&mut self, most: u64, explores: bool) -> (usize, u64) {
        let (simd, d, k) = (self.simd, self.d, self.k);
        let (block, offset) =
            (self.clock / self.block_steps as u64, (self.clock % self.block_steps as u64) as usize);
        let steps = most.min((self.block_steps - offset) as u64) as usize;
        if self.block != Some(block) {
            self.draw_process_noise(block);
        }
        let drive = if !explores {
            let block = Block {
                closed_loop: &self.closed_loop.0,
                noise: &self.w.0[offset * d..][..steps * d],
                guard: &self.guard.0[0],
                peak: &mut self.peak.0[0],
                x: &mut self.path.0,
                xx: &mut self.xx.0,
                wx: &mut self.wx.0,
            };
            if self.fences.is_none() && roll_and_add(simd, d, block) {
                return (steps, 0);
            }
            &self.w.0[offset * d..]
        } else {
            self.explore(block, offset, steps);
            &self.exploration.drive.0
        };
        let peak = roll(simd, d, &self.closed_loop.0, &drive[..steps * d], &mut self.path.0);
        let (steps, fired) = self.watch_guard(peak, steps);

        let (x, w) = (self.path.series(0, d), self.w.series(offset, d));
        add_outer(simd, &mut self.xx.0, (x, x), steps, true);
        add_outer(simd, &mut self.wx.0, (w, x), steps, false);
        if explores {
            let Exploration { e, ex, ee, we, .. } = &mut self.exploration;
            let e = e.series(0, k);
            add_outer(simd, &mut ex.0, (e, x), steps, false);
            add_outer(simd, &mut ee.0, (e, e), steps, true);
            add_outer(simd, &mut we.0, (w, e), steps, false);
        }
        self.path.0.copy_within(steps * d..(steps + 1) * d, 0);
        (steps, fired)
    }
}

impl<S: Isa, const U: usize> Kernel for Lanes<S, U> {
    fn array(&mut self, array: Array, lane: usize) -> Strided<&mut [f64]> {
        let rows = match array {
            Array::State => &mut self.path,
            Array::ClosedLoop => &mut self.closed_loop,
            Array::Input => &mut self.exploration.b,
            Array::Exploration => &mut self.exploration.scale,
            Array::Guard => &mut self.guard,
            Array::Fence => {
                &mut self.fences.get_or_insert_with(|| Fences::new(self.d, self.block_steps)).shapes
            }
            Array::Peak => &mut self.peak,
            Array::Xx => &mut self.xx,
            Array::Wx => &mut self.wx,
            Array::Ex => &mut self.exploration.ex,
            Array::Ee => &mut self.exploration.ee,
            Array::We => &mut self.exploration.we,
        };
        rows.strided(lane)
    }

    fn supply(&mut self, lane: usize, process: &[f64], exploration: &[f64]) {
        self.disturbance.supply(lane, process, self.d);
        self.exploration.source.supply(lane, exploration);
    }

    fn advance(&mut self, most: u64) -> Progress {
        let explores = cast_slice::<_, f64>(&self.exploration.scale.0).iter().any(|&scale| scale != 0.0);
        let mut progress = Progress { steps: 0, fired: 0 };
        while progress.steps < most && progress.fired == 0 {
            let (steps, fired) = self.advance_in_block(most - progress.steps, explores);
            self.clock += steps as u64;
            progress = Progress { steps: progress.steps + steps as u64, fired };
        }
        progress
    }

    fn draw_noise_only(&mut self, steps: u64) {
        let first = self.block.map_or(0, |block| block + 1);
        (first..first + steps.div_ceil(self.block_steps as u64))
            .for_each(|block| self.draw_process_noise(block));
    }
}
