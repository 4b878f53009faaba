//! Nominal control (Dean, Mania, Matni, Recht and Tu, 2018): epoch j has 10j steps of
//! K(Θ̂)x + 0.1·j^(−1/3)η, refitted at its start on all data.

use crate::parts::{Choice, Epochs, Gain, PlanRule, Seen};
use crate::{Recipe, Setup, SetupError};

#[derive(Clone)]
struct Nominal {
    epochs: Epochs,
    exploration: f64,
}

impl PlanRule for Nominal {
    fn refits(&self, _: &Seen) -> bool {
        true
    }

    fn plan(&mut self, &Seen { t, .. }: &Seen, _: Option<Gain<'_>>) -> Choice {
        Choice::fitted(self.epochs.steps(t)).exploring(self.exploration / self.epochs.damping(t))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let ridge = setup.positive("lambda", 1e-5)?;
    let rule =
        Nominal { epochs: Epochs::read(setup)?, exploration: setup.at_least("exploration", 0.0, 0.1)? };
    let exploration_cost = Epochs::EXPLORATION_COST.unless_zero(rule.exploration);
    Ok(Recipe::following(rule, briefing, ridge).exploring_at(exploration_cost))
}
