//! Plain certainty equivalence: after τ₀ steps of K0x + sη, play K(Θ̂)x + s·t^(−1/4)η, with no guard.

use lqrbench_core::Stack;

use crate::parts::{BatchFitter, Choice, Gain, PlanRule, RefitRule, Refitting, Seen, next_refit};
use crate::traits::{Rate, Traits};
use crate::{Recipe, Setup, SetupError, Status};

#[derive(Clone, Copy)]
struct Rules {
    tau0: u64,
    exploration: f64,
    growth: f64,
}

impl Rules {
    /// The standard deviation of the input noise.
    fn noise(self, t: u64) -> f64 {
        if t <= self.tau0 { self.exploration } else { self.exploration / (t as f64).sqrt().sqrt() }
    }
}

impl PlanRule for Rules {
    fn refits(&self, seen: &Seen) -> bool {
        seen.t > self.tau0
    }

    fn plan(&mut self, &Seen { t, .. }: &Seen, _: Option<Gain<'_>>) -> Choice {
        let choice = if t <= self.tau0 {
            Choice::k0(self.tau0).with_status(Status::WarmingUp)
        } else {
            Choice::fitted(next_refit(t, self.growth) - t)
        };
        choice.exploring(self.noise(t))
    }
}

/// The form for a refit at every step.
struct BatchedGreedy {
    rules: Rules,
    /// For each seed, whether it has had a gain of its own.
    fitted: Vec<bool>,
}

impl RefitRule for BatchedGreedy {
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack {
        if t > self.rules.tau0 {
            let solved = fitter.refit(t, vec![true; x.seeds()], f64::INFINITY);
            self.fitted.iter_mut().zip(solved).for_each(|(fitted, solved)| *fitted |= solved);
        }
        self.rules.noise(t) * eta + fitter.play(&self.fitted, x)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let rules = Rules {
        tau0: setup.count("tau0", 0, 10 * (briefing.states() + briefing.inputs()) as u64)?,
        exploration: setup.at_least("exploration", 0.0, briefing.sigma)?,
        growth: setup.at_least("growth", 1.0, 1.1)?,
    };
    let ridge = setup.positive("lambda", briefing.sigma.powi(2))?;
    let explores = rules.exploration > 0.0;
    let traits = Traits {
        greedy: !explores,
        ridge,
        exploration_cost: explores.then_some(Rate::ROOT),
        decaying_noise: explores.then_some(rules.exploration),
        ..Traits::default()
    };
    let recipe =
        Recipe::following(rules, briefing.clone(), ridge).with_growth(rules.growth).with_traits(traits);
    if rules.growth > 1.0 {
        return Ok(recipe);
    }
    Ok(recipe.with_batched_form(move |seeds| {
        let rule = BatchedGreedy { rules, fitted: vec![false; seeds.count()] };
        Refitting::new(rule, BatchFitter::new(&briefing, ridge, seeds).warming_up(rules.tau0), seeds)
    }))
}
