//! The loop that defines a run. The step kernel and leaps are faster ways to its result.

use std::ops::ControlFlow;

use lqrbench_core::{Normals, Purpose, Seed, Stack};

use super::watcher::Watcher;
use super::{DIVERGED, EngineError, Job, Outcome, Point, Priming, Stage};
use crate::ground::Regret;
use crate::report::check_inputs;
use crate::{ActError, BatchActor, Failure, Report};

pub(super) struct Run<'a> {
    job: &'a Job,
    seeds: &'a [Seed],
    stage: Stage<'a>,
    learner: Box<dyn BatchActor>,
    k0: Stack,
    /// What diverged seeds add to K0x, so that the learner's sums for them stay regular.
    idle_inputs: Normals,
    /// The transitions so far, with those of priming.
    samples: u64,
    /// For each seed, whether it has diverged, and its largest ‖x‖².
    lost: Vec<bool>,
    peaks: Vec<f64>,
    /// The seeds that have not diverged.
    alive: usize,
    outcomes: Vec<Outcome>,
}

impl<'a> Run<'a> {
    pub fn new(job: &'a Job, seeds: &'a [Seed], stage: Stage<'a>, learner: Box<dyn BatchActor>) -> Self {
        Self {
            job,
            seeds,
            stage,
            learner,
            k0: Stack::shared(&job.k0),
            idle_inputs: Normals::new(seeds, Purpose::Leap),
            samples: 0,
            lost: vec![false; seeds.len()],
            peaks: vec![0.0; seeds.len()],
            alive: seeds.len(),
            outcomes: seeds.iter().map(|_| Outcome::new(job)).collect(),
        }
    }

    pub fn play(mut self, watcher: &mut Watcher<'_>) -> Result<Vec<Outcome>, EngineError> {
        if let Some(priming) = self.job.priming {
            self.prime(priming, watcher)?;
        }
        self.stage.environment.restart(Purpose::Process);
        let measures_every_step = self.stage.observers.iter().any(|observer| observer.measures_every_step());
        let mut played = 0;
        for &checkpoint in &self.job.checkpoints {
            while played < checkpoint && self.alive > 0 {
                played += 1;
                self.step(played)?;
                if measures_every_step && played < checkpoint && self.alive > 0 {
                    self.checkpoint(played)?;
                }
                watcher.stepped(|| played as f64 / self.job.horizon() as f64)?;
            }
            self.checkpoint(played)?;
            if self.alive == 0 {
                break;
            }
        }
        Ok(self.outcomes)
    }

    fn prime(&mut self, priming: Priming, watcher: &mut Watcher<'_>) -> Result<(), EngineError> {
        let Stage { environment, observers, .. } = &mut self.stage;
        let mut exploration = Normals::new(self.seeds, Purpose::PrimingExploration);
        environment.restart(Purpose::PrimingProcess);
        for _ in 0..priming.steps {
            let u = &self.k0 * environment.observe() + priming.noise * exploration.draw(self.job.k0.rows());
            let step = environment.step(&u);
            self.learner.observe(step.shown, step.u, step.next_shown);
            observers.iter_mut().for_each(|observer| observer.primed(&step));
            watcher.stepped(|| 0.0)?;
        }
        self.samples = priming.steps;
        self.check_learner(0, Ok(())).map(drop)
    }

    fn step(&mut self, t: u64) -> Result<(), EngineError> {
        let x = self.stage.environment.state();
        let squares = x.dot(x);
        self.peaks
            .iter_mut()
            .zip(&squares)
            .for_each(|(peak, &square)| *peak = if square > *peak { square } else { *peak });
        self.lose_beyond_limit(&squares, t);
        if self.alive == 0 {
            return Ok(());
        }

        let inputs = self.job.k0.rows();
        let mut u = self.learner.act(t, self.stage.environment.observe());
        if self.check_learner(t, check_inputs(&u, self.seeds.len(), inputs))?.is_break() {
            return Ok(());
        }
        self.lose_beyond_limit(&u.dot(&u), t);
        if self.alive == 0 {
            return Ok(());
        }
        if self.alive < self.seeds.len() {
            let idle = &self.k0 * self.stage.environment.observe() + self.idle_inputs.draw(inputs);
            u.replace_where(&self.lost, &idle);
        }

        let Stage { environment, comparator, observers } = &mut self.stage;
        let step = environment.step(&u);
        comparator.add(&step);
        observers.iter_mut().for_each(|observer| observer.step(&step, self.learner.as_ref()));
        self.learner.observe(step.shown, step.u, step.next_shown);
        self.samples += 1;
        Ok(())
    }

