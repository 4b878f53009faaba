//! A stable scalar plant whose b is known up to a fair sign χ.

use lqrbench_core::{Moments, Riccati};

use crate::{Briefing, Setup, SetupError};

/// ℓ = |b| Σuₜ(xₜ₊₁ − axₜ)/σ², half the log odds of χ = +1. The posterior mean of χ is tanh ℓ.
pub fn log_odds(moments: &Moments, a: f64, magnitude: f64, sigma: f64) -> f64 {
    magnitude * (moments.next_z[(0, 1)] - a * moments.zz[(0, 1)]) / (sigma * sigma)
}

#[derive(Clone, Copy)]
pub(crate) struct UnknownSign {
    pub a: f64,
    /// The known size |b| of the input's effect.
    pub magnitude: f64,
    pub sigma: f64,
    /// The optimal gain K⋆ if the sign is χ = +1.
    pub gain_if_positive: f64,
}

impl UnknownSign {
    /// For the learner called `name`, whose `briefing` has A.
    pub fn new(setup: &Setup<'_>, briefing: &Briefing, name: &str) -> Result<Self, SetupError> {
        let a = briefing.prior[(0, 0)];
        if briefing.prior.shape() != (1, 2) || a.abs() >= 1.0 {
            return Err(SetupError::NotApplicable(format!(
                "{name} needs a stable plant with one state and one input"
            )));
        }
        if briefing.n.is_some() {
            return Err(SetupError::NotApplicable(format!("{name} needs a cost without a cross term")));
        }
        // Its prior is its declared knowledge: the size of b, and not the sign.
        setup.need_plain_plant(name)?;
        let magnitude = setup.oracle(name)?.plant.b()[(0, 0)].abs();
        let solution = Riccati::new(&[[a]].into(), &[[magnitude]].into(), &briefing.q, &briefing.r).solve();
        let solution = solution.map_err(|error| SetupError::NotApplicable(error.to_string()))?;
        Ok(Self { a, magnitude, sigma: briefing.sigma, gain_if_positive: solution.k[(0, 0)] })
    }

    pub fn log_odds(&self, moments: &Moments) -> f64 {
        log_odds(moments, self.a, self.magnitude, self.sigma)
    }
}
