//! `tuning = "safe"`: the warm-up and the phases of Algorithms 1 and 2 and of ε-greedy, where a gain is
//! played only once the data certifies it. No rule here depends on the units of a state or an input.

use lqrbench_core::Matrix;
use lqrbench_core::internal::try_lyapunov;

use super::certificate::{self, ConfidenceSet};
use super::main_loop::{first_phase, guard_multiple};
use super::{Fitter, Phases, natural_noise, process_noise_suffices};
use crate::traits::{InputNoise, Phased, Rate, Safeguard, Traits};
use crate::{Abort, Briefing, History, Learner, Plan, Recipe, Setup, SetupError, Status, Value};

/// Algorithm 2's μ₀, as a share of the warm-up's input covariance.
const MU0: f64 = 0.01;

/// Nothing is certified on fewer samples than this for each regressor. With no data K(Θ̂) can be zero, which
/// leaves an unknown B out of the loop and passes the test, while the guard has nothing to go by.
const FEWEST_SAMPLES: u64 = 4;

/// When the learner adds noise to its input.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exploration {
    /// Algorithm 1: in the warm-up, and only if the process noise all but misses some direction.
    IfNeeded,
    /// Algorithm 2: until the gain excites every input by itself.
    UntilNondegenerate,
    /// ε-greedy: for ever, with a variance that falls as t^(−1/2) once the warm-up is over.
    Decaying,
}

#[derive(Clone)]
pub(crate) struct SafeLoop {
    fitter: Fitter,
    phases: Phases,
    exploration: Exploration,
    /// The covariance of the warm-up's input noise, which may be zero.
    noise: Matrix,
    /// The last gain that was certified. `None` in the warm-up.
    certified: Option<Certified>,
    /// When the warm-up ended, and its mean ‖x‖².
    warm_up_end: u64,
    warm_up_mean_square: f64,
}

#[derive(Clone)]
struct Certified {
    gain: Matrix,
    /// The most that the fitted model expects of the mean ‖x‖² under it.
    mean_square: f64,
}

impl SafeLoop {
    /// Reads `tau0`, `exploration` and `growth`, whose default is given.
    pub fn recipe(
        setup: &mut Setup<'_>,
        briefing: Briefing,
        exploration: Exploration,
        growth: f64,
    ) -> Result<Recipe, SetupError> {
        let problem = "has the plant's units, and `tuning = \"safe\"` takes none; remove one of the two";
        setup.refuse_any(&["lambda", "x_b", "kappa", "mu0"], problem)?;
        let phases = Phases::new(first_phase(setup, &briefing)?, setup.at_least("growth", 1.01, growth)?);
        let mut noise = natural_noise(&briefing);
        if exploration == Exploration::IfNeeded && process_noise_suffices(&briefing, &noise) {
            noise = 0.0 * noise;
        }
        let noise = setup.positive("exploration", 1.0)?.powi(2) * noise;
        if !noise.is_finite() {
            return Err(SetupError::parameter("exploration", "gives input noise that overflows; lower it"));
        }
        let radius = certificate::radius(&briefing);
        setup.record("beta", Value::Number(radius));
        setup.record("explores", Value::Flag(noise.norm() > 0.0));

        let keeps_exploring = exploration == Exploration::Decaying;
        let phased = Phased {
            tau0: phases.tau0,
            noise: InputNoise::Covariance(Box::new(noise.clone())),
            keeps_exploring,
            safeguard: Safeguard::Certificate { radius },
        };
        let traits = Traits {
            greedy: !keeps_exploring,
            exploration_cost: keeps_exploring.then_some(Rate::ROOT),
            phased: Some(phased),
            ..Traits::default()
        };
        let fitter = Fitter::new(briefing, 0.0);
        let learner = Self {
            fitter,
            phases,
            exploration,
            noise,
            certified: None,
            warm_up_end: 0,
            warm_up_mean_square: 0.0,
        };
        Ok(Recipe::cloning(learner).with_growth(phases.growth).with_traits(traits))
    }

    /// K(Θ̂), if the data vouches for it.
    fn certify(&mut self, History { moments, state, .. }: &History) -> Option<Certified> {
        let (_, regressors) = self.fitter.briefing.unknown();
        if moments.samples < FEWEST_SAMPLES * regressors as u64 {
            return None;
        }
        let set = ConfidenceSet::fit(&self.fitter.briefing, moments)?;
        self.fitter.report(set.centre.clone());
        let gain = self.fitter.solve(&set.centre)?.k;
        let briefing = &self.fitter.briefing;
        if !set.is_stabilized_by(briefing, &gain) {
            return None;
        }
        let (a, b) = briefing.split(&set.centre);
        let closed_loop = a + &b * &gain;
        let states = try_lyapunov(&closed_loop, &briefing.w)?;
        if self.exploration == Exploration::UntilNondegenerate && self.certified.is_none() {
            // The paper's KKᵀ ⪰ 3μᵢ/2, with the inputs' covariance under K set against the warm-up's.
            let mu = MU0 * (self.phases.tau0 as f64 / self.phases.start as f64).sqrt();
            (gain.sandwich(&states) - 1.5 * mu * &self.noise).cholesky()?;
        }
        let explored = match self.exploration {
            Exploration::Decaying => try_lyapunov(&closed_loop, &b.sandwich(&self.noise))?.trace(),
            _ => 0.0,
        };
        // The present state dies away too, and no later ‖x‖² is above the sum of them all.
        let dying = try_lyapunov(&closed_loop, &(state * state.t()))?.trace();
        Some(Certified { gain, mean_square: states.trace() + explored + dying })
    }

    fn warm_up(&mut self, steps: u64) -> Plan {
        let plan = self.fitter.fall_back(steps).with_status(Status::WarmingUp);
        if self.noise.norm() > 0.0 { plan.exploring_with(self.noise.clone()) } else { plan }
    }
}

impl Learner for SafeLoop {
    fn plan(&mut self, history: &History) -> Plan {
        if history.guard_fired {
            return self.fitter.fall_back(Plan::FOREVER).with_status(Status::Aborted(Abort::State));
        }
        if history.t < self.phases.tau0 {
            return self.warm_up(self.phases.tau0 - history.t);
        }
        if self.certified.is_none() {
            self.warm_up_end = history.t;
            self.warm_up_mean_square = history.moments.state_energy() / history.moments.samples.max(1) as f64;
        }
        // A later fit that cannot be certified leaves the last certified gain in force.
        self.certified = self.certify(history).or(self.certified.take());
        let steps = self.phases.enter();
        let Some(Certified { gain, mean_square }) = self.certified.clone() else {
            return self.warm_up(steps);
        };

        let guard = guard_multiple(self.fitter.briefing.horizon) * mean_square.max(self.warm_up_mean_square);
        let plan = self.fitter.plan(gain, steps).guarded(guard);
        if self.exploration != Exploration::Decaying {
            return plan;
        }
        plan.exploring_with(self.noise.clone())
            .exploring((self.warm_up_end as f64 / history.t as f64).powf(0.25))
    }
}
