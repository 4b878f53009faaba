//! `auto`: certainty equivalence with nothing to tune. It probes under K0, and then refits as t grows by `growth`.
//!
//! 1. **Caution.** The stage cost includes what the fit's error adds to the next cost to go.
//! 2. **Plausibility.** A fit that the run so far refutes is not played.
//! 3. **A circuit breaker.** A state far above what the fit expects forces a refit, and then a rest under K0.
//! 4. **Exploration** up to the amount that attains the floor, and no further.
//!
//! No rule depends on the units of a state or an input. The constants were chosen on the leaderboard's nine plants.

mod fit;
mod probe;

use fit::{Fit, inverse};
use lqrbench_core::internal::{gamma, try_lyapunov};
use lqrbench_core::{Known, Matrix, Solution};
use probe::Probe;

use crate::parts::{Fitter, next_refit};
use crate::traits::{TopUp, Traits};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError, Status};

/// Holding each gain for so long costs (g − 1)/ln g = 1.10 times the floor. Shorter phases are slower to leap.
const GROWTH: f64 = 1.2;
/// The first probe grows for at most so many steps. It has crossed the range of any sane units long before.
const LONGEST_PROBE: u64 = 200;

/// Caution raises J, which raises caution. On little data that never settles, so it stops after so many rounds,
const ROUNDS: usize = 2;
/// or sooner once J rises by less than this factor.
const SETTLED: f64 = 1.1;
/// Where caution is less than this share of J, the next refit starts from this J, which saves a Riccati solve.
const SLIGHT: f64 = 0.05;

/// J⋆ ≤ J(K0), so a fit may predict only this many times what K0 has cost, which is itself uncertain.
const PLAUSIBLE: f64 = 2.0;
/// A slow plant costs little until its state has built up. With A known, the fit is right to predict much more.
const PLAUSIBLE_WITH_A_KNOWN: f64 = 8.0;
/// Where caution is less than this share of J, the data outweighs that test, which trusts the W that is given.
const AMPLE: f64 = 0.01;

/// The breaker fires at this many times the mean of xᵀPx, which Gaussian noise passes in under one step in 1,000,
const ALARM: f64 = 12.0;
/// plus one more for each so many steps played. Bad fits die out exponentially with t, and heavy tails do not. By the
/// time that a phase is long enough to leap, a false alarm has then become all but impossible.
const WIDENING: f64 = 100.0;
/// A gain that takes over a state above that level may let xᵀPx grow by this factor. Its fit says that it will fall.
const LEEWAY: f64 = 2.0;

#[derive(Clone)]
struct Auto {
    fitter: Fitter,
    growth: f64,
    /// A factor on the amount of exploration.
    exploration: f64,
    /// T, unless it is to do without.
    horizon: Option<u64>,
    probe: Option<Probe>,
    is_warming_up: bool,
    /// J from the last refit, if caution was a slight part of it.
    settled_cost: Option<f64>,
    /// All the samples up to the last plan, and those of them that K0 gave.
    seen: Bill,
    under_k0: Bill,
    is_playing_k0: bool,
    /// The state at the last refit.
    last_state: Matrix,
    /// The alarms in a row, and the length of the last rest since a gain of its own ran its course.
    alarms: u32,
    last_rest: u64,
}

/// Some samples, and their cost.
#[derive(Clone, Copy, Default)]
struct Bill {
    samples: u64,
    cost: f64,
}

/// A gain, with what the fit predicts of it.
struct Policy {
    gain: Matrix,
    /// P, and J = tr(PW). Both include caution.
    cost_to_go: Matrix,
    cost: f64,
    /// L = Â + B̂K, and Σ = LΣLᵀ + W.
    closed_loop: Matrix,
    states: Matrix,
    /// The mean of zᵀV⁻¹z, which is the share of J that caution makes up.
    doubt: f64,
}

impl Policy {
    /// xᵀPx.
    fn height(&self, state: &Matrix) -> f64 {
        state.dot(&(&self.cost_to_go * state))
    }

    /// What input noise of this covariance adds to Σ.
    fn response(&self, fit: &Fit, noise: &Matrix) -> Option<Matrix> {
        try_lyapunov(&self.closed_loop, &fit.b.sandwich(noise))
    }
}

