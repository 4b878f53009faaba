//! A JSON object of named matrices, each a number, a list of numbers or a list of rows.

use serde_json::{Map, Value};

use super::array::check_shape;
use super::container::{Container, MAX_VARIABLES};
use super::{Array, InputError};

/// Parsed JSON takes up to 16 times the memory of its text.
const MAX_BYTES: u64 = 16 << 20;

pub(super) fn is_object(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}

pub(super) struct Object(Vec<(String, Value)>);

impl Object {
    pub(super) fn open(text: &str) -> Result<Self, InputError> {
        if text.len() as u64 > MAX_BYTES {
            return Err(InputError::FileSize { limit: MAX_BYTES });
        }
        Self::new(serde_json::from_str(text).map_err(|error| InputError::damaged("JSON", error))?)
    }

    fn new(members: Map<String, Value>) -> Result<Self, InputError> {
        if members.len() > MAX_VARIABLES {
            return Err(InputError::VariableCount { limit: MAX_VARIABLES });
        }
        Ok(Self(members.into_iter().collect()))
    }
}

fn numbers(items: &[Value]) -> Option<Vec<f64>> {
    items.iter().map(Value::as_f64).collect()
}

/// The shape and the entries, row by row.
fn entries(value: &Value) -> Option<(Vec<usize>, Vec<f64>)> {
    let Value::Array(items) = value else { return Some((Vec::new(), vec![value.as_f64()?])) };
    let Some(Value::Array(first)) = items.first() else { return Some((vec![items.len()], numbers(items)?)) };
    let row = |row: &Value| numbers(row.as_array().filter(|row| row.len() == first.len())?);
    Some((vec![items.len(), first.len()], items.iter().map(row).collect::<Option<Vec<_>>>()?.concat()))
}

impl Container for Object {
    fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    fn read(&mut self, position: usize) -> Result<Array, InputError> {
        let (shape, values) = entries(&self.0[position].1).ok_or(InputError::Unsupported {
            what: "not a list of equally long rows of numbers",
            fix: "write it as `[[1, 0.1], [0, 1]]`, or name a member of an object as in `key = \"sys.A\"`",
        })?;
        Array::new(check_shape(&shape)?, values, false, shape.len() < 2)
    }

    fn fields(&mut self, position: usize) -> Result<Option<Box<dyn Container>>, InputError> {
        let Value::Object(members) = &self.0[position].1 else { return Ok(None) };
        Ok(Some(Box::new(Self::new(members.clone())?)))
    }
}
