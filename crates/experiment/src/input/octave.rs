//! Octave's text format: each variable is `# name:`, `# type:`, further `# key: value` lines and its values.

use std::ops::Range;

use super::array::check_shape;
use super::container::{Container, MAX_VARIABLES, Unreadable};
use super::error::excerpt;
use super::{Array, Expect, InputError, Options, Variables, number};

const NUMERIC_TYPES: [&str; 9] =
    ["float", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

fn damaged(cause: impl ToString) -> InputError {
    InputError::damaged("Octave text", cause)
}

/// The value of a line `# key: value`.
fn field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    Some(line.strip_prefix(['#', '%'])?.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim())
}

pub(super) fn is_octave(text: &str) -> bool {
    let starts = |(a, b)| field(a, "name").is_some() && field(b, "type").is_some();
    let lines = || text.lines().filter(|line| !line.trim().is_empty());
    lines().take_while(|line| line.starts_with(['#', '%'])).zip(lines().skip(1)).any(starts)
}

struct Variable {
    name: String,
    line: usize,
    /// The text after the line that names it.
    body: Range<usize>,
}

pub(super) struct File {
    text: String,
    variables: Vec<Variable>,
}

impl File {
    /// Lists the top-level variables. Fields of a struct or object look just like them, and are told apart
    /// only by the count in their parent's `# length:` line. The text starts on `first_line` of the file.
    pub(super) fn open(text: String, first_line: usize) -> Result<Variables<'static>, InputError> {
        let mut variables: Vec<Variable> = Vec::new();
        let mut fields_left = 0usize;
        let mut string_bytes_left = 0usize;
        let mut in_string = false;
        let mut end = 0;
        for (line, content) in (first_line..).zip(text.split_inclusive('\n')) {
            end += content.len();
            if string_bytes_left > 0 {
                string_bytes_left = string_bytes_left.saturating_sub(content.len());
            } else if let Some(name) = field(content, "name") {
                if name == "<cell-element>" {
                    // It belongs to the cell array before it.
                } else if fields_left > 0 {
                    fields_left -= 1;
                } else if variables.len() == MAX_VARIABLES {
                    return Err(InputError::VariableCount { limit: MAX_VARIABLES });
                } else {
                    variables.push(Variable { name: name.chars().take(256).collect(), line, body: end..end });
                }
            } else if let Some(kind) = field(content, "type") {
                in_string = kind.ends_with("string");
                // The result of `find` holds one named value, which no length announces.
                fields_left = fields_left.saturating_add(usize::from(kind.ends_with("lazy_index")));
            } else if let Some(length) = field(content, "length") {
                let length = length.parse().map_err(|_| damaged(format_args!("line {line}: bad length")))?;
                if in_string {
                    string_bytes_left = length;
                } else {
                    fields_left = fields_left.saturating_add(length);
                }
            }
            if let Some(variable) = variables.last_mut() {
                variable.body.end = end;
            }
        }
        if fields_left > 0 || string_bytes_left > 0 {
            return Err(damaged("a struct or string is cut short"));
        }
        Variables::new(
            variables.iter().map(|variable| variable.name.clone()).collect(),
            Self { text, variables },
        )
    }
}

enum Storage {
    Scalar,
    Full,
    Diagonal,
    Sparse,
}

fn storage(kind: &str) -> Result<Storage, Unreadable> {
    let kind = kind.strip_prefix("global ").unwrap_or(kind);
    let plain = match kind.split_once(' ') {
        Some((first, rest)) if NUMERIC_TYPES.contains(&first) => rest,
        _ => kind,
    };
    match plain {
        "scalar" | "bool" => Ok(Storage::Scalar),
        "matrix" | "bool matrix" | "null_matrix" => Ok(Storage::Full),
        "diagonal matrix" => Ok(Storage::Diagonal),
        "sparse matrix" | "sparse bool matrix" => Ok(Storage::Sparse),
        "cell" => Err(Unreadable::Cell),
        "class" | "object" | "function handle" => Err(Unreadable::Object),
        _ if kind.contains("complex") => Err(Unreadable::Complex),
        _ if kind.ends_with("struct") => Err(Unreadable::Struct),
        _ if kind.ends_with("string") => Err(Unreadable::Text),
        _ => Err(Unreadable::Other),
    }
}

