//! A column for each value that is swept.

use std::collections::BTreeSet;

use lqrbench_learners::{Params, Value};

use crate::store::{Column, DataTable};

/// Adds a column for each key of the `rows`. It is named by the key, or by `owner` and the key if that name is taken.
pub(super) fn with_swept(mut table: DataTable, owner: &str, rows: &[&Params]) -> DataTable {
    let keys: BTreeSet<&String> = rows.iter().flat_map(|row| row.keys()).collect();
    for &key in &keys {
        let values = || rows.iter().map(|row| row.get(key));
        let whole = |value: Option<&Value>| match value {
            Some(&Value::Count(count)) if count < 1 << 63 => Some(count),
            _ => None,
        };
        let number = |value: Option<&Value>| value.map_or(Some(f64::NAN), Value::as_number);
        let column = match (values().map(whole).collect(), values().map(number).collect()) {
            (Some(counts), _) => Column::Counts(counts),
            (None, Some(numbers)) => Column::Numbers(numbers),
            (None, None) => {
                Column::Texts(values().map(|value| value.map(Value::to_string).unwrap_or_default()).collect())
            }
        };
        let mut name = key.clone();
        let is_another_key = |name: &String| name != key && keys.contains(name);
        while table.has(&name) || is_another_key(&name) || !name.starts_with(char::is_alphabetic) {
            name = format!("{owner}_{name}");
        }
        table = table.with(&name, column);
    }
    table
}
