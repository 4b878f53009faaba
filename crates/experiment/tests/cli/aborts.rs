//! Aborts that are too rare to be seen, against exact values and against counting.

use super::*;

/// With this κ, Algorithm 1 aborts exactly if |â| > 0.8.
const SCALAR: &str = "plant = { A = 0.5, B = 1, Q = 1, R = 1 }\n[[learner]]\nkind = 'known-b'\nlambda = 1\nkappa = 0.46244047484\nx_b = 1e12";

/// The rows of `aborts.csv`, and the report.
fn study(experiment: &str, flags: &str) -> (Vec<Row>, String) {
    let sandbox = Sandbox::with(&format!("studies = ['aborts']\nengine = 'leap'\n{experiment}"));
    sandbox.ok(&format!("run a.toml --out out{flags}"));
    (sandbox.csv("out/aborts.csv"), sandbox.read("out/report.md"))
}

fn covers(row: &Row, chance: f64) -> bool {
    (number(row, "low")..=number(row, "high")).contains(&chance)
}

/// The exact values invert the moment generating function of a quadratic form in Gaussians.
#[test]
#[ignore = "it is long; `just audit` runs it"]
fn the_exact_chances_are_met_down_to_one_in_ten_to_the_21() {
    let (rows, report) =
        study(&format!("horizon = 1e18\nseeds = 8\n{SCALAR}\ntau0 = [21, 51, 101, 201, 401]"), "");
    assert_eq!(rows.len(), 5);
    for (row, exact) in rows.iter().zip([1.1018e-2, 2.825e-4, 8.000e-7, 8.346e-12, 1.224e-21]) {
        assert!((0.5..2.0).contains(&(number(row, "probability") / exact)), "{row:?}");
        // J(K0) − J⋆ = 4/3 − 1.1328.
        assert!((number(row, "added_regret") / number(row, "probability") / 0.20055e18 - 1.0).abs() < 1e-3);
    }
    assert_eq!(reports::conclusion(&report, "no faster than log T"), "supported");
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn intervals_cover_the_exact_chance_and_do_not_depend_on_the_threads() {
    // The run ends with its first fit.
    let experiment = |seed: u64| format!("horizon = 51\nseeds = 1\nseed = {seed}\n{SCALAR}\ntau0 = 51");
    let rows: Vec<Row> = (0..20).map(|seed| study(&experiment(seed), "").0.remove(0)).collect();
    assert!(rows.iter().filter(|row| covers(row, 2.825e-4)).count() >= 17);
    assert!(rows.iter().all(|row| number(row, "high") < 1.5 * number(row, "low")));
    assert_eq!(study(&experiment(0), " --threads 7").0[0], rows[0]);
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn splitting_agrees_with_counting_on_every_route() {
    let scalar = "plant = { A = 0.9, B = 0.5, Q = 1, R = 1 }";
    for setup in [
        // The gain turns unstable gradually, and by a jump.
        "plant = { name = 'inverted-pendulum' }\nlearner = { kind = 'known-b' }".to_owned(),
        "plant = { name = 'aircraft-pitch' }\nlearner = { kind = 'known-a' }".to_owned(),
        // The state is over the guard as the warm-up ends, and fits come in quick succession.
        format!("{scalar}\nlearner = {{ kind = 'known-b', tau0 = 200, x_b = 50 }}"),
        format!(
            "{scalar}\npriming = {{ steps = 20 }}\nlearner = {{ kind = 'known-b', tau0 = 180, kappa = 0.72, growth = 1.2 }}"
        ),
    ] {
        let row = |seeds: u64| study(&format!("horizon = 700\nseeds = {seeds}\n{setup}"), "").0.remove(0);
        let (split, counted) = (row(2), row(60_000));
        assert_eq!([&split["method"], &counted["method"]], ["splitting", "count"]);
        let overlap = number(&split, "low") <= number(&counted, "high")
            && number(&counted, "low") <= number(&split, "high");
        assert!(
            overlap
                && (0.7..1.4).contains(&(number(&split, "probability") / number(&counted, "probability"))),
            "{split:?}, {counted:?}"
        );
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn splitting_agrees_with_counting_under_every_law() {
    let laws = [
        "'uniform'",
        "'sign'",
        "'laplace'",
        "{ law = 'student-t', dof = 5 }",
        "{ law = 'mixture', shift = [2, -1] }",
    ];
    for noise in laws {
        let setup = format!(
            "priming = {{ steps = 5 }}\nplant = {{ A = '[0.5 0.2; 0 0.4]', B = [1, 0.5], Q = 1, R = 1, W = '[1 0.3; 0.3 2]', noise = {noise} }}\n\
             learner = {{ kind = 'known-b', tau0 = 60, kappa = 0.46, x_b = 1e9 }}"
        );
        let row = |seeds: u64| study(&format!("horizon = 60\nseeds = {seeds}\n{setup}"), "").0.remove(0);
        let (split, counted) = (row(2), row(200_000));
        assert_eq!([&split["method"], &counted["method"]], ["splitting", "count"], "{noise}");
        let overlap = number(&split, "low") <= number(&counted, "high")
            && number(&counted, "low") <= number(&split, "high");
        assert!(
            overlap && number(&split, "high") < 2.0 * number(&split, "low"),
            "{noise}: {split:?}, {counted:?}"
        );
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn the_chance_that_one_large_draw_passes_the_guard_agrees_with_counting() {
    for (noise, guard) in [("{ law = 'student-t', dof = 5 }", 4000), ("'laplace'", 250)] {
        let setup = format!(
            "plant = {{ A = '[0.5 2; 0 0.4]', B = [1, 0], Q = 1, R = 1, W = '[1 0; 0 0.3]', noise = {noise} }}\n\
             learner = {{ kind = 'known-b', tau0 = 200, x_b = {guard} }}"
        );
        let row = |seeds: u64| study(&format!("horizon = 1e5\nseeds = {seeds}\n{setup}"), "").0.remove(0);
        let (modelled, counted) = (row(1), number(&row(20_000), "probability"));
        let ratio = number(&modelled, "probability") / counted;
        assert!(
            covers(&modelled, counted) && (0.1..3.0).contains(&ratio),
            "{noise}: {modelled:?}, {counted}"
        );
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn a_first_fit_that_only_repeats_the_prior_does_not_end_the_search() {
    for learner in ["kappa = 0.46244047484, tau0 = 1", "kappa = 0.28, lambda = 200, tau0 = 10"] {
        let setup = format!(
            "plant = {{ A = 0.5, B = 1, Q = 1, R = 1 }}\nlearner = {{ kind = 'known-b', {learner} }}"
        );
        let row = |seeds: u64| study(&format!("horizon = 2e4\nseeds = {seeds}\n{setup}"), "").0.remove(0);
        let (split, counted) = (row(1), row(30_000));
        assert!(covers(&split, number(&counted, "probability")), "{split:?}, {counted:?}");
        assert!(
            number(&split, "probability") > 0.5 * number(&counted, "probability"),
            "{split:?}, {counted:?}"
        );
    }
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn safe_tuning_has_a_harmless_bound_where_a_short_warm_up_is_harmful() {
    let run = |learner: &str| {
        study(
            &format!(
                "horizon = 1e18\nseeds = 32\nplant = {{ name = 'two-state' }}\nlearner = {{ kind = 'known-b', {learner} }}"
            ),
            "",
        )
    };
    let ((safe, safe_report), (_, hasty_report)) = (run("tuning = 'safe'"), run("tau0 = 40"));
    assert!(safe[0]["method"] == "bound" && (1e-40..1e-18).contains(&number(&safe[0], "high")));
    assert_eq!(
        [safe_report, hasty_report].map(|report| reports::conclusion(&report, "less than a tenth")),
        ["supported", "contradicted"]
    );
}

#[test]
fn an_abort_that_no_seed_met_is_found_unasked_and_withholds_the_verdict() {
    let sandbox = Sandbox::with(
        "horizon = 1e18\nseeds = 256\nengine = 'leap'\nstudies = ['rates']\nplant = { name = 'aircraft-pitch' }\nlearner = { kind = 'known-a' }",
    );
    let (table, warnings) = sandbox.ok("run a.toml --out out");
    assert!(table.contains("but for unseen aborts") && warnings.contains("no seed aborted, but about"));
    assert_eq!(reports::conclusion(&sandbox.read("out/report.md"), "Theorem 2"), "inconclusive");
    // 4,096 seeds meet the abort, and give 6.6·10¹⁵.
    assert!((1e15..3e16).contains(&number(&sandbox.csv("out/final.csv")[0], "unseen_regret")));
}

#[test]
fn check_warns_before_it_promises_a_slope() {
    let check = |plant: &str, learner: &str| {
        Sandbox::with(&format!("horizon = 1e5\nseeds = 128\n{plant}\nlearner = {{ {learner} }}"))
            .ok("check a.toml")
            .0
    };
    for (plant, kind, words) in [
        ("plant = { name = 'boeing747-lateral' }", "kind = 'known-a'", "of its runs abort"),
        (verdicts::MISSED_STATE, "kind = 'known-b'", "never excited"),
    ] {
        let warned = check(plant, kind);
        assert!(
            warned.find(words).unwrap() < warned.find("slope on").unwrap()
                && warned.contains("Take `auto`")
                && warned.contains("tuning = \"safe\"")
        );
        assert!(!check(plant, &format!("{kind}, tuning = 'safe'")).contains("warning"));
    }
    assert!(!check("plant = { name = 'laplacian' }", "kind = 'known-b'").contains("warning"));
}

/// A search of the first fit, with a small budget.
fn brief_search(top: &str) -> Sandbox {
    let sandbox =
        Sandbox::with(&format!("studies = ['aborts']\nhorizon = 51\nseeds = 1\n{top}\n{SCALAR}\ntau0 = 51"));
    sandbox.ok("run a.toml --out out");
    sandbox
}

fn stored_searches(sandbox: &Sandbox) -> Vec<PathBuf> {
    sandbox.parts("out").into_iter().filter(|path| path.extension().unwrap() == "json").collect()
}

#[test]
fn a_report_takes_its_search_from_the_folder_and_only_a_run_makes_one() {
    let (ours, other) = (brief_search("abort_budget = 1e7"), brief_search("abort_budget = 1e7\nseed = 1"));
    let found = ours.read("out/aborts.csv");
    assert_ne!(found, other.read("out/aborts.csv"));
    let [search, others] = [&ours, &other].map(|sandbox| stored_searches(sandbox).pop().unwrap());

    // No simulation of this folder's cell could give the other seed's numbers.
    let planted = search.with_file_name(others.file_name().unwrap());
    fs::remove_file(&search).unwrap();
    fs::copy(&others, &planted).unwrap();
    for command in ["report out", "run a.toml --out out"] {
        ours.ok(command);
        assert_eq!(
            ours.csv("out/aborts.csv")[0]["probability"],
            other.csv("out/aborts.csv")[0]["probability"]
        );
    }

    fs::write(&planted, fs::read_to_string(&others).unwrap().replacen('0', "1", 1)).unwrap();
    let stored = ours.parts("out");
    ours.ok("report out");
    assert!(ours.parts("out") == stored && ours.csv("out/aborts.csv")[0]["method"] == "count");
    ours.ok("run a.toml --out out");
    assert!(ours.read("out/aborts.csv") == found && search.exists());
}

#[test]
fn a_larger_budget_searches_again_for_a_narrower_interval_and_computes_no_seed() {
    let sandbox = brief_search("abort_budget = 1e7");
    let width = || {
        let row = sandbox.csv("out/aborts.csv").remove(0);
        assert!(covers(&row, 2.825e-4), "{row:?}");
        number(&row, "high") / number(&row, "low")
    };
    let wide = width();
    sandbox.write("a.toml", sandbox.read("a.toml").replace("1e7", "1e9"));
    assert!(sandbox.ok("run a.toml --out out").1.contains("0 seed runs to compute"));
    assert!(width() < wide && stored_searches(&sandbox).len() == 2);

    sandbox.write("a.toml", sandbox.read("a.toml").replace("1e9", "0"));
    sandbox.refuses("run a.toml --out out", &["abort_budget"]);
}
