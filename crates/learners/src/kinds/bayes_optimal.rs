//! The policy with the least regret over a fair sign of b, in the limit of a small b and a long horizon.
//!
//! It holds the gain of [`SignProblem`]'s policy for stretches over which little is learnt.

use std::sync::Arc;

use lqrbench_core::{Known, Matrix};

use crate::parts::{SignProblem, UnknownSign};
use crate::traits::Traits;
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

/// A stretch ends once the posterior mean m can have moved by about this, or after this share of the horizon.
const MEAN_STEP: f64 = 0.05;
const TIME_STEP: f64 = 0.02;
/// Beyond this κ the policy no longer changes.
const LARGEST_KAPPA: f64 = 1e6;
/// It stops replanning once a wrong sign would add less than this share to the expected regret.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Clone)]
struct BayesOptimal {
    plant: UnknownSign,
    policy: Arc<SignProblem>,
    kappa: f64,
    horizon: f64,
    /// The largest ρ, which keeps the loop well within stability for either sign.
    largest_boost: f64,
}

impl Learner for BayesOptimal {
    fn plan(&mut self, history: &History) -> Plan {
        let log_odds = self.plant.log_odds(&history.moments);
        let mean = log_odds.tanh();
        let saving = self.policy.saving(log_odds, (history.t - 1) as f64 / self.horizon);
        // Near ℓ = 0, where ρ = saving/m has no bound, a short stretch of a high gain stands for the burst.
        let boost = (saving / mean.abs().max(0.5 * MEAN_STEP)).min(self.largest_boost);
        let gain = Matrix::from([[boost.copysign(log_odds) * self.plant.gain_if_positive]]);

        let doubt = log_odds.cosh().powi(-2);
        if boost == 0.0 || (1.0 + self.kappa) * doubt < NEGLIGIBLE {
            return Plan::new(gain, Plan::FOREVER);
        }
        let odds_step = (MEAN_STEP / doubt).min(0.5 + 0.1 * log_odds.abs());
        let share = (odds_step.powi(2) / (self.kappa * boost * boost)).min(TIME_STEP);
        Plan::new(gain, (share * self.horizon).ceil() as u64)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.do_without_prior();
    let briefing = setup.briefing(Known::A)?;
    let plant = UnknownSign::new(setup, &briefing, "`bayes-optimal`")?;
    let (horizon, pull) = (briefing.horizon as f64, (plant.magnitude * plant.gain_if_positive).abs());
    // Each step of K⋆ adds (bK⋆x/σ)² to the variance of ℓ.
    let kappa = horizon * pull * pull / (1.0 - plant.a * plant.a);
    let policy = Arc::new(SignProblem::new(kappa.min(LARGEST_KAPPA)));
    let room = 1.0 - plant.a.abs();
    if pull > 0.5 * room {
        return Err(SetupError::NotApplicable(
            "`bayes-optimal` needs a b so small that the wrong sign's gain leaves the plant well stable"
                .to_owned(),
        ));
    }
    let plays_k0 = policy.is_idle() && briefing.k0.norm() == 0.0;
    let learner = BayesOptimal { plant, policy, kappa, horizon, largest_boost: 0.5 * room / pull };
    Ok(Recipe::cloning(learner).with_traits(Traits { plays_k0, tuned_to_horizon: true, ..Traits::default() }))
}
