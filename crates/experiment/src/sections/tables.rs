//! The CSV files. `docs/reference/results.md` defines their columns.

use itertools::Itertools;

use super::swept_columns::with_swept;
use crate::analysis::{Analysis, Band, CurvePoint, Run, Track, UnseenAborts};
use crate::model::swept_values;
use crate::stats::{Estimate, Fits, Pair, Scale};
use crate::store::DataTable;

/// Each file's name with its table.
pub(crate) fn all(analysis: &Analysis) -> [(&'static str, DataTable); 5] {
    [
        ("summary.csv", summary(analysis)),
        ("curves.csv", curves(analysis)),
        ("fits.csv", fits(analysis)),
        ("final.csv", finals(analysis)),
        ("comparisons.csv", comparisons(analysis)),
    ]
}

/// The columns `plant` and `learner`.
fn named<'r, T>(rows: &'r [T], run: impl Fn(&T) -> Run<'r>) -> DataTable {
    DataTable::default().texts("plant", rows, |row| &run(row).plant_design.label).texts(
        "learner",
        rows,
        |row| &run(row).cell.learner,
    )
}

/// Adds the swept values of each row's plant and learner, after all of the table's own columns.
fn swept<'r, T>(table: DataTable, analysis: &Analysis, rows: &[T], run: impl Fn(&T) -> Run<'r>) -> DataTable {
    let values = swept_values(analysis.design());
    let (plants, learners): (Vec<_>, Vec<_>) =
        rows.iter().map(|row| &values[run(row).index]).map(|(a, b)| (a, b)).unzip();
    with_swept(with_swept(table, "plant", &plants), "learner", &learners)
}

pub(crate) fn summary(analysis: &Analysis) -> DataTable {
    struct Row<'a> {
        run: Run<'a>,
        point: &'a CurvePoint,
    }
    let mut rows = Vec::new();
    for run in analysis.runs() {
        rows.extend(run.stats.curve.iter().map(|point| Row { run, point }));
    }
    let seeds = analysis.design().seeds;
    let table = named(&rows, |row| row.run)
        .counts("horizon", &rows, |row| row.run.cell.horizon)
        .counts("t", &rows, |row| row.point.t)
        .counts("seeds", &rows, |_| seeds)
        .numbers("regret", &rows, |row| row.point.regret.value)
        .numbers("regret_se", &rows, |row| row.point.regret.se)
        .numbers("realized", &rows, |row| row.point.realized.value)
        .numbers("realized_se", &rows, |row| row.point.realized.se)
        .numbers("aborted", &rows, |row| row.point.aborted as f64 / seeds as f64)
        .numbers("diverged", &rows, |row| row.point.diverged as f64 / seeds as f64);
    swept(table, analysis, &rows, |row| row.run)
}

pub(crate) fn curves(analysis: &Analysis) -> DataTable {
    struct Row<'a> {
        run: Run<'a>,
        quantity: &'a str,
        band: &'a Band,
    }
    let mut rows = Vec::new();
    for run in analysis.runs() {
        for (quantity, bands) in &run.stats.bands {
            rows.extend(bands.iter().map(|band| Row { run, quantity, band }));
        }
    }
    let table = named(&rows, |row| row.run)
        .counts("horizon", &rows, |row| row.run.cell.horizon)
        .counts("t", &rows, |row| row.band.t)
        .texts("quantity", &rows, |row| row.quantity)
        .numbers("mean", &rows, |row| row.band.mean.value)
        .numbers("se", &rows, |row| row.band.mean.se)
        .numbers("q05", &rows, |row| row.band.q05)
        .numbers("q25", &rows, |row| row.band.q25)
        .numbers("median", &rows, |row| row.band.median)
        .numbers("q75", &rows, |row| row.band.q75)
        .numbers("q95", &rows, |row| row.band.q95)
        .counts("seeds", &rows, |row| row.band.mean.count)
        .counts("finite", &rows, |row| row.band.finite);
    swept(table, analysis, &rows, |row| row.run)
}

pub(crate) fn fits(analysis: &Analysis) -> DataTable {
    struct Row<'a> {
        run: Run<'a>,
        track: &'a Track,
        quantity: &'static str,
        estimate: Option<Estimate>,
        predicted: Option<f64>,
        floor: Option<f64>,
        verdict: String,
        survivors_verdict: String,
    }
    let mut rows = Vec::new();
    for (track, run) in analysis.tracks() {
        let row = |quantity, estimate, predicted, floor| Row {
            run,
            track,
            quantity,
            estimate,
            predicted,
            floor,
            verdict: track.verdict(),
            survivors_verdict: track
                .qualified(track.survivors.map_or(track.growth, |survivors| survivors.growth)),
        };
        let floor = run.floor().ok();
        rows.extend(Scale::STORED.map(|scale| {
            let floor = floor.filter(|floor| floor.scale == scale).map(|floor| floor.coefficient);
            row(scale.quantity(), track.slope(scale), track.predicted(scale), floor)
        }));
        rows.push(row("exponent", track.exponent(), None, None));
    }
    let table = named(&rows, |row| row.run)
        .texts("quantity", &rows, |row| row.quantity)
        .numbers("estimate", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.value))
        .numbers("low", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.interval().low))
        .numbers("high", &rows, |row| row.estimate.map_or(f64::NAN, |estimate| estimate.interval().high))
        .numbers("predicted", &rows, |row| row.predicted.unwrap_or(f64::NAN))
        .counts("from", &rows, |row| row.track.fits.as_ref().map_or(0, Fits::first_time))
        .counts("to", &rows, |row| row.track.fits.as_ref().map_or(0, Fits::last_time))
        .texts("verdict", &rows, |row| &row.verdict)
        .texts("survivors_verdict", &rows, |row| &row.survivors_verdict)
        .numbers("horizon_needed", &rows, |row| {
            if row.track.settling.short { row.track.settling.horizon_needed } else { f64::NAN }
        })
        .numbers("floor", &rows, |row| row.floor.unwrap_or(f64::NAN));
    swept(table, analysis, &rows, |row| row.run)
}

