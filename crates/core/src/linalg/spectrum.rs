//! Eigenvalues and norms.

use faer::Side;

use super::Matrix;

/// Up to this size, Jacobi rotations beat faer's set-up cost and need no allocation.
const JACOBI_UP_TO: usize = 6;

impl Matrix {
    /// The eigenvalues of a symmetric matrix as an ascending column, and its eigenvectors as columns.
    /// Both are NaN if an entry is not finite.
    pub fn symmetric_eigen(&self) -> (Self, Self) {
        let n = self.rows();
        assert_eq!(self.cols(), n, "eigenvalues need a square matrix");
        let failed = || (Self::from_fn(n, 1, |_, _| f64::NAN), Self::from_fn(n, n, |_, _| f64::NAN));
        if !self.is_finite() {
            return failed();
        }
        if n <= JACOBI_UP_TO {
            return jacobi(self.clone());
        }
        // faer's iteration wants entries of moderate size.
        let scale = self.norm().max(f64::MIN_POSITIVE);
        let Ok(eigen) = (scale.recip() * self).view().self_adjoint_eigen(Side::Lower) else {
            return failed();
        };
        (Self::from_fn(n, 1, |i, _| scale * eigen.S()[i]), Self::from_fn(n, n, |i, j| eigen.U()[(i, j)]))
    }

    /// (λmin, λmax) of a symmetric matrix.
    pub fn eigenvalue_range(&self) -> (f64, f64) {
        let values = self.symmetric_eigen().0;
        (values[(0, 0)], values[(self.rows() - 1, 0)])
    }

    /// The largest singular value.
    pub fn operator_norm(&self) -> f64 {
        let size = self.norm();
        if self.rows().min(self.cols()) <= 1 || !size.is_normal() {
            return size;
        }
        let unit = size.recip() * self;
        let gram = if self.rows() <= self.cols() { &unit * unit.t() } else { unit.t() * &unit };
        size * gram.eigenvalue_range().1.sqrt()
    }

    /// The smallest of the min(rows, cols) singular values, without squaring the condition number.
    pub(crate) fn least_singular_value(&self) -> f64 {
        self.view().singular_values().map_or(0.0, |values| values.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// The largest modulus of an eigenvalue; NaN if an entry is not finite.
    pub fn spectral_radius(&self) -> f64 {
        assert_eq!(self.cols(), self.rows(), "eigenvalues need a square matrix");
        if !self.is_finite() {
            return f64::NAN;
        }
        let balanced = balance(self.clone());
        let scale = balanced.norm();
        if !scale.is_normal() {
            return scale;
        }
        let unit = scale.recip() * balanced;
        let Ok(values) = unit.view().eigenvalues() else { return scale * radius_by_powers(unit) };
        let moduli = || values.iter().map(|z| z.re.hypot(z.im));
        let largest = moduli().fold(0.0, f64::max);
        // Where its iteration does not converge, faer reports no error and leaves eigenvalues at zero.
        let by_powers = if moduli().all(|modulus| modulus > 0.0) { 0.0 } else { radius_by_powers(unit) };
        scale * if by_powers > (1.0 + 1e-4) * largest { by_powers } else { largest }
    }
}

/// Gelfand's formula, ρ = lim ‖Aⁿ‖^(1/n), at n = 2⁵⁶. It cannot fail, but loses more digits than QR steps do.
fn radius_by_powers(mut power: Matrix) -> f64 {
    let mut log_radius = 0.0;
    for squarings in 0..=56 {
        let size = power.norm();
        if !size.is_normal() {
            return 0.0;
        }
        log_radius += size.ln() / 2f64.powi(squarings);
        power = size.recip() * power;
        power = &power * &power;
    }
    log_radius.exp()
}

/// A similar matrix whose rows and columns have like norms (Osborne's iteration, in powers of two),
/// so that states in very different units do not spoil the eigenvalues.
fn balance(mut a: Matrix) -> Matrix {
    let n = a.rows();
    for _ in 0..32 {
        let mut changed = false;
        for i in 0..n {
            let others = || (0..n).filter(|&j| j != i);
            let row: f64 = others().map(|j| a[(i, j)].abs()).sum();
            let column: f64 = others().map(|j| a[(j, i)].abs()).sum();
            if row == 0.0 || column == 0.0 {
                // The diagonal entry is an eigenvalue, and the rest of its row and column affect no other.
                changed |= row != column;
                others().for_each(|j| (a[(i, j)], a[(j, i)]) = (0.0, 0.0));
                continue;
            }
            let factor = (0.5 * (row.log2() - column.log2())).trunc().exp2();
            if factor != 1.0 && factor.is_normal() {
                changed = true;
                others().for_each(|j| (a[(i, j)], a[(j, i)]) = (a[(i, j)] / factor, a[(j, i)] * factor));
            }
        }
        if !changed {
            break;
        }
    }
    a
}

/// Cyclic Jacobi rotations (Golub and Van Loan, Matrix Computations, §8.5).
fn jacobi(mut matrix: Matrix) -> (Matrix, Matrix) {
    let n = matrix.rows();
    let mut vectors = Matrix::identity(n);
    let (a, v) = (matrix.as_mut_slice(), vectors.as_mut_slice());
    for _ in 0..32 {
        let mut rotated = false;
        for p in 0..n {
            for q in p + 1..n {
                let (pp, qq, pq) = (a[p * n + p], a[q * n + q], a[p * n + q]);
                if pq.abs() <= f64::EPSILON * pp.abs().sqrt() * qq.abs().sqrt() {
                    continue;
                }
                rotated = true;
                let cotangent = 0.5 * (qq - pp) / pq;
                let tangent = cotangent.signum() / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
                let cos = (tangent * tangent + 1.0).sqrt().recip();
                let sin = tangent * cos;
                let rotate = |m: &mut [f64], i: usize, j: usize| {
                    (m[i], m[j]) = (cos * m[i] - sin * m[j], sin * m[i] + cos * m[j]);
                };
                for i in 0..n {
                    rotate(a, i * n + p, i * n + q);
                    rotate(v, i * n + p, i * n + q);
                    (a[p * n + i], a[q * n + i]) = (a[i * n + p], a[i * n + q]);
                }
                (a[p * n + p], a[q * n + q]) = (pp - tangent * pq, qq + tangent * pq);
                (a[p * n + q], a[q * n + p]) = (0.0, 0.0);
            }
        }
        if !rotated {
            break;
        }
    }
    let mut order: [usize; JACOBI_UP_TO] = std::array::from_fn(|i| i);
    order[..n].sort_unstable_by(|&i, &j| a[i * n + i].total_cmp(&a[j * n + j]));
    (Matrix::from_fn(n, 1, |i, _| a[order[i] * (n + 1)]), Matrix::from_fn(n, n, |i, j| v[i * n + order[j]]))
}
