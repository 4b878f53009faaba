//! Results against outside numbers and closed forms.

use super::*;

#[track_caller]
fn assert_within_four_errors(what: &str, row: &Row, (mean, error): (f64, f64)) {
    let (found, own_error) = (number(row, "regret"), number(row, "regret_se"));
    assert!(
        (found - mean).abs() <= 4.0 * own_error.hypot(error),
        "{what}: {found} ± {own_error} against {mean} ± {error}"
    );
}

/// The references are from an independent, literal implementation of the two algorithms, on 8,000 seeds:
/// (t, mean regret, its standard error, the share aborted), and the closed-form slope.
#[test]
fn both_algorithms_match_an_independent_implementation_in_regret_and_aborts() {
    for (plant, learner, slope, references) in [
        (
            r#"plant = { name = "laplacian", K0 = "[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]" }"#,
            r#"kind = "known-b", tau0 = 200, lambda = 1, x_b = 1e5, kappa = 20"#,
            198.90544751289727,
            vec![
                (199, 1691.5365, 1.5135, 0.0),
                (799, 1926.9378, 1.8382, 0.0),
                (3199, 2180.4529, 2.4671, 0.0),
                (12799, 2448.1874, 3.0545, 0.0),
            ],
        ),
        (
            r#"plant = { name = "laplacian", K0 = "[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]" }"#,
            r#"kind = "known-a", tau0 = 200, lambda = 1, x_b = 1e5, kappa = 20, mu0 = 0.2"#,
            188.29861444871398,
            vec![
                (199, 10499.452, 8.4782, 0.0),
                (799, 10699.2894, 8.4918, 0.0),
                (3199, 10909.8742, 8.6174, 0.0),
                (12799, 11155.3704, 8.7766, 0.0),
            ],
        ),
        (
            r#"plant = { name = "wang-janson", sigma = 0.3 }"#,
            r#"kind = "known-a", tau0 = 50, lambda = 0.01, x_b = 1e5, kappa = 20, mu0 = 0.6"#,
            0.8681438013597459,
            vec![
                (49, 23.3197, 0.1059, 0.0),
                (199, 102.7932, 0.2274, 0.0),
                (799, 421.4478, 0.4594, 0.0),
                (3199, 425.9911, 0.8949, 0.0),
                (12799, 426.7085, 0.8955, 0.0),
            ],
        ),
        (
            r#"plant = { A = 0.9, B = 0.5, Q = 1, R = 1 }"#,
            r#"kind = "known-b", tau0 = 200, lambda = 1, x_b = 24, kappa = 20"#,
            6.738715347981914,
            vec![
                (199, 596.9665, 2.1025, 0.0),
                (799, 720.7183, 5.2553, 0.0789),
                (3199, 1961.7013, 31.5788, 0.2366),
            ],
        ),
        (
            r#"plant = { A = 0.9, B = 0.5, Q = 1, R = 1 }"#,
            r#"kind = "known-b", tau0 = 200, lambda = 1, x_b = 1e5, kappa = 0.64"#,
            6.738715347981914,
            vec![
                (199, 596.9665, 2.1025, 0.0),
                (799, 1155.8793, 11.3643, 0.2914),
                (3199, 4119.3909, 50.6866, 0.3938),
            ],
        ),
    ] {
        let times: Vec<u64> = references.iter().map(|reference| reference.0).collect();
        let horizon = times[times.len() - 1];
        let sandbox = Sandbox::with(&format!(
            "horizon = {horizon}\nseeds = 8000\ncheckpoints = {times:?}\n{plant}\nlearner = {{ {learner} }}"
        ));
        sandbox.ok("run a.toml --out out");
        let summary = sandbox.csv("out/summary.csv");
        for (t, regret, error, aborted) in references {
            let row = summary.iter().find(|row| row["t"] == t.to_string()).unwrap();
            assert_within_four_errors(learner, row, (regret, error));
            let spread: f64 = 2.0 * aborted * (1.0 - aborted) / 8000.0;
            assert!((number(row, "aborted") - aborted).abs() <= 4.0 * spread.sqrt(), "{learner}: {row:?}");
        }
        assert!((number(&sandbox.csv("out/fits.csv")[0], "predicted") / slope - 1.0).abs() < 1e-10);
    }
}

