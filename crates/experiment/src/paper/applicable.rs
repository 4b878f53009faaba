//! Which of the theorems speak of a plant.

use lqrbench_core::Plant;

use super::construction::{PAPER_C, c_of, is_construction};
use crate::model::PlantDesign;

/// A line or two for `lqrbench check`.
pub(crate) fn applicable_theorems(design: &PlantDesign, plant: &Plant) -> Vec<&'static str> {
    let mut lines = vec![if is_construction(design) && c_of(&design.system) != PAPER_C {
        "Theorem 3's construction with another c. Its bound is proved only for c = ¼"
    } else if is_construction(design) {
        "Theorem 3: with b's sign unknown, regret is at least of order √T"
    } else if plant.nondegeneracy() > 0.0 {
        "Theorem 1 if B is known, and Theorem 2 if A is known: polylogarithmic regret"
    } else {
        "Theorem 1 if B is known. Theorem 2 does not apply, as K⋆ is degenerate; see Theorem 3"
    }];
    if !plant.has_isotropic_noise() || plant.q().diagonal_with(plant.r()).cholesky().is_none() {
        lines.push("The paper assumes Q, R ≻ 0 and W = σ²I, which this plant does not have");
    }
    if !plant.law().is_gaussian() {
        lines.push("The paper assumes Gaussian noise. The closed-form slopes need only its covariance");
    }
    if design.system.lacks_k0 {
        lines.push("The paper's algorithms need a stabilizing gain, and none is given");
    }
    if plant.n().is_some() {
        lines.push("The paper's cost has no cross term. With B known, a change of input removes it");
    }
    lines
}
