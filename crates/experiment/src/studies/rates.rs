//! Theorems 1 and 2: the growth of each learner's regret, and the slope against its closed form.

use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::analysis::Track;
use crate::render::Document;
use crate::stats::{Growth, Scale, TOLERANCE};
use crate::text;

/// The closed form is a limit, so a measured slope agrees if it is within this share of it.
pub(super) const SLOPE_TOLERANCE: f64 = 0.05;

pub(super) fn write(results: &Results, page: &mut Document) -> Vec<Claim> {
    page.paragraph(format!(
        "A rate is supported when the exponent's whole interval is within {TOLERANCE} of it, and contradicted when the \
         whole interval is farther off. A slope is judged in the same way, against {:.0}% of its closed form. These \
         verdicts are on the parameters that were run. The theorems prescribe their own, and promise nothing for others.",
        100.0 * SLOPE_TOLERANCE
    ));
    let mut claims = Vec::new();
    // The construction has its own section, as each of its horizons is another plant.
    for (track, cell, _) in results.each_track().filter(|(_, cell, _)| {
        !crate::paper::construction::Construction::made(results.design().plant_of(cell))
    }) {
        let (source, rate, exponent) = match cell.kind.as_str() {
            "known-b" => ("Theorem 1's rate", "polylogarithmic", 0.0),
            "known-a" if results.plant(cell).nondegeneracy() == 0.0 => continue,
            "known-a" => ("Theorem 2's rate", "polylogarithmic", 0.0),
            "epsilon-greedy" => ("Baseline", "square-root", 0.5),
            "fixed" => ("Baseline", "linear", 1.0),
            _ => continue,
        };
        let (who, until) = (results.describe(cell), text::count(cell.horizon));
        let measurement =
            format!("exponent {} to T = {until}: {}", text::estimate(track.exponent()), track.verdict());
        claims.push(Claim::new(
            format!("{source}: {who} has {rate} regret"),
            measurement,
            rate_verdict(track, exponent),
        ));
        if let Some((predicted, verdict)) = slope_verdict(track) {
            let measurement = format!(
                "{} against {} to T = {until}",
                text::estimate(track.slope(Scale::Log)),
                text::number(predicted)
            );
            claims.push(Claim::new(
                format!("The slope on ln t of {who} has its closed form"),
                measurement,
                verdict,
            ));
        }
    }
    claims
}

fn rate_verdict(track: &Track, exponent: f64) -> Verdict {
    match (track.growth, track.exponent()) {
        (Growth::Diverged, _) => Verdict::Contradicted,
        // The theorems speak of large T, which a run that ends in the warm-up or its wake has not reached.
        (Growth::WarmingUp, _) | (_, None) => Verdict::Inconclusive,
        _ if track.short => Verdict::Inconclusive,
        (_, Some(alpha)) => Verdict::between(alpha.interval(), exponent - TOLERANCE, exponent + TOLERANCE),
    }
}

/// The closed form, and whether the measured slope agrees with it.
pub(super) fn slope_verdict(track: &Track) -> Option<(f64, Verdict)> {
    let predicted = track.predicted(Scale::Log)?;
    let slope = track.slope(Scale::Log).filter(|_| !track.short && track.growth != Growth::WarmingUp);
    let (low, high) = ((1.0 - SLOPE_TOLERANCE) * predicted, (1.0 + SLOPE_TOLERANCE) * predicted);
    Some((
        predicted,
        slope.map_or(Verdict::Inconclusive, |slope| Verdict::between(slope.interval(), low, high)),
    ))
}
