//! What plugs into the loop of a run: its [`ground`](crate::ground), and what looks on.

use lqrbench_core::Stack;

use super::{Outcome, Point};
use crate::ground::{Comparator, Environment, Step};
use crate::{BatchActor, Report};

/// Something that is measured on a run. It can change nothing but the outcome.
pub trait Observer {
    /// Whether every step is to end in a checkpoint, and not only those that the job lists.
    fn measures_every_step(&self) -> bool {
        false
    }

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
