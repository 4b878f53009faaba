//! The one method that a learner implements, and what goes in and out of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use lqrbench_core::internal::weights;
use lqrbench_core::{Matrix, MatrixError, Moments};

use crate::ActError;
use crate::record::is_free_name;

/// A policy that plays u = Kx + sη for a stretch of time, and looks only at sums.
///
/// It never sees single steps unless it plans stretches of one, so the same code runs in the
/// [`Controller`](crate::Controller), on SIMD lanes, and under leaping. To choose each input yourself, implement
/// [`Actor`](crate::Actor) or [`BatchActor`](crate::BatchActor) instead.
///
/// - **Speed.** A plan costs about as much as a thousand steps, and only long plans can be leapt. Refit on a geometric
///   grid of times where you can.
/// - **Randomness.** Build it with [`Recipe::new`](crate::Recipe::new) and draw only from the stream that it is given,
///   or runs will not repeat.
/// - **Failing.** Return [`Plan::failed`] if it cannot go on.
///
/// A [`Recipe`](crate::Recipe) makes one for each seed, and a [`Registry`](crate::Registry) gives it the name that
/// experiment files use.
pub trait Learner: Send {
    /// Says what to play next. It is called at t = 1, when a plan's steps are used up, and when its guard fires.
    fn plan(&mut self, history: &History) -> Plan;
}

/// All that a learner has seen.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct History {
    /// The time of the next step. It starts at 1, so t − 1 steps have been played.
    pub t: u64,
    /// The current state xₜ, a column, which has not been acted on yet.
    pub state: Matrix,
    /// The sums Σzzᵀ and Σx⁺zᵀ over the transitions so far, with z = (x, u). Those of priming are included.
    pub moments: Moments,
    /// Whether the last plan ended early because ‖xₜ‖² is over its guard. The next plan must then have a guard that the
    /// state is within, or none.
    pub guard_fired: bool,
}

impl History {
    /// The history at time `t`, with no guard fired.
    pub fn new(t: u64, state: Matrix, moments: Moments) -> Self {
        Self { t, state, moments, guard_fired: false }
    }
}

/// Play u = Kx + sη for some steps, or until ‖x‖² is over the guard. η is standard normal, unless the plan
/// gives it a covariance.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The feedback gain K, k × d.
    pub gain: Matrix,
    /// The scale s ≥ 0 of the input noise sη. Zero means no exploration.
    pub exploration: f64,
    /// How many steps to play, at least 1. Those beyond the horizon are not played, so [`Plan::FOREVER`] lasts to the
    /// end.
    pub steps: u64,
    /// The plan ends early, before acting on a state with ‖x‖² above this. It is infinite for no guard.
    pub guard: f64,
    /// Whether the learner is warming up, playing or has aborted. Reports start their fits of regret well after the
    /// warm-up, and count aborts.
    pub status: Status,
    /// The current estimate of [A B], for reports only.
    pub estimate: Option<Matrix>,
    /// The Riccati equations attempted since the last plan, for reports only.
    pub solves: u64,
    /// How many of those had no stabilizing solution, for reports only.
    pub unsolvable: u64,
    /// Shared, so that the many plans without one stay small.
    pub(crate) covariance: Option<Arc<Matrix>>,
    /// C, if the guard also fires where ‖Cx‖² > 1.
    pub(crate) fence: Option<Arc<Matrix>>,
    pub(crate) numbers: BTreeMap<String, f64>,
    /// Why there is nothing to play.
    pub(crate) failure: Option<Arc<str>>,
}

/// What a learner is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Gathering data before it trusts an estimate. Fits start well after this ends.
    WarmingUp,
    /// In its main loop.
    Playing,
    /// It has given up learning for good.
    Aborted(Abort),
}

/// Why a learner gave up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Abort {
    /// The state grew too large: ‖x‖² passed the limit x_b.
    State,
    /// The fitted gain was too large: ‖K‖ passed the limit κ.
    Gain,
    /// The estimate has no stabilizing Riccati solution.
    Unsolvable,
}

impl Abort {
    /// Its name in results: `state`, `gain` or `unsolvable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Gain => "gain",
            Self::Unsolvable => "unsolvable",
        }
    }
}

/// A plan that cannot be played.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum PlanError {
    #[error(
        "the plan's {what} is {} × {} but must be {} × {}; correct the learner's `plan`",
        .found.0, .found.1, .expected.0, .expected.1
    )]
    Shape { what: &'static str, found: (usize, usize), expected: (usize, usize) },
    #[error("the plan's {what} is {value}, and must be {rule}; correct the learner's `plan`")]
    Value { what: &'static str, value: f64, rule: &'static str },
    #[error(
        "the learner keeps setting a guard that the state is already over; raise or drop it when `guard_fired` is set"
    )]
    Stuck,
    #[error("the plan's {0}")]
    Covariance(MatrixError),
    #[error(transparent)]
    Number(ActError),
    #[error("the learner failed: {0}")]
    Failed(String),
}

