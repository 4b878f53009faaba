//! The measured sides of Lemmas 14, 15 and 16.

use super::probe::{
    FIRST_BOUND, FIRST_SLACK, INPUT_ENERGY, LARGE_STATES, REPLAY_HORIZON, SECOND_BOUND, SECOND_SLACK,
    TOTAL_VARIATION,
};
use super::{Attempt, Evidence};
use crate::analysis::Tally;
use crate::error::Result;
use crate::paper::construction::{LEAST_HORIZON, epsilon};
use crate::render::{Document, Table};
use crate::stats::{Estimate, Interval, binomial_interval};
use crate::study::{Claim, Findings, Verdict};
use crate::text::{self, row};

/// The intervals that the verdict on one run rests on.
const INTERVALS: usize = 5;

pub(super) fn examine(evidence: &Evidence<'_>) -> Result<Findings> {
    let covered = evidence.blind().filter(|attempt| attempt.cell.horizon >= LEAST_HORIZON);
    let runs: Vec<Sides<'_>> = covered.map(|&attempt| Sides::new(attempt)).collect::<Result<_>>()?;
    let Some(longest) = runs.iter().map(|sides| sides.attempt.cell.horizon).max() else {
        return Ok(Findings::default());
    };
    let verdicts: Vec<Verdict> = runs.iter().map(|sides| sides.verdict(INTERVALS * runs.len())).collect();
    Ok(Findings::new(vec![claim(&runs, &verdicts, longest)], section(&runs, &verdicts)))
}

/// The means, over one run's seeds, of what the lemmas compare.
struct Sides<'a> {
    attempt: Attempt<'a>,
    /// Lemma 14's two lower bounds, and the regret less each.
    bounds: [Estimate; 2],
    slacks: [Estimate; 2],
    energy: Estimate,
    variation: Estimate,
    large_states: &'a Tally,
}

impl<'a> Sides<'a> {
    fn new(attempt: Attempt<'a>) -> Result<Self> {
        let mean = |column| attempt.stats.tally(column).map(Tally::mean);
        Ok(Self {
            attempt,
            bounds: [mean(&FIRST_BOUND)?, mean(&SECOND_BOUND)?],
            slacks: [mean(&FIRST_SLACK)?, mean(&SECOND_SLACK)?],
            energy: mean(&INPUT_ENERGY)?,
            variation: mean(&TOTAL_VARIATION)?,
            large_states: attempt.stats.tally(&LARGE_STATES)?,
        })
    }

    /// Lemma 15's bound on the total variation, for this input energy.
    fn allowed_variation(&self, energy: f64) -> f64 {
        (epsilon(self.attempt.cell.horizon) * energy.max(0.0) / self.attempt.variance).sqrt()
    }

    /// Of the seeds that were replayed, those with as many large states as Lemma 16 promises.
    fn with_large_states(&self) -> u64 {
        self.large_states.measured() - self.large_states.outside
    }

    /// From intervals such that so many hold together.
    fn verdict(&self, intervals: usize) -> Verdict {
        let mut checks =
            self.slacks.map(|slack| Verdict::at_least(slack.interval_among(intervals), 0.0)).to_vec();
        let energy = self.energy.interval_among(intervals);
        let variation = self.variation.interval_among(intervals);
        let slack = Interval {
            low: self.allowed_variation(energy.low) - variation.high,
            high: self.allowed_variation(energy.high) - variation.low,
        };
        checks.push(Verdict::at_least(slack, 0.0));
        let replayed = self.large_states.measured();
        if replayed > 0 {
            checks.push(Verdict::at_least(
                binomial_interval(self.with_large_states(), replayed, intervals),
                7.0 / 8.0,
            ));
        }
        Verdict::all(checks)
    }

    fn row(&self, verdict: Verdict) -> Vec<String> {
        let [first, second] = self.bounds.map(|bound| text::number(bound.value / self.attempt.variance));
        let allowed = text::significant(self.allowed_variation(self.energy.value), 3);
        row![
            self.attempt.cell.learner,
            text::count(self.attempt.cell.horizon),
            format!("{} ≥ {first}, {second}", text::number(self.attempt.regret().value)),
            format!("{} ≤ {allowed}", text::significant(self.variation.value, 3)),
            match self.large_states.measured() {
                0 => text::BLANK.to_owned(),
                replayed => format!(
                    "{} of {replayed} seeds; the least share is {}",
                    self.with_large_states(),
                    text::percent(self.large_states.least)
                ),
            },
            verdict.name(),
        ]
    }
}

fn claim(runs: &[Sides<'_>], verdicts: &[Verdict], longest: u64) -> Claim {
    let has_replays = runs.iter().any(|sides| sides.large_states.measured() > 0);
    let lemmas = if has_replays { "14, 15 and 16" } else { "14 and 15" };
    let count = |wanted: Verdict| verdicts.iter().filter(|verdict| **verdict == wanted).count();
    let (held, failed) = (count(Verdict::Supported), count(Verdict::Contradicted));
    Claim::new(
        format!("Lemmas {lemmas} hold, to T = {}", text::count(longest)),
        format!(
            "they hold in {held} runs, fail in {failed}, and are undecided in {}",
            runs.len() - held - failed
        ),
        Verdict::all(verdicts.iter().copied()),
    )
}

fn section(runs: &[Sides<'_>], verdicts: &[Verdict]) -> Document {
    let mut page = Document::default();
    page.heading(3, "Lemmas 14, 15 and 16");
    page.paragraph(format!(
        "Lemma 14 bounds the regret below by 0.99·EΣ(u − k⋆x)² − 4σ², and by EΣu²/3 − (5/6)σ²k⋆²T − 4σ². Lemma 15 \
         bounds the total variation between the two signs, which is E|tanh ℓ| for the half log odds ℓ, by √(ε·EΣu²)/σ. \
         Lemma 16 says that, with a chance of at least 7/8, two thirds of the states have |x| ≥ 2σ/5. It counts single \
         states, so it is measured by replaying some seeds through the Controller, up to T = {}.",
        text::count(REPLAY_HORIZON)
    ));
    let rows = runs.iter().zip(verdicts).map(|(sides, &verdict)| sides.row(verdict));
    page.table(Table::new(&["Learner", "T", "Lemma 14", "Lemma 15", "Lemma 16", "Verdict"], rows));
    page
}
