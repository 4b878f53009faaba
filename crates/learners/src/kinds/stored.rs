//! The traits of learners in results from before manifests held them.

use super::wang_janson;
use crate::parts::Epochs;
use crate::traits::{InputNoise, Phased, Rate, Safeguard, Traits};
use crate::{Params, Value};

/// The built-in kinds of that time.
const KINDS: [&str; 15] = [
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

/// What the recipe of `kind` would have declared, from the parameters that it resolved.
pub fn traits_of_stored(kind: &str, resolved: &Params) -> Traits {
    let word = |key: &str| match resolved.get(key) {
        Some(Value::Text(word)) => word.as_str(),
        _ => "",
    };
    let from_the_paper = matches!(kind, "known-b" | "known-a");
    let number = |key: &str| resolved.get(key).and_then(Value::as_number);
    let phased = |noise: InputNoise| {
        Some(Phased {
            tau0: resolved.get("tau0")?.as_count()?,
            noise,
            keeps_exploring: !from_the_paper,
            safeguard: Safeguard::Limits {
                kappa: number("kappa")?,
                x_b: number("x_b")?,
                x_b_multiple: number("x_b_over_warm_up").unwrap_or(0.0),
            },
        })
    };
    let phased = match kind {
        "known-b" => phased(InputNoise::Deviation(0.0)),
        "known-a" => phased(InputNoise::Sigma),
        "epsilon-greedy" => number("exploration").map(InputNoise::Deviation).and_then(phased),
        _ => None,
    };
    Traits {
        greedy: from_the_paper || (kind == "cec" && word("known") != "none"),
        told_truth: kind == "optimal",
        plays_k0: kind == "fixed",
        tuned_to_horizon: from_the_paper && word("tuning") == "theory",
        schedule_unknown: !KINDS.contains(&kind),
        ridge: if phased.is_some() || kind == "cec" { number("lambda").unwrap_or(0.0) } else { 0.0 },
        exploration_cost: exploration_cost_of_stored(kind, resolved),
        phased,
        ..Traits::default()
    }
}

/// The one trait that the second release's manifests lack too.
pub fn exploration_cost_of_stored(kind: &str, resolved: &Params) -> Option<Rate> {
    let number = |key: &str| resolved.get(key).and_then(Value::as_number);
    let rate = match kind {
        "wang-janson" => {
            return wang_janson::exploration_cost(number("tau")?, number("beta")?, number("alpha")?);
        }
        "epsilon-greedy" | "greedy" => Rate::ROOT,
        "cec" if resolved.get("known") == Some(&Value::Text("none".to_owned())) => Rate::ROOT,
        "nominal" | "lspi" => Epochs::EXPLORATION_COST,
        "deepo" => Rate::LINEAR,
        _ => return None,
    };
    // The first release's `cec` had no such parameter, and always explored.
    rate.unless_zero(number("exploration").or((kind == "cec").then_some(1.0))?)
}

#[cfg(test)]
mod tests {
    use lqrbench_core::{Matrix, Plant};

    use super::*;
    use crate::oracle::Oracle;
    use crate::{Briefing, Registry};

    #[test]
    fn stored_learners_get_the_traits_that_their_recipes_declare() {
        let one = Matrix::identity(1);
        let oracle = Oracle::new(Plant::new(0.5 * &one, one.clone(), one.clone(), one.clone()).unwrap());
        let briefing = Briefing::new(one.clone(), one, Matrix::zeros(1, 1), 1.0, 1000).unwrap();
        let theory = Params::from([("tuning".to_owned(), Value::Text("theory".to_owned()))]);
        let guarded = Params::from([("x_b".to_owned(), Value::Number(9.0))]);
        let variants = [("known-b", theory.clone()), ("known-a", theory), ("known-a", guarded)];
        for (kind, given) in KINDS.into_iter().map(|kind| (kind, Params::new())).chain(variants) {
            let prepared = Registry::default().prepare(kind, &given, &briefing, Some(&oracle)).unwrap();
            assert_eq!(traits_of_stored(kind, &prepared.resolved), prepared.traits, "{kind}");
        }
        for kind in ["greedy", "deepo", "lspi"] {
            let prepared =
                Registry::default().prepare(kind, &Params::new(), &briefing, Some(&oracle)).unwrap();
            let stored = exploration_cost_of_stored(kind, &prepared.resolved);
            assert_eq!(stored, prepared.traits.exploration_cost, "{kind}");
        }
    }
}
