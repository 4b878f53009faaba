//! The sums over a seed's transitions, as a learner that plans is shown them.

use lqrbench_core::Stack;

use crate::BatchActor;
use crate::engine::{Observer, Outcome};
use crate::ground::Step;

/// Each seed's sums over its transitions, Σ(z, x⁺)zᵀ with z = (x, u).
pub struct Sums(Stack);

impl Sums {
    pub fn new(seeds: usize, states: usize, inputs: usize) -> Self {
        Self(Stack::zeros(seeds, 2 * states + inputs, states + inputs))
    }
}

impl Observer for Sums {
    fn primed(&mut self, step: &Step<'_>) {
        self.0.add_outer(&step.z.above(step.next), step.z);
    }

    fn step(&mut self, step: &Step<'_>, _: &dyn BatchActor) {
        self.primed(step);
    }

    fn total(&self, place: usize, outcome: &mut Outcome) {
        let sums = self.0.get(place);
        let (rows, width) = sums.shape();
        outcome.history.moments.zz = sums.block(0, 0, width, width);
        outcome.history.moments.next_z = sums.block(width, 0, rows - width, width);
    }
}
