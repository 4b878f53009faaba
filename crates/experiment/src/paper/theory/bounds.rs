//! The paper's bounds on the three parts of the cost: R₁ of the main loop, R₂ of failures and R₃ of the warm-up.

use super::Constants;
use crate::analysis::Run;

pub(super) struct Bounds {
    /// On R₁ − T·J⋆.
    pub main_loop: f64,
    /// On R₂, without its terms that vanish.
    pub failures: f64,
    /// On R₃.
    pub warm_up: f64,
}

impl Bounds {
    /// From the proofs of Theorems 1 and 2.
    pub fn new(Run { cell, plant, plant_design, .. }: Run<'_>, constants: &Constants) -> Self {
        let Constants { x_b, kappa, kappa0, eps0, c0, theta, mu0, .. } = *constants;
        let tau0 = constants.tau0 as f64;
        let horizon = cell.horizon as f64;
        let (_, alpha1) = plant.q().diagonal_with(plant.r()).eigenvalue_range();
        let cost_of_k0 = plant.cost(&plant_design.system.k0).unwrap_or(f64::NAN);
        // n_T, the index of the last phase. The bound counts phases as 2n_T, which takes at least two of them.
        let phases = (horizon / tau0).log(4.0).floor().max(1.0);
        let switching = 8.0 * alpha1 * kappa.powi(6) * x_b;
        let fitting = 6.0 * c0 * eps0 * eps0 * tau0;
        let failure = cost_of_k0 + 2.0 * alpha1 * kappa * kappa * x_b;
        let Some(mu0) = mu0 else {
            return Self {
                main_loop: phases * (fitting + switching),
                failures: failure,
                warm_up: tau0 * cost_of_k0,
            };
        };
        let mu = plant.nondegeneracy();
        let playing = 65.0 * cost_of_k0 * (mu0 / mu).powi(2).max(1.0) * tau0;
        let settling = 80.0 * alpha1 * plant.w().trace() * kappa0.powi(14) * (3.0 * horizon).ln().powi(2);
        Self {
            main_loop: phases * (fitting * (4.0 / mu).max(1.0) + switching),
            failures: failure / horizon,
            warm_up: (1.0 + theta * theta) * (playing + settling),
        }
    }
}
