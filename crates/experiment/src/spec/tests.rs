//! The shipped experiments load, and no text makes the reader panic.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn load(text: &str) -> Result<Design> {
    let library = crate::app::Library::default();
    let vocabulary = Vocabulary {
        registry: &Registry::default(),
        families: &library.families,
        studies: &library.study_names(),
    };
    Ok(read(&Source::new("test.toml", text), vocabulary, Overrides::default())?.model.design)
}

#[test]
fn the_leaderboard_gives_every_learner_the_same_budget() {
    let design =
        load(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/leaderboard.toml")))
            .unwrap();
    let budgets: BTreeSet<usize> = design.rivalries().iter().map(Vec::len).collect();
    assert_eq!(Vec::from_iter(budgets), [1, 8], "a learner is either untuned, or has the full budget");
}

#[test]
fn a_learners_key_and_checkpoints_do_not_depend_on_its_name_or_on_other_learners() {
    let head = "horizon = 1e6\nseeds = 8\nplant = { name = 'two-state' }\n";
    let alone = load(&format!("{head}learner = {{ kind = 'known-b' }}")).unwrap();
    let others =
        "learner = [{ kind = 'known-b', growth = 1.3, name = 'x' }, { kind = 'known-b', name = 'y' }]";
    let together = load(&format!("{head}{others}")).unwrap();
    assert_eq!(alone.cells[0].key, together.cells[1].key);
    assert_ne!(alone.cells[0].key, together.cells[0].key);
    let cell = &alone.cells[0];
    assert_ne!(cell.key, cell.compute_key(&alone.plants[0], &alone.conditions, "another version"));
}

#[test]
fn a_changed_default_changes_the_key_and_a_last_digit_does_not() {
    let design =
        load("horizon = 1e6\nseeds = 8\nplant = { name = 'two-state' }\nlearner = { kind = 'known-b' }")
            .unwrap();
    let key_with = |kappa: f64| {
        let mut cell = design.cells[0].clone();
        cell.resolved.insert("kappa".to_owned(), lqrbench_learners::Value::Number(kappa));
        cell.compute_key(&design.plants[0], &design.conditions, "")
    };
    let kappa = design.cells[0].number("kappa").unwrap();
    assert_eq!(key_with(kappa.next_up()), design.cells[0].key);
    assert_ne!(key_with(1.001 * kappa), design.cells[0].key);
}

const LEARNER: [&str; 14] = [
    "tau0",
    "lambda",
    "x_b",
    "kappa",
    "growth",
    "tuning",
    "known",
    "B_prior",
    "scale",
    "probe",
    "name",
    "eps0",
    "exploration",
    "min_gap",
];
#[rustfmt::skip]
const VALUES: [&str; 44] = [
    "0", "1", "2", "-1", "0.5", "1e-300", "1e300", "1e18", "1e30", "nan", "inf", "99999999999999999999", "true", "''",
    "'theory'", "'a'", "'random'", "'lower-bound'", "'uav'", "'[1 2; 3'", "[]", "[[]]", "[1, 2]", "[[1, 0], [0, 1]]",
    "[[1e200, 1], [1, 1e-200]]", "[[1], [1, 2]]", "[[[1]]]", "[1, 'a']", "{}", "{ steps = 1 }", "{ file = '' }", "1979-05-27",
    "'leap'", "'none'", "'both'", "'safe'", "'laplace'", "'aborts'", "['pseudo_regret']", "[0.1, 0]",
    "{ law = 'student-t', dof = 3 }", "{ law = 'mixture', shift = [1, 2] }", "{ name = 'long', engine = 'leap' }",
    "[{ name = 'a', priming = { steps = 5 } }, { name = 'b', horizon = 0 }]",
];

/// Every key that the reader knows for a plant, those of families included.
fn plant_keys() -> Vec<&'static str> {
    let families = crate::app::Library::default().families;
    families.into_iter().map(Some).chain([None]).flat_map(plant::allowed_keys).collect()
}

fn kinds() -> Vec<String> {
    Registry::default().kinds().map(|(kind, _)| kind.to_owned()).collect()
}

/// A valid table in which a few keys are added or replaced.
fn table(keys: Vec<&'static str>, valid: &'static [(&str, &str)]) -> impl Strategy<Value = String> {
    prop::collection::vec((prop::sample::select(keys), prop::sample::select(&VALUES[..])), 0..3).prop_map(
        |changes| {
            let entries: std::collections::BTreeMap<_, _> = valid.iter().copied().chain(changes).collect();
            entries.iter().map(|(key, value)| format!("{key} = {value}\n")).collect()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: ProptestConfig::default().cases.max(3000), ..ProptestConfig::default() })]

    #[test]
    fn any_mix_of_keys_and_values_is_accepted_or_refused_with_a_fix(
        top in prop_oneof![Just("horizon = 100\nseeds = 2\n".to_owned()), table(KEYS.into_iter().filter(|key| !["plant", "learner"].contains(key)).collect(), &[("horizon", "100"), ("seeds", "2")])],
        plant in table(plant_keys(), &[("A", "'[0.5 1; 0 0.5]'"), ("B", "[0, 1]"), ("Q", "1"), ("R", "1")]),
        learner in table(LEARNER.to_vec(), &[]),
        kind in prop::sample::select(kinds()),
    ) {
        match load(&format!("{top}[plant]\n{plant}[[learner]]\nkind = '{kind}'\n{learner}")) {
            Ok(design) => prop_assert_eq!(&design, &serde_json::from_value(serde_json::json!(design)).unwrap()),
            Err(error) => prop_assert!(error.to_string().starts_with("test.toml") && error.to_string().contains(';'), "{}", error),
        }
    }

    #[test]
    fn a_mangled_file_never_panics(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<char>(), 0..4usize), 1..4)) {
        let mut text: Vec<char> = include_str!("../app/cli/template.toml").chars().collect();
        for (place, new, removed) in edits {
            let at = place.index(text.len() - 4);
            text.splice(at..at + removed, [new]);
        }
        prop_assert!(load(&String::from_iter(text)).err().is_none_or(|error| error.is_bad_input()));
    }
}
