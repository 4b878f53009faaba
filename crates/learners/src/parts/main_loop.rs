//! The warm-up and main loop that Algorithms 1 and 2 share, and their parameters.

use lqrbench_core::{Matrix, Moments};

use super::{Fitter, Phases};
use crate::traits::Traits;
use crate::{Abort, Briefing, History, Plan, Setup, SetupError, Status, Value};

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
        let (d, k, variance) = (briefing.states(), briefing.inputs(), briefing.sigma.powi(2));
        // A Gaussian ‖x‖² passes 2 ln T times its mean about once in T steps. An abort is for ever,
        // so the default leaves a wide margin, for gains under which the state is larger than under K0.
        let multiple = 100.0 * (3.0 * briefing.horizon as f64).ln();
        let given = setup.optional_positive("x_b")?;
        if given.is_none() {
            setup.record("x_b_over_warm_up", Value::Number(multiple));
        }
        Ok(Self {
            tau0: setup.count("tau0", 1, 50 * (d + k) as u64)?,
            lambda: setup.positive("lambda", variance)?,
            x_b: setup.or_default("x_b", given, multiple * 100.0 * d as f64 * variance),
            x_b_multiple: if given.is_none() { multiple } else { 0.0 },
            kappa: setup.positive("kappa", 100.0 * briefing.k0.operator_norm().max(briefing.gain_unit()))?,
            follows_horizon: false,
        })
    }

    /// The traits of a main loop with this tuning.
    pub fn traits(&self) -> Traits {
        Traits {
            can_abort: true,
            guard_follows_warm_up: self.x_b_multiple > 0.0,
            tuned_to_horizon: self.follows_horizon,
            ..Traits::default()
        }
    }

    /// The same for a learner that explores only in its warm-up, with this input noise over σ.
    pub fn greedy_traits(&self, warm_up_noise: f64) -> Traits {
        // A warm-up that grows with T is itself what fits measure, so they do not wait for it to wear off.
        let warm_up_noise = if self.follows_horizon { None } else { Some(warm_up_noise) };
        Traits { greedy: true, warm_up_noise, ..self.traits() }
    }
}

#[derive(Clone)]
pub(crate) struct MainLoop {
    pub fitter: Fitter,
    pub phases: Phases,
    tuning: Tuning,
}

impl MainLoop {
    /// Reads `growth`, the factor between the starts of phases.
    pub fn new(
        setup: &mut Setup<'_>,
        briefing: Briefing,
        tuning: Tuning,
        growth: f64,
    ) -> Result<Self, SetupError> {
        let phases = Phases::new(tuning.tau0, setup.at_least("growth", 1.01, growth)?);
        Ok(Self { fitter: Fitter::new(briefing, tuning.lambda), phases, tuning })
    }

    /// u ~ N(K0x, s²I) until τ₀, or `None` from then on.
    pub fn warm_up(&mut self, t: u64, exploration: f64) -> Option<Plan> {
        let steps = self.phases.tau0.checked_sub(t).filter(|&steps| steps > 0)?;
        Some(self.fitter.fall_back(steps).exploring(exploration).with_status(Status::WarmingUp))
    }

    /// Aborts if the guard fired. Otherwise refits and plays the next phase.
    pub fn next(&mut self, history: &History) -> Plan {
        if history.guard_fired {
            return self.abort(Abort::State);
        }
        let gain = self.fitter.gain(&history.moments);
        self.play(gain, &history.moments)
    }

    /// Plays a fitted gain for one phase, guarded by x_b, unless ‖K‖ > κ.
    pub fn play(&mut self, gain: Option<Matrix>, moments: &Moments) -> Plan {
        let Some(gain) = gain else { return self.abort(Abort::Unsolvable) };
        // The Frobenius norm bounds the operator norm, and is far cheaper.
        if gain.norm() > self.tuning.kappa && gain.operator_norm() > self.tuning.kappa {
            return self.abort(Abort::Gain);
        }
        let mean_square = moments.state_energy() / moments.samples.max(1) as f64;
        self.tuning.x_b = self.tuning.x_b.max(std::mem::take(&mut self.tuning.x_b_multiple) * mean_square);
        self.fitter.plan(gain, self.phases.enter()).guarded(self.tuning.x_b)
    }

    fn abort(&mut self, cause: Abort) -> Plan {
        self.fitter.fall_back(Plan::FOREVER).with_status(Status::Aborted(cause))
    }
}
