//! Disturbances, changes and outputs: their keys, their reports, and what is refused or left out.

use super::*;

const SHORT: &str = "horizon = 300\nseeds = 100";
const SCALAR: &str = "A = 0.5, B = 1, Q = 1, R = 1";
const INTEGRATOR: &str = "A = '[1 1; 0 1]', B = [0, 1], Q = 1, R = 1";
const OBSERVED: &str = "A = '[0.8 0.5; 0 0.8]', B = [0, 0.8], C = [1, 0], Q = 1, R = 1, W = 0.25, V = 0.25";

fn experiment(head: &str, plant: &str, kinds: &[&str]) -> Sandbox {
    let learners = Vec::from_iter(kinds.iter().map(|kind| format!("{{ kind = '{kind}' }}"))).join(", ");
    Sandbox::with(&format!("{head}\nplant = {{ {plant} }}\nlearner = [{learners}]"))
}

fn final_regrets(sandbox: &Sandbox) -> Vec<f64> {
    sandbox.ok("run a.toml --out out");
    sandbox.csv("out/final.csv").iter().map(|row| number(row, "regret")).collect()
}

/// A plant of each scenario, with a learner of its own and words on its comparator.
fn each() -> [(String, &'static str, &'static str); 3] {
    [
        (format!("{INTEGRATOR}, disturbance = {{ kind = 'walk', sigma = 0.1 }}"), "gpc", "in hindsight"),
        (format!("{SCALAR}, change = [{{ at = 151, A = 0.95 }}]"), "forgetting", "knows every change"),
        (OBSERVED.to_owned(), "arx", "LQG"),
    ]
}

#[test]
fn each_is_reported_stored_sharded_and_replayed() {
    for (plant, own, comparator) in each() {
        let head = format!("{SHORT}\nrecord = ['state_norm', 'pseudo_regret']\npriming = {{ steps = 10 }}");
        let sandbox = experiment(&head, &plant, &["fixed", "optimal", own]);
        assert!(sandbox.ok("check a.toml").0.contains(comparator));
        assert!(sandbox.ok("run a.toml --out out").1.contains("has no `pseudo_regret`"));
        let report = sandbox.read("out/report.md");
        assert!(report.lines().nth(2).unwrap().contains(comparator), "{report}");
        assert!(
            report.contains("no floor is given")
                && report.contains("state\\_norm")
                && !report.contains("NaN")
        );

        sandbox.ok("report out");
        assert_eq!(sandbox.read("out/report.md"), report);
        sandbox.ok("run a.toml --shard 1/2 --threads 1 --out one");
        sandbox.ok("run a.toml --shard 2/2 --out two");
        sandbox.ok("merge one two --out both");
        assert_eq!(sandbox.read("both/summary.csv"), sandbox.read("out/summary.csv"));
        for learner in ["fixed", own] {
            assert_eq!(sandbox.ok(&format!("replay out --seed 77 --learner {learner}")).1, "");
        }
    }
}

#[test]
fn leaps_and_the_claims_of_the_paper_are_left_out_with_the_reason() {
    for (plant, ..) in each() {
        let leaping = |horizon| {
            experiment(&format!("horizon = {horizon}\nseeds = 8\nengine = 'leap'"), &plant, &["fixed"])
        };
        let short = leaping("1e4");
        assert!(short.ok("run a.toml --out out").1.contains("it is stepped, since"));
        assert!(!short.read("out/report.md").contains("This run is an approximation"));
        leaping("1e12").refuses("run a.toml", &["cannot be leapt"]);
        experiment(&format!("{SHORT}\nstudies = ['rates']"), &plant, &["fixed"])
            .refuses("check a.toml", &["`rates`"]);
        let theory =
            format!("{SHORT}\nplant = {{ {plant} }}\nlearner = {{ kind = 'known-b', tuning = 'theory' }}");
        Sandbox::with(&theory).refuses("run a.toml", &["no learner applies"]);
    }
}

#[test]
fn every_built_in_learner_runs_or_says_why_not() {
    let registry = lqrbench::Registry::default();
    let kinds = Vec::from_iter(registry.kinds().map(|(kind, _)| kind));
    for ((plant, ..), running) in each().into_iter().zip([kinds.len() - 2, kinds.len() - 2, 3]) {
        let sandbox = experiment("horizon = 200\nseeds = 3", &plant, &kinds);
        assert_eq!(final_regrets(&sandbox).len(), running, "{plant}");
    }
}

#[test]
fn without_noise_ftl_is_bounded_and_the_optimal_gain_is_not() {
    let plant =
        format!("{INTEGRATOR}, sigma = 0, disturbance = {{ kind = 'sine', amplitude = 1, period = 17 }}");
    let sandbox = experiment("horizon = 1e5\nseeds = 2", &plant, &["optimal", "ftl"]);
    assert!(!sandbox.ok("run a.toml --out out").1.contains("warning"));
    let verdicts = sandbox.csv("out/fits.csv").into_iter().filter(|row| row["quantity"] == "exponent");
    assert_eq!(Vec::from_iter(verdicts.map(|row| row["verdict"].clone())), ["linear", "bounded"]);
}

