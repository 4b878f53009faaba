//! ε-greedy (Mania, Tu and Recht, 2019; Simchowitz and Foster, 2020): a noisy warm-up under K0, then
//! doubling phases of K(Θ̂)x + sη with s² ∝ τᵢ^(−1/2). Its regret grows as √T.

use crate::parts::{Choice, Exploration, Gain, MainLoop, PlanRule, SafeLoop, Seen, Tuning};
use crate::traits::{InputNoise, Rate};
use crate::{Recipe, Setup, SetupError, Status};

#[derive(Clone)]
struct EpsilonGreedy {
    main: MainLoop,
    /// s in the warm-up and the first phase.
    exploration: f64,
}

impl PlanRule for EpsilonGreedy {
    fn refits(&self, seen: &Seen) -> bool {
        self.main.refits(seen)
    }

    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice {
        if let Some(warm_up) = self.main.warm_up(seen.t, self.exploration) {
            return warm_up;
        }
        match self.main.next(seen, refitted) {
            phase if phase.status == Status::Playing => {
                phase.exploring(self.exploration * (self.main.phases.tau0 as f64 / seen.t as f64).powf(0.25))
            }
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
    let main = MainLoop::new(setup, tuning, 2.0)?;
    let growth = main.phases.growth;
    Ok(Recipe::following(EpsilonGreedy { main, exploration }, briefing, tuning.lambda)
        .with_growth(growth)
        .with_traits(tuning.traits(InputNoise::Deviation(exploration), true))
        .exploring_at(Rate::ROOT.unless_zero(exploration)))
}
