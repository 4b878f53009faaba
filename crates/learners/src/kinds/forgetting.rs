//! Certainty equivalence on discounted least squares, for a plant that changes. It is `greedy` with a refit at every
//! step, but each step shrinks the sums by 1 − 1/`memory`, and its input noise stops falling at t = `memory`.

use lqrbench_core::Stack;

use crate::parts::{BatchFitter, RefitRule, Refitting};
use crate::traits::Rate;
use crate::{Recipe, Setup, SetupError};

struct Forgetting {
    memory: f64,
    tau0: u64,
    exploration: f64,
    lambda: f64,
    /// For each seed, whether it has had a gain of its own.
    fitted: Vec<bool>,
}

impl RefitRule for Forgetting {
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack {
        let mut noise = self.exploration;
        if t > self.tau0 {
            let solved = fitter.refit(t, vec![true; x.seeds()], f64::INFINITY);
            self.fitted.iter_mut().zip(solved).for_each(|(fitted, solved)| *fitted |= solved);
            noise /= self.memory.min(t as f64).sqrt().sqrt();
        }
        noise * eta + fitter.play(&self.fitted, x)
    }

    fn observe(&mut self, fitter: &mut BatchFitter, x: &Stack, u: &Stack, next: &Stack) {
        fitter.least_squares.discount(1.0 - self.memory.recip(), self.lambda);
        fitter.least_squares.record(x, u, next);
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let size = (briefing.states() + briefing.inputs()) as u64;
    let memory = setup.at_least("memory", 2.0, 50.0 * size as f64)?;
    let tau0 = setup.count("tau0", 0, 10 * size)?;
    let exploration = setup.at_least("exploration", 0.0, briefing.sigma)?;
    let lambda = setup.positive("lambda", briefing.sigma.powi(2))?;
    let recipe = Recipe::batched(move |seeds| {
        let rule = Forgetting { memory, tau0, exploration, lambda, fitted: vec![false; seeds.count()] };
        Refitting::new(rule, BatchFitter::new(&briefing, lambda, seeds).warming_up(tau0), seeds)
    });
    // Its estimate never settles, so it pays for every step even without input noise.
    Ok(recipe.exploring_at(Some(Rate::LINEAR)))
}
