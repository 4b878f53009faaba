//! The warm-up and main loop that Algorithms 1 and 2 share, and their parameters.

use super::{Choice, Gain, Phases, Seen};
use crate::traits::{InputNoise, Phased, Safeguard, Traits};
use crate::{Abort, Briefing, Plan, Setup, SetupError, Status, Value};

/// The paper's τ₀, λ, x_b and κ.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    pub tau0: u64,
    pub lambda: f64,
    pub x_b: f64,
    /// Raises x_b to this multiple of the warm-up's mean ‖x‖², if that is more.
    pub x_b_multiple: f64,
    pub kappa: f64,
    /// Whether τ₀ grows with T, as the theorems' does.
    pub follows_horizon: bool,
}

impl Tuning {
    /// The given values, or practical defaults that follow the plant's units.
    pub fn practical(setup: &mut Setup<'_>, briefing: &Briefing) -> Result<Self, SetupError> {
        let variance = briefing.sigma.powi(2);
        let multiple = guard_multiple(briefing.horizon);
        let given = setup.optional_positive("x_b")?;
        if given.is_none() {
            setup.record("x_b_over_warm_up", Value::Number(multiple));
        }
        Ok(Self {
            tau0: first_phase(setup, briefing)?,
            lambda: setup.positive("lambda", variance)?,
            x_b: setup.or_default("x_b", given, multiple * 100.0 * briefing.states() as f64 * variance),
            x_b_multiple: if given.is_none() { multiple } else { 0.0 },
            kappa: setup.positive("kappa", 100.0 * briefing.k0.operator_norm().max(briefing.gain_unit()))?,
            follows_horizon: false,
        })
    }

    /// The traits of a main loop with this tuning, whose warm-up adds `noise` to the input.
    pub fn traits(&self, noise: InputNoise, keeps_exploring: bool) -> Traits {
        let Self { tau0, lambda, x_b, x_b_multiple, kappa, follows_horizon } = *self;
        let safeguard = Safeguard::Limits { kappa, x_b, x_b_multiple };
        Traits {
            greedy: !keeps_exploring,
            tuned_to_horizon: follows_horizon,
            ridge: lambda,
            phased: Some(Phased { tau0, noise, keeps_exploring, safeguard }),
            ..Traits::default()
        }
    }
}

/// A Gaussian ‖x‖² passes 2 ln T times its mean about once in T steps. An abort is for ever, so a guard
/// leaves a wide margin: it is this multiple of a mean ‖x‖².
pub fn guard_multiple(horizon: u64) -> f64 {
    100.0 * (3.0 * horizon as f64).ln()
}

/// Reads τ₀.
pub(super) fn first_phase(setup: &mut Setup<'_>, briefing: &Briefing) -> Result<u64, SetupError> {
    setup.count("tau0", 1, 50 * (briefing.states() + briefing.inputs()) as u64)
}

#[derive(Clone)]
pub(crate) struct MainLoop {
    pub phases: Phases,
    tuning: Tuning,
}

impl MainLoop {
    /// Reads `growth`, the factor between the starts of phases.
    pub fn new(setup: &mut Setup<'_>, tuning: Tuning, growth: f64) -> Result<Self, SetupError> {
        Ok(Self { phases: Phases::new(tuning.tau0, setup.at_least("growth", 1.01, growth)?), tuning })
    }

    /// It does so at the start of each phase.
    pub fn refits(&self, seen: &Seen) -> bool {
        seen.t >= self.phases.tau0 && !seen.guard_fired
    }

    /// u ~ N(K0x, s²I) until τ₀, or `None` from then on.
    pub fn warm_up(&self, t: u64, exploration: f64) -> Option<Choice> {
        let steps = self.phases.tau0.checked_sub(t).filter(|&steps| steps > 0)?;
        Some(Choice::k0(steps).exploring(exploration).with_status(Status::WarmingUp))
    }

    /// Plays a fitted gain for one phase, guarded by x_b. Aborts if the guard has fired, or ‖K‖ > κ.
    pub fn next(&mut self, seen: &Seen, gain: Option<Gain<'_>>) -> Choice {
        let abort = |cause| Choice::k0(Plan::FOREVER).with_status(Status::Aborted(cause));
        if seen.guard_fired {
            return abort(Abort::State);
        }
        let Some(gain) = gain else { return abort(Abort::Unsolvable) };
        // The Frobenius norm bounds the operator norm, and is far cheaper.
        if gain.norm() > self.tuning.kappa && gain.matrix().operator_norm() > self.tuning.kappa {
            return abort(Abort::Gain);
        }
        let mean_square = seen.state_energy / seen.samples.max(1) as f64;
        self.tuning.x_b = self.tuning.x_b.max(std::mem::take(&mut self.tuning.x_b_multiple) * mean_square);
        Choice::fitted(self.phases.enter()).guarded(self.tuning.x_b)
    }
}
