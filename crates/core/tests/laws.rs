//! Each law of the noise has its moments and tails, in the step kernel and in stacks, on every instruction set.

use lqrbench_core::internal::{InstructionSet, Law, Places, ProcessNoise};
use lqrbench_core::{Matrix, Plant, Purpose, Seed};
use statrs::distribution::{ContinuousCDF, Laplace, Normal, StudentsT};

/// x⁺ = w.
fn plant(w: Matrix, law: &Law) -> Plant {
    let eye = Matrix::identity(w.rows());
    Plant::new(0.0 * &eye, eye.clone(), eye.clone(), eye)
        .unwrap()
        .with_noise(w)
        .unwrap()
        .with_law(law.clone())
        .unwrap()
}

fn seeds(count: u64) -> Vec<Seed> {
    (0..count).map(|index| Seed::new(3, index)).collect()
}

/// P(ξ > level).
fn tail(law: &Law, level: f64) -> f64 {
    match law {
        Law::Gaussian => Normal::standard().sf(level),
        Law::Uniform => (0.5 - level / 12f64.sqrt()).max(0.0),
        Law::Laplace => Laplace::new(0.0, 0.5f64.sqrt()).unwrap().sf(level),
        Law::Sign => 0.5 * f64::from(level < 1.0),
        Law::StudentT { dof } => StudentsT::new(0.0, (1.0 - 2.0 / dof).sqrt(), *dof).unwrap().sf(level),
        Law::Mixture { shift } => {
            [1.0, -1.0].map(|sign| 0.5 * Normal::standard().sf(level + sign * shift[(0, 0)])).iter().sum()
        }
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn each_law_has_its_moments_and_tails_and_no_memory() {
    // With the second and the fourth moment, where a sample can show them.
    let laws = [
        (Law::Uniform, Some((1.0, 1.8))),
        (Law::Laplace, Some((1.0, 6.0))),
        (Law::Sign, Some((1.0, 1.0))),
        (Law::StudentT { dof: 2.5 }, None),
        (Law::StudentT { dof: 10.0 }, Some((1.0, 4.0))),
        (Law::StudentT { dof: 1e6 }, Some((1.0, 3.0))),
        (Law::Mixture { shift: [[2.0]].into() }, Some((5.0, 43.0))),
    ];
    for (set, (law, moments)) in
        InstructionSet::available().into_iter().flat_map(|set| laws.iter().map(move |law| (set, law)))
    {
        let steps: Vec<Vec<f64>> = set.scope(|| {
            let mut noise = ProcessNoise::new(&plant(Matrix::identity(1), law), &seeds(64), Purpose::Process);
            (0..1 << 14).map(|_| noise.draw().to_vec()).collect()
        });
        let values = steps.concat();
        let check = |what: &str, sample: Vec<f64>, expected: f64| {
            let n = sample.len() as f64;
            let mean = sample.iter().sum::<f64>() / n;
            let error = (sample.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt() / n).max(1.0 / n);
            assert!((mean - expected).abs() <= 4.0 * error, "{law:?}, {}: {what} is {mean}", set.name());
        };
        for level in [0.1, 0.5, 0.99, 1.5, 1.74, 3.0, 4.0, 8.0] {
            for side in [1.0, -1.0] {
                check(
                    "a tail",
                    values.iter().map(|x| f64::from(side * x > level)).collect(),
                    tail(law, level),
                );
            }
        }
        let Some((second, fourth)) = *moments else { continue };
        for (power, expected) in [(1, 0.0), (2, second), (3, 0.0), (4, fourth)] {
            check("a moment", values.iter().map(|x| x.powi(power)).collect(), expected);
        }
        let neighbours = || steps.chunks(2).flat_map(|pair| pair[0].iter().zip(&pair[1]));
        check("the correlation", neighbours().map(|(a, b)| a * b).collect(), 0.0);
        check("that of squares", neighbours().map(|(a, b)| (a * b).powi(2)).collect(), second * second);
    }
}

#[test]
fn the_kernel_draws_the_same_noise_as_stacks_with_the_plants_covariance() {
    let singular = Matrix::from([[4e6, 2e3, 0.0], [2e3, 1.0, 0.0], [0.0, 0.0, 0.3]]);
    let mixture = Law::Mixture { shift: Matrix::column(&[500.0, -1.0, 0.0]) };
    for law in [Law::Gaussian, Law::Uniform, Law::Laplace, Law::Sign, Law::StudentT { dof: 7.0 }, mixture] {
        for set in InstructionSet::available() {
            let (plant, seeds) = (plant(singular.clone(), &law), seeds(2));
            let second = Places::from_iter([1]);
            let mut kernel = set.batch(&plant, &seeds, (Purpose::Process, Purpose::Exploration));
            let mut stacks = ProcessNoise::new(&plant, &seeds, Purpose::Process);
            for _ in 0..300 {
                kernel.advance(0, 1);
                assert!((kernel.states(&second).get(0) - stacks.draw().get(1)).norm() < 1e-8, "{law:?}");
            }
            kernel.advance(0, 99_700);
            let (found, w) = (1e-5 * kernel.take_sums(&second, false).xx.get(0), plant.w());
            let error =
                Matrix::from_fn(3, 3, |i, j| (found[(i, j)] - w[(i, j)]) / (w[(i, i)] * w[(j, j)]).sqrt());
            assert!(error.norm() < 0.04, "{law:?}: {found:?}");
        }
    }
}
