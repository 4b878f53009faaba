//! The engines and learners against the Controller, closed forms and outside numbers.

mod acting;
mod agreement;
mod auto;
mod cross_term;
mod failing;
mod golden;
mod laws;
mod leaping;
mod model_free;
mod one_loop;
mod replay;
mod rules;
mod scenarios;
mod seams;

use std::ops::ControlFlow;

use lqrbench_core::internal::InstructionSet;
use lqrbench_core::{Matrix, Plant};
use lqrbench_learners::internal::{Arm, Job, Oracle, Outcome};
use lqrbench_learners::{Briefing, Params, Registry, Value};

/// A plant with a stabilizing gain.
#[derive(Clone)]
struct Case {
    plant: Plant,
    k0: Matrix,
}

impl Case {
    fn new(a: Matrix, b: Matrix) -> Self {
        let (d, k) = b.shape();
        Self {
            plant: Plant::new(a, b, Matrix::identity(d), Matrix::identity(k)).unwrap(),
            k0: Matrix::zeros(k, d),
        }
    }

    fn scalar(a: f64, b: f64) -> Self {
        Self::new([[a]].into(), [[b]].into())
    }

    /// A stable plant with no symmetry that could hide a transposed index.
    fn dense(d: usize, k: usize) -> Self {
        let a =
            Matrix::from_fn(d, d, |i, j| ((3 * i + j * j) as f64).sin() * 0.3 / d as f64).plus_diagonal(0.6);
        Self::new(a, Matrix::from_fn(d, k, |i, j| 0.3 * ((i * i + 2 * j) as f64).cos()).plus_diagonal(1.0))
    }

    fn laplacian() -> Self {
        let a = Matrix::from([[1.01, 0.01, 0.0], [0.01, 1.01, 0.01], [0.0, 0.01, 1.01]]);
        let eye = Matrix::identity(3);
        Self { k0: -0.5 * &eye, plant: Plant::new(a, eye.clone(), 10.0 * &eye, eye).unwrap() }
    }

    fn briefing(&self, horizon: u64) -> Briefing {
        let Self { plant, k0 } = self.clone();
        Briefing::new(plant.q().clone(), plant.r().clone(), k0, plant.sigma(), horizon)
            .unwrap()
            .with_cross_term(plant.n().cloned().unwrap_or(0.0 * plant.b()))
            .unwrap()
            .with_noise(plant.w().clone())
            .unwrap()
    }

    /// `learner` is a kind followed by `key=value` words.
    fn job(&self, learner: &str, checkpoints: &[u64]) -> Job {
        self.job_with(&Oracle::new(self.plant.clone()), learner, checkpoints)
    }

    fn job_with(&self, oracle: &Oracle, learner: &str, checkpoints: &[u64]) -> Job {
        let mut words = learner.split(' ');
        let kind = words.next().unwrap();
        let value = |text: &str| text.parse().map_or_else(|_| Value::Text(text.to_owned()), Value::Number);
        let params: Params = words
            .map(|word| word.split_once('=').unwrap())
            .map(|(key, text)| (key.to_owned(), value(text)))
            .collect();
        let briefing = oracle.briefing(self.k0.clone(), *checkpoints.last().unwrap()).unwrap();
        let prepared = Registry::default().prepare(kind, &params, &briefing, Some(oracle)).unwrap();
        let arms = vec![Arm { plant: self.plant.clone(), recipe: prepared.recipe }];
        let scenario = oracle.scenario.clone();
        Job { scenario, ..Job::new(arms, self.k0.clone(), checkpoints.to_vec(), prepared.known) }
    }
}

fn run(job: &Job, seeds: u64) -> Vec<Outcome> {
    let batch =
        |first: u64| job.run(first..seeds.min(first + job.lanes() as u64), |_| ControlFlow::Continue(()));
    (0..seeds).step_by(job.lanes()).flat_map(|first| batch(first).unwrap()).collect()
}

fn final_regret(outcome: &Outcome) -> f64 {
    outcome.points.last().unwrap().regret
}

/// The mean and its standard error.
fn mean(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.into_iter().collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n * (n - 1.0))).sqrt())
}

#[track_caller]
fn assert_agree(what: &str, found: (f64, f64), expected: (f64, f64)) {
    assert!(
        (found.0 - expected.0).abs() <= 4.0 * found.1.hypot(expected.1),
        "{what}: {found:?} against {expected:?}"
    );
}
