//! What is taken from a plant's file, and what is said of the rest.

use lqrbench::Matrix;
use serde_json::Value;

use super::*;

const PLANT: &str = r#""A": [[0.9, 0.2], [0, 0.7]], "B": [0, 1], "Q": 1, "R": 1"#;

fn sandbox(members: &str, keys: &str) -> Sandbox {
    let sandbox = Sandbox::with(&format!(
        "horizon = 10\nseeds = 100\nlearner = {{ kind = 'fixed' }}\n[plant]\nfile = 'plant.json'\n{keys}"
    ));
    fs::write(sandbox.path("plant.json"), format!("{{{members}}}")).unwrap();
    sandbox
}

/// J⋆, and what `solve` said beside it.
fn solve(members: &str, keys: &str) -> (f64, String) {
    let (out, said) = sandbox(members, keys).ok("solve a.toml");
    (out.lines().find_map(|line| line.strip_prefix("cost = ")).unwrap().parse().unwrap(), said)
}

#[test]
fn an_unused_part_of_the_model_is_named_until_it_is_ignored() {
    let (cost, said) = solve(PLANT, "");
    assert_eq!(said, "Taken from plant.json: A, B, Q, R.\n");
    for name in ["N", "S", "E", "Ts", "dt", "Ad", "Bd"] {
        let members = format!(r#"{PLANT}, "{name}": 0.5"#);
        let (same, warned) = solve(&members, "");
        assert!(same == cost && warned.contains(&format!("warning: `{name}` in plant.json is not used")));
        assert_eq!(solve(&members, &format!("ignore = ['{name}']")), (cost, said.clone()));
    }
    let harmless = format!(r#"{PLANT}, "N": [0, 0], "E": [[1, 0], [0, 1]], "n": 2, "Ts": 0.1"#);
    assert!(!solve(&harmless, "continuous = true\ndt = 0.1").1.contains("warning"));
}

#[test]
fn a_variable_in_another_letter_case_is_taken_with_a_warning_everywhere() {
    let members = format!(r#""sys": {{{PLANT}, "w": 314}}"#);
    let (plain, _) = solve(PLANT, "");
    let (cost, said) = solve(&members, "");
    assert!((cost / plain - 314.0).abs() < 1e-9 && said.contains("sys.w as W"));
    assert_eq!(solve(&members, "ignore = 'w'").0, plain);
    let confirmed = solve(&members, "W = { file = 'plant.json', key = 'sys.w' }");
    assert!(confirmed.0 == cost && !confirmed.1.contains("warning"));

    let sandbox = sandbox(&members, "");
    let run = sandbox.ok("run a.toml --out out").1;
    for told in [said, sandbox.ok("check a.toml").0, run, sandbox.read("out/report.md")] {
        assert!(told.contains("in another letter case"), "{told}");
    }
}

#[test]
fn a_weight_may_be_indefinite_by_its_rounding_and_no_more() {
    let with_q = |q: [f64; 3]| format!("Q = [[{:?}, {:?}], [{1:?}, {:?}]]", q[0], q[1], q[2]);
    let (a, b) = (0.3f32, 0.7f32);
    let exact = solve(PLANT, &with_q([0.09, 0.21, 0.49])).0;
    let single = [a * a, (a * b).next_up(), b * b].map(f64::from);
    for q in [single, [0.09, 0.210001, 0.49]] {
        assert!((solve(PLANT, &with_q(q)).0 / exact - 1.0).abs() < 1e-5);
    }
    for q in [[0.09, 0.2101, 0.49], [0.09, 0.210101, 0.49], [0.09, 0.2100010000001, 0.49]] {
        sandbox(PLANT, &with_q(q)).refuses("solve a.toml", &["semidefinite"]);
    }
}

#[test]
fn a_gain_that_is_one_of_many_comes_with_a_warning() {
    let said = |r: f64| solve(PLANT, &format!("B = [[1, 1], [0.3, 0.3]]\nR = {r:?}")).1;
    assert!(said(0.0).contains("not unique") && !said(1e-6).contains("not unique"));
}

#[test]
fn a_workbook_gives_the_plant_by_its_sheets() {
    let workbook = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/sheets.xlsx");
    let from_sheets = Sandbox::with(&format!("plant = {{ file = {workbook:?}, Q = 1, R = 1 }}"));
    assert_eq!(from_sheets.ok("solve a.toml").0, sandbox(PLANT, "").ok("solve a.toml").0);
}

#[test]
fn a_cross_term_is_taken_as_the_warning_says_and_gives_the_cost_that_scipy_does() {
    let members =
        r#""A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "Q": [[2, 0], [0, 1]], "R": 0.5, "S": [0.6, 0.3]"#;
    let warned = solve(members, "").1;
    let advice = warned.split('`').find(|quoted| quoted.starts_with("N = ")).unwrap();
    let (cost, said) = solve(members, advice);
    assert!((cost - 26.595374763055673).abs() < 1e-11 && !said.contains("warning"));
    assert_eq!(solve(members, "N = 0").0, solve(members, "").0);

    let sandbox = sandbox(members, advice);
    sandbox.ok("run a.toml --out out");
    let report = sandbox.read("out/report.md");
    sandbox.ok("report out");
    assert!(report.contains("26.6") && report == sandbox.read("out/report.md"));
}

#[test]
fn a_cross_term_that_does_not_fit_is_refused() {
    sandbox(PLANT, "N = [1, 1]").refuses("solve a.toml", &["`plant.N`", "negative", "halve"]);
    sandbox(PLANT, "N = [0.1, 0.1, 0.1]").refuses("solve a.toml", &["`plant.N`", "must be 2 × 1"]);
    // This cost is (x₁/3 + u/7)² + x₂², to seven digits.
    let rounded = "Q = [[0.1111111, 0], [0, 1]]\nR = 0.02040816\nN = [0.04761905, 0]";
    assert!(solve(PLANT, rounded).0 > 0.0);
}

/// Each folder has a file of a kind that was once misread or refused, and says what is right and why.
#[test]
fn ordinary_files_give_scipys_solution_or_a_refusal_that_names_the_cause() {
    let folders: Vec<PathBuf> =
        fs::read_dir(data("plant-files")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(folders.len(), 15);
    for folder in folders {
        let expected: Value =
            serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let mut command = Command::new(BINARY);
        let output =
            command.current_dir(&folder).args(["solve", "--json", "experiment.toml"]).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        if let (Some(2), Some(cause)) = (output.status.code(), expected["names"].as_str()) {
            assert!(said.contains(cause), "{folder:?}: {said}");
            continue;
        }
        assert!(output.status.success(), "{folder:?}: {said}");
        let found: Value = serde_json::from_slice(&output.stdout).unwrap();
        for key in ["P", "K"] {
            let matrix = |solution: &Value| serde_json::from_value::<Matrix>(solution[key].clone()).unwrap();
            assert!((matrix(&found) - matrix(&expected["solution"])).norm() < 1e-10, "{folder:?}: {found}");
        }
    }
}

#[test]
fn advice_on_a_plants_file_can_be_followed() {
    let sandbox = Sandbox::new();
    sandbox.write("model.mat", fs::read(data("plant-files/model_saved_as_an_object/plant.mat")).unwrap());
    for plant in ["A = { file = 'model.mat', key = 'model.A' }", "A = { file = 'model.mat' }"] {
        sandbox.write("a.toml", format!("[plant]\n{plant}"));
        sandbox.refuses("solve a.toml", &["ssdata"]);
    }

    sandbox.write("plant.xlsx", fs::read(data("indexed.xlsx")).unwrap());
    sandbox.write("a.toml", "[plant]\nfile = 'plant.xlsx'\nQ = 1\nR = 1\n");
    let advice = r#"B = { file = "plant.xlsx", key = "B" }"#;
    sandbox.refuses("solve a.toml", &["`index = true`", advice]);
    sandbox.write("a.toml", sandbox.read("a.toml") + &advice.replace(" }", ", index = true }"));
    assert_eq!(sandbox.ok("solve a.toml").0, self::sandbox(PLANT, "").ok("solve a.toml").0);
}

#[test]
fn a_first_column_that_may_be_an_index_is_not_read_in_silence() {
    let with = |option: &str| {
        let sandbox = sandbox(PLANT, &format!("B = {{ file = 'B.txt'{option} }}"));
        sandbox.write("B.txt", "0 1\n1 0");
        sandbox
    };
    with("").refuses("solve a.toml", &["`index = false`"]);
    let typed = sandbox(PLANT, "B = [[0, 1], [1, 0]]").ok("solve a.toml");
    assert_eq!(with(", index = false").ok("solve a.toml"), typed);
}
