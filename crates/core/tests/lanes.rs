//! Arithmetic across lanes against the same on single matrices, on every instruction set.

use lqrbench_core::internal::{
    BatchMoments, InstructionSet, Places, Solutions, Squaring, Weights, lyapunov_across_lanes,
};
use lqrbench_core::{
    Known, LeastSquares, Matrix, Moments, Normals, Purpose, Riccati, RiccatiBatch, Seed, Stack, Stream,
    lyapunov,
};

const SEEDS: usize = 19;
const SIZES: [(usize, usize); 7] = [(1, 1), (1, 2), (2, 1), (3, 3), (4, 2), (7, 6), (12, 5)];

fn on_every_set(test: impl Fn(&mut Stream, usize, usize)) {
    for set in InstructionSet::available() {
        for (d, k) in SIZES {
            set.scope(|| test(&mut Seed::new(1, 0).stream(Purpose::Construction), d, k));
        }
    }
}

fn stack(matrices: &[Matrix]) -> Stack {
    Stack::from_fn(matrices.len(), matrices[0].rows(), matrices[0].cols(), |seed, i, j| {
        matrices[seed][(i, j)]
    })
}

fn random(stream: &mut Stream, rows: usize, cols: usize) -> Stack {
    stack(&Vec::from_iter((0..SEEDS).map(|_| stream.normals(rows, cols))))
}

#[track_caller]
fn assert_close(found: &Matrix, expected: &Matrix, tolerance: f64) {
    assert!((found - expected).norm() <= tolerance * expected.norm(), "{found:?} against {expected:?}");
}

#[test]
fn stacks_do_what_matrices_do() {
    on_every_set(|stream, d, k| {
        let (a, b, shared) = (random(stream, d, k), random(stream, k, d), stream.normals(d, d));
        let mut result = (Stack::shared(&shared) - 2.0 * (&a * &b).plus_diagonal(0.5)).beside(&(&a + b.t()));
        let chosen: Vec<bool> = (0..SEEDS).map(|seed| seed % 3 == 0).collect();
        result.replace_where(&chosen, &Stack::zeros(SEEDS, d, d + k));
        let lower = result.above(&result).block(d, 1, d, d + k - 1);
        let definite = (&a * a.t()).are_above(0.2);
        for seed in 0..SEEDS {
            let (one, other) = (a.get(seed), b.get(seed));
            let expected = (&shared - 2.0 * (&one * &other).plus_diagonal(0.5)).beside(&(&one + other.t()));
            assert_close(
                &lower.get(seed),
                &(f64::from(!chosen[seed]) * expected.block(0, 1, d, d + k - 1)),
                1e-13,
            );
            assert!((a.dot(&b.t())[seed] - one.dot(&other.t())).abs() < 1e-12);
            assert_eq!(definite[seed], (&one * one.t()).eigenvalue_range().0 > 0.2);
            assert_eq!(&a.to_vec()[seed * d * k..][..d * k], one.as_slice());
        }
    });
}

#[test]
fn seeds_are_picked_out_and_put_back() {
    on_every_set(|stream, d, k| {
        let (all, others) = (random(stream, d, k), random(stream, d, k));
        for chosen in [0b1u32, 0x7_ffff, 0xff00, 0x7_fff8, 0x5_a3f6] {
            let is_chosen = |seed: &usize| chosen >> seed & 1 == 1;
            let places = Places::from_iter((0..SEEDS).filter(is_chosen));
            let (picked, mut mixed) = (all.at(&places), others.clone());
            mixed.set_at(&places, &picked);
            assert_eq!(
                picked.to_vec(),
                Stack::of(&Vec::from_iter(places.iter().map(|&seed| all.get(seed)))).to_vec()
            );
            for seed in 0..SEEDS {
                assert_eq!(mixed.get(seed), if is_chosen(&seed) { &all } else { &others }.get(seed));
            }
        }
    });
}

