//! What the front page asks beyond the paper, and which claim of the suite answers each question.

use lqrbench_learners::Value;

use super::role::Role;
use super::{FLOOR_EXPERIMENT, Finished, topics};
use crate::model::Cell;
use crate::study::{Claim, Topic};

pub(crate) struct Question {
    pub text: &'static str,
    /// The name of the experiment that answers it.
    pub experiment: &'static str,
    topic: Topic,
    /// Whether a claim on this cell will do.
    suits: fn(&Cell) -> bool,
}

pub(super) const ON_THE_FLOOR: [Question; 5] = [
    Question::new("Does any learner beat it?", FLOOR_EXPERIMENT, topics::ABOVE_THE_FLOOR),
    Question::new("How far above it is the paper?", FLOOR_EXPERIMENT, topics::PHASES_OVER_THE_FLOOR)
        .on(is_algorithm_1),
    Question::new("Can it be reached with nothing to tune?", FLOOR_EXPERIMENT, topics::ATTAINS_THE_FLOOR)
        .on(|cell| explores(cell, 1.0)),
    Question::new("What does too little exploration cost?", FLOOR_EXPERIMENT, topics::ATTAINS_THE_FLOOR)
        .on(|cell| explores(cell, 0.5)),
    Question::new("And too much?", FLOOR_EXPERIMENT, topics::ATTAINS_THE_FLOOR)
        .on(|cell| explores(cell, 2.0)),
];

pub(super) const QUESTIONS: [Question; 10] = [
    Question::new("How sharp is the lower bound?", "theorem-3-optimal", topics::HARDEST_PLANT),
    Question::new("Do the bounds hold with high probability?", "long-horizon", topics::TAIL)
        .on(is_algorithm_1),
    Question::new("And for pseudo-regret?", "long-horizon", topics::PSEUDO_REGRET).on(is_algorithm_1),
    Question::new("Does a little exploration help when B is known?", "long-horizon", topics::CROSSING),
    Question::new("What do quadrupling phases cost?", "phase-growth", topics::PHASE_GROWTH)
        .on(is_algorithm_1),
    Question::new("What happens near degeneracy?", "degeneracy", topics::ONSET),
    Question::new("Are the theorems' own parameters practical?", "theory-tuning", topics::SHARE_OF_BOUNDS),
    Question::new("Do aborts matter?", "long-horizon", topics::HARM_OF_ABORTS),
    Question::new("Does a short, fixed warm-up survive a hard plant?", "safe-tuning", topics::RATE)
        .on(|cell| has_tuning(cell, "practical")),
    Question::new("Does a warm-up that the data certifies?", "safe-tuning", topics::RATE)
        .on(|cell| has_tuning(cell, "safe")),
];

fn is_algorithm_1(cell: &Cell) -> bool {
    Role::of(cell) == Role::Algorithm1
}

fn explores(cell: &Cell, factor: f64) -> bool {
    cell.number("exploration") == Some(factor)
}

fn has_tuning(cell: &Cell, tuning: &str) -> bool {
    matches!(cell.resolved.get("tuning"), Some(Value::Text(given)) if given == tuning)
}

impl Question {
    const fn new(text: &'static str, experiment: &'static str, topic: Topic) -> Self {
        Self { text, experiment, topic, suits: |_| true }
    }

    const fn on(self, suits: fn(&Cell) -> bool) -> Self {
        Self { suits, ..self }
    }

    /// The first claim that answers it.
    pub(super) fn answer<'a>(&self, suite: &[Finished<'a>]) -> Option<&'a Claim> {
        let finished = suite.iter().find(|finished| finished.name == self.experiment)?;
        let suits = |cell: usize| (self.suits)(finished.analysis.run(cell).cell);
        finished.claims.iter().find(|claim| claim.topic == Some(self.topic) && claim.cell.is_none_or(suits))
    }
}