/// `reports/validation.md` gives the source of each number.
#[test]
fn the_fields_learners_match_their_outside_numbers() {
    for (name, references) in [
        ("nominal", vec![(97.5, 0.8)]),
        ("wang-janson", vec![(132.0, 2.0)]),
        ("cec", vec![(27.6, 0.4), (54.0, 1.0), (473.0, 5.0)]),
        ("ir-lqr", vec![(13.1, 2.2)]),
        ("lspi", vec![(143.0, 3.3)]),
    ] {
        let sandbox = Sandbox::with(
            &fs::read_to_string(format!(
                "{}/validation/{name}.toml",
                concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"))
            ))
            .unwrap(),
        );
        sandbox.ok(&format!("run a.toml --out out --seeds {}", if name == "cec" { 300 } else { 2000 }));
        let rows = sandbox.csv("out/final.csv");
        assert_eq!(rows.len(), references.len());
        rows.iter()
            .zip(references)
            .for_each(|(row, reference)| assert_within_four_errors(name, row, reference));
        if let Some(last) =
            sandbox.csv("out/curves.csv").iter().rfind(|row| row["quantity"] == "suboptimality")
        {
            assert!((number(last, "median") - 0.00621).abs() < 4.0 * 0.00014, "{last:?}");
        }
    }
}

#[test]
fn doing_nothing_on_the_construction_has_its_exact_regret() {
    for (engine, horizon, exact) in
        [("step", "1e6", 96.05), ("leap", "1e9", 3086.55), ("leap", "1e18", 25.0 / 256.0 * 1e9)]
    {
        let head = format!("horizon = {horizon}\nseeds = 256\nengine = '{engine}'");
        let sandbox = Sandbox::with(&format!(
            "{head}\nplant = {{ name = 'lower-bound', sigma = 2 }}\nlearner = {{ kind = 'fixed' }}"
        ));
        sandbox.ok("run a.toml --out out");
        assert_within_four_errors(horizon, &sandbox.csv("out/final.csv")[0], (4.0 * exact, 2e-8 * exact));
    }
}

#[test]
fn the_verdicts_on_the_laplacian_are_those_of_the_theory() {
    let sandbox = Sandbox::with(
        "horizon = 1e9\nseeds = 512\nengine = 'leap'\nplant = { name = 'laplacian' }\n\
         learner = [{ kind = 'known-b' }, { kind = 'known-a' }, { kind = 'epsilon-greedy' }, { kind = 'fixed' }, { kind = 'optimal' }]",
    );
    sandbox.ok("run a.toml --out out");
    let fits = sandbox.csv("out/fits.csv");
    let slopes: Vec<&Row> = fits.iter().filter(|row| row["quantity"] == "log_slope").collect();
    let verdicts: Vec<&str> = slopes.iter().map(|row| row["verdict"].as_str()).collect();
    assert_eq!(verdicts, ["logarithmic", "logarithmic", "square root", "linear", "bounded"]);
    assert!(
        slopes[..2].iter().all(|row| (number(row, "estimate") / number(row, "predicted") - 1.0).abs() < 0.05)
    );
    assert!(slopes[2..].iter().all(|row| row["predicted"].is_empty()));
}

#[test]
fn horizons_within_one_phase_do_not_make_a_logarithm_look_linear() {
    for (horizons, from) in
        [("[2e5, 4e5, 8e5]", "12500"), ("[5e4, 2e5, 8e5]", "12500"), ("[5e4, 2e5, 8e5, 32e5]", "50000")]
    {
        let plant = "plant = { name = 'laplacian', K0 = '[-0.5 0 0; 0 -0.5 0; 0 0 -0.5]' }";
        let sandbox = Sandbox::with(&format!(
            "horizon = {horizons}\nseeds = 500\nengine = 'leap'\n{plant}\nlearner = {{ kind = 'known-b', tau0 = 200 }}"
        ));
        sandbox.ok("run a.toml --out out");
        let fits = sandbox.csv("out/fits.csv");
        assert_eq!(
            (fits.len(), fits[0]["verdict"].as_str(), fits[0]["from"].as_str()),
            (4, "logarithmic", from)
        );
    }
}

#[test]
fn solve_prints_the_golden_ratio_and_refuses_an_unsolvable_plant() {
    let sandbox = Sandbox::with("[plant]\nA = 1\nB = 1\nQ = 1\nR = 1\nsigma = 2");
    let answer: serde_json::Value = serde_json::from_str(&sandbox.ok("solve a.toml --json").0).unwrap();
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    for (found, expected) in [
        (&answer["P"][0][0], golden),
        (&answer["K"][0][0], 1.0 - golden),
        (&answer["cost"], 4.0 * golden),
        (&answer["spectral_radius"], 2.0 - golden),
    ] {
        assert!((found.as_f64().unwrap() - expected).abs() < 1e-15);
    }
    sandbox.write("a.toml", "[plant]\nA = 2\nB = 0\nQ = 1\nR = 1");
    sandbox.refuses("solve a.toml", &["a.toml:1", "not stabilizable"]);
}
