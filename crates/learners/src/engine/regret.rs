//! The comparator of the paper: the optimal gain K⋆, which pays J⋆ a step.

use lqrbench_core::{Matrix, Plant, Stack};

use super::linear::stack_of;
use super::{Comparator, Regret, Step};

/// `excess` + x₁ᵀPx₁ − xᵀPx at the state x, where `excess` is Σ(u − K⋆x)ᵀM(u − K⋆x).
pub(super) fn regret_at(plant: &Plant, excess: f64, state: &Matrix) -> f64 {
    let potential = |x: &Matrix| {
        let rows = plant.cost_to_go().as_slice().chunks_exact(x.rows());
        let times_x = |row: &[f64]| row.iter().zip(x.as_slice()).map(|(p, x)| p * x).sum::<f64>();
        rows.zip(x.as_slice()).map(|(row, x)| x * times_x(row)).sum::<f64>()
    };
    excess + potential(plant.start()) - potential(state)
}

pub(super) struct OptimalGain<'a> {
    plants: Vec<&'a Plant>,
    /// J⋆.
    optimal_costs: Vec<f64>,
    /// [−K⋆ I], which takes (x, u) to u − K⋆x.
    deviation: Stack,
    /// M.
    curvature: Stack,
    /// Σ(cₜ − J⋆).
    realized: Vec<f64>,
    /// Σ(u − K⋆x)ᵀM(u − K⋆x).
    excesses: Vec<f64>,
}

impl<'a> OptimalGain<'a> {
    /// From each seed's plant.
    pub fn new(plants: &[&'a Plant]) -> Self {
        Self {
            plants: plants.to_vec(),
            optimal_costs: plants.iter().map(|plant| plant.optimal_cost()).collect(),
            deviation: stack_of(plants, |plant| {
                (-plant.optimal_gain().clone()).beside(&Matrix::identity(plant.inputs()))
            }),
            curvature: stack_of(plants, |plant| plant.curvature().clone()),
            realized: vec![0.0; plants.len()],
            excesses: vec![0.0; plants.len()],
        }
    }
}

impl Comparator for OptimalGain<'_> {
    fn add(&mut self, step: &Step<'_>) {
        for ((sum, cost), optimal) in self.realized.iter_mut().zip(step.costs).zip(&self.optimal_costs) {
            *sum += cost - optimal;
        }
        let deviation = &self.deviation * step.z;
        for (sum, excess) in self.excesses.iter_mut().zip(deviation.dot(&(&self.curvature * &deviation))) {
            *sum += excess;
        }
    }

    fn regret(&self, place: usize, state: &Matrix) -> Regret {
        let excess = self.excesses[place];
        Regret {
            estimate: regret_at(self.plants[place], excess, state),
            realized: self.realized[place],
            excess,
        }
    }
}
