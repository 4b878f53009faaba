//! The CSV files. `docs/results.md` defines their columns.

use crate::Results;
use crate::analysis::{CurvePoint, Track};
use crate::model::Cell;
use crate::stats::{Estimate, Fits, Pair, Scale};
use crate::store::Table;

pub(super) fn tables(results: &Results) -> [(&'static str, Table); 4] {
    [
        ("summary.csv", summary(results)),
        ("fits.csv", fits(results)),
        ("final.csv", finals(results)),
        ("comparisons.csv", comparisons(results)),
    ]
}

/// The columns `plant` and `learner`.
fn named<'r, T>(results: &'r Results, rows: &'r [T], cell: impl Fn(&'r T) -> &'r Cell) -> Table {
    Table::default().texts("plant", rows, |row| results.plant_label(cell(row))).texts(
        "learner",
        rows,
        |row| &cell(row).learner,
    )
}

fn summary(results: &Results) -> Table {
    struct Row<'a> {
        cell: &'a Cell,
        point: &'a CurvePoint,
    }
    let mut rows = Vec::new();
    for (cell, stats) in results.each_cell() {
        rows.extend(stats.curve.iter().map(|point| Row { cell, point }));
    }
    let seeds = results.design().seeds;
    named(results, &rows, |row| row.cell)
        .counts("horizon", &rows, |row| row.cell.horizon)
        .counts("t", &rows, |row| row.point.t)
        .counts("seeds", &rows, |_| seeds)
        .numbers("regret", &rows, |row| row.point.regret.value)
        .numbers("regret_se", &rows, |row| row.point.regret.se)
        .numbers("realized", &rows, |row| row.point.realized.value)
        .numbers("realized_se", &rows, |row| row.point.realized.se)
        .numbers("aborted", &rows, |row| row.point.aborted as f64 / seeds as f64)
        .numbers("diverged", &rows, |row| row.point.diverged as f64 / seeds as f64)
}

fn fits(results: &Results) -> Table {
    struct Row<'a> {
        cell: &'a Cell,
        track: &'a Track,
        quantity: &'static str,
        estimate: Option<Estimate>,
        predicted: Option<f64>,
        verdict: String,
    }
    let mut rows = Vec::new();
    for (track, cell, _) in results.each_track() {
        let row = |quantity, estimate, predicted| Row {
            cell,
            track,
            quantity,
            estimate,
            predicted,
            verdict: track.verdict(),
        };
        rows.extend(
            Scale::ALL.map(|scale| row(scale.quantity(), track.slope(scale), track.predicted(scale))),
        );
        rows.push(row("exponent", track.exponent(), None));
    }
    named(results, &rows, |row| row.cell)
        .texts("quantity", &rows, |row| row.quantity)
        .numbers("estimate", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.value))
        .numbers("low", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.interval().low))
        .numbers("high", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.interval().high))
        .numbers("predicted", &rows, |row| row.predicted.unwrap_or(f64::NAN))
        .counts("from", &rows, |row| row.track.fits.as_ref().map_or(0, Fits::first_time))
        .counts("to", &rows, |row| row.track.fits.as_ref().map_or(0, Fits::last_time))
        .texts("verdict", &rows, |row| &row.verdict)
}

fn finals(results: &Results) -> Table {
    let rows: Vec<_> = results.each_cell().collect();
    named(results, &rows, |(cell, _)| cell)
        .counts("horizon", &rows, |(cell, _)| cell.horizon)
        .counts("seeds", &rows, |(_, stats)| stats.seeds())
        .numbers("regret", &rows, |(_, stats)| stats.last().regret.value)
        .numbers("regret_se", &rows, |(_, stats)| stats.last().regret.se)
        .numbers("median", &rows, |(_, stats)| stats.spread.median)
        .numbers("iqm", &rows, |(_, stats)| stats.spread.interquartile_mean.value)
        .numbers("iqm_se", &rows, |(_, stats)| stats.spread.interquartile_mean.se)
        .numbers("q05", &rows, |(_, stats)| stats.spread.q05)
        .numbers("q25", &rows, |(_, stats)| stats.spread.q25)
        .numbers("q75", &rows, |(_, stats)| stats.spread.q75)
        .numbers("q95", &rows, |(_, stats)| stats.spread.q95)
        .numbers("q99", &rows, |(_, stats)| stats.spread.q99)
        .numbers("aborted", &rows, |(_, stats)| stats.last().aborted as f64 / stats.seeds() as f64)
        .numbers("diverged", &rows, |(_, stats)| stats.last().diverged as f64 / stats.seeds() as f64)
        .numbers("solves", &rows, |(_, stats)| stats.tally("solves").mean().value)
        .numbers("leapt", &rows, |(cell, stats)| stats.tally("leapt").mean().value / cell.horizon as f64)
}

fn comparisons(results: &Results) -> Table {
    struct Row<'a> {
        cell: &'a Cell,
        other: &'a Cell,
        pair: Pair,
    }
    let mut rows = Vec::new();
    for contest in &results.contests {
        let cell = |position: usize| &results.design().cells[contest.members[position]];
        for i in 0..contest.members.len() {
            for j in i + 1..contest.members.len() {
                rows.extend(contest.comparison.pair(i, j).map(|pair| Row {
                    cell: cell(i),
                    other: cell(j),
                    pair,
                }));
            }
        }
    }
    named(results, &rows, |row| row.cell)
        .texts("other", &rows, |row| &row.other.learner)
        .counts("horizon", &rows, |row| row.cell.horizon)
        .numbers("difference", &rows, |row| row.pair.difference.value)
        .numbers("low", &rows, |row| row.pair.interval.low)
        .numbers("high", &rows, |row| row.pair.interval.high)
        .numbers("improvement", &rows, |row| row.pair.improvement)
        .texts("verdict", &rows, |row| match row.pair.first_is_better {
            Some(true) => "better",
            Some(false) => "worse",
            None => "tied",
        })
}
