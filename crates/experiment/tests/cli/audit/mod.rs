//! The audit: every verdict on many plants and horizons, against the truth.
//!
//! The truth is each learner's rate in the limit. A long run on other seeds overrules it where it finds aborts, or
//! a warm-up that never ends. `just audit-report` runs all of it, and writes `reports/audit.md`.

mod cases;
mod tally;

use cases::{Case, FAR, LEARNERS, LINEAR, LOGARITHMIC, Learner, RandomPlant, UNNAMED};
use itertools::Itertools;
use rayon::prelude::*;
use tally::Tally;

use super::*;

/// What one run told its user.
struct Told {
    verdict: String,
    /// The verdicts on its claims: the rate, and the slope where there is a closed form.
    claims: Vec<String>,
    regret: f64,
    /// The shares of seeds that aborted and that diverged.
    aborted: f64,
    diverged: f64,
    warns_of_unseen_aborts: bool,
    is_past_its_window: bool,
    has_closed_form: bool,
}

/// Why a run has no verdict.
#[derive(Debug, PartialEq)]
enum Refusal {
    NotApplicable,
    TooSlow,
}

fn run(case: &Case, learner: &str, horizon: f64, seeds: u64, seed: u64) -> Result<Told, Refusal> {
    let experiment = format!(
        "horizon = {horizon:e}\nseeds = {seeds}\nseed = {seed}\nengine = 'leap'\nstudies = ['rates']\n{}\nlearner = {{ {learner} }}",
        case.lines
    );
    let sandbox = Sandbox::with(&experiment);
    let output = sandbox.command("run a.toml --out out --threads 1").output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    match output.status.success() {
        true if sandbox.csv("out/final.csv").is_empty() => {
            return Err(if errors.contains("it cannot be leapt") {
                Refusal::TooSlow
            } else {
                Refusal::NotApplicable
            });
        }
        true => {}
        false if errors.contains("stabilizing gain") => return Err(Refusal::NotApplicable),
        false => panic!("{experiment}\n{errors}"),
    }
    let fit = sandbox.csv("out/fits.csv").remove(0);
    let last = sandbox.csv("out/final.csv").remove(0);
    let report = sandbox.read("out/report.md");
    let claims = [" regret |", "its closed form |"]
        .into_iter()
        .filter(|claim| report.split("## ").next().unwrap().contains(claim));
    let claims: Vec<String> = claims.map(|claim| reports::conclusion(&report, claim)).collect();
    // No learner here has a theorem's own parameters.
    assert!(!report.contains("| Theorem") || claims[0] != "contradicted", "{experiment}");
    Ok(Told {
        claims,
        regret: number(&last, "regret"),
        aborted: number(&last, "aborted"),
        diverged: number(&last, "diverged"),
        warns_of_unseen_aborts: errors.contains("no seed aborted, but")
            || errors.contains("may be far too low"),
        is_past_its_window: fit["horizon_needed"].is_empty() && fit["verdict"] != "never left the warm-up",
        has_closed_form: !fit["predicted"].is_empty(),
        verdict: fit["verdict"].clone(),
    })
}

/// What is so of one learner on one plant at one horizon.
struct Truth {
    /// The rates that are right. Both are where aborts exist but do not yet matter.
    rates: Vec<&'static str>,
    /// Whether a claim of the limit may be supported, and whether it may be contradicted.
    may_hold: bool,
    may_fail: bool,
}

