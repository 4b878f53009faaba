//! Following a rule for a batch of seeds, with the fits and solves across lanes.

use lqrbench_core::internal::{BatchMoments, Places};
use lqrbench_core::{Known, Matrix, Stack};

use super::{Choice, Gain, PlanRule, Seen};
use crate::Briefing;
use crate::batch_learner::{BadPlan, BatchLearner, Histories, Plans, Terms};
use crate::parts::{Fits, keep_marked};

pub(super) struct ReplanningTogether<R> {
    rules: Vec<R>,
    regression: Regression,
    fits: Fits,
    k0: Stack,
}

struct Regression {
    known: Known,
    prior: Matrix,
    lambda: f64,
    joint_cost: Stack,
    /// Each seed's sums at its last plan, for a rule that lags.
    lagged: Option<BatchMoments>,
}

impl<R: PlanRule> ReplanningTogether<R> {
    pub fn new(rule: &R, briefing: &Briefing, lambda: f64, seeds: usize) -> Self {
        let regression = Regression {
            known: briefing.known,
            prior: briefing.prior.clone(),
            lambda,
            joint_cost: Stack::shared(&briefing.joint_cost()),
            lagged: rule.lags().then(|| BatchMoments::new(seeds, briefing.states(), briefing.inputs())),
        };
        Self {
            rules: vec![rule.clone(); seeds],
            regression,
            fits: Fits::new(briefing, seeds),
            k0: Stack::shared(&briefing.k0),
        }
    }
}

impl<R: PlanRule> BatchLearner for ReplanningTogether<R> {
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan> {
        let Histories { times, states, moments, guards_fired } = histories;
        let (squares, energies) = (states.dot(states), moments.state_energies());
        let seen = |seed: usize| Seen {
            t: times[seed],
            guard_fired: guards_fired[seed],
            state_square: squares[seed],
            samples: moments.samples[seed],
            state_energy: energies[seed],
        };
        let rules = || places.iter().map(|&place| &self.rules[place]).enumerate();
        let wanted = Vec::from_iter(rules().map(|(seed, rule)| rule.refits(&seen(seed))));
        let levels = Option::from_iter(rules().map(|(seed, rule)| rule.excitation_needed(times[seed])));

        Ok(self.fits.planning(places, |fits| {
            let solved = self.regression.refit(fits, places, moments, wanted, levels);
            let gains = &fits.solutions.gains;
            let (squared_norms, mut plays_k0) = (gains.dot(gains), vec![false; places.len()]);
            let terms = |(seed, &place): (usize, &usize)| {
                let gain = Gain { squared_norm: squared_norms[seed], fetch: &|| gains.get(seed) };
                let choice @ Choice { steps, exploration, guard, status, .. } =
                    self.rules[place].plan(&seen(seed), solved[seed].then_some(gain));
                plays_k0[seed] = choice.plays_k0;
                Terms { exploration, guard, status, ..Terms::new(steps) }
            };
            let mut plans = Plans::new(places.iter().enumerate().map(terms).collect(), gains.clone());
            plans.gains.replace_where(&plays_k0, &self.k0);
            plans
        }))
    }
}

impl Regression {
    /// Fits and solves for the `wanted` seeds whose λmin(V) is above their level, and marks those with a new gain.
    fn refit(
        &mut self,
        fits: &mut Fits,
        places: &Places,
        moments: &BatchMoments,
        mut wanted: Vec<bool>,
        levels: Option<Vec<f64>>,
    ) -> Vec<bool> {
        let lagged = self.lagged.as_mut().map(|lagged| {
            let before = lagged.at(places);
            lagged.set_at(places, moments);
            before
        });
        if !wanted.contains(&true) {
            return wanted;
        }
        let moments = lagged.as_ref().unwrap_or(moments);
        let information = moments.gram(self.known).plus_diagonal(self.lambda);
        if let Some(levels) = levels {
            let floors = Stack::of_diagonals(places.len(), information.shape().0, |seed, _| levels[seed]);
            keep_marked(&mut wanted, &(&information - floors).are_above(0.0));
        }
        let estimates = moments.ridge(self.known, &self.prior, &information);
        keep_marked(&mut wanted, &estimates.are_finite());
        fits.report(&wanted, &estimates);
        fits.solve(self.joint_cost.clone(), &wanted)
    }
}
