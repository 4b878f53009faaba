//! Stepwise noisy certainty equivalence (Wang and Janson, 2020). Their time n = t − 1 starts at 0.

use lqrbench_core::{Matrix, Moments};

use crate::parts::{Fitter, next_refit};
use crate::{History, Learner, Plan, Recipe, Setup, SetupError};

#[derive(Clone)]
struct WangJanson {
    fitter: Fitter,
    /// The sums as they stood one step ago.
    lagged: Option<Moments>,
    /// K(Θ̂), if it exists and ‖K‖_F ≤ C_K.
    gain: Option<Matrix>,
    refit_at: u64,
    growth: f64,
    tau: f64,
    beta: f64,
    alpha: f64,
    c_x: f64,
    c_k: f64,
}

impl Learner for WangJanson {
    fn plan(&mut self, history: &History) -> Plan {
        let (t, n) = (history.t, (history.t - 1) as f64);
        // On a coarser grid than every step there is no "one step ago", and the fit takes all data.
        let lagged = if self.growth == 1.0 { self.lagged.replace(history.moments.clone()) } else { None };
        if t <= 2 {
            return self.fitter.fall_back(1).exploring(self.tau);
        }
        if t >= self.refit_at {
            let gain = self.fitter.gain(lagged.as_ref().unwrap_or(&history.moments));
            self.gain = gain.filter(|gain| gain.norm() <= self.c_k);
            self.refit_at = next_refit(t, self.growth);
        }
        let (steps, guard) = (self.refit_at - t, (self.c_x * n.ln()).powi(2));
        let plan = match &self.gain {
            None => self.fitter.fall_back(steps),
            Some(_) if history.guard_fired || history.state.dot(&history.state) > guard => {
                self.fitter.fall_back(1)
            }
            Some(gain) if steps == 1 => self.fitter.plan(gain.clone(), 1),
            Some(gain) => self.fitter.plan(gain.clone(), steps).guarded(guard),
        };
        plan.exploring(self.tau * (n.powf(self.beta - 1.0) * n.ln().powf(self.alpha)).sqrt())
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.chosen_briefing()?;
    let growth = setup.at_least("growth", 1.0, 1.0)?;
    let beta = setup.optional("beta", "a number from 0 to 1", |x| (0.0..=1.0).contains(&x))?;
    let alpha = setup.optional("alpha", "a number from −10 to 10", |x| x.abs() <= 10.0)?;
    let learner = WangJanson {
        fitter: Fitter::new(briefing, setup.positive("lambda", 1e-5)?),
        lagged: None,
        gain: None,
        refit_at: 0,
        growth,
        tau: setup.at_least("tau", 0.0, 0.2)?,
        beta: setup.or_default("beta", beta, 0.5),
        alpha: setup.or_default("alpha", alpha, 2.0),
        c_x: setup.positive("c_x", 1.0)?,
        c_k: setup.positive("c_k", 5.0)?,
    };
    Ok(Recipe::cloning(learner).with_growth(growth))
}
