//! Filling in what the manifests of earlier releases lack.

use lqrbench_learners::internal::traits_of_stored;
use serde_json::{Value, json};

/// Anything malformed is left as it is, for the reader to refuse.
pub(super) fn upgrade(manifest: &mut Value) {
    for cell in entries(manifest, "/spec/cells") {
        if !cell.contains_key("traits")
            && let Some(kind) = cell.get("kind").and_then(Value::as_str)
            && let Some(Ok(resolved)) = cell.get("resolved").cloned().map(serde_json::from_value)
        {
            cell.insert("traits".to_owned(), json!(traits_of_stored(kind, &resolved)));
        }
    }
}

/// The objects in the list at `pointer`.
fn entries<'a>(
    manifest: &'a mut Value,
    pointer: &str,
) -> impl Iterator<Item = &'a mut serde_json::Map<String, Value>> {
    let list = manifest.pointer_mut(pointer).and_then(Value::as_array_mut);
    list.into_iter().flatten().filter_map(Value::as_object_mut)
}
