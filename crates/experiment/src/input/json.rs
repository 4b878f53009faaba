//! A JSON object of named matrices, each a number, a list of numbers or a list of rows.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::array::check_shape;
use super::container::Container;
use super::{Array, Expect, InputError, Options, Variables};

/// Members and rows take up to 20 times the memory of their text.
const MAX_BYTES: u64 = 16 << 20;
/// What Python writes for a number that is not finite, with valid JSON of the same length that is no matrix either.
const NOT_FINITE: [(&str, &str); 2] = [("Infinity", "1e999999"), ("NaN", "\"?\"")];

pub(super) fn is_object(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}

/// The text of each member, which is parsed only if it is asked for.
type Members = Vec<Box<RawValue>>;

pub(super) fn open(text: &str) -> Result<Variables<'static>, InputError> {
    if text.len() as u64 > MAX_BYTES {
        return Err(InputError::FileSize { limit: MAX_BYTES });
    }
    let members = serde_json::from_str::<BTreeMap<_, _>>(&standard(text));
    let (names, members): (_, Members) =
        members.map_err(|error| InputError::damaged("JSON", error))?.into_iter().unzip();
    Variables::new(names, members)
}

/// With [`NOT_FINITE`] replaced outside strings.
fn standard(text: &str) -> String {
    let mut standard = String::with_capacity(text.len());
    let mut is_in_string = false;
    for piece in text.split_inclusive('"') {
        if is_in_string {
            standard += piece;
        } else {
            standard +=
                &NOT_FINITE.iter().fold(piece.to_owned(), |piece, (word, valid)| piece.replace(word, valid));
        }
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        is_in_string ^= backslashes % 2 == 0;
    }
    standard
}

/// The shape and the entries, row by row.
fn entries(text: &str) -> Option<(Vec<usize>, Vec<f64>)> {
    if let Ok(number) = serde_json::from_str(text) {
        return Some((Vec::new(), vec![number]));
    }
    if let Ok(list) = serde_json::from_str::<Vec<f64>>(text) {
        return Some((vec![list.len()], list));
    }
    let rows: Vec<Vec<f64>> = serde_json::from_str(text).ok()?;
    let cols = rows.first()?.len();
    rows.iter().all(|row| row.len() == cols).then(|| (vec![rows.len(), cols], rows.concat()))
}

impl Container for Members {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        let (shape, values) = entries(self[position].get()).ok_or(InputError::Unsupported {
            what: "not a list of equally long rows of numbers",
            fix: "write it as `[[1, 0.1], [0, 1]]` with no NaN or Infinity, or name a member of an object as in `key = \"sys.A\"`",
        })?;
        Array::new(check_shape(&shape)?, values, false, shape.len() < 2)
    }

    fn fields(&mut self, position: usize) -> Result<Option<Variables<'static>>, InputError> {
        let text = self[position].get();
        is_object(text).then(|| open(text)).transpose()
    }
}
