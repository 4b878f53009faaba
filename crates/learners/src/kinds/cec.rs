//! Certainty-equivalence control with hysteresis switching (Jedra and Proutiere, 2022).

use lqrbench_core::{Known, LeastSquares, Stack};

use crate::parts::{
    BatchFitter, Choice, Gain, PlanRule, RefitRule, Refitting, Seen, are_all_marked, keep_marked, next_refit,
};
use crate::traits::{Rate, Traits};
use crate::{Recipe, Setup, SetupError};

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
        (energy < self.states * t * t) | (was_on & (energy <= self.ceiling(t)))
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
    /// Whether K(Θ̂) exists, ‖K‖_F ≤ t, and the data was exciting enough.
    has_gain: bool,
    switch: bool,
    /// Σ‖x‖² from priming, which the switch does not count.
    primed: Option<f64>,
    refit_at: u64,
    growth: f64,
}

impl PlanRule for Cec {
    fn refits(&self, seen: &Seen) -> bool {
        seen.t >= self.refit_at
    }

    fn excitation_needed(&self, t: u64) -> Option<f64> {
        Some(self.rules.excitation_needed(t as f64))
    }

    fn plan(&mut self, seen: &Seen, refitted: Option<Gain<'_>>) -> Choice {
        let (t, total) = (seen.t as f64, seen.state_energy);
        let past = total - *self.primed.get_or_insert(total);
        self.switch = self.rules.switch(self.switch, past + seen.state_square, t);
        if self.refits(seen) {
            self.has_gain = refitted.is_some_and(|gain| gain.norm() <= t);
            self.refit_at = next_refit(seen.t, self.growth);
        }
        let (steps, is_fitted) = (self.refit_at - seen.t, self.has_gain && self.switch);
        let choice = match is_fitted {
            // Between refits, a state that alone would turn the switch off ends the stretch.
            true if steps > 1 && !seen.guard_fired => {
                Choice::fitted(steps).guarded(self.rules.ceiling(t) - past)
            }
            true => Choice::fitted(1),
            false => Choice::k0(steps),
        };
        choice.exploring(self.rules.noise(t, is_fitted))
    }
}

/// The form for a refit at every step.
struct BatchedCec {
    rules: Rules,
    /// Each seed's Σ‖x‖² and switch.
    energies: Vec<f64>,
    switches: Vec<bool>,
    /// For each seed, whether its data is exciting enough for all of the present stretch of [`LOOK_AHEAD`] steps.
    is_assured: Vec<bool>,
}

/// V only grows, so one test mostly serves for so many steps.
const LOOK_AHEAD: u64 = 32;

impl BatchedCec {
    fn are_exciting(&mut self, least_squares: &LeastSquares, t: u64) -> Vec<bool> {
        if t % LOOK_AHEAD == 1 {
            self.is_assured =
                least_squares.information().are_above(self.rules.excitation_needed((t + LOOK_AHEAD) as f64));
        }
        if are_all_marked(&self.is_assured) {
            return self.is_assured.clone();
        }
        let now = least_squares.information().are_above(self.rules.excitation_needed(t as f64));
        now.into_iter().zip(&self.is_assured).map(|(now, assured)| now | assured).collect()
    }
}

impl RefitRule for BatchedCec {
    fn act(&mut self, fitter: &mut BatchFitter, t: u64, x: &Stack, eta: Stack) -> Stack {
        let (rules, time) = (self.rules, t as f64);
        let exciting = self.are_exciting(&fitter.least_squares, t);
        let mut fitted = fitter.refit(t, exciting, time);
        for ((switch, energy), square) in self.switches.iter_mut().zip(&mut self.energies).zip(x.dot(x)) {
            *energy += square;
            *switch = rules.switch(*switch, *energy, time);
        }
        keep_marked(&mut fitted, &self.switches);
        let inputs = fitter.play(&fitted, x);
        if are_all_marked(&fitted) {
            return inputs + rules.noise(time, true) * eta;
        }
        inputs + eta.scaled(&Vec::from_iter(fitted.iter().map(|&is_fitted| rules.noise(time, is_fitted))))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.learning_briefing()?;
    let growth = setup.at_least("growth", 1.0, 1.0)?;
    let ridge = setup.positive("lambda", 1.0)?;
    let exploration = setup.at_least("exploration", 0.0, 1.0)?;
    let is_unused = briefing.known == Known::B && exploration > 0.0;
    setup.mark_idle(is_unused, &["exploration"], "with B known, where this learner adds no noise");
    let rules = Rules { known: briefing.known, states: briefing.states() as f64, exploration };
    let rule = Cec { rules, has_gain: false, switch: false, primed: None, refit_at: 0, growth };
    let greedy = rules.known != Known::Neither;
    let exploration_cost = if greedy { None } else { Rate::ROOT.unless_zero(exploration) };
    let traits = Traits { greedy, ridge, exploration_cost, ..Traits::default() };
    let recipe = Recipe::following(rule, briefing.clone(), ridge).with_growth(growth).with_traits(traits);
    if growth > 1.0 {
        return Ok(recipe);
    }
    Ok(recipe.with_batched_form(move |seeds| {
        let rule = BatchedCec {
            rules,
            energies: vec![0.0; seeds.count()],
            switches: vec![false; seeds.count()],
            is_assured: Vec::new(),
        };
        Refitting::new(rule, BatchFitter::new(&briefing, ridge, seeds), seeds)
    }))
}
