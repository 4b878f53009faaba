//! The figure and the table of regret on the construction.

use super::{Attempt, Evidence};
use crate::paper::construction::{LEAST_HORIZON, PAPER_C, PAPER_CONSTANT, idle_constant};
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::Growth;
use crate::study::Conclusion;
use crate::text::{self, row};

const MOST_LEARNERS: usize = 12;
pub(super) const GREY: usize = 9;

pub(super) fn section(evidence: &Evidence<'_>) -> Document {
    let mut page = Document::default();
    page.heading(2, "The lower bound");
    page.paragraph(
        "Each horizon has its own plant, with b = ±√ε and ε = c/√T. Theorem 3 is proved as Theorem 13, which says \
         that with c = ¼ a learner that is not told the sign has a regret of at least σ²(√T/3100 − 4). That is negative until \
         T = 1.54·10⁸, and passing it there shows nothing. Regret is in units of σ² here. A conclusion on several \
         runs uses intervals that hold together at 95%.",
    );
    if let Some(chart) = chart(evidence) {
        page.figure(chart);
    }
    let rows = evidence.attempts.iter().map(|attempt| {
        row![
            attempt.name(),
            text::count(attempt.cell.horizon),
            text::estimate(attempt.regret()),
            text::estimate(attempt.constant()),
            text::optional(attempt.has_papers_c().then(|| attempt.bound())),
            outcome(attempt)
        ]
    });
    page.table(Table::new(&["Learner", "T", "Regret", "Over √T", "Bound", "Outcome"], rows).grouped());
    page
}

fn outcome(attempt: &Attempt<'_>) -> &'static str {
    match Conclusion::at_least(attempt.regret().interval(), attempt.bound()) {
        _ if !attempt.has_papers_c() => "shows nothing: the theorem needs c = ¼",
        _ if attempt.cell.horizon < LEAST_HORIZON => "shows nothing: the theorem needs T ≥ 12,000",
        _ if attempt.bound() <= 0.0 => "shows nothing: the bound is negative",
        Conclusion::Supported => "above the bound",
        Conclusion::Contradicted if attempt.is_blind() => "BELOW THE BOUND",
        Conclusion::Contradicted => "below the bound, as it must be: it is told the sign",
        _ => "undecided",
    }
}

/// `None` without a blind learner that ran to several horizons on the paper's plant.
fn chart(evidence: &Evidence<'_>) -> Option<Chart> {
    let mut series = Vec::new();
    for (track, last) in evidence.tracks.iter().filter(|(_, last)| last.has_papers_c()).take(MOST_LEARNERS) {
        // A learner that stays in its warm-up is linear, and would flatten the rest.
        if last.is_blind() && track.is_across_horizons() && track.growth != Growth::WarmingUp {
            let points =
                evidence.along(last).map(|attempt| (attempt.cell.horizon as f64, attempt.constant()));
            series.push(Series::measured(&last.cell.learner, series.len(), points));
        }
    }
    if series.is_empty() {
        return None;
    }
    let shortest = evidence.attempts.iter().map(|attempt| attempt.cell.horizon).min()?;
    let level = |height: f64| [(shortest as f64, height), (evidence.longest as f64, height)];
    series.push(Series::line(
        "25/256, the limit for u = 0",
        GREY,
        Stroke::Dashed,
        level(idle_constant(PAPER_C)),
    ));
    series.push(Series::line("1/3100, the paper's constant", GREY, Stroke::Dotted, level(PAPER_CONSTANT)));
    Some(Chart {
        title: "Regret over √T, with c = ¼".to_owned(),
        x: Axis::log("horizon T"),
        y: Axis::log("regret over σ²√T"),
        series,
    })
}
