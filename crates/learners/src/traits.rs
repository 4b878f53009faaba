//! What a recipe declares about its learners, so that the harness need not know their kind.

use lqrbench_core::Matrix;
use serde::{Deserialize, Serialize};

/// What a recipe declares about its learners. Manifests store these, so a change here is a change of format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Traits {
    /// It ends up playing the least-squares gain without exploring.
    pub greedy: bool,
    /// It is told the whole plant.
    pub told_truth: bool,
    /// It plays K0 and nothing else.
    pub plays_k0: bool,
    /// Its warm-up or its exploration grows with T, so that runs to different horizons are different policies.
    pub tuned_to_horizon: bool,
    /// Nobody has said when it refits, so it may have phases.
    pub schedule_unknown: bool,
    /// The λ of its least squares, where reports wait for that to wear off.
    pub ridge: f64,
    /// How the cost of its input noise grows, if it never stops adding some. Its regret grows no more slowly.
    pub exploration_cost: Option<Rate>,
    /// s, if it has no phases and adds s·t^(−1/4)η to its input. Reports wait for that to outweigh the fits' noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decaying_noise: Option<f64>,
    /// Exploration that only makes up what feedback leaves unexcited. Reports wait for that to settle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top_up: Option<TopUp>,
    /// It rests under K0 when a gain fails, and tries again. Reports advise it, so it needs other advice itself.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub recovers: bool,
    /// For a learner that warms up under K0, then refits in phases, and may abort.
    pub phased: Option<Phased>,
    /// It has no plans, and acts at every step.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub acts: bool,
    /// The size of batch that it asks for, if smaller ones would be much slower.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch: Option<usize>,
    /// F, if it works in the input v = u + Fx. Its limit on a gain is then on K + F.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain_offset: Option<Box<Matrix>>,
}

/// Growth as t^`power`·(ln t)^`logs`. The faster of two rates is the greater.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Rate {
    /// The power of t.
    pub power: f64,
    /// The power of ln t.
    pub logs: f64,
}

impl Rate {
    /// Logarithmic growth, as ln t.
    pub const LOG: Self = Self { power: 0.0, logs: 1.0 };
    /// √t, the sum of variances that fall as t^(−1/2).
    pub const ROOT: Self = Self::power(0.5);
    /// Linear growth, in proportion to t.
    pub const LINEAR: Self = Self::power(1.0);

    /// t to this power.
    pub const fn power(power: f64) -> Self {
        Self { power, logs: 0.0 }
    }

    /// As the cost of input noise whose standard deviation is a multiple of `size`. There is none without noise.
    pub(crate) fn unless_zero(self, size: f64) -> Option<Self> {
        (size > 0.0).then_some(self)
    }
}

/// The least that a learner lets the Gram matrix of its regressors be at time t, over √t.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TopUp {
    /// With B unknown: this multiple of √γ·M⁻¹, for the inputs.
    Inputs(f64),
    /// With B known: the covariance that input noise of this covariance gives the state.
    States(Box<Matrix>),
}

/// A warm-up until τ₀ or later, and phases that start at τ₀gⁱ.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Phased {
    /// The earliest time τ₀ at which the warm-up ends.
    pub tau0: u64,
    /// What the warm-up adds to K0x.
    pub noise: InputNoise,
    /// Whether that noise goes on after the warm-up, with a variance that falls as t^(−1/2).
    pub keeps_exploring: bool,
    /// What keeps it from playing a bad gain for long.
    pub safeguard: Safeguard,
}

/// Noise on the input.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InputNoise {
    /// σ on each input.
    Sigma,
    /// This standard deviation on each input.
    Deviation(f64),
    /// Noise with this k × k covariance.
    Covariance(Box<Matrix>),
}

impl InputNoise {
    /// Its covariance, on a plant with this σ and so many inputs.
    pub fn covariance(&self, sigma: f64, inputs: usize) -> Matrix {
        match self {
            Self::Sigma => sigma * sigma * Matrix::identity(inputs),
            Self::Deviation(deviation) => deviation * deviation * Matrix::identity(inputs),
            Self::Covariance(covariance) => (**covariance).clone(),
        }
    }
}

/// How a phased learner guards against a bad fit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Safeguard {
    /// It aborts if ‖K‖ or ‖x‖² passes a limit.
    Limits {
        /// The limit on ‖K‖.
        kappa: f64,
        /// The limit on ‖x‖².
        x_b: f64,
        /// Raises `x_b` to this multiple of the warm-up's mean ‖x‖², if that is more.
        x_b_multiple: f64,
    },
    /// It plays only gains that stabilize every model with ‖W^(−1/2)(Θ − Θ̂)V^(1/2)‖ ≤ `radius`.
    Certificate {
        /// The radius β of that set of models.
        radius: f64,
    },
}
