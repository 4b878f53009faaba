//! Golden numbers: a few seeds of every built-in learner, on both engines.
//!
//! Stored results are keyed on `SIMULATOR_VERSION`, so numbers may change only together with it. Each
//! version has its own file in `tests/golden`. With `LQRBENCH_BLESS=1` this test adds the cases that the
//! file lacks, and it never changes a line that is there.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use lqrbench_learners::internal::{Priming, SIMULATOR_VERSION};

use super::*;

const SEEDS: u64 = 3;
/// CPUs differ in their rounding, which the learners that iterate to a tolerance magnify.
const TOLERANCE: f64 = 1e-6;

/// Rules that the defaults do not reach.
const VARIANTS: [&str; 14] = [
    "auto known=a",
    "auto known=b",
    "auto anytime=true",
    "known-b tuning=safe",
    "known-a tuning=safe",
    "epsilon-greedy tuning=safe",
    "known-b x_b=12",
    "known-b kappa=0.3",
    "known-b tuning=theory",
    "known-a tuning=theory",
    "epsilon-greedy known=b",
    "cec known=a growth=1.5",
    "cec known=b growth=1.5",
    "wang-janson growth=1.5 c_x=10",
];

/// The jobs of one learner, by name.
fn jobs(learner: &str) -> [(String, Job); 3] {
    let case = if learner.starts_with("bayes") { Case::scalar(0.5, 0.1) } else { Case::dense(3, 2) };
    // Learners that plan at every step cannot go far, and the theorems' warm-up is very long.
    let far = match learner {
        "cec" | "wang-janson" | "deepo" | "lspi" | "known-b x_b=12" => 10_000,
        "nominal" => 5_000_000,
        _ if learner.ends_with("theory") => 1_000_000_000_000_000_000,
        _ => 10_000_000_000,
    };
    let priming = Some(Priming { steps: 50, noise: 0.5 });
    [
        (format!("{learner}, step"), case.job(learner, &[100, 3000])),
        (format!("{learner}, primed"), Job { priming, ..case.job(learner, &[100, 3000]) }),
        (format!("{learner}, leap"), Job { leap: true, ..case.job(learner, &[far / 10, far]) }),
    ]
}

/// Each seed's final regret and realized regret.
fn numbers(job: &Job) -> Vec<f64> {
    let finals = run(job, SEEDS).into_iter().map(|outcome| *outcome.points.last().unwrap());
    finals.flat_map(|point| [point.regret, point.realized]).collect()
}

fn parse(text: &str) -> BTreeMap<&str, Vec<f64>> {
    let lines = text.lines().map(|line| line.split_once(": ").unwrap());
    lines.map(|(name, numbers)| (name, numbers.split(' ').map(|x| x.parse().unwrap()).collect())).collect()
}

fn agree(found: &[f64], expected: &[f64]) -> bool {
    let close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= TOLERANCE * a.abs().min(b.abs()).max(1.0);
    found.len() == expected.len() && found.iter().zip(expected).all(close)
}

#[test]
fn every_learners_numbers_are_those_of_this_simulator_version() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{SIMULATOR_VERSION}.txt"));
    let stored = fs::read_to_string(&path).unwrap_or_default();
    let golden = parse(&stored);
    let registry = Registry::default();
    let mut additions = String::new();
    for (name, job) in registry.kinds().map(|(kind, _)| kind).chain(VARIANTS).flat_map(jobs) {
        let found = numbers(&job);
        match golden.get(name.as_str()) {
            Some(expected) => assert!(
                agree(&found, expected),
                "{name}: {expected:?} became {found:?}; undo the change, or raise SIMULATOR_VERSION"
            ),
            None => {
                let words: Vec<String> = found.iter().map(|x| format!("{x:.10e}")).collect();
                additions += &format!("{name}: {}\n", words.join(" "));
            }
        }
    }
    if !additions.is_empty() {
        assert!(std::env::var_os("LQRBENCH_BLESS").is_some(), "set LQRBENCH_BLESS=1 to add:\n{additions}");
        fs::write(&path, format!("{stored}{additions}")).unwrap();
    }
}
