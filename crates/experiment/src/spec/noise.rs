//! The key `noise` of a plant: the law of the process noise.

use lqrbench_core::internal::Law;

use super::field::Field;
use super::limits;
use super::matrix::{self, Shape};
use crate::error::Result;

/// With fewer degrees of freedom, the generator's 40 bits would miss more than 0.5% of the variance.
const LEAST_DOF: f64 = 2.5;
const MOST_DOF: f64 = 1e9;

/// A word, or a table with `law` and that law's number.
pub(super) fn read(field: &Field<'_>, states: usize) -> Result<Law> {
    let table = field.is_table().then(|| field.table()).transpose()?;
    let word = match &table {
        Some(table) => table.require("law", "`{ law = \"student-t\", dof = 5 }`")?,
        None => field,
    };
    let name = word.word(["gaussian", "uniform", "laplace", "sign", "student-t", "mixture"])?;
    let number = |key: &str, example: &str| {
        let example = format!("`noise = {{ law = \"{name}\", {key} = {example} }}`");
        match table.clone() {
            Some(table) => table.only(&["law", key])?.require(key, &example).cloned(),
            None => Err(field.fault(format!("needs `{key}`; give it as in {example}"))),
        }
    };
    let law = match name {
        "student-t" => {
            let wanted =
                format!("a number from {LEAST_DOF} to {MOST_DOF:e}, for a variance that samples can show");
            let dof = number("dof", "5")?.number(&wanted, |dof| (LEAST_DOF..=MOST_DOF).contains(&dof))?;
            return Ok(Law::StudentT { dof });
        }
        "mixture" => {
            let field = number("shift", "[0.5, 0.5]")?;
            let shift = matrix::read(&field, "shift", Shape::new(Some(states), Some(1)))?;
            let shift = if shift.rows() == 1 { shift.t() } else { shift };
            if shift.shape() != (states, 1) || shift.norm() > limits::SCALE {
                return Err(field.expected(&format!(
                    "{states} numbers, one for each state, each below {:e}",
                    limits::SCALE
                )));
            }
            return Ok(Law::Mixture { shift });
        }
        "uniform" => Law::Uniform,
        "laplace" => Law::Laplace,
        "sign" => Law::Sign,
        _ => Law::Gaussian,
    };
    table.map(|table| table.only(&["law"])).transpose()?;
    Ok(law)
}

/// A sentence for the report.
pub(super) fn note(law: &Law) -> Option<String> {
    let name = match law {
        Law::Gaussian => return None,
        Law::Uniform => "uniform".to_owned(),
        Law::Laplace => "Laplace".to_owned(),
        Law::Sign => "±1, scaled".to_owned(),
        Law::StudentT { dof } => format!("Student's t with {dof} degrees of freedom"),
        Law::Mixture { shift } => format!("Gaussian, shifted by ±{:?}", shift.as_slice()),
    };
    Some(format!("The noise is {name}."))
}

pub(super) fn warning(law: &Law) -> Option<String> {
    matches!(law, Law::StudentT { dof } if *dof <= 4.0).then(|| {
        "with at most 4 degrees of freedom a step's cost has no variance, so intervals for means can be far too \
         narrow. Read the medians."
            .to_owned()
    })
}
