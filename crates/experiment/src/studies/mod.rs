//! Studies: report sections that test a claim and give a verdict computed from the run.

mod accessors;
mod degeneracy;
mod leaderboard;
mod lower_bound;
mod phase_growth;
mod rates;
mod theory;
mod warm_up;

use serde::{Deserialize, Serialize};

use crate::analysis::Analysis as Results;
use crate::render::Document;
use crate::stats::Interval;

/// A study that an experiment asks for. Those of the construction and of the theorems' tuning need no asking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Study {
    Rates,
    WarmUp,
    Degeneracy,
    Growth,
    Leaderboard,
}

impl Study {
    pub const NAMED: [(&str, Self); 5] = [
        ("rates", Self::Rates),
        ("warm-up", Self::WarmUp),
        ("degeneracy", Self::Degeneracy),
        ("growth", Self::Growth),
        ("leaderboard", Self::Leaderboard),
    ];
}

/// Plain text for a row of the table of claims.
#[derive(Debug, Clone)]
pub(crate) struct Claim {
    pub claim: String,
    pub measurement: String,
    pub verdict: Verdict,
}

impl Claim {
    fn new(claim: impl Into<String>, measurement: impl Into<String>, verdict: Verdict) -> Self {
        Self { claim: claim.into(), measurement: measurement.into(), verdict }
    }
}

/// Ordered so that the verdict on several checks together is the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Measured,
    Supported,
    Inconclusive,
    Contradicted,
    ShowsNothing,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Supported => "supported",
            Self::Inconclusive => "inconclusive",
            Self::Contradicted => "contradicted",
            Self::ShowsNothing => "shows nothing",
        }
    }

    /// On the claim that a quantity lies from `low` to `high`: its whole interval must be inside, or outside.
    fn between(interval: Interval, low: f64, high: f64) -> Self {
        match (interval.within(low, high), interval.misses(low, high)) {
            (true, _) => Self::Supported,
            (_, true) => Self::Contradicted,
            _ => Self::Inconclusive,
        }
    }

    /// On the claim that several checks all hold. No check at all shows nothing.
    fn all(verdicts: impl IntoIterator<Item = Self>) -> Self {
        verdicts.into_iter().max().unwrap_or(Self::ShowsNothing)
    }
}

pub(crate) fn write(
    results: &Results,
    page: &mut Document,
    closing: &mut Document,
) -> crate::error::Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for study in &results.design().studies {
        claims.extend(match study {
            Study::Rates => rates::write(results, page),
            Study::WarmUp => warm_up::write(results, page),
            Study::Degeneracy => degeneracy::write(results, page),
            Study::Growth => phase_growth::write(results, page),
            Study::Leaderboard => leaderboard::write(results, page, closing),
        });
    }
    for (index, _) in results
        .design()
        .plants
        .iter()
        .enumerate()
        .filter(|(_, plant)| crate::paper::construction::Construction::made(plant))
    {
        claims.extend(lower_bound::write(results, index, page));
    }
    claims.extend(theory::write(results, page));
    Ok(claims)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_needs_the_whole_interval_and_a_missing_one_decides_nothing() {
        let verdict = |low, high| Verdict::between(Interval { low, high }, 0.0, 1.0);
        assert_eq!(
            [verdict(0.2, 0.9), verdict(0.5, 1.1), verdict(1.1, 1.2)].map(Verdict::name),
            ["supported", "inconclusive", "contradicted"]
        );
        assert_eq!(verdict(f64::NAN, f64::NAN), Verdict::Inconclusive);
        assert_eq!(
            Verdict::all([Verdict::Supported, Verdict::Contradicted, Verdict::Inconclusive]),
            Verdict::Contradicted
        );
    }
}
