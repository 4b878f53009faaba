//! Plants as users save them, bad input, and the limits.

use super::*;

const PLANT: &str =
    "A = [[0.9, 0.2], [0.0, 0.7]]\nB = [[0.0], [1.0]]\nQ = [[2.0, 0.0], [0.0, 1.0]]\nR = [[0.5]]\n";

fn experiment() -> String {
    format!("horizon = 100\nseeds = 4\n[plant]\n{PLANT}[[learner]]\nkind = \"known-b\"\n")
}

#[test]
fn every_way_of_giving_a_matrix_gives_the_same_plant() {
    let sandbox = Sandbox::with(&format!("[plant]\n{PLANT}"));
    let expected = sandbox.ok("solve a.toml --json").0;
    for name in ["plant.mat", "plant.npz", "plant-octave.txt", "A.csv", "A.npy"] {
        sandbox.write(&format!("models/{name}"), fs::read(data(name)).unwrap());
    }
    sandbox.write("models/german.csv", b"Ma\xdfe\r\n0,9;0,2\r\n0;0,7\r\n");
    let rest = "b = [0, 1]\nq = '[2 0; 0 1]'\nr = 0.5";
    let own_a = [
        "'[0.9 0.2; 0 0.7]'",
        "'array([[0.9, 0.2], [0. , 0.7]])'",
        "{ file = 'A.csv' }",
        "{ file = 'A.npy' }",
    ]
    .into_iter()
    .chain(["{ file = 'german.csv' }", "{ file = 'plant.mat', key = 'A' }"])
    .map(|a| format!("A = {a}\n{rest}"));
    for plant in
        own_a.chain(["plant.mat", "plant.npz", "plant-octave.txt"].map(|file| format!("file = '{file}'")))
    {
        sandbox.write("models/b.toml", format!("[Plant]\n{plant}"));
        assert_eq!(sandbox.ok("solve models/b.toml --json").0, expected, "{plant}");
    }
}

#[test]
fn an_experiment_file_reads_the_same_however_it_was_saved() {
    let text = format!("title = \"Maße\"\n{}", experiment().replace("0.2", "-0.2"));
    let sandbox = Sandbox::with(&text);
    sandbox.ok("run a.toml --out clean");
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let retyped = [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace("100", "1e2")];
    let recased = text
        .replace("horizon", "Horizon")
        .replace("known-b", "KNOWN-B")
        .replace("kind", "name = 'known-b'\nKind");
    for (index, bytes) in
        retyped.into_iter().chain([recased]).map(String::into_bytes).chain([utf16]).enumerate()
    {
        sandbox.write("a.toml", bytes);
        assert!(sandbox.ok(&format!("run a.toml --out {index}")).0.starts_with("Maße\n"));
        assert_eq!(sandbox.read(&format!("{index}/summary.csv")), sandbox.read("clean/summary.csv"));
    }

    sandbox.write("a.toml", Vec::from_iter(text.chars().map(|c| c as u8)));
    sandbox.refuses("run a.toml", &["not Unicode", "as UTF-8"]);
    sandbox.write("a.toml", text.replace("-0.2", "−0.2"));
    sandbox.refuses("run a.toml", &["a.toml:5", "minus signs"]);
}

#[test]
fn a_continuous_plant_is_discretised_by_zero_order_hold() {
    let sandbox =
        Sandbox::with("[plant]\nA = '[0 1; 0 0]'\nB = [0, 1]\nQ = 1\nR = 1\ncontinuous = true\ndt = 0.5");
    sandbox.write("b.toml", "[plant]\nA = '[1 0.5; 0 1]'\nB = [0.125, 0.5]\nQ = 1\nR = 1");
    assert_eq!(sandbox.ok("solve a.toml").0, sandbox.ok("solve b.toml").0);
}

