//! Certainty-equivalence control with hysteresis switching (Jedra and Proutiere, 2022).

use lqrbench_core::{Known, Matrix};

use crate::parts::{Fitter, next_refit};
use crate::traits::Traits;
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct Cec {
    fitter: Fitter,
    /// K(Θ̂), if it exists, ‖K‖_F ≤ t, and the data was exciting enough.
    gain: Option<Matrix>,
    switch: bool,
    /// Σ‖x‖² from priming, which the switch does not count.
    primed: Option<f64>,
    refit_at: u64,
    growth: f64,
    /// A factor on the input noise.
    exploration: f64,
}

impl Cec {
    fn refit(&mut self, history: &History) -> Option<Matrix> {
        let t = history.t as f64;
        let needed = match self.fitter.briefing.known {
            Known::B => 0.0,
            Known::A => t.sqrt(),
            _ => t.sqrt().sqrt(),
        };
        // λmin(V) > needed exactly when V − needed·I has a Cholesky factor.
        self.fitter.information(&history.moments).plus_diagonal(-needed).cholesky()?;
        self.fitter.gain(&history.moments).filter(|gain| gain.norm() <= t)
    }
}

impl Learner for Cec {
    fn plan(&mut self, history: &History) -> Plan {
        let (t, states) = (history.t as f64, history.state.rows());
        let (d, total) = (states as f64, history.moments.state_energy());
        let past = total - *self.primed.get_or_insert(total);
        let energy = past + history.state.dot(&history.state);
        self.switch = if self.switch { energy <= d * t * t * t } else { energy < d * t * t };
        if history.t >= self.refit_at {
            self.gain = self.refit(history);
            self.refit_at = next_refit(history.t, self.growth);
        }
        let (steps, fitted) = (self.refit_at - history.t, self.gain.clone().filter(|_| self.switch));
        let noise = match self.fitter.briefing.known {
            Known::A if fitted.is_none() => 1.0,
            Known::A | Known::B => 0.0,
            _ => (d / t).sqrt().sqrt(),
        };
        let plan = match fitted {
            // Between refits, a state that alone would turn the switch off ends the stretch.
            Some(gain) if steps > 1 && !history.guard_fired => {
                self.fitter.plan(gain, steps).guarded(d * t * t * t - past)
            }
            Some(gain) => self.fitter.plan(gain, 1),
            None => self.fitter.fall_back(steps),
        };
        plan.exploring(self.exploration * noise)
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.chosen_briefing()?;
    let (known, growth) = (briefing.known, setup.at_least("growth", 1.0, 1.0)?);
    let ridge = setup.positive("lambda", 1.0)?;
    let fitter = Fitter::new(briefing, ridge);
    let exploration = setup.at_least("exploration", 0.0, 1.0)?;
    let recipe = Recipe::cloning(Cec {
        fitter,
        gain: None,
        switch: false,
        primed: None,
        refit_at: 0,
        growth,
        exploration,
    });
    Ok(recipe.with_growth(growth).with_traits(Traits {
        greedy: known != Known::Neither,
        ridge,
        ..Traits::default()
    }))
}