#[test]
fn roots_inverses_and_eigenvalues_are_those_of_matrices_in_any_units() {
    on_every_set(|stream, d, k| {
        let units = Matrix::diagonal(d, |i| 1e3f64.powi(i as i32 % 5 - 2));
        let (wide, narrow, x) = (random(stream, d, 2 * d), random(stream, d, 1), random(stream, d, 1));
        let (definite, singular) = (&wide * wide.t(), &narrow * narrow.t());
        let inverses = Stack::shared(&units).sandwich(&definite).inverse_definite();
        let (roots, singular_roots) = (definite.cholesky(), singular.covariance_root());
        let (values, vectors) = definite.symmetric_eigen();
        for seed in 0..SEEDS {
            let (matrix, vectors, x_one) = (definite.get(seed), vectors.get(seed), x.get(seed));
            assert_close(&units.sandwich(&inverses.get(seed)), &matrix.inverse().unwrap(), 1e-10);
            assert_close(&roots.get(seed), &matrix.cholesky().unwrap(), 1e-12);
            assert_close(&singular_roots.get(seed), &singular.get(seed).covariance_root(), 1e-12);
            assert_close(
                &vectors.sandwich(&Matrix::diagonal(d, |i| values.entry(seed, i, 0))),
                &matrix,
                1e-13,
            );
            assert_close(&(vectors.t() * &vectors), &Matrix::identity(d), 1e-13);
            assert!(
                (definite.quadratic_forms(&x)[seed] / x_one.dot(&(&matrix * &x_one)) - 1.0).abs() < 1e-12
            );
        }
        assert!(!(-1.0 * definite).inverse_definite().are_finite().contains(&true));

        let sizes =
            Vec::from_iter([0.0, 1e-170, 1e170, f64::NAN, 1e-20, 1.0].into_iter().cycle().take(SEEDS));
        for matrices in [random(stream, d, k).scaled(&sizes), random(stream, d + 8, 17).scaled(&sizes)] {
            for (seed, found) in matrices.operator_norms().into_iter().enumerate() {
                let expected = matrices.get(seed).operator_norm();
                assert!(
                    (found - expected).abs() <= 1e-13 * expected || (found.is_nan() && expected.is_nan())
                );
            }
        }
    });
}

#[test]
fn fits_and_solves_from_sums_are_those_of_one_seed() {
    on_every_set(|stream, d, k| {
        let (z, prior) = (random(stream, d + k, 3 * (d + k)), 0.2 * stream.normals(d, d + k));
        let next = 0.2 * random(stream, d, 3 * (d + k));
        let moments = BatchMoments { zz: &z * z.t(), next_z: next * z.t(), samples: vec![0; SEEDS] };
        let (q, r) = (Matrix::identity(d), 1e-6 * Matrix::identity(k));
        let weights = Weights::new(SEEDS, Stack::shared(&q.diagonal_with(&r)));
        let mut solutions = Solutions { p: Stack::zeros(SEEDS, d, d), gains: Stack::zeros(SEEDS, k, d) };
        for known in [Known::A, Known::B, Known::Neither] {
            let models = moments.ridge(known, &prior, &moments.gram(known).plus_diagonal(0.5));
            assert_eq!(solutions.by_doubling(&weights, &models, &[true; SEEDS]), [true; SEEDS]);
            for seed in 0..SEEDS {
                let model = moments.get(seed).ridge(known, &prior, 0.5).unwrap();
                assert_close(&models.get(seed), &model, 1e-12);
                let (a, b) = (model.block(0, 0, d, d), model.block(0, d, d, k));
                assert_close(
                    &solutions.gains.get(seed),
                    &Riccati::new(&a, &b, &q, &r).solve().unwrap().k,
                    1e-7,
                );
            }
        }
    });
}

#[test]
fn normals_are_those_of_each_seeds_stream() {
    on_every_set(|_, d, k| {
        let seeds: Vec<Seed> = (0..SEEDS as u64).map(|index| Seed::new(4, index)).collect();
        let mut normals = Normals::new(&seeds, Purpose::Learner);
        let drawn = normals.draw(d).above(&normals.draw(70)).above(&normals.draw(k));
        for (lane, seed) in seeds.iter().enumerate() {
            assert_close(&drawn.get(lane), &seed.stream(Purpose::Learner).normals(d + 70 + k, 1), 1e-12);
        }
    });
}