#[test]
fn a_long_recording_is_the_same_as_a_table_an_array_or_its_formula() {
    let wave = |t: usize| (std::f64::consts::TAU * t as f64 / 17.0).sin();
    let rows = |format: &dyn Fn(usize) -> String| Vec::from_iter((0..2000).map(format));
    let regret = |disturbance: &str, horizon: u64| {
        let plant = format!("{INTEGRATOR}, disturbance = {disturbance}");
        let sandbox = experiment(&format!("horizon = {horizon}\nseeds = 2"), &plant, &["fixed"]);
        sandbox
            .write("wind.csv", format!("t,x,v\n{}", rows(&|t| format!("{t},{:?},0.0\n", wave(t))).concat()));
        sandbox.write(
            "wind.json",
            format!("{{\"wind\": {:?}}}", [Vec::from_iter((0..2000).map(wave)), vec![0.0; 2000]]),
        );
        sandbox
    };
    let expected = final_regrets(&regret("{ kind = 'sine', amplitude = [1, 0], period = 17 }", 2000))[0];
    let array = format!("[{}]", rows(&|t| format!("[{:?}, 0]", wave(t))).join(", "));
    for disturbance in ["{ file = 'wind.csv' }", "{ file = 'wind.json' }", &array] {
        assert!((final_regrets(&regret(disturbance, 2000))[0] / expected - 1.0).abs() < 1e-10);
    }
    regret(&array, 2001).refuses("run a.toml", &["2000 steps", "2001"]);
}

#[test]
fn what_changes_nothing_gives_the_numbers_of_a_plain_plant() {
    let regrets = |more: &str| {
        final_regrets(&experiment(SHORT, &format!("name = 'two-state'{more}"), &["auto", "optimal"]))
    };
    let plain = regrets("");
    assert_eq!(regrets(", change = []"), plain);
    assert_eq!(regrets(", C = '[1 0; 0 1]', V = 0"), plain);
}

#[test]
fn a_change_in_continuous_time_is_discretised_and_what_it_leaves_out_stays() {
    let regrets =
        |plant: &str| final_regrets(&experiment(SHORT, &format!("Q = 1, R = 1, {plant}"), &["fixed"]))[0];
    let held = |a: f64, b: f64| format!("A = {}, B = {}", (0.5 * a).exp(), (0.5 * a).exp_m1() / a * b);
    let given =
        "A = -1, B = 1, continuous = true, dt = 0.5, change = [{ at = 50, B = 3 }, { at = 99, A = -0.1 }]";
    let by_hand = format!(
        "{}, change = [{{ at = 50, {} }}, {{ at = 99, {} }}]",
        held(-1.0, 1.0),
        held(-1.0, 3.0),
        held(-0.1, 3.0)
    );
    assert!((regrets(given) / regrets(&by_hand) - 1.0).abs() < 1e-10);
}

#[test]
fn a_change_that_undoes_what_a_learner_was_told_gets_a_warning() {
    let sandbox =
        experiment(SHORT, &format!("{SCALAR}, change = {{ at = 200, A = 1.01 }}"), &["known-a", "known-b"]);
    let warnings = sandbox.ok("run a.toml --out out").1;
    assert!(warnings.contains("K0 does not stabilize the plant of step 200"));
    let told = Vec::from_iter(warnings.lines().filter(|line| line.contains("told a matrix")));
    assert!(told.len() == 1 && told[0].contains("known-a"), "{warnings}");

    // Each of these two is stable.
    let swapping =
        "A = '[0 2; 0 0]', B = [1, 1], Q = 1, R = 1, change = { at = 2, A = '[0 0; 2 0]' }, cycle = 2";
    assert!(experiment(SHORT, swapping, &["fixed"]).ok("check a.toml").0.contains("from cycle to cycle"));
}

