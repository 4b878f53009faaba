//! `preset = "leaderboard"`, and the warning about a rival that is far behind it.

use serde_json::Value;

use crate::Sandbox;

/// The parameters of each cell of a file.
fn given(experiment: &str) -> Vec<Value> {
    let sandbox = Sandbox::with(&format!("seeds = 1\nplant = {{ name = 'two-state' }}\n{experiment}"));
    sandbox.ok("run a.toml --out out");
    let manifest: Value = serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    manifest["spec"]["cells"].as_array().unwrap().iter().map(|cell| cell["given"].clone()).collect()
}

fn carried(regime: &str, learner: &str, known: &str) -> Value {
    let text = include_str!(concat!(
        env!("CARGO_MANIFEST_DIR"),
        env!("LQRBENCH_SUITE"),
        "/leaderboard-presets.json"
    ));
    let presets: Vec<Value> = serde_json::from_str(text).unwrap();
    let is_wanted = |preset: &&Value| {
        preset["regime"] == regime && preset["learner"] == learner && preset["known"] == known
    };
    presets.iter().find(is_wanted).unwrap()["values"].clone()
}

#[test]
fn a_preset_is_that_of_the_nearest_regime_the_setting_and_the_tuning() {
    let learners = "learner = [{ kind = 'greedy', preset = 'leaderboard' }, { kind = 'known-b', preset = 'leaderboard' }, \
                    { kind = 'epsilon-greedy', known = 'a', tuning = 'safe', Preset = 'Leaderboard' }]";
    for (regime, keys) in [
        ("cold", "horizon = 100\npriming = { steps = 10 }"),
        ("primed", "horizon = 1e5\npriming = { steps = 500 }"),
        ("long", "horizon = 1e8\nengine = 'leap'\npriming = { steps = 100 }"),
    ] {
        let tables = [("greedy", "none"), ("Algorithm 1", "b"), ("epsilon-greedy (safe)", "a")];
        assert_eq!(
            given(&format!("{keys}\n{learners}")),
            tables.map(|(name, known)| carried(regime, name, known))
        );
    }
}

#[test]
fn every_built_in_learner_takes_it_and_a_given_value_stands() {
    let registry = lqrbench::Registry::default();
    let tables: Vec<String> =
        registry.kinds().map(|(kind, _)| format!("{{ kind = '{kind}', preset = 'leaderboard' }}")).collect();
    let cells = given(&format!("horizon = 50\nlearner = [{}]", tables.join(", ")));
    // The Bayes learners are for another plant. `auto`, the two references and the four for scenarios are not tuned.
    assert_eq!(cells.iter().filter(|given| given.as_object().unwrap().is_empty()).count(), 7);
    assert_eq!(cells.len(), tables.len() - 2);

    let own = &given("horizon = 50\nlearner = { kind = 'greedy', preset = 'leaderboard', TAU0 = 7 }")[0];
    assert_eq!((&own["TAU0"], &own["tau0"]), (&7.into(), &Value::Null));
    assert_eq!(own["exploration"], carried("cold", "greedy", "none")["exploration"]);
}

#[test]
fn a_preset_that_makes_no_sense_is_refused_and_one_in_other_units_is_warned_of() {
    let file = |plant: &str, learner: &str| {
        Sandbox::with(&format!(
            "horizon = 50\nseeds = 1\nplant = {{ name = 'two-state'{plant} }}\nlearner = {{ {learner} }}"
        ))
    };
    file("", "kind = 'greedy', preset = 'best'")
        .refuses("run a.toml", &["a.toml:4", "only preset is `leaderboard`"]);
    file("", "kind = 'known-b', preset = 'leaderboard', tuning = 'theory'")
        .refuses("run a.toml", &["leave out"]);
    let warned =
        |plant| file(plant, "kind = 'greedy', preset = 'leaderboard'").ok("run a.toml").1.contains("σ = 1");
    assert_eq!(["", ", sigma = 0.01"].map(warned), [false, true]);
}

#[test]
fn a_preset_that_is_plain_certainty_equivalence_is_marked() {
    let sandbox = Sandbox::with(
        "horizon = 50\nseeds = 1\npriming = { steps = 100 }\nplant = { name = 'two-state' }\nlearner = [\
         { kind = 'ofu', known = 'b', preset = 'leaderboard' }, { kind = 'ofu', known = 'b', preset = 'leaderboard', scale = 1 }]",
    );
    assert_eq!(
        sandbox.ok("run a.toml --out out").1.matches("makes it plain certainty equivalence").count(),
        1
    );
    let finals = sandbox.csv("out/final.csv");
    assert_eq!(Vec::from_iter(finals.iter().map(|row| &row["tuned_into_greedy"])), ["1", "0"]);
}

#[test]
fn a_report_says_when_a_rival_is_far_behind_its_preset() {
    let is_called_out = |rival: &str| {
        let sandbox = Sandbox::with(&format!(
            "horizon = 3000\nseeds = 100\nplant = {{ name = 'laplacian' }}\n\
             learner = [{{ kind = 'auto', known = 'b' }}, {{ kind = 'epsilon-greedy', known = 'b', {rival} }}]"
        ));
        sandbox.ok("run a.toml --out out");
        sandbox.ok("report out");
        sandbox.read("out/report.md").contains("far behind its preset")
    };
    let rivals = ["exploration = 3", "preset = 'leaderboard'", "exploration = [3, 4]"];
    assert_eq!(rivals.map(is_called_out), [true, false, false]);
}
