//! Following a rule for one seed, without allocating.

use lqrbench_core::{Matrix, Moments};

use super::{Gain, PlanRule, Seen};
use crate::parts::Fitter;
use crate::{Briefing, History, Learner, Plan};

#[derive(Clone)]
pub(super) struct Replanning<R> {
    rule: R,
    fitter: Fitter,
    /// The last K(Θ̂) that existed, or K0.
    gain: Matrix,
    /// The sums at the last plan, for a rule that lags.
    lagged: Option<Moments>,
}

impl<R: PlanRule> Replanning<R> {
    pub fn new(rule: R, briefing: Briefing, lambda: f64) -> Self {
        Self { rule, gain: briefing.k0.clone(), fitter: Fitter::new(briefing, lambda), lagged: None }
    }

    fn refit(&mut self, t: u64, moments: &Moments) -> Option<Matrix> {
        if let Some(level) = self.rule.excitation_needed(t) {
            // λmin(V) > level exactly when V − level·I has a Cholesky factor.
            self.fitter.information(moments).plus_diagonal(-level).cholesky()?;
        }
        self.fitter.gain(moments)
    }
}

impl<R: PlanRule> Learner for Replanning<R> {
    fn plan(&mut self, &History { t, ref state, ref moments, guard_fired }: &History) -> Plan {
        let (samples, state_energy) = (moments.samples, moments.state_energy());
        let seen = Seen { t, guard_fired, state_square: state.dot(state), samples, state_energy };
        let lagged = if self.rule.lags() { self.lagged.replace(moments.clone()) } else { None };
        let refitted =
            if self.rule.refits(&seen) { self.refit(t, lagged.as_ref().unwrap_or(moments)) } else { None };
        let is_refitted = refitted.map(|gain| self.gain = gain).is_some();

        let gain = Gain { squared_norm: self.gain.dot(&self.gain), fetch: &|| self.gain.clone() };
        let choice = self.rule.plan(&seen, is_refitted.then_some(gain));
        let plan = if choice.plays_k0 {
            self.fitter.fall_back(choice.steps)
        } else {
            self.fitter.plan(self.gain.clone(), choice.steps)
        };
        plan.exploring(choice.exploration).guarded(choice.guard).with_status(choice.status)
    }
}
