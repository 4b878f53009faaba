//! Parameters that are chosen on other plants, the scale of the floor, and advice for the expected regret.

use lqrbench::{Experiment, History, Known, Learner, Matrix, Overrides, Plan, Recipe, Registry, RunOptions};

use crate::{Row, Sandbox, number};

/// Plays all but K⋆ for A = 0.9 and B = Q = R = 1, unless the first noise is above `nerve`. It then plays an unstable gain.
#[derive(Clone)]
struct Gambler {
    nerve: f64,
}

impl Learner for Gambler {
    fn plan(&mut self, history: &History) -> Plan {
        match history.t {
            1 => Plan::new(Matrix::from([[-0.54]]), 1),
            _ => Plan::new(
                Matrix::from([[if history.state[(0, 0)] > self.nerve { 1.0 } else { -0.54 }]]),
                Plan::FOREVER,
            ),
        }
    }
}

/// The gambler's and the advised learner's rows of `standings.csv`, and the report.
fn gamble(head: &str, nerve: f64) -> (Row, Option<Row>, String) {
    let mut registry = Registry::default();
    registry.register("gambler", "1", move |setup| {
        setup.briefing(Known::B)?;
        Ok(Recipe::cloning(Gambler { nerve }))
    });
    let text = format!(
        "{head}\nseeds = 256\nstudies = ['leaderboard']\nplant = {{ A = 0.9, B = 1, Q = 1, R = 1 }}\n\
         learner = [{{ kind = 'gambler' }}, {{ kind = 'auto', known = 'b' }}]"
    );
    let sandbox = Sandbox::new();
    let experiment = Experiment::parse("a", &text, &registry, Overrides::default()).unwrap();
    experiment.run(sandbox.path("out"), &RunOptions::default()).unwrap();
    let report = sandbox.read("out/report.md");
    sandbox.ok("report out");
    assert_eq!(sandbox.read("out/report.md"), report);
    let standings = sandbox.csv("out/standings.csv");
    let row = |column: &str, value: &str| standings.iter().find(|row| row[column] == value).cloned();
    (row("learner", "gambler").unwrap(), row("advised", "1"), report)
}

#[test]
fn a_leader_that_blows_up_on_one_seed_in_thousands_is_not_advised() {
    // A standard normal number is above 3.5 with a chance of 2.3 in 10,000.
    for conditions in ["horizon = 100", "horizon = 1e5\nengine = 'leap'"] {
        let (gambler, advised, report) = gamble(&format!("{conditions}\nleader_seeds = 30000"), 3.5);
        assert_eq!((gambler["worst_rank"].as_str(), gambler["mean_over_floor"].as_str()), ("1", ""));
        assert!(number(&gambler, "blow_ups") > 0.0 && number(&gambler, "seeds") > 256.0);
        assert_eq!(
            advised.map(|row| (row["learner"].clone(), number(&row, "seeds"))),
            Some(("auto".to_owned(), 30000.0))
        );
        assert!(
            report.contains("Run auto.") && report.contains("A lower capped mean, but blow-ups: gambler.")
        );
    }
}

#[test]
fn a_leader_is_advised_only_after_enough_seeds() {
    let (gambler, advised, _) = gamble("horizon = 100\nleader_seeds = 30000", f64::INFINITY);
    assert_eq!(Some(gambler), advised);
    let (_, advised, report) = gamble("horizon = 100", f64::INFINITY);
    assert!(advised.is_none() && report.contains("no advice") && report.contains(r"leader\_seeds = 30000"));
}

const TWO_TABLES: &str = "horizon = 500\nseeds = 64\ntuning_seeds = 32\nextend_sweeps = true\nleader_seeds = 300\nstudies = ['leaderboard']\n\
    tuning_plant = [{ name = 'wang-janson' }, { name = 'two-state' }]\n\
    plant = [{ name = 'chained-integrator' }, { name = 'stable-2d' }]\n\
    learner = [{ kind = 'auto', known = 'b' }, { kind = 'epsilon-greedy', known = 'b', tau0 = [8, 64], exploration = [0, 1] }]";

fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

