//! Certainty-equivalence control with hysteresis switching (Jedra and Proutiere, 2022).

use lqrbench_core::{Known, Matrix, Stack};

use crate::parts::{BatchFitter, Fitter, RefitRule, Refitting, keep_marked, next_refit};
use crate::traits::{Rate, Traits};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

/// The rules that both forms follow.
#[derive(Clone, Copy)]
struct Rules {
    known: Known,
    /// d.
    states: f64,
    /// A factor on the input noise.
    exploration: f64,
}

impl Rules {
    /// The data is exciting if λmin(V) is above this.
    fn excitation_needed(self, t: f64) -> f64 {
        match self.known {
            Known::B => 0.0,
            Known::A => t.sqrt(),
            _ => t.sqrt().sqrt(),
        }
    }

    /// The Σ‖x‖² above which the switch turns off.
    fn ceiling(self, t: f64) -> f64 {
        self.states * t * t * t
    }

    fn switch(self, was_on: bool, energy: f64, t: f64) -> bool {
        if was_on { energy <= self.ceiling(t) } else { energy < self.states * t * t }
    }

    /// The standard deviation of the input noise, under the fitted gain or under K0.
    fn noise(self, t: f64, is_fitted: bool) -> f64 {
        let size = match self.known {
            Known::A if !is_fitted => 1.0,
            Known::A | Known::B => 0.0,
            _ => (self.states / t).sqrt().sqrt(),
        };
        self.exploration * size
    }
}

#[derive(Clone)]
struct Cec {
    rules: Rules,
    fitter: Fitter,
    /// K(Θ̂), if it exists, ‖K‖_F ≤ t, and the data was exciting enough.
    gain: Option<Matrix>,
    switch: bool,
    /// Σ‖x‖² from priming, which the switch does not count.
    primed: Option<f64>,
    refit_at: u64,
    growth: f64,
}

impl Cec {
    fn refit(&mut self, history: &History) -> Option<Matrix> {
        let t = history.t as f64;
        // λmin(V) > needed exactly when V − needed·I has a Cholesky factor.
        self.fitter
            .information(&history.moments)
            .plus_diagonal(-self.rules.excitation_needed(t))
            .cholesky()?;
        self.fitter.gain(&history.moments).filter(|gain| gain.norm() <= t)
    }
}

impl Learner for Cec {
    fn plan(&mut self, history: &History) -> Plan {
        let t = history.t as f64;
        let total = history.moments.state_energy();
        let past = total - *self.primed.get_or_insert(total);
        self.switch = self.rules.switch(self.switch, past + history.state.dot(&history.state), t);
        if history.t >= self.refit_at {
            self.gain = self.refit(history);
            self.refit_at = next_refit(history.t, self.growth);
        }
        let (steps, fitted) = (self.refit_at - history.t, self.gain.clone().filter(|_| self.switch));
        let noise = self.rules.noise(t, fitted.is_some());
        let plan = match fitted {
            // Between refits, a state that alone would turn the switch off ends the stretch.
            Some(gain) if steps > 1 && !history.guard_fired => {
                self.fitter.plan(gain, steps).guarded(self.rules.ceiling(t) - past)
            }
            Some(gain) => self.fitter.plan(gain, 1),
            None => self.fitter.fall_back(steps),
        };
        plan.exploring(noise)
    }
}

/// The form for a refit at every step.
struct BatchedCec {
    rules: Rules,
    /// Each seed's Σ‖x‖² and switch.
    energies: Vec<f64>,
    switches: Vec<bool>,
}

impl RefitRule for BatchedCec {
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack {
        let (rules, time) = (self.rules, t as f64);
        let exciting = fitter.least_squares.information().are_above(rules.excitation_needed(time));
        let mut fitted = fitter.refit(t, exciting, time);
        for ((switch, energy), square) in self.switches.iter_mut().zip(&mut self.energies).zip(x.dot(x)) {
            *energy += square;
            *switch = rules.switch(*switch, *energy, time);
        }
        keep_marked(&mut fitted, &self.switches);
        let inputs = fitter.play(&fitted, x);
        let mut noise = rules.noise(time, false) * eta.clone();
        noise.replace_where(&fitted, &(rules.noise(time, true) * eta));
        inputs + noise
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.learning_briefing()?;
    let growth = setup.at_least("growth", 1.0, 1.0)?;
    let ridge = setup.positive("lambda", 1.0)?;
    let exploration = setup.at_least("exploration", 0.0, 1.0)?;
    let rules = Rules { known: briefing.known, states: briefing.states() as f64, exploration };
    let fitter = Fitter::new(briefing, ridge);
    let learner =
        Cec { rules, fitter: fitter.clone(), gain: None, switch: false, primed: None, refit_at: 0, growth };
    let greedy = rules.known != Known::Neither;
    let exploration_cost = if greedy { None } else { Rate::ROOT.unless_zero(exploration) };
    let traits = Traits { greedy, ridge, exploration_cost, ..Traits::default() };
    let recipe = Recipe::cloning(learner).with_growth(growth).with_traits(traits);
    if growth > 1.0 {
        return Ok(recipe);
    }
    Ok(recipe.with_batched_form(move |seeds| {
        let rule =
            BatchedCec { rules, energies: vec![0.0; seeds.count()], switches: vec![false; seeds.count()] };
        Refitting::new(rule, BatchFitter::new(&fitter, seeds), seeds)
    }))
}
