//! Algorithm 1: B is known. Warm up under K0, then play K(Â, B) in phases that quadruple.

use lqrbench_core::Known;

use crate::parts::{Exploration, MainLoop, SafeLoop, Tuning, theory};
use crate::traits::InputNoise;
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Algorithm1(MainLoop);

impl Learner for Algorithm1 {
    fn plan(&mut self, history: &History) -> Plan {
        self.0.warm_up(history.t, 0.0).unwrap_or_else(|| self.0.next(history))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.briefing(Known::B)?;
    let tuning = match setup.choice("tuning", &["practical", "safe", "theory"], "practical")? {
        "safe" => return SafeLoop::recipe(setup, briefing, Exploration::IfNeeded, 4.0),
        "theory" => theory::read(setup, &briefing)?.tuning,
        _ => Tuning::practical(setup, &briefing)?,
    };
    let main = MainLoop::new(setup, briefing, tuning, 4.0)?;
    let growth = main.phases.growth;
    Ok(Recipe::cloning(Algorithm1(main))
        .with_growth(growth)
        .with_traits(tuning.traits(InputNoise::Deviation(0.0), false)))
}
