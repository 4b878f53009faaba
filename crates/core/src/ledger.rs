//! From the sums of a stretch to regret and to the learner's moments.

use crate::{Matrix, Moments, Plant};

/// Sums over a stretch of u = Kx + e. With y = (x, e), or y = x where nothing explores:
#[derive(Debug, Clone)]
pub struct StretchSums {
    /// Σyyᵀ.
    pub yy: Matrix,
    /// Σwyᵀ.
    pub wy: Matrix,
}

impl StretchSums {
    pub(crate) fn exploring(xx: &Matrix, wx: &Matrix, ex: &Matrix, ee: &Matrix, we: &Matrix) -> Self {
        let mut yy = xx.diagonal_with(ee);
        yy.set_block(xx.rows(), 0, ex);
        yy.set_block(0, xx.cols(), &ex.t());
        Self { yy, wy: wx.beside(we) }
    }

    /// The sums for the exploration `root`·e in place of e.
    pub fn shaped(&self, root: &Matrix) -> Self {
        let states = self.wy.rows();
        if self.yy.rows() == states {
            return self.clone();
        }
        let map = Matrix::identity(states).diagonal_with(root);
        Self { yy: map.sandwich(&self.yy), wy: self.wy.times_transpose(&map) }
    }

    /// Adds `steps` steps under `gain` to `moments`, and returns their cost Σ xᵀQx + uᵀRu + 2xᵀNu.
    pub fn add_to(&self, moments: &mut Moments, plant: &Plant, gain: &Matrix, steps: u64) -> f64 {
        let (d, width) = (plant.states(), self.yy.rows());
        // z = (x, u) = Gy, with G = [I 0; K I].
        let entry = |i: usize, j: usize| if i >= d && j < d { gain[(i - d, j)] } else { f64::from(i == j) };
        let lift = Matrix::from_fn(d + plant.inputs(), width, entry);
        let zz = lift.sandwich(&self.yy);
        // x⁺ = [A B]z + w.
        moments.next_z += &(plant.theta() * &zz + self.wy.times_transpose(&lift));
        moments.zz += &zz;
        moments.samples += steps;
        plant.joint_cost().dot(&zz)
    }

    /// Σ (u − K⋆x)ᵀM(u − K⋆x), with K − K⋆ formed before squaring.
    pub fn excess(&self, plant: &Plant, gain: &Matrix) -> f64 {
        let error = self.on_y(gain - plant.optimal_gain());
        (plant.curvature() * &error).dot(&(&error * &self.yy))
    }

    /// The map x ↦ Kx extended to y: [K I] where the stretch explores.
    fn on_y(&self, gain: Matrix) -> Matrix {
        if self.yy.rows() == gain.cols() { gain } else { gain.beside(&Matrix::identity(gain.rows())) }
    }
}

/// The cost and the excess of a stretch as weights on its Σyyᵀ. Once they are known, each look at a stretch that
/// is still running takes two inner products.
#[derive(Debug, Clone)]
pub struct Prices {
    /// For Σ xᵀQx + uᵀRu + 2xᵀNu.
    pub cost: Matrix,
    /// For Σ (u − K⋆x)ᵀM(u − K⋆x).
    pub excess: Matrix,
}

impl Prices {
    /// For u = Kx, or for u = Kx + `root`·e.
    pub fn new(plant: &Plant, gain: &Matrix, root: Option<&Matrix>) -> Self {
        let on_y = |on_x: Matrix| root.map_or_else(|| on_x.clone(), |root| on_x.beside(root));
        let input = on_y(gain.clone());
        let lift = Matrix::zeros(plant.states(), input.cols()).plus_diagonal(1.0).above(&input);
        let error = on_y(gain - plant.optimal_gain());
        Self {
            cost: lift.t() * (plant.joint_cost() * &lift),
            excess: error.t() * (plant.curvature() * &error),
        }
    }
}
