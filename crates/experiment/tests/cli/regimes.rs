//! Regimes, the tuning that goes with them, and learners that sit one out.

use crate::{Row, Sandbox, number};

const LEARNER: &str = "plant = { name = 'two-state' }\nlearner = { kind = 'known-b', tau0 = 20 }";
const LONG: &str =
    "regime = [{ name = 'short', horizon = 1000 }, { name = 'long', horizon = 1e9, engine = 'leap' }]";

fn finals(experiment: &str) -> Vec<Row> {
    let sandbox = Sandbox::with(experiment);
    sandbox.ok("run a.toml --out out");
    sandbox.csv("out/final.csv")
}

#[test]
fn a_regime_has_the_numbers_of_a_file_with_its_keys() {
    let together = finals(&format!(
        "seeds = 32\nhorizon = 500\npriming = {{ steps = 50 }}\n{LEARNER}\nregime = [{{ name = 'a' }}, \
         {{ name = 'b', priming = {{ steps = 0 }} }}, {{ name = 'c', horizon = 2000 }}]"
    ));
    let apart = [
        ("a", "horizon = 500\npriming = { steps = 50 }"),
        ("b", "horizon = 500"),
        ("c", "horizon = 2000\npriming = { steps = 50 }"),
    ];
    assert_eq!(together.len(), 3);
    for (row, (name, keys)) in together.iter().zip(apart) {
        assert_eq!(row["regret"], finals(&format!("seeds = 32\n{keys}\n{LEARNER}"))[0]["regret"]);
        assert_eq!((row["regime"].as_str(), row["plant"].clone()), (name, format!("two-state ({name})")));
    }
}

#[test]
fn a_malformed_regime_is_refused() {
    for (keys, words) in [
        ("regime = { horizon = 10 }", ["`regime.name` is missing", "add it"]),
        ("regime = { name = 'a' }", ["`horizon` is missing", "add it"]),
        ("horizon = 9\nregime = [{ name = 'a' }, { name = 'a' }]", ["earlier regime", "its own"]),
        ("regime = { name = 'a', horizon = 9, engin = 'leap' }", ["regime.engin", "`engine`"]),
        ("horizon = 9\nreference = 'known-c'", ["`reference`", "`known-b`"]),
    ] {
        Sandbox::with(&format!("seeds = 2\n{keys}\n{LEARNER}")).refuses("run a.toml", &words);
    }
}

#[test]
fn a_learner_that_cannot_be_leapt_sits_out_in_shards_too() {
    let sandbox = Sandbox::with(&format!(
        "seeds = 16\nstudies = ['leaderboard']\n{LONG}\nplant = {{ name = 'wang-janson' }}\n\
         learner = [{{ kind = 'greedy' }}, {{ kind = 'nominal' }}, {{ kind = 'deepo' }}]"
    ));
    sandbox.ok("run a.toml --out whole");
    let ran: Vec<String> = sandbox
        .csv("whole/final.csv")
        .iter()
        .map(|row| format!("{} {}", row["regime"], row["learner"]))
        .collect();
    assert_eq!(ran, ["short greedy", "short nominal", "short deepo", "long greedy"]);
    let report = sandbox.read("whole/report.md");
    assert_eq!(report.matches("Sitting out: nominal, deepo.").count(), 1);
    let left_out =
        sandbox.csv("whole/details/warnings.csv").into_iter().filter(|row| row["kind"] == "Left out");
    assert_eq!(
        Vec::from_iter(left_out.map(|row| row["warning"].contains("a seed made over"))),
        [false, true]
    );
    assert_eq!(sandbox.read("whole/details/warnings.md").matches("| Left out | 2 |").count(), 1);
    assert!(sandbox.ok("run a.toml --out whole").1.contains(" 0 seed runs to compute"));

    sandbox.ok("run a.toml --out 1 --shard 1/2");
    sandbox.ok("run a.toml --out 2 --shard 2/2");
    sandbox.ok("merge 1 2 --out joined");
    sandbox.ok("report joined");
    for name in ["report.md", "standings.csv", "details/2-long.md"] {
        assert_eq!(sandbox.read(&format!("joined/{name}")), sandbox.read(&format!("whole/{name}")));
    }
}

#[test]
fn a_run_in_which_everyone_sits_out_says_so() {
    for head in ["", "studies = ['leaderboard']\ntuning_seeds = 2"] {
        let sandbox = Sandbox::with(&format!(
            "seeds = 2\n{head}\nregime = {{ name = 'long', horizon = 1e9, engine = 'leap' }}\n\
             plant = {{ name = 'wang-janson' }}\nlearner = {{ kind = 'nominal', epoch = [5, 10] }}"
        ));
        sandbox.ok("run a.toml --out out");
        let page = if head.is_empty() { "out/report.md" } else { "out/details/warnings.md" };
        assert!(sandbox.csv("out/final.csv").is_empty() && sandbox.read(page).contains("cannot be leapt"));
    }
}

