//! The environment x⁺ = Aₜx + Bₜu + w. Priming meets the first plant.

use std::sync::Arc;

use lqrbench_core::{Purpose, Seed, Stack};

use super::Changing;
use crate::ground::{Environment, LinearPlants, Step};

pub(super) struct ChangingPlant {
    scenario: Arc<Changing>,
    plants: LinearPlants,
    /// The steps of the run so far, or `None` while priming.
    played: Option<u64>,
    /// Which plant `plants` holds.
    in_force_since: u64,
}

impl ChangingPlant {
    pub fn new(scenario: Arc<Changing>, seeds: &[Seed]) -> Self {
        let plants = LinearPlants::all_on(&scenario.plant, seeds);
        Self { scenario, plants, played: Some(0), in_force_since: 1 }
    }
}

impl Environment for ChangingPlant {
    fn state(&self) -> &Stack {
        self.plants.state()
    }

    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        self.played = self.played.map(|played| played + 1);
        let t = self.played.unwrap_or(1);
        let since = self.scenario.changes.in_force_since(t);
        if since != self.in_force_since {
            self.in_force_since = since;
            self.plants.theta = Stack::shared(&self.scenario.theta(t));
        }
        self.plants.step(u)
    }

    fn restart(&mut self, purpose: Purpose) {
        self.plants.restart(purpose);
        self.played = (purpose == Purpose::Process).then_some(0);
    }

    fn rest(&mut self, place: usize) {
        self.plants.rest(place);
    }
}
