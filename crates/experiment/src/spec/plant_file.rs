//! A plant's `file`: which of its variables are taken, and which look as if they should have been.
//!
//! Nothing is guessed. `S` is also the name of a Riccati solution, and `E` that of a disturbance matrix.

use itertools::Itertools;

use super::field::{Field, TomlTable};
use super::matrix;
use crate::error::Result;
use crate::input::{self, Array, Expect, InputError, MAX_FILE_BYTES, Taken, Variables};

/// The most names that `ignore` takes.
const MOST_IGNORED: usize = 1000;

#[derive(Default)]
pub(super) struct PlantFile {
    pub taken: Vec<Taken>,
    /// What was taken, as a sentence.
    pub note: Option<String>,
    pub warnings: Vec<String>,
}

impl PlantFile {
    /// Takes those of `matrices` that the table does not give itself.
    pub fn read(table: &TomlTable<'_>, matrices: &[&str]) -> Result<Self> {
        let Some(file) = table.get("file") else {
            return match table.get("ignore") {
                Some(ignore) => {
                    Err(ignore.fault("names variables of the plant's `file`; give one, or remove it"))
                }
                None => Ok(Self::default()),
            };
        };
        let (path, name) = (matrix::path(file)?, file.name()?);
        let ignored = table.read("ignore", |names| names.one_or_more(MOST_IGNORED))?.unwrap_or_default();
        let ignored: Vec<&str> = ignored.iter().map(Field::text).collect::<Result<_>>()?;
        // An N may as well be a horizon or a count, so only the table can make it the cross term.
        let is_wanted = |key: &&str| *key != "N" && table.get(key).is_none();
        let wanted: Vec<&str> = matrices.iter().copied().filter(is_wanted).collect();
        let unreadable =
            |error: InputError| file.fault(format!("cannot be read from {}: {error}", path.display()));
        let bytes = input::read_bytes(&path, MAX_FILE_BYTES).map_err(unreadable)?;
        let mut variables = input::variables(&bytes).map_err(unreadable)?;
        let taken =
            variables.take(&wanted, &ignored, expected_shape).map_err(|error| {
                match advice_on_options(&error, &wanted, &name) {
                    Some(advice) => {
                        file.fault(format!("cannot be read from {}: {error}. {advice}", path.display()))
                    }
                    None => unreadable(error),
                }
            })?;

        let mut warnings = Vec::new();
        let mut listed = Vec::new();
        for Taken { name: matrix, variable, .. } in &taken {
            let key = variables.key(variable);
            listed.push(if key == *matrix { key.clone() } else { format!("{key} as {matrix}") });
            if variable != matrix {
                warnings.push(format!(
                    "`{variable}` in {name} was taken as `{matrix}`, in another letter case. If it is something else, \
                     add `ignore = [\"{variable}\"]` to the plant. To confirm it, add `{matrix} = {}`.",
                    reference(&name, &key)
                ));
            }
        }
        let unused = variables.names().iter().filter(|variable| !ignored.contains(&variable.as_str()));
        for variable in unused.cloned().sorted().dedup() {
            if let Some(advice) = advice_on(&variable, &mut variables, table, &name) {
                warnings.push(format!(
                    "`{variable}` in {name} is not used. {advice} Otherwise add `ignore = [\"{variable}\"]` to the plant."
                ));
            }
        }
        Ok(Self { note: Some(format!("Taken from {name}: {}.", listed.join(", "))), taken, warnings })
    }

    pub fn get(&self, matrix: &str) -> Option<&Array> {
        self.taken.iter().find(|taken| taken.name == matrix).map(|taken| &taken.array)
    }
}

/// What the matrices before it tell of one's shape.
fn expected_shape(matrix: &str, earlier: &[Taken]) -> Expect {
    let array = |name: &str| earlier.iter().find(|taken| taken.name == name).map(|taken| &taken.array);
    let states = array("A").map(|a| a.rows);
    match matrix {
        "A" | "Q" | "R" | "W" | "A_prior" | "sigma" => Expect { square: true, ..Expect::default() },
        "K0" => Expect {
            rows: array("B").map(|b| b.values.len() / states.unwrap_or(b.rows)),
            cols: states,
            ..Expect::default()
        },
        _ => Expect { rows: states, ..Expect::default() },
    }
}

fn reference(file: &str, key: &str) -> String {
    format!("{{ file = {file:?}, key = {key:?} }}")
}

/// Where to put an option that the error asks for, since a plant's `file` takes none.
fn advice_on_options(error: &InputError, wanted: &[&str], file: &str) -> Option<String> {
    let InputError::Variable { name: sheet, cause } = error else { return None };
    let asks =
        ["`header =", "`index =", "`decimal ="].iter().any(|option| cause.to_string().contains(option));
    let matrix = wanted.iter().find(|matrix| asks && matrix.eq_ignore_ascii_case(sheet))?;
    Some(format!(
        "To set an option, add `{matrix} = {}` to the plant, and put it after `key`",
        reference(file, sheet)
    ))
}

/// How to take a variable that looks like part of the model. `None` if it does not, or would change nothing.
fn advice_on(
    variable: &str,
    variables: &mut Variables<'_>,
    table: &TomlTable<'_>,
    file: &str,
) -> Option<String> {
    let key = variables.key(variable);
    if variable == "C" && table.get("C").is_none() && hides_state(variables, variable) {
        return Some(format!(
            "Learners see the whole state. To show them only the outputs y = Cx + v, add `C = {}`, and `V`.",
            reference(file, &key)
        ));
    }
    let mut has_only = |entry: &dyn Fn(usize, usize) -> f64| {
        variables.read(variable, Expect::default()).is_ok_and(|Array { cols, values, .. }| {
            values.iter().enumerate().all(|(at, &value)| value == entry(at / cols, at % cols))
        })
    };
    // In lower case, the single letters are mostly a size, an error and Laplace's variable.
    let spelling = if variable.len() == 1 { variable.to_owned() } else { variable.to_lowercase() };
    match spelling.as_str() {
        "N" | "S" if table.get("N").is_none() && !has_only(&|_, _| 0.0) => {
            Some(format!("If it is the cost's cross term, in 2xᵀNu, add `N = {}`.", reference(file, &key)))
        }
        "E" if !has_only(&|row, col| f64::from(row == col)) => {
            Some("If it is a mass matrix, give E⁻¹A as A and E⁻¹B as B.".to_owned())
        }
        "ts" | "dt" => {
            let given = table.get("dt").and_then(Field::scalar).and_then(|dt| dt.as_number());
            let is_taken = given.is_some_and(|dt| has_only(&|_, _| dt));
            (!is_taken).then(|| {
                format!("If A and B are in continuous time, set `continuous = true`, and `dt` to the value of `{variable}`.")
            })
        }
        discrete @ ("ad" | "bd") => {
            let matrix = discrete[..1].to_uppercase();
            let advice =
                format!("If it is the discrete-time {matrix}, add `{matrix} = {}`.", reference(file, &key));
            table.get(&matrix).is_none().then_some(advice)
        }
        _ => None,
    }
}

/// Whether a variable is a matrix, and not the identity.
fn hides_state(variables: &mut Variables<'_>, variable: &str) -> bool {
    variables.read(variable, Expect::default()).is_ok_and(|Array { rows, cols, values, .. }| {
        rows != cols
            || values.iter().enumerate().any(|(at, &value)| value != f64::from(at / cols == at % cols))
    })
}
