//! The keys of a `[plant]` table that give it a disturbance, changes or outputs.

pub(super) mod changes;
pub(super) mod disturbance;
pub(super) mod outputs;

use itertools::Itertools;
use lqrbench_learners::internal::canonical;

use super::field::TomlTable;
use crate::error::Result;
use crate::model::Family;

/// Two for each scenario.
pub(super) const KEYS: [&str; 6] = ["disturbance", "memory", "change", "cycle", "C", "V"];

/// The table without its family's parameters. Each scenario has a comparator of its own and none is known for a mix, so that is refused.
pub(super) fn keys_of<'a>(table: &TomlTable<'a>, family: Option<Family>) -> Result<TomlTable<'a>> {
    // Letter case does not count, and a family may have a `c` of its own.
    let parameters = family.map_or(&[][..], |family| family.parameters);
    let mut table = table.clone();
    table.entries.retain(|(key, _)| parameters.iter().all(|own| canonical(own.key) != canonical(key)));
    let given = KEYS.chunks(2).filter_map(|keys| keys.iter().find_map(|key| table.get(key)));
    let mix = given.cloned().tuple_windows().next();
    match mix {
        Some((first, second)) => Err(second.fault(format!(
            "cannot go with `{}`, since regret has no comparator for both at once; remove one",
            first.key
        ))),
        None => Ok(table),
    }
}