#[test]
fn least_squares_is_the_ridge_estimate() {
    on_every_set(|stream, d, k| {
        for known in [Known::A, Known::B, Known::Neither] {
            let prior = stream.normals(d, d + k);
            let mut fit = LeastSquares::new(SEEDS, known, &prior, 0.3);
            let mut sums = vec![Moments::new(d, k); SEEDS];
            for _ in 0..9 {
                let (x, u, next) = (random(stream, d, 1), random(stream, k, 1), random(stream, d, 1));
                fit.record(&x, &u, &next);
                (0..SEEDS).for_each(|seed| sums[seed].record(&x.above(&u).get(seed), &next.get(seed)));
            }
            for (seed, sums) in sums.iter().enumerate() {
                assert_close(&fit.estimate().get(seed), &sums.ridge(known, &prior, 0.3).unwrap(), 1e-12);
            }
        }
    });
}

#[test]
fn riccati_solutions_are_the_refined_ones_cold_and_warm_and_whatever_the_neighbours() {
    on_every_set(|stream, d, k| {
        let root = stream.normals(d + k, 2 * (d + k));
        let joint = &root * root.t();
        let (q, r, n) = (joint.block(0, 0, d, d), joint.block(d, d, k, k), joint.block(0, d, d, k));
        let solver = |seeds| {
            RiccatiBatch::new(seeds, &Stack::shared(&q), &Stack::shared(&r), Some(&Stack::shared(&n)))
        };
        let mut models = (d as f64).sqrt().recip() * random(stream, d, d + k);
        let (mut together, mut alone) = (solver(SEEDS), solver(1));
        for change in [0.0, 0.3, 1e-3] {
            models = models + change / d as f64 * random(stream, d, d + k);
            let eye = Matrix::identity(d);
            models.set(0, &(2.0 * &eye).beside(&Matrix::zeros(d, k)));
            models.set(1, &(f64::NAN * models.get(1)));
            models.set(2, &(0.9999 * &eye).beside(&(1e-4 * stream.normals(d, k))));
            let solved = together.solve(&models, &Vec::from_iter((0..SEEDS).map(|seed| seed != 3)));
            assert_eq!(solved[..4], [false, false, true, false]);
            for seed in (4..SEEDS).chain([2]) {
                let model = models.get(seed);
                let (a, b) = (model.block(0, 0, d, d), model.block(0, d, d, k));
                let exact = Riccati::new(&a, &b, &q, &r).with_cross(&n).solve().unwrap();
                assert!(solved[seed]);
                assert_close(&together.cost_to_go().get(seed), &exact.p, 1e-9);
                assert_close(&together.gains().get(seed), &exact.k, 1e-9);
            }
            alone.solve(&stack(&[models.get(5)]), &[true]);
            assert_eq!(alone.gains().get(0), together.gains().get(5));
        }
    });
}

#[test]
fn a_poor_start_costs_no_digits_on_slow_plants() {
    let mut stream = Seed::new(20, 0).stream(Purpose::Construction);
    let (q, r) = (Matrix::identity(3), Matrix::identity(1));
    for step in [1e-2, 1e-4, 1e-5] {
        let models: Vec<Matrix> =
            (0..40).map(|_| q.beside(&Matrix::zeros(3, 1)) + step * stream.normals(3, 4)).collect();
        let solve = |model: &Matrix| {
            Riccati::new(&model.block(0, 0, 3, 3), &model.block(0, 3, 3, 1), &q, &r).solve().unwrap()
        };
        let (p, gains): (Vec<_>, Vec<_>) = models.iter().map(solve).map(|exact| (exact.p, exact.k)).unzip();
        for factor in [-1.0, 1e-3, 0.5, 1.001, 2.0, 30.0, 1e3, 1e9] {
            let mut batch = RiccatiBatch::new(40, &Stack::shared(&q), &Stack::shared(&r), None);
            batch.start_from(&(factor * stack(&p)));
            assert_eq!(batch.solve(&stack(&models), &[true; 40]), [true; 40]);
            for (seed, gain) in gains.iter().enumerate() {
                let error = (batch.gains().get(seed) - gain).norm() / gain.norm();
                assert!(error < 1e-8, "{error:e} from {factor} P, with a time step of {step}");
            }
        }
    }
}

