//! Between the results of earlier releases and today's.

use lqrbench_learners::internal::{SIMULATOR_VERSION, exploration_cost_of_stored, traits_of_stored};
use serde_json::{Value, json};

use crate::model::{Cell, Design, KEY_PREFIX, Policy, key_of};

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
        if let Some(kind) = cell.get("kind").and_then(Value::as_str).map(str::to_owned)
            && let Some(Ok(resolved)) = cell.get("resolved").cloned().map(serde_json::from_value)
            && let Value::Object(traits) =
                cell.entry("traits").or_insert_with(|| json!(traits_of_stored(&kind, &resolved)))
        {
            traits
                .entry("exploration_cost")
                .or_insert_with(|| json!(exploration_cost_of_stored(&kind, &resolved)));
        }
    }
    let has_regimes = entries(manifest, "/spec/plants").any(|plant| plant.contains_key("regime"));
    if let Some(spec) = manifest.get_mut("spec").and_then(Value::as_object_mut) {
        let is_tuned = spec.get("tuning_seeds").is_some_and(Value::is_u64);
        spec.entry("policy").or_insert_with(|| json!(Policy::of_file(has_regimes, is_tuned)));
    }
    Ok(())
}

/// The key that the first release gave this cell of a built-in learner, if the seeds under it can stand for today's.
pub(crate) fn first_release_key(design: &Design, cell: &Cell) -> Option<String> {
    // A refit at every step now runs across lanes and rounds otherwise. The theorems' tuning now stores more.
    if cell.works_at_every_step() || cell.traits.tuned_to_horizon {
        return None;
    }
    let plant = design.plant_of(cell);
    let mut system = json!(plant.system);
    system[FLAG] = json!(plant.family.as_deref() == Some(FLAGGED_FAMILY));
    let code = (KEY_PREFIX, SIMULATOR_VERSION, "");
    let conditions = design.conditions_on(plant);
    Some(key_of(&json!([code, system, conditions, cell.kind, cell.canonical_given(), cell.checkpoints])))
}

/// The objects in the list at `pointer`.
fn entries<'a>(
    manifest: &'a mut Value,
    pointer: &str,
) -> impl Iterator<Item = &'a mut serde_json::Map<String, Value>> {
    let list = manifest.pointer_mut(pointer).and_then(Value::as_array_mut);
    list.into_iter().flatten().filter_map(Value::as_object_mut)
}
