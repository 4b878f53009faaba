//! A comparator that the engine has never heard of: u = 0 on the same disturbances.

use lqrbench_core::Stack;
use lqrbench_learners::internal::{Comparator, Regret, Step};

pub struct DoingNothing {
    /// For each seed, the state that u = 0 would have led to, and the learner's cost beyond that of u = 0.
    states: Vec<f64>,
    regrets: Vec<f64>,
}

impl DoingNothing {
    pub fn new(seeds: usize) -> Self {
        Self { states: vec![0.0; seeds], regrets: vec![0.0; seeds] }
    }
}

impl Comparator for DoingNothing {
    fn add(&mut self, step: &Step<'_>) {
        for (place, state) in self.states.iter_mut().enumerate() {
            self.regrets[place] += step.costs[place] - *state * *state;
            *state = 0.5 * *state + step.noise.get(place)[(0, 0)];
        }
    }

    fn regrets(&self, _: &Stack) -> Vec<Regret> {
        self.regrets
            .iter()
            .map(|&regret| Regret { estimate: regret, realized: regret, excess: regret })
            .collect()
    }
}
