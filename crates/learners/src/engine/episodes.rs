//! The plant and the regret of a run, for a loop that the user owns.

use lqrbench_core::{Seed, Stack};

use super::{DIVERGED, ground_of};
use crate::ground::{Comparator, Environment};
use crate::oracle::Oracle;

/// Some seeds on one plant, with the noise that they meet in a run.
pub struct Episodes {
    environment: Box<dyn Environment>,
    comparator: Box<dyn Comparator>,
}

impl Episodes {
    /// At the plant's start.
    pub fn new(Oracle { plant, scenario, .. }: &Oracle, seeds: &[Seed]) -> Self {
        let (environment, comparator) = ground_of(&vec![plant; seeds.len()], scenario.as_ref(), seeds);
        Self { environment, comparator }
    }

    /// What is shown of the states that the next inputs are for.
    pub fn shown(&self) -> &Stack {
        self.environment.observe()
    }

    /// Applies the inputs. For each seed it returns the step's cost, and the `regret` and `realized` of a run so far.
    /// Those two are infinite for a seed that has just diverged, and mean nothing after that. A cost, or a size of what
    /// is shown, that is beyond `largest` is a divergence too.
    pub fn step(&mut self, u: &Stack, largest: f64) -> Vec<[f64; 3]> {
        let step = self.environment.step(u);
        self.comparator.add(&step);
        let (input_squares, state_squares) = (u.dot(u), step.next.dot(step.next));
        let shown_squares = step.next_shown.dot(step.next_shown);
        let regrets = self.comparator.regrets(step.next).into_iter().enumerate();
        regrets
            .map(|(place, regret)| {
                let is_small = step.costs[place] <= largest && shown_squares[place] <= largest * largest;
                match is_small && input_squares[place] <= DIVERGED && state_squares[place] <= DIVERGED {
                    true => [step.costs[place], regret.estimate, regret.realized],
                    false => [step.costs[place], f64::INFINITY, f64::INFINITY],
                }
            })
            .collect()
    }
}
