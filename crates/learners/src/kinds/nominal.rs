//! Nominal control (Dean, Mania, Matni, Recht and Tu, 2018): epoch j has 10j steps of
//! K(Θ̂)x + 0.1·j^(−1/3)η, refitted at its start on all data.

use lqrbench_core::Matrix;

use crate::parts::{Epochs, Fitter};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Nominal {
    fitter: Fitter,
    gain: Matrix,
    epochs: Epochs,
    exploration: f64,
}

impl Learner for Nominal {
    fn plan(&mut self, history: &History) -> Plan {
        if let Some(gain) = self.fitter.gain(&history.moments) {
            self.gain = gain;
        }
        let plan = self.fitter.plan(self.gain.clone(), self.epochs.steps(history.t));
        plan.exploring(self.exploration / self.epochs.damping(history.t))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let learner = Nominal {
        gain: briefing.k0.clone(),
        fitter: Fitter::new(briefing, setup.positive("lambda", 1e-5)?),
        epochs: Epochs::read(setup)?,
        exploration: setup.at_least("exploration", 0.0, 0.1)?,
    };
    let exploration_cost = Epochs::EXPLORATION_COST.unless_zero(learner.exploration);
    Ok(Recipe::cloning(learner).exploring_at(exploration_cost))
}
