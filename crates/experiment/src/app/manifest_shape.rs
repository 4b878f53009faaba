//! The shape of the manifest, which may change only with the format's version.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use lqrbench_learners::Registry;
use serde_json::{Value, json};

use super::Experiment;
use crate::model::{BehindPreset, Edge, Further};
use crate::spec::Overrides;
use crate::store::Manifest;

/// Objects whose keys are the user's names, or hashes.
const MAPS: [&str; 7] = ["given", "resolved", "numbers", "edges", "further", "behind_preset", "recordings"];

const SAMPLE: &str = r#"
    seeds = 2
    horizon = 3
    fit_from = 1
    abort_budget = 1
    leader_seeds = 2
    reference = "auto"
    record = ["state_norm"]
    priming = { steps = 5 }
    sparse_checkpoints = true
    give_up_early = true
    extend_sweeps = true
    tuning_seeds = 1
    tuning_plant = { name = "uav" }
    regime = [{ name = "a", engine = "leap" }, { name = "b", priming = { steps = [5, 6] } }]
    plant = [
      { name = "random", states = 1, N = 0.1, noise = { law = "mixture", shift = [1] } },
      { name = "random", states = 1, K0 = "none", noise = { law = "student-t", dof = 5 } },
      { name = "random", states = 1, disturbance = [1, 2, 3] },
      { name = "random", states = 1, disturbance = { kind = "sine", amplitude = 1, period = 5 } },
      { name = "random", states = 1, disturbance = { kind = "constant", amplitude = 1 } },
      { name = "random", states = 1, disturbance = { kind = "walk", sigma = 1 } },
      { name = "random", states = 1, change = [{ at = 2, A = 0.1 }], cycle = 4 },
      { name = "random", states = 1, C = 2, V = 1 },
      { name = "random", states = 2, inputs = 1, W = "[1 0; 0 0]" },
    ]
    learner = [
      { kind = "auto", known = ["b", "none"] },
      { kind = "known-b", tuning = ["practical", "safe"] },
      { kind = "known-a", tuning = ["practical", "safe"] },
      { kind = "epsilon-greedy" },
      { kind = "greedy" },
      { kind = "forgetting" },
      { kind = "fixed" },
      { kind = "optimal" },
    ]
"#;

/// A manifest that has every key, including those that only a run or another interface sets.
fn sample() -> Manifest {
    let experiment = Experiment::parse("sample", SAMPLE, &Registry::default(), Overrides::default()).unwrap();
    let mut design = experiment.design().clone();
    design.studies.push("rates".to_owned());
    design.guests.push("mine".to_owned());
    design.awaited_numbers.push("loss".to_owned());
    design.tuned_by_plain_mean = true;
    let cell = &mut design.cells[0];
    cell.edges.insert("tau0".to_owned(), Edge::Open);
    cell.traits.batch = Some(8);
    cell.traits.schedule_unknown = true;
    let further = Further { seeds: 2, steps: 3, blow_ups: 0, mean: Some((1.0, 0.1)) };
    design.follow_ups.further.insert(String::new(), further);
    design
        .follow_ups
        .behind_preset
        .insert(String::new(), BehindPreset { seeds: 2, own: Some(9.0), preset: 1.0 });
    Manifest::new(design, Some("1/2".parse().unwrap()))
}

/// Adds a line for the path and the type of each value.
fn add_shape(value: &Value, path: &str, lines: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(entries) => {
            let is_map = MAPS.iter().any(|map| path.ends_with(&format!(".{map}")));
            for (key, entry) in entries {
                // Which parameters a learner has is no part of the format.
                if !path.ends_with(".given") && !path.ends_with(".resolved") {
                    add_shape(entry, &format!("{path}.{}", if is_map { "*" } else { key }), lines);
                }
            }
            "object"
        }
        Value::Array(items) => {
            return items.iter().for_each(|item| add_shape(item, &format!("{path}[]"), lines));
        }
        Value::Null => return,
        Value::Bool(_) => "flag",
        Value::Number(_) => "number",
        Value::String(_) => "text",
    };
    lines.insert(format!("{path}: {kind}"));
}

#[test]
fn the_manifest_has_the_shape_of_its_format_version() {
    let manifest = sample();
    let mut lines = BTreeSet::new();
    add_shape(&json!(manifest), "manifest", &mut lines);
    let shape = lines.iter().join("\n");
    let file =
        format!("{}/tests/data/manifest-shapes/{}.txt", env!("CARGO_MANIFEST_DIR"), manifest.format_version);
    let stored = std::fs::read_to_string(&file).unwrap_or_default();
    assert!(
        stored.trim_end() == shape,
        "Add a step to store/migrate, which raises the version, and save this as that version's file beside {file}:\n{shape}\n"
    );
}

/// A field that is left out of the JSON while it is empty would otherwise escape the test above.
#[test]
fn the_sample_sets_every_field() {
    let shown = format!("{:#?}", sample());
    let mut is_set = BTreeMap::new();
    for (field, value) in shown.lines().filter_map(|line| line.trim().split_once(": ")) {
        *is_set.entry(field).or_insert(false) |= !["None,", "[],", "{},", "false,"].contains(&value);
    }
    assert!(is_set.len() > 80);
    is_set.retain(|_, is_set| !*is_set);
    assert!(is_set.is_empty(), "set these in the sample: {:?}", is_set.keys());
}
