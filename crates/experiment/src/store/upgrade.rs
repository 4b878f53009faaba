//! Between the manifests of the first release and today's.

use lqrbench_learners::internal::traits_of_stored;
use serde_json::{Value, json};

/// The first release had no `family`, and marked the plants of this one with a flag.
const FLAG: &str = "construction";
const FLAGGED_FAMILY: &str = "lower-bound";

/// Adds the keys that programs written against the first release may read.
pub(super) fn add_old_keys(manifest: &mut Value) {
    for plant in entries(manifest, "/spec/plants") {
        let flagged = plant.get("family") == Some(&json!(FLAGGED_FAMILY));
        plant.insert(FLAG.to_owned(), json!(flagged));
    }
}

/// Fills in what an earlier manifest lacks. Other faults than the flag's are left for the reader to refuse.
pub(super) fn upgrade(manifest: &mut Value) -> Result<(), String> {
    for plant in entries(manifest, "/spec/plants") {
        if plant.get(FLAG).and_then(Value::as_bool).ok_or(format!("`{FLAG}` is not true or false"))? {
            plant.insert("family".to_owned(), json!(FLAGGED_FAMILY));
        }
    }
    for cell in entries(manifest, "/spec/cells") {
        if !cell.contains_key("traits")
            && let Some(kind) = cell.get("kind").and_then(Value::as_str)
            && let Some(Ok(resolved)) = cell.get("resolved").cloned().map(serde_json::from_value)
        {
            cell.insert("traits".to_owned(), json!(traits_of_stored(kind, &resolved)));
        }
    }
    Ok(())
}

/// The objects in the list at `pointer`.
fn entries<'a>(
    manifest: &'a mut Value,
    pointer: &str,
) -> impl Iterator<Item = &'a mut serde_json::Map<String, Value>> {
    let list = manifest.pointer_mut(pointer).and_then(Value::as_array_mut);
    list.into_iter().flatten().filter_map(Value::as_object_mut)
}
