//! What could make the numbers mislead: aborts, divergences, heavy tails, and the cost of leaping.

use lqrbench_core::internal::{GUARD_RISK, MIXING_TIMES};
use lqrbench_learners::internal::ROUNDING_WARNING;

use crate::Results;
use crate::model::Engine;
use crate::render::{Document, Table};
use crate::stats::binomial_interval;
use crate::store::ABORT_CAUSES;
use crate::text::{self, row};

pub(super) fn warnings(results: &Results) -> Vec<String> {
    let (design, mut warnings) = (results.design(), Vec::new());
    if design.seeds < 100 {
        warnings.push(format!(
            "With {} seeds, intervals are too narrow for any skewed result. Use 100 or more.",
            design.seeds
        ));
    }
    for skipped in &design.skipped {
        warnings.push(format!(
            "{} does not apply to {}: {}.",
            skipped.learner, design.plants[skipped.plant].label, skipped.reason
        ));
    }
    for (cell, stats) in results.each_cell() {
        let mut warn = |text: String| {
            warnings.push(format!("{}, T = {}: {text}", results.describe(cell), text::count(cell.horizon)))
        };
        let (last, seeds, median) = (stats.last(), stats.seeds(), text::number(stats.spread.median));
        if last.diverged > 0 {
            warn(format!(
                "{} of {seeds} seeds diverged, so the mean regret is infinite. The median is {median}.",
                last.diverged
            ));
        } else if stats.spread.is_heavy_tailed() {
            let share = text::percent(stats.spread.extreme_share);
            warn(format!(
                "heavy tail. Five seeds hold {share} of the variance, so the intervals are likely too narrow. The median is {median}."
            ));
        }
        if let Some(never) = stats.warm_up_ends.get(&0).filter(|_| stats.warm_up_end().is_some()) {
            warn(format!(
                "{never} of {seeds} seeds never left the warm-up, and are counted in every figure."
            ));
        }
        if stats.tally("rounding").largest() > ROUNDING_WARNING {
            warn("loss of precision. The data excites some direction so little that Σzzᵀ is singular to rounding, and estimates from it are unreliable. Explore more, or shorten the horizon.".to_owned());
        }
    }
    warnings
}

pub(super) fn write(results: &Results, page: &mut Document) {
    write_aborts(results, page);
    if results.design().conditions.engine == Engine::Leap {
        write_leaps(results, page);
    }
}

fn write_aborts(results: &Results, page: &mut Document) {
    let can_abort =
        results.each_cell().filter(|(cell, stats)| cell.traits.can_abort || stats.last().aborted > 0);
    let rows = can_abort.map(|(cell, stats)| {
        let (aborted, seeds, system) =
            (stats.last().aborted, stats.seeds(), &results.design().plants[cell.plant].system);
        let (rate, interval) = (aborted as f64 / seeds as f64, binomial_interval(aborted, seeds, 1));
        let own_plant = results.truths[cell.plant].first(cell.horizon).ok();
        let gap = own_plant
            .as_ref()
            .map_or(&results.plants[cell.plant], |plants| &plants.plant)
            .excess_cost(&system.k0);
        let cause = |(code, cause): (u64, lqrbench_learners::Abort)| {
            Some(format!("{} {}", stats.abort_causes.get(&code)?, cause.name()))
        };
        let causes: Vec<String> = ABORT_CAUSES.into_iter().filter_map(cause).collect();
        row![
            results.describe(cell),
            text::count(cell.horizon),
            format!(
                "{} ({} to {})",
                text::percent(rate),
                text::percent(interval.low),
                text::percent(interval.high)
            ),
            if causes.is_empty() { text::BLANK.to_owned() } else { causes.join(", ") },
            text::significant((interval.high - rate) * gap.unwrap_or(f64::NAN) * cell.horizon as f64, 2),
            text::significant(stats.tally("unsolvable").mean().value, 2),
        ]
    });
    let rows: Vec<_> = rows.collect();
    if rows.is_empty() {
        return;
    }
    page.heading(2, "Aborts");
    page.paragraph(
        "An abort costs J(K0) − J⋆ a step for ever, so one that is too rare to be seen can still outweigh a \
         logarithmic regret. Rates have exact binomial intervals. The bound is what the mean regret would gain if the \
         rate were at the top of its interval and those seeds aborted at once. Simulation alone cannot rule that out.",
    );
    let header =
        ["Learner", "T", "Aborted", "Causes", "Unseen aborts could add", "Unsolvable estimates per seed"];
    page.table(Table::new(&header, rows).folded_beyond(12));
}

fn write_leaps(results: &Results, page: &mut Document) {
    page.heading(2, "Leaping");
    page.paragraph(format!(
        "This run is an approximation. A stretch of at least {MIXING_TIMES} mixing times has its sums drawn from their \
         large-n law, provided that its guard has a chance below {GUARD_RISK:e} of firing. All other steps are exact. \
         The missed-guard bound is summed over all leaps of all seeds. Rounding is the largest ratio of a fit's \
         rounding error to its statistical error; above {ROUNDING_WARNING} it is a loss of precision."
    ));
    let rows = results.each_cell().map(|(cell, stats)| {
        let missed = stats.tally("missed_guard").mean().value * stats.seeds() as f64;
        row![
            results.describe(cell),
            text::count(cell.horizon),
            text::percent(stats.tally("leapt").mean().value / cell.horizon as f64),
            if missed < 1e-300 { "< 1e-300".to_owned() } else { text::significant(missed, 2) },
            text::significant(stats.tally("rounding").largest(), 2),
        ]
    });
    let rows: Vec<_> = rows.collect();
    page.table(
        Table::new(&["Learner", "T", "Steps leapt", "Missed guard", "Rounding"], rows).folded_beyond(12),
    );
}
