//! A `[plant]` table whose numbers are lists, as one table for each combination.

use itertools::Itertools;
use lqrbench_learners::internal::canonical;
use lqrbench_learners::{Params, Value};

use super::field::{Field, TomlTable};
use super::limits;
use crate::error::Result;
use crate::model::{Family, Kin};

/// One plant of a table.
#[derive(Clone)]
pub(super) struct Variant<'a> {
    /// With one value in place of each list.
    pub table: TomlTable<'a>,
    /// The values that differ between the table's plants, in the order of their keys.
    pub swept: Vec<(String, Value)>,
}

/// The family that a table names, if any.
pub(super) fn family_of(table: &TomlTable<'_>, families: &[Family]) -> Result<Option<Family>> {
    let name = table.read("name", Field::name)?.as_deref().map(canonical).unwrap_or_default();
    Ok(families.iter().copied().find(|family| family.name == name))
}

/// The proper spelling of a key that can be swept, in a table of this family.
fn sweepable(name: &str, family: Option<Family>) -> Option<&'static str> {
    let parameters = family.into_iter().flat_map(|family| family.parameters);
    parameters.map(|parameter| parameter.key).chain(["sigma"]).find(|key| canonical(key) == canonical(name))
}

/// What relates the plant of a [`Variant`]'s table to others. `name` is its label without swept values.
pub(super) fn kin(table: &TomlTable<'_>, name: &str, family: Option<Family>) -> Kin {
    let mut numbers = Params::new();
    let mut rest = Vec::new();
    for (key, field) in &table.entries {
        match (sweepable(key, family), field.scalar()) {
            (Some(key), Some(value)) => drop(numbers.insert(key.to_owned(), value)),
            _ if canonical(key) == "label" => {}
            _ => rest.push(format!("{}={}", canonical(key), content(field))),
        }
    }
    rest.sort();
    Kin {
        name: name.to_owned(),
        rest: format!("{:016x}", xxhash_rust::xxh3::xxh3_64(rest.join("\n").as_bytes())),
        numbers,
    }
}

/// A value as text, whatever its layout in the file.
fn content(field: &Field<'_>) -> String {
    if let Some(items) = field.list() {
        return format!("[{}]", items.iter().map(content).join(","));
    }
    match field.is_table().then(|| field.table()) {
        Some(Ok(table)) => {
            table.entries.iter().map(|(key, field)| format!("{key}={}", content(field))).join(";")
        }
        _ => field.scalar().map(|value| value.to_string()).unwrap_or_default(),
    }
}

/// In order, with the last key varying fastest.
pub(super) fn expand<'a>(field: &Field<'a>, families: &[Family]) -> Result<Vec<Variant<'a>>> {
    let table = field.table()?;
    let family = family_of(&table, families)?;
    let mut variants = vec![Variant { table: table.clone(), swept: Vec::new() }];
    for (place, (name, field)) in table.entries.iter().enumerate() {
        let Some(key) = sweepable(name, family) else { continue };
        let items = field.one_or_more(limits::PLANTS)?;
        // Anything else is for the key's own reader to take or refuse.
        let Some(values) = items.iter().map(Field::scalar).collect::<Option<Vec<Value>>>() else { continue };
        if variants.len() * items.len() > limits::PLANTS {
            return Err(
                field.fault(format!("sweeps over more than {} plants; shorten the lists", limits::PLANTS))
            );
        }
        if !values.iter().map(Value::to_string).all_unique() {
            return Err(field.fault("has a value twice; remove one"));
        }
        let mut longer = Vec::new();
        for variant in &variants {
            for (item, value) in items.iter().zip(&values) {
                let mut next = variant.clone();
                next.table.entries[place].1 = item.clone();
                if items.len() > 1 {
                    next.swept.push((key.to_owned(), value.clone()));
                }
                longer.push(next);
            }
        }
        variants = longer;
    }
    Ok(variants)
}