#[test]
fn one_set_of_parameters_is_chosen_on_other_plants_and_ranked_over_the_floor() {
    let sandbox = Sandbox::with(TWO_TABLES);
    sandbox.ok("run a.toml --out out");
    let trials = sandbox.csv("out/tuning/trials.csv");
    let shared: Vec<&Row> = trials.iter().filter(|row| row["plant"] == "all plants").collect();
    let of_the_file = "epsilon-greedy (tau0=8, exploration=0)";
    let on_each = trials.iter().filter(|row| row["plant"] != "all plants" && row["learner"] == of_the_file);
    let pooled = shared.iter().find(|row| row["learner"] == of_the_file).unwrap();
    // These regrets are tens of times J⋆, where the pooled one is all but geometric.
    assert!(
        (geometric_mean(on_each.map(|row| number(row, "mean"))) / number(pooled, "mean") - 1.0).abs() < 1e-3
    );
    let chosen = shared.iter().find(|row| row["chosen"] == "1").unwrap();
    assert!(shared.iter().all(|row| number(row, "mean") > 0.99 * number(chosen, "mean")));

    let manifest: serde_json::Value = serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    let cells = manifest["spec"]["cells"].as_array().unwrap();
    assert_eq!((cells.len(), &cells[1]["given"]), (4, &cells[3]["given"]));
    assert!(chosen["learner"].contains(&format!("tau0={}", cells[1]["given"]["tau0"])));

    let (finals, standings) = (sandbox.csv("out/final.csv"), sandbox.csv("out/standings.csv"));
    let medians = finals.iter().filter(|row| row["learner"] == "epsilon-greedy");
    let summary = standings
        .iter()
        .find(|row| row["learner"] == "epsilon-greedy" && row["measure"] == "median")
        .unwrap();
    let over_floor = geometric_mean(medians.map(|row| number(row, "median") / number(row, "floor")));
    assert!((over_floor / number(summary, "over_floor") - 1.0).abs() < 1e-12);
    assert_eq!(summary["tuned_into_greedy"], "1");

    let second = sandbox.csv("out/at-best/final.csv");
    assert_eq!(
        Vec::from_iter(second.iter().step_by(2).map(|row| &row["plant"])),
        ["wang-janson", "two-state"]
    );
    assert!(sandbox.read("out/at-best/report.md").contains("gives no advice"));
    assert!(
        sandbox
            .ok("run a.toml --out out")
            .1
            .lines()
            .all(|line| !line.contains("to compute") || line.contains(": 0 seed"))
    );
}

#[test]
fn joined_shards_give_their_leaders_the_further_seeds() {
    let sandbox = Sandbox::with(TWO_TABLES);
    for command in [
        "run a.toml --out whole",
        "run a.toml --out 1 --shard 1/2",
        "run a.toml --out 2 --shard 2/2",
        "merge 1 2 --out joined",
    ] {
        sandbox.ok(command);
    }
    assert_eq!(sandbox.read("joined/standings.csv"), sandbox.read("whole/standings.csv"));
    assert!(sandbox.csv("joined/standings.csv").iter().any(|row| row["seeds"] == "300"));
}

#[test]
fn a_ratio_says_where_the_floor_does_not_apply() {
    for (keys, plant, caveat) in [
        ("horizon = 1e8\nengine = 'leap'", "name = 'laplacian'", None),
        ("horizon = 1000\npriming = { steps = 50 }", "name = 'laplacian'", Some("the data is free")),
        ("horizon = 1000", "name = 'he2'", Some("T is too short")),
        ("horizon = 1000", "name = 'laplacian', noise = 'uniform'", Some("the noise is not Gaussian")),
    ] {
        let sandbox = Sandbox::with(&format!(
            "{keys}\nseeds = 32\nstudies = ['leaderboard']\nplant = {{ {plant} }}\nlearner = {{ kind = 'auto', known = 'b' }}"
        ));
        sandbox.ok("run a.toml --out out");
        let said = format!("; the floor does not apply: {}", caveat.unwrap_or_default());
        assert_eq!(sandbox.read("out/report.md").contains(&said), caveat.is_some(), "{keys}, {plant}");
        assert_eq!(
            number(&sandbox.csv("out/standings.csv")[0], "plants_with_floor") == 0.0,
            caveat.is_some()
        );
    }
}

#[test]
fn tuning_plants_need_seeds_and_must_not_be_ranked() {
    Sandbox::with(&TWO_TABLES.replace("tuning_seeds = 32\n", ""))
        .refuses("run a.toml", &["tuning_plant", "tuning_seeds = "]);
    Sandbox::with(&TWO_TABLES.replace("stable-2d", "two-state"))
        .refuses("run a.toml", &["two-state, which is ranked too"]);
    Sandbox::with(&TWO_TABLES.replace("two-state", "too-state"))
        .refuses("run a.toml", &["a.toml:7", "`two-state`"]);
}
