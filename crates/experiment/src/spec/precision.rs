//! Weights that are semidefinite only to the precision that they were stored in, such as CᵀC in single precision.

use lqrbench_core::Matrix;
use lqrbench_core::internal::weights;

/// With fewer digits than this, an entry is taken to be typed and exact.
const FEWEST_DIGITS: usize = 6;

/// A semidefinite matrix within the rounding of this one's entries. `None` if it is semidefinite as it is,
/// or if rounding cannot explain why not.
pub(super) fn semidefinite_within_rounding(matrix: &Matrix) -> Option<Matrix> {
    let n = matrix.rows();
    if matrix.cols() != n || weights("", matrix).is_ok() {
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
    let is_single = matrix.as_slice().iter().all(|&entry| f64::from(entry as f32) == entry);
    match most {
        ..FEWEST_DIGITS => 0.0,
        _ if is_single => f64::from(f32::EPSILON),
        _ => 5.0 * 0.1f64.powi(most as i32),
    }
}