    /// Ends the run if the learner has failed, or else if what it handed over is not `sound`. A seed that may fail alone
    /// ends instead, and this breaks if that leaves none.
    fn check_learner(&mut self, t: u64, sound: Result<(), ActError>) -> Result<ControlFlow<()>, EngineError> {
        let seeds = self.seeds;
        let fault = |place: usize, error| EngineError::Act { seed: seeds[place].index(), t, error };
        while let Some(Failure { place, cause }) = self.learner.failure() {
            let place = if place < seeds.len() { place } else { 0 };
            let is_its_own = seeds.len() == 1 || self.learner.keeps_seeds_apart();
            if !(is_its_own && self.job.arms[0].recipe.excuses(&cause)) {
                return Err(fault(place, ActError::Failed(cause)));
            }
            if !self.lost[place] {
                self.outcomes[place].failure = Some(cause);
                self.lose(place, t);
            }
            if self.alive == 0 {
                return Ok(ControlFlow::Break(()));
            }
        }
        sound.map(ControlFlow::Continue).map_err(|error| fault(0, error))
    }

    /// Ends the seeds whose squared norm is too large or not a number.
    fn lose_beyond_limit(&mut self, squares: &[f64], t: u64) {
        if squares.iter().fold(true, |all, &square| all & (square <= DIVERGED)) {
            return;
        }
        for (place, &square) in squares.iter().enumerate() {
            if !self.lost[place] && (square.is_nan() || square > DIVERGED) {
                self.lose(place, t);
            }
        }
    }

    fn lose(&mut self, place: usize, t: u64) {
        self.total(place, self.stage.comparator.regrets(self.stage.environment.state())[place]);
        self.outcomes[place].diverge(self.job, t);
        self.lost[place] = true;
        self.alive -= 1;
        self.stage.environment.rest(place);
        self.learner.diverged(place);
    }

    /// Brings a seed's outcome up to date.
    fn total(&mut self, place: usize, regret: Regret) {
        let outcome = &mut self.outcomes[place];
        outcome.excess = regret.excess;
        outcome.excess_after_warm_up = regret.excess;
        outcome.peak = self.peaks[place];
        outcome.history.moments.samples = self.samples;
        self.stage.observers.iter().for_each(|observer| observer.total(place, outcome));
    }

    fn checkpoint(&mut self, played: u64) -> Result<(), EngineError> {
        let (inputs, states) = self.job.k0.shape();
        let report = self.learner.report();
        if self.check_learner(played, report.check(self.seeds.len(), states, inputs))?.is_break() {
            return Ok(());
        }
        let Stage { environment, comparator, observers } = &mut self.stage;
        observers.iter_mut().for_each(|observer| observer.measure(played, environment.state(), &report));
        for (place, regret) in comparator.regrets(environment.state()).into_iter().enumerate() {
            if let Some(account) = report.account(place) {
                self.outcomes[place].account = account;
            }
            if !self.lost[place] {
                self.checkpoint_of(place, played, regret, &report)?;
            }
        }
        Ok(())
    }

    fn checkpoint_of(
        &mut self,
        place: usize,
        played: u64,
        regret: Regret,
        report: &Report,
    ) -> Result<(), EngineError> {
        let history = &mut self.outcomes[place].history;
        history.t = played + 1;
        history.state = self.stage.environment.state().get(place);
        self.total(place, regret);
        let Regret { estimate, realized, .. } = regret;
        if !(estimate + realized).is_finite() {
            self.lose(place, played + 1);
            return Ok(());
        }
        let (outcome, mut point) = (&mut self.outcomes[place], Point::new(estimate, realized));
        for observer in &self.stage.observers {
            observer.checkpoint(place, &mut point, outcome);
        }
        let numbers = report.numbers.iter().map(|(name, values)| (name, values[place]));
        let seed = self.seeds[place].index();
        outcome.add_point(point, numbers).map_err(|error| EngineError::Act { seed, t: played + 1, error })
    }
}