#[test]
fn solve_gives_the_cost_of_lqg_and_a_files_c_counts_only_as_a_key() {
    let solved = |sandbox: &Sandbox| {
        let (json, warnings) = sandbox.ok("solve a.toml --json");
        let solution: serde_json::Value = serde_json::from_str(&json).unwrap();
        (solution["cost"].as_f64().unwrap(), solution["floor"]["b"].is_null(), warnings)
    };
    let (cost, lacks_floor, _) = solved(&experiment("", OBSERVED, &[]));
    assert!((cost - 1.653643).abs() < 1e-6 && lacks_floor);

    let from_file = |more: &str| {
        let sandbox = experiment("", &format!("file = 'p.json', Q = 1, R = 1, W = 0.25{more}"), &[]);
        sandbox.write("p.json", r#"{"A": [[0.8, 0.5], [0, 0.8]], "B": [0, 0.8], "C": [1, 0]}"#);
        solved(&sandbox)
    };
    let (_, lacks_floor, warnings) = from_file("");
    assert!(!lacks_floor && !warnings.contains("warning"), "{warnings}");
    let (same, _, warnings) = from_file(", C = { file = 'p.json' }, V = 0.25");
    assert!(same == cost && !warnings.contains("warning"));
}

/// The plant is (z + 1.6)/((z − 0.7)(z − 0.8)). Its costs are SciPy's, with V = 10⁻¹².
#[test]
fn an_exact_sensor_gives_the_limit_of_a_small_v_or_is_refused_for_one() {
    let with_sensor = |c: &str| {
        let plant =
            "A = '[1.5 -0.56 0; 1 0 0; 0 1 0]', B = [1, 0, 0], W = '[1 0 0; 0 0 0; 0 0 0]', Q = 1, R = 0.1";
        experiment(SHORT, &format!("{plant}, C = {c}"), &["optimal", "fixed"])
    };
    let expected = 300.0 * (128.16 - 5.4993);
    let [optimal, fixed] = final_regrets(&with_sensor("[1, 1.6, 0]"))[..] else { unreachable!() };
    assert!(optimal.abs() < 0.01 * expected && (fixed / expected - 1.0).abs() < 0.1, "{optimal} {fixed}");
    // This one has two zeros at −1.
    with_sensor("[1, 2, 1]").refuses("solve a.toml", &["give `V`", "at least about"]);
}

#[test]
fn a_malformed_scenario_is_refused_with_its_fix() {
    for (keys, words) in [
        ("disturbance = 'sine'", "a table, such as"),
        ("disturbance = { kind = 'sin' }", "sine"),
        ("disturbance = { kind = 'sine', amplitude = 1 }", "period = 17"),
        ("disturbance = { kind = 'sine', amplitude = 1, period = 2 }", "above 2"),
        ("disturbance = { kind = 'constant', amplitude = [1, 2, 3] }", "one for each state"),
        ("disturbance = { kind = 'walk', sigma = 1, period = 3 }", "not a known key"),
        ("disturbance = [[1, 2, 3], [7, 5, 9], [4, 8, 6]]", "a row for each step"),
        ("disturbance = { kind = 'constant', amplitude = 0 }, sigma = 0", "positive size"),
        ("memory = 3, sigma = 0", "positive size"),
        ("memory = 300", "memory = 256"),
        ("memory = 3, C = [1, 0]", "no comparator for both"),
        ("change = { at = 5, B = [0, 2] }, V = 1", "no comparator for both"),
        ("change = { at = 5 }", "changes nothing"),
        ("change = { at = 1, B = [0, 2] }", "later step"),
        ("change = { at = 5, A = 0.9 }", "give a 2 × 2"),
        ("change = { at = 5, Q = 2 }", "not a known key"),
        ("change = { from = 5, at = 5, B = [0, 2] }", "from 1 to 4"),
        ("change = { at = 5, B = [0, 2] }, cycle = 4", "lengthen"),
        ("change = { at = 5, B = [0, 0] }", "not stabilizable"),
        ("cycle = 4", "give one"),
        ("C = [1, 0, 0]", "each of the 2 states"),
        ("C = [1, 0], V = -1", "semidefinite"),
        ("C = [1, 0], K0 = [-1, -1]", "give a 1 × 1"),
        ("C = [1, 0], N = 0.1", "cannot go with outputs"),
        ("C = [1, 0], noise = 'laplace'", "only for Gaussian"),
    ] {
        experiment(SHORT, &format!("{INTEGRATOR}, {keys}"), &["optimal"]).refuses("check a.toml", &[words]);
    }
    experiment(SHORT, "name = 'laplacian', C = [1, 0, 0]", &["arx"])
        .refuses("check a.toml", &["1 × 1", "catalogue's"]);
}

#[test]
fn the_leaderboard_refuses_a_plant_that_has_no_floor_to_rank_by() {
    Sandbox::with(&format!("plant = {{ {OBSERVED} }}\nlearner = {{ kind = 'arx' }}"))
        .refuses("leaderboard a.toml", &["`leaderboard`", "a run with no study"]);
}

#[test]
fn a_sweep_stores_its_recording_once() {
    let wind: String =
        (1..=5000).map(|t| format!("{},{}\n", f64::from(t).cos(), f64::from(t).sin())).collect();
    let manifest_size = |sigma: &str| {
        let sandbox = Sandbox::with(&format!(
            "horizon = 5000\nseeds = 2\nlearner = {{ kind = 'fixed' }}\n\
             plant = {{ name = 'double-integrator', disturbance = {{ file = 'wind.csv' }}, sigma = {sigma} }}"
        ));
        sandbox.write("wind.csv", &wind);
        sandbox.ok("run a.toml --out out");
        sandbox.ok("report out");
        sandbox.read("out/manifest.json").len()
    };
    assert!(manifest_size("[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]") < manifest_size("1") * 11 / 10);
}
