//! The sums that learners see, and least squares on them.

use crate::Matrix;

/// Which of the plant's matrices a learner is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Known {
    /// A is known, and B is learnt from the inputs.
    A,
    /// B is known, and A is learnt from the states.
    B,
    /// Both are learnt.
    #[serde(rename = "none")]
    Neither,
    /// Nothing is left to learn of the model, as for a method that only searches for the gain.
    Both,
}

impl Known {
    /// Whether a learner in this setting is told the matrix that `other` names.
    pub fn includes(self, other: Self) -> bool {
        self == other || self == Self::Both || other == Self::Neither
    }

    /// The entries of z = (x, u) that multiply the unknown matrix: (first, how many).
    pub fn regressors(self, states: usize, inputs: usize) -> (usize, usize) {
        match self {
            Self::A => (states, inputs),
            Self::B => (0, states),
            Self::Neither => (0, states + inputs),
            Self::Both => (0, 0),
        }
    }
}

/// Sums over the transitions (x, u) → x⁺ seen so far, with z = (x, u).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// The sum of the outer products of z = (x, u): Σzzᵀ, (d + k) × (d + k).
    pub zz: Matrix,
    /// The sum of each next state times the z that led to it: Σx⁺zᵀ, d × (d + k).
    pub next_z: Matrix,
    /// The number of transitions, priming included.
    pub samples: u64,
}

impl Moments {
    /// No data yet.
    pub fn new(states: usize, inputs: usize) -> Self {
        let width = states + inputs;
        Self { zz: Matrix::zeros(width, width), next_z: Matrix::zeros(states, width), samples: 0 }
    }

    /// Adds one transition from the column z = (x, u) to the column x⁺.
    pub fn record(&mut self, z: &Matrix, next: &Matrix) {
        let z = z.as_slice();
        for (sums, left) in [(&mut self.zz, z), (&mut self.next_z, next.as_slice())] {
            assert_eq!(sums.shape(), (left.len(), z.len()), "the transition does not fit the sums");
            for (row, factor) in sums.as_mut_slice().chunks_exact_mut(z.len()).zip(left) {
                row.iter_mut().zip(z).for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
        self.samples += 1;
    }

    /// The sum of the squared norms of the states, Σ‖x‖².
    pub fn state_energy(&self) -> f64 {
        (0..self.next_z.rows()).map(|i| self.zz[(i, i)]).sum()
    }

    /// The sum of rrᵀ, where r is the part of z that multiplies the unknown matrix.
    pub fn gram(&self, known: Known) -> Matrix {
        let states = self.next_z.rows();
        let (first, count) = known.regressors(states, self.zz.rows() - states);
        self.zz.block(first, first, count, count)
    }

    /// Ridge regression of Θ = [A B] towards `prior`, whose known block is taken as exact:
    ///
    /// Θ̂ = argmin Σ‖x⁺ − Θz‖² + λ‖Θ − Θ₀‖² over the unknown block.
    ///
    /// `None` if λI + Σrrᵀ is singular to rounding.
    pub fn ridge(&self, known: Known, prior: &Matrix, lambda: f64) -> Option<Matrix> {
        let states = self.next_z.rows();
        let (first, count) = known.regressors(states, self.zz.rows() - states);
        let unexplained = self.next_z.block(0, first, states, count)
            - prior * self.zz.block(0, first, self.zz.rows(), count);
        let change = self.gram(known).plus_diagonal(lambda).solve(&unexplained.t())?.t();
        let mut estimate = prior.clone();
        estimate.set_block(0, first, &(change + prior.block(0, first, states, count)));
        Some(estimate)
    }
}
