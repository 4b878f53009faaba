//! The measured sides of Lemmas 14, 15 and 16.

use super::probe::{INPUT_ENERGY, LARGE_STATES, REPLAY_HORIZON, SECOND_BOUND, SECOND_SLACK, TOTAL_VARIATION};
use super::{Attempt, Evidence};
use crate::analysis::Tally;
use crate::error::Result;
use crate::paper::construction::LEAST_HORIZON;
use crate::render::{Document, Table};
use crate::stats::{Estimate, Interval, binomial_interval};
use crate::study::{Claim, Conclusion, Findings};
use crate::text::{self, row};

/// The intervals that the conclusions on one run rest on.
const INTERVALS: usize = 4;
/// Lemma 14 assumes this.
const LARGEST_EPSILON: f64 = 1.0 / 400.0;

pub(super) fn examine(evidence: &Evidence<'_>) -> Result<Findings> {
    let covered = evidence.blind().filter(|attempt| attempt.cell.horizon >= LEAST_HORIZON);
    let runs: Vec<Sides<'_>> = covered.map(|&attempt| Sides::new(attempt)).collect::<Result<_>>()?;
    if runs.is_empty() {
        return Ok(Findings::default());
    }
    let intervals = INTERVALS * runs.len();
    let claims = [
        claim("Lemma 14's second inequality holds", &runs, |sides| sides.lemma_14(intervals)),
        claim("Lemma 15 holds", &runs, |sides| Some(sides.lemma_15(intervals))),
        claim("Lemma 16 holds", &runs, |sides| sides.lemma_16(intervals)),
    ];
    Ok(Findings::new(claims.into_iter().flatten().collect(), section(&runs, intervals)))
}

/// The means, over one run's seeds, of what the lemmas compare.
struct Sides<'a> {
    attempt: Attempt<'a>,
    /// Lemma 14's second lower bound, and the regret less it.
    bound: Estimate,
    slack: Estimate,
    energy: Estimate,
    variation: Estimate,
    large_states: Tally,
}

impl<'a> Sides<'a> {
    fn new(attempt: Attempt<'a>) -> Result<Self> {
        let mean = |column| attempt.stats.tally(column).map(Tally::mean);
        Ok(Self {
            attempt,
            bound: mean(&SECOND_BOUND)?,
            slack: mean(&SECOND_SLACK)?,
            energy: mean(&INPUT_ENERGY)?,
            variation: mean(&TOTAL_VARIATION)?,
            large_states: *attempt.stats.tally(&LARGE_STATES)?,
        })
    }

    /// Lemma 15's bound on the total variation, for this input energy.
    fn allowed_variation(&self, energy: f64) -> f64 {
        (self.attempt.epsilon() * energy.max(0.0) / self.attempt.variance).sqrt()
    }

    /// Of the seeds that were replayed, those with as many large states as Lemma 16 promises.
    fn with_large_states(&self) -> u64 {
        self.large_states.measured() - self.large_states.outside
    }

    /// Each conclusion is from intervals such that so many hold together. `None` beyond the lemma's ε.
    fn lemma_14(&self, intervals: usize) -> Option<Conclusion> {
        (self.attempt.epsilon() <= LARGEST_EPSILON)
            .then(|| Conclusion::at_least(self.slack.interval_among(intervals), 0.0))
    }

    fn lemma_15(&self, intervals: usize) -> Conclusion {
        let energy = self.energy.interval_among(intervals);
        let variation = self.variation.interval_among(intervals);
        let slack = Interval {
            low: self.allowed_variation(energy.low) - variation.high,
            high: self.allowed_variation(energy.high) - variation.low,
        };
        Conclusion::at_least(slack, 0.0)
    }

    /// `None` if no seed was replayed.
    fn lemma_16(&self, intervals: usize) -> Option<Conclusion> {
        let replayed = self.large_states.measured();
        (replayed > 0).then(|| {
            Conclusion::at_least(binomial_interval(self.with_large_states(), replayed, intervals), 7.0 / 8.0)
        })
    }

