//! Disturbances, changes and outputs, against outside numbers and plain implementations.

mod changing;
mod disturbed;
mod exact_outputs;
mod observed;

use lqrbench_learners::internal::{ScenarioSpec, SeedPath};

use super::*;

impl Case {
    fn oracle_in(&self, scenario: &ScenarioSpec) -> Oracle {
        assert!(scenario.fits(self.plant.states(), self.plant.inputs()));
        Oracle::under(self.plant.clone(), Some(scenario.solve(&self.plant, u64::MAX).unwrap()))
    }

    fn job_in(&self, scenario: &ScenarioSpec, learner: &str, checkpoints: &[u64]) -> Job {
        self.job_with(&self.oracle_in(scenario), learner, checkpoints)
    }
}

fn path_of(job: Job, seed: u64) -> SeedPath {
    job.replay(seed, u64::MAX, |_| ControlFlow::Continue(())).unwrap()
}

/// One column for each step.
fn columns(list: &[f64], size: usize) -> Vec<Matrix> {
    list.chunks(size).map(Matrix::column).collect()
}

#[track_caller]
fn assert_close(what: &str, found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected.abs().max(1.0),
        "{what}: {found} against {expected}"
    );
}

/// Both estimators must have this mean at each checkpoint.
#[track_caller]
fn assert_means(what: &str, outcomes: &[Outcome], expected: &[f64]) {
    for (at, &expected) in expected.iter().enumerate() {
        // At the first step nothing is random yet, and there is only rounding.
        let expected = (expected, 1e-12 * expected.abs());
        let points = || outcomes.iter().map(|outcome| outcome.points[at]);
        assert_agree(&format!("{what}, regret"), mean(points().map(|point| point.regret)), expected);
        assert_agree(&format!("{what}, realized"), mean(points().map(|point| point.realized)), expected);
    }
}

#[track_caller]
fn assert_same_seeds(what: &str, found: &Job, expected: &Job) {
    for (found, expected) in run(found, 19).iter().zip(run(expected, 19)) {
        for (found, expected) in found.points.iter().zip(&expected.points) {
            assert_close(what, found.regret, expected.regret, 1e-7);
            assert_close(what, found.realized, expected.realized, 1e-7);
        }
    }
}