impl Container for File {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        let variable = &self.variables[position];
        let mut lines = (variable.line + 1..)
            .zip(self.text[variable.body.clone()].lines())
            .filter(|(_, content)| !content.trim().is_empty());
        let mut next = || lines.next().map_or("", |(_, content)| content);
        let storage = storage(field(next(), "type").ok_or_else(|| damaged("the type is missing"))?)?;
        let (shape, column_major) = match storage {
            Storage::Scalar => (Vec::new(), false),
            Storage::Sparse => return read_sparse(lines),
            _ => read_shape(next).ok_or_else(|| damaged("the shape is missing"))?,
        };
        let (rows, cols) = check_shape(&shape)?;
        let (count, per_line) = match storage {
            Storage::Diagonal => (rows.min(cols), 1),
            _ => (rows * cols, if column_major { 1 } else { cols }),
        };
        let mut values = Vec::with_capacity(count);
        for (line, content) in lines.filter(|(_, content)| !content.starts_with(['#', '%'])) {
            if values.len() == count || content.split_whitespace().count() != per_line {
                return Err(damaged(format_args!(
                    "line {line}: `{}` does not fit the shape",
                    excerpt(content)
                )));
            }
            for (col, word) in (1..).zip(content.split_whitespace()) {
                values.push(number::finite(word, line, col)?);
            }
        }
        if values.len() != count {
            return Err(damaged(format_args!("it has {} of {count} values", values.len())));
        }
        if let Storage::Diagonal = storage {
            values =
                (0..rows * cols).map(|i| if i / cols == i % cols { values[i / cols] } else { 0.0 }).collect();
            return Array::new((rows, cols), values, false, false);
        }
        Array::new((rows, cols), values, column_major, shape.is_empty())
    }

    fn fields(&mut self, position: usize) -> Result<Option<Variables<'static>>, InputError> {
        let variable = &self.variables[position];
        let body = &self.text[variable.body.clone()];
        let is_one_struct = body
            .lines()
            .find_map(|line| field(line, "type"))
            .is_some_and(|kind| kind.ends_with("scalar struct"));
        let Some(head) =
            body.lines().position(|line| field(line, "length").is_some()).filter(|_| is_one_struct)
        else {
            return Ok(None);
        };
        let fields = body.split_inclusive('\n').skip(head + 1).collect();
        Self::open(fields, variable.line + head + 2).map(Some)
    }
}

/// The count of entries and the shape, and then a row, a column and a value on each line.
fn read_sparse<'a>(mut lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Array, InputError> {
    let mut size = |key: &str| field(lines.next()?.1, key)?.parse::<usize>().ok();
    let (Some(count), Some(rows), Some(cols)) = (size("nnz"), size("rows"), size("columns")) else {
        return Err(damaged("the shape is missing"));
    };
    check_shape(&[rows, cols])?;
    let mut entries = Vec::new();
    for (line, content) in lines.filter(|(_, content)| !content.starts_with(['#', '%'])).take(rows * cols + 1)
    {
        let numbers =
            (1..=4).zip(content.split_whitespace()).map(|(col, word)| number::finite(word, line, col));
        let [row, col, value] = numbers.collect::<Result<Vec<_>, _>>()?[..] else {
            return Err(damaged(format_args!("line {line}: `{}` is not an entry", excerpt(content))));
        };
        entries.push((row - 1.0, col - 1.0, value));
    }
    if entries.len() != count {
        return Err(damaged(format_args!("it has {} of {count} values", entries.len())));
    }
    Array::sparse(&[rows, cols], entries.into_iter())
}

/// The shape, and whether the values run down columns. They do after `# ndims:`, but not after `# rows:`.
fn read_shape<'a>(mut next: impl FnMut() -> &'a str) -> Option<(Vec<usize>, bool)> {
    let first = next();
    if field(first, "ndims").is_some() {
        let shape: Vec<_> =
            next().split_whitespace().take(64).map(|len| len.parse().ok()).collect::<Option<_>>()?;
        return (shape.len() >= 2).then_some((shape, true));
    }
    Some((vec![field(first, "rows")?.parse().ok()?, field(next(), "columns")?.parse().ok()?], false))
}
