//! Chooses variables by name in a file that holds several.

use super::error::excerpt;
use super::{Array, Expect, InputError};

/// Bounds the memory and time spent on listing a file.
pub(super) const MAX_VARIABLES: usize = 10_000;

/// A file of named variables, of which only those asked for are unpacked.
pub(super) trait Container {
    /// Every top-level variable, readable or not, in file order.
    fn names(&self) -> Vec<String>;

    /// Reads the variable at `position` in [`Container::names`].
    fn read(&mut self, position: usize) -> Result<Array, InputError>;

    /// Says what is known of the next matrix's shape, which tells a sheet's labels from its data.
    fn expect(&mut self, _expect: Expect) {}

    /// The fields of that variable, if it is a single struct.
    fn fields(&mut self, _position: usize) -> Result<Option<Box<dyn Container>>, InputError> {
        Ok(None)
    }
}

/// The variables of a file, or the fields of its only variable if that is a struct.
pub struct Variables<'a> {
    file: Box<dyn Container + 'a>,
    names: Vec<String>,
    /// The struct's name and a dot, or nothing.
    prefix: String,
}

impl<'a> Variables<'a> {
    pub(super) fn new(mut file: Box<dyn Container + 'a>) -> Result<Self, InputError> {
        let names = file.names();
        if let [only] = &names[..]
            && let Some(fields) = file.fields(0)?
        {
            return Ok(Self { names: fields.names(), file: fields, prefix: format!("{}.", excerpt(only)) });
        }
        Ok(Self { file, names, prefix: String::new() })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The `key` that leads to one of [`Self::names`].
    pub fn key(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    /// Reads one of [`Self::names`].
    pub fn read(&mut self, name: &str) -> Result<Array, InputError> {
        let position = find(&self.names, name, &[])?;
        read(self.file.as_mut(), &self.names, position.ok_or_else(|| no_variable(name, &self.names))?)
    }

    /// Each of `wanted` that is there and not `ignored`, in that order. `expect` is given those before it.
    pub fn take(
        &mut self,
        wanted: &[&str],
        ignored: &[&str],
        expect: impl Fn(&str, &[Taken]) -> Expect,
    ) -> Result<Vec<Taken>, InputError> {
        let offered: Vec<String> =
            self.names.iter().filter(|name| !ignored.contains(&name.as_str())).cloned().collect();
        let mut taken = Vec::new();
        for &name in wanted {
            if let Some(position) = find(&offered, name, wanted)? {
                self.file.expect(expect(name, &taken));
                let variable = offered[position].clone();
                taken.push(Taken { name: name.to_owned(), array: self.read(&variable)?, variable });
            }
        }
        if taken.is_empty() {
            return Err(InputError::NoneFound { wanted: list(wanted), found: list(&offered) });
        }
        Ok(taken)
    }
}

/// A matrix that was asked for by `name`, and found as `variable`, perhaps in another letter case.
#[derive(Debug)]
pub struct Taken {
    pub name: String,
    pub variable: String,
    pub array: Array,
}

/// Reads the variable `name`, or else the only one.
pub(super) fn read_by_name(file: Box<dyn Container + '_>, name: &str) -> Result<Array, InputError> {
    let Variables { mut file, names, prefix } = Variables::new(file)?;
    let only = (names.len() == 1 && prefix.is_empty()).then_some(0);
    let position = find(&names, name, &[])?.or(only).ok_or_else(|| {
        no_variable(name, &Vec::from_iter(names.iter().map(|name| format!("{prefix}{name}"))))
    })?;
    read(file.as_mut(), &names, position)
}

/// Reads the variable `key`, in which a dot leads into a struct.
pub(super) fn read_by_key(mut file: Box<dyn Container + '_>, mut key: &str) -> Result<Array, InputError> {
    loop {
        let names = file.names();
        if let Some(position) = find(&names, key, &[])? {
            return read(file.as_mut(), &names, position);
        }
        let (outer, inner) = key.split_once('.').ok_or_else(|| no_variable(key, &names))?;
        let position = find(&names, outer, &[])?.ok_or_else(|| no_variable(outer, &names))?;
        file = file.fields(position)?.ok_or_else(|| InputError::NoFields { name: excerpt(outer) })?;
        key = inner;
    }
}

fn no_variable(wanted: &str, names: &[String]) -> InputError {
    InputError::NoVariable { wanted: excerpt(wanted), found: list(names) }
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
    Complex,
    Other,
}

impl From<Unreadable> for InputError {
    fn from(kind: Unreadable) -> Self {
        let (what, fix) = match kind {
            Unreadable::Cell => ("a cell array", "save the matrix itself, as in `A = c{1}`"),
            Unreadable::Struct => ("a struct", "name one of its fields, as in `key = \"sys.A\"`"),
            Unreadable::Object => {
                ("an object, such as an `ss` model", "save its matrices, as from `[A, B] = ssdata(sys)`")
            }
            Unreadable::Text => ("text", "save a numeric matrix"),
            Unreadable::Complex => ("a complex matrix", "save `real(A)` if the imaginary part is negligible"),
            Unreadable::Other => ("a range or another special type", "save `full(double([A]))`"),
        };
        Self::Unsupported { what, fix }
    }
}
