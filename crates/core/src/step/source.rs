//! The noise of a batch, block by block.

use bytemuck::{Zeroable, cast_slice_mut};

use super::noise::Generator;
use super::rows::Rows;
use crate::law::Law;
use crate::simd::{Isa, Pack, Row};
use crate::{Matrix, Plant, Purpose, Seed};

/// A stream of noise, whose first rows may be supplied.
pub(super) struct Source<S: Isa, const U: usize> {
    generator: Generator<S, U>,
    supplied: Rows<S, U>,
    /// The standard deviation.
    scale: f64,
}

impl<S: Isa, const U: usize> Source<S, U> {
    pub fn new(generator: Generator<S, U>, scale: f64) -> Self {
        Self { generator, supplied: Rows::new(0), scale }
    }

    pub fn supply(&mut self, lane: usize, numbers: &[f64]) {
        self.supplied.0.resize(numbers.len(), Zeroable::zeroed());
        let rows = cast_slice_mut::<_, f64>(&mut self.supplied.0).chunks_exact_mut(Rows::<S, U>::LANES);
        for (row, number) in rows.zip(numbers) {
            row[lane] = self.scale * number;
        }
    }

    pub fn fill(&mut self, out: &mut [Row<S, U>], block: u64) {
        let first = (block as usize).saturating_mul(out.len());
        let supplied = self.supplied.0.get(first..).unwrap_or_default();
        let count = supplied.len().min(out.len());
        if count < out.len() {
            self.generator.fill(out, block, self.scale);
        }
        out[..count].copy_from_slice(&supplied[..count]);
    }
}

/// A plant's process noise.
pub(crate) struct Disturbance<S: Isa, const U: usize> {
    simd: S,
    source: Source<S, U>,
    /// What to multiply the source's numbers by, unless that is a multiple of I and the source has its scale.
    root: Option<Matrix>,
    /// For a mixture, its shift and the source of its signs.
    shift: Option<(Matrix, Source<S, U>)>,
    scratch: Rows<S, U>,
}

impl<S: Isa, const U: usize> Disturbance<S, U> {
    /// With `may_scale`, the generator takes over a root that is a multiple of I, which is faster and rounds otherwise.
    pub fn new(simd: S, plant: &Plant, seeds: &[Seed], purpose: Purpose, may_scale: bool) -> Self {
        let root = plant.noise_root();
        let scale = if may_scale { root[(0, 0)] } else { 1.0 };
        let is_scalar = *root == scale * Matrix::identity(root.rows());
        let signs = || {
            let twins: Vec<Seed> = seeds.iter().map(|seed| seed.twin()).collect();
            Source::new(Generator::new(simd, &twins, purpose).with_law(&Law::Sign), 1.0)
        };
        let generator = Generator::new(simd, seeds, purpose).with_law(plant.law());
        Self {
            simd,
            source: Source::new(generator, if is_scalar { scale } else { 1.0 }),
            root: (!is_scalar).then(|| root.clone()),
            shift: plant.law().shift().map(|shift| (shift.clone(), signs())),
            scratch: Rows::new(0),
        }
    }

    /// Has a lane start on these ξ, each of `d` entries. For a mixture, one more number for each step follows them
    /// all, and gives its sign to the shift.
    pub fn supply(&mut self, lane: usize, numbers: &[f64], d: usize) {
        let Some((_, signs)) = &mut self.shift else { return self.source.supply(lane, numbers) };
        let (entries, rest) = numbers.split_at(numbers.len() / (d + 1) * d);
        self.source.supply(lane, entries);
        signs.supply(lane, &Vec::from_iter(rest.iter().map(|number| number.signum())));
    }

    /// Fills `noise` with this block's steps, each of `d` rows.
    pub fn fill(&mut self, noise: &mut [Row<S, U>], d: usize, block: u64) {
        self.source.fill(noise, block);
        let (simd, scratch) = (self.simd, &mut self.scratch.0);
        if let Some(root) = &self.root {
            // A triangular root takes half the work.
            let is_lower = (0..d).all(|i| (i + 1..d).all(|j| root[(i, j)] == 0.0));
            let root = root.as_slice();
            scratch.clear();
            scratch.extend_from_slice(noise);
            simd.run(
                #[inline(always)]
                || {
                    for (w, drawn) in noise.chunks_exact_mut(d).zip(scratch.chunks_exact(d)) {
                        for i in 0..d {
                            let mut sum = Pack::splat(simd, 0.0);
                            for j in 0..if is_lower { i + 1 } else { d } {
                                sum = Pack::splat(simd, root[i * d + j]).mul_add(Pack(simd, drawn[j]), sum);
                            }
                            w[i] = sum.1;
                        }
                    }
                },
            );
        }
        if let Some((shift, signs)) = &mut self.shift {
            scratch.resize(noise.len() / d, Zeroable::zeroed());
            signs.fill(scratch, block);
            simd.run(
                #[inline(always)]
                || {
                    for (w, sign) in noise.chunks_exact_mut(d).zip(scratch.iter()) {
                        for (w, &shift) in w.iter_mut().zip(shift.as_slice()) {
                            *w = Pack::splat(simd, shift).mul_add(Pack(simd, *sign), Pack(simd, *w)).1;
                        }
                    }
                },
            );
        }
    }
}
