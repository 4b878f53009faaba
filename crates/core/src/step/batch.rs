//! A batch of seeds in SIMD lanes: its buffers, and the loop over blocks of steps.

use bytemuck::cast_slice_mut;

use super::fence::Fences;
use super::kernel::{Block, add_outer, push, roll, roll_and_add, squared_norm};
use super::noise::Generator;
use super::rows::Rows;
use super::source::{Disturbance, Source};
use super::{Batch, Progress, Streams};
use crate::simd::{Isa, Pack, Row};
use crate::{Matrix, Plant, Seed, StretchSums};

/// Bytes of noise in one block. The noise and the path then share the first-level cache with the gains.
const BLOCK_BYTES: usize = 8 << 10;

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
    /// A bit for each lane that explores.
    exploring: u64,
    exploration: Exploration<S, U>,
}

impl<S: Isa, const U: usize> Lanes<S, U> {
    pub fn boxed(simd: S, plant: &Plant, seeds: &[Seed], streams: Streams) -> Box<dyn Batch> {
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
            exploring: 0,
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

    /// Takes up to `most` steps within the current block.
    fn advance_in_block(&mut self, most: u64) -> (usize, u64) {
        let (simd, d, k) = (self.simd, self.d, self.k);
        let (block, offset) =
            (self.clock / self.block_steps as u64, (self.clock % self.block_steps as u64) as usize);
        let steps = most.min((self.block_steps - offset) as u64) as usize;
        if self.block != Some(block) {
            self.draw_process_noise(block);
        }
        let drive = if self.exploring == 0 {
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
        if self.exploring != 0 {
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

impl<S: Isa, const U: usize> Batch for Lanes<S, U> {
    fn set_policy(&mut self, lane: usize, closed_loop: &Matrix, b: &Matrix, exploration: f64, guard: f64) {
        self.closed_loop.set(lane, closed_loop);
        *self.guard.at(0, lane) = guard;
        if let Some(fences) = &mut self.fences {
            fences.set(lane, &Matrix::zeros(self.d, self.d));
        }
        *self.exploration.scale.at(0, lane) = exploration;
        self.exploring &= !(1 << lane);
        if exploration != 0.0 {
            self.exploring |= 1 << lane;
            self.exploration.b.set(lane, b);
        }
    }

    fn set_fence(&mut self, lane: usize, shape: &Matrix) {
        self.fences.get_or_insert_with(|| Fences::new(self.d, self.block_steps)).set(lane, shape);
    }

    fn set_state(&mut self, lane: usize, state: &Matrix) {
        self.path.set(lane, state);
    }

    fn supply(&mut self, lane: usize, process: &[f64], exploration: &[f64]) {
        self.disturbance.supply(lane, process, self.d);
        self.exploration.source.supply(lane, exploration);
    }

    fn state(&self, lane: usize) -> Matrix {
        Matrix::from_fn(self.d, 1, |i, _| self.path.get(i, lane))
    }

    fn advance(&mut self, most: u64) -> Progress {
        let mut progress = Progress { steps: 0, fired: 0 };
        while progress.steps < most && progress.fired == 0 {
            let (steps, fired) = self.advance_in_block(most - progress.steps);
            self.clock += steps as u64;
            progress = Progress { steps: progress.steps + steps as u64, fired };
        }
        progress
    }

    fn take_sums(&mut self, lane: usize) -> StretchSums {
        let (d, k) = (self.d, self.k);
        let (xx, wx) = (self.xx.take_symmetric(lane, d), self.wx.take(lane, d, d));
        if self.exploring >> lane & 1 == 0 {
            return StretchSums { yy: xx, wy: wx };
        }
        let Exploration { ex, ee, we, .. } = &mut self.exploration;
        StretchSums::exploring(
            &xx,
            &wx,
            &ex.take(lane, k, d),
            &ee.take_symmetric(lane, k),
            &we.take(lane, d, k),
        )
    }

    fn running_squares(&self, lane: usize) -> Matrix {
        let (d, k, Exploration { ex, ee, .. }) = (self.d, self.k, &self.exploration);
        let width = if self.exploring >> lane & 1 == 0 { d } else { d + k };
        Matrix::from_fn(width, width, |i, j| match (i.max(j), i.min(j)) {
            (i, j) if i < d => self.xx.get(i * d + j, lane),
            (i, j) if j < d => ex.get((i - d) * d + j, lane),
            (i, j) => ee.get((i - d) * k + j - d, lane),
        })
    }

    fn peak(&self, lane: usize) -> f64 {
        self.peak.get(0, lane)
    }

    fn draw_noise_only(&mut self, steps: u64) {
        let first = self.block.map_or(0, |block| block + 1);
        (first..first + steps.div_ceil(self.block_steps as u64))
            .for_each(|block| self.draw_process_noise(block));
    }
}
