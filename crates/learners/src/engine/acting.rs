//! The loop for a learner that acts at every step: one object for the batch, and the plants across lanes.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use lqrbench_core::internal::ProcessNoise;
use lqrbench_core::{Matrix, Moments, Normals, Plant, Purpose, Seed, Stack};

use super::outcome::rounding_share;
use super::plants::Plants;
use super::totals::Totals;
use super::{DIVERGED, EngineError, Job, Outcome, Point, Priming};
use crate::report::check_inputs;
use crate::{ActError, BatchActor, History, Report, Seeds};

/// The time between two calls of `watch`, and the most steps between two looks at the clock.
const WATCH_EVERY: Duration = Duration::from_millis(1);
const MOST_UNTIMED_STEPS: u64 = 16;

type Watch<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

pub(super) fn run(job: &Job, indices: Range<u64>, watch: Watch<'_>) -> Result<Vec<Outcome>, EngineError> {
    let seeds: Vec<Seed> = indices.map(|index| Seed::new(job.master, index)).collect();
    let mut outcomes = Err(EngineError::Stopped);
    (job.arms[0].recipe.host)(&mut || {
        outcomes = job.instruction_set.scope(|| Run::new(job, &seeds).play(&mut Watcher::new(watch)));
    });
    outcomes
}

/// Calls `watch` by the clock, since a step can take anything from nanoseconds to seconds.
struct Watcher<'a> {
    watch: Watch<'a>,
    watched: Instant,
    untimed_steps: u64,
}

impl<'a> Watcher<'a> {
    fn new(watch: Watch<'a>) -> Self {
        Self { watch, watched: Instant::now(), untimed_steps: 0 }
    }

    fn stepped(&mut self, share_done: f64) -> Result<(), EngineError> {
        if self.untimed_steps > 0 {
            self.untimed_steps -= 1;
        } else if self.watched.elapsed() < WATCH_EVERY {
            self.untimed_steps = MOST_UNTIMED_STEPS;
        } else if (self.watch)(share_done).is_break() {
            return Err(EngineError::Stopped);
        } else {
            self.watched = Instant::now();
        }
        Ok(())
    }
}

struct Run<'a> {
    job: &'a Job,
    seeds: &'a [Seed],
    /// Each seed's plant, and all of them across lanes.
    truths: Vec<&'a Plant>,
    plants: Plants,
    actor: Box<dyn BatchActor>,
    /// The state that comes next.
    x: Stack,
    noise: ProcessNoise,
    /// What diverged seeds play, so that the learner's sums for them stay regular.
    idle_inputs: Normals,
    /// For each seed, whether it has diverged.
    lost: Vec<bool>,
    totals: Totals,
    outcomes: Vec<Outcome>,
}

impl<'a> Run<'a> {
    fn new(job: &'a Job, seeds: &'a [Seed]) -> Self {
        let truths: Vec<&Plant> = seeds.iter().map(|seed| &job.arm(seed.index()).plant).collect();
        let recipe = &job.arms[0].recipe;
        let build = recipe.actor.as_ref().expect("only a recipe with a batched form is run here");
        let outcome = |plant: &&Plant| Outcome {
            warm_up_end: Some(1),
            ..Outcome::new(job.checkpoints.len(), History::new(1, plant.start().clone(), Moments::new(0, 0)))
        };
        let plants = Plants::new(&truths, &job.k0);
        Self {
            job,
            seeds,
            actor: build(Seeds(seeds)),
            x: plants.start.clone(),
            noise: ProcessNoise::new(truths[0], seeds, Purpose::Process),
            idle_inputs: Normals::new(seeds, Purpose::Leap),
            lost: vec![false; seeds.len()],
            totals: Totals::new(seeds.len(), &job.k0, recipe.traits.acts, job.keep_sums),
            outcomes: truths.iter().map(outcome).collect(),
            truths,
            plants,
        }
    }

    fn play(mut self, watcher: &mut Watcher<'_>) -> Result<Vec<Outcome>, EngineError> {
        if let Some(priming) = self.job.priming {
            self.prime(priming, watcher)?;
        }
        let mut played = 0;
        for &checkpoint in &self.job.checkpoints {
            while played < checkpoint && self.lost.contains(&false) {
                played += 1;
                self.step(played)?;
                watcher.stepped(played as f64 / self.job.horizon() as f64)?;
            }
            self.record(played)?;
            if !self.lost.contains(&false) {
                break;
            }
        }
        Ok(self.outcomes)
    }

    fn prime(
        &mut self,
        Priming { steps, noise }: Priming,
        watcher: &mut Watcher<'_>,
    ) -> Result<(), EngineError> {
        let k = self.job.k0.rows();
        let mut process = ProcessNoise::new(self.truths[0], self.seeds, Purpose::PrimingProcess);
        let mut exploration = Normals::new(self.seeds, Purpose::PrimingExploration);
        for _ in 0..steps {
            let u = &self.plants.k0 * &self.x + noise * exploration.draw(k);
            self.advance(&u, &self.x.above(&u), &process.draw());
            watcher.stepped(0.0)?;
        }
        self.x = self.plants.start.clone();
        Ok(())
    }

