//! Stepwise noisy certainty equivalence (Wang and Janson, 2020). Their time n = t − 1 starts at 0.

use lqrbench_core::Stack;

use crate::parts::{
    BatchFitter, Choice, Gain, PlanRule, RefitRule, Refitting, Seen, keep_at_most, next_refit,
};
use crate::traits::Rate;
use crate::{Recipe, Setup, SetupError};

/// The time of the first fit.
const FIRST_FIT: u64 = 3;

/// The rules that both forms follow.
#[derive(Clone, Copy)]
struct Rules {
    tau: f64,
    beta: f64,
    alpha: f64,
    c_x: f64,
    c_k: f64,
}

impl Rules {
    /// The standard deviation of the input noise.
    fn noise(self, t: u64) -> f64 {
        let n = (t - 1) as f64;
        if t < FIRST_FIT {
            self.tau
        } else {
            self.tau * (n.powf(self.beta - 1.0) * n.ln().powf(self.alpha)).sqrt()
        }
    }

    /// The ‖x‖² above which K0 is played.
    fn guard(self, t: u64) -> f64 {
        (self.c_x * ((t - 1) as f64).ln()).powi(2)
    }
}

/// The sum of the noise's variances τ²n^(β−1)(ln n)^α. `None` if it grows more slowly than any power of ln n.
fn exploration_cost(tau: f64, beta: f64, alpha: f64) -> Option<Rate> {
    let rate = Rate { power: beta, logs: if beta > 0.0 { alpha } else { alpha + 1.0 } };
    if rate > Rate::power(0.0) { rate.unless_zero(tau) } else { None }
}

#[derive(Clone)]
struct WangJanson {
    rules: Rules,
    /// Whether K(Θ̂) exists and ‖K‖_F ≤ C_K.
    has_gain: bool,
    refit_at: u64,
    growth: f64,
}

impl PlanRule for WangJanson {
    fn refits(&self, seen: &Seen) -> bool {
        seen.t >= self.refit_at
    }

    /// On a coarser grid than every step there is no "one step ago", and the fit takes all data.
    fn lags(&self) -> bool {
        self.growth == 1.0
    }

    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice {
        let t = seen.t;
        if t < FIRST_FIT {
            return Choice::k0(1).exploring(self.rules.noise(t));
        }
        if self.refits(seen) {
            self.has_gain = refitted.is_some_and(|gain| gain.norm() <= self.rules.c_k);
            self.refit_at = next_refit(t, self.growth);
        }
        let (steps, guard) = (self.refit_at - t, self.rules.guard(t));
        let choice = if !self.has_gain {
            Choice::k0(steps)
        } else if seen.guard_fired || seen.state_square > guard {
            Choice::k0(1)
        } else if steps == 1 {
            Choice::fitted(1)
        } else {
            Choice::fitted(steps).guarded(guard)
        };
        choice.exploring(self.rules.noise(t))
    }
}

/// The form for a refit at every step.
struct BatchedWangJanson {
    rules: Rules,
    /// The last (x, u, x⁺), which the fit has yet to see.
    withheld: Option<[Stack; 3]>,
}

impl RefitRule for BatchedWangJanson {
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack {
        let mut fitted = vec![false; x.seeds()];
        if t >= FIRST_FIT {
            fitted = fitter.refit(t, vec![true; x.seeds()], self.rules.c_k);
            keep_at_most(&mut fitted, &x.dot(x), self.rules.guard(t));
        }
        self.rules.noise(t) * eta + fitter.play(&fitted, x)
    }

    fn observe(&mut self, fitter: &mut BatchFitter, x: &Stack, u: &Stack, next: &Stack) {
        if let Some([x, u, next]) = self.withheld.replace([x, u, next].map(Stack::clone)) {
            fitter.least_squares.record(&x, &u, &next);
        }
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.learning_briefing()?;
    let growth = setup.at_least("growth", 1.0, 1.0)?;
    let beta = setup.optional("beta", "a number from 0 to 1", |x| (0.0..=1.0).contains(&x))?;
    let alpha = setup.optional("alpha", "a number from −10 to 10", |x| x.abs() <= 10.0)?;
    let ridge = setup.positive("lambda", 1e-5)?;
    let rules = Rules {
        tau: setup.at_least("tau", 0.0, 0.2)?,
        beta: setup.or_default("beta", beta, 0.5),
        alpha: setup.or_default("alpha", alpha, 2.0),
        c_x: setup.positive("c_x", 1.0)?,
        c_k: setup.positive("c_k", 5.0)?,
    };
    setup.mark_idle(rules.tau == 0.0, &["alpha", "beta"], "while `tau` is 0");
    let rule = WangJanson { rules, has_gain: false, refit_at: FIRST_FIT, growth };
    let recipe = Recipe::following(rule, briefing.clone(), ridge)
        .with_growth(growth)
        .exploring_at(exploration_cost(rules.tau, rules.beta, rules.alpha));
    if growth > 1.0 {
        return Ok(recipe);
    }
    Ok(recipe.with_batched_form(move |seeds| {
        let rule = BatchedWangJanson { rules, withheld: None };
        Refitting::new(rule, BatchFitter::new(&briefing, ridge, seeds), seeds)
    }))
}
