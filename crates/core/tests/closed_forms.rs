//! Linear algebra, costs and discretisation against closed forms.

use lqrbench_core::internal::{Sensitivity, excitation};
use lqrbench_core::{Known, Matrix, Plant, PlantError, limit_slope, lyapunov, zero_order_hold};

fn scalar_plant(a: f64, b: f64) -> Plant {
    Plant::new([[a]].into(), [[b]].into(), Matrix::identity(1), Matrix::identity(1)).unwrap()
}

#[test]
fn spectra_and_solves_match_those_of_the_second_difference_matrix() {
    for n in [1, 2, 5, 6, 7, 20] {
        let matrix = Matrix::from_fn(n, n, |i, j| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0));
        let exact = Matrix::from_fn(n, 1, |i, _| {
            2.0 - 2.0 * (std::f64::consts::PI * (i + 1) as f64 / (n + 1) as f64).cos()
        });
        let (values, vectors) = matrix.symmetric_eigen();
        assert!((&values - &exact).norm() < 1e-13);
        assert!(
            (&matrix * &vectors - Matrix::from_fn(n, n, |i, j| vectors[(i, j)] * exact[(j, 0)])).norm()
                < 1e-13
        );
        assert!((matrix.spectral_radius() - exact[(n - 1, 0)]).abs() < 1e-13);
        assert!((matrix.operator_norm() - exact[(n - 1, 0)]).abs() < 1e-13);
        assert!((matrix.log_determinant().unwrap() - ((n + 1) as f64).ln()).abs() < 1e-13);
        let inverse = Matrix::from_fn(n, n, |i, j| ((i.min(j) + 1) * (n - i.max(j))) as f64 / (n + 1) as f64);
        assert!((matrix.inverse().unwrap() - inverse).norm() < 1e-12);
    }
    assert_eq!(Matrix::from([[1.0, 2.0], [2.0, 4.0]]).inverse(), None);
    assert!((Matrix::from([[0.0, 0.5e150], [-0.5e-150, 0.0]]).spectral_radius() - 0.5).abs() < 1e-15);
}

#[test]
fn lyapunov_sums_a_jordan_block_and_refuses_an_unstable_loop() {
    let x = lyapunov(&[[0.5, 1.0], [0.0, 0.5]].into(), &[[0.0, 0.0], [0.0, 1.0]].into()).unwrap();
    assert!((x - Matrix::from([[80.0 / 27.0, 8.0 / 9.0], [8.0 / 9.0, 4.0 / 3.0]])).norm() < 1e-14);
    assert_eq!(lyapunov(&[[-1.0]].into(), &[[1.0]].into()).unwrap_err().radius, 1.0);
}

#[test]
fn the_cost_of_a_scalar_gain_and_lemma_41_match_their_formulas() {
    let (plant, gain) = (scalar_plant(0.9, 0.5).with_noise([[4.0]].into()).unwrap(), Matrix::from([[-0.6]]));
    let per_variance = (1.0 + 0.36) / (1.0 - 0.36);
    assert!((plant.cost(&gain).unwrap() - 4.0 * per_variance).abs() < 1e-14);
    let stability = plant.strong_stability(&gain).unwrap();
    assert!((stability.kappa.powi(2) - per_variance).abs() < 1e-14 && 0.6 <= 1.0 - stability.gamma);
    assert!(matches!(plant.cost(&[[1.0]].into()), Err(PlantError::Unstable(_))));
}

#[test]
fn the_scalar_slope_matches_finite_differences_of_the_gain() {
    let (plant, h) = (scalar_plant(0.9, 0.5), 1e-5);
    let gain = |a, b| scalar_plant(a, b).optimal_gain()[(0, 0)];
    let by_a = (gain(0.9 + h, 0.5) - gain(0.9 - h, 0.5)) / (2.0 * h);
    let by_b = (gain(0.9, 0.5 + h) - gain(0.9, 0.5 - h)) / (2.0 * h) / gain(0.9, 0.5);
    for (known, derivative) in [(Known::B, by_a), (Known::A, by_b)] {
        let expected = plant.curvature()[(0, 0)] * derivative * derivative;
        assert!((limit_slope(&plant, known).unwrap() / expected - 1.0).abs() < 1e-7);
    }
    assert_eq!(limit_slope(&plant, Known::Neither), None);
    assert_eq!(limit_slope(&scalar_plant(0.0, 1.0), Known::A), None);
}

