//! The environment x⁺ = Ax + Bu + w, with the cost xᵀQx + uᵀRu + 2xᵀNu.

use lqrbench_core::internal::ProcessNoise;
use lqrbench_core::{Matrix, Plant, Purpose, Seed, Stack};

use super::{Environment, Step};

/// One matrix of each seed's plant. It is stored once if they all play the same.
pub(super) fn stack_of(plants: &[&Plant], matrix: impl Fn(&Plant) -> Matrix) -> Stack {
    if plants.iter().all(|plant| std::ptr::eq(*plant, plants[0])) {
        return Stack::shared(&matrix(plants[0]));
    }
    Stack::of(&Vec::from_iter(plants.iter().map(|plant| matrix(plant))))
}

pub(crate) struct LinearPlants {
    /// The plants share their noise, so one stands for all.
    first: Plant,
    seeds: Vec<Seed>,
    start: Stack,
    /// Each seed's true dynamics, [A B].
    pub theta: Stack,
    /// [Q N; Nᵀ R].
    weights: Stack,
    process: ProcessNoise,
    /// The state that comes next.
    state: Stack,
    /// The rest of the last [`Step`].
    x: Stack,
    z: Stack,
    noise: Stack,
    costs: Vec<f64>,
}

impl LinearPlants {
    /// From each seed's plant.
    pub fn new(plants: &[&Plant], seeds: &[Seed]) -> Self {
        let first = plants[0];
        let start =
            Stack::from_fn(plants.len(), first.states(), 1, |seed, i, _| plants[seed].start()[(i, 0)]);
        Self {
            first: first.clone(),
            seeds: seeds.to_vec(),
            theta: stack_of(plants, |plant| plant.theta().clone()),
            weights: stack_of(plants, |plant| plant.joint_cost().clone()),
            process: ProcessNoise::new(first, seeds, Purpose::Process),
            state: start.clone(),
            start,
            x: Stack::zeros(0, 0, 0),
            z: Stack::zeros(0, 0, 0),
            noise: Stack::zeros(0, 0, 0),
            costs: Vec::new(),
        }
    }

    /// With every seed on the same plant.
    pub fn all_on(plant: &Plant, seeds: &[Seed]) -> Self {
        Self::new(&vec![plant; seeds.len()], seeds)
    }

    /// Applies the inputs, with a `disturbance` on top of the noise.
    pub fn advance(&mut self, u: &Stack, disturbance: Option<&Stack>) {
        self.z = self.state.above(u);
        self.noise = self.process.draw();
        if let Some(disturbance) = disturbance {
            self.noise = &self.noise + disturbance;
        }
        self.x = std::mem::replace(&mut self.state, &self.theta * &self.z + &self.noise);
    }

    /// The step that it last advanced by, under the inputs `u`. It has no costs.
    pub fn last_step<'a>(&'a self, u: &'a Stack) -> Step<'a> {
        let Self { x, z, noise, state: next, .. } = self;
        Step { x, u, z, noise, next, shown: x, next_shown: next, costs: &[] }
    }

    /// The same with its costs.
    pub fn priced<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        self.costs = self.weights.quadratic_forms(&self.z);
        Step { costs: &self.costs, ..self.last_step(u) }
    }
}

impl Environment for LinearPlants {
    fn state(&self) -> &Stack {
        &self.state
    }

    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        self.advance(u, None);
        self.priced(u)
    }

    fn restart(&mut self, purpose: Purpose) {
        self.process = ProcessNoise::new(&self.first, &self.seeds, purpose);
        self.state = self.start.clone();
    }

    fn rest(&mut self, place: usize) {
        self.state.set(place, &Matrix::zeros(self.first.states(), 1));
    }
}