#[test]
fn a_pole_on_the_unit_circle_is_refused_and_a_hidden_unstable_mode_is_stabilized() {
    let models = stack(&[[[1.0, 1.0]].into(), [[2.0, 1.0]].into()]);
    let mut batch = RiccatiBatch::new(2, &Stack::zeros(2, 1, 1), &Stack::shared(&Matrix::identity(1)), None);
    assert_eq!(batch.solve(&models, &[true; 2]), [false, true]);
    assert!((batch.gains().get(1)[(0, 0)] + 1.5).abs() < 1e-12);
}

#[test]
fn each_lane_sums_its_own_loop_and_an_unstable_one_gives_nan() {
    on_every_set(|stream, d, _| {
        // From loops that die at once to slow ones, with an unstable one in each group.
        let radii = Vec::from_iter((0..SEEDS).map(|seed| [0.0, 0.5, 0.999, 1.001, 0.9][seed % 5]));
        let with_radius = |&radius: &f64| {
            let direction = stream.normals(d, d);
            radius / direction.spectral_radius() * direction
        };
        let loops = stack(&Vec::from_iter(radii.iter().map(with_radius)));
        let source = stream.normals(d, d).sandwich(&Matrix::identity(d));
        let sums = lyapunov_across_lanes(&loops, &Stack::shared(&source));
        let are_stable = Squaring { level: 0.9, most: 24 }.are_stable(&loops);
        for (seed, &radius) in radii.iter().enumerate() {
            assert_eq!(are_stable[seed], radius < 1.0);
            match lyapunov(&loops.get(seed), &source) {
                Ok(expected) => assert_close(&sums.get(seed), &expected, 1e-9),
                Err(_) => assert!(sums.get(seed).as_slice().iter().all(|entry| entry.is_nan())),
            }
        }
        assert!(!Squaring { level: 0.9, most: 3 }.are_stable(&loops)[2]);
    });
}

#[test]
fn sums_in_place_kronecker_products_and_shifts_are_those_of_matrices() {
    on_every_set(|stream, d, k| {
        let (a, x, u) = (random(stream, d, k), random(stream, d, 1), random(stream, k, 1));
        let (mut sum, mut squares) = (x.clone(), Stack::zeros(SEEDS, d, d));
        sum.add_product(&a, &u);
        squares.add_square(&x);
        let (product, shifted) = (a.kronecker(&u.t()), x.shifted_in(&u));
        for seed in 0..SEEDS {
            let (a, x, u) = (a.get(seed), x.get(seed), u.get(seed));
            assert_close(&sum.get(seed), &(&a * &u + &x), 1e-13);
            assert_close(&squares.t().mirrored().get(seed), &(&x * x.t()), 1e-15);
            assert_eq!(product.get(seed), Matrix::from_fn(d, k * k, |i, j| a[(i, j / k)] * u[(j % k, 0)]));
            assert_eq!(shifted.get(seed), u.above(&x).block(0, 0, d, 1));
        }
    });
}

#[test]
fn skipped_normals_leave_the_stream_where_drawn_ones_would() {
    let seeds = Vec::from_iter((0..SEEDS as u64).map(|index| Seed::new(3, index)));
    let [mut skipping, mut drawing] = [(); 2].map(|()| Normals::new(&seeds, Purpose::Exploration));
    for count in [0, 5, 26, 32, 1, 1000, 31] {
        skipping.skip(count);
        drawing.draw(count);
        assert_eq!(skipping.draw(3).to_vec(), drawing.draw(3).to_vec());
    }
}
