//! ε-greedy (Mania, Tu and Recht, 2019; Simchowitz and Foster, 2020): a noisy warm-up under K0, then
//! doubling phases of K(Θ̂)x + sη with s² ∝ τᵢ^(−1/2). Its regret grows as √T.

use crate::parts::{Exploration, MainLoop, SafeLoop, Tuning};
use crate::traits::{InputNoise, Rate};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError, Status};

#[derive(Clone)]
struct EpsilonGreedy {
    main: MainLoop,
    /// s in the warm-up and the first phase.
    exploration: f64,
}

impl Learner for EpsilonGreedy {
    fn plan(&mut self, history: &History) -> Plan {
        if let Some(warm_up) = self.main.warm_up(history.t, self.exploration) {
            return warm_up;
        }
        match self.main.next(history) {
            phase if phase.status == Status::Playing => phase
                .exploring(self.exploration * (self.main.phases.tau0 as f64 / history.t as f64).powf(0.25)),
            abort => abort,
        }
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.learning_briefing()?;
    if setup.choice("tuning", &["practical", "safe"], "practical")? == "safe" {
        return SafeLoop::recipe(setup, briefing, Exploration::Decaying, 2.0);
    }
    let exploration = setup.at_least("exploration", 0.0, briefing.sigma)?;
    let tuning = Tuning::practical(setup, &briefing)?;
    let main = MainLoop::new(setup, briefing, tuning, 2.0)?;
    let growth = main.phases.growth;
    Ok(Recipe::cloning(EpsilonGreedy { main, exploration })
        .with_growth(growth)
        .with_traits(tuning.traits(InputNoise::Deviation(exploration), true))
        .exploring_at(Rate::ROOT.unless_zero(exploration)))
}
