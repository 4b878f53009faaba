//! Certainty equivalence from outputs alone. It fits the next output on the last m outputs and inputs, and plays the LQR
//! gain of that model, whose state is sₜ = (yₜ, …, yₜ₋ₘ₊₁, uₜ₋₁, …, uₜ₋ₘ₊₁).

use std::sync::Arc;

use lqrbench_core::{Known, LeastSquares, Matrix, Normals, RiccatiBatch, Stack};

use crate::parts::next_refit;
use crate::plan_log::Account;
use crate::traits::Rate;
use crate::{BatchActor, Briefing, Recipe, Report, Seeds, Setup, SetupError};

/// A step that costs this many times the warm-up's mean shows a bad gain. Gaussian noise does that once in 10¹² steps.
const ALARM: f64 = 50.0;
/// The most entries of (s, u).
const MOST_REGRESSORS: u64 = 256;

struct Rules {
    told: Briefing,
    /// m.
    memory: usize,
    tau0: u64,
    exploration: f64,
    growth: f64,
    lambda: f64,
}

impl Rules {
    /// The entries of s.
    fn states(&self) -> usize {
        self.memory * (self.told.states() + self.told.inputs()) - self.told.inputs()
    }

    /// The rows of the model that need no fit: they move the older outputs and inputs along.
    fn shifts(&self) -> Matrix {
        let (p, k, n) = (self.told.states(), self.told.inputs(), self.states());
        let first_input = self.memory * p;
        let source = |entry: usize| match entry.checked_sub(first_input) {
            None => entry - p,
            Some(lagged) if lagged < k => n + lagged,
            Some(_) => entry - k,
        };
        Matrix::from_fn(n - p, n + k, |i, j| f64::from(j == source(p + i)))
    }
}

struct Arx {
    rules: Arc<Rules>,
    /// K0, and [Q 0; 0 R] on (y, u).
    k0: Stack,
    weights: Stack,
    fit: LeastSquares,
    riccati: RiccatiBatch,
    normals: Normals,
    /// The m − 1 outputs and inputs before this step's, the latest first.
    outputs: Stack,
    inputs: Stack,
    played: u64,
    refit_at: u64,
    seeds: Vec<Seed>,
}

#[derive(Clone, Default)]
struct Seed {
    has_gain: bool,
    /// The mean cost of a step of the warm-up.
    usual_cost: f64,
    /// It plays K0 up to this step.
    rests_until: u64,
    /// The length of its next rest.
    rest: u64,
    account: Account,
}

impl Arx {
    fn new(rules: Arc<Rules>, seeds: Seeds<'_>) -> Self {
        let (told, count, n) = (&rules.told, seeds.count(), rules.states());
        let (p, k) = (told.states(), told.inputs());
        let state_weights = Stack::shared(&told.q.diagonal_with(&Matrix::zeros(n - p, n - p)));
        Self {
            k0: Stack::shared(&told.k0),
            weights: Stack::shared(&told.joint_cost()),
            fit: LeastSquares::new(count, Known::Neither, &Matrix::zeros(p, n + k), rules.lambda),
            riccati: RiccatiBatch::new(count, &state_weights, &Stack::shared(&told.r), None),
            normals: seeds.normals(),
            outputs: Stack::zeros(count, (rules.memory - 1) * p, 1),
            inputs: Stack::zeros(count, (rules.memory - 1) * k, 1),
            played: 0,
            refit_at: rules.tau0.saturating_add(1),
            seeds: vec![Seed::default(); count],
            rules,
        }
    }

    fn state(&self, y: &Stack) -> Stack {
        y.above(&self.outputs).above(&self.inputs)
    }

    /// A seed whose model has no solution keeps its gain.
    fn refit(&mut self, t: u64) {
        let models = self.fit.estimate().above(&Stack::shared(&self.rules.shifts()));
        for (seed, is_solved) in self.seeds.iter_mut().zip(self.riccati.solve(&models, &models.are_finite()))
        {
            seed.has_gain |= is_solved;
            seed.rest = self.rules.tau0;
            seed.account.warm_up_end.get_or_insert(t);
            seed.account.solves += 1;
            seed.account.unsolvable += u64::from(!is_solved);
        }
        self.refit_at = next_refit(t, self.rules.growth);
    }

    /// Learns the usual cost in the warm-up. After that, a step far above it starts a rest, which is as long as the
    /// warm-up and doubles for as long as the same gain fails.
    fn watch(&mut self, costs: Vec<f64>) {
        let (t, tau0, can_rest) = (self.played, self.rules.tau0, self.rules.told.has_stabilizing_gain);
        for (seed, cost) in self.seeds.iter_mut().zip(costs) {
            if t <= tau0 {
                seed.usual_cost += cost / tau0 as f64;
            } else if can_rest && t > seed.rests_until && cost > ALARM * seed.usual_cost {
                seed.rests_until = t + seed.rest;
                seed.rest *= 2;
            }
        }
    }
}

impl BatchActor for Arx {
    fn act(&mut self, t: u64, y: &Stack) -> Stack {
        self.played = t;
        if t == 1 {
            // The state was reset after priming.
            self.outputs = 0.0 * self.outputs.clone();
            self.inputs = 0.0 * self.inputs.clone();
        }
        if t == self.refit_at {
            self.refit(t);
        }
        let mut u = self.riccati.gains() * self.state(y);
        let plays_k0 = Vec::from_iter(self.seeds.iter().map(|seed| !seed.has_gain || t <= seed.rests_until));
        u.replace_where(&plays_k0, &(&self.k0 * y));
        let decay = if t <= self.rules.tau0 { 1.0 } else { (t as f64).sqrt().sqrt() };
        self.rules.exploration / decay * self.normals.draw(self.k0.shape().0) + u
    }

    fn observe(&mut self, y: &Stack, u: &Stack, next: &Stack) {
        self.fit.record(&self.state(y), u, next);
        self.outputs = self.outputs.shifted_in(y);
        self.inputs = self.inputs.shifted_in(u);
        if self.played > 0 {
            self.watch(self.weights.quadratic_forms(&y.above(u)));
        }
    }

    fn report(&mut self) -> Report {
        Report { accounts: self.seeds.iter().map(|seed| Some(seed.account)).collect(), ..Report::default() }
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let told = setup.model_free_briefing()?;
    let memory = setup.count("memory", 1, 10)?;
    let regressors = memory.saturating_mul((told.states() + told.inputs()) as u64);
    if regressors > MOST_REGRESSORS {
        return Err(SetupError::NotApplicable(format!(
            "its model has over {MOST_REGRESSORS} regressors, which is `memory` × (outputs + inputs); shorten `memory`"
        )));
    }
    // Without a gain the warm-up runs open loop, and must be as short as a fit allows.
    let warm_up = if told.has_stabilizing_gain { 10 * regressors } else { regressors };
    let rules = Arc::new(Rules {
        memory: memory as usize,
        tau0: setup.count("tau0", 1, warm_up)?,
        exploration: setup.positive("exploration", told.sigma)?,
        growth: setup.at_least("growth", 1.0, 1.2)?,
        lambda: setup.positive("lambda", told.sigma.powi(2))?,
        told,
    });
    let growth = rules.growth;
    let recipe = Recipe::batched(move |seeds| Arx::new(Arc::clone(&rules), seeds));
    Ok(recipe
        .with_growth(growth)
        .exploring_at(Some(Rate::ROOT))
        .with_matrices_of(regressors as usize)
        .taking_outputs())
}
