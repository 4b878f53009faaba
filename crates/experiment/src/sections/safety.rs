//! The sections on aborts, and on the cost of leaping.

use lqrbench_core::internal::{GUARD_RISK, MIXING_TIMES};
use lqrbench_learners::internal::ROUNDING_WARNING;

use super::MOST_DETAIL_ROWS;
use crate::analysis::{Analysis, Run, Track};
use crate::model::Engine;
use crate::render::{Document, Table};
use crate::stats::Scale;
use crate::text::{self, row};

pub(super) fn sections(analysis: &Analysis) -> Document {
    let mut page = aborts(analysis);
    page.append(survivors(analysis));
    if analysis.design().conditions.engine == Engine::Leap {
        page.append(leaps(analysis));
    }
    page
}

fn aborts(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let can_abort =
        analysis.runs().filter(|run| run.cell.traits.phased.is_some() || run.stats.last().aborted > 0);
    let rows: Vec<_> = can_abort.map(abort_row).collect();
    if rows.is_empty() {
        return page;
    }
    page.heading(2, "Aborts");
    page.paragraph(
        "An abort costs J(K0) − J⋆ a step for ever, so one that is too rare to be seen can still outweigh a \
         logarithmic regret. Rates have exact binomial intervals. The bound is what the mean regret would gain if the \
         rate were at the top of its interval and those seeds aborted at once. Simulation alone cannot rule that out.",
    );
    let header =
        ["Learner", "T", "Aborted", "Causes", "Unseen aborts could add", "Unsolvable estimates per seed"];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}

fn abort_row(run: Run<'_>) -> Vec<String> {
    let Run { cell, stats, plant, plant_design } = run;
    let rate = stats.share(stats.last().aborted);
    let interval = stats.abort_interval();
    let cost_per_step = plant.excess_cost(&plant_design.system.k0).unwrap_or(f64::NAN);
    let causes: Vec<String> =
        stats.abort_causes.iter().map(|(cause, seeds)| format!("{seeds} {}", cause.name())).collect();
    row![
        run.name(),
        text::count(cell.horizon),
        format!(
            "{} ({} to {})",
            text::percent(rate),
            text::percent(interval.low),
            text::percent(interval.high)
        ),
        if causes.is_empty() { text::BLANK.to_owned() } else { causes.join(", ") },
        text::significant((interval.high - rate) * cost_per_step * cell.horizon as f64, 2),
        text::significant(stats.counters.unsolvable.mean().value, 2),
    ]
}

fn survivors(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let row = |(track, run): (&Track, Run<'_>)| {
        let survivors = track.survivors?;
        Some(row![
            run.name(),
            format!("{} of {}", text::count(survivors.regret.count), text::count(run.stats.seeds())),
            text::estimate(survivors.regret),
            text::estimate(survivors.log_slope),
            text::optional(track.predicted(Scale::Log)),
            track.qualified(survivors.growth),
        ])
    };
    let rows: Vec<_> = analysis.tracks().filter_map(row).collect();
    if rows.is_empty() {
        return page;
    }
    page.heading(2, "The seeds that neither aborted nor diverged");
    page.paragraph("These are the lucky seeds, so their regret is not the learner's expected regret.");
    let header = ["Learner", "Seeds", "Final regret", "Slope on ln t", "Predicted", "Verdict"];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}

fn leaps(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    page.heading(2, "Leaping");
    page.paragraph(format!(
        "This run is an approximation. A stretch of at least {MIXING_TIMES} mixing times has its sums drawn from their \
         large-n law, provided that its guard has a chance below {GUARD_RISK:e} of firing. All other steps are exact. \
         The missed-guard bound is summed over all leaps of all seeds. Rounding is the largest ratio of a fit's \
         rounding error to its statistical error; above {ROUNDING_WARNING} it is a loss of precision."
    ));
    let rows = analysis.runs().map(|run| {
        let counters = &run.stats.counters;
        let missed = counters.missed_guard.mean().value * run.stats.seeds() as f64;
        row![
            run.name(),
            text::count(run.cell.horizon),
            text::percent(counters.leapt.mean().value / run.cell.horizon as f64),
            if missed < 1e-300 { "< 1e-300".to_owned() } else { text::significant(missed, 2) },
            text::significant(counters.rounding.largest, 2),
        ]
    });
    let header = ["Learner", "T", "Steps leapt", "Missed guard", "Rounding"];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}
