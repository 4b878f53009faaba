//! `deepo` and `lspi` against their rules as printed, on raw samples.

use lqrbench_core::{Purpose, Seed, lyapunov};
use lqrbench_learners::Controller;

use super::*;

/// (z, x⁺) for random states and inputs.
fn samples(plant: &Plant, count: usize, noise: f64) -> Vec<(Matrix, Matrix)> {
    let mut stream = Seed::new(5, 0).stream(Purpose::Construction);
    let mut sample = |_| {
        let z = stream.normals(plant.states() + plant.inputs(), 1);
        (z.clone(), plant.theta() * z + noise * stream.normals(plant.states(), 1))
    };
    (0..count).map(&mut sample).collect()
}

/// The gain of the first step after these samples.
fn first_gain(case: &Case, learner: &str, samples: &[(Matrix, Matrix)]) -> Matrix {
    let mut controller =
        Controller::new(&case.job(learner, &[9]).arms[0].recipe, &case.briefing(9), Seed::new(0, 0));
    for (z, next) in samples {
        let (x, u) = z.as_slice().split_at(next.rows());
        controller.prime(x, u, next.as_slice()).unwrap();
    }
    controller.act(&vec![0.0; case.plant.states()]).unwrap();
    controller.report().unwrap().gain.unwrap().get(0)
}

fn total(terms: impl Iterator<Item = Matrix>) -> Matrix {
    terms.reduce(|sum, term| sum + term).unwrap()
}

#[test]
fn deepo_takes_the_projected_gradient_step_in_v() {
    let case = Case { k0: [[-0.2, 0.1, 0.0], [0.0, -0.3, 0.1]].into(), ..Case::dense(3, 2) };
    let (data, eye) = (samples(&case.plant, 12, 0.1), Matrix::identity(3));
    let phi = 12f64.recip() * total(data.iter().map(|(z, _)| z * z.t()));
    let x1 = 12f64.recip() * total(data.iter().map(|(z, next)| next * z.t()));
    let (x0, u0) = (phi.block(0, 0, 3, 5), phi.block(3, 0, 2, 5));
    let v = phi.solve(&eye.above(&case.k0)).unwrap();
    let sigma = lyapunov(&(&x1 * &v), &eye).unwrap();
    let p = lyapunov(&(&x1 * &v).t(), &(case.k0.t() * &case.k0 + &eye)).unwrap();
    let projection = Matrix::identity(5) - x0.t() * (&x0 * x0.t()).solve(&x0).unwrap();
    let step = 0.01 * 2.0 * (projection * (u0.t() * &u0 + x1.t().sandwich(&p)) * &v * sigma);
    let expected = u0 * (v - step);
    assert!((&expected - &case.k0).norm() > 1e-3);
    assert!((first_gain(&case, "deepo", &data) - expected).norm() < 1e-10);
}

#[test]
fn deepo_reaches_the_optimal_gain_on_exact_data() {
    for mut case in [Case::dense(4, 2), Case::laplacian()] {
        case.plant = case.plant.with_noise(1e-24 * Matrix::identity(case.k0.cols())).unwrap();
        let record = vec![lqrbench_learners::internal::Quantity::GainError];
        for outcome in run(&Job { record, ..case.job("deepo", &[5000]) }, 8) {
            assert!(outcome.records["gain_error"][0] < 1e-7, "{:?}", outcome.records);
        }
    }
}

#[test]
fn lspi_solves_the_temporal_difference_equations_on_all_samples() {
    let case = Case::dense(2, 1);
    let data = samples(&case.plant, 300, 1.0);
    let places = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
    let scale = |(i, j): (usize, usize)| if i == j { 1.0 } else { 2f64.sqrt() };
    let svec = |matrix: Matrix| Matrix::column(&places.map(|place| scale(place) * matrix[place]));
    let phi = |z: &Matrix| svec(z * z.t());
    let mut gain = case.k0.clone();
    for _ in 0..3 {
        let lift = Matrix::identity(2).above(&gain);
        let row = |(z, next): &(Matrix, Matrix)| {
            phi(z) * (phi(z) - phi(&(&lift * next)) + svec(&lift * lift.t())).t()
        };
        let costs = total(data.iter().map(|(z, _)| z.dot(z) * phi(z)));
        let q = total(data.iter().map(row)).solve(&costs).unwrap();
        let place =
            |i: usize, j: usize| places.iter().position(|&place| place == (i.min(j), i.max(j))).unwrap();
        let (values, vectors) =
            Matrix::from_fn(3, 3, |i, j| q[(place(i, j), 0)] / scale((i, j))).symmetric_eigen();
        let h = vectors.sandwich(&Matrix::diagonal(3, |i| values[(i, 0)].max(1.0)));
        gain = -h[(2, 2)].recip() * h.block(2, 0, 1, 2);
    }
    assert!(gain.norm() > 0.1 && (first_gain(&case, "lspi", &data) - gain).norm() < 1e-10);
}
