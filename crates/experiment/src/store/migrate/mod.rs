//! All that knows how earlier releases stored their results.
//!
//! A manifest is brought up to date in memory, one format version at a time, and its file stays as it is. A step works
//! on JSON alone and names no type of the program, so that no later change to those can alter what it does.

mod columns;
mod to_2;

pub(super) use columns::add_later_columns;
use serde_json::Value;

/// Turns a manifest of one format into one of the next. A fault in it is left for the reader to refuse.
type Step = fn(&mut Value);

/// The steps from format 1 on, in order. A change to the manifest's shape needs one more.
const STEPS: [Step; 1] = [to_2::step];

/// The format that this program writes.
pub(super) const FORMAT_VERSION: u64 = 1 + STEPS.len() as u64;

/// Brings a manifest of format `version`, which is from 1 to [`FORMAT_VERSION`], to the latter.
pub(super) fn manifest(manifest: &mut Value, version: u64) {
    for step in &STEPS[version as usize - 1..] {
        step(manifest);
    }
    manifest["format_version"] = FORMAT_VERSION.into();
}
