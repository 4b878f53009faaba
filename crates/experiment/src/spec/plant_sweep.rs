//! A `[plant]` table whose numbers are lists, as one table for each combination.

use lqrbench_learners::Value;
use lqrbench_learners::internal::canonical;

use super::field::{Field, Table};
use super::limits;
use crate::error::Result;
use crate::model::Family;

/// One plant of a table.
#[derive(Clone)]
pub(super) struct Variant<'a> {
    /// With one value in place of each list.
    pub table: Table<'a>,
    /// The values that differ between the table's plants, in the order of their keys.
    pub swept: Vec<(String, Value)>,
}

/// In order, with the last key varying fastest.
pub(super) fn expand<'a>(field: &Field<'a>, families: &[&'static dyn Family]) -> Result<Vec<Variant<'a>>> {
    let table = field.table()?;
    let parameters = families.iter().flat_map(|family| family.parameters());
    let keys: Vec<&str> = parameters.map(|parameter| parameter.key).chain(["sigma"]).collect();
    let mut variants = vec![Variant { table: table.clone(), swept: Vec::new() }];
    for (place, (name, field)) in table.entries.iter().enumerate() {
        let Some(&key) = keys.iter().find(|key| canonical(key) == canonical(name)) else { continue };
        let items = field.one_or_more(limits::PLANTS)?;
        // Anything else is for the key's own reader to take or refuse.
        let Some(values) = items.iter().map(Field::scalar).collect::<Option<Vec<Value>>>() else { continue };
        if variants.len() * items.len() > limits::PLANTS {
            return Err(
                field.fault(format!("sweeps over more than {} plants; shorten the lists", limits::PLANTS))
            );
        }
        if (1..values.len())
            .any(|i| values[..i].iter().any(|value| value.to_string() == values[i].to_string()))
        {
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
