//! The audit: every verdict on many plants and horizons, against the truth.
//!
//! The truth is the closed form: linear for `fixed`, a square root for ε-greedy, and a logarithm with its slope
//! for the two algorithms. A long run on other seeds overrules it where it finds aborts, or a warm-up that
//! never ends. `just audit-report` runs all of it, and writes `reports/audit.md`.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::*;

const FAR: f64 = 1e18;

/// Each learner with its rate in the limit.
const LEARNERS: [(&str, &str, &str); 7] = [
    ("Algorithm 1", "kind = 'known-b'", "logarithmic"),
    ("Algorithm 1, safe", "kind = 'known-b', tuning = 'safe'", "logarithmic"),
    ("Algorithm 2", "kind = 'known-a'", "logarithmic"),
    ("Algorithm 2, safe", "kind = 'known-a', tuning = 'safe'", "logarithmic"),
    ("epsilon-greedy", "kind = 'epsilon-greedy'", "square root"),
    ("epsilon-greedy, safe", "kind = 'epsilon-greedy', tuning = 'safe'", "square root"),
    ("fixed", "kind = 'fixed'", "linear"),
];

/// What one run told its user.
struct Told {
    verdict: String,
    /// The verdicts on its claims: the rate, and the slope where there is a closed form.
    claims: Vec<String>,
    regret: f64,
    /// The share of seeds that aborted or diverged.
    failed: f64,
    warns_of_unseen_aborts: bool,
    is_past_its_window: bool,
    has_closed_form: bool,
}

/// `None` if the run is refused as too slow to leap.
fn run(plant: &str, learner: &str, horizon: f64, seeds: u64, seed: u64) -> Option<Told> {
    let sandbox = Sandbox::with(&format!(
        "horizon = {horizon:e}\nseeds = {seeds}\nseed = {seed}\nengine = 'leap'\nstudies = ['rates']\nplant = {{ {plant} }}\nlearner = {{ {learner} }}"
    ));
    let output = sandbox.command("run a.toml --out out").output().unwrap();
    if !output.status.success() {
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("neither leapt nor stepped"),
            "{plant}, {learner}: {output:?}"
        );
        return None;
    }
    let fit = sandbox.csv("out/fits.csv").remove(0);
    let last = sandbox.csv("out/final.csv").remove(0);
    let report = sandbox.read("out/report.md");
    let claims = [" regret |", "its closed form |"]
        .into_iter()
        .filter(|claim| report.split("## ").next().unwrap().contains(claim));
    Some(Told {
        claims: claims.map(|claim| reports::verdict(&report, claim)).collect(),
        regret: number(&last, "regret"),
        failed: number(&last, "aborted").max(number(&last, "diverged")),
        warns_of_unseen_aborts: !last["unseen_regret"].is_empty(),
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
        let aborts = long.failed.max(told.failed);
        let is_stuck = ["never left the warm-up", "only played K0"].contains(&long.verdict.as_str());
        // Where K⋆ is degenerate there is no closed form, and Algorithm 2 has no logarithm to reach.
        let has_no_limit = is_stuck || (limit == "logarithmic" && !long.has_closed_form);
        if has_no_limit || told.failed > 0.0 || aborts * cost_of_abort > told.regret {
            return Self { rates: vec!["linear"], may_hold: false, may_fail: true };
        }
        let rates = if aborts > 0.0 { vec![limit, "linear"] } else { vec![limit] };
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
        // The user has been told not to trust it.
        _ if told.warns_of_unseen_aborts => Mark::Undetermined,
        "logarithmic" | "square root" | "linear" | "bounded" => Mark::Wrong,
        _ => Mark::Undetermined,
    }
}

fn mark_claim(verdict: &str, truth: &Truth) -> Mark {
    match verdict {
        "supported" if truth.may_hold => Mark::Right,
        "contradicted" if truth.may_fail => Mark::Right,
        "supported" | "contradicted" => Mark::Wrong,
        _ => Mark::Undetermined,
    }
}

#[derive(Default)]
struct Tally {
    /// By the horizon's power of ten, or by learner.
    rates: BTreeMap<(String, Mark), usize>,
    claims: BTreeMap<(String, Mark), usize>,
    wrong: Vec<String>,
    /// Runs to 10¹⁸ without an abort and past their window, and those of them that have a rate.
    decidable: usize,
    decided: usize,
}

impl Tally {
    fn add(&mut self, groups: [&str; 2], case: &str, judged: Option<(&Told, &Truth)>) {
        let rate = judged.map_or(Mark::Refused, |(told, truth)| mark_rate(told, truth));
        let claims: Vec<Mark> = judged
            .iter()
            .flat_map(|(told, truth)| told.claims.iter().map(|claim| mark_claim(claim, truth)))
            .collect();
        for group in groups {
            *self.rates.entry((group.to_owned(), rate)).or_default() += 1;
            claims.iter().for_each(|&claim| *self.claims.entry((group.to_owned(), claim)).or_default() += 1);
        }
        if let Some((told, truth)) = judged
            && (rate == Mark::Wrong || claims.contains(&Mark::Wrong))
        {
            self.wrong.push(format!(
                "{case}: {} and {:?}, where the truth is {:?}",
                told.verdict, told.claims, truth.rates
            ));
        }
    }

