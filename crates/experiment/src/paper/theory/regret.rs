//! How regret grows with the horizon under the theorems' tuning.

use super::probe::WARM_UP_REGRET;
use super::{Case, Constants};
use crate::analysis::CellStats;
use crate::error::Result;
use crate::render::Table;
use crate::stats::{Estimate, TOLERANCE};
use crate::study::{Claim, Verdict};
use crate::text::{self, row};

/// On the power p in regret ∝ (ln T)ᵖ, between the first and last horizons of the fit. The theorems allow 2.
pub(super) fn claim(case: &Case<'_>) -> Result<Claim> {
    let theorem = if case.is_algorithm_1() { 1 } else { 2 };
    let claim = format!(
        "Theorem {theorem} with its own parameters: the regret of {} is O(log² T)",
        case.longest.name()
    );
    let stats = case.longest.stats;
    let last = case.longest.cell.horizon;
    if stats.warm_ups.last_end().is_none() {
        return Ok(Claim::new(
            claim,
            format!("still warming up at T = {}", text::count(last)),
            Verdict::ShowsNothing,
        ));
    }
    let Some((first, early)) = first_fitted(case) else {
        return Ok(Claim::new(
            claim,
            "fewer than three horizons lie well past the warm-up",
            Verdict::Inconclusive,
        ));
    };
    let late = stats.last().regret;
    let span = ((last as f64).ln() / (first as f64).ln()).ln();
    // The two means share their seeds. Adding their relative errors covers any correlation.
    let se = late.se / late.value + early.se / early.value;
    let power = Estimate { value: (late.value / early.value).ln(), se, ..late }.scaled(span.recip());
    let tightness = match Verdict::at_least(power.interval(), 2.0 - TOLERANCE) {
        Verdict::Supported => "log² T is attained",
        Verdict::Contradicted => "log² T is not attained here",
        _ => "whether log² T is attained is open",
    };
    let measurement = format!(
        "regret ∝ (ln T)^p with p = {} from T = {} to {}, {} of it from the warm-up; {tightness}",
        text::estimate(power),
        text::count(first),
        text::count(last),
        text::percent(warm_up_share(stats)?)
    );
    Ok(Claim::new(claim, measurement, Verdict::at_most(power.interval(), 2.0 + TOLERANCE)))
}

/// The first horizon of a full window, with its regret.
fn first_fitted(Case { track, .. }: &Case<'_>) -> Option<(u64, Estimate)> {
    if track.settling.residue > 1.0 || !track.is_across_horizons() {
        return None;
    }
    let first = track.fits.as_ref()?.first_time();
    track.points.iter().copied().find(|&(horizon, _)| horizon == first)
}

fn warm_up_share(stats: &CellStats) -> Result<f64> {
    Ok(match stats.warm_ups.last_end() {
        Some(_) => stats.tally(&WARM_UP_REGRET)?.mean().value / stats.last().regret.value,
        None => 1.0,
    })
}

pub(super) fn table(case: &Case<'_>) -> Result<Table> {
    let mut rows = Vec::new();
    for run in &case.runs {
        let regret = run.stats.last().regret;
        let log = (run.cell.horizon as f64).ln();
        rows.push(row![
            text::count(run.cell.horizon),
            match Constants::of(run.cell).map(|constants| constants.tau0) {
                Some(u64::MAX) => "above 2⁶⁴".to_owned(),
                tau0 => text::significant(tau0.map_or(f64::NAN, |tau0| tau0 as f64), 3),
            },
            run.stats
                .warm_ups
                .last_end()
                .map_or("beyond T".to_owned(), |end| text::significant(end as f64, 3)),
            text::estimate(regret),
            text::number(regret.value / log),
            text::number(regret.value / (log * log)),
            text::percent(warm_up_share(run.stats)?),
        ]);
    }
    Ok(Table::new(
        &["T", "τ₀", "Warm-up ends", "Regret", "Over ln T", "Over ln² T", "From the warm-up"],
        rows,
    ))
}
