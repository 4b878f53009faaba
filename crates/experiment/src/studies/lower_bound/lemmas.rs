//! The measured sides of Lemmas 14, 15 and 16.

use super::{Claim, Run, Verdict};
use crate::paper::construction::{LEAST_HORIZON, epsilon};
use crate::paper::lower_bound::probe::REPLAY_HORIZON;
use crate::render::{Document, Table};
use crate::stats::{Interval, binomial_interval};
use crate::text::{self, row};

pub(super) fn write(blind: &[Run<'_>], page: &mut Document) -> Option<Claim> {
    let runs: Vec<_> = blind.iter().filter(|run| run.cell.horizon >= LEAST_HORIZON).collect();
    let longest = runs.iter().map(|run| run.cell.horizon).max()?;
    page.heading(3, "Lemmas 14, 15 and 16");
    page.paragraph(format!(
        "Lemma 14 bounds the regret below by 0.99·EΣ(u − k⋆x)² − 4σ², and by EΣu²/3 − (5/6)σ²k⋆²T − 4σ². Lemma 15 \
         bounds the total variation between the two signs, which is E|tanh ℓ| for the half log odds ℓ, by √(ε·EΣu²)/σ. \
         Lemma 16 says that, with a chance of at least 7/8, two thirds of the states have |x| ≥ 2σ/5. It counts single \
         states, so it is measured by replaying some seeds through the Controller, up to T = {}.",
        text::count(REPLAY_HORIZON)
    ));
    let (mut rows, mut verdicts, claims) = (Vec::new(), Vec::new(), 5 * runs.len());
    for run in &runs {
        let mean = |name| run.stats.named(name).mean();
        let holds = |slack: Interval| Verdict::at_least(slack, 0.0);
        let mut checks: Vec<Verdict> = ["lemma_14_first_slack", "lemma_14_second_slack"]
            .map(|name| holds(mean(name).interval_among(claims)))
            .to_vec();

        let allowed = |energy: f64| (epsilon(run.cell.horizon) * energy.max(0.0) / run.variance).sqrt();
        let (energy, variation) =
            (mean("input_energy").interval_among(claims), mean("total_variation").interval_among(claims));
        checks.push(holds(Interval {
            low: allowed(energy.low) - variation.high,
            high: allowed(energy.high) - variation.low,
        }));

        let shortfall = run.stats.named("large_states");
        let replayed = shortfall.measured();
        checks.extend((replayed > 0).then(|| {
            Verdict::between(binomial_interval(replayed - shortfall.outside, replayed, claims), 0.875, 1.0)
        }));

        let verdict = Verdict::all(checks);
        verdicts.push(verdict);
        let per_variance = |name| text::number(mean(name).value / run.variance);
        rows.push(row![
            run.cell.learner,
            text::count(run.cell.horizon),
            format!(
                "{} ≥ {}, {}",
                text::number(run.regret().value),
                per_variance("lemma_14_first"),
                per_variance("lemma_14_second")
            ),
            format!(
                "{} ≤ {}",
                text::significant(mean("total_variation").value, 3),
                text::significant(allowed(mean("input_energy").value), 3)
            ),
            match replayed {
                0 => text::BLANK.to_owned(),
                _ => format!(
                    "{} of {replayed} seeds; the least share is {}",
                    replayed - shortfall.outside,
                    text::percent(shortfall.least)
                ),
            },
            verdict.name(),
        ]);
    }
    page.table(Table::new(&["Learner", "T", "Lemma 14", "Lemma 15", "Lemma 16", "Verdict"], rows));

    let with = |verdict: Verdict| verdicts.iter().filter(|found| **found == verdict).count();
    let replays = runs.iter().any(|run| run.stats.named("large_states").mean().count > 0);
    let claim = format!(
        "Lemmas {} hold, to T = {}",
        if replays { "14, 15 and 16" } else { "14 and 15" },
        text::count(longest)
    );
    let (held, failed) = (with(Verdict::Supported), with(Verdict::Contradicted));
    let measurement = format!(
        "they hold in {held} runs, fail in {failed}, and are undecided in {}",
        runs.len() - held - failed
    );
    Some(Claim::new(claim, measurement, Verdict::all(verdicts.iter().copied())))
}