#[test]
fn bad_input_is_refused_before_any_output_with_its_line_key_and_fix() {
    let learner = "kind = \"known-b\"";
    for (old, new, words) in [
        ("seeds", "sedes", ["a.toml:2", "`sedes`", "did you mean `seeds`"]),
        ("seeds = 4", "seeds = 2.5", ["a.toml:2", "`seeds`", "whole number"]),
        ("horizon = 100", "", ["a.toml", "`horizon` is missing", "add it"]),
        ("0.2]", "nan]", ["a.toml:4", "`plant.A`", "finite"]),
        ("0.2]", "0.2, 1]", ["a.toml:4", "`plant.A`", "equally long"]),
        ("[[0.0], [1.0]]", "[[0.0, 1.0]]", ["a.toml:5", "`plant.B`", "one row per state"]),
        ("[2.0, 0.0]", "[2.0, 1.0]", ["a.toml:6", "`plant.Q`", "not symmetric"]),
        ("[[0.5]]", "-1", ["a.toml:7", "`plant.R`", "not positive semidefinite"]),
        ("[[0.5]]", "1\nK0 = [0, 5]", ["a.toml:8", "`plant.K0` does not stabilize", "u = Kx"]),
        ("[[0.5]]", "1\nK0 = [0, 1]", ["a.toml:8", "−K0 does", "flip its sign"]),
        ("[[0.5]]", "1\nsigma = 1\nW = 1", ["a.toml:8", "both set the noise", "remove one"]),
        ("[[0.5]]", "1\ndt = 0.1", ["a.toml:8", "`plant.dt`", "continuous = true"]),
        ("[[0.5]]", "{ file = 'absent.csv' }", ["a.toml:7", "`plant.R`", "absent.csv"]),
        ("[[0.5]]", "'[1 ... 2]'", ["a.toml:7", "`plant.R`", "..."]),
        ("[[0.5]]", "[1 2]", ["a.toml:7", "R = [1 2]", "in quotes"]),
        (PLANT, "name = 'laplacain'\n", ["a.toml:4", "`plant.name`", "did you mean `laplacian`"]),
        (learner, "kind = 'knwon-b'", ["a.toml:9", "`learner.kind`", "did you mean `known-b`"]),
        (learner, "kind = 'known-b'\nlamda = 1", ["a.toml:10", "`learner.lamda`", "did you mean `lambda`"]),
        (learner, "kind = 'known-b'\ngrowth = 1", ["a.toml:10", "`learner.growth`", "at least 1.01"]),
        (
            learner,
            "kind = 'known-b'\nengine = 'leap'",
            ["a.toml:10", "`learner.engine`", "above the first table"],
        ),
        (
            learner,
            "kind = 'known-b'\ntuning = 'theory'\ntau0 = 5",
            ["a.toml:11", "`learner.tau0`", "remove one"],
        ),
        (learner, "kind = 'bayes-sign'", ["a.toml", "no learner applies", "one state"]),
    ] {
        let sandbox = Sandbox::with(&experiment().replacen(old, new, 1));
        sandbox.refuses("run a.toml --out out", &words);
        assert!(!sandbox.path("out").exists());
    }
    let sandbox = Sandbox::with(&experiment());
    sandbox.refuses("run a.toml --out a.toml/out", &["cannot write", "--out"]);
    sandbox.refuses("run absent.toml", &["absent.toml"]);
    sandbox.refuses("run a.toml --shard 0/3", &["from 1 to N"]);
    sandbox.refuses("run a.toml --seeds 0", &["--seeds"]);
    sandbox.refuses("report .", &["manifest.json"]);
}

#[test]
fn each_limit_gives_a_refusal_that_names_it() {
    let list = |count: usize| format!("{:?}", (1..=count).collect::<Vec<_>>());
    let sweep = |first, second| format!("kind = 'known-b'\ntau0 = {}\nkappa = {}", list(first), list(second));
    for (old, new, limit) in [
        ("seeds = 4", "seeds = 1e9".to_owned(), "100000000"),
        ("horizon = 100", "horizon = 2e18".to_owned(), "1000000000000000000"),
        ("horizon = 100", format!("horizon = {}", list(257)), "256"),
        ("seeds = 4", format!("seeds = 4\ncheckpoints = {}", list(10_001)), "10000"),
        ("seeds = 4", "seeds = 4\npriming = { steps = 1e10 }".to_owned(), "1000000000"),
        ("seeds = 4", format!("seeds = 4\ntitle = '{}'", "x".repeat(201)), "200"),
        ("seeds = 4", format!("seeds = 4\n# {}", "x".repeat(8 << 20)), "8388608"),
        ("seeds = 4", format!("seeds = {}4{}", "[".repeat(50_000), "]".repeat(50_000)), "recurs"),
        ("[[0.0], [1.0]]", list(513), "512"),
        ("[[0.5]]", "1\nsigma = 1e31".to_owned(), "1e30"),
        (PLANT, "name = 'random'\nstates = 513\n".to_owned(), "512"),
        ("kind = \"known-b\"", sweep(500, 500), "512"),
    ] {
        Sandbox::with(&experiment().replacen(old, &new, 1)).refuses("run a.toml", &["a.toml", limit]);
    }
    let many = experiment()
        .replace("horizon = 100", &format!("horizon = {}", list(50)))
        .replace("kind = \"known-b\"", &sweep(20, 20));
    Sandbox::with(&many).refuses("run a.toml", &["10000", "split the file"]);

    let sandbox = Sandbox::with(&experiment().replace("[[0.5]]", "{ file = 'big.csv' }"));
    fs::File::create(sandbox.path("big.csv")).unwrap().set_len(65 << 20).unwrap();
    sandbox.refuses("run a.toml", &["67108864"]);
    Sandbox::with(&experiment()).refuses("run a.toml --horizon 1e18", &["years", "leap"]);
}

#[test]
fn init_writes_an_experiment_that_checks_and_runs_and_never_overwrites() {
    let sandbox = Sandbox::new();
    sandbox.ok("init");
    let checked = sandbox.ok("check experiment.toml").0;
    assert!(
        ["J⋆", "J(K0)", "λmin", "slope", "Theorem 2", "Expected time", "K0 was not given"]
            .iter()
            .all(|word| checked.contains(word))
    );
    assert!(sandbox.ok("run experiment.toml --horizon 1e4").0.contains("Algorithm 1"));
    assert!(sandbox.path("reports/experiment/report.md").exists());
    sandbox.refuses("init", &["exists already"]);
    let listed = sandbox.ok("list").0;
    assert!(["boeing747", "Dean, Mania", "ir-lqr", "theorem-3"].iter().all(|word| listed.contains(word)));
}