    fn step(&mut self, t: u64) -> Result<(), EngineError> {
        let k = self.job.k0.rows();
        let squares = self.x.dot(&self.x);
        self.totals.add_states(&squares);
        self.lose_beyond_limit(&squares, t);
        if !self.lost.contains(&false) {
            return Ok(());
        }

        let mut u = self.actor.act(t, &self.x);
        check_inputs(&u, self.seeds.len(), k).map_err(|error| self.fault(t, error))?;
        self.lose_beyond_limit(&u.dot(&u), t);
        if self.lost.contains(&true) {
            u.replace_where(&self.lost, &(&self.plants.k0 * &self.x + self.idle_inputs.draw(k)));
        }

        let z = self.x.above(&u);
        self.totals.add_costs(&self.plants, &self.x, &u, &z);
        let noise = self.noise.draw();
        self.advance(&u, &z, &noise);
        Ok(())
    }

    /// Ends the seeds whose squared norm is too large or not a number, and puts them back at the origin.
    fn lose_beyond_limit(&mut self, squares: &[f64], t: u64) {
        if squares.iter().fold(true, |all, &square| all & (square <= DIVERGED)) {
            return;
        }
        for (seed, &square) in squares.iter().enumerate() {
            if !self.lost[seed] && (square.is_nan() || square > DIVERGED) {
                self.lose(seed, t);
            }
        }
    }

    fn lose(&mut self, seed: usize, t: u64) {
        self.totals.hand_over(seed, &mut self.outcomes[seed]);
        self.outcomes[seed].diverge(self.job, t);
        self.lost[seed] = true;
        self.x.set(seed, &Matrix::zeros(self.job.k0.cols(), 1));
        self.actor.diverged(seed);
    }

    fn advance(&mut self, u: &Stack, z: &Stack, noise: &Stack) {
        let next = self.plants.next(z, noise);
        self.actor.observe(&self.x, u, &next);
        self.totals.add_transition(z, &next);
        self.x = next;
    }

    fn record(&mut self, t: u64) -> Result<(), EngineError> {
        let (k, d) = self.job.k0.shape();
        let report = self.actor.report();
        report.check(self.seeds.len(), d, k).map_err(|error| self.fault(t, error))?;
        if let Some(accounts) = &report.accounts {
            for (seed, outcome) in self.outcomes.iter_mut().enumerate() {
                outcome.warm_up_end = (t > accounts.warm_up).then_some(accounts.warm_up + 1);
                outcome.solves = accounts.solves[seed];
                outcome.unsolvable = accounts.unsolvable[seed];
                outcome.steps_off_k0 = accounts.steps_off_k0[seed];
            }
        }
        for seed in 0..self.seeds.len() {
            if !self.lost[seed] {
                self.record_seed(seed, t, &report);
                self.outcomes[seed].check_names(self.seeds[seed].index())?;
            }
        }
        Ok(())
    }

    fn record_seed(&mut self, seed: usize, t: u64, report: &Report) {
        let (plant, outcome) = (self.truths[seed], &mut self.outcomes[seed]);
        outcome.history.t = t + 1;
        outcome.history.state = self.x.get(seed);
        self.totals.hand_over(seed, outcome);
        let regret = outcome.regret_so_far(plant);
        if !(regret + self.totals.realized[seed]).is_finite() {
            return self.lose(seed, t + 1);
        }
        let told =
            |stack: &Option<Stack>| stack.as_ref().map(|stack| stack.get(seed)).filter(Matrix::is_finite);
        let gain = told(&report.gain);
        for quantity in &self.job.record {
            outcome.note(quantity.name(), quantity.measure(plant, gain.as_ref(), &self.x.get(seed)));
        }
        for (name, values) in &report.numbers {
            outcome.note(name, values[seed]);
        }
        let mut point =
            Point { regret, realized: self.totals.realized[seed], estimated_at: 0, estimate_error: f64::NAN };
        let estimated_at = report.accounts.as_ref().map_or(t, |accounts| accounts.estimated_at[seed]);
        if let Some(estimate) = told(&report.estimate).filter(|_| estimated_at > 0) {
            point.estimated_at = estimated_at;
            point.estimate_error = (estimate - plant.theta()).operator_norm();
        }
        outcome.points.push(point);
        if let Some(accounts) = report.accounts.as_ref().filter(|_| t == self.job.horizon()) {
            outcome.rounding = rounding_share(&accounts.gram.get(seed), outcome.history.moments.samples);
        }
    }

    fn fault(&self, t: u64, error: ActError) -> EngineError {
        EngineError::Act { seed: self.seeds[0].index(), t, error }
    }
}
