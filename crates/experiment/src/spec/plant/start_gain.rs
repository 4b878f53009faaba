//! K0: the one that a table gives, checked, or else a default.

use lqrbench_core::internal::matrix_problem;
use lqrbench_core::{Matrix, Plant, PlantError, Riccati};
use lqrbench_learners::internal::{ScenarioSpec, canonical};

use super::PlantTable;
use crate::error::Result;
use crate::spec::field::Field;
use crate::spec::matrix::Shape;

impl PlantTable<'_> {
    /// `None` if learners get no stabilizing gain.
    pub(super) fn start_gain(&mut self, plant: &Plant) -> Result<Option<Matrix>> {
        if self.table.get("K0").and_then(Field::as_text).is_some_and(|word| canonical(word.trim()) == "none")
        {
            self.notes.push("Learners get no stabilizing gain, and start from u = 0.".to_owned());
            return Ok(None);
        }
        if let Some(ScenarioSpec::Outputs(outputs)) = self.scenario.clone() {
            return self.gain_on_outputs(plant, &outputs.c);
        }
        Ok(Some(match self.matrix("K0", Shape::new(Some(plant.inputs()), Some(plant.states())))? {
            Some(k0) => self.checked_gain(plant, k0)?,
            None => self.default_gain(plant),
        }))
    }

    fn checked_gain(&self, plant: &Plant, k0: Matrix) -> Result<Matrix> {
        let problem = match plant.cost(&k0) {
            Ok(_) => return Ok(k0),
            Err(PlantError::Unstable(unstable)) if plant.cost(&-k0.clone()).is_ok() => {
                format!(
                    "does not stabilize the plant ({unstable}), but −K0 does; flip its sign, as here u = Kx"
                )
            }
            Err(PlantError::Unstable(unstable)) => {
                format!("does not stabilize the plant: {unstable}; give a gain for u = Kx, or leave `K0` out")
            }
            Err(PlantError::Matrix(error)) => matrix_problem(&error),
            Err(other) => format!("has no cost: {other}"),
        };
        Err(self.fault("K0", problem))
    }

    fn default_gain(&mut self, plant: &Plant) -> Matrix {
        let zero = Matrix::zeros(plant.inputs(), plant.states());
        let dear_inputs = 10.0 * plant.curvature();
        let detuned =
            Riccati::new(plant.a(), plant.b(), plant.q(), &dear_inputs).with_optional_cross(plant.n());
        let (gain, reason) = if plant.cost(&zero).is_ok() {
            (zero, "A is stable, so it is zero")
        } else if let Ok(solution) = detuned.solve() {
            (
                solution.k,
                "A is not stable, so it is a detuned LQR gain of the true plant, with 10(R + BᵀPB) for R",
            )
        } else {
            (plant.optimal_gain().clone(), "no detuned gain could be found, so it is K⋆")
        };
        self.notes.push(format!("K0 was not given: {reason}."));
        gain
    }

    /// A gain for u = K0·y. The catalogue's is for the state, and is not taken.
    fn gain_on_outputs(&mut self, plant: &Plant, c: &Matrix) -> Result<Option<Matrix>> {
        let (k, p) = (plant.inputs(), c.rows());
        if self.own("K0") {
            let k0 = self.required("K0", Shape::new(Some(k), Some(p)))?;
            if k0.shape() != (k, p) {
                let (rows, cols) = k0.shape();
                return Err(self.fault(
                    "K0",
                    format!("is {rows} × {cols}; with outputs u = K0·y, so give a {k} × {p} matrix"),
                ));
            }
            return self.checked_gain(plant, &k0 * c).map(|_| Some(k0));
        }
        let nearest = (c * c.t()).solve(&(c * plant.optimal_gain().t())).map(|gain| gain.t());
        let candidates = [
            (Some(Matrix::zeros(k, p)), "A is stable, so it is zero"),
            (nearest, "A is not stable, so it is the gain on y that is nearest to K⋆"),
        ];
        let stabilizing = |(gain, reason): (Option<Matrix>, _)| {
            Some((Some(gain.filter(|gain| plant.cost(&(gain * c)).is_ok())?), reason))
        };
        let (gain, reason) = candidates.into_iter().find_map(stabilizing).unwrap_or((
            None,
            "A is not stable, and no gain on y was found that stabilizes it, so learners start from u = 0",
        ));
        self.notes.push(format!("K0 was not given: {reason}."));
        Ok(gain)
    }
}
