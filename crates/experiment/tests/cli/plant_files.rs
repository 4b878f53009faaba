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

/// The keys that a refusal advises, such as `N = …`.
fn advice(members: &str, keys: &str) -> Vec<String> {
    let message = sandbox(members, keys).expect(2, "solve a.toml").1;
    message.split('`').skip(1).step_by(2).filter(|quoted| quoted.contains(" = ")).map(str::to_owned).collect()
}

#[test]
fn what_may_be_a_part_of_the_plant_is_refused_until_a_key_settles_it() {
    let plain = solve(PLANT, "");
    assert_eq!(plain.1, "Taken from plant.json: A, B, Q, R.\n");
    for member in [
        r#""N": [0.6, 0.3]"#,
        r#""S": [[0.6], [0.3]]"#,
        r#""M": [0.6, 0.3]"#,
        r#""N": 0.5"#,
        r#""E": [[2, 0], [0, 1]]"#,
        r#""M": [[2, 0], [0, 1]]"#,
        r#""G": [1, 0]"#,
        r#""V": 4"#,
        r#""Ad": [[0.5, 0], [0, 0.5]]"#,
        r#""Bd": [1, 1]"#,
        r#""w": 314"#,
        r#""Sigma": 4"#,
        r#""disturbance": [[1, 2], [3, 1], [0, 2]]"#,
    ] {
        let members = format!("{PLANT}, {member}");
        let mut advised = advice(&members, "");
        let ignore = advised.pop().unwrap();
        assert!(ignore.starts_with("ignore") && solve(&members, &ignore) == plain, "{member}");
        for key in advised {
            let said = sandbox(&members, &key).ok("solve a.toml");
            assert_ne!(said, sandbox(PLANT, "").ok("solve a.toml"), "{key}");
        }
    }
    let two = format!(r#"{PLANT}, "G": [1, 0], "V": 4"#);
    assert!(advice(&two, "ignore = 'V'").is_empty() && solve(&two, "ignore = ['V', 'G']") == plain);
}

#[test]
fn what_changes_nothing_or_is_not_asked_for_is_left_alone_in_silence() {
    for members in [
        r#""N": [0, 0], "E": [[1, 0], [0, 1]], "n": 2, "Ts": 0.1"#,
        r#""N": 100, "M": 0.5, "S": [[3, 1], [1, 2]], "Ts": -1, "e": 1e-3"#,
        r#""C": [1, 0], "D": 2, "V": 4"#,
    ] {
        assert_eq!(solve(&format!("{PLANT}, {members}"), ""), solve(PLANT, ""), "{members}");
    }
    let lower = solve(&format!(r#""sys": {{{}}}"#, PLANT.to_lowercase()), "");
    assert!(lower.0 == solve(PLANT, "").0 && lower.1.contains("sys.q as Q") && !lower.1.contains("warning"));
}

#[test]
fn a_time_step_is_refused_unless_the_plant_is_plainly_discrete() {
    let motor = r#""A": [[0, 1], [0, -2]], "B": [0, 3], "Q": 1, "R": 1"#;
    let sampled = solve(motor, "continuous = true\ndt = 0.1");
    for members in [
        format!(r#"{motor}, "Ts": 0.1"#),
        format!(r#"{motor}, "Ts": 0"#),
        format!(r#"{motor}, "continuous": true"#),
    ] {
        assert!(advice(&members, "").contains(&"continuous = true".to_owned()), "{members}");
        assert_eq!(solve(&members, "continuous = true\ndt = 0.1"), sampled);
        assert_eq!(solve(&members, "continuous = false"), solve(motor, ""));
        sandbox(&members, "A = { file = 'plant.json' }").refuses("solve a.toml", &["`continuous = true`"]);
    }
    sandbox(&format!(r#"{PLANT}, "Ts": 0"#), "").refuses("solve a.toml", &["`Ts` is 0"]);
}

#[test]
fn a_matrix_that_is_taken_by_its_key_is_not_parted_from_what_belongs_with_it() {
    let take = |matrix: &str, key: &str| format!("{matrix} = {{ file = 'plant.json', key = '{key}' }}\n");
    let both = r#""A": [[0, 1], [-2, -3]], "B": [0, 2], "Ad": [[0.9, 0.2], [0, 0.7]], "Bd": [0, 1]"#;
    let half = format!("Q = 1\nR = 1\n{}", take("A", "Ad"));
    sandbox(both, &half).refuses("solve a.toml", &["`Bd` is the discrete-time B"]);
    assert_eq!(solve(both, &(half + &take("B", "Bd"))).0, solve(PLANT, "").0);

    let nested = sandbox(&format!(r#""sys": {{{PLANT}, "N": [0.1, 0.2]}}, "Ts": 0"#), "");
    nested
        .write("a.toml", format!("[plant]\nB = [0, 1]\nR = 1\n{}{}", take("A", "sys.A"), take("Q", "sys.Q")));
    nested.refuses("solve a.toml", &["`Ts` is 0", r#"key = "sys.N""#]);
}

#[test]
fn outputs_take_the_files_v_and_refuse_its_feedthrough() {
    let rig = r#""A": [[0.8, 0.3], [0, 0.7]], "B": [0, 1], "C": [1, 0], "Q": 1, "R": 1, "V": 4"#;
    let take_c = "C = { file = 'plant.json', key = 'C' }";
    // From SciPy's two Riccati solutions.
    let (cost, said) = solve(rig, take_c);
    assert!((cost - 7.611672).abs() < 1e-6 && said.contains("R, V."));
    assert_eq!(advice(rig, "V = 4")[0], r#"C = { file = "plant.json", key = "C" }"#);
    assert_eq!(solve(&format!(r#"{rig}, "D": 0"#), take_c).0, cost);

    let through = sandbox(&format!(r#"{rig}, "D": 2"#), take_c);
    through.refuses("solve a.toml", &["feedthrough", r#"ignore = ["D"]"#]);
    let by_keys = format!("[plant]\nA = {{ file = 'plant.json' }}\nB = [0, 1]\nQ = 1\nR = 1\n{take_c}\n");
    through.write("a.toml", &by_keys);
    through.refuses("solve a.toml", &["feedthrough", "measurement noise"]);
    through.write("a.toml", by_keys + "V = 4\nignore = 'D'");
    assert!(through.ok("solve a.toml").0.contains(&cost.to_string()));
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
fn a_cross_term_is_taken_as_the_refusal_says_and_gives_the_cost_that_scipy_does() {
    let members =
        r#""A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "Q": [[2, 0], [0, 1]], "R": 0.5, "S": [0.6, 0.3]"#;
    let advice = &advice(members, "")[0];
    let (cost, said) = solve(members, advice);
    assert!((cost - 26.595374763055673).abs() < 1e-11 && !said.contains("warning"));
    assert_eq!(solve(members, "N = 0").0, solve(members, "ignore = 'S'").0);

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
