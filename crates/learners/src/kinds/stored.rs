//! The traits of learners in results from before manifests held them.

use super::BUILT_IN;
use crate::traits::Traits;
use crate::{Params, Value};

/// What the recipe of `kind` would have declared, from the parameters that it resolved.
pub fn traits_of_stored(kind: &str, resolved: &Params) -> Traits {
    let word = |key: &str| match resolved.get(key) {
        Some(Value::Text(word)) => word.as_str(),
        _ => "",
    };
    let from_the_paper = matches!(kind, "known-b" | "known-a");
    let tuned_to_horizon = from_the_paper && word("tuning") == "theory";
    Traits {
        greedy: from_the_paper || (kind == "cec" && word("known") != "none"),
        can_abort: resolved.contains_key("x_b"),
        guard_follows_warm_up: resolved.contains_key("x_b_over_warm_up"),
        told_truth: kind == "optimal",
        plays_k0: kind == "fixed",
        tuned_to_horizon,
        schedule_unknown: BUILT_IN.iter().all(|built_in| built_in.0 != kind),
        warm_up_noise: match kind {
            _ if tuned_to_horizon => None,
            "known-b" => Some(0.0),
            "known-a" => Some(1.0),
            _ => None,
        },
    }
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
        for (kind, given) in BUILT_IN.iter().map(|built_in| (built_in.0, Params::new())).chain(variants) {
            let prepared = Registry::default().prepare(kind, &given, &briefing, Some(&oracle)).unwrap();
            assert_eq!(traits_of_stored(kind, &prepared.resolved), prepared.traits, "{kind}");
        }
    }
}
