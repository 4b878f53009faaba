//! Theorems 1 and 2: the growth of each learner's regret, and the slope against its closed form.

use super::construction::Construction;
use super::role::Role;
use crate::analysis::{Analysis, Run, Track};
use crate::error::Result;
use crate::render::Document;
use crate::stats::{Growth, Scale, TOLERANCE};
use crate::study::{Claim, Findings, Study, Verdict};
use crate::text;

/// The closed form is a limit, so a measured slope agrees if it is within this share of it.
pub(super) const SLOPE_TOLERANCE: f64 = 0.05;

pub(super) struct Rates;

impl Study for Rates {
    fn name(&self) -> Option<&'static str> {
        Some("rates")
    }

    fn examine(&self, analysis: &Analysis) -> Result<Findings> {
        let mut claims = Vec::new();
        for (track, run) in analysis.tracks() {
            if let Some(rate) = Rate::expected_of(run) {
                claims.push(rate.claim(track, run));
                claims.extend(slope_claim(track, run));
            }
        }
        let mut section = Document::default();
        section.paragraph(format!(
            "A rate is supported when the exponent's whole interval is within {TOLERANCE} of it, and contradicted when the \
             whole interval is farther off. A slope is judged in the same way, against {:.0}% of its closed form. These \
             verdicts are on the parameters that were run. The theorems prescribe their own, and promise nothing for others.",
            100.0 * SLOPE_TOLERANCE
        ));
        Ok(Findings::new(claims, section))
    }
}

/// How a learner's regret is said to grow.
struct Rate {
    source: &'static str,
    name: &'static str,
    exponent: f64,
}

impl Rate {
    fn expected_of(run: Run<'_>) -> Option<Self> {
        // The construction has its own study, as each of its horizons is another plant.
        if Construction::made(run.plant_design) {
            return None;
        }
        let rate = |source, name, exponent| Some(Self { source, name, exponent });
        match Role::of(run.cell) {
            Role::Algorithm1 => rate("Theorem 1's rate", "polylogarithmic", 0.0),
            Role::Algorithm2 if run.plant.nondegeneracy() > 0.0 => {
                rate("Theorem 2's rate", "polylogarithmic", 0.0)
            }
            Role::EpsilonGreedy => rate("Baseline", "square-root", 0.5),
            Role::Fixed => rate("Baseline", "linear", 1.0),
            _ => None,
        }
    }

    fn claim(&self, track: &Track, run: Run<'_>) -> Claim {
        let claim = format!("{}: {} has {} regret", self.source, run.name(), self.name);
        let exponent = text::estimate(track.exponent());
        let measurement =
            format!("exponent {exponent} to T = {}: {}", text::count(run.cell.horizon), track.verdict());
        Claim::new(claim, measurement, self.verdict(track))
    }

    fn verdict(&self, track: &Track) -> Verdict {
        match (track.growth, track.exponent()) {
            (Growth::Diverged, _) => Verdict::Contradicted,
            // The theorems speak of large T, which a run that ends in the warm-up or its wake has not reached.
            (Growth::WarmingUp, _) | (_, None) => Verdict::Inconclusive,
            _ if track.short => Verdict::Inconclusive,
            (_, Some(alpha)) => {
                Verdict::between(alpha.interval(), self.exponent - TOLERANCE, self.exponent + TOLERANCE)
            }
        }
    }
}

fn slope_claim(track: &Track, run: Run<'_>) -> Option<Claim> {
    let predicted = track.predicted(Scale::Log)?;
    let measurement = format!(
        "{} against {} to T = {}",
        text::estimate(track.slope(Scale::Log)),
        text::number(predicted),
        text::count(run.cell.horizon)
    );
    let claim = format!("The slope on ln t of {} has its closed form", run.name());
    Some(Claim::new(claim, measurement, slope_verdict(track, predicted)))
}

/// Whether the measured slope on ln t agrees with a closed form.
pub(super) fn slope_verdict(track: &Track, predicted: f64) -> Verdict {
    let margin = SLOPE_TOLERANCE * predicted;
    match track.slope(Scale::Log) {
        Some(slope) if !track.short && track.growth != Growth::WarmingUp => {
            Verdict::between(slope.interval(), predicted - margin, predicted + margin)
        }
        _ => Verdict::Inconclusive,
    }
}
