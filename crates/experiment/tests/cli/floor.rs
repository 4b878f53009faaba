//! The floor in `solve`, `check` and reports, and `auto` as they show it.

use super::reports::report;
use super::*;

fn floors(plant: &str) -> serde_json::Value {
    let printed = Sandbox::with(&format!("plant = {{ {plant} }}")).ok("solve a.toml --json").0;
    serde_json::from_str::<serde_json::Value>(&printed).unwrap()["floor"].clone()
}

/// The references are from an independent calculation with SciPy.
#[test]
fn solve_gives_the_floor_of_catalogue_plants() {
    for (name, expected) in
        [("laplacian", 9.65206), ("two-state", 2.96083), ("boeing747", 383.769), ("cart-pole", 1901.30)]
    {
        let found = floors(&format!("name = '{name}'"))["none"].as_f64().unwrap();
        assert!((found / expected - 1.0).abs() < 5e-6, "{name}: {found}");
    }
    let slope = floors("name = 'laplacian'")["b"].as_f64().unwrap();
    assert!((slope * 3.0 / 4f64.ln() - 198.905_447_5).abs() < 1e-6);
}

#[test]
fn where_there_is_no_floor_every_command_says_why() {
    for (plant, known, reason) in [
        ("A = 0.5, B = 1, Q = 1, R = 1, noise = 'uniform'", "b", "not Gaussian"),
        ("A = 0.5, B = [[1, 1]], Q = 1, R = 1", "a", "degenerate"),
        ("A = '[0.5 0; 0 0.5]', B = [1, 0], Q = 1, R = 1, W = '[1 0; 0 0]'", "b", "misses a direction"),
        ("A = 0, B = 1, Q = 1, R = 1", "none", "it is zero"),
    ] {
        let expected = if reason == "it is zero" { Some(0.0) } else { None };
        assert_eq!(floors(plant)[known].as_f64(), expected, "{plant}");
        let sandbox = Sandbox::with(&format!(
            "horizon = 100\nseeds = 8\nplant = {{ {plant} }}\nlearner = {{ kind = 'auto', known = '{known}' }}"
        ));
        sandbox.ok("run a.toml --out out");
        for text in
            [sandbox.ok("solve a.toml").0, sandbox.ok("check a.toml").0, sandbox.read("out/report.md")]
        {
            assert!(text.contains(reason), "no `{reason}` in {text}");
        }
        assert_eq!(sandbox.csv("out/final.csv")[0]["over_floor"], "");
    }
}

#[test]
fn the_tables_hold_each_learner_against_the_floor_of_its_own_setting() {
    let sandbox = Sandbox::with(
        "horizon = 1e4\nseeds = 8\npriming = { steps = 10 }\nplant = { name = 'two-state' }\n\
         learner = [{ kind = 'auto', known = ['b', 'a', 'none'] }, { kind = 'optimal' }]",
    );
    sandbox.ok("run a.toml --out out");
    let (floors, finals, fits) =
        (floors("name = 'two-state'"), sandbox.csv("out/final.csv"), sandbox.csv("out/fits.csv"));
    let settings =
        [("b", "log_slope", 1e4f64.ln()), ("a", "log_slope", 1e4f64.ln()), ("none", "sqrt_slope", 100.0)];
    let floored_fits: Vec<&Row> = fits.iter().filter(|fit| !fit["floor"].is_empty()).collect();
    assert_eq!((floored_fits.len(), finals[3]["floor"].as_str()), (3, ""));
    for ((row, fit), (known, quantity, growth)) in finals.iter().zip(floored_fits).zip(settings) {
        let coefficient = floors[known].as_f64().unwrap();
        assert!((number(row, "floor") / (coefficient * growth) - 1.0).abs() < 1e-12);
        assert!(
            (number(row, "over_floor") * number(row, "floor") / number(row, "regret") - 1.0).abs() < 1e-12
        );
        assert_eq!((fit["quantity"].as_str(), number(fit, "floor")), (quantity, coefficient));
    }
    assert!(sandbox.read("out/report.md").contains("(primed)"));
}

/// Its exploration ends early, and its last error then costs the same at every step.
#[test]
fn one_run_of_a_learner_that_explores_for_its_horizon_is_not_called_linear() {
    let run = |horizon: &str, more: &str| {
        let sandbox = Sandbox::with(&format!(
            "horizon = {horizon}\nseeds = 256\nengine = 'leap'\nplant = {{ name = 'laplacian' }}\n\
             learner = {{ kind = 'auto', growth = 2{more} }}"
        ));
        (sandbox.ok("run a.toml --out out").0, sandbox.csv("out/fits.csv").remove(0))
    };
    let (printed, fit) = run("1e12", "");
    assert!(printed.contains("a rate needs several horizons"), "{printed}");
    assert_eq!((fit["verdict"].as_str(), fit["estimate"].as_str()), ("undetermined", ""));
    assert_eq!(run("[1e8, 1e10, 1e12, 1e14]", "").1["verdict"], "square root");
    // So much exploration lasts for the whole of each run.
    assert_eq!(run("[1e3, 4e3, 16e3, 64e3]", ", exploration = 1e5").1["verdict"], "undetermined (short run)");
    assert_ne!(run("1e12", ", anytime = true").1["estimate"], "");
}

#[test]
fn its_exploration_is_known_to_cost_root_t_only_where_feedback_never_takes_over() {
    let says_so = |plant: &str, known: &str| {
        report(&format!(
            "horizon = 300\nseeds = 8\nplant = {{ {plant}, Q = 1, R = 1 }}\n\
             learner = {{ kind = 'auto', known = '{known}', anytime = true }}"
        ))
        .contains("at least √t by its exploration")
    };
    assert!(says_so("A = 0.9, B = 1", "none") && says_so("A = 0.9, B = [[1, 1]]", "a"));
    assert!(!says_so("A = 0.9, B = 1", "a") && !says_so("A = 0, B = 1", "none"));
}
