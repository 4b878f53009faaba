//! The floor with neither matrix known, against finite differences of the Riccati gain.

use lqrbench_core::{Known, Matrix, Plant, limit_slope, lyapunov, root_floor};

/// Three states and two inputs, with no symmetry that could hide a transposed index.
fn plant(a: &Matrix, b: &Matrix, n: &Matrix, w: &Matrix) -> Plant {
    let q = [[2.0, 0.3, 0.0], [0.3, 1.0, -0.2], [0.0, -0.2, 3.0]].into();
    let plant = Plant::with_cross_term(a.clone(), b.clone(), q, [[2.0, 0.4], [0.4, 0.7]].into(), n.clone());
    plant.unwrap().with_noise(w.clone()).unwrap()
}

/// (A, B, N, W): plain, with a cross term, and with that and noise of rank one.
fn cases() -> [[Matrix; 4]; 3] {
    let a = Matrix::from([[1.05, 0.3, -0.1], [0.0, 0.6, 0.4], [0.2, -0.3, 0.9]]);
    let b = Matrix::from([[1.0, 0.2], [-0.4, 0.0], [0.1, 0.8]]);
    let n = Matrix::from([[0.5, -0.2], [0.1, 0.3], [-0.4, 0.2]]);
    let full = Matrix::from([[1.0, 0.4, 0.0], [0.4, 2.0, -0.3], [0.0, -0.3, 0.5]]);
    let push = Matrix::column(&[1.0, -0.5, 0.0]);
    [(0.0 * &n, full.clone()), (n.clone(), full), (n, &push * push.t())]
        .map(|(n, w)| [a.clone(), b.clone(), n, w])
}

/// The mean cost a step, to second order, of the gain of a model that is off by W^(1/2)·G·`spread`, with G normal.
/// `spread` has a column for each state and each input.
fn cost_of_error([a, b, n, w]: &[Matrix; 4], spread: &Matrix) -> f64 {
    const STEP: f64 = 1e-5;
    let truth = plant(a, b, n, w);
    let states = lyapunov(&truth.closed_loop(truth.optimal_gain()), w).unwrap();
    let root = w.covariance_root();
    let mut cost = 0.0;
    for i in 0..3 {
        for j in 0..spread.rows() {
            let error = root.block(0, i, 3, 1) * spread.block(j, 0, 1, 5);
            let gain = |step: f64| {
                let model = truth.theta() + step * &error;
                plant(&model.block(0, 0, 3, 3), &model.block(0, 3, 3, 2), n, w).optimal_gain().clone()
            };
            let change = 0.5 / STEP * (gain(STEP) - gain(-STEP));
            cost += change.sandwich(&states).dot(truth.curvature());
        }
    }
    cost
}

#[test]
fn the_floor_is_the_least_sum_of_exploration_and_the_error_that_it_leaves() {
    const HORIZON: f64 = 1e8;
    for case in cases() {
        let [a, b, n, w] = &case;
        let truth = plant(a, b, n, w);
        // Exploration S leaves δB the covariance W ⊗ S⁻¹, with δA = −δB·K⋆.
        let regret = |explored: &Matrix| {
            let spread = explored.covariance_root().inverse().unwrap();
            let spread = (-(&spread * truth.optimal_gain())).beside(&spread);
            // The differences are taken along a direction of about unit size.
            let size = spread.norm();
            explored.dot(truth.curvature())
                + HORIZON * size * size * cost_of_error(&case, &(size.recip() * spread))
        };
        let floor = root_floor(&truth).unwrap() * HORIZON.sqrt();
        let best = floor / 4.0 * truth.curvature().inverse().unwrap();
        assert!((regret(&best) / floor - 1.0).abs() < 1e-6, "{} against {floor}", regret(&best));
        assert!((regret(&(2.0 * &best)) / floor - 1.25).abs() < 1e-6);
        let reshaped = Matrix::from([[1.0, 0.2], [0.0, 0.9]]).sandwich(&best);
        assert!(regret(&reshaped) > 1.001 * floor);
    }
}

#[test]
fn the_slopes_match_too_with_a_cross_term_and_singular_noise() {
    for case in cases() {
        let [a, b, n, w] = &case;
        let truth = plant(a, b, n, w);
        let states = lyapunov(&truth.closed_loop(truth.optimal_gain()), w).unwrap();
        let whitening = |regressors: Matrix| regressors.covariance_root().inverse().unwrap();
        let of_b = Matrix::zeros(2, 3).beside(&whitening(truth.optimal_gain().sandwich(&states)));
        let of_a = whitening(states).beside(&Matrix::zeros(3, 2));
        for (known, spread) in [(Known::B, of_a), (Known::A, of_b)] {
            assert!((limit_slope(&truth, known).unwrap() / cost_of_error(&case, &spread) - 1.0).abs() < 1e-6);
        }
    }
}
