//! One seed again, with every step kept.
//!
//! A seed that blows up magnifies rounding, so its learner must do the very arithmetic of the run. The loop does, in
//! any batch, so a run that took the loop is repeated in a batch of one. A run that took the kernel is first made there
//! as before, and the loop then plays the plans that it made.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use lqrbench_core::{Matrix, Plant, Stack};

use super::script::Player;
use super::{Arm, EngineError, Job, Observer, Outcome, Point, Stage};
use crate::ground::Step;
use crate::{BatchActor, Recipe, Report};

/// Every step of one seed. Each list has its vectors or matrices one after another, row by row.
#[derive(Debug, Clone, Default)]
pub struct SeedPath {
    /// The numbers of states and of inputs, d and k.
    pub size: (usize, usize),
    /// The entries of what the learner is shown, which a gain has as its columns.
    pub shown: usize,
    /// The state xₜ of each step, and then the state after the last step.
    pub states: Vec<f64>,
    /// The outputs yₜ of each step. It is empty if the learner is shown the state.
    pub outputs: Vec<f64>,
    /// The input uₜ of each step.
    pub inputs: Vec<f64>,
    /// The process noise wₜ of each step, with any disturbance.
    pub noise: Vec<f64>,
    /// The gain of step t, which is NaN if the learner reports none.
    pub gains: Vec<f64>,
    /// The spectral radius of the true loop under that gain.
    pub radii: Vec<f64>,
    /// The regret after t steps.
    pub regrets: Vec<f64>,
    /// Why there are no more steps.
    pub ending: Ending,
}

/// What ends a [`SeedPath`].
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Ending {
    /// The run ends there.
    #[default]
    Horizon,
    /// No more steps were asked for.
    Limit,
    /// The run leapt from there, and so has no single steps.
    Leap,
    /// The state or the next input is too large to simulate.
    Diverged,
    /// The learner failed, with this cause.
    Failed(String),
}

impl SeedPath {
    /// How many steps it has.
    pub fn steps(&self) -> usize {
        self.regrets.len()
    }

    /// The numbers that each step takes, on a plant of this size that shows so many outputs, if any.
    pub fn numbers_per_step(states: usize, inputs: usize, outputs: Option<usize>) -> usize {
        2 * states + inputs + outputs.unwrap_or(0) + inputs * outputs.unwrap_or(states) + 2
    }

    /// With room for so many steps, since a list that grows needs its old memory beside the new.
    fn at_start(plant: &Plant, shown: usize, has_outputs: bool, steps: usize) -> Self {
        let (d, k) = plant.b().shape();
        let room = |numbers_per_step: usize| Vec::with_capacity((steps + 1) * numbers_per_step);
        let mut states = room(d);
        states.extend_from_slice(plant.start().as_slice());
        Self {
            size: (d, k),
            shown,
            states,
            outputs: room(if has_outputs { shown } else { 0 }),
            inputs: room(k),
            noise: room(d),
            gains: room(k * shown),
            radii: room(1),
            regrets: room(1),
            ending: Ending::default(),
        }
    }

    /// `closed_loop` takes a step and its gain.
    fn measure_radii(&mut self, closed_loop: impl Fn(u64, &Matrix) -> Matrix) {
        let (k, shown) = (self.size.1, self.shown);
        let (mut held, mut radius) = (Matrix::default(), f64::NAN);
        for (t, gain) in (1..).zip(self.gains.chunks(k * shown)) {
            let closed_loop = closed_loop(t, &Matrix::from_fn(k, shown, |i, j| gain[i * shown + j]));
            if closed_loop != held {
                radius = closed_loop.spectral_radius();
                held = closed_loop;
            }
            self.radii.push(radius);
        }
    }
}

impl Ending {
    /// `None` if the seed came through.
    fn mishap_of(outcome: &Outcome) -> Option<Self> {
        outcome.diverged_at.map(|_| outcome.failure.clone().map_or(Self::Diverged, Self::Failed))
    }
}

impl Job {
    /// At most so many steps of this seed. `watch` can stop it.
    pub fn replay(
        mut self,
        seed: u64,
        most_steps: u64,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<SeedPath, EngineError> {
        let plant = self.arm(seed).plant.clone();
        let mut steps = most_steps.min(self.horizon());
        let mut ending = if steps == self.horizon() { Ending::Horizon } else { Ending::Limit };
        self.record.clear();
        if !self.takes_loop() {
            // A checkpoint cuts a leap short, so the run must keep its own.
            self.checkpoints.truncate(self.checkpoints.partition_point(|&t| t < steps) + 1);
            self.scripted_steps = steps;
            let outcome = self.run(seed..seed + 1, &mut watch)?.swap_remove(0);
            let early_end = match outcome.before_leaping {
                Some(played) => Some((played, Ending::Leap)),
                None => Ending::mishap_of(&outcome).map(|mishap| (outcome.history.t - 1, mishap)),
            };
            if let Some(end) = early_end.filter(|(played, _)| *played <= steps) {
                (steps, ending) = end;
            }
            self.arms =
                vec![Arm { plant: plant.clone(), recipe: Recipe::cloning(Player::new(outcome.script)) }];
            self.priming = None;
        }

        self.checkpoints = if steps == 0 { Vec::new() } else { vec![steps] };
        let has_outputs = self.scenario.as_ref().is_some_and(|scenario| scenario.hides_state());
        let path = SeedPath::at_start(&plant, self.k0.cols(), has_outputs, steps as usize);
        let path = Rc::new(RefCell::new(path));
        let recorder =
            || -> Vec<Box<dyn Observer>> { vec![Box::new(Recorder { path: Rc::clone(&path), has_outputs })] };
        let outcomes =
            self.run_on(seed..seed + 1, |stage, _| Stage { observers: recorder(), ..stage }, watch)?;

        let mut path = path.take();
        let played = path.inputs.len() / plant.inputs();
        path.regrets.resize(played, f64::INFINITY);
        path.gains.resize(played * plant.inputs() * path.shown, f64::NAN);
        path.measure_radii(|t, gain| match &self.scenario {
            Some(scenario) => scenario.closed_loop(t, gain),
            None => plant.closed_loop(gain),
        });
        path.ending = Ending::mishap_of(&outcomes[0]).unwrap_or(ending);
        Ok(path)
    }
}

/// Adds each step to a path.
struct Recorder {
    path: Rc<RefCell<SeedPath>>,
    has_outputs: bool,
}

impl Observer for Recorder {
    fn measures_every_step(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step<'_>, _: &dyn BatchActor) {
        let path = &mut *self.path.borrow_mut();
        for (list, stack) in
            [(&mut path.states, step.next), (&mut path.inputs, step.u), (&mut path.noise, step.noise)]
        {
            list.extend_from_slice(stack.get(0).as_slice());
        }
        if self.has_outputs {
            path.outputs.extend_from_slice(step.shown.get(0).as_slice());
        }
    }

    fn measure(&mut self, _: u64, _: &Stack, report: &Report) {
        let path = &mut *self.path.borrow_mut();
        match &report.gain {
            Some(gain) => path.gains.extend_from_slice(gain.get(0).as_slice()),
            None => path.gains.extend(std::iter::repeat_n(f64::NAN, path.size.1 * path.shown)),
        }
    }

    fn checkpoint(&self, _: usize, point: &mut Point, outcome: &mut Outcome) {
        self.path.borrow_mut().regrets.push(point.regret);
        // The outcome would otherwise keep more of each step than the path does.
        outcome.points.clear();
        outcome.records.clear();
    }
}