    fn table(&self, heading: &str, groups: &[String]) -> String {
        let mut text = format!(
            "| {heading} | Rates right | Undetermined | Wrong | Runs refused | Claims right | Open | Wrong |\n|{}\n",
            "---|".repeat(8)
        );
        for group in groups {
            let count = |marks: &BTreeMap<(String, Mark), usize>, mark| {
                marks.get(&(group.clone(), mark)).unwrap_or(&0).to_string()
            };
            let marks = [Mark::Right, Mark::Undetermined, Mark::Wrong, Mark::Refused];
            let claims = marks[..3].iter().map(|&mark| count(&self.claims, mark));
            let cells: Vec<String> =
                marks.iter().map(|&mark| count(&self.rates, mark)).chain(claims).collect();
            writeln!(text, "| {group} | {} |", cells.join(" | ")).unwrap();
        }
        text
    }
}

fn audit(plants: &[String], horizons: &[f64], seeds: u64) -> Tally {
    let mut tally = Tally::default();
    for plant in plants {
        let cost_per_step = run(plant, "kind = 'fixed'", FAR, 2, 0).unwrap().regret / FAR;
        for (name, learner, limit) in LEARNERS {
            let long = run(plant, learner, FAR, 2 * seeds, 1);
            for &horizon in horizons {
                // Where the long run is refused, there is no truth to hold the others against.
                let told = long.as_ref().and_then(|_| run(plant, learner, horizon, seeds, 0));
                let truth = long
                    .as_ref()
                    .zip(told.as_ref())
                    .map(|(long, told)| Truth::new(limit, long, told, cost_per_step * horizon));
                let case = format!("{name} on {plant} to {horizon:e}");
                tally.add([&format!("{horizon:e}"), name], &case, told.as_ref().zip(truth.as_ref()));
                if let Some(told) =
                    told.filter(|told| horizon == FAR && told.failed == 0.0 && told.is_past_its_window)
                {
                    tally.decidable += 1;
                    tally.decided += usize::from(!told.verdict.starts_with("undetermined"));
                }
            }
        }
        eprintln!("{plant}: {} wrong so far", tally.wrong.len());
    }
    tally
}

fn random(states: usize, inputs: usize, seed: u64, radius: f64) -> String {
    format!("name = 'random', states = {states}, inputs = {inputs}, seed = {seed}, radius = {radius}")
}

#[track_caller]
fn assert_passes(tally: &Tally) {
    assert!(tally.wrong.is_empty(), "{:#?}", tally.wrong);
    assert!(
        10 * tally.decided >= 9 * tally.decidable && tally.decided > 0,
        "{} of {}",
        tally.decided,
        tally.decidable
    );
}

#[test]
#[ignore = "it is long; `just audit` runs it"]
fn no_verdict_on_a_few_plants_is_confidently_wrong() {
    let plants = ["name = 'two-state'".to_owned(), "name = 'he1'".to_owned(), random(2, 1, 1, 1.05)];
    assert_passes(&audit(&plants, &[1e3, 1e6, 1e9, FAR], 128));
}

#[test]
fn the_audit_marks_a_wrong_verdict_as_wrong() {
    let told = run("name = 'two-state'", "kind = 'known-b'", FAR, 128, 0).unwrap();
    let aborting = run("name = 'two-state'", "kind = 'known-b', kappa = 0.5", FAR, 128, 0).unwrap();
    let mut tally = Tally::default();
    for long in [&told, &aborting] {
        tally.add(["", ""], "it", Some((&told, &Truth::new("logarithmic", long, &told, FAR))));
    }
    assert_eq!(tally.wrong.len(), 1);
}

#[test]
#[ignore = "it takes many minutes; `just audit-report` runs it"]
fn the_whole_audit() {
    let listed = Sandbox::new().ok("list").0;
    let names = listed.lines().skip(1).map_while(|line| line.split_whitespace().next());
    let mut plants: Vec<String> = names
        .filter(|name| !["random", "lower-bound"].contains(name))
        .map(|name| format!("name = '{name}'"))
        .collect();
    let catalogued = plants.len();
    plants.extend(
        [(1, 1, 0.5), (2, 1, 1.05), (2, 3, 0.9), (3, 2, 0.99), (4, 4, 1.2), (6, 2, 0.9)]
            .map(|(d, k, radius)| random(d, k, 0, radius)),
    );
    let horizons = [1e3, 1e4, 1e5, 1e6, 1e8, 1e10, 1e12, 1e15, FAR];
    let seeds = 256;
    let tally = audit(&plants, &horizons, seeds);
    let page = format!(
        "# Audit of the verdicts\n\n\
         `just audit-report` writes this page. It runs the {catalogued} plants of the catalogue and {} random ones, with {seeds} seeds\n\
         under leaping. The truth is the closed form, unless a run to 10¹⁸ on {} other seeds finds aborts that matter at\n\
         that horizon, or a warm-up that never ends. A rate that comes with a warning of unseen aborts is undetermined\n\
         where they exist. A run is refused if some seed can be neither leapt nor stepped. Claims are those of the study `rates`.\n\n\
         **{} runs have a confidently wrong verdict.** Of the {} runs to 10¹⁸ that have no abort and are past their\n\
         window, {} get a rate.\n\n{}\n{}{}",
        plants.len() - catalogued,
        2 * seeds,
        tally.wrong.len(),
        tally.decidable,
        tally.decided,
        tally.table("T", &horizons.map(|horizon| format!("{horizon:e}"))),
        tally.table("Learner", &LEARNERS.map(|(name, ..)| name.to_owned())),
        tally.wrong.iter().map(|case| format!("\n- {case}")).collect::<String>(),
    );
    fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../reports/audit.md"), page).unwrap();
    assert_passes(&tally);
}
