//! Matrices from MATLAB, Octave, NumPy, pandas and spreadsheets.
//!
//! A format is recognised by content. Input with two plausible readings is refused unless an option or the
//! expected shape picks one. `docs/matrix-files.md` lists the rules.

mod array;
mod bytes;
mod cells;
mod container;
mod display;
mod error;
mod format;
mod layout;
mod literal;
mod mat;
mod npy;
mod npz;
mod number;
mod octave;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use array::{Array, Expect};
pub use bytes::{Decoded, decode, read_bytes};
pub use error::InputError;
pub use literal::parse_literal;

use format::Source;

/// Most rows or columns of one matrix.
pub const MAX_DIMENSION: usize = 512;

/// Most bytes of one file, on disk and unpacked.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// What the user says about a file. A field left unset is inferred.
#[derive(Debug, Default, Clone)]
pub struct Options {
    /// The variable to take from a container.
    pub key: Option<String>,
    /// Whether the first row of a table names the columns.
    pub header: Option<bool>,
    /// Whether the first column of a table names the rows.
    pub index: Option<bool>,
    /// The decimal mark of a table: a point or a comma.
    pub decimal: Option<char>,
}

/// Reads one matrix. From a container it takes `options.key`, else the variable `name`, else the only one.
///
/// # Errors
/// An [`InputError`] if the file is unreadable, ambiguous or over a limit, if it does not hold a finite real
/// matrix, or if an option does not apply to its format.
pub fn read_matrix(path: &Path, name: &str, options: &Options, expect: Expect) -> Result<Array, InputError> {
    matrix_from(&read_bytes(path, MAX_FILE_BYTES)?, name, options, expect)
}

/// Reads each of `names` that a container holds, in the order and spelling of `names`.
///
/// # Errors
/// An [`InputError`] if the file is not a container, holds none of `names`, or holds one that is unreadable.
pub fn read_named(path: &Path, names: &[&str]) -> Result<Vec<(String, Array)>, InputError> {
    named_from(&read_bytes(path, MAX_FILE_BYTES)?, names)
}

fn matrix_from(bytes: &[u8], name: &str, options: &Options, expect: Expect) -> Result<Array, InputError> {
    let source = format::open(bytes)?;
    check_options(&source, options)?;
    match source {
        Source::Container(mut file) => container::read_one(file.as_mut(), options.key.as_deref(), name),
        Source::Npy => npy::read(bytes),
        Source::Literal(text) => parse_literal(&text),
        Source::Table(text) => table::read(&text, options, expect),
    }
}

fn named_from(bytes: &[u8], names: &[&str]) -> Result<Vec<(String, Array)>, InputError> {
    match format::open(bytes)? {
        Source::Container(mut file) => container::read_all(file.as_mut(), names),
        _ => Err(InputError::NotContainer),
    }
}

/// An option that would have no effect shows that the file is not what the user takes it for.
fn check_options(source: &Source<'_>, options: &Options) -> Result<(), InputError> {
    if let Some(mark) = options.decimal.filter(|mark| !matches!(mark, '.' | ',')) {
        return Err(InputError::DecimalOption { mark });
    }
    let is_table = matches!(source, Source::Table(_));
    let option = if options.key.is_some() && !matches!(source, Source::Container(_)) {
        "key"
    } else if options.header == Some(true) && !is_table {
        "header"
    } else if options.index == Some(true) && !is_table {
        "index"
    } else if options.decimal == Some(',') && !is_table {
        "decimal"
    } else {
        return Ok(());
    };
    Err(InputError::UnusedOption { option, format: source.description() })
}
