//! The Bayes learner for the lower-bound construction, where b = χ|b| and χ is a fair sign.
//!
//! After a probe of chosen energy Σu², it plays the posterior mean of χ times the gain for χ = +1.

use lqrbench_core::{Known, Matrix, Moments, Riccati};

use crate::parts::next_refit;
use crate::{History, Learner, Plan, Recipe, Setup, SetupError, Status};

/// ℓ = |b| Σuₜ(xₜ₊₁ − axₜ)/σ², half the log odds of χ = +1. The posterior mean of χ is tanh ℓ.
pub fn log_odds(moments: &Moments, a: f64, magnitude: f64, sigma: f64) -> f64 {
    magnitude * (moments.next_z[(0, 1)] - a * moments.zz[(0, 1)]) / (sigma * sigma)
}

#[derive(Clone)]
struct BayesSign {
    a: f64,
    magnitude: f64,
    sigma: f64,
    gain_if_positive: f64,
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
        let sign = log_odds(&history.moments, self.a, self.magnitude, self.sigma).tanh();
        Plan::new([[sign * self.gain_if_positive]].into(), next_refit(history.t, self.growth) - history.t)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.briefing(Known::A)?;
    let (energy, growth) = (setup.at_least("probe", 0.0, 1.0)?, setup.at_least("growth", 1.0, 2.0)?);
    let (a, sigma) = (briefing.prior[(0, 0)], briefing.sigma);
    if briefing.prior.shape() != (1, 2) || a.abs() >= 1.0 {
        return Err(SetupError::NotApplicable(
            "`bayes-sign` needs a stable plant with one state and one input".to_owned(),
        ));
    }
    if briefing.n.is_some() {
        return Err(SetupError::NotApplicable("`bayes-sign` needs a cost without a cross term".to_owned()));
    }
    // Its prior is its declared knowledge: the size of b, and not the sign.
    let magnitude = setup.oracle("`bayes-sign`")?.plant.b()[(0, 0)].abs();
    let solution = Riccati::new(&[[a]].into(), &[[magnitude]].into(), &briefing.q, &briefing.r).solve();
    let gain_if_positive = solution.map_err(|error| SetupError::NotApplicable(error.to_string()))?.k[(0, 0)];
    // The probe spends E Σu² = `probe`·σ²√T over ⌈√T⌉ steps.
    let root = (briefing.horizon as f64).sqrt();
    let probe = (root.ceil() as u64, sigma * (energy * root / root.ceil()).sqrt());
    Ok(Recipe::cloning(BayesSign { a, magnitude, sigma, gain_if_positive, probe, growth })
        .with_growth(growth))
}
