//! A claim with its measurement, and the rules by which intervals give conclusions.

use crate::grouping::grouped;
use crate::render::Table;
use crate::stats::Interval;
use crate::text::row;

/// Plain text for a row of the table of claims.
#[derive(Debug, Clone)]
pub(crate) struct Claim {
    /// The learner and its plant, unless the claim is on the whole experiment.
    pub subject: Option<String>,
    pub claim: String,
    pub measurement: String,
    pub conclusion: Conclusion,
    /// What it is about, and the index of its cell, for a claim that another page quotes.
    pub topic: Option<Topic>,
    pub cell: Option<usize>,
}

/// A kind of claim, by which one is found whatever its wording.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Topic(pub &'static str);

impl Claim {
    pub fn new(claim: impl Into<String>, measurement: impl Into<String>, conclusion: Conclusion) -> Self {
        Self {
            subject: None,
            claim: claim.into(),
            measurement: measurement.into(),
            conclusion,
            topic: None,
            cell: None,
        }
    }

    pub fn on(self, subject: impl Into<String>) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }

    /// The claims on each subject stand together, under its name.
    pub fn table(claims: &[Self]) -> Table {
        let by_subject = grouped(claims.iter().map(|claim| (claim.subject.as_deref(), claim)));
        let row = |claim: &&Self| {
            row![
                claim.subject.as_deref().unwrap_or("All"),
                claim.claim,
                claim.measurement,
                claim.conclusion.name()
            ]
        };
        let table = Table::new(
            &["Learner", "Claim", "Measurement", "Conclusion"],
            by_subject.values().flatten().map(row),
        );
        if by_subject.keys().all(Option::is_none) { table.without_first_column() } else { table.grouped() }
    }

    pub fn about(self, topic: Topic, cell: impl Into<Option<usize>>) -> Self {
        Self { topic: Some(topic), cell: cell.into(), ..self }
    }
}

/// Ordered so that the conclusion on several checks together is the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Conclusion {
    Measured,
    Supported,
    Inconclusive,
    /// The claim is about a limit, and the run ends before its transient does.
    NotReached,
    /// It does not hold of this run, whose parameters or noise the theorem behind the claim excludes.
    FailsOutside,
    Contradicted,
    ShowsNothing,
}

impl Conclusion {
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Supported => "supported",
            Self::Inconclusive => "inconclusive",
            Self::NotReached => "not reached yet",
            Self::FailsOutside => "fails outside the theorem",
            Self::Contradicted => "contradicted",
            Self::ShowsNothing => "shows nothing",
        }
    }

    /// On the claim that a quantity lies from `low` to `high`: its whole interval must be inside, or outside.
    pub fn between(interval: Interval, low: f64, high: f64) -> Self {
        match (interval.within(low, high), interval.misses(low, high)) {
            (true, _) => Self::Supported,
            (_, true) => Self::Contradicted,
            _ => Self::Inconclusive,
        }
    }

    /// On the claim that a quantity is at least `least`.
    pub fn at_least(interval: Interval, least: f64) -> Self {
        Self::between(interval, least, f64::INFINITY)
    }

    /// On the claim that a quantity is at most `most`.
    pub fn at_most(interval: Interval, most: f64) -> Self {
        Self::between(interval, f64::NEG_INFINITY, most)
    }

    /// On the claim that several checks all hold. No check at all shows nothing.
    pub fn all(conclusions: impl IntoIterator<Item = Self>) -> Self {
        conclusions.into_iter().max().unwrap_or(Self::ShowsNothing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_conclusion_needs_the_whole_interval_and_a_missing_one_decides_nothing() {
        let conclusion = |low, high| Conclusion::between(Interval { low, high }, 0.0, 1.0);
        assert_eq!(
            [conclusion(0.2, 0.9), conclusion(0.5, 1.1), conclusion(1.1, 1.2)].map(Conclusion::name),
            ["supported", "inconclusive", "contradicted"]
        );
        assert_eq!(conclusion(f64::NAN, f64::NAN), Conclusion::Inconclusive);
        assert_eq!(
            Conclusion::all([Conclusion::Supported, Conclusion::Contradicted, Conclusion::Inconclusive]),
            Conclusion::Contradicted
        );
    }
}
