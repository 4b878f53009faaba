//! The controller that knows every change, as a comparator and as the learner `optimal`.

use std::sync::Arc;

use lqrbench_core::{Matrix, Stack};

use super::Changing;
use super::foresight::Choice;
use crate::ground::{Comparator, Deviations, Regret, Step};
use crate::{BatchActor, Report};

/// Its terms at one step after another. They are worked out anew only when they differ.
pub(super) struct Foreseeing {
    scenario: Arc<Changing>,
    /// The plant in force and the entry of Pₜ₊₁ that the terms are for.
    made_for: Option<(u64, usize)>,
    /// Kₜ, [−Kₜ I], Mₜ and Pₜ₊₁.
    gain: Stack,
    deviation: Stack,
    curvature: Stack,
    next_cost_to_go: Stack,
    /// tr(Pₜ₊₁W).
    optimal_cost: f64,
}

impl Foreseeing {
    pub fn new(scenario: Arc<Changing>) -> Self {
        let [gain, deviation, curvature] = [(); 3].map(|()| Stack::zeros(0, 0, 0));
        let first = scenario.foresight.cost_to_go(scenario.foresight.entry(1));
        let next_cost_to_go = Stack::shared(&first);
        Self { scenario, made_for: None, gain, deviation, curvature, next_cost_to_go, optimal_cost: 0.0 }
    }

    fn move_to(&mut self, t: u64) {
        let Changing { plant, changes, foresight } = self.scenario.as_ref();
        let (since, entry) = (changes.in_force_since(t), foresight.entry(changes.phase(t) + 1));
        if self.made_for.replace((since, entry)) == Some((since, entry)) {
            return;
        }
        let next = foresight.cost_to_go(entry);
        let Choice { gain, curvature, .. } = Choice::new(plant, &self.scenario.theta(t), &next)
            .expect("the recursion has made this choice, or one that is the same to rounding");
        self.gain = Stack::shared(&gain);
        self.deviation = Stack::shared(&(-gain).beside(&Matrix::identity(plant.inputs())));
        self.curvature = Stack::shared(&curvature);
        self.next_cost_to_go = Stack::shared(&next);
        self.optimal_cost = next.dot(plant.w());
    }
}

impl BatchActor for Foreseeing {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        self.move_to(t);
        &self.gain * x
    }

    fn report(&mut self) -> Report {
        Report::default().with_gain(self.gain.clone())
    }
}

pub(super) struct AgainstForesight {
    best: Foreseeing,
    played: u64,
    deviations: Deviations,
    /// x₁ᵀP₁x₁.
    start_height: f64,
}

impl AgainstForesight {
    pub fn new(scenario: Arc<Changing>, seeds: usize) -> Self {
        let start = Stack::shared(scenario.plant.start());
        let best = Foreseeing::new(scenario);
        let start_height = best.next_cost_to_go.quadratic_forms(&start)[0];
        Self { best, played: 0, deviations: Deviations::new(seeds), start_height }
    }
}

impl Comparator for AgainstForesight {
    fn add(&mut self, step: &Step<'_>) {
        self.played += 1;
        self.best.move_to(self.played);
        let Foreseeing { deviation, curvature, optimal_cost, .. } = &self.best;
        self.deviations.add(&(deviation * step.z), curvature, step.costs, std::iter::repeat(*optimal_cost));
    }

    fn regrets(&self, states: &Stack) -> Vec<Regret> {
        let heights = self.best.next_cost_to_go.quadratic_forms(states);
        self.deviations.regrets(|place, excess| excess + self.start_height - heights[place])
    }
}
