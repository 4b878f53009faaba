//! The keys `C` and `V`.

use lqrbench_core::Matrix;
use lqrbench_core::internal::{matrix_problem, semidefinite_within_rounding, weights};

use crate::error::Result;
use crate::input::Array;
use crate::spec::field::TomlTable;
use crate::spec::limits;
use crate::spec::matrix::{self, Shape};
use crate::spec::plant_file::how_to_ignore;

/// y = Cx + v, where v has the covariance V.
pub(in crate::spec) struct Sensor {
    pub c: Matrix,
    pub v: Matrix,
}

/// For a plant with d states, whose file may give V. `None` if learners see the state itself: without the keys, or with C = I and V = 0.
pub(in crate::spec) fn read(
    table: &TomlTable<'_>,
    v_of_file: Option<&Array>,
    d: usize,
) -> Result<Option<Sensor>> {
    let c = match table.get("C") {
        None => Matrix::identity(d),
        Some(field) => {
            let c = matrix::read(field, "C", Shape::new(None, Some(d)))?;
            if c.cols() != d {
                let (rows, cols) = c.shape();
                let problem = format!(
                    "is {rows} × {cols}; give a row for each output, with a column for each of the {d} states"
                );
                return Err(field.fault(problem));
            }
            if !(limits::SCALE.recip()..=limits::SCALE).contains(&c.norm()) {
                return Err(field.expected("a matrix whose size is from 1e-30 to 1e30"));
            }
            c
        }
    };
    let p = c.rows();
    let shape = Shape::square(Some(p));
    let v = match (table.get("V"), table.get("file").zip(v_of_file)) {
        (Some(field), _) => {
            covariance(matrix::read(field, "V", shape)?, p).map_err(|problem| field.fault(problem))?
        }
        (None, Some((file, array))) => covariance(shape.fit(array), p).map_err(|problem| {
            let otherwise = how_to_ignore(table, &["V"]);
            file.fault(format!("has a `V` that {problem}. If it is not the measurement noise, {otherwise}"))
        })?,
        (None, None) => Matrix::zeros(p, p),
    };
    let is_state = c == Matrix::identity(d) && v.norm() == 0.0;
    Ok((!is_state).then_some(Sensor { c, v }))
}

/// V for p outputs, or what is wrong with it.
fn covariance(v: Matrix, p: usize) -> std::result::Result<Matrix, String> {
    if v.shape() != (p, p) || v.norm().sqrt() > limits::SCALE {
        return Err(format!(
            "does not fit; give a variance up to 1e60, or a {p} × {p} covariance, as there are {p} outputs"
        ));
    }
    let v = semidefinite_within_rounding(&v).unwrap_or(v);
    weights("V", &v).map_err(|error| matrix_problem(&error))?;
    Ok(v.symmetrized())
}
