//! The algorithms with the theorems' own parameters: the lemmas of their proofs, and whether log² T shows.

use super::warm_up::Lemma23;
use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::analysis::{CellStats, Track};
use crate::model::Cell;
use crate::render::{Document, Table};
use crate::stats::{Estimate, TOLERANCE};
use crate::text::{self, row};

/// The per-seed ratios of a lemma's measured side to its bound.
const RATIOS: [&str; 5] = ["lemma_4", "lemma_6", "stability", "state", "estimation"];

pub(super) fn write(results: &Results, page: &mut Document) -> Vec<Claim> {
    let tracks: Vec<_> = results.each_track().filter(|(_, cell, _)| cell.traits.tuned_to_horizon).collect();
    if tracks.is_empty() {
        return Vec::new();
    }
    page.heading(2, "The theorems' own parameters");
    page.paragraph(
        "The paper gives no values for C₀ and ε₀. Where C₀ is labelled an estimate, it is the largest ratio that a \
         random search found among the models within ε₀ of the true plant, and the true constant may be larger.\n\n\
         Each lemma's column is the largest ratio of its measured side to its bound, over all seeds and phases, so \
         below 1 it holds. Lemma 4 bounds the cost and the error of the gain, and Lemma 6 (with δ = T⁻²) the \
         least-squares error. Lemma 7 for Algorithm 1, and Lemmas 11 and 12 for Algorithm 2, bound three things: the \
         gain's κ (taken from Lemma 41), the state, and the error of each phase's estimate. In a leapt stretch the \
         largest state is not seen: it is a bound that fails with a chance of 10⁻¹².",
    );
    let mut claims = Vec::new();
    for (track, last, _) in tracks {
        let runs: Vec<_> = track.cells.iter().map(|&index| results.cell(index)).collect();
        page.heading(3, results.describe(last));
        let estimated = last.resolved.get("c0_is_estimate") == Some(&lqrbench_learners::Value::Flag(true));
        let constant = |key| text::optional(last.number(key));
        page.paragraph(format!(
            "ε₀ = {}, C₀ = {} ({}), κ = {}.",
            constant("eps0"),
            constant("c0"),
            if estimated { "an estimate" } else { "as given" },
            constant("kappa")
        ));
        write_tables(results, &runs, page);
        for claim in [power_of_log(results, track, last), lemmas(results, &runs, last, estimated)] {
            claims.push(match broken_assumption(results, last) {
                Some(assumption) => {
                    Claim::new(claim.claim, format!("the paper assumes {assumption}"), Verdict::ShowsNothing)
                }
                None => claim,
            });
        }
    }
    claims
}

/// An assumption of the theorems that the experiment does not meet.
fn broken_assumption(results: &Results, cell: &Cell) -> Option<&'static str> {
    let (design, plant) = (results.design(), results.plant(cell));
    let system = &design.plants[cell.plant].system;
    let covers = |key, truth: f64| cell.number(key).is_some_and(|bound| bound >= truth * (1.0 - 1e-9));
    let has_prior = system.prior.norm() > 0.0 || cell.resolved.keys().any(|key| key.ends_with("_prior"));
    let assumptions = [
        (
            !crate::paper::construction::Construction::made(design.plant_of(cell)),
            "one plant for all horizons",
        ),
        (plant.start().norm() == 0.0, "x₁ = 0"),
        (design.conditions.priming.is_none() && !has_prior, "no priming and no prior"),
        (cell.growth == Some(4.0), "phases that quadruple"),
        (cell.kind == "known-b" || plant.nondegeneracy() > 0.0, "K⋆K⋆ᵀ ≻ 0"),
        (covers("nu", plant.optimal_cost()), "ν ≥ J⋆"),
        (covers("nu0", plant.cost(&system.k0).unwrap_or(f64::INFINITY)), "ν₀ ≥ J(K0)"),
        (covers("theta", plant.a().operator_norm().max(plant.b().operator_norm())), "ϑ ≥ ‖A‖, ‖B‖"),
        (
            cell.number("alpha0")
                <= Some(plant.q().diagonal_with(plant.r()).eigenvalue_range().0 * (1.0 + 1e-9)),
            "α₀ ≤ λmin(Q), λmin(R)",
        ),
    ];
    assumptions.into_iter().find(|assumption| !assumption.0).map(|assumption| assumption.1)
}

