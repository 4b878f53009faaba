//! Golden numbers: a few seeds of every built-in learner, on both engines.
//!
//! Stored results are keyed on `SIMULATOR_VERSION`, so numbers may change only together with it. Each
//! version has its own file in `tests/golden`. With `LQRBENCH_BLESS=1` this test adds the cases that the
//! file lacks, and it never changes a line that is there.
//!
//! A seed that blows up can magnify rounding without limit, and then has other numbers on each processor. Such a seed
//! is found by nudging the plant, and stands in the file as `*`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use lqrbench_learners::internal::{Priming, SIMULATOR_VERSION};

use super::*;

const SEEDS: u64 = 3;
/// CPUs differ in their rounding, which the learners that iterate to a tolerance magnify.
const TOLERANCE: f64 = 1e-6;
/// A change in A of a few last digits.
const NUDGE: f64 = 1e-15;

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

/// The jobs of one learner, by name, with A changed by this share.
fn jobs(learner: &str, nudge: f64) -> [(String, Job); 3] {
    let plant = if learner.starts_with("bayes") { Case::scalar(0.5, 0.1) } else { Case::dense(3, 2) }.plant;
    let case = Case::new((1.0 + nudge) * plant.a(), plant.b().clone());
    // Learners that plan at every step cannot go far, and the theorems' warm-up is very long.
    let far = match learner {
        "cec" | "wang-janson" | "deepo" | "lspi" | "known-b x_b=12" => 10_000,
        "gpc" | "ftl" | "forgetting" | "arx" => 10_000,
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

/// `None` stands for a number that is not pinned.
fn parse(text: &str) -> BTreeMap<&str, Vec<Option<f64>>> {
    let number = |word: &str| (word != "*").then(|| word.parse().unwrap());
    let lines = text.lines().map(|line| line.split_once(": ").unwrap());
    lines.map(|(name, numbers)| (name, numbers.split(' ').map(number).collect())).collect()
}

fn agree(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * a.abs().min(b.abs()).max(1.0)
}

/// The numbers that can be pinned: they are finite, and the nudge moves them far less than the tolerance.
fn steady(found: &[f64], nudged: &[f64]) -> Vec<Option<f64>> {
    let steady = |(&a, &b): (&f64, &f64)| (a.is_finite() && agree(a, b, TOLERANCE / 10.0)).then_some(a);
    found.iter().zip(nudged).map(steady).collect()
}

fn each_job(mut visit: impl FnMut(&str, Job, Job)) {
    for learner in Registry::default().kinds().map(|(kind, _)| kind).chain(VARIANTS) {
        for ((name, job), (_, nudged)) in jobs(learner, 0.0).into_iter().zip(jobs(learner, NUDGE)) {
            visit(&name, job, nudged);
        }
    }
}

fn golden_path() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{SIMULATOR_VERSION}.txt"))
}

#[test]
fn every_learners_numbers_are_those_of_this_simulator_version_on_every_instruction_set() {
    let stored = fs::read_to_string(golden_path()).unwrap_or_default();
    let golden = parse(&stored);
    let mut additions = String::new();
    each_job(|name, mut job, nudged| {
        let Some(expected) = golden.get(name) else {
            let word = |number: Option<f64>| number.map_or("*".to_owned(), |x| format!("{x:.10e}"));
            let words = Vec::from_iter(steady(&numbers(&job), &numbers(&nudged)).into_iter().map(word));
            additions += &format!("{name}: {}\n", words.join(" "));
            return;
        };
        for set in InstructionSet::available() {
            job.instruction_set = set;
            let found = numbers(&job);
            let holds = |(&found, expected): (&f64, &Option<f64>)| {
                expected.is_none_or(|x| agree(found, x, TOLERANCE))
            };
            assert!(
                found.len() == expected.len() && found.iter().zip(expected).all(holds),
                "{name} on {}: {expected:?} became {found:?}; undo the change, or raise SIMULATOR_VERSION",
                set.name()
            );
        }
    });
    if !additions.is_empty() {
        assert!(std::env::var_os("LQRBENCH_BLESS").is_some(), "set LQRBENCH_BLESS=1 to add:\n{additions}");
        fs::write(golden_path(), format!("{stored}{additions}")).unwrap();
    }
}

#[test]
fn no_number_that_is_pinned_hangs_on_rounding() {
    let stored = fs::read_to_string(golden_path()).unwrap_or_default();
    let golden = parse(&stored);
    let mut chaotic = Vec::new();
    each_job(|name, job, nudged| {
        let steady = steady(&numbers(&job), &numbers(&nudged));
        let pinned = golden.get(name).into_iter().flatten();
        for (place, _) in pinned
            .zip(steady)
            .enumerate()
            .filter(|(_, (pinned, steady))| pinned.is_some() && steady.is_none())
        {
            chaotic.push(format!("{name}, number {}", place + 1));
        }
    });
    assert!(chaotic.is_empty(), "write * for these: {chaotic:#?}");
}
