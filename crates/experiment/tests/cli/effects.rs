//! A parameter changes the numbers, or is refused.

use lqrbench::Registry;

use super::*;

const TWO_STATE: &str = "name = 'two-state'";

fn experiment(plant: &str, learner: &str) -> Sandbox {
    Sandbox::with(&format!("horizon = 400\nseeds = 4\nplant = {{ {plant} }}\nlearner = [{learner}]"))
}

/// `None` if the experiment is refused.
fn regret(plant: &str, learner: &str) -> Option<String> {
    let sandbox = experiment(plant, &format!("{{ {learner} }}"));
    let has_run = sandbox.command("run a.toml --out out --threads 1").output().unwrap().status.success();
    has_run.then(|| sandbox.csv("out/final.csv")[0]["regret"].clone())
}

#[test]
fn no_learner_takes_a_prior_or_a_size_of_noise_that_it_does_not_use() {
    let plant = "A = 0.5, B = 0.1, Q = 1, R = 1";
    let mut used = 0;
    for (kind, _) in Registry::default().kinds() {
        for setting in ["", ", known = 'a'", ", known = 'b'"] {
            let learner = format!("kind = '{kind}'{setting}");
            let Some(plain) = regret(plant, &learner) else { continue };
            for parameter in ["A_prior = 0.4", "B_prior = 0.3", "exploration = 0.37", "noise = 0.37"] {
                let changed = regret(plant, &format!("{learner}, {parameter}"));
                assert_ne!(changed.as_ref(), Some(&plain), "{learner}, {parameter}");
                used += usize::from(changed.is_some());
            }
        }
    }
    assert!(used > 50, "{used}");
}

#[test]
fn a_parameter_without_effect_is_refused_with_the_reason() {
    for (learner, key, reason) in [
        ("kind = 'auto', B_prior = [[0], [1]]", "`learner.B_prior`", "without a prior"),
        ("kind = 'known-b', B_prior = [[0], [1]]", "`learner.B_prior`", "told that matrix"),
        ("kind = 'ofu', scale = 0, delta = 0.5", "`learner.delta`", "`scale` is 0"),
        ("kind = 'wang-janson', tau = 0, Beta = 1", "`learner.Beta`", "`tau` is 0"),
        ("kind = 'known-b', tuning = 'safe', exploration = 2", "`learner.exploration`", "own noise"),
    ] {
        experiment("A = '[0.9 0.2; 0 0.7]', B = [0, 1], Q = 1, R = 1", &format!("{{ {learner} }}"))
            .refuses("check a.toml", &["no effect", key, reason]);
    }
}

#[test]
fn an_effect_in_one_run_is_enough() {
    experiment(TWO_STATE, "{ kind = 'greedy', known = ['a', 'b'], A_prior = '[1 0; 0 1]' }")
        .ok("check a.toml");
    let with_prior = format!("{TWO_STATE}, A_prior = '[1 0; 0 1]'");
    experiment(&with_prior, "{ kind = 'auto' }, { kind = 'greedy' }").ok("check a.toml");
    experiment(&with_prior, "{ kind = 'auto' }, { kind = 'fixed' }")
        .refuses("check a.toml", &["`plant.A_prior`", "no effect"]);
}

#[test]
fn the_advice_to_tune_safely_names_what_safe_tuning_would_refuse() {
    let sandbox = experiment(TWO_STATE, "{ kind = 'known-b', tau0 = 20, kappa = 1e-3 }");
    assert!(sandbox.ok("run a.toml --out out").1.contains("replace `kappa` by `tuning = \"safe\"`"));
    experiment(TWO_STATE, "{ kind = 'known-b', tau0 = 20, tuning = 'safe' }").ok("check a.toml");
}
