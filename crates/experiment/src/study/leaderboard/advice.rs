//! Which learner to start with, and under what conditions, as it follows from the standings.

use std::collections::BTreeMap;

use itertools::Itertools;
use lqrbench_learners::internal::at_its_least;

use super::league::{Division, Entrant, League};
use super::standing::{Standing, Summary};
use crate::model::{Design, Edge, setting_name};
use crate::stats::Measure;
use crate::text;

/// More learners than this are counted, and not named.
const MOST_NAMED: usize = 3;

/// The horizon, the free data and the engine.
pub(super) fn conditions(design: &Design, division: &Division<'_>) -> String {
    let Some(&plant) = division.leagues.iter().flat_map(|league| &league.plants).next() else {
        return "No learner could be run.".to_owned();
    };
    let data = match design.conditions_on(&design.plants[plant]).priming {
        Some(priming) => format!("after {} free steps of data", text::count(priming.steps)),
        None => "with no free data".to_owned(),
    };
    let leaps = match design.may_sit_out(&design.plants[plant]) {
        true => ", leapt. A learner that cannot be leapt on every plant sits out",
        false => "",
    };
    format!("Regret at T = {}, {data}{leaps}.", text::count(design.longest_on(plant)))
}

pub(super) fn advice(design: &Design, league: &League<'_>) -> String {
    let setting = setting_name(league.setting);
    // Nobody can choose a policy that is told more than the setting gives.
    let is_on_offer = |standing: &&Standing<'_>| {
        standing.entrant.entered().all(|run| {
            !run.cell.traits.told_truth && run.cell.known.is_none_or(|known| known == league.setting)
        })
    };
    let offered: Vec<&Standing<'_>> = league.standings.iter().filter(is_on_offer).collect();
    let Some(&first) = offered.first() else {
        return format!("With {setting}, no learner applies to every plant; see each plant's table.");
    };
    let unbeaten = |measure: Measure| {
        let is_unbeaten = move |one: &Standing<'_>, all: &[&Standing<'_>]| {
            all.iter().all(|other| !other.by(measure).beats.contains(&one.name()))
        };
        Vec::from_iter(offered.iter().copied().filter(|one| is_unbeaten(one, &offered)))
    };
    let leaders = unbeaten(Measure::CappedMean);
    // The reference is the plain choice, and stands until another is shown to be better.
    let choice =
        leaders.iter().copied().find(|leader| Some(leader.name()) == league.reference).unwrap_or(first);

    let mut sentences = vec![format!("With {setting}, start with {}.", choice.name())];
    if Some(choice.name()) != league.reference {
        sentences.push(format!(
            "Its mean is {} times {}.",
            ratio(choice.by(Measure::CappedMean)),
            league.base()
        ));
    }
    let tied: Vec<&str> =
        leaders.iter().map(|leader| leader.name()).filter(|&name| name != choice.name()).collect();
    match tied.len() {
        0 => {}
        1..=MOST_NAMED => sentences.push(format!("Tied with it: {}.", tied.join(", "))),
        count => sentences.push(format!("{count} others are tied with it.")),
    }
    sentences.extend(
        losses_on_most(design, &choice.entrant).map(|what| format!("Tuned, on most plants it has {what}.")),
    );
    sentences.push(format!("It fails on {} of seeds.", failures(choice)));
    let safest = unbeaten(Measure::Failures);
    if let Some(safer) =
        safest.iter().find(|safer| safer.by(Measure::Failures).beats.contains(&choice.name()))
    {
        let cost = safer.by(Measure::CappedMean).value / choice.by(Measure::CappedMean).value;
        sentences.push(format!(
            "{} fails on {}, for {} times the mean.",
            safer.name(),
            failures(safer),
            text::significant(cost, 2)
        ));
    }
    if !league.unranked.is_empty() {
        sentences
            .push(format!("Sitting out: {}.", league.unranked.iter().map(|entrant| entrant.name).join(", ")));
    }
    sentences.join(" ")
}

/// Where each of the user's own learners stands.
pub(super) fn on_guests(design: &Design, league: &League<'_>) -> Vec<String> {
    let setting = setting_name(league.setting);
    let ranked = league.standings.iter().filter(|standing| standing.entrant.is_guest(design)).map(|standing| {
        let [mean, median, q99, failed] = Measure::ALL.map(|measure| ranks(standing.by(measure)));
        format!(
            "Of {} learners with {setting}, {} ranks {mean} by mean, {median} by median, {q99} by 99th percentile and \
             {failed} by failures. Its mean is {} times {}, and it fails on {} of seeds.",
            league.standings.len(),
            standing.name(),
            ratio(standing.by(Measure::CappedMean)),
            league.base(),
            failures(standing)
        )
    });
    let unranked = league.unranked.iter().filter(|entrant| entrant.is_guest(design)).map(|entrant| {
        let (name, entered, plants) = (entrant.name, entrant.entered().count(), league.plants.len());
        format!("With {setting}, {name} ran on {entered} of {plants} plants and has no rank. The warnings say why.")
    });
    ranked.chain(unranked).collect()
}

/// What tuning has left a learner without, each with the number of plants on which it has.
pub(super) fn losses(design: &Design, entrant: &Entrant<'_>) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for run in entrant.entered() {
        for (key, _) in run.cell.edges.iter().filter(|(_, edge)| **edge == Edge::Limit) {
            // A parameter of the user's own may share a name, and not its meaning.
            let meaning = at_its_least(key).filter(|_| !entrant.is_guest(design));
            *counts.entry(meaning.map_or(format!("its least {key}"), str::to_owned)).or_default() += 1;
        }
    }
    counts
}

pub(super) fn losses_on_most(design: &Design, entrant: &Entrant<'_>) -> Option<String> {
    let mut losses = self::losses(design, entrant);
    losses.retain(|_, plants| 2 * *plants > entrant.runs.len());
    (!losses.is_empty()).then(|| Vec::from_iter(losses.into_keys()).join(" and "))
}

/// With its interval, if it has one.
pub(super) fn ratio(summary: &Summary<'_>) -> String {
    let [value, low, high] = [summary.value, summary.interval.low, summary.interval.high].map(short_ratio);
    if summary.interval.low < summary.interval.high { format!("{value} ({low} to {high})") } else { value }
}

pub(super) fn short_ratio(ratio: f64) -> String {
    text::significant(ratio, if (1.0..10.0).contains(&ratio) { 3 } else { 2 })
}

pub(super) fn short_percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".to_owned(),
        ..0.1 => "<0.1%".to_owned(),
        percent @ ..10.0 => format!("{percent:.1}%"),
        percent => format!("{percent:.0}%"),
    }
}

fn failures(standing: &Standing<'_>) -> String {
    short_percent(standing.by(Measure::Failures).value)
}

pub(super) fn ranks(summary: &Summary<'_>) -> String {
    let (best, worst) = summary.ranks;
    if best == worst { best.to_string() } else { format!("{best}–{worst}") }
}
