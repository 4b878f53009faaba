//! A Bayes learner for the lower-bound construction, where b = χ|b| and χ is a fair sign.
//!
//! After a probe of chosen energy Σu², it plays the posterior mean of χ times the gain for χ = +1.

use lqrbench_core::{Known, Matrix};

use crate::parts::{UnknownSign, next_refit};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError, Status};

#[derive(Clone)]
struct BayesSign {
    plant: UnknownSign,
    /// (steps, standard deviation).
    probe: (u64, f64),
    growth: f64,
}

impl Learner for BayesSign {
    fn plan(&mut self, history: &History) -> Plan {
        if history.t == 1 && self.probe.1 > 0.0 {
            return Plan::new(Matrix::zeros(1, 1), self.probe.0)
                .exploring(self.probe.1)
                .with_status(Status::WarmingUp);
        }
        let sign = self.plant.log_odds(&history.moments).tanh();
        Plan::new(
            [[sign * self.plant.gain_if_positive]].into(),
            next_refit(history.t, self.growth) - history.t,
        )
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.do_without_prior();
    let briefing = setup.briefing(Known::A)?;
    let (energy, growth) = (setup.at_least("probe", 0.0, 1.0)?, setup.at_least("growth", 1.0, 2.0)?);
    let plant = UnknownSign::new(setup, &briefing, "`bayes-sign`")?;
    // The probe spends E Σu² = `probe`·σ²√T over ⌈√T⌉ steps.
    let root = (briefing.horizon as f64).sqrt();
    let probe = (root.ceil() as u64, plant.sigma * (energy * root / root.ceil()).sqrt());
    Ok(Recipe::cloning(BayesSign { plant, probe, growth }).with_growth(growth))
}
