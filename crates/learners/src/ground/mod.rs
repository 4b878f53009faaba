//! What a learner acts on, and what it is measured against. The two for a plain plant are here too.
//!
//! Each serves a batch of seeds, and a `place` is that of one seed in the batch.

mod linear;
mod regret;
mod truth;

pub(crate) use linear::LinearPlants;
use lqrbench_core::{Purpose, Stack};
pub(crate) use regret::{Deviations, OptimalGain};
pub(crate) use truth::Truth;

/// One step of every seed.
#[derive(Debug, Clone, Copy)]
pub struct Step<'a> {
    /// The state xₜ before the step.
    pub x: &'a Stack,
    /// The input uₜ that was played.
    pub u: &'a Stack,
    /// The state above the input, zₜ = (xₜ, uₜ).
    pub z: &'a Stack,
    /// The process noise wₜ, with any disturbance.
    pub noise: &'a Stack,
    /// The state xₜ₊₁ after the step.
    pub next: &'a Stack,
    /// What the learner is shown of xₜ.
    pub shown: &'a Stack,
    /// The same of xₜ₊₁.
    pub next_shown: &'a Stack,
    /// The cost cₜ of the step.
    pub costs: &'a [f64],
}

/// The dynamics and their cost. It knows nothing of regret.
pub trait Environment: Send {
    /// The states that the next inputs are for.
    fn state(&self) -> &Stack;

    /// What the learner is shown of them.
    fn observe(&self) -> &Stack {
        self.state()
    }

    /// Applies the inputs.
    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a>;

    /// Goes back to the start, with the noise for `purpose`. Called before priming, and before the run.
    fn restart(&mut self, purpose: Purpose);

    /// This seed has diverged. Its state goes back to the origin, so that the batch's arithmetic stays finite.
    fn rest(&mut self, place: usize);
}

/// The definition of regret. It is shown each step that is charged.
pub trait Comparator: Send {
    /// Charges for a step.
    fn add(&mut self, step: &Step<'_>);

    /// Each seed's regret so far, if they stand at `states`.
    fn regrets(&self, states: &Stack) -> Vec<Regret>;
}

/// One seed against a comparator.
#[derive(Debug, Clone, Copy)]
pub struct Regret {
    /// The estimator that reports use, which is stored as `regret`.
    pub estimate: f64,
    /// The cost paid, less the comparator's.
    pub realized: f64,
    /// The part of `estimate` that is summed step by step.
    pub excess: f64,
}
