//! From format 1 to format 2. Three releases wrote format 1, each with more keys than the last.

use serde_json::{Value, json};

/// The built-in kinds of the first release, whose manifests have no traits.
const FIRST_KINDS: [&str; 15] = [
    "known-b",
    "known-a",
    "fixed",
    "optimal",
    "epsilon-greedy",
    "bayes-sign",
    "nominal",
    "wang-janson",
    "cec",
    "thompson",
    "ofu",
    "stabl",
    "arbmle",
    "laglq",
    "ir-lqr",
];

pub(super) fn step(manifest: &mut Value) {
    let Some(spec) = manifest.get_mut("spec").filter(|spec| spec.is_object()) else { return };
    for plant in objects(&mut spec["plants"]) {
        // The first release had no families, and marked the plants of this one with a flag.
        if plant["construction"] == true {
            plant["family"] = json!("lower-bound");
        }
    }
    for cell in objects(&mut spec["cells"]) {
        add_traits(cell);
    }
    replace_policy(spec);
    manifest["recordings"] = take_recordings(spec);
}

/// The objects in a list.
fn objects(list: &mut Value) -> impl Iterator<Item = &mut Value> {
    list.as_array_mut().into_iter().flatten().filter(|item| item.is_object())
}

/// Regimes or tuning plants made an experiment a survey, with a `policy` of rules that now are keys of their own.
fn replace_policy(spec: &mut Value) {
    // The second release stored no policy, and had no tuning plants.
    let has_regimes = objects(&mut spec["plants"]).any(|plant| plant.get("regime").is_some());
    let is_survey = spec["policy"]["spares_leaps"].as_bool().unwrap_or(has_regimes);
    let is_tuned = spec["tuning_seeds"].is_u64();
    spec["sparse_checkpoints"] = json!(is_survey);
    spec["give_up_early"] = json!(is_survey);
    spec["extend_sweeps"] = json!(is_tuned && is_survey);
    spec["tuned_by_plain_mean"] = json!(is_tuned && !is_survey);
}

/// Each plant had a copy of its recorded disturbance. This leaves it a name, and returns the steps by those names.
fn take_recordings(spec: &mut Value) -> Value {
    let mut recordings = Vec::new();
    for plant in objects(&mut spec["plants"]) {
        let Some(recorded) = plant.pointer_mut("/scenario/disturbance/signal/recorded") else { continue };
        let steps = recorded.get_mut("steps").map(Value::take).unwrap_or_default();
        let place = recordings.iter().position(|earlier| *earlier == steps).unwrap_or(recordings.len());
        if place == recordings.len() {
            recordings.push(steps);
        }
        *recorded = json!({ "name": place.to_string() });
    }
    recordings.into_iter().enumerate().map(|(place, steps)| (place.to_string(), steps)).collect()
}

/// Fills in what the cell's learner would have declared, from the parameters that it resolved.
fn add_traits(cell: &mut Value) {
    let kind = cell["kind"].as_str().unwrap_or_default().to_owned();
    if cell["traits"].is_null() {
        cell["traits"] = first_traits(&kind, &cell["resolved"]);
    }
    if cell["traits"].is_object() && cell["traits"].get("exploration_cost").is_none() {
        cell["traits"]["exploration_cost"] = json!(exploration_cost(&kind, &cell["resolved"]));
    }
}

/// The traits of a learner of the first release.
fn first_traits(kind: &str, resolved: &Value) -> Value {
    let is_from_the_paper = matches!(kind, "known-b" | "known-a");
    let phased = phased(kind, resolved);
    let has_ridge = phased.is_some() || kind == "cec";
    json!({
        "greedy": is_from_the_paper || (kind == "cec" && resolved["known"] != "none"),
        "told_truth": kind == "optimal",
        "plays_k0": kind == "fixed",
        "tuned_to_horizon": is_from_the_paper && resolved["tuning"] == "theory",
        "schedule_unknown": !FIRST_KINDS.contains(&kind),
        "ridge": if has_ridge { resolved["lambda"].as_f64().unwrap_or(0.0) } else { 0.0 },
        "phased": phased,
    })
}

/// The warm-up and the limits of a learner that has phases.
fn phased(kind: &str, resolved: &Value) -> Option<Value> {
    let noise = match kind {
        "known-b" => json!({ "deviation": 0.0 }),
        "known-a" => json!("sigma"),
        "epsilon-greedy" => json!({ "deviation": resolved["exploration"].as_f64()? }),
        _ => return None,
    };
    let limits = json!({
        "kappa": resolved["kappa"].as_f64()?,
        "x_b": resolved["x_b"].as_f64()?,
        "x_b_multiple": resolved["x_b_over_warm_up"].as_f64().unwrap_or(0.0),
    });
    Some(json!({
        "tau0": resolved["tau0"].as_u64()?,
        "noise": noise,
        "keeps_exploring": kind == "epsilon-greedy",
        "safeguard": { "limits": limits },
    }))
}

/// How the cost of a learner's input noise grows, as t^power·(ln t)^logs. The first two releases did not store this.
fn exploration_cost(kind: &str, resolved: &Value) -> Option<Value> {
    let number = |key: &str| resolved[key].as_f64();
    let (size, power, logs) = match kind {
        "epsilon-greedy" | "greedy" => (number("exploration")?, 0.5, 0.0),
        // The first release's `cec` had no such parameter, and always explored.
        "cec" if resolved["known"] == "none" => (number("exploration").unwrap_or(1.0), 0.5, 0.0),
        "nominal" | "lspi" => (number("exploration")?, 2.0 / 3.0, 0.0),
        "deepo" => (number("exploration")?, 1.0, 0.0),
        "wang-janson" if number("beta")? > 0.0 => (number("tau")?, number("beta")?, number("alpha")?),
        "wang-janson" => (number("tau")?, number("beta")?, number("alpha")? + 1.0),
        _ => return None,
    };
    let grows = power > 0.0 || (power == 0.0 && logs > 0.0);
    (size > 0.0 && grows).then(|| json!({ "power": power, "logs": logs }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected traits are those that release 0.2.0 stored for the same parameters.
    #[test]
    fn a_learner_without_traits_gets_those_that_a_later_release_stored() {
        let cases: Vec<Value> = serde_json::from_str(include_str!("to_2_cases.json")).unwrap();
        assert_eq!(cases.len(), 16);
        for case in cases {
            let mut cell = json!({ "kind": case["kind"], "resolved": case["resolved"] });
            add_traits(&mut cell);
            assert_eq!(cell["traits"], case["traits"], "{}", case["kind"]);
        }
    }
}
