//! `standings.csv`.

use super::league::{Division, League};
use super::standing::Summary;
use crate::model::setting_name;
use crate::stats::Measure;
use crate::store::DataTable;

pub(super) fn table(divisions: &[Division<'_>]) -> DataTable {
    struct Row<'a> {
        regime: Option<&'a str>,
        league: &'a League<'a>,
        learner: &'a str,
        measure: Measure,
        summary: &'a Summary<'a>,
        beats: String,
    }
    let mut rows = Vec::new();
    for Division { regime, leagues } in divisions {
        for (league, standing) in
            leagues.iter().flat_map(|league| league.standings.iter().map(move |standing| (league, standing)))
        {
            rows.extend(Measure::ALL.map(|measure| {
                let summary = standing.by(measure);
                Row {
                    regime: *regime,
                    league,
                    learner: standing.name(),
                    measure,
                    summary,
                    beats: summary.beats.join("; "),
                }
            }));
        }
    }
    DataTable::default()
        .texts("regime", &rows, |row| row.regime.unwrap_or_default())
        .texts("setting", &rows, |row| setting_name(row.league.setting))
        .texts("learner", &rows, |row| row.learner)
        .texts("measure", &rows, |row| row.measure.name())
        .numbers("value", &rows, |row| row.summary.value)
        .numbers("low", &rows, |row| row.summary.interval.low)
        .numbers("high", &rows, |row| row.summary.interval.high)
        .counts("best_rank", &rows, |row| row.summary.ranks.0 as u64)
        .counts("worst_rank", &rows, |row| row.summary.ranks.1 as u64)
        .counts("plants", &rows, |row| row.league.plants.len() as u64)
        .texts("reference", &rows, |row| row.league.reference.unwrap_or_default())
        .texts("beats", &rows, |row| &row.beats)
}
