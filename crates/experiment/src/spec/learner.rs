//! `[[learner]]` tables, with their sweeps expanded into labelled learners.

use itertools::Itertools;
use lqrbench_learners::internal::{BUILT_IN_PREFIX, PRIORS, canonical};
use lqrbench_learners::{Params, Registry, SetupError, Value};

use super::field::{Field, TomlTable, is_hidden};
use super::limits;
use super::matrix::{self, Shape};
use crate::error::{Error, Result};
use crate::model;

/// One learner of an experiment.
pub(super) struct LearnerSpec<'a> {
    table: TomlTable<'a>,
    pub kind: String,
    /// The label without the values of its sweeps.
    pub table_name: String,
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

/// A parameter with its one value, or the several of a sweep.
struct Sweep<'a> {
    key: &'a str,
    values: Vec<Value>,
}

impl Sweep<'_> {
    fn choices(&self) -> impl Iterator<Item = Choice<'_>> + Clone {
        self.values.iter().map(|value| Choice { key: self.key, value, is_swept: self.values.len() > 1 })
    }
}

/// One value of a [`Sweep`].
#[derive(Clone, Copy)]
struct Choice<'a> {
    key: &'a str,
    value: &'a Value,
    is_swept: bool,
}

pub(super) fn read<'a>(field: &Field<'a>, registry: &Registry) -> Result<Vec<LearnerSpec<'a>>> {
    let tables = field.one_or_more(limits::LEARNERS)?.iter().map(Field::table).collect::<Result<Vec<_>>>()?;
    let kind = |table: &TomlTable<'_>| {
        table.require("kind", "`kind = \"…\"`, with a learner from `lqrbench list`")?.name()
    };
    let kinds = tables.iter().map(kind).collect::<Result<Vec<_>>>()?;
    let mut learners: Vec<LearnerSpec<'a>> = Vec::new();
    for (table, kind) in tables.iter().zip(&kinds) {
        let sweeps = sweeps(table, registry.is_added(kind))?;
        let count = sweeps.iter().fold(1usize, |count, sweep| count.saturating_mul(sweep.values.len()));
        if count > limits::LEARNERS - learners.len() {
            let problem = format!(
                "the sweeps give more than the limit of {} learners; shorten the lists",
                limits::LEARNERS
            );
            return Err(table.field.at(problem));
        }
        let name = table.read("name", Field::name)?;
        // Unnamed learners of one kind are told apart by their parameters.
        let shows_all =
            name.is_none() && kinds.iter().filter(|other| canonical(other) == canonical(kind)).count() > 1;
        // A kind with capitals, such as a Python class, keeps its spelling.
        let base = name.unwrap_or_else(|| {
            if kind.contains(char::is_uppercase) { kind.clone() } else { canonical(kind) }
        });
        for choices in sweeps.iter().map(Sweep::choices).multi_cartesian_product() {
            let label = labelled(&base, choices.iter().filter(|choice| choice.is_swept || shows_all));
            if learners.iter().any(|earlier| earlier.label == label) {
                return Err(table
                    .field
                    .at(format!("two learners are called `{label}`; give each its own `name`")));
            }
            learners.push(LearnerSpec {
                table: table.clone(),
                kind: kind.clone(),
                table_name: labelled(&base, choices.iter().filter(|choice| !choice.is_swept && shows_all)),
                label,
                params: choices.iter().map(|choice| (choice.key.to_owned(), choice.value.clone())).collect(),
            });
        }
    }
    Ok(learners)
}

/// The name of the table that `field` names, in any letter case.
pub(super) fn table_named(field: &Field<'_>, learners: &[LearnerSpec<'_>]) -> Result<String> {
    let names = learners.iter().map(|learner| learner.table_name.as_str()).dedup();
    Ok(field.word(names)?.to_owned())
}

