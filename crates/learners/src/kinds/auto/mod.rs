//! `auto`: certainty equivalence with nothing to tune. It probes under K0, and then refits as t grows by `growth`.
//!
//! 1. **Caution.** The stage cost includes what the fit's error adds to the next cost to go.
//! 2. **Plausibility.** A fit that the run so far refutes is not played.
//! 3. **A circuit breaker.** A state far above what the fit expects forces a refit, and then a rest under K0.
//! 4. **Exploration** up to the amount that attains the floor, and no further.
//!
//! Rules 1 and 4 are in [`policy`], for all the seeds that plan, and rules 2 and 3 in [`memory`], for one seed. None
//! depends on the units of a state or an input. The constants were chosen on the leaderboard's nine plants.

mod fit;
mod memory;
mod policy;
mod probe;

use std::sync::Arc;

use fit::Fit;
use lqrbench_core::internal::Places;
use lqrbench_core::{Known, Matrix, Stack};
use memory::{Bill, Forecast, Memory, Move};
use policy::{Exploration, Policy};
use probe::Probe;

use crate::batch_learner::{BadPlan, BatchLearner, Histories, Plans, Terms};
use crate::parts::{Fits, NOISE_SUFFICES, next_refit};
use crate::traits::{TopUp, Traits};
use crate::{Briefing, Recipe, Setup, SetupError, Status};

/// Holding each gain for so long costs (g − 1)/ln g = 1.10 times the floor. Shorter phases are slower to leap.
const GROWTH: f64 = 1.2;

/// What all seeds have in common.
struct Rules {
    told: Briefing,
    /// K0, W, R and [Q N; Nᵀ R].
    k0: Stack,
    w: Stack,
    r: Stack,
    joint_cost: Stack,
    growth: f64,
    /// A factor on the amount of exploration.
    exploration: f64,
    /// T, unless it is to do without.
    horizon: Option<u64>,
    probe: Option<Probe>,
}

impl Rules {
    /// The steps from `t` to the next refit.
    fn phase(&self, t: u64) -> u64 {
        (next_refit(t, self.growth) - t).max(2)
    }

    fn regressors(&self) -> u64 {
        self.told.unknown().1 as u64
    }
}

struct Auto {
    fits: Fits,
    seeds: Seeds,
}

/// What some seeds keep from plan to plan, beside their fits.
struct Seeds {
    rules: Arc<Rules>,
    memories: Vec<Memory>,
    /// The covariance of the input noise that goes with K0, or the identity if there is none.
    probes: Stack,
    /// The state at the last plausible fit.
    last_states: Stack,
}

impl BatchLearner for Auto {
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan> {
        let all = &mut self.seeds;
        let mut seeds = Seeds {
            rules: Arc::clone(&all.rules),
            memories: places.iter().map(|&place| all.memories[place]).collect(),
            probes: all.probes.at(places),
            last_states: all.last_states.at(places),
        };
        let plans = self.fits.planning(places, |fits| seeds.plan(fits, histories));
        places.iter().zip(seeds.memories).for_each(|(&place, memory)| all.memories[place] = memory);
        all.probes.set_at(places, &seeds.probes);
        all.last_states.set_at(places, &seeds.last_states);
        Ok(plans)
    }
}

impl Seeds {
    fn new(rules: &Arc<Rules>, count: usize) -> Self {
        let (k, d) = rules.k0.shape();
        let probes = Stack::zeros(count, k, k);
        Self {
            rules: Arc::clone(rules),
            memories: vec![Memory::new(); count],
            probes: match &rules.probe {
                Some(probe) => probes + &probe.first_covariance,
                None => probes.plus_diagonal(1.0),
            },
            last_states: Stack::zeros(count, d, 1),
        }
    }

    fn plan(&mut self, fits: &mut Fits, histories: &Histories) -> Plans {
        let Histories { times, moments, guards_fired, .. } = histories;
        for (seed, cost) in self.rules.joint_cost.dot(&moments.zz).into_iter().enumerate() {
            self.memories[seed].take_stock(Bill { samples: moments.samples[seed], cost }, guards_fired[seed]);
        }
        let fit = Fit::new(&self.rules.told, moments);
        fits.report(&fit.exists, &fit.theta);

        let is_growing = self
            .resize_probes(&fit, self.marks(|seed| fit.exists[seed] && self.memories[seed].is_warming_up));
        let warm_up = |(seed, memory): (usize, &mut Memory)| {
            memory.warm_up(&self.rules, times[seed], fit.exists[seed], is_growing[seed])
        };
        let first_moves = Vec::from_iter(self.memories.iter_mut().enumerate().map(warm_up));
        if let Some(moves) = Option::<Vec<Move>>::from_iter(first_moves.iter().copied()) {
            return self.under_k0(&moves);
        }

        let refits = self.marks(|seed| first_moves[seed].is_none());
        let last_costs = Vec::from_iter(self.memories.iter().map(|memory| memory.settled_cost));
        let policy = Policy::cautious(&self.rules, &fit, fits, &refits, &last_costs);
        let exploration = policy.exploration(&self.rules, &fit, times);
        let moves =
            self.decide(histories, &first_moves, &policy, policy.mean_heights(&fit, exploration.as_ref()));
        self.resize_probes(&fit, self.marks(|seed| refits[seed] && matches!(moves[seed], Move::K0 { .. })));
        with_fitted_gains(self.under_k0(&moves), &moves, &policy, exploration)
    }

