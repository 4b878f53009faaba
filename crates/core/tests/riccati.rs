//! The Riccati solver against closed forms, invariances and an outside corpus.

use lqrbench_core::{Matrix, MatrixError, Purpose, Riccati, RiccatiError, Seed, Solution};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn error(found: &Matrix, expected: &Matrix) -> f64 {
    (found - expected).norm() / if expected.norm() == 0.0 { 1.0 } else { expected.norm() }
}

fn scalar(value: f64) -> Matrix {
    Matrix::from([[value]])
}

/// Both levels must give P and K; the refined one to the last digit or so.
#[track_caller]
fn assert_solves(problem: Riccati<'_>, p: &Matrix, k: &Matrix) {
    for (found, tolerance) in [(problem.solve().unwrap(), 1e-15), (problem.solve_fast(None).unwrap(), 1e-9)] {
        assert!(error(&found.p, p) <= tolerance, "P is {:?}, not {p:?}", found.p);
        assert!(error(&found.k, k) <= tolerance, "K is {:?}, not {k:?}", found.k);
    }
}

#[track_caller]
fn assert_refuses(problem: Riccati<'_>, cause: RiccatiError) {
    assert_eq!(problem.solve(), Err(cause.clone()));
    assert_eq!(problem.solve_fast(None), Err(cause));
}

#[test]
fn scalar_problems_match_the_quadratic_formula_at_every_scale() {
    for (a, b, q, r) in [
        (0.5, 1.0, 1.0, 1.0),
        (1.0, 1e-12, 1.0, 1.0),
        (1e6, 1.0, 1.0, 1.0),
        (2.0, 1.0, 1e40, 1e-40),
        (2.0, 1e-9, 1e-30, 1e30),
        (1.0 - 2f64.powi(-36), 1e-13, 1.0, 1.0),
        (-1.0, 1.0, 1e-20, 1.0),
    ] {
        // b²p² − mp − qr = 0, with the root written so that nothing cancels.
        let m: f64 = q * b * b + r * (a - 1.0) * (a + 1.0);
        let root = (m * m + 4.0 * b * b * q * r).sqrt();
        let p = if m > 0.0 { (m + root) / (2.0 * b * b) } else { 2.0 * q * r / (root - m) };
        let k = -a * b * p / (r + b * b * p);
        assert_solves(Riccati::new(&scalar(a), &scalar(b), &scalar(q), &scalar(r)), &scalar(p), &scalar(k));
    }
}

#[test]
fn an_unstable_mode_that_q_hides_is_mirrored_into_the_unit_circle() {
    let (a, one, zero) = (scalar(2.0), scalar(1.0), scalar(0.0));
    assert_solves(Riccati::new(&a, &one, &zero, &one), &scalar(3.0), &scalar(-1.5));
}

#[test]
fn free_inputs_give_the_deadbeat_gain() {
    let (a, eye) = (Matrix::from([[1.5, 2.0], [-1.0, 0.25]]), Matrix::identity(2));
    assert_solves(Riccati::new(&a, &eye, &eye, &Matrix::zeros(2, 2)), &eye, &-a.clone());
}

#[test]
fn a_delay_line_with_singular_a_needs_no_control() {
    let (a, b) = (Matrix::from([[0.0, 3.0], [0.0, 0.0]]), Matrix::column(&[0.0, 1.0]));
    let p = Matrix::from([[1.0, 0.0], [0.0, 10.0]]);
    assert_solves(Riccati::new(&a, &b, &Matrix::identity(2), &scalar(1.0)), &p, &Matrix::zeros(1, 2));
}

#[test]
fn a_cross_term_is_a_change_of_input() {
    // The cost x² + (u + x/2)² on x⁺ = 1.5x + u is the golden-ratio problem in v = u + x/2.
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let (a, one, q, cross) = (scalar(1.5), scalar(1.0), scalar(1.25), scalar(0.5));
    assert_solves(
        Riccati::new(&a, &one, &q, &one).with_cross(&cross),
        &scalar(golden),
        &scalar(0.5 - golden),
    );
}