#[test]
fn a_warm_up_wears_off_in_the_ratio_of_the_regressors_variances() {
    let (plant, k0) = (scalar_plant(0.9, 0.5), Matrix::zeros(1, 1));
    let gain = plant.optimal_gain()[(0, 0)];
    let on_policy = 1.0 / (1.0 - (0.9 + 0.5 * gain).powi(2));
    let wear_off = |known: Known, noise: f64| {
        let (first, _) = known.regressors(1, 1);
        let gram = excitation(&plant, &k0, &[[noise * noise]].into()).unwrap().block(first, first, 1, 1);
        Sensitivity::new(&plant, known).unwrap().steps_to_match(&gram)
    };
    assert!((wear_off(Known::B, 0.0) * on_policy - 1.0 / 0.19).abs() < 1e-12);
    assert!((wear_off(Known::A, 2.0) * on_policy * gain * gain - 4.0).abs() < 1e-12);
}

#[test]
fn zero_order_hold_matches_an_oscillator_and_a_stiff_pair() {
    let (sin, cos) = 7f64.sin_cos();
    let (a, b) =
        zero_order_hold(&[[0.0, 1.0], [-1.0, 0.0]].into(), &Matrix::column(&[0.0, 1.0]), 7.0).unwrap();
    assert!((a.beside(&b) - Matrix::from([[cos, sin, 1.0 - cos], [-sin, cos, sin]])).norm() < 1e-14);
    let (a, b) =
        zero_order_hold(&[[-1e9, 0.0], [0.0, -1.0]].into(), &Matrix::column(&[1e9, 1.0]), 1.0).unwrap();
    let decay = (-1f64).exp();
    assert!((a.beside(&b) - Matrix::from([[0.0, 0.0, 1.0], [0.0, decay, 1.0 - decay]])).norm() < 1e-14);
    assert_eq!(zero_order_hold(&[[1e4]].into(), &[[1.0]].into(), 1.0), None);
}

#[test]
fn a_gain_of_full_rank_is_not_degenerate_in_odd_units() {
    let plant = |b: [[f64; 2]; 2], unit: f64| {
        let inputs = Matrix::from([[unit, 0.0], [0.0, 1.0 / unit]]);
        let a = [[0.9, 0.3], [0.0, 0.5]].into();
        Plant::new(a, Matrix::from(b) * &inputs, Matrix::identity(2), &inputs * &inputs).unwrap()
    };
    let slope = |unit| limit_slope(&plant([[1.0, 0.2], [0.0, 1.0]], unit), Known::A).unwrap();
    assert!((slope(1e5) / slope(1.0) - 1.0).abs() < 1e-6);
    // Two inputs that do the same leave K⋆ with rank one.
    assert_eq!(plant([[1.0, 2.0], [1.0, 2.0]], 1e5).nondegeneracy(), 0.0);
}

/// Two oscillators of one frequency, coupled so weakly that QR steps stall. The radius is 0.9 to within that.
#[test]
fn the_spectral_radius_survives_an_iteration_that_does_not_converge() {
    for tenths in 100..160 {
        let e = 0.1f64.powf(f64::from(tenths) / 10.0);
        let a = Matrix::from([
            [0.0, 1.0, 0.0, 0.0],
            [-1.0, 0.0, e, 0.0],
            [0.0, -e, 0.0, 1.0],
            [0.0, 0.0, -1.0, 0.0],
        ]);
        assert!(((0.9 * a).spectral_radius() - 0.9).abs() < 1e-9, "{e}");
    }
    assert_eq!(Matrix::from([[0.0, 1.0], [0.0, 0.0]]).spectral_radius(), 0.0);
}
