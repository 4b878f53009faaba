//! The aborts by which the paper bounds the expected regret: how likely they are, and what they cost.

mod sweep;

use itertools::Itertools;
use sweep::Sweep;

use crate::analysis::{Analysis, Need, Run, UnseenAborts};
use crate::error::Result;
use crate::paper::topics;
use crate::render::{Document, Table};
use crate::risk::Chance;
use crate::sections::tables;
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text::{self, row};

/// Aborts are harmless if they add less than this share to the regret of the other seeds.
const HARMLESS: f64 = 0.1;

pub(super) const STUDY: Study = Study::named("aborts", &[Need::AbortEstimates], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let runs: Vec<Run<'_>> = analysis.runs().filter(Run::can_abort).collect();
    let sweeps = Sweep::all(&runs);
    let alone = runs.iter().filter(|run| !sweeps.iter().any(|sweep| sweep.has(run)));
    let mut findings = Findings::new(alone.map(|&run| harmless(run)).collect(), section(&runs));
    if runs.is_empty() {
        findings.claims.push(Claim::new(
            "Aborts are harmless",
            "no learner here can abort",
            Conclusion::ShowsNothing,
        ));
    }
    for sweep in &sweeps {
        findings.append(sweep.examine());
    }
    findings.files.push(("aborts.csv", tables::aborts(analysis)));
    Ok(findings)
}

fn harmless(run: Run<'_>) -> Claim {
    let Chance { estimate, interval } = run.abort_chance();
    let added = interval.scaled(run.abort_cost());
    let others = run.stats.survivors_regret;
    let claim = format!("Aborts add less than a tenth to regret at T = {}", text::count(run.cell.horizon));
    let mut measurement = format!(
        "their chance is {}, and they add {}, where the other seeds have {}",
        text::lopsided(estimate, interval),
        text::lopsided(estimate * run.abort_cost(), added),
        text::number(others.value)
    );
    if let Some(UnseenAborts::NotExamined { why, .. }) = run.unseen_aborts() {
        measurement += &format!("; they were only counted, because {}", why.reason());
    }
    let conclusion = if others.count == 0 {
        Conclusion::Contradicted
    } else {
        Conclusion::at_most(added, HARMLESS * others.value.abs())
    };
    Claim::new(claim, measurement, conclusion).on(run.name()).about(topics::HARM_OF_ABORTS, run.index)
}

fn section(runs: &[Run<'_>]) -> Document {
    let mut page = Document::default();
    page.heading(2, "The chance of an abort");
    page.paragraph(
        "A stage starts with a fit, and lasts until t has quadrupled. The next fit then has four times the data, so \
         the stages' chances fall fast. The total allows for the stages that were not examined. With safe tuning \
         there are no stages: an abort needs a confidence set that misses the plant, and the total is a bound on that. \
         Splitting is left out where 30 seeds or more aborted, and where the warm-up is too long to replay.",
    );
    let chance = |chance: Chance| text::lopsided(chance.estimate, chance.interval);
    let rows = runs.iter().map(|run| {
        let stages = run.risk.into_iter().flat_map(|risk| &risk.stages);
        let stages =
            stages.map(|&(t, stage)| format!("t = {}: {}", text::count(t), chance(stage))).join("; ");
        row![
            run.name(),
            text::count(run.cell.horizon),
            text::lopsided(run.stats.share(run.stats.last().aborted), run.stats.abort_interval()),
            run.risk.map_or(text::BLANK.to_owned(), |risk| chance(risk.total)),
            if stages.is_empty() { text::BLANK.to_owned() } else { stages },
        ]
    });
    page.table(Table::new(&["Learner", "T", "By counting seeds", "By splitting", "By stage"], rows));
    page
}
