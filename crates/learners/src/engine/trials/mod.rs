//! The seeds of one arm on the step kernel: their learner, and the accounts that are kept from the kernel's sums.
//!
//! A seed's run is cut at its boundaries: the end of a plan, a checkpoint, a fired guard or a leap. The work goes in
//! rounds. In each, the seeds that stand at a boundary record and plan together, across lanes, and then every team steps
//! to its next boundary. The arithmetic of a lane is the same in any company, and a leap uses none of the lanes' noise.
//! So a seed's numbers never depend on its neighbours.
//!
//! The seeds at a boundary are gathered into full lanes, even if they have not reached the same time. That matters at
//! short horizons, where refits and checkpoints are more work than the steps. Stretches are priced and errors measured
//! across lanes for every learner. Fits and Riccati equations go across lanes for one whose recipe plans together, and
//! seed by seed for any other. Above 32 states the Riccati equations go seed by seed for all, and the certificate of
//! `tuning = "safe"` always does.

mod checkpoints;
mod leaping;
mod planning;
mod stepping;

use std::collections::BTreeMap;

use leaping::Leaps;
use lqrbench_core::internal::{Batch, BatchMoments, Places, StretchSums};
use lqrbench_core::{Plant, Seed, Stack};

use super::observers::is_off_k0;
use super::watcher::Watcher;
use super::{Arm, DIVERGED, EngineError, Job, Outcome};
use crate::batch_learner::{BatchLearner, Terms};
use crate::ground::Truth;
use crate::plan_log::PlanLog;
use crate::{History, Recipe, Status};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    AtBoundary,
    /// So many steps remain until the next one.
    Stepping(u64),
    Over,
}

/// All of one seed that is no matrix.
struct Trial {
    stage: Stage,
    log: PlanLog,
    /// Those of the plan in force.
    terms: Terms,
    numbers: BTreeMap<String, f64>,
    /// The steps since the last boundary, whose sums are still in the kernel.
    unfolded: u64,
    /// Σ(cₜ − J⋆).
    realized: f64,
    /// J(K) − J⋆ for the plan in force, and its sum over the steps, if the job records that.
    excess_cost: f64,
    pseudo_regret: f64,
    /// ‖Θ̂ − Θ‖ for the plan in force, once a checkpoint has needed it.
    estimate_error: Option<f64>,
}

/// Stacks and vectors go by place.
pub(super) struct Trials<'a> {
    job: &'a Job,
    plant: &'a Plant,
    recipe: &'a Recipe,
    truth: Truth,
    seeds: &'a [Seed],
    batch: Batch,
    /// The steps that each team has taken.
    clocks: Vec<u64>,
    learner: Box<dyn BatchLearner>,
    trials: Vec<Trial>,
    /// Their histories and accounts are filled in at the end.
    outcomes: Vec<Outcome>,
    /// As of each seed's last boundary.
    states: Stack,
    moments: BatchMoments,
    /// Those of the plans in force.
    gains: Stack,
    estimates: Stack,
    /// Once any plan has had a covariance: the matrices that turn standard normal numbers into η. The kernel and the
    /// leaps draw those, so a root is folded into the matrix that they enter through, and then into their sums.
    roots: Option<Stack>,
    /// Empty unless the job leaps.
    leaps: Vec<Leaps>,
}

impl<'a> Trials<'a> {
    pub fn new(
        job: &'a Job,
        Arm { plant, recipe }: &'a Arm,
        seeds: &'a [Seed],
        batch: Batch,
        moments: BatchMoments,
    ) -> Self {
        let (count, d, k) = (seeds.len(), plant.states(), plant.inputs());
        let trial = |_| Trial {
            stage: Stage::AtBoundary,
            log: PlanLog::default(),
            terms: Terms::new(0),
            numbers: BTreeMap::new(),
            unfolded: 0,
            realized: 0.0,
            excess_cost: 0.0,
            pseudo_regret: 0.0,
            estimate_error: None,
        };
        Self {
            job,
            plant,
            recipe,
            truth: Truth::new(&[plant]),
            seeds,
            clocks: vec![0; count.div_ceil(batch.team_size())],
            batch,
            learner: recipe.build_batch(seeds),
            trials: seeds.iter().map(trial).collect(),
            outcomes: seeds.iter().map(|_| Outcome::new(job)).collect(),
            states: Stack::shared(plant.start()).for_seeds(count),
            moments,
            gains: Stack::zeros(count, k, d),
            estimates: Stack::zeros(count, d, d + k),
            roots: None,
            leaps: if job.leap { seeds.iter().map(|&seed| Leaps::new(seed)).collect() } else { Vec::new() },
        }
    }

