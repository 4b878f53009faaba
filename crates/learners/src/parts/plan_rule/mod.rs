//! Learners that refit on a schedule, and play the least-squares gain or K0. Each states its rule once, for one seed and
//! without fitting anything. That is done for it, across lanes in a run and on plain matrices in the Controller.

mod alone;
mod together;

use alone::Replanning;
use lqrbench_core::Matrix;
use together::ReplanningTogether;

use crate::{Briefing, Recipe, Status};

/// What sets one such learner apart from another.
pub(crate) trait PlanRule: Clone + Send + Sync + 'static {
    /// Whether the next plan needs a new fit.
    fn refits(&self, seen: &Seen) -> bool;

    /// There is no new fit unless λmin(V) is above this.
    fn excitation_needed(&self, _t: u64) -> Option<f64> {
        None
    }

    /// Whether a fit takes the sums as they stood at the plan before.
    fn lags(&self) -> bool {
        false
    }

    /// `refitted` is the new K(Θ̂), if one was asked for and it exists.
    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice;
}

/// What a rule may look at of one seed's history.
pub(crate) struct Seen {
    pub t: u64,
    pub guard_fired: bool,
    /// The state's squared norm, ‖xₜ‖².
    pub state_square: f64,
    /// The transitions so far, and their Σ‖x‖².
    pub samples: u64,
    pub state_energy: f64,
}

/// One seed's gain.
#[derive(Clone, Copy)]
pub(crate) struct Gain<'a> {
    squared_norm: f64,
    fetch: &'a dyn Fn() -> Matrix,
}

impl Gain<'_> {
    /// Its Frobenius norm, ‖K‖_F.
    pub fn norm(self) -> f64 {
        self.squared_norm.sqrt()
    }

    pub fn matrix(self) -> Matrix {
        (self.fetch)()
    }
}

/// A [`Plan`](crate::Plan) that names its gain.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    plays_k0: bool,
    steps: u64,
    exploration: f64,
    guard: f64,
    pub status: Status,
}

impl Choice {
    /// Plays the last K(Θ̂) that existed, or K0 if none has.
    pub fn fitted(steps: u64) -> Self {
        Self { plays_k0: false, steps, exploration: 0.0, guard: f64::INFINITY, status: Status::Playing }
    }

    pub fn k0(steps: u64) -> Self {
        Self { plays_k0: true, ..Self::fitted(steps) }
    }

    pub fn exploring(self, exploration: f64) -> Self {
        Self { exploration, ..self }
    }

    pub fn guarded(self, guard: f64) -> Self {
        Self { guard, ..self }
    }

    pub fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }
}

impl Recipe {
    /// Every seed starts from a copy of `rule`, and fits with the ridge `lambda`.
    pub(crate) fn following(rule: impl PlanRule, briefing: Briefing, lambda: f64) -> Self {
        Self::cloning(Replanning::new(rule.clone(), briefing.clone(), lambda))
            .with_batch_planner(move |seeds| ReplanningTogether::new(&rule, &briefing, lambda, seeds))
    }
}
