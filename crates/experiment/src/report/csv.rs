//! The CSV files. `docs/results.md` defines their columns.

use crate::Results;
use crate::model::Cell;
use crate::stats::{Estimate, Scale};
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
fn named<'r, T>(results: &'r Results, rows: &'r [(&'r Cell, T)]) -> Table {
    Table::default()
        .texts("plant", rows, |row| results.plant_label(row.0))
        .texts("learner", rows, |row| &row.0.learner)
}

fn summary(results: &Results) -> Table {
    let rows: Vec<_> = results
        .each_cell()
        .flat_map(|(cell, stats)| stats.curve.iter().map(move |point| (cell, point)))
        .collect();
    let seeds = results.design().seeds;
    named(results, &rows)
        .counts("horizon", &rows, |row| row.0.horizon)
        .counts("t", &rows, |row| row.1.t)
        .counts("seeds", &rows, |_| seeds)
        .numbers("regret", &rows, |row| row.1.regret.value)
        .numbers("regret_se", &rows, |row| row.1.regret.se)
        .numbers("realized", &rows, |row| row.1.realized.value)
        .numbers("realized_se", &rows, |row| row.1.realized.se)
        .numbers("aborted", &rows, |row| row.1.aborted as f64 / seeds as f64)
        .numbers("diverged", &rows, |row| row.1.diverged as f64 / seeds as f64)
}

fn fits(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (track, cell, _) in results.each_track() {
        let slopes = Scale::ALL.map(|scale| (scale.quantity(), track.slope(scale), track.predicted(scale)));
        let all = slopes.into_iter().chain([("exponent", track.exponent(), None)]);
        rows.extend(all.map(|(quantity, estimate, predicted)| {
            (cell, (quantity, estimate, predicted, track, track.verdict()))
        }));
    }
    let part = |estimate: Option<Estimate>, pick: fn(Estimate) -> f64| estimate.map_or(f64::NAN, pick);
    named(results, &rows)
        .texts("quantity", &rows, |(_, row)| row.0)
        .numbers("estimate", &rows, |(_, row)| part(row.1, |estimate| estimate.value))
        .numbers("low", &rows, |(_, row)| part(row.1, |estimate| estimate.interval().low))
        .numbers("high", &rows, |(_, row)| part(row.1, |estimate| estimate.interval().high))
        .numbers("predicted", &rows, |(_, row)| row.2.unwrap_or(f64::NAN))
        .counts("from", &rows, |(_, row)| row.3.fits.as_ref().map_or(0, |fits| fits.times[0]))
        .counts("to", &rows, |(_, row)| {
            row.3.fits.as_ref().map_or(0, |fits| fits.times[fits.times.len() - 1])
        })
        .texts("verdict", &rows, |(_, row)| &row.4)
}

fn finals(results: &Results) -> Table {
    let rows: Vec<_> = results.each_cell().collect();
    let table = named(results, &rows)
        .counts("horizon", &rows, |row| row.0.horizon)
        .counts("seeds", &rows, |row| row.1.seeds())
        .numbers("regret", &rows, |row| row.1.last().regret.value)
        .numbers("regret_se", &rows, |row| row.1.last().regret.se)
        .numbers("median", &rows, |row| row.1.spread.median)
        .numbers("iqm", &rows, |row| row.1.spread.interquartile_mean.value)
        .numbers("iqm_se", &rows, |row| row.1.spread.interquartile_mean.se);
    let quantiles = ["q05", "q25", "q75", "q95", "q99"].into_iter().enumerate();
    quantiles
        .fold(table, |table, (i, name)| table.numbers(name, &rows, |row| row.1.spread.quantiles[i]))
        .numbers("aborted", &rows, |row| row.1.last().aborted as f64 / row.1.seeds() as f64)
        .numbers("diverged", &rows, |row| row.1.last().diverged as f64 / row.1.seeds() as f64)
        .numbers("solves", &rows, |row| row.1.tally("solves").mean().value)
        .numbers("leapt", &rows, |row| row.1.tally("leapt").mean().value / row.0.horizon as f64)
}

fn comparisons(results: &Results) -> Table {
    let mut rows = Vec::new();
    for contest in &results.contests {
        for (i, &first) in contest.members.iter().enumerate() {
            let against = |(j, &second): (usize, &usize)| {
                Some((
                    results.cell(first).0,
                    (results.cell(second).0, contest.comparison.pair(i, j).filter(|_| i < j)?),
                ))
            };
            rows.extend(contest.members.iter().enumerate().filter_map(against));
        }
    }
    named(results, &rows)
        .texts("other", &rows, |(_, row)| &row.0.learner)
        .counts("horizon", &rows, |row| row.0.horizon)
        .numbers("difference", &rows, |(_, row)| row.1.difference.value)
        .numbers("low", &rows, |(_, row)| row.1.interval.low)
        .numbers("high", &rows, |(_, row)| row.1.interval.high)
        .numbers("improvement", &rows, |(_, row)| row.1.improvement)
        .texts("verdict", &rows, |(_, row)| {
            row.1.first_is_better.map_or("tied", |better| if better { "better" } else { "worse" })
        })
}
