//! The true plants of a batch of seeds, as stacks.

use lqrbench_core::internal::joint_weights;
use lqrbench_core::{Matrix, Plant, Stack};

/// With z = (x, u) throughout.
pub(super) struct Plants {
    pub start: Stack,
    pub k0: Stack,
    /// J⋆.
    pub optimal_costs: Vec<f64>,
    theta: Stack,
    /// [Q N; Nᵀ R].
    weights: Stack,
    /// [−K⋆ I], which gives u − K⋆x, and M.
    deviation: Stack,
    curvature: Stack,
}

impl Plants {
    /// From each seed's plant.
    pub fn new(plants: &[&Plant], k0: &Matrix) -> Self {
        let are_one = plants.iter().all(|plant| std::ptr::eq(*plant, plants[0]));
        let stack = |of: fn(&Plant) -> Matrix| {
            if are_one {
                return Stack::shared(&of(plants[0]));
            }
            let matrices: Vec<Matrix> = plants.iter().map(|plant| of(plant)).collect();
            Stack::from_fn(plants.len(), matrices[0].rows(), matrices[0].cols(), |seed, i, j| {
                matrices[seed][(i, j)]
            })
        };
        Self {
            start: Stack::from_fn(plants.len(), k0.cols(), 1, |seed, i, _| plants[seed].start()[(i, 0)]),
            k0: Stack::shared(k0),
            optimal_costs: plants.iter().map(|plant| plant.optimal_cost()).collect(),
            theta: stack(|plant| plant.theta().clone()),
            weights: stack(|plant| joint_weights(plant.q(), plant.r(), plant.n())),
            deviation: stack(|plant| {
                (-plant.optimal_gain().clone()).beside(&Matrix::identity(plant.inputs()))
            }),
            curvature: stack(|plant| plant.curvature().clone()),
        }
    }

    /// x⁺ = Θz + w.
    pub fn next(&self, z: &Stack, noise: &Stack) -> Stack {
        &self.theta * z + noise
    }

    /// xᵀQx + uᵀRu + 2xᵀNu.
    pub fn costs(&self, z: &Stack) -> Vec<f64> {
        z.dot(&(&self.weights * z))
    }

    /// (u − K⋆x)ᵀM(u − K⋆x).
    pub fn excesses(&self, z: &Stack) -> Vec<f64> {
        let deviation = &self.deviation * z;
        deviation.dot(&(&self.curvature * &deviation))
    }
}