    pub fn play(mut self, watcher: &mut Watcher<'_>) -> Result<Vec<Outcome>, EngineError> {
        let mut waiting = Vec::from_iter(0..self.trials.len());
        while self.trials.iter().any(|trial| trial.stage != Stage::Over) {
            if let Some(places) =
                self.among(&waiting, |place| self.trials[place].log.played == self.checkpoint(place))
            {
                self.record(&places)?;
            }
            if let Some(places) = self.among(&waiting, |place| self.trials[place].log.needs_plan()) {
                self.replan(&places)?;
            }
            if self.job.leap {
                self.leap_or_step(&waiting)?;
            } else {
                self.set_out(&waiting);
            }
            self.idle_those_over(&waiting);
            self.step_teams(watcher)?;

            waiting.clear();
            waiting.extend(
                (0..self.trials.len()).filter(|&place| self.trials[place].stage == Stage::AtBoundary),
            );
        }
        Ok(self.finish())
    }

    /// Those of the `waiting` seeds that are not over and are `chosen`, if there are any.
    fn among(&self, waiting: &[usize], chosen: impl Fn(usize) -> bool) -> Option<Places> {
        let is_chosen = |&place: &usize| self.trials[place].stage == Stage::AtBoundary && chosen(place);
        let first = waiting.iter().position(is_chosen)?;
        Some(waiting[first..].iter().copied().filter(is_chosen).collect())
    }

    /// The next checkpoint of a seed that is not over.
    fn checkpoint(&self, place: usize) -> u64 {
        self.job.checkpoints[self.outcomes[place].points.len()]
    }

    /// The steps from a seed's boundary to its next checkpoint or plan.
    fn span(&self, place: usize) -> u64 {
        let log = &self.trials[place].log;
        self.checkpoint(place).min(log.plan_end) - log.played
    }

    /// Adds the sums of the unfolded steps to the accounts and to the learner's moments.
    fn fold(&mut self, places: &Places, mut sums: StretchSums) {
        if let (Some(explored), Some(roots)) = (&mut sums.exploration, &self.roots) {
            *explored = explored.shaped(&roots.at(places));
        }
        let gains = self.gains.at(places);
        let steps = places.iter().map(|&place| std::mem::take(&mut self.trials[place].unfolded)).collect();
        let priced = self.truth.price(&gains, &sums, steps);
        self.moments.add_at(places, &priced.moments);

        let distances = gains.squared_distances(&Stack::shared(&self.job.k0));
        let scale = (self.plant.optimal_gain() - &self.job.k0).norm().powi(2);
        let optimal_cost = self.plant.optimal_cost();
        for (rank, &place) in places.iter().enumerate() {
            let (trial, outcome) = (&mut self.trials[place], &mut self.outcomes[place]);
            let (steps, excess) = (priced.moments.samples[rank], priced.excesses[rank]);
            trial.log.advance(steps);
            trial.realized += priced.costs[rank] - steps as f64 * optimal_cost;
            if steps > 0 {
                trial.pseudo_regret += steps as f64 * trial.excess_cost;
            }
            outcome.excess += excess;
            if trial.terms.status != Status::WarmingUp {
                outcome.excess_after_warm_up += excess;
            }
            if is_off_k0(distances[rank], scale) {
                outcome.steps_off_k0 += steps;
            }
        }
    }

    fn diverge(&mut self, place: usize) {
        self.outcomes[place].diverge(self.job, self.trials[place].log.t());
        self.trials[place].stage = Stage::Over;
    }

    fn share_done(&self) -> f64 {
        let share = |(trial, outcome): (&Trial, &Outcome)| match trial.stage {
            Stage::Over => 1.0,
            _ if self.job.leap => outcome.points.len() as f64 / self.job.checkpoints.len() as f64,
            _ => (trial.log.played + trial.unfolded) as f64 / self.job.horizon() as f64,
        };
        self.trials.iter().zip(&self.outcomes).map(share).sum::<f64>() / self.trials.len() as f64
    }

    fn finish(mut self) -> Vec<Outcome> {
        for (place, (Trial { log, .. }, outcome)) in self.trials.iter().zip(&mut self.outcomes).enumerate() {
            let (state, moments) = (self.states.get(place), self.moments.get(place));
            outcome.history = History { t: log.t(), state, moments, guard_fired: log.guard_fired };
            outcome.account = log.account;
            outcome.peak = outcome.peak.max(self.batch.peak(place));
            // A learner that planned once never looked at the sums.
            if log.plans == 1 {
                outcome.rounding = 0.0;
            }
        }
        self.outcomes
    }
}

impl Trial {
    /// The bound on ‖x‖² at which its lane stops.
    fn guard(&self) -> f64 {
        self.terms.guard.min(DIVERGED)
    }
}
