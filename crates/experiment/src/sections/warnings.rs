//! What a reader must know before trusting the numbers.

use lqrbench_learners::internal::ROUNDING_WARNING;

use crate::analysis::{Analysis, CellStats};
use crate::model::Skipped;
use crate::text;

pub(crate) fn warnings(analysis: &Analysis) -> Vec<String> {
    let design = analysis.design();
    let mut warnings = Vec::new();
    if design.seeds < 100 {
        warnings.push(format!(
            "With {} seeds, intervals are too narrow for any skewed result. Use 100 or more.",
            design.seeds
        ));
    }
    for Skipped { plant, learner, reason } in &design.skipped {
        warnings.push(format!("{learner} does not apply to {}: {reason}.", design.plants[*plant].label));
    }
    for run in analysis.runs() {
        let subject = format!("{}, T = {}", run.name(), text::count(run.cell.horizon));
        warnings.extend(of_one_run(run.stats).iter().map(|warning| format!("{subject}: {warning}")));
    }
    warnings
}

fn of_one_run(stats: &CellStats) -> Vec<String> {
    let mut warnings = Vec::new();
    let seeds = stats.seeds();
    let median = text::number(stats.spread.median);
    let diverged = stats.last().diverged;
    if diverged > 0 {
        warnings.push(format!(
            "{diverged} of {seeds} seeds diverged, so the mean regret is infinite. The median is {median}."
        ));
    } else if stats.spread.is_heavy_tailed() {
        let share = text::percent(stats.spread.extreme_share);
        warnings.push(format!(
            "heavy tail. Five seeds hold {share} of the variance, so the intervals are likely too narrow. The \
             median is {median}."
        ));
    }
    // Where most seeds never left, the verdict says so.
    let unfinished = stats.warm_ups.unfinished;
    if unfinished > 0 && stats.warm_ups.last_end().is_some() {
        warnings.push(format!(
            "{unfinished} of {seeds} seeds never left the warm-up, and are counted in every figure."
        ));
    }
    if stats.counters.rounding.largest > ROUNDING_WARNING {
        warnings.push(
            "loss of precision. The data excites some direction so little that Σzzᵀ is singular to rounding, and \
             estimates from it are unreliable. Explore more, or shorten the horizon."
                .to_owned(),
        );
    }
    warnings
}
