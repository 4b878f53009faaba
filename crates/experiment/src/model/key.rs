//! The key under which a cell's seeds are stored.
//!
//! It starts with a hash of all that can be seen to determine them. A user's learner may also read a file or a setting,
//! and so have other numbers under the same hash. Each later set of those is an edition, with its number after the hash.

use std::collections::BTreeMap;

use lqrbench_learners::Params;
use lqrbench_learners::internal::{SIMULATOR_VERSION, canonical};
use serde_json::{Value, json};

use super::{Cell, Conditions, PlantDesign};

/// The digits of the hash.
const HASH_LENGTH: usize = 32;

impl Cell {
    /// Its key without the edition.
    pub fn hash(&self) -> &str {
        self.key.get(..HASH_LENGTH).unwrap_or(&self.key)
    }

    /// The key of each edition in turn, without end.
    pub fn editions(&self) -> impl Iterator<Item = String> {
        let later = (2u64..).map(|edition| format!("{}-{edition}", self.hash()));
        std::iter::once(self.hash().to_owned()).chain(later)
    }

    /// Whether its key has that form. It names a folder, so it must be plain.
    pub fn has_sound_key(&self) -> bool {
        let (hash, edition) = self.key.split_once('-').unwrap_or((&self.key, "1"));
        hash.len() == HASH_LENGTH
            && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
            && edition.parse::<u64>().is_ok()
    }

    /// A hash of all that determines this cell's numbers, for a learner whose code is at `version`.
    pub fn compute_key(&self, plant: &PlantDesign, conditions: &Conditions, version: &str) -> String {
        let code = (SIMULATOR_VERSION, version);
        let learner = json!([self.kind, self.canonical_given(), rounded(&self.resolved)]);
        let times = match self.last_step() == self.horizon {
            true => json!(self.checkpoints),
            false => json!([self.checkpoints, self.horizon]),
        };
        key_of(&json!([code, plant.family, plant.system, conditions, learner, times]))
    }

    /// The parameters in the file, whatever their spelling.
    pub fn canonical_given(&self) -> Params {
        self.given.iter().map(|(key, value)| (canonical(key), value.clone())).collect()
    }
}

fn key_of(everything: &Value) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(everything.to_string().as_bytes()))
}

/// Numbers to seven digits. The last digits of a derived default vary between CPUs, and shards must still join.
fn rounded(resolved: &Params) -> BTreeMap<&String, Value> {
    let round = |value: &lqrbench_learners::Value| match value.as_number() {
        Some(number) => json!(format!("{number:.6e}")),
        None => json!(value),
    };
    resolved.iter().map(|(key, value)| (key, round(value))).collect()
}
