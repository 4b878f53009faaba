//! `[[learner]]` tables, with their sweeps expanded into labelled learners.

use lqrbench_learners::internal::canonical;
use lqrbench_learners::{Params, SetupError, Value};

use super::field::{Field, Table, is_hidden};
use super::limits;
use super::matrix::{self, Shape};
use crate::error::{Error, Result};

/// One learner of an experiment.
pub(super) struct LearnerSpec<'a> {
    table: Table<'a>,
    pub kind: String,
    pub family: String,
    pub label: String,
    pub params: Params,
}

impl LearnerSpec<'_> {
    /// The complaint, at the line of the key that it concerns.
    pub fn refuse(&self, error: &SetupError) -> Error {
        let field = |key| self.table.get(key).unwrap_or(&self.table.field);
        match error {
            SetupError::UnknownKind { .. } => field("kind").at(format!("`learner.kind`: {error}")),
            SetupError::Parameter { key, .. }
                if super::is_top_level(key) && self.table.get(key).is_some() =>
            {
                field(key)
                    .fault("is not a parameter of this learner; move it above the first table of the file")
            }
            SetupError::Parameter { key, problem } => field(key).at(format!("`learner.{key}` {problem}")),
            _ => self.table.field.at(format!("`learner`: {error}")),
        }
    }
}

pub(super) fn read<'a>(field: &Field<'a>) -> Result<Vec<LearnerSpec<'a>>> {
    let tables = field.one_or_more(limits::LEARNERS)?.iter().map(Field::table).collect::<Result<Vec<_>>>()?;
    let kind = |table: &Table<'_>| table.require("kind", "`kind = \"known-b\"`")?.name();
    let kinds = tables.iter().map(|table| Ok(canonical(&kind(table)?))).collect::<Result<Vec<_>>>()?;
    let mut learners: Vec<LearnerSpec<'a>> = Vec::new();
    for (table, word) in tables.iter().zip(&kinds) {
        let mut options = Vec::new();
        for (key, field) in
            table.entries.iter().filter(|entry| !matches!(canonical(entry.0).as_str(), "kind" | "name"))
        {
            options.push((*key, values(key, field)?));
        }
        let count = options.iter().fold(1usize, |count, option| count.saturating_mul(option.1.len()));
        if count > limits::LEARNERS - learners.len() {
            let limit = limits::LEARNERS;
            return Err(table
                .field
                .at(format!("the sweeps give more than the limit of {limit} learners; shorten the lists")));
        }
        let name = table.read("name", Field::name)?;
        // Unnamed learners of one kind are told apart by their parameters.
        let shares_kind = name.is_none() && kinds.iter().filter(|other| *other == word).count() > 1;
        let base = name.unwrap_or(if kind(table)?.chars().any(char::is_uppercase) {
            kind(table)?
        } else {
            word.clone()
        });
        for index in 0..count {
            let chosen = combination(&options, index);
            let label = |swept: bool| {
                let shown = chosen.iter().filter(|choice| if choice.2 { swept } else { shares_kind });
                labelled(&base, shown.map(|choice| (choice.0, choice.1)))
            };
            if learners.iter().any(|earlier| earlier.label == label(true)) {
                return Err(table
                    .field
                    .at(format!("two learners are called `{}`; give each its own `name`", label(true))));
            }
            let params = chosen.iter().map(|choice| (choice.0.to_owned(), choice.1.clone())).collect();
            learners.push(LearnerSpec {
                table: table.clone(),
                kind: kind(table)?,
                family: label(false),
                label: label(true),
                params,
            });
        }
    }
    Ok(learners)
}

/// Choice number `index` of the sweeps, the last varying fastest: (key, value, whether it is swept).
fn combination<'o>(options: &'o [(&str, Vec<Value>)], mut index: usize) -> Vec<(&'o str, &'o Value, bool)> {
    let mut chosen = Vec::new();
    for (key, values) in options.iter().rev() {
        chosen.push((*key, &values[index % values.len()], values.len() > 1));
        index /= values.len();
    }
    chosen.reverse();
    chosen
}

/// `name (key=value, …)`, leaving out matrices.
fn labelled<'p>(name: &str, params: impl Iterator<Item = (&'p str, &'p Value)>) -> String {
    let shown = params.filter(|(_, value)| !matches!(value, Value::Matrix(_)));
    let shown: Vec<String> =
        shown.map(|(key, value)| format!("{key}={value}").replace(is_hidden, "")).collect();
    if shown.is_empty() { name.to_owned() } else { format!("{name} ({})", shown.join(", ")) }
}

/// The values of a parameter. A flat list is a sweep, except for a prior, where it is a column.
fn values(key: &str, field: &Field<'_>) -> Result<Vec<Value>> {
    let nested = field.list().is_some_and(|items| items.iter().any(|item| item.list().is_some()));
    if nested || field.is_table() || canonical(key).ends_with("-prior") {
        let matrix = matrix::read(field, key, Shape::new(None, None))?;
        let flat_column = !nested && field.list().is_some() && canonical(key) == "b-prior";
        return Ok(vec![Value::Matrix(if flat_column { matrix.t() } else { matrix })]);
    }
    let value = |item: &Field<'_>| match item.scalar() {
        Some(Value::Text(_)) => item.name().map(Value::Text),
        Some(value) if value.as_number().is_none_or(f64::is_finite) => Ok(value),
        _ => Err(item.expected("a finite number, a word, or a list of them")),
    };
    field.one_or_more(limits::LEARNERS)?.iter().map(value).collect()
}
