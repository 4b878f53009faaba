//! Why input was refused, and what to do about it.

use super::{MAX_DIMENSION, MAX_ENTRIES};

/// A refusal. Lines, rows and columns count from 1.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error("cannot read the file: {0}; check the path and its permissions")]
    Io(#[from] std::io::Error),
    #[error("this is {kind}, not a regular file; give the path of a saved file")]
    NotFile { kind: &'static str },
    #[error("the file is larger than {limit} bytes, or unpacks to more; save only what is needed")]
    FileSize { limit: u64 },
    #[error(
        "the file holds binary data in no known format, or text in an unknown encoding; save it as UTF-8 text (or a matrix as .mat or .npy)"
    )]
    Binary,
    #[error("this is {what}, which cannot be read; {fix}")]
    Unsupported { what: &'static str, fix: &'static str },
    #[error("the {format} file is damaged ({cause}); save or copy it again")]
    Damaged { format: &'static str, cause: String },
    #[error("`{option}` does not apply to {format}; remove the option")]
    UnusedOption { option: &'static str, format: &'static str },
    #[error("{mark:?} is not a decimal mark; set `decimal = \".\"` or `decimal = \",\"`")]
    DecimalOption { mark: char },

    #[error(
        "the file holds no named variables; use a .mat, .npz, JSON or Octave text file or a spreadsheet, or one file per matrix"
    )]
    NotContainer,
    #[error("the file holds more than {limit} variables; save only what the experiment needs")]
    VariableCount { limit: usize },
    #[error("there is no variable `{wanted}`: the file holds {found}; set `key` to the variable to read")]
    NoVariable { wanted: String, found: String },
    #[error(
        "none of {wanted} is there: the file holds {found}; save the matrices under those names, or give \
         each as `{{ file = \"...\", key = \"...\" }}`; of an `ss` object, save `[A, B] = ssdata(sys)`"
    )]
    NoneFound { wanted: String, found: String },
    #[error("`{wanted}` could be any of {found}; rename one to `{wanted}`, or choose it with `key`")]
    AmbiguousName { wanted: String, found: String },
    #[error(
        "`{name}` is not a single struct, so `key` cannot lead into it; save the matrix as a variable of its own, \
         as from `[A, B] = ssdata(sys)` for an `ss` object"
    )]
    NoFields { name: String },
    #[error("variable `{name}`: {cause}")]
    Variable { name: String, cause: Box<InputError> },

    #[error("a cell is too far out for any matrix or recording; save each alone, at the top left of a sheet")]
    FarCell,
    #[error("there are no numbers; give at least one row and one column")]
    Empty,
    #[error("the array has {dimensions} dimensions; save one two-dimensional slice of it")]
    Dimensions { dimensions: usize },
    #[error(
        "the matrix is {rows} × {cols}; use at most {MAX_DIMENSION} rows and {MAX_DIMENSION} columns, or for a recorded \
         disturbance {MAX_ENTRIES} numbers"
    )]
    Shape { rows: usize, cols: usize },
    #[error("line {line}: there are more than {MAX_DIMENSION} {what}; use a smaller matrix")]
    TooMany { line: usize, what: &'static str },
    #[error("line {line}: there are more than {MAX_ENTRIES} numbers; give a shorter recording")]
    LongSequence { line: usize },
    #[error("row {row}, column {col} is {value}; replace it with a finite number")]
    NotFinite { row: usize, col: usize, value: f64 },

    #[error("line {line}, column {col}: `{value}` is not finite; replace it with a finite number")]
    NotFiniteText { line: usize, col: usize, value: String },
    #[error("line {line}, column {col}: `{value}` is not a number; {fix}")]
    NotNumber { line: usize, col: usize, value: String, fix: &'static str },
    #[error("line {line}, column {col} is empty; fill it in, with 0 for a zero")]
    MissingCell { line: usize, col: usize },
    #[error(
        "the row on line {line} has length {found} but the row on line {first_line} has length {expected}; \
         give every row the same number of entries"
    )]
    Ragged { line: usize, found: usize, first_line: usize, expected: usize },
    #[error(
        "line {line}: `...` leaves entries out or continues a line; write every entry without it, or save \
         the matrix with `np.save(\"A.npy\", A)` or `save('A.mat', 'A')`"
    )]
    Elided { line: usize },
    #[error(
        "the rows and the columns have the same labels in different orders; put both in the order of the states"
    )]
    LabelOrder,
    #[error("line {line}: unexpected `{value}`; {fix}")]
    Syntax { line: usize, value: String, fix: &'static str },
    #[error("line {line}: `{value}` could be {readings}; {fix}")]
    Ambiguous { line: usize, value: String, readings: &'static str, fix: &'static str },

    #[error(
        "line {line} is empty, so a sample may be missing, which would shift all later ones; fill it in, or delete the \
         line if none is"
    )]
    MissingRow { line: usize },
    #[error("{place}: the clock ({clock}) {fault}, but each row is played as one step; {fix}")]
    UnevenClock { place: String, clock: String, fault: String, fix: &'static str },
    #[error(
        "{column} looks like a clock, and without it a state lacks its channel; give one for each \
         state, with zeros where nothing pushes, or set `index = {index}` if it is a channel"
    )]
    MayBeClock { column: String, index: bool },
    #[error(
        "the number of channels{beside} is {found}, and that of the plant's states is {channels}; give a row for each \
         step, with a column for each state, and zeros where nothing pushes"
    )]
    Channels { found: usize, beside: &'static str, channels: usize },
}

impl InputError {
    pub(super) fn damaged(format: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { format, cause: shorten(&cause.to_string(), 100) }
    }

    pub(super) fn syntax(line: usize, value: &str, fix: &'static str) -> Self {
        Self::Syntax { line, value: excerpt(value), fix }
    }

    pub(super) fn ambiguous(line: usize, value: &str, readings: &'static str, fix: &'static str) -> Self {
        Self::Ambiguous { line, value: excerpt(value), readings, fix }
    }
}

/// The start of `text`, safe to print on one line of a terminal.
pub(super) fn excerpt(text: &str) -> String {
    shorten(text.trim(), 40)
}

fn shorten(text: &str, limit: usize) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut short: String = chars.by_ref().take(limit).collect();
    short.extend(chars.next().map(|_| '…'));
    short
}
