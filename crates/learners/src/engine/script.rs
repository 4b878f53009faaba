//! The plans of one seed, kept so that a replay can make them again.

use std::sync::Arc;

use lqrbench_core::Matrix;

use crate::{History, Learner, Plan};

/// What each plan played, in no more memory than its numbers take. A learner may plan at every step.
#[derive(Debug, Clone, Default)]
pub struct Script {
    /// That of a gain, k × d.
    shape: (usize, usize),
    /// For each plan, the time at which it was made, and where it starts in `numbers`.
    times: Vec<u64>,
    offsets: Vec<usize>,
    /// For each plan, its exploration, its gain, and then its covariance if it has one.
    numbers: Vec<f64>,
}

impl Script {
    pub(super) fn push(&mut self, t: u64, plan: &Plan) {
        self.shape = plan.gain.shape();
        self.times.push(t);
        self.offsets.push(self.numbers.len());
        self.numbers.push(plan.exploration);
        self.numbers.extend_from_slice(plan.gain.as_slice());
        self.numbers.extend_from_slice(plan.covariance().map_or(&[], Matrix::as_slice));
    }

    /// The plan with this index, without its guard, for so many steps.
    fn plan(&self, index: usize, steps: u64) -> Plan {
        let (k, d) = self.shape;
        let end = self.offsets.get(index + 1).copied().unwrap_or(self.numbers.len());
        let numbers = &self.numbers[self.offsets[index]..end];
        let (gain, covariance) = numbers[1..].split_at(k * d);
        let mut plan = Plan::new(Matrix::from_fn(k, d, |i, j| gain[i * d + j]), steps);
        if !covariance.is_empty() {
            plan = plan.exploring_with(Matrix::from_fn(k, k, |i, j| covariance[i * k + j]));
        }
        plan.exploring(numbers[0])
    }
}

/// A learner that makes the plans of a script, each for as long as it lasted.
#[derive(Clone)]
pub(super) struct Player(Arc<Script>);

impl Player {
    pub fn new(script: Script) -> Self {
        Self(Arc::new(script))
    }
}

impl Learner for Player {
    fn plan(&mut self, &History { t, .. }: &History) -> Plan {
        let script = &self.0;
        // Of several plans made at one time, all but the last were ended by their guard before any step.
        let made = script.times.partition_point(|&start| start <= t);
        let steps = script.times.get(made).map_or(Plan::FOREVER, |next| next - t);
        script.plan(made - 1, steps)
    }
}