#[test]
fn a_winner_at_an_end_extends_its_grid_until_a_natural_limit() {
    // With B known and free data, both exploring and warming up only cost.
    let sandbox = Sandbox::with(
        "seeds = 64\ntuning_seeds = 64\nstudies = ['leaderboard']\nplant = { name = 'laplacian' }\n\
         regime = { name = 'primed', horizon = 1000, priming = { steps = 100 } }\n\
         learner = { kind = 'greedy', known = 'b', tau0 = [32, 128], exploration = [0, 1] }",
    );
    sandbox.ok("run a.toml --out out");
    let trials = sandbox.csv("out/tuning/trials.csv");
    let least =
        trials.iter().min_by(|a, b| number(a, "capped_mean").total_cmp(&number(b, "capped_mean"))).unwrap();
    assert_eq!((trials.len(), least["chosen"].as_str()), (7, "1"));
    assert_eq!(least["learner"], "greedy (exploration=0, known=b, tau0=0)");
    assert_ne!(least["capped_mean"], sandbox.csv("out/final.csv")[0]["regret"]);
    assert!(
        sandbox.read("out/details/1-primed.md").contains("no exploration (on 1 of 1 plants), no set warm-up")
    );

    sandbox.ok("report out/tuning");
    assert_eq!(sandbox.csv("out/tuning/final.csv").len(), trials.len());
}

#[test]
fn a_winner_has_the_numbers_of_a_file_with_its_values() {
    let head =
        "seeds = 16\nregime = { name = 'a', horizon = 1e7, engine = 'leap' }\nplant = { name = 'two-state' }";
    let regret = |keys: &str, growth: &str| {
        let learner = format!("learner = {{ kind = 'known-b', tau0 = 20, growth = {growth} }}");
        finals(&format!("{keys}\n{head}\n{learner}"))[0]["regret"].clone()
    };
    assert_eq!(regret("tuning_seeds = 64", "[7, 1.5, 30]"), regret("", "1.5"));
}

#[test]
fn algorithm_1_is_epsilon_greedy_without_exploration_and_is_tuned_to_agree_with_it() {
    // Warm-ups of 1 to 256 steps all abort on a tenth of the seeds or more, and only one grid leads off that plateau.
    let head = "seeds = 64\nplant = { name = 'cart-pole' }\nregime = { name = 'long', horizon = 1e7, engine = 'leap' }";
    let twins = |tau0: [&str; 2]| {
        format!(
            "learner = [{{ kind = 'known-b', growth = 1.5, tau0 = {} }}, \
             {{ kind = 'epsilon-greedy', known = 'b', exploration = 0, growth = 1.5, tau0 = {} }}]",
            tau0[0], tau0[1]
        )
    };
    let ratio = |rows: Vec<Row>| number(&rows[0], "regret") / number(&rows[1], "regret");
    assert!((ratio(finals(&format!("{head}\n{}", twins(["64", "64"])))) - 1.0).abs() < 1e-6);
    let tuned = ratio(finals(&format!("tuning_seeds = 128\n{head}\n{}", twins(["[16, 64]", "[256, 2048]"]))));
    assert!((0.5..2.0).contains(&tuned), "{tuned}");
}

#[test]
fn the_report_follows_the_stored_policy_and_a_manifest_without_one_gets_that_of_its_file() {
    let sandbox = Sandbox::with(
        "seeds = 16\ntuning_seeds = 8\nstudies = ['leaderboard']\nregime = { name = 'a', horizon = 500 }\n\
         plant = { name = 'two-state' }\nlearner = [{ kind = 'known-b', tau0 = [20, 40] }, { kind = 'fixed' }]",
    );
    sandbox.ok("run a.toml --out out");
    let manifest: serde_json::Value = serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    let pages = || {
        ["report.md", "details/1-a.md", "details/method.md"].map(|page| sandbox.read(&format!("out/{page}")))
    };
    let written = pages();
    let report_after = |edit: &dyn Fn(&mut serde_json::Value)| {
        let mut edited = manifest.clone();
        edit(&mut edited["spec"]);
        sandbox.write("out/manifest.json", edited.to_string());
        sandbox.ok("report out");
        pages()
    };
    assert_eq!(report_after(&|spec| drop(spec.as_object_mut().unwrap().remove("policy").unwrap())), written);
    for switch in ["extends_grids", "ranks_only_overall"] {
        assert_ne!(report_after(&|spec| spec["policy"][switch] = false.into()), written, "{switch}");
    }
}
