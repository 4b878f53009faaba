//! An environment that the engine has never heard of: x⁺ = x/2 + u + cos t, with the cost x² + u².

use lqrbench_core::{Matrix, Purpose, Stack};
use lqrbench_learners::internal::{Environment, Step};

pub struct Periodic {
    t: f64,
    state: Stack,
    x: Stack,
    z: Stack,
    disturbance: Stack,
    costs: Vec<f64>,
}

impl Periodic {
    pub fn new(seeds: usize) -> Self {
        let zeros = || Stack::zeros(seeds, 1, 1);
        Self { t: 0.0, state: zeros(), x: zeros(), z: zeros(), disturbance: zeros(), costs: Vec::new() }
    }
}

impl Environment for Periodic {
    fn state(&self) -> &Stack {
        &self.state
    }

    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        self.t += 1.0;
        self.disturbance = Stack::shared(&[[self.t.cos()]].into());
        self.x = self.state.clone();
        self.z = self.x.above(u);
        self.costs = self.z.dot(&self.z);
        self.state = 0.5 * self.x.clone() + u + &self.disturbance;
        let Self { x, z, disturbance: noise, state: next, costs, .. } = self;
        Step { x, u, z, noise, next, shown: x, next_shown: next, costs }
    }

    fn restart(&mut self, _: Purpose) {
        *self = Self::new(self.state.seeds());
    }

    fn rest(&mut self, place: usize) {
        self.state.set(place, &Matrix::zeros(1, 1));
    }
}
