//! An environment, a comparator and an observer from outside, with a learner of each contract.

mod comparator;
mod environment;
mod observer;

use lqrbench_learners::internal::Stage;
use lqrbench_learners::{Actor, History, Learner, Plan, Recipe};

use super::*;

/// The gain changes every five steps.
fn gain(t: u64) -> f64 {
    -0.1 * ((t - 1) / 5) as f64
}

#[derive(Clone)]
struct Scheduled;

impl Learner for Scheduled {
    fn plan(&mut self, history: &History) -> Plan {
        Plan::new([[gain(history.t)]].into(), 5)
    }
}

impl Actor for Scheduled {
    fn act(&mut self, t: u64, x: &Matrix) -> Matrix {
        gain(t) * x
    }
}

#[test]
fn both_contracts_run_on_a_new_environment_against_a_new_comparator_before_a_new_observer() {
    let (mut x, mut idle, mut regret, mut largest) = (0.0, 0.0, 0.0, 0.0f64);
    let mut expected = Vec::new();
    for t in 1..=40 {
        let u = gain(t) * x;
        regret += x * x + u * u - idle * idle;
        largest = largest.max(f64::abs(u));
        x = 0.5 * x + u + (t as f64).cos();
        idle = 0.5 * idle + (t as f64).cos();
        expected.push((regret, largest));
    }

    for recipe in [Recipe::cloning(Scheduled), Recipe::acting(|_| Scheduled)] {
        let mut job = Case::scalar(0.9, 2.0).job("fixed", &[12, 40]);
        job.arms[0].recipe = recipe;
        let outcomes = job.run_on(
            0..11,
            |_, seeds| Stage {
                environment: Box::new(environment::Periodic::new(seeds.len())),
                comparator: Box::new(comparator::DoingNothing::new(seeds.len())),
                observers: vec![Box::new(observer::LargestInput(vec![0.0; seeds.len()]))],
            },
            |_| ControlFlow::Continue(()),
        );
        for outcome in outcomes.unwrap() {
            for (at, (regret, largest)) in [expected[11], expected[39]].into_iter().enumerate() {
                assert!((outcome.points[at].regret / regret - 1.0).abs() < 1e-12);
                assert!((outcome.records["largest input"][at] / largest - 1.0).abs() < 1e-12);
            }
        }
    }
}
