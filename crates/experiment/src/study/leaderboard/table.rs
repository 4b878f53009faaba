//! `standings.csv`.

use super::advice::Advice;
use super::expectation::Expectation;
use super::league::{Division, League};
use super::standing::Summary;
use super::yardstick::Ratio;
use crate::model::{Design, setting_name};
use crate::stats::Measure;
use crate::store::DataTable;

struct Row<'l, 'a> {
    league: &'l League<'a>,
    learner: &'l Expectation<'a>,
    measure: Measure,
    summary: &'l Summary<'a>,
    beats: String,
    /// `None` for failures.
    over_floor: Option<Ratio>,
    /// `None` for a learner that blows up, whose mean no number of seeds would show.
    mean_over_floor: Option<Ratio>,
    is_advised: bool,
}

pub(super) fn table(design: &Design, divisions: &[Division<'_>]) -> DataTable {
    let mut rows = Vec::new();
    for league in divisions.iter().flat_map(|division| &division.leagues) {
        let advised = Advice::of(design, league).and_then(|advice| advice.advised()).map(Expectation::name);
        for standing in league.standings() {
            let learner = &standing.learner;
            rows.extend(Measure::ALL.map(|measure| Row {
                league,
                learner,
                measure,
                summary: standing.by(measure),
                beats: standing.by(measure).beats.join("; "),
                over_floor:
                    (measure != Measure::Failures).then(|| league.yardstick.over_floor(&learner.by(measure))),
                mean_over_floor: (!learner.blows_up()).then(|| league.yardstick.over_floor(&learner.means)),
                is_advised: advised == Some(learner.name()),
            }));
        }
    }
    let table = DataTable::default()
        .texts("regime", &rows, |row| row.league.regime.unwrap_or_default())
        .texts("setting", &rows, |row| setting_name(row.league.setting))
        .texts("learner", &rows, |row| row.learner.name())
        .texts("measure", &rows, |row| row.measure.name())
        .numbers("value", &rows, |row| row.summary.value)
        .numbers("low", &rows, |row| row.summary.interval.low)
        .numbers("high", &rows, |row| row.summary.interval.high)
        .counts("best_rank", &rows, |row| row.summary.ranks.0 as u64)
        .counts("worst_rank", &rows, |row| row.summary.ranks.1 as u64)
        .counts("plants", &rows, |row| row.league.plants.len() as u64)
        .texts("reference", &rows, |row| row.league.reference().map_or("", Expectation::name))
        .texts("beats", &rows, |row| &row.beats);
    let table = with_ratio(table, "over_floor", &rows, |row| row.over_floor.as_ref());
    with_ratio(table, "mean_over_floor", &rows, |row| row.mean_over_floor.as_ref())
        .counts("plants_with_floor", &rows, |row| row.league.yardstick.plants_with_floor() as u64)
        .counts("seeds", &rows, |row| row.learner.seeds)
        .counts("blow_ups", &rows, |row| row.learner.blow_ups.iter().map(|found| found.count).sum())
        .counts("advised", &rows, |row| row.is_advised.into())
        .counts("tuned_into_greedy", &rows, |row| row.learner.entrant.has_become_greedy().into())
}

/// Adds the columns of a ratio and of its interval.
fn with_ratio<T>(
    table: DataTable,
    name: &str,
    rows: &[T],
    ratio: impl Fn(&T) -> Option<&Ratio>,
) -> DataTable {
    table
        .numbers(name, rows, |row| ratio(row).map_or(f64::NAN, |ratio| ratio.value))
        .numbers(&format!("{name}_low"), rows, |row| ratio(row).map_or(f64::NAN, |ratio| ratio.interval.low))
        .numbers(&format!("{name}_high"), rows, |row| {
            ratio(row).map_or(f64::NAN, |ratio| ratio.interval.high)
        })
}
