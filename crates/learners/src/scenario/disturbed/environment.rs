//! The environment x⁺ = Ax + Bu + w + dₜ. Priming meets no disturbance.

use std::f64::consts::TAU;
use std::sync::Arc;

use lqrbench_core::{Normals, Purpose, Seed, Stack};

use super::{Disturbed, Recording, Signal};
use crate::ground::{Environment, LinearPlants, Step};

pub(super) struct DisturbedPlant {
    scenario: Arc<Disturbed>,
    plants: LinearPlants,
    /// The steps of the run so far, or `None` while priming.
    played: Option<u64>,
    /// For a walk: its moves, and where each seed's has come to.
    moves: Normals,
    position: Stack,
}

impl DisturbedPlant {
    pub fn new(scenario: Arc<Disturbed>, seeds: &[Seed]) -> Self {
        Self {
            plants: LinearPlants::all_on(&scenario.plant, seeds),
            played: Some(0),
            moves: Normals::new(seeds, Purpose::Disturbance),
            position: Stack::zeros(seeds.len(), scenario.plant.states(), 1),
            scenario,
        }
    }

    /// dₜ for the next step, if there is one.
    fn next_disturbance(&mut self) -> Option<Stack> {
        let before = self.played?;
        self.played = Some(before + 1);
        let d = self.scenario.plant.states();
        Some(match self.scenario.disturbance.signal.as_ref()? {
            Signal::Sine { amplitude, period } => {
                Stack::shared(&((TAU * (before as f64 % period / period)).sin() * amplitude))
            }
            Signal::Constant { amplitude } => Stack::shared(amplitude),
            Signal::Walk { sigma } => {
                self.position = *sigma * self.moves.draw(d) + &self.position;
                self.position.clone()
            }
            Signal::Recorded(Recording { steps, .. }) if before < steps.rows() as u64 => {
                Stack::shared(&steps.block(before as usize, 0, 1, d).t())
            }
            Signal::Recorded(_) => return None,
        })
    }
}

impl Environment for DisturbedPlant {
    fn state(&self) -> &Stack {
        self.plants.state()
    }

    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        let disturbance = self.next_disturbance();
        self.plants.advance(u, disturbance.as_ref());
        self.plants.priced(u)
    }

    fn restart(&mut self, purpose: Purpose) {
        self.plants.restart(purpose);
        self.played = (purpose == Purpose::Process).then_some(0);
    }

    fn rest(&mut self, place: usize) {
        self.plants.rest(place);
    }
}
