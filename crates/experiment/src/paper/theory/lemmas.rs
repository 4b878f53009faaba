//! The lemmas behind Theorems 1 and 2, over all seeds and phases.

use super::Case;
use super::probe::{ESTIMATION, FIT, GAIN, STABILITY, STATE};
use crate::error::Result;
use crate::model::SeedColumn;
use crate::paper::lemma_23::Lemma23;
use crate::render::Table;
use crate::study::{Claim, Conclusion};
use crate::text::{self, row};

const RATIOS: [SeedColumn; 5] = [GAIN, FIT, STABILITY, STATE, ESTIMATION];

/// One ratio of a measured side to its bound, over all horizons.
struct Record {
    largest: f64,
    failures: u64,
}

impl Record {
    fn of(case: &Case<'_>, ratio: &SeedColumn) -> Result<Self> {
        let mut record = Self { largest: f64::NAN, failures: 0 };
        for run in &case.runs {
            let tally = run.stats.tally(ratio)?;
            record.largest = record.largest.max(tally.largest);
            record.failures += tally.outside;
        }
        Ok(record)
    }
}

/// The lemmas allow a failure with a chance of T⁻², so one failure on one seed contradicts them.
pub(super) fn claim(case: &Case<'_>) -> Result<Claim> {
    let estimated = case.constants.c0_is_estimate;
    // An estimated C₀ was searched for so that Lemma 4 holds, which is then no test of it.
    let lemmas = match (estimated, case.is_algorithm_1()) {
        (true, true) => "6 and 7",
        (true, false) => "6, 12 and 23",
        (false, true) => "4, 6 and 7",
        (false, false) => "4, 6, 12 and 23",
    };
    let source = if estimated { "estimated" } else { "given" };
    let claim = format!("Lemmas {lemmas} hold, with the {source} constant C₀ of Lemma 4");
    let gain = Record::of(case, &GAIN)?;
    let fit = Record::of(case, &FIT)?;
    let kappa = Record::of(case, &STABILITY)?;
    let state = Record::of(case, &STATE)?;
    let error = Record::of(case, &ESTIMATION)?;
    let overstays: u64 =
        case.runs.iter().filter_map(|&run| Lemma23::measure(run)).map(|lemma| lemma.outside).sum();
    let failures =
        gain.failures + fit.failures + kappa.failures + state.failures + error.failures + overstays;
    if failures == 0 && case.runs.iter().all(|run| run.stats.warm_ups.last_end().is_none()) {
        return Ok(Claim::new(claim, "the main loop is never reached", Conclusion::ShowsNothing));
    }
    let conclusion = match failures {
        0 => Conclusion::Supported,
        // The fault is then the estimate's, and the other lemmas' constants are in doubt.
        _ if estimated && gain.failures > 0 => Conclusion::Inconclusive,
        _ => Conclusion::Contradicted,
    };
    let [gain, fit, kappa, state, error] =
        [gain, fit, kappa, state, error].map(|record| text::significant(record.largest, 3));
    let gain = if estimated { String::new() } else { format!("{gain} (gain), ") };
    let measurement = format!(
        "{failures} failures; the largest shares of a bound are {gain}{fit} (fit), {kappa} (κ), {state} \
         (state) and {error} (error)"
    );
    Ok(Claim::new(claim, measurement, conclusion))
}

pub(super) fn table(case: &Case<'_>) -> Result<Table> {
    let lemma = if case.is_algorithm_1() { "Lemma 7" } else { "Lemma 12" };
    let is_leapt = case.runs.iter().any(|run| run.stats.counters.leapt.largest > 0.0);
    let state = if is_leapt { "‖x‖² (a bound)" } else { "‖x‖²" };
    let mut header = row!["T", "Lemma 4", "Lemma 6"];
    header.extend(["κ", state, "error"].map(|part| format!("{lemma}: {part}")));
    if !case.is_algorithm_1() {
        header.push("Lemma 23: phases".to_owned());
    }
    let mut rows = Vec::new();
    for &run in &case.runs {
        let mut row = row![text::count(run.cell.horizon)];
        for ratio in &RATIOS {
            row.push(text::significant(run.stats.tally(ratio)?.largest, 2));
        }
        row.extend(
            Lemma23::measure(run)
                .map(|lemma| format!("{} (allowed: {})", lemma.seen_text(), lemma.allowed_text())),
        );
        rows.push(row);
    }
    Ok(Table::new(&header, rows))
}
