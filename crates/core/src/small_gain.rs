//! Whether a stable loop amplifies no disturbance: the test behind the small-gain theorem.

use crate::Matrix;
use crate::lyapunov::MAX_SQUARINGS;

/// Whether x⁺ = Lx + Gv, y = Cx is stable with max over |z| = 1 of ‖C(zI − L)⁻¹G‖ < 1, given `drive` = GGᵀ
/// and `weight` = CᵀC.
///
/// No frequency is sampled, so no resonance is missed. The gain over 2n steps is below 1 exactly if that over
/// n steps is, and ρ(GₙHₙ) < 1, where Gₙ and Hₙ are the worst-case Gramians of what n steps reach and see:
///
/// L ← L(I − GH)⁻¹L,  G ← G + L(I − GH)⁻¹GLᵀ,  H ← H + LᵀH(I − GH)⁻¹L.
///
/// This is the doubling algorithm on the Riccati equation of the bounded real lemma.
pub fn gain_is_below_one(closed_loop: &Matrix, drive: &Matrix, weight: &Matrix) -> bool {
    let mut l = closed_loop.clone();
    let mut g = drive.clone();
    let mut h = weight.clone();
    for _ in 0..=MAX_SQUARINGS {
        if (-g.covariance_root().t().sandwich(&h)).plus_diagonal(1.0).cholesky().is_none() {
            return false;
        }
        // L is squared at each step, so the states' units hardly matter to when it gets this small.
        if l.norm() < 1e-12 {
            return true;
        }
        let Some(damping) = (-(&g * &h)).plus_diagonal(1.0).inverse() else { return false };
        let damped = &damping * &l;
        h = (l.t() * &h * &damped + &h).symmetrized();
        g = (l.sandwich(&(damping * &g)) + &g).symmetrized();
        l = l * damped;
        if !(l.is_finite() && g.is_finite() && h.is_finite()) {
            return false;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Purpose, Seed};

    /// The largest ‖C(zI − L)⁻¹G‖ on a fine grid, with each complex matrix X + iY as [X −Y; Y X].
    fn peak_gain(l: &Matrix, g: &Matrix, c: &Matrix) -> f64 {
        let eye = Matrix::identity(l.rows());
        let at = |angle: f64| {
            let (real, imaginary) = (angle.cos() * &eye - l, angle.sin() * &eye);
            let shifted = real.beside(&-imaginary.clone()).above(&imaginary.beside(&real));
            (c.diagonal_with(c) * shifted.solve(&g.diagonal_with(g)).unwrap()).operator_norm()
        };
        (0..=2000).map(|i| at(std::f64::consts::PI * f64::from(i) / 2000.0)).fold(0.0, f64::max)
    }

    #[test]
    fn the_answer_flips_at_the_peak_of_the_frequency_response_in_any_units() {
        let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
        for (d, m) in [(1, 1), (2, 1), (3, 3), (5, 2)] {
            let l = stream.normals(d, d);
            let l = 0.9 / l.spectral_radius() * l;
            let (g, c) = (stream.normals(d, m), stream.normals(2, d));
            let peak = peak_gain(&l, &g, &c);
            let units = Matrix::from_fn(d, d, |i, j| f64::from(i == j) * 1e3f64.powi(i as i32 % 3 - 1));
            for units in [Matrix::identity(d), units] {
                let back = units.inverse().unwrap();
                let (l, g, c) = (&units * &l * &back, &units * &g, &c * &back);
                let below = |share: f64| {
                    gain_is_below_one(&l, &(&g * g.t()), &((share / peak).powi(2) * (c.t() * &c)))
                };
                assert!(below(0.99) && !below(1.01), "d = {d}");
            }
        }
    }

    #[test]
    fn a_very_slow_pole_is_judged_exactly_and_an_unstable_one_fails() {
        // The peak of 1/(z − l) is 1/(1 − l).
        let below = |l: f64, c: f64| gain_is_below_one(&[[l]].into(), &[[1.0]].into(), &[[c * c]].into());
        assert!(below(1.0 - 1e-6, 0.99e-6) && !below(1.0 - 1e-6, 1.01e-6));
        assert!(!below(1.01, 1e-9) && !below(1.01, 0.0) && !below(1.0, 0.0));
    }
}
