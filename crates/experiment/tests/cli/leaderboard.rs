//! Learners of one's own among the rivals that the program carries.

use lqrbench::{Experiment, History, Known, Learner, Matrix, Overrides, Plan, Recipe, Registry, RunOptions};

use crate::{Row, Sandbox, number};

fn of_learner<'a>(rows: &'a [Row], name: &'a str) -> impl Iterator<Item = &'a Row> {
    rows.iter().filter(move |row| row["learner"] == name)
}

#[test]
fn a_guest_with_a_rivals_sweep_is_tuned_alike_and_meets_the_same_seeds() {
    let sandbox = Sandbox::with(
        "learner = { kind = 'known-b', name = 'mine', growth = 4, tau0 = [1, 4, 16, 64], lambda = [0.01, 1] }",
    );
    let printed = sandbox.ok("leaderboard a.toml --plant wang-janson --seeds 32 --out out").0;
    assert_eq!(printed.matches("learners with B known, mine ranks").count(), 3);
    assert!(printed.contains("gives no advice"));
    assert!(!printed.contains("A known"));

    // Only the guest was tuned, and it found what its twin is carried with.
    assert!(sandbox.csv("out/tuning/trials.csv").iter().all(|row| row["learner"].starts_with("mine (")));
    let finals = sandbox.csv("out/final.csv");
    let twins: Vec<_> =
        of_learner(&finals, "mine").zip(of_learner(&finals, "Algorithm 1 (as printed)")).collect();
    assert_eq!(twins.len(), 3);
    for (mine, rival) in &twins[..2] {
        assert!((number(mine, "regret") / number(rival, "regret") - 1.0).abs() < 1e-9, "{mine:?}, {rival:?}");
    }

    // On one plant a summary is a plain ratio.
    let standings = sandbox.csv("out/standings.csv");
    for regime in ["cold", "primed", "long"] {
        let median =
            |name| number(of_learner(&finals, name).find(|row| row["regime"] == regime).unwrap(), "median");
        let summary =
            of_learner(&standings, "mine").find(|row| row["measure"] == "median" && row["regime"] == regime);
        assert!((number(summary.unwrap(), "value") * median("greedy") / median("mine") - 1.0).abs() < 1e-12);
    }
}

#[test]
fn only_the_named_regimes_are_run_and_a_warning_names_that_option() {
    let sandbox = Sandbox::new();
    let (printed, _) = sandbox.ok("leaderboard known-b --plant stable-2d --regime cold --seeds 8 --out cold");
    assert!(
        sandbox.csv("cold/final.csv").iter().all(|row| row["regime"] == "cold")
            && printed.contains("cold: Of")
    );
    assert!(!sandbox.path("cold/tuning").exists());
    let (_, warned) =
        sandbox.ok("leaderboard deepo --plant stable-2d --regime long --seeds 2 --regime primed --out both");
    assert!(warned.contains("leave out the regime `long`") && !warned.contains("engine"), "{warned}");
    sandbox.refuses("leaderboard greedy --regime colt", &["`cold`"]);
    Sandbox::with("regimes = 'cold'")
        .refuses("leaderboard a.toml --regime long", &["--regime", "one or the other"]);
}

#[test]
fn a_guests_sweep_is_chosen_on_the_tuning_plants_as_its_twins_was() {
    let sandbox = Sandbox::with(
        "regimes = 'primed'\nseeds = 2\n\
         learner = { kind = 'known-b', name = 'mine', growth = 4, tau0 = [1, 4, 16, 64], lambda = [0.01, 1] }",
    );
    sandbox.ok("leaderboard a.toml --out out");
    let finals = sandbox.csv("out/final.csv");
    let regrets = |name| Vec::from_iter(of_learner(&finals, name).map(|row| &row["regret"]));
    assert_eq!((regrets("mine").len(), regrets("mine")), (12, regrets("Algorithm 1 (as printed)")));
}

#[derive(Clone)]
struct Holds(Matrix);

impl Learner for Holds {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::new(self.0.clone(), Plan::FOREVER)
    }
}

#[test]
fn a_users_learner_keeps_its_name_and_kind_though_a_rival_has_them() {
    let finals = |guest: &str, taken: &[&str]| {
        let mut registry = Registry::default();
        for kind in taken {
            registry.register(kind, "1", |setup| Ok(Recipe::cloning(Holds(setup.briefing(Known::B)?.k0))));
        }
        let text = format!("seeds = 8\nplant = {{ name = 'wang-janson' }}\nlearner = {{ kind = '{guest}' }}");
        let sandbox = Sandbox::new();
        let experiment = Experiment::leaderboard(&text, &registry, Overrides::default()).unwrap();
        experiment.run(sandbox.path("out"), &RunOptions::default()).unwrap();
        sandbox.ok("report out");
        (sandbox.csv("out/final.csv"), sandbox.csv("out/standings.csv")[0]["reference"].clone())
    };
    let built_in = Registry::default();
    let every_kind: Vec<&str> = built_in.kinds().map(|(kind, _)| kind).collect();
    let (apart, _) = finals("mine", &["mine"]);
    let (together, reference) = finals("greedy", &every_kind);
    assert_eq!((apart.len(), reference.as_str()), (together.len(), "greedy (rival)"));
    for (apart, together) in apart.iter().zip(&together) {
        let name = match apart["learner"].as_str() {
            "mine" => "greedy",
            "greedy" => "greedy (rival)",
            other => other,
        };
        assert_eq!((name, &apart["regret"]), (together["learner"].as_str(), &together["regret"]));
    }
}

#[test]
fn an_unfair_or_unclear_entry_is_refused() {
    for (text, words) in [
        ("learner = { kind = 'known-b', tau0 = [1, 2, 3], lambda = [1, 2, 3] }", ["9 candidates", "with 8"]),
        ("learner = { kind = 'known-b', tau = 3 }", ["a.toml:1", "`tau0`"]),
        ("learner = { kind = 'bayes-sign' }", ["applies to none of the plants", "change it"]),
        ("horizon = 100", ["`horizon`", "`learner`"]),
        ("plant = { name = 'uav' }", ["--plant", "one or the other"]),
    ] {
        Sandbox::with(text).refuses("leaderboard a.toml --plant laplacian", &words);
    }
    Sandbox::new().refuses("leaderboard gredy --plant laplacian", &["`greedy`"]);
    Sandbox::new().refuses("leaderboard greedy --plant laplacain", &["`laplacian`"]);
}
