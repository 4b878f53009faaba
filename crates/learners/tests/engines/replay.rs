//! A replayed seed against the plant's equation, and against the run that it repeats.

use std::ops::ControlFlow;

use lqrbench_core::internal::Law;
use lqrbench_core::{Matrix, Plant};
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{Ending, Job, Priming, SeedPath};

use crate::{Case, final_regret, run};

fn replay(job: Job, seed: u64, most_steps: u64) -> SeedPath {
    job.replay(seed, most_steps, |_| ControlFlow::Continue(())).unwrap()
}

/// Checks x⁺ = Ax + Bu + w at each step, and works out the regret from the states and inputs alone.
#[track_caller]
fn plain_regret(plant: &Plant, path: &SeedPath) -> f64 {
    let columns = |list: &[f64], size| Vec::from_iter(list.chunks(size).map(Matrix::column));
    let (d, k) = path.size;
    let (x, u, w) = (columns(&path.states, d), columns(&path.inputs, k), columns(&path.noise, d));
    assert_eq!(
        [x.len() - 1, u.len(), w.len(), path.gains.len() / (k * d), path.radii.len()],
        [path.steps(); 5]
    );
    let form = |weights: &Matrix, v: &Matrix| v.dot(&(weights * v));
    let mut regret = form(plant.cost_to_go(), &x[0]) - form(plant.cost_to_go(), &x[path.steps()]);
    for t in 0..path.steps() {
        let terms = [plant.a() * &x[t], plant.b() * &u[t], w[t].clone()];
        let residual = &terms[0] + &terms[1] + &terms[2] - &x[t + 1];
        assert!(residual.norm() <= 1e-13 * terms.iter().map(Matrix::norm).sum::<f64>(), "at t = {}", t + 1);
        regret += form(plant.curvature(), &(&u[t] - plant.optimal_gain() * &x[t]));
    }
    regret
}

#[track_caller]
fn assert_close(what: &str, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-8, "{what}: {found} against {expected}");
}

#[track_caller]
fn assert_replays(what: &str, plant: &Plant, job: impl Fn() -> Job) {
    for (seed, outcome) in (0..).zip(run(&job(), 11)).step_by(5) {
        let path = replay(job(), seed, u64::MAX);
        let regret = plain_regret(plant, &path);
        assert_close(what, path.regrets[path.steps() - 1], regret);
        match outcome.diverged_at {
            Some(t) => {
                // The loop also ends at an input above 10⁶⁰, which can come a step before such a state. Whether it does,
                // on a seed that blows up, hangs on rounding.
                let (d, k) = path.size;
                let gain = Matrix::from_fn(k, d, |i, j| path.gains[path.gains.len() - k * d + i * d + j]);
                let next_input = gain * Matrix::column(&path.states[path.states.len() - d..]);
                let is_early = path.steps() as u64 == t - 2 && next_input.norm() > 1e60;
                assert_eq!(
                    (&path.ending, path.steps() as u64 + u64::from(is_early)),
                    (&Ending::Diverged, t - 1),
                    "{what}"
                );
            }
            None => {
                assert_eq!((&path.ending, path.steps()), (&Ending::Horizon, 600), "{what}");
                assert_close(what, regret, final_regret(&outcome));
            }
        }
    }
}

/// The Laplacian, and plants that are slow, in odd units, with a singular W, a cheap input, or heavy tails and a cross term.
fn cases() -> Vec<Case> {
    let dense = Case::dense(2, 1);
    let (a, b, eye) = (dense.plant.a().clone(), dense.plant.b().clone(), Matrix::identity(2));
    let crossed =
        Plant::with_cross_term(a.clone(), b.clone(), eye.clone(), [[1.0]].into(), [[0.4], [0.2]].into());
    let plants = [
        Plant::new([[0.999, 0.01], [0.0, 0.99]].into(), 0.01 * &b, eye.clone(), [[1.0]].into()),
        dense.plant.clone().with_noise(1e8 * &eye).and_then(|plant| plant.with_start([[3e4], [-1e4]].into())),
        dense.plant.clone().with_noise([[1.0, 1.0], [1.0, 1.0]].into()),
        Plant::new(a, b, eye, [[1e-6]].into()),
        crossed.and_then(|plant| plant.with_law(Law::StudentT { dof: 3.0 })),
    ];
    let others = plants.map(|plant| Case { plant: plant.unwrap(), ..dense.clone() });
    [Case::laplacian()].into_iter().chain(others).collect()
}

#[test]
fn the_path_of_every_learner_obeys_the_plant_and_ends_at_the_regret_of_the_run() {
    let registry = Registry::default();
    let kinds = registry.kinds().map(|(kind, _)| kind);
    let variants =
        ["known-b tuning=safe", "greedy growth=1", "greedy tau0=2", "auto known=b", "cec growth=1.5"];
    for learner in kinds.chain(variants) {
        let cases = if learner.starts_with("bayes") { vec![Case::scalar(0.45, 0.1)] } else { cases() };
        for (index, case) in cases.iter().enumerate() {
            assert_replays(&format!("{learner} on plant {index}"), &case.plant, || Job {
                master: 3,
                priming: (index % 2 == 1).then_some(Priming { steps: 20, noise: 1.0 }),
                ..case.job(learner, &[1, 77, 600])
            });
        }
    }
}

#[test]
fn the_gain_of_each_step_is_the_one_that_was_played() {
    let case = Case::laplacian();
    for learner in ["known-b tau0=20", "cec known=b"] {
        let path = replay(case.job(learner, &[500]), 2, 300);
        assert_eq!((path.steps(), &path.ending), (300, &Ending::Limit));
        for t in 0..300 {
            let gain = Matrix::from_fn(3, 3, |i, j| path.gains[9 * t + 3 * i + j]);
            let input = &gain * Matrix::column(&path.states[3 * t..3 * t + 3]);
            assert!((input - Matrix::column(&path.inputs[3 * t..3 * t + 3])).norm() < 1e-12);
            assert_eq!(path.radii[t], case.plant.closed_loop(&gain).spectral_radius());
        }
        assert_ne!(path.radii[0], path.radii[299]);
    }
}

#[test]
fn a_leapt_run_is_replayed_up_to_its_first_leap() {
    let case = Case::laplacian();
    let checkpoints = [100, 1000, 1_000_000, 1_000_000_000_000];
    let job = || Job { leap: true, ..case.job("known-b", &checkpoints) };
    let outcome = run(&job(), 4).swap_remove(3);
    let path = replay(job(), 3, u64::MAX);
    assert_eq!((&path.ending, Some(path.steps() as u64)), (&Ending::Leap, outcome.before_leaping));
    assert_close("before the leap", path.regrets[999], outcome.points[1].regret);
    // A limit within the leap must not turn it into steps that were never taken.
    assert_eq!(replay(job(), 3, path.steps() as u64 + 10).states, path.states);
}
