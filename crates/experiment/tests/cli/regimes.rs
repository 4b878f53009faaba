//! Regimes, the tuning that goes with them, and learners that sit one out.

use crate::{Row, Sandbox, number};

const LEARNER: &str = "plant = { name = 'two-state' }\nlearner = { kind = 'known-b', tau0 = 20 }";
const LONG: &str = "give_up_early = true\nregime = [{ name = 'short', horizon = 1000 }, { name = 'long', horizon = 1e9, engine = 'leap' }]";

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
        ("horizon = 9\nextend_sweeps = true", ["`extend_sweeps`", "`tuning_seeds = "]),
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
    assert_eq!(Vec::from_iter(left_out.map(|row| row["warning"].contains("plans too often"))), [false, true]);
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
            "seeds = 2\ngive_up_early = true\n{head}\nregime = {{ name = 'long', horizon = 1e9, engine = 'leap' }}\n\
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
        "seeds = 64\ntuning_seeds = 64\nextend_sweeps = true\nstudies = ['leaderboard']\nplant = { name = 'laplacian' }\n\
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
    let tuned = ratio(finals(&format!(
        "tuning_seeds = 128\nextend_sweeps = true\n{head}\n{}",
        twins(["[16, 64]", "[256, 2048]"])
    )));
    assert!((0.5..2.0).contains(&tuned), "{tuned}");
}

#[test]
fn naming_a_regime_changes_no_tuning_no_checkpoint_and_no_verdict() {
    let tables = |regime: &str| {
        let sandbox = Sandbox::with(&format!(
            "seeds = 32\ntuning_seeds = 16\nhorizon = 1e7\nengine = 'leap'\n{regime}\nplant = {{ name = 'two-state' }}\n\
             learner = [{{ kind = 'known-b', tau0 = [200, 400] }}, {{ kind = 'auto', known = 'b' }}, {{ kind = 'fixed' }}]"
        ));
        sandbox.ok("run a.toml --out out");
        ["summary.csv", "final.csv", "comparisons.csv", "tuning/trials.csv"].map(|name| {
            let mut rows = sandbox.csv(&format!("out/{name}"));
            rows.iter_mut().for_each(|row| row.retain(|column, _| column != "plant" && column != "regime"));
            rows
        })
    };
    let plain = tables("");
    assert_eq!(plain[3].len(), 2);
    assert_eq!(plain, tables("regime = { name = 'only' }"));
}

#[test]
fn sparse_checkpoints_leave_the_times_of_the_fits() {
    let times = |keys: &str| {
        let sandbox =
            Sandbox::with(&format!("seeds = 2\nhorizon = 4096\nengine = 'leap'\n{keys}\n{LEARNER}"));
        sandbox.ok("run a.toml --out out");
        Vec::from_iter(sandbox.csv("out/summary.csv").iter().map(|row| number(row, "t")))
    };
    assert_eq!(times("sparse_checkpoints = true"), [1.0, 4.0, 16.0, 64.0, 256.0, 1024.0, 4096.0]);
    assert!(times("regime = { name = 'a' }").contains(&2048.0));
}

#[test]
fn tuning_takes_the_least_of_negative_regrets_whatever_the_order_of_the_sweep() {
    let plant = |period: u32| {
        format!(
            "{{ name = 'double-integrator', label = 'period {period}', sigma = 0.1, memory = 1, \
             disturbance = {{ kind = 'sine', amplitude = 1, period = {period} }} }}"
        )
    };
    let regrets = |keys: &str, sweep: &str| {
        let rows = finals(&format!(
            "horizon = 500\nseeds = 8\n{keys}\nplant = {}\nlearner = {{ kind = 'ftl', memory = {sweep} }}",
            plant(17)
        ));
        Vec::from_iter(rows.iter().map(|row| number(row, "regret")))
    };
    let least = regrets("", "[1, 2, 8]").into_iter().reduce(f64::min).unwrap();
    assert!(least < 0.0);
    for keys in [
        "tuning_seeds = 8".to_owned(),
        format!("tuning_seeds = 8\ntuning_plant = [{}, {}]", plant(15), plant(19)),
    ] {
        assert_eq!([regrets(&keys, "[1, 2, 8]"), regrets(&keys, "[8, 2, 1]")], [[least], [least]], "{keys}");
    }
}

#[test]
fn only_a_learner_that_tuning_chose_needs_a_margin_to_win() {
    // Warm-ups of 2,000 and 2,060 steps differ by about 3% of the regret, on every seed.
    let verdict = |keys: &str, tau0: &str| {
        let sandbox = Sandbox::with(&format!(
            "horizon = 2500\nseeds = 64\n{keys}\nplant = {{ name = 'two-state' }}\n\
             learner = [{{ kind = 'known-b', tau0 = {tau0} }}, {{ kind = 'known-b', name = 'later', tau0 = 2060 }}]"
        ));
        sandbox.ok("run a.toml --out out");
        sandbox.csv("out/comparisons.csv")[0]["verdict"].clone()
    };
    let tuning = "tuning_seeds = 8";
    assert_eq!(
        [verdict("", "2000"), verdict(tuning, "2000"), verdict(tuning, "[2000, 2400]")],
        ["better", "better", "tied"]
    );
}
