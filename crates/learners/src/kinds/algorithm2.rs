//! Algorithm 2: A is known. Warm up with input noise until the fitted gain is far enough from
//! degenerate to excite every input by itself, then play K(A, B̂) in phases that quadruple.

use lqrbench_core::Known;

use crate::parts::{Choice, Exploration, Gain, MainLoop, PlanRule, SafeLoop, Seen, Tuning, theory};
use crate::traits::InputNoise;
use crate::{Recipe, Setup, SetupError, Status};

#[derive(Clone)]
struct Algorithm2 {
    main: MainLoop,
    sigma: f64,
    mu0: f64,
    warmed_up: bool,
}

impl PlanRule for Algorithm2 {
    fn refits(&self, seen: &Seen) -> bool {
        self.main.refits(seen)
    }

    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice {
        let main = &mut self.main;
        if self.warmed_up {
            return main.next(seen, refitted);
        }
        if let Some(initial) = main.warm_up(seen.t, self.sigma) {
            return initial;
        }
        // μᵢ = μ₀2⁻ⁱ halves as τᵢ quadruples, so for any growth it falls as τᵢ^(−1/2).
        let mu = self.mu0 * main.phases.growth.powf(-0.5 * f64::from(main.phases.index));
        // The paper prints KᵀK, which is singular whenever k < d. Its proofs use KKᵀ.
        self.warmed_up =
            refitted.map(Gain::matrix).is_some_and(|k| (&k * k.t()).eigenvalue_range().0 >= 1.5 * mu);
        if self.warmed_up {
            return main.next(seen, refitted);
        }
        Choice::k0(main.phases.enter()).exploring(self.sigma).with_status(Status::WarmingUp)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.briefing(Known::A)?;
    let (tuning, mu0) = match setup.choice("tuning", &["practical", "safe", "theory"], "practical")? {
        "safe" => return SafeLoop::recipe(setup, briefing, Exploration::UntilNondegenerate, 4.0),
        "theory" => theory::read(setup, &briefing).map(|theory| (theory.tuning, theory.mu0))?,
        _ => {
            let size = Some(briefing.k0.operator_norm()).filter(|size| size.is_normal());
            let mu0 = 0.01 * size.unwrap_or(briefing.gain_unit()).powi(2);
            (Tuning::practical(setup, &briefing)?, setup.positive("mu0", mu0)?)
        }
    };
    let main = MainLoop::new(setup, tuning, 4.0)?;
    let growth = main.phases.growth;
    let rule = Algorithm2 { main, sigma: briefing.sigma, mu0, warmed_up: false };
    Ok(Recipe::following(rule, briefing, tuning.lambda)
        .with_growth(growth)
        .with_traits(tuning.traits(InputNoise::Sigma, false)))
}
