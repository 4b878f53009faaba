//! An observer that the engine has never heard of: the largest |u| so far.

use lqrbench_learners::BatchActor;
use lqrbench_learners::internal::{Observer, Outcome, Point, Step};

pub struct LargestInput(pub Vec<f64>);

impl Observer for LargestInput {
    fn step(&mut self, step: &Step<'_>, _: &dyn BatchActor) {
        for (largest, input) in self.0.iter_mut().zip(step.u.to_vec()) {
            *largest = largest.max(input.abs());
        }
    }

    fn checkpoint(&self, place: usize, _: &mut Point, outcome: &mut Outcome) {
        outcome.note("largest input", self.0[place]);
    }
}
