//! What one seed's run leaves behind.

use crate::{Abort, History, Plan};

/// [`Outcome::rounding`] above this is reported as a loss of precision.
pub const ROUNDING_WARNING: f64 = 0.1;

/// A seed at one checkpoint. After a divergence both regrets are infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// Σ(u − K⋆x)ᵀM(u − K⋆x) + x₁ᵀPx₁ − xₜ₊₁ᵀPxₜ₊₁, which has the regret's mean without its √T noise.
    pub regret: f64,
    /// Σ(cₜ − J⋆).
    pub realized: f64,
    /// The time at which the estimate in force was made, or 0 if there is none.
    pub estimated_at: u64,
    /// ‖Θ̂ − Θ‖ of that estimate, in operator norm.
    pub estimate_error: f64,
}

/// One seed's results. Each time is that of the first step played in the new condition.
#[derive(Debug, Clone)]
pub struct Outcome {
    /// One for each checkpoint.
    pub points: Vec<Point>,
    /// When it stopped warming up: 1 if it had no warm-up, `None` if it never left.
    pub warm_up_end: Option<u64>,
    /// When and why it aborted.
    pub abort: Option<(u64, Abort)>,
    /// When its state grew beyond what can be simulated.
    pub diverged_at: Option<u64>,
    /// Riccati equations attempted.
    pub solves: u64,
    /// Those without a stabilizing solution.
    pub unsolvable: u64,
    /// Σ(u − K⋆x)ᵀM(u − K⋆x).
    pub excess: f64,
    /// The part of that from after the warm-up. It is summed apart, since the warm-up's can be 10¹⁵ times as much.
    pub excess_after_warm_up: f64,
    /// The steps played with another gain than K0.
    pub steps_off_k0: u64,
    /// The largest ‖x‖². For leapt stretches it is a bound.
    pub peak: f64,
    /// The steps that were leapt.
    pub leapt: u64,
    /// A bound on the chance that a guard would have fired within a leap.
    pub missed_guard: f64,
    /// The rounding error of a least-squares fit as a share of its statistical error: the largest at the
    /// horizon and at checkpoints after a leap.
    pub rounding: f64,
    /// The history at the end.
    pub history: History,
    /// Every plan with the history that led to it, if the job keeps them.
    pub plans: Vec<(History, Plan)>,
}

impl Outcome {
    /// The regret at the horizon.
    pub fn regret(&self) -> f64 {
        self.points.last().map_or(f64::NAN, |point| point.regret)
    }
}
