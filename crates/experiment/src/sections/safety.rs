//! The sections on failures, on aborts, and on the cost of leaping.

use itertools::Itertools;
use lqrbench_core::internal::{GUARD_RISK, MIXING_TIMES};
use lqrbench_learners::internal::ROUNDING_WARNING;

use super::MOST_DETAIL_ROWS;
use crate::analysis::{Analysis, Failures, Method, Run, Track, UnseenAborts};
use crate::render::{Document, Table, escape};
use crate::stats::Scale;
use crate::text::{self, row};

pub(super) fn sections(analysis: &Analysis) -> Document {
    let mut page = failures(analysis);
    page.append(aborts(analysis));
    page.append(survivors(analysis));
    if analysis.design().leaps() {
        page.append(leaps(analysis));
    }
    page
}

fn failures(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let failed = analysis.runs().filter_map(|run| Some((run, run.stats.failures.as_ref()?))).collect_vec();
    if failed.is_empty() {
        return page;
    }
    page.heading(2, "Failed seeds");
    page.paragraph("The column `failure` of the stored seeds has the cause for each. These are the first.");
    for (run, Failures { seed, t, cause, .. }) in failed.into_iter().take(MOST_DETAIL_ROWS) {
        page.paragraph(escape(&format!("Seed {seed} of {}, at t = {}:", run.name(), text::count(*t))));
        page.verbatim(cause);
    }
    page
}

fn aborts(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let rows: Vec<_> = analysis.runs().filter(Run::can_abort).map(abort_row).collect();
    if rows.is_empty() {
        return page;
    }
    page.heading(2, "Aborts");
    page.paragraph(
        "An abort costs J(K0) − J⋆ a step for ever, so one that is too rare to be seen can still outweigh a \
         logarithmic regret. A count has an exact binomial interval. Splitting replays the first fits on ever worse \
         noise: its interval is from independent repeats, and a quick search without one gives only \"about\". The \
         study `aborts` runs it in full. Below T = 1e8 there is no search unless a study asks for one. What aborts add is \
         their chance times J(K0) − J⋆ for every step after τ₀, and they are harmless if that is under a tenth of the regret.",
    );
    let header = [
        "Learner",
        "T",
        "Seeds aborted",
        "Chance of an abort",
        "From",
        "Adds to the expected regret",
        "If no seed aborted, aborts are",
        "Unsolvable estimates per seed",
    ];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}

fn abort_row(run: Run<'_>) -> Vec<String> {
    let causes =
        run.stats.abort_causes.iter().map(|(cause, seeds)| format!("{seeds} {}", cause.name())).join(", ");
    row![
        run.name(),
        text::count(run.cell.horizon),
        if causes.is_empty() { "0".to_owned() } else { causes },
        scaled_chance(run, 1.0),
        if run.abort_method() == Method::Count { "count" } else { "splitting" },
        scaled_chance(run, run.abort_cost()),
        run.unseen_aborts().map_or(text::BLANK, UnseenAborts::name),
        text::significant(run.stats.counters.unsolvable.mean().value, 2),
    ]
}

fn scaled_chance(run: Run<'_>, factor: f64) -> String {
    let chance = run.abort_chance();
    let is_rough = run.abort_method() != Method::Count && run.risk.is_ok_and(|risk| risk.is_rough);
    if is_rough && chance.estimate > 0.0 {
        return format!("about {}", text::significant(factor * chance.estimate, 1));
    }
    text::lopsided(factor * chance.estimate, chance.interval.scaled(factor))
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
         large-n law, provided that its guard has a chance below {} of firing. All other steps are exact. \
         The missed-guard bound is summed over all leaps of all seeds. Rounding is the largest ratio of a fit's \
         rounding error to its statistical error; above {ROUNDING_WARNING} it is a loss of precision.",
        text::significant(GUARD_RISK, 1)
    ));
    let design = analysis.design();
    let rows = analysis.runs().filter(|run| design.leaps_on(run.plant_design)).map(|run| {
        let counters = &run.stats.counters;
        let missed = counters.missed_guard.mean().value * run.stats.seeds() as f64;
        row![
            run.name(),
            text::count(run.cell.horizon),
            text::percent(counters.leapt.mean().value / run.cell.horizon as f64),
            if missed < 1e-300 { "< 10⁻³⁰⁰".to_owned() } else { text::significant(missed, 2) },
            text::significant(counters.rounding.largest, 2),
        ]
    });
    let header = ["Learner", "T", "Steps leapt", "Missed guard", "Rounding"];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}
