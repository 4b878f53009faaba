//! Discretisation by zero-order hold.

use crate::Matrix;

/// (A, B) of dx/dt = `a`x + `b`u when u is held for `dt`: the top rows of exp([[a, b], [0, 0]]·dt).
///
/// `None` if `a` is not square, `b` has other rows than `a`, or the result is not finite.
pub fn zero_order_hold(a: &Matrix, b: &Matrix, dt: f64) -> Option<(Matrix, Matrix)> {
    let d = a.rows();
    let step = dt * a;
    if a.cols() != d || b.rows() != d || !step.norm().is_finite() {
        return None;
    }
    // Halve the step until ‖X‖ ≤ ½, where 18 terms of φ(X) = Σ Xⁿ/(n + 1)! leave less than 10⁻²².
    let halvings = (2.0 * step.norm()).log2().ceil().max(0.0) as i32;
    let share = 0.5f64.powi(halvings);
    let x = share * step;
    let phi = (2..=18)
        .rev()
        .fold(Matrix::identity(d), |tail, n| (f64::from(n).recip() * (&x * tail)).plus_diagonal(1.0));
    // Doubling E = exp(X) − I rather than exp(X) keeps the digits of slow modes beside fast ones.
    let (mut change, mut input) = (&x * &phi, (share * dt) * (phi * b));
    for _ in 0..halvings {
        input = &change * &input + 2.0 * input;
        change = &change * &change + 2.0 * change;
    }
    (change.is_finite() && input.is_finite()).then(|| (change.plus_diagonal(1.0), input))
}
