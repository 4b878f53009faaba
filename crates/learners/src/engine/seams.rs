//! What plugs into the loop of a run: what the learner acts on, what it is measured against, and what looks on.
//!
//! Each serves a batch of seeds, and a `place` is that of one seed in the batch.

use lqrbench_core::{Purpose, Stack};

use super::{Outcome, Point};
use crate::{BatchActor, Report};

/// One step of every seed.
#[derive(Debug, Clone, Copy)]
pub struct Step<'a> {
    /// xₜ.
    pub x: &'a Stack,
    /// uₜ.
    pub u: &'a Stack,
    /// (xₜ, uₜ).
    pub z: &'a Stack,
    /// wₜ, with any disturbance.
    pub noise: &'a Stack,
    /// xₜ₊₁.
    pub next: &'a Stack,
    /// What the learner is shown of xₜ.
    pub shown: &'a Stack,
    /// The same of xₜ₊₁.
    pub next_shown: &'a Stack,
    /// cₜ.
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
    /// The estimator that reports use: [`Point::regret`].
    pub estimate: f64,
    /// The cost paid, less the comparator's: [`Point::realized`].
    pub realized: f64,
    /// The part of `estimate` that is summed step by step: [`Outcome::excess`].
    pub excess: f64,
}

/// Something that is measured on a run. It can change nothing but the outcome.
pub trait Observer {
    /// Called after each step of priming.
    fn primed(&mut self, _step: &Step<'_>) {}

    /// Called after each step that is charged.
    fn step(&mut self, step: &Step<'_>, learner: &dyn BatchActor);

    /// Brings a seed's totals up to date. Called at each checkpoint, and when the seed diverges.
    fn total(&self, _place: usize, _outcome: &mut Outcome) {}

    /// Called at each checkpoint, after so many steps, for whatever is measured on all seeds at once.
    fn measure(&mut self, _played: u64, _states: &Stack, _report: &Report) {}

    /// Called next for each seed that has not diverged, before `point` joins its outcome.
    fn checkpoint(&self, _place: usize, _point: &mut Point, _outcome: &mut Outcome) {}
}

/// All that a batch of seeds runs on, but for the learner.
pub struct Stage<'a> {
    /// What the learner acts on.
    pub environment: Box<dyn Environment + 'a>,
    /// What it is measured against.
    pub comparator: Box<dyn Comparator + 'a>,
    /// What else is measured.
    pub observers: Vec<Box<dyn Observer + 'a>>,
}
