//! Chooses variables by name in a file that holds several.

use super::error::excerpt;
use super::{Array, InputError};

/// Bounds the memory and time spent on listing a file.
pub(super) const MAX_VARIABLES: usize = 10_000;

/// A file of named variables, of which only those asked for are unpacked.
pub(super) trait Container {
    /// Every top-level variable, readable or not, in file order.
    fn names(&self) -> Vec<String>;

    /// Reads the variable at `position` in [`Container::names`].
    fn read(&mut self, position: usize) -> Result<Array, InputError>;
}

pub(super) fn read_one(file: &mut dyn Container, key: Option<&str>, name: &str) -> Result<Array, InputError> {
    let names = file.names();
    let wanted = key.unwrap_or(name);
    let position = match find(&names, wanted, &[])? {
        Some(position) => position,
        None if key.is_none() && names.len() == 1 => 0,
        None => return Err(InputError::NoVariable { wanted: excerpt(wanted), found: list(&names) }),
    };
    read(file, &names, position)
}

pub(super) fn read_all(
    file: &mut dyn Container,
    wanted: &[&str],
) -> Result<Vec<(String, Array)>, InputError> {
    let names = file.names();
    let mut arrays = Vec::new();
    for &name in wanted {
        if let Some(position) = find(&names, name, wanted)? {
            arrays.push((name.to_owned(), read(file, &names, position)?));
        }
    }
    if arrays.is_empty() {
        return Err(InputError::NoneFound { wanted: list(wanted), found: list(&names) });
    }
    Ok(arrays)
}

fn read(file: &mut dyn Container, names: &[String], position: usize) -> Result<Array, InputError> {
    let name = excerpt(&names[position]);
    file.read(position).map_err(|cause| InputError::Variable { name, cause: Box::new(cause) })
}

/// Finds `wanted`, or else its only spelling in another letter case that is not `reserved`.
///
/// Of variables with the same name the last counts, as it does when `load` reads an appended file.
fn find(names: &[String], wanted: &str, reserved: &[&str]) -> Result<Option<usize>, InputError> {
    let last = |wanted: &str| names.iter().rposition(|name| name == wanted);
    if let Some(position) = last(wanted) {
        return Ok(Some(position));
    }
    let mut similar: Vec<&str> = names.iter().map(String::as_str).collect();
    similar.retain(|name| name.eq_ignore_ascii_case(wanted) && !reserved.contains(name));
    similar.sort_unstable();
    similar.dedup();
    match similar[..] {
        [] => Ok(None),
        [name] => Ok(last(name)),
        _ => Err(InputError::AmbiguousName { wanted: excerpt(wanted), found: list(&similar) }),
    }
}

fn list(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<_> =
        names.iter().take(SHOWN).map(|name| format!("`{}`", excerpt(name.as_ref()))).collect();
    match names.len() {
        0 => "nothing".to_owned(),
        1..=SHOWN => shown.join(", "),
        len => format!("{} and {} more", shown.join(", "), len - SHOWN),
    }
}

/// Kinds of MATLAB and Octave value that are not a full real matrix.
#[derive(Clone, Copy)]
pub(super) enum Unreadable {
    Cell,
    Struct,
    Object,
    Text,
    Sparse,
    Complex,
    Other,
}

impl From<Unreadable> for InputError {
    fn from(kind: Unreadable) -> Self {
        let (what, fix) = match kind {
            Unreadable::Cell => ("a cell array", "save the matrix itself, as in `A = c{1}`"),
            Unreadable::Struct => ("a struct", "save its fields with `save('plant.mat', '-struct', 's')`"),
            Unreadable::Object => {
                ("an object, such as an `ss` model", "save its matrices, as from `[A, B] = ssdata(sys)`")
            }
            Unreadable::Text => ("text", "save a numeric matrix"),
            Unreadable::Sparse => ("a sparse matrix", "save `full(A)`"),
            Unreadable::Complex => ("a complex matrix", "save `real(A)` if the imaginary part is negligible"),
            Unreadable::Other => ("a range or another special type", "save `full(double([A]))`"),
        };
        Self::Unsupported { what, fix }
    }
}
