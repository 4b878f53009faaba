//! A plant's `file`: which of its variables are taken.

mod leftovers;

use itertools::Itertools;
pub(super) use leftovers::{Leftovers, Sizes};

use super::field::{Field, TomlTable};
use super::matrix;
use crate::error::Result;
use crate::input::{self, Array, Expect, InputError, MAX_FILE_BYTES, Taken};

/// The most names that `ignore` takes.
const MOST_IGNORED: usize = 1000;

#[derive(Default)]
pub(super) struct PlantFile<'a> {
    taken: Vec<Taken>,
    /// What was taken, as a sentence.
    pub note: Option<String>,
    /// What was not taken and may matter, in this file and in those that A, Q and C come from.
    pub leftovers: Leftovers<'a>,
}

impl<'a> PlantFile<'a> {
    /// Takes those of `matrices` that the table does not give itself, and with outputs also V.
    pub fn read(table: &TomlTable<'a>, matrices: &[&str]) -> Result<Self> {
        let ignored = table.read("ignore", |names| names.one_or_more(MOST_IGNORED))?.unwrap_or_default();
        let ignored: Vec<&str> = ignored.iter().map(Field::text).collect::<Result<_>>()?;
        let mut this = match table.get("file") {
            Some(file) => Self::of_file(table, file, matrices, &ignored)?,
            None => Self::default(),
        };
        let mut has_file = table.get("file").is_some();
        for key in ["A", "Q", "C"] {
            if let Some(field) = table.get(key).filter(|field| field.is_table()) {
                this.leftovers.add_beside(field, key, &ignored)?;
                has_file = true;
            }
        }
        if !has_file && let Some(ignore) = table.get("ignore") {
            return Err(ignore.fault("names variables of the plant's `file`; give one, or remove it"));
        }
        this.leftovers.forget(&this.taken);
        Ok(this)
    }

    fn of_file(table: &TomlTable<'a>, file: &Field<'a>, matrices: &[&str], ignored: &[&str]) -> Result<Self> {
        let (path, name) = (matrix::path(file)?, file.text()?);
        let is_wanted = |key: &&str| match *key {
            // It may as well be a horizon or a gain on the reference, so only the table can make it the cross term.
            "N" => false,
            "V" => table.get("V").is_none() && table.get("C").is_some(),
            "W" | "sigma" => table.get("W").or(table.get("sigma")).is_none(),
            _ => table.get(key).is_none(),
        };
        let wanted: Vec<&str> = matrices.iter().copied().chain(["V"]).filter(is_wanted).collect();
        let unreadable = |error: InputError| matrix::unreadable(file, &path, &error);
        let bytes = input::read_bytes(&path, MAX_FILE_BYTES).map_err(unreadable)?;
        let mut variables = input::variables(&bytes).map_err(unreadable)?;

        if let Some((variable, matrix)) = doubtful_spelling(variables.names(), &wanted, ignored) {
            return Err(file.fault(format!(
                "has `{variable}`, which may be {matrix} or something else; if it is, add `{matrix} = {}` to the plant, \
                 and otherwise {}",
                reference(name, &variables.key(variable)),
                how_to_ignore(table, &[variable])
            )));
        }
        let taken = match variables.take(&wanted, ignored, expected_shape) {
            Ok(taken) => taken,
            // The table may have taken all that there is by its own keys.
            Err(InputError::NoneFound { .. }) if !wanted.contains(&"A") => Vec::new(),
            Err(error) => {
                let Some(advice) = advice_on_options(&error, &wanted, name) else {
                    return Err(unreadable(error));
                };
                return Err(file.fault(format!("cannot be read from {}: {error}. {advice}", path.display())));
            }
        };

        let mut listed = Vec::new();
        for Taken { name: matrix, variable, .. } in &taken {
            let key = variables.key(variable);
            listed.push(if key == *matrix { key } else { format!("{key} as {matrix}") });
        }
        let note = format!("Taken from {}: {}.", file.name()?, listed.join(", "));
        let mut this =
            Self { note: (!taken.is_empty()).then_some(note), taken, leftovers: Leftovers::default() };
        let has_dynamics = this.get("A").is_some();
        this.leftovers.add_of_plant_file(file, &mut variables, has_dynamics, ignored)?;
        Ok(this)
    }

    pub fn get(&self, matrix: &str) -> Option<&Array> {
        self.taken.iter().find(|taken| taken.name == matrix).map(|taken| &taken.array)
    }
}

/// Whether the file spells its matrices as MATLAB's `ss` once did: a, b, c, d.
fn is_in_lower_case(names: &[String]) -> bool {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    has("a") && !has("A")
}

/// A variable that is spelled like a `wanted` matrix but for its letter case, and often means something else: `w` is a
/// frequency, `r` a reference, and `Sigma` a covariance. It comes with that matrix.
fn doubtful_spelling<'n>(
    names: &'n [String],
    wanted: &[&'n str],
    ignored: &[&str],
) -> Option<(&'n str, &'n str)> {
    let is_doubtful = |matrix: &str| match matrix {
        "W" | "V" | "sigma" => true,
        "Q" | "R" => !is_in_lower_case(names),
        _ => false,
    };
    let offered = || names.iter().map(String::as_str).filter(|name| !ignored.contains(name));
    for &matrix in wanted {
        if is_doubtful(matrix)
            && !offered().contains(&matrix)
            && let Some(variable) = offered().find(|name| name.eq_ignore_ascii_case(matrix))
        {
            return Some((variable, matrix));
        }
    }
    None
}

/// What the matrices before it tell of one's shape.
fn expected_shape(matrix: &str, earlier: &[Taken]) -> Expect {
    let array = |name: &str| earlier.iter().find(|taken| taken.name == name).map(|taken| &taken.array);
    let states = array("A").map(|a| a.rows);
    match matrix {
        "A" | "Q" | "R" | "W" | "V" | "A_prior" | "sigma" => Expect { square: true, ..Expect::default() },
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

pub(super) fn how_to_ignore(table: &TomlTable<'_>, variables: &[&str]) -> String {
    let listed = variables.iter().map(|variable| format!("{variable:?}")).join(", ");
    match table.get("ignore") {
        Some(_) => format!("add {listed} to the list of ignored variables"),
        None => format!("add `ignore = [{listed}]`"),
    }
}

/// Where to put an option that the error asks for, since a plant's `file` takes none.
fn advice_on_options(error: &InputError, wanted: &[&str], file: &str) -> Option<String> {
    let InputError::Variable { name: sheet, cause } = error else { return None };
    let asks = ["`header =", "`index ="].iter().any(|option| cause.to_string().contains(option));
    let matrix = wanted.iter().find(|matrix| asks && matrix.eq_ignore_ascii_case(sheet))?;
    Some(format!(
        "To set an option, add `{matrix} = {}` to the plant, and put it after `key`",
        reference(file, sheet)
    ))
}