impl PlanError {
    /// In the learner's own words, if it gave any.
    pub(crate) fn cause(&self) -> String {
        match self {
            Self::Failed(cause) => cause.clone(),
            malformed => malformed.to_string(),
        }
    }
}

impl Plan {
    /// A number of steps that outlasts any horizon.
    pub const FOREVER: u64 = u64::MAX;

    /// Plays u = Kx for `steps` steps, with no exploration and no guard.
    pub fn new(gain: Matrix, steps: u64) -> Self {
        let (guard, status) = (f64::INFINITY, Status::Playing);
        Self {
            gain,
            exploration: 0.0,
            steps,
            guard,
            status,
            estimate: None,
            solves: 0,
            unsolvable: 0,
            covariance: None,
            fence: None,
            numbers: BTreeMap::new(),
            failure: None,
        }
    }

    /// What a learner returns if it cannot go on. Unlike an abort or a divergence, which are results, it ends the run
    /// with an error that gives the cause, the seed and the time. Finished seeds are kept. With
    /// [`Recipe::failing_alone`](crate::Recipe::failing_alone), only that seed ends.
    pub fn failed(cause: &str) -> Self {
        Self { failure: Some(cause.into()), ..Self::new(Matrix::default(), 0) }
    }

    /// Adds input noise with this standard deviation.
    pub fn exploring(self, exploration: f64) -> Self {
        Self { exploration, ..self }
    }

    /// Adds input noise η with this k × k covariance, which may be singular. It sets s = 1, and a later
    /// [`Self::exploring`] scales the noise. The covariance of the process noise is
    /// [`Briefing::w`](crate::Briefing::w).
    pub fn exploring_with(self, covariance: Matrix) -> Self {
        Self { exploration: 1.0, covariance: Some(Arc::new(covariance)), ..self }
    }

    /// The covariance of η, unless it is the identity.
    pub fn covariance(&self) -> Option<&Matrix> {
        self.covariance.as_deref()
    }

    /// The matrix that turns standard normal numbers into η, unless it is the identity.
    pub(crate) fn exploration_root(&self) -> Option<Matrix> {
        self.covariance().map(Matrix::covariance_root)
    }

    /// Ends the plan before acting on a state with ‖x‖² > `guard`.
    pub fn guarded(self, guard: f64) -> Self {
        Self { guard, ..self }
    }

    /// Whether the plan ends before acting on this state.
    pub(crate) fn stops_at(&self, state: &Matrix) -> bool {
        let squared = |x: &Matrix| x.dot(x);
        squared(state) > self.guard
            || self.fence.as_deref().is_some_and(|shape| squared(&(shape * state)) > 1.0)
    }

    /// Sets the status, which is otherwise [`Status::Playing`].
    pub fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }

    /// Reports the estimate of [A B] behind this plan.
    pub fn with_estimate(self, estimate: Matrix) -> Self {
        Self { estimate: Some(estimate), ..self }
    }

    /// Has this number recorded under its name, at the checkpoints that fall within the plan.
    pub fn with_number(mut self, name: &str, value: f64) -> Self {
        self.numbers.insert(name.to_owned(), value);
        self
    }

    /// The numbers that it reports, by name.
    pub fn numbers(&self) -> &BTreeMap<String, f64> {
        &self.numbers
    }

    #[doc(hidden)]
    pub fn check(&self, states: usize, inputs: usize) -> Result<(), PlanError> {
        if let Some(cause) = &self.failure {
            return Err(PlanError::Failed(cause.to_string()));
        }
        let shape = |what, matrix: &Matrix, expected| match matrix.shape() {
            found if found == expected => Ok(()),
            found => Err(PlanError::Shape { what, found, expected }),
        };
        let value = |what, value, rule, holds| {
            if holds { Ok(()) } else { Err(PlanError::Value { what, value, rule }) }
        };
        shape("gain", &self.gain, (inputs, states))?;
        self.estimate
            .iter()
            .try_for_each(|estimate| shape("estimate", estimate, (states, states + inputs)))?;
        self.gain
            .as_slice()
            .iter()
            .try_for_each(|&entry| value("gain", entry, "finite", entry.is_finite()))?;
        if let Some(covariance) = self.covariance() {
            shape("covariance", covariance, (inputs, inputs))?;
            for &entry in covariance.as_slice() {
                value("covariance", entry, "finite", entry.is_finite())?;
            }
            weights("covariance", covariance).map_err(PlanError::Covariance)?;
        }
        if let Some(name) = self.numbers.keys().find(|name| !is_free_name(name)) {
            return Err(PlanError::Number(ActError::Name(name.clone())));
        }
        let s = self.exploration;
        value("exploration", s, "finite and at least 0", s.is_finite() && s >= 0.0)?;
        value("guard", self.guard, "at least 0", self.guard >= 0.0)?;
        value("number of steps", 0.0, "at least 1", self.steps > 0)
    }
}
