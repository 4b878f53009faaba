//! Other noise, a start without a gain, and sweeps of plants.

use super::*;

fn experiment(head: &str, plant: &str, learners: &str) -> Sandbox {
    Sandbox::with(&format!("{head}\nplant = {{ {plant} }}\nlearner = [{learners}]"))
}

const SHORT: &str = "horizon = 300\nseeds = 100";
const SCALAR: &str = "A = 0.5, B = 1, Q = 1, R = 1";

#[test]
fn a_mixture_adds_its_shift_to_the_covariance_and_survives_storage() {
    let plant = format!("{SCALAR}, sigma = 2, noise = {{ law = 'mixture', shift = [3] }}");
    let sandbox = experiment("horizon = 1e12\nseeds = 100\nengine = 'leap'", &plant, "{ kind = 'fixed' }");
    sandbox.ok("run a.toml --out out");
    let report = sandbox.read("out/report.md");
    sandbox.ok("report out");
    assert_eq!(sandbox.read("out/report.md"), report);
    let excess = 13.0 * (4.0 / 3.0 - 0.125 - (1.0f64 + 1.0 / 64.0).sqrt());
    assert!((number(&sandbox.csv("out/final.csv")[0], "regret") / (1e12 * excess) - 1.0).abs() < 1e-5);
}

#[test]
fn heavy_tails_are_stepped_or_refused_with_the_reason() {
    let run = |horizon: &str| {
        let head = format!("horizon = {horizon}\nseeds = 8\nengine = 'leap'");
        experiment(&head, &format!("{SCALAR}, noise = 'laplace'"), "{ kind = 'known-b' }")
    };
    let short = run("1e5");
    assert!(short.ok("run a.toml --out out").1.contains("it is stepped, since"));
    assert_eq!(number(&short.csv("out/final.csv")[0], "leapt"), 0.0);
    run("1e12").refuses("run a.toml", &["cannot be leapt", "guard"]);
}

#[test]
fn a_malformed_law_is_refused() {
    for (noise, word) in [
        ("'unifrom'", "uniform"),
        ("'student-t'", "dof = 5"),
        ("{ law = 'student-t', dof = 2 }", "from 2.5"),
        ("{ law = 'mixture', shift = [1, 2] }", "one for each state"),
        ("{ law = 'sign', dof = 3 }", "not a known key"),
        ("0.1", "plant.noise"),
    ] {
        experiment(SHORT, &format!("{SCALAR}, noise = {noise}"), "{ kind = 'fixed' }")
            .refuses("run a.toml", &[word]);
    }
}

#[test]
fn without_a_gain_learners_start_from_nothing_or_are_left_out() {
    let plant = "A = 1.3, B = 1, Q = 1, R = 1, K0 = 'none'";
    let learners =
        "{ kind = 'stabl' }, { kind = 'greedy', tau0 = 5 }, { kind = 'known-b' }, { kind = 'lspi' }";
    let sandbox = experiment(&format!("{SHORT}\nrecord = ['suboptimality']"), plant, learners);
    assert_eq!(sandbox.ok("run a.toml --out out").1.matches("needs a stabilizing gain").count(), 2);
    let curves = sandbox.csv("out/curves.csv");
    for learner in ["stabl", "greedy"] {
        let own: Vec<_> =
            curves.iter().filter(|row| row["learner"] == learner && row["quantity"] != "regret").collect();
        assert!(number(own[0], "median").is_infinite() && number(own[own.len() - 1], "median") < 0.1);
    }
    let primed = format!("{SHORT}\npriming = {{ steps = 100 }}");
    experiment(&primed, plant, learners).refuses("run a.toml", &["at most 61 steps"]);
}

#[test]
fn swept_values_are_columns_and_random_plants_are_pooled_over_their_seeds() {
    let plant = "name = 'random', states = [1, 2, 3], seed = [0, 1, 2, 3]";
    let sandbox =
        experiment(SHORT, plant, "{ kind = 'greedy', exploration = [0.5, 1] }, { kind = 'bayes-sign' }");
    sandbox.ok("run a.toml --out out");
    let finals = sandbox.csv("out/final.csv");
    let is_wanted = |row: &&Row| row["states"] == "2" && row["learner"] == "greedy (exploration=0.5)";
    let members: Vec<&Row> = finals.iter().filter(is_wanted).collect();
    assert_eq!(Vec::from_iter(members.iter().map(|row| row["seed"].as_str())), ["0", "1", "2", "3"]);
    assert_eq!(
        (members[3]["plant"].as_str(), number(members[3], "exploration")),
        ("random (states=2, seed=3)", 0.5)
    );

    let pooled = sandbox.csv("out/pooled.csv");
    let pool = pooled.iter().find(is_wanted).unwrap();
    let mean = members.iter().map(|row| number(row, "regret")).sum::<f64>() / 4.0;
    let squares: f64 = members.iter().map(|row| (number(row, "regret") - mean).powi(2)).sum();
    assert!((number(pool, "regret") / mean - 1.0).abs() < 1e-12 && pooled.len() == 7);
    // 3.182 is Student's point for four plants.
    assert!(number(pool, "high") - mean >= 3.182 * (squares / 12.0).sqrt());
    let report = sandbox.read("out/report.md");
    assert!(report.contains("![Regret against states, on random]"));
    assert!(report.contains("There is no figure for random (states=3, seed=2); random (states=3, seed=3)."));
}

#[test]
fn over_groups_of_ten_random_plants_the_medians_interval_covers_and_the_means_is_warned_of() {
    let groups = 25;
    let pools = |seeds: std::ops::Range<usize>| {
        let plant = format!(
            "name = 'random', states = 4, inputs = 1, radius = 1.2, seed = {:?}",
            Vec::from_iter(seeds)
        );
        let sandbox = experiment(
            "horizon = 300\nseeds = 32",
            &plant,
            "{ kind = 'fixed' }, { kind = 'known-b', tau0 = 100 }",
        );
        sandbox.ok("run a.toml --out out");
        assert!(sandbox.read("out/report.md").contains("cannot be trusted"));
        sandbox.csv("out/pooled.csv")
    };
    let all = pools(0..10 * groups);
    let of_groups = Vec::from_iter((0..groups).map(|group| pools(10 * group..10 * group + 10)));
    for learner in 0..2 {
        let covering = |value: &str, low: &str, high: &str| {
            let intervals =
                of_groups.iter().map(|pools| number(&pools[learner], low)..=number(&pools[learner], high));
            intervals.filter(|interval| interval.contains(&number(&all[learner], value))).count()
        };
        assert!(10 * covering("median", "median_low", "median_high") >= 9 * groups);
        assert!(10 * covering("regret", "low", "high") < 9 * groups);
    }
}

#[test]
fn the_fields_experiments_are_valid_and_run() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/field");
    for file in fs::read_dir(folder).unwrap().flatten() {
        let sandbox = Sandbox::with(&fs::read_to_string(file.path()).unwrap());
        sandbox.ok("run a.toml --out out --seeds 2 --horizon 100");
        assert!(sandbox.read("out/report.md").contains("](figures/01-"));
    }
}
