//! The sums that learners see, for a batch of seeds.

use super::least_squares::fit;
use super::{Places, Stack};
use crate::{Known, Matrix, Moments};

/// The least-squares sums of each seed of a batch, as [`Moments`] holds them for one.
#[derive(Debug, Clone)]
pub struct BatchMoments {
    /// The sum of the outer products of z = (x, u), Σzzᵀ.
    pub zz: Stack,
    /// The sum of each next state times the z that led to it, Σx⁺zᵀ.
    pub next_z: Stack,
    /// The number of transitions.
    pub samples: Vec<u64>,
}

impl BatchMoments {
    /// No data yet.
    pub fn new(seeds: usize, states: usize, inputs: usize) -> Self {
        let width = states + inputs;
        Self {
            zz: Stack::zeros(seeds, width, width),
            next_z: Stack::zeros(seeds, states, width),
            samples: vec![0; seeds],
        }
    }

    /// A batch of one seed.
    pub fn of(Moments { zz, next_z, samples }: &Moments) -> Self {
        Self { zz: Stack::of(&[zz]), next_z: Stack::of(&[next_z]), samples: vec![*samples] }
    }

    /// The sums of one seed.
    pub fn get(&self, seed: usize) -> Moments {
        Moments { zz: self.zz.get(seed), next_z: self.next_z.get(seed), samples: self.samples[seed] }
    }

    /// Those of the seeds at these places.
    pub fn at(&self, places: &Places) -> Self {
        let samples = places.iter().map(|&place| self.samples[place]).collect();
        Self { zz: self.zz.at(places), next_z: self.next_z.at(places), samples }
    }

    /// The inverse of [`Self::at`].
    pub fn set_at(&mut self, places: &Places, source: &Self) {
        self.zz.set_at(places, &source.zz);
        self.next_z.set_at(places, &source.next_z);
        places.iter().zip(&source.samples).for_each(|(&place, &samples)| self.samples[place] = samples);
    }

    /// Adds more transitions to the seeds at these places.
    pub fn add_at(&mut self, places: &Places, more: &Self) {
        self.zz.set_at(places, &(self.zz.at(places) + &more.zz));
        self.next_z.set_at(places, &(self.next_z.at(places) + &more.next_z));
        places.iter().zip(&more.samples).for_each(|(&place, samples)| self.samples[place] += samples);
    }

    /// Each seed's sum of the squared norms of its states, Σ‖x‖².
    pub fn state_energies(&self) -> Vec<f64> {
        let (states, width) = self.next_z.shape();
        self.zz.diagonal().dot(&Stack::from_fn(0, width, 1, |_, i, _| f64::from(i < states)))
    }

    /// Each seed's Gram matrix of the regressors, as in [`Moments::gram`].
    pub fn gram(&self, known: Known) -> Stack {
        let (first, count) = self.regressors(known);
        self.zz.block(first, first, count, count)
    }

    /// As [`Moments::ridge`], given V, the Gram matrix plus its ridge. Where that is singular to rounding, the
    /// estimate may not be finite.
    pub fn ridge(&self, known: Known, prior: &Matrix, information: &Stack) -> Stack {
        let ((states, width), (first, count)) = (prior.shape(), self.regressors(known));
        let prior = prior.as_slice().iter().any(|&entry| entry != 0.0).then(|| Stack::shared(prior));
        let mut unexplained = self.next_z.block(0, first, states, count);
        if let Some(prior) = &prior {
            unexplained = unexplained - prior * self.zz.block(0, first, width, count);
        }
        fit(prior.as_ref(), width, first, information, &unexplained.t())
    }

    fn regressors(&self, known: Known) -> (usize, usize) {
        let (states, width) = self.next_z.shape();
        known.regressors(states, width - states)
    }
}
