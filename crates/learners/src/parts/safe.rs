//! `tuning = "safe"`: the warm-up and the phases of Algorithms 1 and 2 and of ε-greedy, where a gain is
//! played only once the data certifies it. No rule here depends on the units of a state or an input.

use std::sync::Arc;

use lqrbench_core::internal::{Places, try_lyapunov};
use lqrbench_core::{Matrix, Stack};

use super::certificate::{self, ConfidenceSets};
use super::main_loop::{first_phase, guard_multiple};
use super::{Fits, Phases, keep_marked, natural_noise, process_noise_suffices};
use crate::batch_learner::{BadPlan, BatchLearner, Histories, Plans};
use crate::traits::{InputNoise, Phased, Rate, Safeguard, Traits};
use crate::{Abort, Briefing, History, Plan, Recipe, Setup, SetupError, Status, Value};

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

/// The rule of one seed.
#[derive(Clone)]
pub(crate) struct SafeLoop {
    briefing: Arc<Briefing>,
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

/// Θ̂, with a K(Θ̂) that stabilizes every model of its confidence set.
struct Fitted {
    theta: Matrix,
    gain: Matrix,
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
            setup.mark_idle(true, &["exploration"], super::NOISE_SUFFICES);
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
        let rule = Self {
            briefing: Arc::new(briefing),
            phases,
            exploration,
            noise,
            certified: None,
            warm_up_end: 0,
            warm_up_mean_square: 0.0,
        };
        let learner = move |seeds| SafeLoops {
            fits: Fits::new(&rule.briefing, seeds),
            rules: vec![rule.clone(); seeds],
        };
        Ok(Recipe::planning_together(learner).with_growth(phases.growth).with_traits(traits))
    }

    fn refits(&self, t: u64, samples: u64, guard_fired: bool) -> bool {
        !guard_fired && t >= self.phases.tau0 && samples >= FEWEST_SAMPLES * self.briefing.unknown().1 as u64
    }

    /// A gain that stabilizes all that the data allows, if it also passes the other tests.
    fn certify(&self, Fitted { theta, gain }: Fitted, state: &Matrix) -> Option<Certified> {
        let briefing = &self.briefing;
        let (a, b) = briefing.split(&theta);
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

    fn warm_up(&self, steps: u64) -> Plan {
        let plan = Plan::new(self.briefing.k0.clone(), steps).with_status(Status::WarmingUp);
        if self.noise.norm() > 0.0 { plan.exploring_with(self.noise.clone()) } else { plan }
    }

    fn plan(&mut self, history: &History, fitted: Option<Fitted>) -> Plan {
        if history.guard_fired {
            return Plan::new(self.briefing.k0.clone(), Plan::FOREVER)
                .with_status(Status::Aborted(Abort::State));
        }
        if history.t < self.phases.tau0 {
            return self.warm_up(self.phases.tau0 - history.t);
        }
        if self.certified.is_none() {
            self.warm_up_end = history.t;
            self.warm_up_mean_square = history.moments.state_energy() / history.moments.samples.max(1) as f64;
        }
        // A later fit that cannot be certified leaves the last certified gain in force.
        self.certified =
            fitted.and_then(|fitted| self.certify(fitted, &history.state)).or(self.certified.take());
        let steps = self.phases.enter();
        let Some(Certified { gain, mean_square }) = self.certified.clone() else {
            return self.warm_up(steps);
        };

        let guard = guard_multiple(self.briefing.horizon) * mean_square.max(self.warm_up_mean_square);
        let plan = Plan::new(gain, steps).guarded(guard);
        if self.exploration != Exploration::Decaying {
            return plan;
        }
        plan.exploring_with(self.noise.clone())
            .exploring((self.warm_up_end as f64 / history.t as f64).powf(0.25))
    }
}

/// Fits and solves across lanes, and leaves the rest to each seed's rule.
struct SafeLoops {
    rules: Vec<SafeLoop>,
    fits: Fits,
}

impl BatchLearner for SafeLoops {
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan> {
        let Histories { times, moments, guards_fired, .. } = histories;
        let refits = |(seed, &place): (usize, &usize)| {
            self.rules[place].refits(times[seed], moments.samples[seed], guards_fired[seed])
        };
        let mut wanted = Vec::from_iter(places.iter().enumerate().map(refits));
        let briefing = Arc::clone(&self.rules[0].briefing);
        let sets = ConfidenceSets::fit(&briefing, moments);
        keep_marked(&mut wanted, &sets.exist);
        Ok(self.fits.planning(places, |fits| {
            fits.report(&wanted, &sets.centres);
            let solved = fits.solve(Stack::shared(&briefing.joint_cost()), &wanted);
            let plan = |(seed, &place): (usize, &usize)| {
                let gain = solved[seed].then(|| fits.solutions.gains.get(seed));
                let gain = gain.filter(|gain| sets.is_stabilized_by(seed, &briefing, gain));
                let fitted = gain.map(|gain| Fitted { theta: sets.centres.get(seed), gain });
                self.rules[place].plan(&histories.get(seed), fitted)
            };
            Plans::of(places.iter().enumerate().map(plan).collect())
        }))
    }
}