impl Learner for Auto {
    fn plan(&mut self, history: &History) -> Plan {
        self.take_stock(history);
        let Some(fit) = Fit::new(&self.fitter.briefing, &history.moments) else {
            let lacking = (self.regressors() + 1).saturating_sub(history.moments.samples);
            let steps = if lacking > 0 { lacking } else { self.phase(history) };
            return self.play_k0(steps);
        };
        self.fitter.report(fit.theta.clone());
        if self.is_warming_up {
            // With two samples for each regressor and two more, the fit's error is about as large as the noise.
            let has_few_samples = history.moments.samples < 2 * self.regressors() + 2;
            let is_probe_growing = self.resize_probe(&fit) && history.t < LONGEST_PROBE;
            self.is_warming_up = has_few_samples || is_probe_growing;
            if self.is_warming_up {
                return self.play_k0(1);
            }
        }

        let steps = self.phase(history);
        let Some(policy) = self.cautious_policy(&fit).filter(|policy| self.is_plausible(policy)) else {
            self.resize_probe(&fit);
            return self.play_k0(steps);
        };
        let noise = self.exploration(history.t, &fit, &policy, steps);
        let level = alarm_level(history.t, &fit, &policy, noise.as_ref());
        if let Some(rest) = self.rest(history, &policy, level) {
            self.resize_probe(&fit);
            return self.play_k0(rest);
        }

        // A high state makes a wrong gain dear and soon shows it up, so a gain that takes one over is on trial.
        let height = policy.height(&history.state);
        let steps = if height > level { steps.min(self.regressors()) } else { steps };
        let limit = level.max(LEEWAY * height);
        let mut plan = self.fitter.plan(policy.gain, steps);
        if limit.is_normal() {
            plan = plan.fenced(&(limit.recip() * policy.cost_to_go));
        }
        match noise {
            Some(covariance) => plan.exploring_with(covariance),
            None => plan,
        }
    }
}

impl Auto {
    /// 1. The gain for the stage cost plus J·zᵀV⁻¹z. With little data, it stays near those already played.
    fn cautious_policy(&mut self, fit: &Fit) -> Option<Policy> {
        let told = self.fitter.briefing.clone();
        let mut cost = match self.settled_cost.take() {
            Some(cost) => cost,
            None => self.fitter.solve(&fit.theta)?.p.dot(&told.w),
        };
        let mut solution = None;
        for _ in 0..ROUNDS {
            let found = solution.insert(self.fitter.solve_penalised(&fit.theta, &(cost * &fit.doubt))?);
            let last_cost = std::mem::replace(&mut cost, found.p.dot(&told.w).max(0.0));
            if cost <= SETTLED * last_cost {
                break;
            }
        }
        let Solution { p: cost_to_go, k: gain, .. } = solution?;

        let lift = Matrix::identity(told.states()).above(&gain);
        let closed_loop = &fit.theta * &lift;
        let states = try_lyapunov(&closed_loop, &told.w)?;
        let doubt = lift.sandwich(&states).dot(&fit.doubt);
        self.settled_cost = (doubt < SLIGHT).then_some(cost);
        Some(Policy { gain, cost_to_go, cost, closed_loop, states, doubt })
    }

    /// 2. Whether the cost that the fit predicts can be squared with what K0 has cost.
    fn is_plausible(&self, policy: &Policy) -> bool {
        let margin = if self.knows_a() { PLAUSIBLE_WITH_A_KNOWN } else { PLAUSIBLE };
        let cost_of_k0 = self.under_k0.cost / self.under_k0.samples as f64;
        policy.cost <= margin * cost_of_k0 || policy.doubt < AMPLE
    }

    /// 3. The steps for which K0 takes over, if it must. They are few, so that a rest ends soon after the state is calm.
    fn rest(&mut self, history: &History, policy: &Policy, level: f64) -> Option<u64> {
        let height = policy.height(&history.state);
        let last_height = policy.height(&std::mem::replace(&mut self.last_state, history.state.clone()));
        match self.alarms {
            // The state is rising, and so high that the error of Â alone may lift it by an alarm's worth.
            0 if !self.knows_a() && height > last_height && height * policy.doubt.min(1.0) > level => {
                Some(self.regressors())
            }
            // After one alarm the new fit gets a try, since a state that grows teaches much.
            0 | 1 => None,
            // Rests double for as long as every try fails.
            _ => {
                self.last_rest = (2 * self.last_rest).min(self.phase(history)).max(self.regressors());
                Some(self.last_rest)
            }
        }
    }

    /// 4. The covariance of the input noise for the next `steps` steps, if any is needed.
    ///
    /// It brings S up to the floor's √(γT)·M⁻¹, as early as a cost of J a step allows. With A known the aim is
    /// √(γt)·M⁻¹, which feedback overtakes unless K⋆ is degenerate.
    fn exploration(&self, t: u64, fit: &Fit, policy: &Policy, steps: u64) -> Option<Matrix> {
        let told = &self.fitter.briefing;
        let span = match (told.known, self.horizon) {
            (Known::B, _) => return self.excitation_of_quiet_states(t, fit, policy),
            (Known::A, _) => t as f64,
            (_, Some(horizon)) if t <= horizon => (horizon - t) as f64,
            // S = a√(γt)·M⁻¹ costs up to (a + 2/a)/2 times the floor at every t, which is least at a = √2.
            _ => 2.0 * t as f64,
        };
        let aim = self.exploration
            * (gamma(&policy.cost_to_go, &policy.closed_loop, &policy.states, &told.w) * span).sqrt();

        // In the coordinates in which M is the identity and S is diagonal. Caution is part of M.
        let curvature = &told.r + fit.b.t().sandwich(&policy.cost_to_go) + policy.cost * fit.input_doubt();
        let root = curvature.symmetrized().cholesky()?;
        let (held, axes) = root.t().sandwich(&inverse(&fit.input_doubt())?).symmetrized().symmetric_eigen();
        let most = policy.cost / told.inputs() as f64;
        let variance = |axis: usize| ((aim - held[(axis, 0)]) / steps as f64).max(0.0).min(most);
        let deviations = Matrix::diagonal(told.inputs(), |axis| variance(axis).sqrt());
        if deviations.trace() == 0.0 {
            return None;
        }
        let factor = root.t().solve(&(axes * deviations))?;
        Some(&factor * factor.t()).filter(Matrix::is_finite)
    }

