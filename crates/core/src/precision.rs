//! Weights that are semidefinite only to the precision that they were stored in, such as CᵀC in single precision.

use crate::Matrix;
use crate::check::weights;

/// With fewer digits than this, an entry is taken to be typed and exact.
const FEWEST_DIGITS: usize = 6;

/// The weights of the cost xᵀQx + uᵀRu + 2xᵀNu.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the formula defines the fields")]
pub struct Cost {
    pub q: Matrix,
    pub r: Matrix,
    pub n: Matrix,
}

impl Cost {
    /// Makes the weights semidefinite where only their rounding keeps them from it, and names those that it changed.
    /// With a cross term, the three are mended as one. Any other fault is left for the checks to name.
    pub fn mend(&mut self) -> Vec<&'static str> {
        let (d, k) = self.n.shape();
        if self.n.norm() == 0.0 {
            let mut names = Vec::new();
            for (name, weight) in [("Q", &mut self.q), ("R", &mut self.r)] {
                if let Some(mended) = semidefinite_within_rounding(weight) {
                    *weight = mended;
                    names.push(name);
                }
            }
            return names;
        }
        if self.q.shape() != (d, d) || self.r.shape() != (k, k) {
            return Vec::new();
        }
        let Some(joint) = semidefinite_within_rounding(&self.joint()) else { return Vec::new() };
        *self = Self::of_joint(&joint, d);
        vec!["[Q N; Nᵀ R]"]
    }

    /// The weights of (x, u) as one matrix, [Q N; Nᵀ R].
    pub fn joint(&self) -> Matrix {
        self.q.beside(&self.n).above(&self.n.t().beside(&self.r))
    }

    /// The blocks of [Q N; Nᵀ R], for d states.
    pub fn of_joint(joint: &Matrix, d: usize) -> Self {
        let k = joint.rows() - d;
        Self { q: joint.block(0, 0, d, d), r: joint.block(d, d, k, k), n: joint.block(0, d, d, k) }
    }
}

/// A semidefinite matrix within the rounding of this one's entries. `None` if it is semidefinite as it is,
/// or if rounding cannot explain why not.
pub fn semidefinite_within_rounding(matrix: &Matrix) -> Option<Matrix> {
    let n = matrix.rows();
    if matrix.cols() != n || !matrix.is_finite() || weights("", matrix).is_ok() {
        return None;
    }
    // In the units that give it a diagonal of ones, rounding moves each entry by about the same.
    let unit = |i: usize| if matrix[(i, i)] == 0.0 { 1.0 } else { matrix[(i, i)].abs().sqrt() };
    let scaled = Matrix::diagonal(n, |i| unit(i).recip()).sandwich(matrix);
    let (values, vectors) = scaled.clone().symmetrized().symmetric_eigen();
    let clipped = vectors.sandwich(&Matrix::diagonal(n, |i| values[(i, 0)].max(0.0)));
    let is_near = (&clipped - &scaled).norm() <= 2.0 * n as f64 * rounding(matrix);
    is_near.then(|| Matrix::diagonal(n, unit).sandwich(&clipped).symmetrized())
}

/// The relative rounding that the entries show: that of single precision, or of their longest decimal.
fn rounding(matrix: &Matrix) -> f64 {
    let digits = |entry: &f64| {
        format!("{entry:e}").chars().take_while(|&c| c != 'e').filter(char::is_ascii_digit).count()
    };
    let most = matrix.as_slice().iter().map(digits).max().unwrap_or(0);
    // A typed R = 0.1 may stand beside a Q and an N in single precision.
    let mut computed = matrix.as_slice().iter().filter(|entry| digits(entry) >= FEWEST_DIGITS);
    let is_single = computed.all(|&entry| f64::from(entry as f32) == entry);
    if most < FEWEST_DIGITS {
        return 0.0;
    }
    let of_decimals = 5.0 * 0.1f64.powi(most as i32);
    if is_single { of_decimals.max(f64::from(f32::EPSILON)) } else { of_decimals }
}