/// For z = Cx + Du with a square D, the gain −D⁻¹C makes z zero. It is optimal if it stabilizes.
#[test]
fn an_output_that_a_stable_loop_can_null_costs_nothing() {
    let mut stream = Seed::new(20, 0).stream(Purpose::Construction);
    for round in 0..600 {
        let (d, k) = (1 + round % 6, 1 + round / 6 % 3);
        let radius = [0.3, 0.9, 0.999, 0.99999][round / 18 % 4];
        let scale = [1.0, 1e-6, 1e6][round / 72 % 3];
        let (b, gain, closed_loop) = (stream.normals(d, k), stream.normals(k, d), stream.normals(d, d));
        let a = radius / closed_loop.spectral_radius() * closed_loop - &b * &gain;
        let through = scale * stream.normals(k, k).plus_diagonal(4.0);
        let c = -(&through * &gain);
        let (q, r, n) = (c.t() * &c, through.t() * &through, c.t() * &through);
        let problem = Riccati::new(&a, &b, &q, &r).with_cross(&n);
        for found in [problem.solve(), problem.solve_fast(None)] {
            let found = found.unwrap_or_else(|error| panic!("round {round}: {error}"));
            let rounding = 1e-11 / (1.0 - radius);
            assert!(
                found.p.norm() <= rounding * q.norm() && error(&found.k, &gain) <= rounding,
                "round {round}"
            );
        }
    }
}

#[test]
fn an_output_with_a_zero_on_the_unit_circle_is_refused() {
    // The gain that nulls z = x + u leaves x⁺ = x.
    let one = scalar(1.0);
    assert_refuses(
        Riccati::new(&scalar(2.0), &one, &one, &one).with_cross(&one),
        RiccatiError::PoleOnUnitCircle,
    );
}

#[test]
fn asymmetry_is_accepted_at_rounding_level_only() {
    let (a, eye) = (Matrix::from([[0.5, 1.0], [0.0, 0.5]]), Matrix::identity(2));
    let exact = Riccati::new(&a, &eye, &Matrix::from([[2.0, 1.0], [1.0, 2.0]]), &eye).solve().unwrap();
    let rounded = Matrix::from([[2.0, 1.0 + 4e-16], [1.0, 2.0]]);
    assert_solves(Riccati::new(&a, &eye, &rounded, &eye), &exact.p, &exact.k);
    let skew = Matrix::from([[2.0, 1.001], [1.0, 2.0]]);
    let refusal = Riccati::new(&a, &eye, &skew, &eye).solve();
    assert!(matches!(refusal, Err(RiccatiError::Input(MatrixError::NotSymmetric { name: "Q", .. }))));
}

#[test]
fn each_unsolvable_problem_is_refused_with_its_cause() {
    let (one, zero, eye) = (scalar(1.0), scalar(0.0), Matrix::identity(2));
    let push = Matrix::column(&[0.0, 1.0]);
    for unreachable in [1.0, -1.0, 3.0] {
        let a = Matrix::from([[unreachable, 0.0], [1.0, 0.5]]);
        assert_refuses(Riccati::new(&a, &push, &eye, &one), RiccatiError::NotStabilizable);
    }
    let oblique = Matrix::from([[1.25, 0.75], [0.75, 1.25]]);
    assert_refuses(
        Riccati::new(&oblique, &Matrix::column(&[1.0, -1.0]), &eye, &one),
        RiccatiError::NotStabilizable,
    );

    assert_refuses(Riccati::new(&one, &one, &zero, &one), RiccatiError::PoleOnUnitCircle);
    let speed_only = Matrix::from([[0.0, 0.0], [0.0, 1.0]]);
    for a in [[[1.0, 0.5], [0.0, 1.0]], [[-1.0, 0.25], [0.0, 2.0]]] {
        assert_refuses(Riccati::new(&a.into(), &push, &speed_only, &one), RiccatiError::PoleOnUnitCircle);
    }
    for a in [[[0.0, 1.0], [-1.0, 0.0]], [[1.0, 1.0], [0.0, 1.0]], [[0.0, 1.0], [-1.0, 2.0]]] {
        assert_refuses(
            Riccati::new(&a.into(), &push, &Matrix::zeros(2, 2), &one),
            RiccatiError::PoleOnUnitCircle,
        );
    }

    assert_refuses(Riccati::new(&scalar(1e200), &one, &one, &one), RiccatiError::IllConditioned);
    assert_refuses(Riccati::new(&scalar(0.5), &zero, &one, &zero), RiccatiError::FreeInput);
    assert_refuses(Riccati::new(&scalar(0.5), &one, &scalar(-2.0), &one), RiccatiError::Indefinite);
    let refusal = Riccati::new(&scalar(f64::NAN), &one, &one, &one).solve_fast(None);
    assert!(matches!(refusal, Err(RiccatiError::Input(MatrixError::NotFinite { name: "A", .. }))));
    let refusal = Riccati::new(&eye, &one, &eye, &one).solve();
    assert!(matches!(refusal, Err(RiccatiError::Input(MatrixError::Shape { name: "B", .. }))));
}