pub(crate) fn finals(analysis: &Analysis) -> DataTable {
    let rows: Vec<_> = analysis.runs().collect();
    let mut table = named(&rows, |&run| run)
        .counts("horizon", &rows, |run| run.cell.horizon)
        .counts("seeds", &rows, |run| run.stats.seeds())
        .numbers("regret", &rows, |run| run.stats.last().regret.value)
        .numbers("regret_se", &rows, |run| run.stats.last().regret.se)
        .numbers("median", &rows, |run| run.stats.spread.median)
        .numbers("iqm", &rows, |run| run.stats.spread.interquartile_mean.value)
        .numbers("iqm_se", &rows, |run| run.stats.spread.interquartile_mean.se)
        .numbers("q05", &rows, |run| run.stats.spread.q05)
        .numbers("q25", &rows, |run| run.stats.spread.q25)
        .numbers("q75", &rows, |run| run.stats.spread.q75)
        .numbers("q95", &rows, |run| run.stats.spread.q95)
        .numbers("q99", &rows, |run| run.stats.spread.q99)
        .numbers("aborted", &rows, |run| run.stats.share(run.stats.last().aborted))
        .numbers("diverged", &rows, |run| run.stats.share(run.stats.last().diverged))
        .numbers("solves", &rows, |run| run.stats.counters.solves.mean().value)
        .numbers("leapt", &rows, |run| run.stats.counters.leapt.mean().value / run.cell.horizon as f64)
        .numbers("aborted_low", &rows, |run| run.stats.abort_interval().low)
        .numbers("aborted_high", &rows, |run| run.stats.abort_interval().high)
        .numbers("survivors_regret", &rows, |run| run.stats.survivors_regret.value)
        .numbers("survivors_regret_se", &rows, |run| run.stats.survivors_regret.se)
        .numbers("unseen_regret", &rows, |run| run.unseen_regret().unwrap_or(f64::NAN))
        .texts("unseen_aborts", &rows, |run| run.unseen_aborts().map_or("", UnseenAborts::name))
        .numbers("floor", &rows, |run| run.final_floor().unwrap_or(f64::NAN))
        .numbers("over_floor", &rows, |run| run.regret_over_floor().map_or(f64::NAN, |ratio| ratio.value))
        .numbers("failed", &rows, |run| run.stats.share(run.stats.failed()));
    let design = analysis.design();
    if design.tuning_seeds.is_some() || design.cells.iter().any(|cell| design.has_become_greedy(cell)) {
        table = table.counts("tuned_into_greedy", &rows, |run| design.has_become_greedy(run.cell).into());
    }
    swept(table, analysis, &rows, |&run| run)
}

pub(crate) fn comparisons(analysis: &Analysis) -> DataTable {
    struct Row<'a> {
        run: Run<'a>,
        other: Run<'a>,
        pair: Pair,
    }
    let mut rows = Vec::new();
    for contest in &analysis.contests {
        let run = |position: usize| analysis.run(contest.members[position]);
        for (i, j) in (0..contest.members.len()).tuple_combinations() {
            rows.extend(contest.comparison.pair(i, j).map(|pair| Row { run: run(i), other: run(j), pair }));
        }
    }
    let table = named(&rows, |row| row.run)
        .texts("other", &rows, |row| &row.other.cell.learner)
        .counts("horizon", &rows, |row| row.run.cell.horizon)
        .numbers("difference", &rows, |row| row.pair.difference.value)
        .numbers("low", &rows, |row| row.pair.interval.low)
        .numbers("high", &rows, |row| row.pair.interval.high)
        .numbers("improvement", &rows, |row| row.pair.improvement)
        .texts("verdict", &rows, |row| match row.pair.first_is_better {
            Some(true) => "better",
            Some(false) => "worse",
            None => "tied",
        });
    swept(table, analysis, &rows, |row| row.run)
}

/// Only the study `aborts` writes this one.
pub(crate) fn aborts(analysis: &Analysis) -> DataTable {
    let rows: Vec<Run<'_>> = analysis.runs().filter(Run::can_abort).collect();
    let table = named(&rows, |&run| run)
        .counts("horizon", &rows, |run| run.cell.horizon)
        .numbers("probability", &rows, |run| run.abort_chance().estimate)
        .numbers("low", &rows, |run| run.abort_chance().interval.low)
        .numbers("high", &rows, |run| run.abort_chance().interval.high)
        .texts("method", &rows, |run| run.abort_method().name())
        .numbers("added_regret", &rows, |run| run.abort_chance().estimate * run.abort_cost())
        .numbers("added_regret_high", &rows, |run| run.abort_chance().interval.high * run.abort_cost());
    swept(table, analysis, &rows, |&run| run)
}
