//! Matrices and recordings from MATLAB, Octave, NumPy, pandas and spreadsheets.
//!
//! A format is recognised by content. Input with two plausible readings is refused unless an option or the
//! expected shape picks one. `docs/reference/matrix-files.md` lists the rules.

mod array;
mod binary;
mod bytes;
mod cells;
mod container;
mod display;
mod error;
mod format;
mod json;
mod layout;
mod literal;
mod mat;
mod mat4;
mod mat73;
mod npy;
mod npz;
mod number;
mod octave;
mod ods;
mod series;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod workbook;
mod xls;

use std::path::Path;

pub use array::{Array, Expect};
pub use bytes::{Decoded, decode, read_bytes};
pub use container::{Taken, Variables};
pub use error::InputError;
pub use literal::parse_literal;
pub use series::{Series, Tick};

use format::Source;

/// Most rows or columns of one matrix.
pub const MAX_DIMENSION: usize = 512;

/// Most entries of a matrix, and of a sequence, which may have more rows.
pub const MAX_ENTRIES: usize = MAX_DIMENSION * MAX_DIMENSION;

/// Most bytes of one file, on disk and unpacked.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// So many structs around a variable are searched for what belongs with it.
const MOST_LEVELS: usize = 4;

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

/// Lists a container.
///
/// # Errors
/// An [`InputError`] if the bytes are not a container, or a damaged one.
pub fn variables(bytes: &[u8]) -> Result<Variables<'_>, InputError> {
    match format::open(bytes)? {
        Source::Container(variables) | Source::Workbook(variables) => variables.or_only_struct(),
        _ => Err(InputError::NotContainer),
    }
}

/// Lists what stands beside the variable `key` of a container, and beside each struct that leads to it, from the
/// innermost out. Without a key, that is what [`variables`] lists.
pub fn variables_beside<'a>(bytes: &'a [u8], key: Option<&str>) -> Vec<Variables<'a>> {
    let Some(key) = key else { return Vec::from_iter(variables(bytes)) };
    let beside = |path: &str| match format::open(bytes).ok()? {
        Source::Container(variables) | Source::Workbook(variables) => {
            variables.locate(Some(path), "", |_| false).ok().map(|(variables, _)| variables)
        }
        _ => None,
    };
    let outer_paths = key.rmatch_indices('.').map(|(dot, _)| &key[..dot]).take(MOST_LEVELS);
    [key].into_iter().chain(outer_paths).filter_map(beside).collect()
}

fn matrix_from(bytes: &[u8], name: &str, options: &Options, expect: Expect) -> Result<Array, InputError> {
    let source = format::open(bytes)?;
    check_options(&source, options)?;
    match source {
        Source::Container(variables) | Source::Workbook(variables) => {
            let (mut variables, position) = variables.locate(options.key.as_deref(), name, |_| false)?;
            variables.read_at(position, options, expect)
        }
        Source::Npy => npy::read(bytes)?.within(expect),
        Source::Literal(text) => parse_literal(&text),
        Source::Table(text) => table::read(&text, false, options, expect),
    }
}

/// An option that would have no effect shows that the file is not what the user takes it for.
fn check_options(source: &Source<'_>, options: &Options) -> Result<(), InputError> {
    if let Some(mark) = options.decimal.filter(|mark| !matches!(mark, '.' | ',')) {
        return Err(InputError::DecimalOption { mark });
    }
    let is_table = matches!(source, Source::Table(_) | Source::Workbook(_));
    let option = if options.key.is_some() && !matches!(source, Source::Container(_) | Source::Workbook(_)) {
        "key"
    } else if options.header == Some(true) && !is_table {
        "header"
    } else if options.index == Some(true) && !is_table {
        "index"
    } else if options.decimal == Some(',') && !matches!(source, Source::Table(_)) {
        "decimal"
    } else {
        return Ok(());
    };
    Err(InputError::UnusedOption { option, format: source.description() })
}