/// A random problem. Q has the given rank, and R is zero if `free`.
fn random_problem(seed: u64, d: usize, k: usize, rank: usize, free: bool) -> [Matrix; 4] {
    let mut stream = Seed::new(seed, 0).stream(Purpose::Construction);
    // Small integers make the weights exactly semidefinite.
    let mut whole = |rows, cols| Matrix::from_fn(rows, cols, |_, _| (40.0 * stream.normal()).round() + 0.5);
    let (c, s) = (whole(d, rank), whole(k, k));
    let r = if free { Matrix::zeros(k, k) } else { (&s * s.t()).plus_diagonal(1.0) };
    [(1.2 / (d as f64).sqrt()) * stream.normals(d, d), stream.normals(d, k), &c * c.t(), r]
}

fn problems() -> impl Strategy<Value = [Matrix; 4]> {
    (any::<u64>(), 1..9usize, 1..4usize, 0..9usize, any::<bool>()).prop_map(|(seed, d, k, rank, free)| {
        random_problem(seed, d, k, rank.min(d), free && k <= rank.min(d))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn solutions_are_symmetric_stabilizing_and_have_no_residual([a, b, q, r] in problems()) {
        let problem = Riccati::new(&a, &b, &q, &r);
        let Solution { p, k, .. } = problem.solve().unwrap();
        let l = &a + &b * &k;
        prop_assert_eq!(&p, &p.t());
        prop_assert!(l.spectral_radius() < 1.0);
        let residual = &q + k.t().sandwich(&r) + l.t().sandwich(&p) - &p;
        prop_assert!(residual.norm() <= 1e-14 * p.norm() * (1.0 + l.norm().powi(2)));
        for warm in [None, Some(&(1.1 * &p)), Some(&Matrix::identity(a.rows()))] {
            prop_assert!((problem.solve_fast(warm).unwrap().p - &p).norm() <= 1e-8 * p.norm() + 1e-14);
        }
    }

    #[test]
    fn solutions_follow_exact_changes_of_units_and_of_cost_scale(
        [a, b, q, r] in problems(),
        powers in prop::collection::vec(-26..26i32, 12),
        cost in -100..100i32,
    ) {
        let original = Riccati::new(&a, &b, &q, &r).solve().unwrap();
        let units = |powers: &[i32], sign: i32| {
            Matrix::from_fn(powers.len(), powers.len(), |i, j| if i == j { 2f64.powi(sign * powers[i]) } else { 0.0 })
        };
        let (states, inputs) = (&powers[..a.rows()], &powers[9..9 + b.cols()]);
        let (x, x_inverse, u, u_inverse) = (units(states, 1), units(states, -1), units(inputs, 1), units(inputs, -1));
        let cost = 2f64.powi(cost);
        let (q, r) = (cost * x.sandwich(&q), cost * u.sandwich(&r));
        let changed = Riccati::new(&(&x_inverse * a * &x), &(&x_inverse * b * &u), &q, &r).solve().unwrap();
        prop_assert!(error(&changed.p, &(cost * x.sandwich(&original.p))) <= 1e-15);
        prop_assert!(error(&changed.k, &(u_inverse * original.k * x)) <= 1e-15);
    }
}

#[test]
#[ignore = "it needs LQRBENCH_RICCATI_CORPUS"]
fn the_corpus_named_by_the_environment_is_solved_to_fourteen_digits() {
    let path =
        std::env::var("LQRBENCH_RICCATI_CORPUS").expect("LQRBENCH_RICCATI_CORPUS should name the corpus");
    let cases: Vec<serde_json::Value> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let (mut faults, mut worst) = (Vec::new(), 0.0f64);
    for case in &cases {
        let matrix = |key: &str| {
            let rows: Vec<Vec<Option<f64>>> = serde_json::from_value(case[key].clone()).unwrap();
            Matrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j].unwrap_or(f64::NAN))
        };
        let [a, b, q, r] = ["A", "B", "Q", "R"].map(matrix);
        let problem = Riccati::new(&a, &b, &q, &r);
        for (found, tolerance) in [(problem.solve(), 1e-14), (problem.solve_fast(None), 1e-6)] {
            match (case["expect"].as_str().unwrap(), found) {
                ("error" | "either", Err(_)) => {}
                ("solution" | "either", Ok(found)) => {
                    let off = error(&found.p, &matrix("P")).max(error(&found.k, &matrix("K")));
                    worst = if tolerance < 1e-10 { worst.max(off) } else { worst };
                    if off.is_nan() || off > tolerance {
                        faults.push(format!("{}: off by {off:e}, more than {tolerance:e}", case["name"]));
                    }
                }
                (_, found) => faults.push(format!("{}: {found:?}", case["name"])),
            }
        }
    }
    eprintln!("{} cases; the refined solve's largest error is {worst:e}", cases.len());
    assert!(!cases.is_empty() && faults.is_empty(), "{faults:#?}");
}