fn write_tables(results: &Results, runs: &[(&Cell, &CellStats)], page: &mut Document) {
    let regret = runs.iter().map(|(cell, stats)| {
        let (regret, log) = (stats.last().regret, (cell.horizon as f64).ln());
        row![
            text::count(cell.horizon),
            match cell.resolved.get("tau0").and_then(|tau0| tau0.as_count()) {
                Some(u64::MAX) => "above 2⁶⁴".to_owned(),
                tau0 => text::significant(tau0.map_or(f64::NAN, |tau0| tau0 as f64), 3),
            },
            stats.warm_ups.last_end().map_or("beyond T".to_owned(), |end| text::significant(end as f64, 3)),
            text::estimate(regret),
            text::number(regret.value / log),
            text::number(regret.value / (log * log)),
            text::percent(warm_up_share(stats)),
        ]
    });
    page.table(Table::new(
        &["T", "τ₀", "Warm-up ends", "Regret", "Over ln T", "Over ln² T", "From the warm-up"],
        regret,
    ));

    let lemmas = runs.iter().map(|(cell, stats)| {
        let ratios = RATIOS.map(|name| text::significant(stats.named(name).largest, 2));
        let phases = Lemma23::measure(results, cell, stats)
            .map(|lemma| format!("{} (allowed: {})", lemma.seen_range(), lemma.range()));
        [row![text::count(cell.horizon)], ratios.to_vec(), phases.into_iter().collect()].concat()
    });
    let state = if runs.iter().any(|run| run.1.counters.leapt.largest > 0.0) {
        "‖x‖² (a bound)"
    } else {
        "‖x‖²"
    };
    let lemma = if runs[0].0.kind == "known-b" { "Lemma 7" } else { "Lemma 12" };
    let header = [
        row!["T", "Lemma 4", "Lemma 6"],
        ["κ", state, "error"].map(|part| format!("{lemma}: {part}")).to_vec(),
        row!["Lemma 23: phases"],
    ]
    .concat();
    let header: Vec<&str> =
        header.iter().map(String::as_str).take(if runs[0].0.kind == "known-b" { 6 } else { 7 }).collect();
    page.table(Table::new(&header, lemmas));
}

fn warm_up_share(stats: &CellStats) -> f64 {
    match stats.warm_ups.last_end() {
        Some(_) => stats.named("warm_up_regret").mean().value / stats.last().regret.value,
        None => 1.0,
    }
}

/// The power p in regret ∝ (ln T)ᵖ, between the first and last horizons of the fit. The theorems allow 2.
fn power_of_log(results: &Results, track: &Track, last: &Cell) -> Claim {
    let theorem = if last.kind == "known-b" { 1 } else { 2 };
    let claim = format!(
        "Theorem {theorem} with its own parameters: the regret of {} is O(log² T)",
        results.describe(last)
    );
    let stats = results.cell(track.last()).1;
    if stats.warm_ups.last_end().is_none() {
        return Claim::new(
            claim,
            format!("still warming up at T = {}", text::count(last.horizon)),
            Verdict::ShowsNothing,
        );
    }
    let from =
        track.fits.as_ref().filter(|_| track.cells.len() > 1 && !track.short).map(|fits| fits.first_time());
    let Some(&(first, early)) = track.points.iter().find(|point| Some(point.0) == from) else {
        return Claim::new(
            claim,
            "fewer than three horizons lie well past the warm-up",
            Verdict::Inconclusive,
        );
    };
    let (late, span) = (stats.last().regret, ((last.horizon as f64).ln() / (first as f64).ln()).ln());
    // The two means share their seeds. Adding their relative errors covers any correlation.
    let power = Estimate {
        value: (late.value / early.value).ln(),
        se: late.se / late.value + early.se / early.value,
        ..late
    }
    .scaled(span.recip());
    let tight = match Verdict::between(power.interval(), 2.0 - TOLERANCE, f64::INFINITY) {
        Verdict::Supported => "log² T is attained",
        Verdict::Contradicted => "log² T is not attained here",
        _ => "whether log² T is attained is open",
    };
    let measurement = format!(
        "regret ∝ (ln T)^p with p = {} from T = {} to {}, {} of it from the warm-up; {tight}",
        text::estimate(power),
        text::count(first),
        text::count(last.horizon),
        text::percent(warm_up_share(stats))
    );
    Claim::new(claim, measurement, Verdict::at_most(power.interval(), 2.0 + TOLERANCE))
}

/// The lemmas allow a failure with a chance of T⁻², so one failure on one seed contradicts them.
/// If Lemma 4 fails with an `estimated` C₀, the fault is the estimate's, and the others' constants are in doubt.
fn lemmas(results: &Results, runs: &[(&Cell, &CellStats)], last: &Cell, estimated: bool) -> Claim {
    let names = if last.kind == "known-b" { "4, 6 and 7" } else { "4, 6, 12 and 23" };
    let claim = format!(
        "Lemmas {names} hold for {}, with {} C₀",
        results.describe(last),
        if estimated { "the estimated" } else { "the given" }
    );
    let tallies = |name: &'static str| runs.iter().map(move |(_, stats)| stats.named(name));
    let failed = |name| tallies(name).map(|tally| tally.outside).sum::<u64>();
    let overstays = runs
        .iter()
        .filter_map(|(cell, stats)| Lemma23::measure(results, cell, stats))
        .map(|lemma| lemma.outside);
    let failures = RATIOS.into_iter().map(failed).chain(overstays).sum::<u64>();
    if failures == 0 && runs.iter().all(|(_, stats)| stats.warm_ups.last_end().is_none()) {
        return Claim::new(claim, "the main loop is never reached", Verdict::ShowsNothing);
    }
    let [gain, fit, kappa, state, error] = RATIOS
        .map(|name| text::significant(tallies(name).map(|tally| tally.largest).fold(f64::NAN, f64::max), 3));
    let measurement = format!(
        "{failures} failures; the largest shares of a bound are {gain} (gain), {fit} (fit), {kappa} (κ), {state} (state) and {error} (error)"
    );
    let verdict = match failures {
        0 => Verdict::Supported,
        _ if estimated && failed("lemma_4") > 0 => Verdict::Inconclusive,
        _ => Verdict::Contradicted,
    };
    Claim::new(claim, measurement, verdict)
}