    /// The moves of the seeds that have none yet.
    fn decide(
        &mut self,
        histories: &Histories,
        first_moves: &[Option<Move>],
        policy: &Policy,
        means: Vec<f64>,
    ) -> Vec<Move> {
        let (heights, last_heights) = (policy.heights(&histories.states), policy.heights(&self.last_states));
        let mut is_plausible = vec![false; means.len()];
        let mut decide = |seed: usize, memory: &mut Memory| {
            let (t, cost, doubt) = (histories.times[seed], policy.costs[seed], policy.doubts[seed]);
            let forecast = Forecast {
                cost,
                doubt,
                height: heights[seed],
                last_height: last_heights[seed],
                mean_height: means[seed],
            };
            memory.settle(policy.exists[seed].then_some(&forecast));
            is_plausible[seed] = policy.exists[seed] && memory.is_plausible(&self.rules, &forecast);
            if is_plausible[seed] {
                memory.play_or_rest(&self.rules, t, &forecast)
            } else {
                Move::K0 { steps: self.rules.phase(t) }
            }
        };
        let memories = self.memories.iter_mut().enumerate();
        let moves = memories
            .map(|(seed, memory)| first_moves[seed].unwrap_or_else(|| decide(seed, memory)))
            .collect();
        self.last_states.replace_where(&is_plausible, &histories.states);
        moves
    }

    /// Plans of the moves' lengths, in which every seed plays K0 with its probe.
    fn under_k0(&mut self, moves: &[Move]) -> Plans {
        let has_probe = self.rules.probe.is_some();
        let terms = |(memory, next): (&mut Memory, &Move)| {
            let (Move::K0 { steps } | Move::Fitted { steps, .. }) = *next;
            memory.is_playing_k0 = matches!(next, Move::K0 { .. });
            let status = if memory.is_warming_up { Status::WarmingUp } else { Status::Playing };
            Terms { status, exploration: has_probe.into(), has_covariance: has_probe, ..Terms::new(steps) }
        };
        let gains = self.rules.k0.for_seeds(moves.len());
        let plans = Plans::new(self.memories.iter_mut().zip(moves).map(terms).collect(), gains);
        Plans { covariances: has_probe.then(|| self.probes.clone()), ..plans }
    }

    /// Marks those that are still growing. With B known a probe has the right size from the start.
    fn resize_probes(&mut self, fit: &Fit, wanted: Vec<bool>) -> Vec<bool> {
        match &self.rules.probe {
            Some(probe) if self.rules.told.known != Known::B && wanted.contains(&true) => {
                probe.resize(&mut self.probes, fit, wanted)
            }
            _ => vec![false; wanted.len()],
        }
    }

    fn marks(&self, mark: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.memories.len()).map(mark).collect()
    }
}

/// Gives the seeds whose move is their fitted gain that gain, its fence and its exploration, in place of K0's.
fn with_fitted_gains(
    mut plans: Plans,
    moves: &[Move],
    policy: &Policy,
    exploration: Option<Exploration>,
) -> Plans {
    let mut fence_factors = vec![0.0; moves.len()];
    for (seed, terms) in plans.terms.iter_mut().enumerate() {
        let Move::Fitted { limit, .. } = moves[seed] else { continue };
        let explores = exploration.as_ref().is_some_and(|exploration| exploration.is_needed[seed]);
        *terms = Terms {
            exploration: explores.into(),
            has_covariance: explores,
            has_fence: limit.is_normal(),
            ..*terms
        };
        fence_factors[seed] = if terms.has_fence { limit.recip() } else { 0.0 };
    }
    let is_fitted = Vec::from_iter(moves.iter().map(|next| matches!(next, Move::Fitted { .. })));
    plans.gains.replace_where(&is_fitted, &policy.gain);
    plans.fences = Some(policy.cost_to_go.scaled(&fence_factors).covariance_root().t());
    if let Some(covariances) = &mut plans.covariances {
        let mut fitted = Stack::shared(&Matrix::identity(covariances.shape().0));
        if let Some(Exploration { is_needed, mut covariance }) = exploration {
            covariance.replace_where(&Vec::from_iter(is_needed.iter().map(|needed| !needed)), &fitted);
            fitted = covariance;
        }
        covariances.replace_where(&is_fitted, &fitted);
    }
    plans
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    setup.do_without_prior();
    let told = setup.learning_briefing()?;
    let growth = setup.at_least("growth", 1.01, GROWTH)?;
    let exploration =
        setup.optional("exploration", "a number from 1e-6 to 1e6", |x| (1e-6..=1e6).contains(&x))?;
    let exploration = setup.or_default("exploration", exploration, 1.0);
    let horizon = (!setup.flag("anytime")?).then_some(told.horizon);
    let probe = Probe::new(&told);
    setup.mark_idle(told.known == Known::B && probe.is_none(), &["exploration"], NOISE_SUFFICES);

    let top_up = match told.known {
        Known::B => {
            probe.as_ref().map(|probe| TopUp::States(Box::new(exploration * probe.first_covariance.get(0))))
        }
        _ => Some(TopUp::Inputs(exploration)),
    };
    let knows_neither = told.known == Known::Neither;
    let traits = Traits {
        greedy: !knows_neither,
        tuned_to_horizon: knows_neither && horizon.is_some(),
        top_up,
        recovers: true,
        ..Traits::default()
    };
    let [k0, w, r, joint_cost] = [&told.k0, &told.w, &told.r, &told.joint_cost()].map(Stack::shared);
    let rules = Arc::new(Rules { told, k0, w, r, joint_cost, growth, exploration, horizon, probe });
    let learner = move |count| Auto { fits: Fits::new(&rules.told, count), seeds: Seeds::new(&rules, count) };
    Ok(Recipe::planning_together(learner).with_growth(growth).with_traits(traits))
}
