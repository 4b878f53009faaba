//! Chooses variables by name in a file that holds several.

use itertools::Itertools;

use super::error::excerpt;
use super::{Array, Expect, InputError, Options};

/// Bounds the memory and time spent on listing a file.
pub(super) const MAX_VARIABLES: usize = 10_000;

/// A file of named variables, of which only those asked for are unpacked. Positions count in the order of the names.
pub(super) trait Container {
    /// Only a sheet needs the options and the expected shape, to tell its labels from its data.
    fn read(&mut self, position: usize, options: &Options, expect: Expect) -> Result<Array, InputError>;

    /// Whether that variable is a sheet without any number, such as an empty one or a page of notes.
    fn is_blank(&mut self, _position: usize) -> bool {
        false
    }

    /// That variable as the delimited text of a recording, if it is a sheet.
    fn recorded_sheet(&mut self, _position: usize) -> Result<Option<String>, InputError> {
        Ok(None)
    }

    /// The fields of that variable, if it is a single struct.
    fn fields(&mut self, _position: usize) -> Result<Option<Variables<'static>>, InputError> {
        Ok(None)
    }
}

/// The variables of a file, or the fields of a struct, readable or not.
pub struct Variables<'a> {
    file: Box<dyn Container + 'a>,
    names: Vec<String>,
    /// The name of the struct that stands for the file and a dot, or nothing.
    prefix: String,
}

impl<'a> Variables<'a> {
    pub(super) fn new(names: Vec<String>, file: impl Container + 'a) -> Result<Self, InputError> {
        if names.len() > MAX_VARIABLES {
            return Err(InputError::VariableCount { limit: MAX_VARIABLES });
        }
        Ok(Self { file: Box::new(file), names, prefix: String::new() })
    }

    /// The fields of the only variable, if that is a struct.
    pub(super) fn or_only_struct(mut self) -> Result<Self, InputError> {
        if let [only] = &self.names[..]
            && let Some(fields) = self.file.fields(0)?
        {
            return Ok(Self { prefix: format!("{}.", excerpt(only)), ..fields });
        }
        Ok(self)
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The `key` that leads to one of [`Self::names`].
    pub fn key(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    /// Reads one of [`Self::names`].
    pub fn read(&mut self, name: &str, expect: Expect) -> Result<Array, InputError> {
        let position = find(&self.names, name, &[])?.ok_or_else(|| self.lacks(name))?;
        self.read_at(position, &Options::default(), expect)
    }

    /// Finds the variable `key`, or without one the variable `name`, or else the only one that is neither blank nor
    /// `is_aside`. It is at that position among the variables that are returned, which may be the fields of a struct.
    pub(super) fn locate(
        self,
        key: Option<&str>,
        name: &str,
        is_aside: impl Fn(&str) -> bool,
    ) -> Result<(Self, usize), InputError> {
        match key {
            Some(key) => self.by_key(key),
            None => self.or_only_struct()?.by_name(name, is_aside),
        }
    }

    /// A dot in `key` leads into a struct.
    fn by_key(mut self, mut key: &str) -> Result<(Self, usize), InputError> {
        loop {
            if let Some(position) = find(&self.names, key, &[])? {
                return Ok((self, position));
            }
            let (outer, inner) = key.split_once('.').ok_or_else(|| self.lacks(key))?;
            let position = find(&self.names, outer, &[])?.ok_or_else(|| self.lacks(outer))?;
            let fields =
                self.file.fields(position)?.ok_or_else(|| InputError::NoFields { name: excerpt(outer) })?;
            self = Self { prefix: format!("{}.", self.key(&excerpt(outer))), ..fields };
            key = inner;
        }
    }

    fn by_name(mut self, name: &str, is_aside: impl Fn(&str) -> bool) -> Result<(Self, usize), InputError> {
        if let Some(position) = find(&self.names, name, &[])? {
            return Ok((self, position));
        }
        let has_aside = self.names.len() > 1 && self.names.iter().any(|name| is_aside(name));
        let candidates =
            (0..self.names.len()).filter(|&position| !has_aside || !is_aside(&self.names[position]));
        let mut filled = candidates.filter(|&position| !self.file.is_blank(position));
        match (filled.next(), filled.next()) {
            (Some(only), None) if self.prefix.is_empty() || has_aside => Ok((self, only)),
            (None, _) if !self.names.is_empty() => Err(InputError::Empty),
            _ => Err(self.lacks(name)),
        }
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
                let variable = offered[position].clone();
                let array = self.read(&variable, expect(name, &taken))?;
                taken.push(Taken { name: name.to_owned(), array, variable });
            }
        }
        if !taken.is_empty() {
            return Ok(taken);
        }
        // No `key` would help if the only variable is an object, or cannot be read for another reason.
        if let [only] = &offered[..] {
            self.read(only, Expect::default())?;
        }
        Err(InputError::NoneFound { wanted: list(wanted), found: list(&offered) })
    }

    pub(super) fn read_at(
        &mut self,
        position: usize,
        options: &Options,
        expect: Expect,
    ) -> Result<Array, InputError> {
        let array = self.file.read(position, options, expect).and_then(|array| array.within(expect));
        array.map_err(|cause| self.blame(position, cause))
    }

    /// The variable as the delimited text of a recording, if it is a sheet.
    pub(super) fn sheet_at(&mut self, position: usize) -> Result<Option<String>, InputError> {
        self.file.recorded_sheet(position).map_err(|cause| self.blame(position, cause))
    }

    /// Adds the name of a variable to an error in it.
    pub(super) fn blame(&self, position: usize, cause: InputError) -> InputError {
        InputError::Variable { name: excerpt(&self.names[position]), cause: Box::new(cause) }
    }

    fn lacks(&self, wanted: &str) -> InputError {
        let keys: Vec<String> = self.names.iter().map(|name| self.key(name)).collect();
        InputError::NoVariable { wanted: excerpt(wanted), found: list(&keys) }
    }
}

/// A matrix that was asked for by `name`, and found as `variable`, perhaps in another letter case.
#[derive(Debug)]
pub struct Taken {
    pub name: String,
    pub variable: String,
    pub array: Array,
}

/// Finds `wanted`, or else its only spelling in another letter case that is not `reserved`.
///
/// Of variables with the same name the last counts, as it does when `load` reads an appended file.
fn find(names: &[String], wanted: &str, reserved: &[&str]) -> Result<Option<usize>, InputError> {
    let last = |wanted: &str| names.iter().rposition(|name| name == wanted);
    if let Some(position) = last(wanted) {
        return Ok(Some(position));
    }
    let is_similar = |name: &&str| name.eq_ignore_ascii_case(wanted) && !reserved.contains(name);
    let similar = names.iter().map(String::as_str).filter(is_similar).sorted().dedup().collect_vec();
    match similar[..] {
        [] => Ok(None),
        [name] => Ok(last(name)),
        _ => Err(InputError::AmbiguousName { wanted: excerpt(wanted), found: list(&similar) }),
    }
}

fn list(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 20;
    let shown = names.iter().take(SHOWN).map(|name| format!("`{}`", excerpt(name.as_ref()))).join(", ");
    match names.len() {
        0 => "nothing".to_owned(),
        1..=SHOWN => shown,
        len => format!("{shown} and {} more", len - SHOWN),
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