    /// With B known, the process noise may miss some states, and a wrong gain may leave them still for ever. So the
    /// probe keeps V at what √t of its own steps would give, until feedback overtakes that.
    fn excitation_of_quiet_states(&self, t: u64, fit: &Fit, policy: &Policy) -> Option<Matrix> {
        let noise = self.exploration * &self.probe.as_ref()?.covariance;
        let root_t = (t as f64).sqrt();
        let shortfall = root_t * policy.response(fit, &noise)?.dot(&fit.state_doubt());
        (shortfall > policy.states.rows() as f64).then(|| root_t.recip() * noise)
    }

    /// Accounts for the plan that has just ended.
    fn take_stock(&mut self, History { moments, guard_fired, .. }: &History) {
        let seen =
            Bill { samples: moments.samples, cost: self.fitter.briefing.joint_cost().dot(&moments.zz) };
        if self.is_playing_k0 {
            self.under_k0.samples += seen.samples - self.seen.samples;
            self.under_k0.cost += seen.cost - self.seen.cost;
        } else if !guard_fired {
            self.last_rest = 0;
        }
        self.alarms = if *guard_fired { self.alarms + 1 } else { 0 };
        self.seen = seen;
        self.is_playing_k0 = false;
    }

    fn play_k0(&mut self, steps: u64) -> Plan {
        self.is_playing_k0 = true;
        let status = if self.is_warming_up { Status::WarmingUp } else { Status::Playing };
        let plan = self.fitter.fall_back(steps).with_status(status);
        match &self.probe {
            Some(probe) => plan.exploring_with(probe.covariance.clone()),
            None => plan,
        }
    }

    /// Returns whether it is still growing. With B known it has the right size from the start.
    fn resize_probe(&mut self, fit: &Fit) -> bool {
        let told = &self.fitter.briefing;
        told.known != Known::B && self.probe.as_mut().is_some_and(|probe| probe.resize(told, fit))
    }

    /// The steps until the next refit.
    fn phase(&self, history: &History) -> u64 {
        (next_refit(history.t, self.growth) - history.t).max(2)
    }

    fn regressors(&self) -> u64 {
        self.fitter.briefing.unknown().1 as u64
    }

    fn knows_a(&self) -> bool {
        self.fitter.briefing.known == Known::A
    }
}

/// The xᵀPx at which the breaker fires, under input noise of this covariance.
fn alarm_level(t: u64, fit: &Fit, policy: &Policy, noise: Option<&Matrix>) -> f64 {
    let explored = noise.and_then(|noise| policy.response(fit, noise));
    let mean_height =
        policy.cost_to_go.dot(&policy.states) + explored.map_or(0.0, |more| policy.cost_to_go.dot(&more));
    (ALARM + t as f64 / WIDENING) * mean_height
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.learning_briefing()?;
    let growth = setup.at_least("growth", 1.01, GROWTH)?;
    let exploration =
        setup.optional("exploration", "a number from 1e-6 to 1e6", |x| (1e-6..=1e6).contains(&x))?;
    let exploration = setup.or_default("exploration", exploration, 1.0);
    let horizon = (!setup.flag("anytime")?).then_some(briefing.horizon);
    let probe = Probe::new(&briefing);

    let top_up = match briefing.known {
        Known::B => probe.as_ref().map(|probe| TopUp::States(Box::new(exploration * &probe.covariance))),
        _ => Some(TopUp::Inputs(exploration)),
    };
    let knows_neither = briefing.known == Known::Neither;
    let traits = Traits {
        greedy: !knows_neither,
        tuned_to_horizon: knows_neither && horizon.is_some(),
        top_up,
        recovers: true,
        ..Traits::default()
    };
    let learner = Auto {
        last_state: Matrix::zeros(briefing.states(), 1),
        fitter: Fitter::new(briefing, 0.0),
        growth,
        exploration,
        horizon,
        probe,
        is_warming_up: true,
        settled_cost: None,
        seen: Bill::default(),
        under_k0: Bill::default(),
        // Priming counts as K0's.
        is_playing_k0: true,
        alarms: 0,
        last_rest: 0,
    };
    Ok(Recipe::cloning(learner).with_growth(growth).with_traits(traits))
}