impl Truth {
    /// `cost_of_abort` is what `fixed` pays by this horizon.
    fn new(limit: &'static str, long: &Told, told: &Told, cost_of_abort: f64) -> Self {
        let aborts = long.aborted.max(told.aborted);
        let is_stuck = ["never left the warm-up", "only played K0"].contains(&long.verdict.as_str());
        // Where K⋆ is degenerate there is no closed form, and Algorithm 2 has no logarithm to reach.
        let has_no_limit = is_stuck || (limit == LOGARITHMIC && !long.has_closed_form);
        if has_no_limit || told.aborted + told.diverged > 0.0 || aborts * cost_of_abort > told.regret.abs() {
            return Self { rates: vec![LINEAR], may_hold: false, may_fail: true };
        }
        let rates = if aborts > 0.0 { vec![limit, LINEAR] } else { vec![limit] };
        Self { rates, may_hold: true, may_fail: aborts > 0.0 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Right,
    Undetermined,
    Wrong,
    Refused,
}

fn mark_rate(told: &Told, truth: &Truth) -> Mark {
    match told.verdict.as_str() {
        rate if truth.rates.contains(&rate) => Mark::Right,
        "undetermined" if truth.rates.contains(&UNNAMED) => Mark::Right,
        // The user has been told not to trust it.
        _ if told.warns_of_unseen_aborts => Mark::Undetermined,
        "logarithmic" | "square root" | "linear" | "bounded" => Mark::Wrong,
        _ => Mark::Undetermined,
    }
}

fn mark_claim(verdict: &str, truth: &Truth) -> Mark {
    match verdict {
        "supported" if truth.may_hold => Mark::Right,
        "contradicted" | "fails outside the theorem" if truth.may_fail => Mark::Right,
        "supported" | "contradicted" | "fails outside the theorem" => Mark::Wrong,
        _ => Mark::Undetermined,
    }
}

/// The marks of one run.
struct Finding {
    /// Its horizon, its learner and its condition.
    groups: [String; 3],
    rate: Mark,
    claims: Vec<Mark>,
    /// What was run, what it said and what is so.
    account: String,
    /// Whether it is to 10¹⁸ and past its window, no seed failed, and the learner's rate has a name.
    is_decidable: bool,
}

/// Runs of one learner on one case. They take the master seeds 2·`round` and the next.
fn examine(case: &Case, learner: Learner, horizons: &[f64], seeds: u64, round: u64) -> Vec<Finding> {
    let Some(far) = case.far(learner) else { return Vec::new() };
    let long = run(case, learner.table, far, 2 * seeds, 2 * round + 1);
    if matches!(long, Err(Refusal::NotApplicable)) {
        return Vec::new();
    }
    let cost_per_step =
        run(case, "kind = 'fixed'", far, 2, 0).map_or(f64::INFINITY, |fixed| fixed.regret / far);
    let finding = |horizon: f64| {
        let mut finding = Finding {
            groups: [format!("{horizon:e}"), learner.name.to_owned(), case.condition.to_owned()],
            rate: Mark::Refused,
            claims: Vec::new(),
            account: String::new(),
            is_decidable: false,
        };
        // Where the long run is refused, there is no truth to hold the others against.
        if let Ok(long) = &long
            && let Ok(told) = run(case, learner.table, horizon, seeds, 2 * round)
        {
            let truth = Truth::new(learner.rate, long, &told, cost_per_step * horizon);
            finding.rate = mark_rate(&told, &truth);
            finding.claims = told.claims.iter().map(|claim| mark_claim(claim, &truth)).collect();
            finding.account = format!(
                "{} on `{}` to {horizon:e}: {} and {:?}, where the truth is {:?}",
                learner.name,
                case.lines.replace('\n', "; "),
                told.verdict,
                told.claims,
                truth.rates
            );
            let is_sound = told.aborted + told.diverged == 0.0 && told.is_past_its_window;
            finding.is_decidable = horizon == FAR && is_sound && learner.rate != UNNAMED;
        }
        finding
    };
    horizons.iter().copied().filter(|&horizon| horizon <= far).map(finding).collect()
}

fn audit(cases: &[Case], horizons: &[f64], seeds: u64, round: u64) -> Tally {
    let of_case = |case: &Case| {
        let findings: Vec<Finding> =
            LEARNERS.par_iter().flat_map(|&learner| examine(case, learner, horizons, seeds, round)).collect();
        eprintln!("{}", case.lines);
        for finding in &findings {
            if finding.rate == Mark::Wrong || finding.claims.contains(&Mark::Wrong) {
                eprintln!("  wrong: {}", finding.account);
            } else if finding.is_decidable && finding.rate == Mark::Undetermined {
                eprintln!("  open: {}", finding.account);
            }
        }
        findings
    };
    Tally::of(cases.par_iter().flat_map(of_case).collect())
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn no_verdict_on_a_few_plants_is_confidently_wrong() {
    let mut cases = RandomPlant { states: 2, inputs: 2, radius: 1.05, seed: 1 }.cases();
    cases.push(Case::catalogued("he1"));
    audit(&cases, &[1e5, FAR], 128, 0).assert_passes();
}

#[test]
fn the_audit_marks_a_wrong_verdict_as_wrong() {
    let case = Case::catalogued("two-state");
    let told = run(&case, "kind = 'known-b'", FAR, 128, 0).unwrap();
    let aborting = run(&case, "kind = 'known-b', kappa = 0.5", FAR, 128, 0).unwrap();
    let mark = |limit, long| mark_rate(&told, &Truth::new(limit, long, &told, FAR));
    let marks = [mark(LOGARITHMIC, &told), mark(LOGARITHMIC, &aborting), mark(UNNAMED, &told)];
    assert!(marks == [Mark::Right, Mark::Wrong, Mark::Wrong]);
}

/// A rule that is changed to mend one round has been fitted to it. Raise this then, for other plants and seeds.
const ROUND: u64 = 0;

#[test]
#[ignore = "it takes an hour; `just audit-report` runs it"]
fn the_whole_audit() {
    let listed = Sandbox::new().ok("list").0;
    let names = listed.lines().skip(1).map_while(|line| line.split_whitespace().next());
    let mut cases: Vec<Case> =
        names.filter(|name| !["random", "lower-bound"].contains(name)).map(Case::catalogued).collect();
    let catalogued = cases.len();
    let shapes = [(1, 1, 0.5), (2, 1, 1.05), (2, 3, 0.9), (3, 2, 0.99), (4, 4, 1.2)];
    for (states, inputs, radius) in shapes {
        cases.extend(RandomPlant { states, inputs, radius, seed: ROUND }.cases());
    }
    let horizons = [1e4, 1e5, 1e6, 1e8, 1e12, FAR];
    let seeds = 256;
    let tally = audit(&cases, &horizons, seeds, ROUND);
    let conditions = cases.iter().map(|case| case.condition.to_owned()).unique();
    let page = format!(
        "# Audit of the verdicts\n\n\
         `just audit-report` writes this page. It runs every built-in learner whose rate is known, with {seeds} seeds under\n\
         leaping, on the {catalogued} plants of the catalogue and on {} random ones under each condition below.\n\n\
         - The truth is the learner's rate in the limit, unless a long run on {} other seeds finds aborts that matter at that\n  \
         horizon, or a warm-up that never ends. Where no verdict names the rate, as for t^⅔, \"undetermined\" is right.\n\
         - A rate that comes with a warning of unseen aborts is undetermined where they exist. Claims are those of the study `rates`.\n\
         - Heavy tails are stepped, to 10⁶. `lspi` and `deepo` run to 10⁵, on the two smallest random plants.\n\
         - A run is refused if some seed, or one of the long run's, can be neither leapt nor stepped.\n\n\
         **Of {} runs, {} have a confidently wrong verdict.** Of the {} runs to 10¹⁸ that have no abort, are past their\n\
         window and have a rate with a name, {} get a rate.\n\n{}\n{}\n{}{}",
        shapes.len(),
        2 * seeds,
        tally.runs,
        tally.wrong.len(),
        tally.decidable,
        tally.decided,
        tally.table("T", horizons.map(|horizon| format!("{horizon:e}"))),
        tally.table("Learner", LEARNERS.map(|learner| learner.name.to_owned())),
        tally.table("Plant or condition", conditions),
        tally.wrong.iter().map(|case| format!("\n- {case}")).collect::<String>(),
    );
    fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../reports/audit.md"), page).unwrap();
    tally.assert_passes();
}
