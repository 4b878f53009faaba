//! The environment that shows y = Cx + v, and charges yᵀQy + uᵀRu.

use lqrbench_core::{Matrix, Normals, Plant, Purpose, Seed, Stack};

use super::Outputs;
use crate::ground::{Environment, LinearPlants, Step};

pub(super) struct ObservedPlant {
    plants: LinearPlants,
    seeds: Vec<Seed>,
    /// C, and a root of V.
    sensor: Stack,
    noise_root: Stack,
    normals: Normals,
    /// [Q 0; 0 R].
    weights: Stack,
    /// The output that comes next.
    output: Stack,
    /// That of the last step, and its costs.
    shown: Stack,
    costs: Vec<f64>,
}

impl ObservedPlant {
    pub fn new(plant: &Plant, Outputs { c, v, q }: &Outputs, seeds: &[Seed]) -> Self {
        let mut this = Self {
            plants: LinearPlants::all_on(plant, seeds),
            seeds: seeds.to_vec(),
            sensor: Stack::shared(c),
            noise_root: Stack::shared(&v.covariance_root()),
            normals: Normals::new(seeds, Purpose::Measurement),
            weights: Stack::shared(&q.diagonal_with(plant.r())),
            output: Stack::zeros(0, 0, 0),
            shown: Stack::zeros(0, 0, 0),
            costs: Vec::new(),
        };
        this.measure();
        this
    }

    fn measure(&mut self) {
        let mut output = &self.noise_root * self.normals.draw(self.sensor.shape().0);
        output.add_product(&self.sensor, self.plants.state());
        self.shown = std::mem::replace(&mut self.output, output);
    }
}

impl Environment for ObservedPlant {
    fn state(&self) -> &Stack {
        self.plants.state()
    }

    fn observe(&self) -> &Stack {
        &self.output
    }

    fn step<'a>(&'a mut self, u: &'a Stack) -> Step<'a> {
        self.costs = self.weights.quadratic_forms(&self.output.above(u));
        self.plants.advance(u, None);
        self.measure();
        Step { shown: &self.shown, next_shown: &self.output, costs: &self.costs, ..self.plants.last_step(u) }
    }

    fn restart(&mut self, purpose: Purpose) {
        self.plants.restart(purpose);
        let own =
            if purpose == Purpose::Process { Purpose::Measurement } else { Purpose::PrimingMeasurement };
        self.normals = Normals::new(&self.seeds, own);
        self.measure();
    }

    fn rest(&mut self, place: usize) {
        self.plants.rest(place);
        self.output.set(place, &Matrix::zeros(self.sensor.shape().0, 1));
    }
}
