//! The section on what was recorded beside regret.

use std::collections::BTreeSet;

use lqrbench_learners::internal::{Quantity, suggest};

use super::{MOST_DETAIL_ROWS, MOST_FIGURES, MOST_LINES, say_left_out};
use crate::analysis::{Analysis, Band, Run};
use crate::render::figure::{Axis, Chart, Series};
use crate::render::{Document, Table};
use crate::text::{self, row};

/// The names of all quantities but regret.
fn recorded(analysis: &Analysis) -> BTreeSet<&str> {
    let names = analysis.runs().flat_map(|run| run.stats.bands.keys());
    names.map(String::as_str).filter(|name| *name != "regret").collect()
}

fn bands<'a>(run: Run<'a>, name: &str) -> &'a [Band] {
    run.stats.bands.get(name).map_or(&[], Vec::as_slice)
}

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    let names = recorded(analysis);
    if names.is_empty() {
        return page;
    }
    page.heading(2, "Recorded quantities");
    page.paragraph(
        "A line is the median over seeds, and its band holds the middle half of them. Arrowheads mark a median \
         that is off the scale, or infinite as for a gain that does not stabilize.",
    );
    let mut drawn = Vec::new();
    for plant in 0..analysis.design().plants.len().min(MOST_FIGURES.div_ceil(names.len())) {
        let charts: Vec<Chart> = names.iter().filter_map(|name| chart(analysis, plant, name)).collect();
        drawn.push(!charts.is_empty());
        charts.into_iter().for_each(|chart| page.figure(chart));
    }
    let is_shown = |plant: usize| drawn.get(plant) == Some(&true);
    say_left_out(&mut page, analysis, "figure", is_shown, "`curves.csv` has all the curves.");
    let rows = analysis.runs().flat_map(|run| names.iter().filter_map(move |name| last_row(run, name)));
    let header = ["Learner", "Quantity", "t", "Seeds", "Median", "5% to 95%", "Mean"];
    page.table(Table::new(&header, rows).folded_beyond(MOST_DETAIL_ROWS));
    page
}

fn last_row(run: Run<'_>, name: &str) -> Option<Vec<String>> {
    let last = bands(run, name).last()?;
    Some(row![
        run.name(),
        name,
        text::count(last.t),
        text::count(last.mean.count),
        text::significant(last.median, 3),
        format!("{} to {}", text::significant(last.q05, 3), text::significant(last.q95, 3)),
        text::estimate(last.mean),
    ])
}

/// Each learner's longest run. `None` for no learner, or too many.
fn chart(analysis: &Analysis, plant: usize, name: &str) -> Option<Chart> {
    let runs: Vec<Run<'_>> =
        analysis.tracks().map(|(_, run)| run).filter(|run| run.cell.plant == plant).collect();
    let mut series = Vec::new();
    for (colour, &run) in runs.iter().enumerate().filter(|(_, run)| !bands(**run, name).is_empty()) {
        series.push(Series::banded(
            &run.cell.learner,
            colour,
            bands(run, name).iter().map(Band::middle_half),
        ));
    }
    let medians = || runs.iter().flat_map(|&run| bands(run, name)).map(|band| band.median);
    let is_norm = Quantity::ALL.iter().any(|quantity| quantity.name() == name);
    let y = match (medians().all(|median| median > 0.0), is_norm && medians().any(|median| median > 0.0)) {
        (true, _) => Axis::log("median, and the middle half"),
        (false, true) => Axis::log("median, where positive"),
        (false, false) => Axis::linear("median, and the middle half"),
    };
    (1..=MOST_LINES).contains(&series.len()).then(|| Chart {
        title: format!("{name} on {}", analysis.design().plants[plant].label),
        x: Axis::log("t"),
        y: y.cutting_blow_ups(),
        series,
    })
}

/// About what `record` asks for, and the results lack.
pub(super) fn warnings(analysis: &Analysis) -> Vec<String> {
    let design = analysis.design();
    let mut known = recorded(analysis);
    known.extend(Quantity::ALL.map(Quantity::name));
    let mut warnings = Vec::new();
    for name in design.awaited_numbers.iter().filter(|name| !known.contains(name.as_str())) {
        let advice = suggest(name, known.iter().copied());
        warnings.push(format!("`record` has `{name}`, which no learner reported; {advice}."));
    }
    for (_, run) in analysis.tracks() {
        for &quantity in
            design.conditions.record.iter().filter(|quantity| bands(run, quantity.name()).is_empty())
        {
            let of_scenario = run.oracle.scenario.as_ref().and_then(|scenario| scenario.lacks(quantity));
            let cause = of_scenario.unwrap_or(match quantity {
                Quantity::PseudoRegret => "that needs a learner that plans",
                _ => "it reports no gain. A learner of your own can add one to its `report`",
            });
            warnings.push(format!("{} has no `{}`: {cause}.", run.name(), quantity.name()));
        }
    }
    warnings
}