    fn row(&self, intervals: usize) -> Vec<String> {
        let bound = text::number(self.bound.value / self.attempt.variance);
        let allowed = text::significant(self.allowed_variation(self.energy.value), 3);
        row![
            self.attempt.name(),
            text::count(self.attempt.cell.horizon),
            match self.lemma_14(intervals) {
                Some(_) => format!("{} ≥ {bound}", text::number(self.attempt.regret().value)),
                None => "needs ε ≤ 1/400".to_owned(),
            },
            format!("{} ≤ {allowed}", text::significant(self.variation.value, 3)),
            match self.large_states.measured() {
                0 => text::BLANK.to_owned(),
                replayed => format!(
                    "{} of {replayed} seeds; the least share is {}",
                    self.with_large_states(),
                    text::percent(self.large_states.least)
                ),
            },
            Conclusion::all(
                [self.lemma_14(intervals), Some(self.lemma_15(intervals)), self.lemma_16(intervals)]
                    .into_iter()
                    .flatten()
            )
            .name(),
        ]
    }
}

/// It names only the horizons at which the lemma was measured, and is `None` if there are none.
fn claim(
    lemma: &str,
    runs: &[Sides<'_>],
    conclusion: impl Fn(&Sides<'_>) -> Option<Conclusion>,
) -> Option<Claim> {
    let (horizons, conclusions): (Vec<u64>, Vec<Conclusion>) =
        runs.iter().filter_map(|sides| Some((sides.attempt.cell.horizon, conclusion(sides)?))).unzip();
    let (shortest, longest) = (text::count(*horizons.iter().min()?), text::count(*horizons.iter().max()?));
    let range = if shortest == longest {
        format!("at T = {longest}")
    } else {
        format!("from T = {shortest} to {longest}")
    };
    let count = |wanted: Conclusion| conclusions.iter().filter(|conclusion| **conclusion == wanted).count();
    let (held, failed) = (count(Conclusion::Supported), count(Conclusion::Contradicted));
    let measurement = format!(
        "it holds in {held} runs, fails in {failed}, and is undecided in {}",
        conclusions.len() - held - failed
    );
    Some(Claim::new(format!("{lemma} {range}"), measurement, Conclusion::all(conclusions)))
}

fn section(runs: &[Sides<'_>], intervals: usize) -> Document {
    let mut page = Document::default();
    page.heading(3, "Lemmas 14, 15 and 16");
    page.paragraph(format!(
        "Lemma 14's first inequality follows from how regret is measured here, so it is not tested. Its second \
         bounds the regret below by EΣu²/3 − (5/6)σ²k⋆²T − 4σ². Lemma 15 \
         bounds the total variation between the two signs, which is E|tanh ℓ| for the half log odds ℓ, by √(ε·EΣu²)/σ. \
         Lemma 16 says that, with a chance of at least 7/8, two thirds of the states have |x| ≥ 2σ/5. It counts single \
         states, so it is measured by replaying some seeds through the Controller, up to T = {}.",
        text::count(REPLAY_HORIZON)
    ));
    let rows = runs.iter().map(|sides| sides.row(intervals));
    page.table(
        Table::new(&["Learner", "T", "Lemma 14", "Lemma 15", "Lemma 16", "Conclusion"], rows).grouped(),
    );
    page
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    /// The lemmas are proved, so only wrong numbers can break them.
    #[test]
    fn each_lemma_fails_on_numbers_that_break_it() {
        let analysis = analyse(
            "horizon = 12000\nseeds = 128\nplant = { name = 'lower-bound' }\nlearner = { kind = 'bayes-sign' }",
        );
        let mut sides = Sides::new(Evidence::of(&analysis).unwrap().attempts[0]).unwrap();
        let conclusions =
            |sides: &Sides<'_>| [sides.lemma_14(4).unwrap(), sides.lemma_15(4), sides.lemma_16(4).unwrap()];
        assert_eq!(conclusions(&sides), [Conclusion::Supported; 3]);
        sides.slack = sides.slack.scaled(-1.0);
        sides.energy = sides.energy.scaled(0.25);
        sides.large_states.outside = 40;
        assert_eq!(conclusions(&sides), [Conclusion::Contradicted; 3]);
    }
}
