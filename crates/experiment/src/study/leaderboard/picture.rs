//! The leaderboard's figures. All show regret over the floor.

use itertools::Itertools;

use super::expectation::Expectation;
use super::league::{Division, League};
use super::standing::Standing;
use super::wording::{short_percent, short_ratio};
use crate::grouping::grouped;
use crate::model::{Design, setting_name};
use crate::render::figure::{Board, Heatmap, Lane, Panel, Tile};
use crate::stats::Measure;

/// Colours run from the floor to this many times it.
const REDDEST: f64 = 100.0;

const FRAMED: &str = "Framed: a seed blew up, so the number is a capped mean.";

fn tile(ratio: f64, blows_up: bool) -> Tile {
    Tile { shade: Some(ratio.ln() / REDDEST.ln()), text: short_ratio(ratio), marked: blows_up }
}

fn dagger(floor_applies: bool) -> &'static str {
    if floor_applies { "" } else { "†" }
}

/// Every learner in every league, the best first. `None` if no learner has a rank.
pub(super) fn overview(design: &Design, leagues: &[&League<'_>]) -> Option<Heatmap> {
    let is_capped = design.is_tuned_on_its_plants();
    let mut entries = Vec::new();
    for (column, league) in leagues.iter().enumerate() {
        let ratio = |learner: &Expectation<'_>| {
            let regrets = if is_capped { learner.by(Measure::CappedMean) } else { learner.shown_means() };
            league.yardstick.over_floor(&regrets).value
        };
        let ratios = league.ranked.iter().map(ratio).collect_vec();
        let least = ratios.iter().copied().fold(f64::MAX, f64::min);
        for (learner, ratio) in league.ranked.iter().zip(ratios) {
            let mut tile = tile(ratio, learner.blows_up());
            tile.text += if learner.entrant.has_become_greedy() { "°" } else { "" };
            // Without tuning, a learner's label has its setting. Its table's name is the same in all.
            let cell = learner.entrant.entered().next()?.cell;
            let is_alone = league
                .ranked
                .iter()
                .filter(|other| other.entrant.table_name() == Some(&cell.table_name))
                .count()
                == 1;
            entries.push((
                if is_alone { &cell.table_name } else { learner.name() },
                (column, tile, (ratio / least).ln()),
            ));
        }
    }
    let mut learners = grouped(entries);
    let behind = |entries: &[(usize, Tile, f64)]| {
        entries.iter().map(|entry| entry.2).sum::<f64>() / entries.len() as f64
    };
    learners.sort_by(|_, one, _, other| behind(one).total_cmp(&behind(other)));
    let row = |(name, entries): (&str, Vec<(usize, Tile, f64)>)| {
        let mut tiles = vec![Tile { shade: None, text: String::new(), marked: false }; leagues.len()];
        entries.into_iter().for_each(|(column, tile, _)| tiles[column] = tile);
        (name.to_owned(), tiles)
    };
    let heading = |league: &&League<'_>| {
        let regime = league.regime.map_or(String::new(), |regime| format!("{regime}\n"));
        regime + setting_name(league.setting) + dagger(league.yardstick.caveat().is_none())
    };
    (!learners.is_empty()).then(|| Heatmap {
        title: format!("{} regret over the floor", if is_capped { "Capped mean" } else { "Mean" }),
        caption: format!("{FRAMED} † The floor does not apply on every plant. ° Tuned into greedy."),
        columns: leagues.iter().map(heading).collect(),
        rows: learners.into_iter().map(row).collect(),
    })
}

/// One league, plant by plant.
pub(super) fn on_plants(design: &Design, league: &League<'_>) -> Heatmap {
    let tiles = |standing: &Standing<'_>| {
        let ratios = league.yardstick.over_floor(&standing.learner.by(Measure::CappedMean)).on_plants;
        let tiles =
            ratios.iter().zip(&standing.learner.blow_ups).map(|(&ratio, found)| tile(ratio, found.count > 0));
        (standing.learner.entrant.marked_name(), tiles.collect())
    };
    let heading = |(place, &plant): (usize, &usize)| {
        format!("{}{}", dagger(league.yardstick.applies_on(place)), design.plants[plant].plain_label())
    };
    Heatmap {
        title: format!("Capped mean over the floor, {}", setting_name(league.setting)),
        caption: "Framed: a seed blew up. † The floor does not apply. ° Tuned into greedy.".to_owned(),
        columns: league.plants.iter().enumerate().map(heading).collect(),
        rows: league.standings().iter().map(tiles).collect(),
    }
}

/// The leagues of one regime side by side, with each learner's spread. `None` if no learner has a rank.
pub(super) fn board(design: &Design, division: &Division<'_>) -> Option<Board> {
    let panel = |league: &League<'_>| {
        let lane = |standing: &Standing<'_>| {
            let [mean, median, q99] = [Measure::CappedMean, Measure::Median, Measure::Q99]
                .map(|measure| league.yardstick.over_floor(&standing.learner.by(measure)));
            Lane {
                name: standing.learner.entrant.marked_name(),
                stands_out: standing.learner.entrant.is_guest(design),
                dot: mean.value,
                bar: mean.interval,
                tick: median.value,
                ring: q99.value,
                numbers: [short_ratio(mean.value), short_percent(standing.by(Measure::Failures).value)],
            }
        };
        Panel {
            title: format!(
                "{}, over the floor{}",
                setting_name(league.setting),
                dagger(league.yardstick.caveat().is_none())
            ),
            lanes: league.standings().iter().map(lane).collect(),
        }
    };
    let panels = division.leagues.iter().map(panel).filter(|panel| !panel.lanes.is_empty()).collect_vec();
    (!panels.is_empty()).then(|| Board {
        title: format!("Standings{}", division.regime.map_or(String::new(), |regime| format!(", {regime}"))),
        legend: ["capped mean", "median", "99th percentile"],
        footnote: "† Not on every plant. ° Tuned into greedy.",
        columns: ["capped", "fails"],
        panels,
    })
}
