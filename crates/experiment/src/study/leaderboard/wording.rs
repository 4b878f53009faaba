//! The leaderboard's numbers and conditions, in words.

use std::collections::BTreeMap;

use lqrbench_learners::internal::at_its_least;

use super::expectation::Expectation;
use super::league::{Division, Entrant, League};
use super::standing::Summary;
use super::yardstick::Ratio;
use crate::model::{Design, Edge, setting_name};
use crate::text;

/// The horizon, the free data, the engine, and the learners that did not run on every plant.
pub(super) fn conditions(design: &Design, division: &Division<'_>) -> String {
    let Some(&plant) = division.leagues.iter().flat_map(|league| &league.plants).next() else {
        return "No learner could be run.".to_owned();
    };
    let data = match design.conditions_on(&design.plants[plant]).priming {
        Some(priming) => format!("after {} free steps of data", text::count(priming.steps)),
        None => "with no free data".to_owned(),
    };
    let mut words = format!("Regret at T = {}, {data}.", text::count(design.longest_on(plant)));
    if design.leaps_on(&design.plants[plant]) {
        words += " Stretches under one gain are leapt, not stepped.";
    }
    let mut absent = Vec::new();
    for entrant in division.leagues.iter().flat_map(|league| &league.unranked) {
        absent.extend(Some(entrant.name).filter(|name| !absent.contains(name)));
    }
    if !absent.is_empty() {
        words += &format!(" Sitting out: {}.", absent.join(", "));
    }
    words
}

/// Such as "B known, cold".
pub(super) fn occasion(league: &League<'_>) -> String {
    let setting = setting_name(league.setting);
    league.regime.map_or(setting.to_owned(), |regime| format!("{setting}, {regime}"))
}

/// What tuning has left a learner without, each with the number of plants on which it has.
pub(super) fn left_without(design: &Design, entrant: &Entrant<'_>) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for run in entrant.entered() {
        for (key, edge) in &run.cell.edges {
            // A parameter of the user's own may share a name, and not its meaning.
            let meaning = at_its_least(key).filter(|_| !entrant.is_guest(design));
            let words = match edge {
                Edge::Limit => meaning.map_or(format!("its least {key}"), str::to_owned),
                Edge::Idle => format!("no gain from its {key}"),
                Edge::Open => continue,
            };
            *counts.entry(words).or_default() += 1;
        }
    }
    counts
}

/// The plant on which it blows up most often, or the seeds on which it did not.
pub(super) fn blow_ups(learner: &Expectation<'_>) -> String {
    let on_plants = learner.entrant.entered().zip(&learner.blow_ups).filter(|(_, found)| found.count > 0);
    match on_plants.max_by_key(|(_, found)| u128::from(found.count) * u128::from(u64::MAX / found.seeds)) {
        None => {
            let opening =
                learner.opening().map(|steps| format!(", in their first {} steps", text::count(steps)));
            format!("none in {}{}", text::count(learner.seeds), opening.unwrap_or_default())
        }
        Some((run, found)) => {
            format!("{} in {} on {}", found.count, text::count(found.seeds), run.plant_design.plain_label())
        }
    }
}

/// With its interval, if it has one.
pub(super) fn ratio(Ratio { value, interval, .. }: &Ratio) -> String {
    let [shown, low, high] = [*value, interval.low, interval.high].map(short_ratio);
    if interval.low < interval.high { format!("{shown} ({low} to {high})") } else { shown }
}

/// The same, with the reason why the floor may not apply.
pub(super) fn qualified(league: &League<'_>, over_floor: &Ratio) -> String {
    ratio(over_floor) + &league.yardstick.caveat().map_or(String::new(), |caveat| format!("; {caveat}"))
}

pub(super) fn short_ratio(ratio: f64) -> String {
    let digits = match ratio {
        1.0..10.0 => 3,
        1e9.. => 1,
        _ => 2,
    };
    text::significant(ratio, digits)
}

pub(super) fn short_percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".to_owned(),
        ..0.1 => "<0.1%".to_owned(),
        percent @ ..10.0 => format!("{percent:.1}%"),
        percent => format!("{percent:.0}%"),
    }
}

pub(super) fn ranks(summary: &Summary<'_>) -> String {
    let (best, worst) = summary.ranks;
    if best == worst { best.to_string() } else { format!("{best}–{worst}") }
}
