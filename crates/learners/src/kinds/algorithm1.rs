//! Algorithm 1: B is known. Warm up under K0, then play K(Â, B) in phases that quadruple.

use lqrbench_core::Known;

use crate::parts::{Choice, Exploration, Gain, MainLoop, PlanRule, SafeLoop, Seen, Tuning, theory};
use crate::traits::InputNoise;
use crate::{Recipe, Setup, SetupError};

#[derive(Clone)]
struct Algorithm1(MainLoop);

impl PlanRule for Algorithm1 {
    fn refits(&self, seen: &Seen) -> bool {
        self.0.refits(seen)
    }

    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice {
        self.0.warm_up(seen.t, 0.0).unwrap_or_else(|| self.0.next(seen, refitted))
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
    let main = MainLoop::new(setup, tuning, 4.0)?;
    let growth = main.phases.growth;
    Ok(Recipe::following(Algorithm1(main), briefing, tuning.lambda)
        .with_growth(growth)
        .with_traits(tuning.traits(InputNoise::Deviation(0.0), false)))
}