/// Adds the learners of `field` to some `hosts`, and returns the names of their tables. A host with a guest's name
/// is renamed, so that users can call their learners what they like.
pub(super) fn admit<'a>(
    field: &Field<'a>,
    hosts: &mut Vec<LearnerSpec<'a>>,
    registry: &Registry,
) -> Result<Vec<String>> {
    let guests = read(field, registry)?;
    let names = guests.iter().map(|guest| guest.table_name.clone()).dedup().collect_vec();
    for host in hosts.iter_mut() {
        let name = host_name(&host.table_name, &names);
        host.label = host.label.replacen(&host.table_name, &name, 1);
        host.table_name = name;
    }
    hosts.extend(guests);
    Ok(names)
}

/// Keeps these learners the built-in ones, whatever a program has registered under their kinds.
pub(super) fn keep_built_in(learners: &mut [LearnerSpec<'_>], registry: &Registry) {
    for learner in learners.iter_mut().filter(|learner| registry.is_added(&learner.kind)) {
        learner.kind.insert_str(0, BUILT_IN_PREFIX);
    }
}

/// What a host is called among these guests.
pub(crate) fn host_name(name: &str, guests: &[String]) -> String {
    let mut name = name.to_owned();
    while guests.contains(&name) {
        name += " (rival)";
    }
    name
}

/// `is_users` is whether the kind is one that a program has added.
fn sweeps<'a>(table: &TomlTable<'a>, is_users: bool) -> Result<Vec<Sweep<'a>>> {
    let parameters =
        table.entries.iter().filter(|(key, _)| !matches!(canonical(key).as_str(), "kind" | "name"));
    parameters.map(|(key, field)| Ok(Sweep { key, values: values(key, field, is_users)? })).collect()
}

fn labelled<'c>(name: &str, choices: impl Iterator<Item = &'c Choice<'c>>) -> String {
    model::labelled(name, choices.map(|choice| (choice.key.replace(is_hidden, ""), choice.value)))
}

/// The values of a parameter. A flat list is a sweep, except for a prior, where it is a column.
fn values(key: &str, field: &Field<'_>, is_users: bool) -> Result<Vec<Value>> {
    let nested = field.list().is_some_and(|items| items.iter().any(|item| item.list().is_some()));
    let is_prior = PRIORS.iter().any(|prior| canonical(prior) == canonical(key));
    if nested || field.is_table() || is_prior {
        let matrix = matrix::read(field, key, Shape::new(None, None))?;
        let flat_column = !nested && field.list().is_some() && canonical(key) == "b-prior";
        return Ok(vec![Value::Matrix(if flat_column { matrix.t() } else { matrix })]);
    }
    let value = |item: &Field<'_>| one_value(item, is_users);
    let values: Vec<Value> = field.one_or_more(limits::LEARNERS)?.iter().map(value).collect::<Result<_>>()?;
    match values.iter().map(Value::to_string).duplicates().next() {
        None => Ok(values),
        Some(twice) => Err(field.fault(format!(
            "has {twice} twice, and a list is a sweep; remove one. To pass the list itself, write \
             `lqrbench.Whole([…])` in Python, or a matrix `[[…]]` in a file"
        ))),
    }
}

/// A user's learner gets it just as it was written, since "007" may be a name and a path may have two spaces.
fn one_value(item: &Field<'_>, is_users: bool) -> Result<Value> {
    match if is_users { item.verbatim() } else { item.scalar() } {
        Some(Value::Text(text))
            if is_users && text.chars().count() <= limits::NAME && !text.contains(is_hidden) =>
        {
            Ok(Value::Text(text))
        }
        Some(Value::Text(_)) if is_users => {
            Err(item.expected(&format!("at most {} printable characters", limits::NAME)))
        }
        Some(Value::Text(_)) => item.name().map(Value::Text),
        Some(value) if !value.as_number().is_some_and(f64::is_nan) => Ok(value),
        _ => Err(item.expected("a number, a word, or a list of them")),
    }
}
