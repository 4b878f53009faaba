//! The first page: what to run, in three sentences, a table and a picture.

use itertools::Itertools;

use super::advice::{Advice, Loss, losses};
use super::expectation::Expectation;
use super::league::{Division, League};
use super::picture;
use super::standing::Standing;
use super::wording::{self, occasion, qualified, ranks, short_percent, short_ratio};
use crate::grouping::grouped;
use crate::model::{Design, ENOUGH_SEEDS, setting_name};
use crate::render::{Document, Table, escape};
use crate::stats::Measure;
use crate::text::{self, row};

/// More learners than this are counted, and not named.
const MOST_NAMED: usize = 3;

const AT_BEST: &str = "Each learner was tuned on the very plant that it is judged on, which no user can do. So this \
    shows what each rule can do at best, and gives no advice.";

/// With the same in plain text, for a terminal.
pub(super) fn page(design: &Design, divisions: &[Division<'_>]) -> (Document, String) {
    let leagues = divisions.iter().flat_map(|division| &division.leagues).collect_vec();
    let (heading, mut lead, table) = match design.is_tuned_on_its_plants() {
        true => ("At best", AT_BEST.to_owned(), leaders_after_tuning(&leagues)),
        false => {
            let rows = leagues.iter().map(|&league| (league, Advice::of(design, league))).collect_vec();
            ("What to run", three_sentences(design, &rows), advice_table(&rows))
        }
    };
    if design.is_tuned_on_its_plants() && !design.guests.is_empty() {
        lead += " For advice, give your learner one value for each parameter, or leave out the plants.";
    }
    let guests = leagues.iter().flat_map(|league| on_guests(design, league)).collect_vec();

    let mut digest = format!("{lead}\n\n");
    for row in &table.rows {
        digest += &format!("{}: {}. {}: {}.\n", row[0], row[1], table.header[2], row[2]);
    }
    guests.iter().for_each(|line| digest += &format!("\n{line}\n"));

    let mut page = Document::default();
    page.heading(2, heading);
    page.paragraph(format!(
        "{} [Names](#names) explains the rows, the plants and the learners.",
        escape(&lead)
    ));
    if !guests.is_empty() {
        page.list(guests);
    }
    page.table(table);
    picture::overview(design, &leagues).into_iter().for_each(|figure| page.figure(figure));
    (page, digest)
}

type Row<'l, 'a> = (&'l League<'a>, Option<Advice<'l, 'a>>);

/// What to run, how good it is, and where it is not the best.
fn three_sentences(design: &Design, rows: &[Row<'_, '_>]) -> String {
    let led = rows.iter().filter_map(|(league, advice)| Some((*league, advice.as_ref()?))).collect_vec();
    let mut by_leader = grouped(led.iter().map(|&(league, advice)| (advice.leader.name(), (league, advice))));
    by_leader.sort_by(|_, one, _, other| other.len().cmp(&one.len()));
    let Some((name, most)) = by_leader.first() else {
        return "No learner can be advised: none ran on every plant without a seed that blew up.".to_owned();
    };
    let where_it_is = |rows: &[(&League<'_>, _)]| rows.iter().map(|(league, _)| occasion(league)).join("; ");
    let mut others = by_leader
        .iter()
        .skip(1)
        .map(|(name, rows)| format!("{name} with {}", where_it_is(rows)))
        .collect_vec();
    let unled = rows.iter().filter(|(_, advice)| advice.is_none());
    others.extend(unled.map(|(league, _)| format!("none with {}", occasion(league))));
    let others = if others.is_empty() { String::new() } else { format!(", but {}", text::listed(&others)) };

    let seeds = text::count(led.iter().map(|(_, advice)| advice.leader.seeds).min().unwrap_or(0));
    let is_proven = led.iter().all(|(_, advice)| advice.advised().is_some());
    let what = match (is_proven, design.leader_seeds >= Some(ENOUGH_SEEDS)) {
        (true, _) => format!("Run {name}{others}."),
        (false, enough_are_asked_for) => format!(
            "The lead goes to {name}{others} (no advice, since {seeds} seeds can miss a blow-up of one in 10,000: {}).",
            match (enough_are_asked_for, design.leader_seeds) {
                (true, _) => "run the experiment again in this folder".to_owned(),
                (false, Some(_)) => "run it with more seeds".to_owned(),
                (false, None) => format!("add `leader_seeds = {ENOUGH_SEEDS}`"),
            }
        ),
    };
    format!("{what} {} {}", how_good(design, name, most), where_it_loses(name, most))
}

fn how_good(design: &Design, name: &str, rows: &[(&League<'_>, &Advice<'_, '_>)]) -> String {
    let ratios = rows.iter().map(|(league, advice)| league.yardstick.over_floor(&advice.leader.means).value);
    let (least, most) = ratios.minmax().into_option().unwrap_or_default();
    let range = [least, most].map(short_ratio).iter().dedup().join(" to ");
    let is_qualified = rows.iter().any(|(league, _)| league.yardstick.caveat().is_some());
    let plants = match design.plants.iter().map(|plant| plant.plain_label()).unique().collect_vec() {
        only if only.len() == 1 => only[0].to_owned(),
        all => format!("{} plants", all.len()),
    };
    let is_new = |plant: &&str| !design.tuning_plants.iter().any(|other| other == plant);
    let are_new =
        !design.tuning_plants.is_empty() && design.plants.iter().all(|plant| is_new(&plant.plain_label()));
    format!(
        "On {plants}{}, the mean regret of {name} is {range} times the floor{}, and it never blew up in {} seeds{}.",
        if are_new { " (not used for tuning)" } else { "" },
        if is_qualified { " (which does not apply everywhere)" } else { "" },
        text::count(rows.iter().map(|(_, advice)| advice.leader.seeds).min().unwrap_or(0)),
        if rows[0].0.plants.len() > 1 { " on each" } else { "" },
    )
}

fn where_it_loses<'a>(name: &str, rows: &[(&League<'a>, &Advice<'_, 'a>)]) -> String {
    let losses = rows.iter().flat_map(|(league, advice)| losses(league, advice.leader)).collect_vec();
    let cases: usize = rows.iter().map(|(league, _)| league.plants.len()).sum();
    match worst(&losses) {
        None => "No rival was shown to pay less on any plant.".to_owned(),
        Some(worst) => format!(
            "But {name} loses in {} of its {cases} cases of a plant and a row below, {worst}.",
            losses.len()
        ),
    }
}

/// The heaviest of some losses, in words.
fn worst(losses: &[Loss<'_>]) -> Option<String> {
    let Loss { plant, to, ratio } = losses.iter().max_by(|a, b| a.ratio.total_cmp(&b.ratio))?;
    let most = if losses.len() > 1 { "worst " } else { "" };
    Some(format!("{most}on {plant}, where it pays {} times what {to} does", short_ratio(*ratio)))
}

fn advice_table(rows: &[Row<'_, '_>]) -> Table {
    let row = |(league, advice): &Row<'_, '_>| {
        let Some(advice) = advice else {
            return row![occasion(league), "none", text::BLANK, text::BLANK, text::BLANK];
        };
        let leader = advice.leader;
        row![
            occasion(league),
            leader.entrant.marked_name()
                + if advice.advised().is_some() { "" } else { ", on too few seeds to advise" },
            qualified(league, &league.yardstick.over_floor(&leader.means)),
            wording::blow_ups(leader),
            defeats(league, advice),
        ]
    };
    Table::new(
        &["With", "Run", "Mean regret over the floor", "Blow-ups", "Where it loses"],
        rows.iter().map(row),
    )
}

/// Those of the plain choice as a whole, of the leader on single plants, and of the leader on a typical seed.
fn defeats<'a>(league: &League<'a>, &Advice { plain, leader }: &Advice<'_, 'a>) -> String {
    let mut sentences = Vec::new();
    if plain.name() != leader.name() {
        let times = short_ratio((plain.level() - leader.level()).exp());
        sentences.push(format!("{} loses here, and pays {times} times as much.", plain.name()));
    }
    let losses = losses(league, leader);
    if let Some(worst) = worst(&losses) {
        sentences.push(format!("On {} of {} plants: {worst}.", losses.len(), league.plants.len()));
    }
    let is_tempting = |rival: &&Expectation<'_>| {
        let beats = |standing: &Standing<'_>| standing.by(Measure::CappedMean).beats.contains(&leader.name());
        rival.blows_up() && league.standing_of(rival.name()).is_some_and(beats)
    };
    let is_lower = |rival: &&Expectation<'_>| !rival.blows_up() && rival.level() < leader.level();
    let lower = league.on_offer().filter(is_lower).map(Expectation::name).collect_vec();
    let tempting = league.on_offer().filter(is_tempting).map(Expectation::name).collect_vec();
    for (rivals, words) in [
        (lower, "A lower mean, but only by one plant or a little"),
        (tempting, "A lower capped mean, but blow-ups"),
    ] {
        if !rivals.is_empty() {
            sentences.push(format!("{words}: {}.", named(&rivals)));
        }
    }
    if sentences.is_empty() { "Nowhere that the seeds show.".to_owned() } else { sentences.join(" ") }
}

fn named(learners: &[&str]) -> String {
    match learners.len() {
        ..=MOST_NAMED => learners.join(", "),
        count => format!("{} and {} more", learners[..MOST_NAMED - 1].join(", "), count + 1 - MOST_NAMED),
    }
}

fn leaders_after_tuning(leagues: &[&League<'_>]) -> Table {
    let row = |league: &&League<'_>| {
        let offered = league
            .standings()
            .iter()
            .filter(|standing| league.on_offer().any(|learner| learner.name() == standing.name()));
        let offered = offered.collect_vec();
        let is_unbeaten =
            |name: &str| offered.iter().all(|other| !other.by(Measure::CappedMean).beats.contains(&name));
        let tied = offered.iter().skip(1).filter(|other| is_unbeaten(other.name()));
        let tied = tied.map(|other| other.learner.entrant.marked_name()).collect_vec();
        let first = offered.first()?;
        Some(row![
            occasion(league),
            first.learner.entrant.marked_name(),
            qualified(league, &league.yardstick.over_floor(&first.learner.by(Measure::CappedMean))),
            short_percent(first.by(Measure::Failures).value),
            named(&tied.iter().map(String::as_str).collect_vec()),
        ])
    };
    Table::new(
        &["With", "First", "Capped mean over the floor", "Failures", "Tied with it"],
        leagues.iter().filter_map(row),
    )
}

/// Where each of the user's own learners stands.
fn on_guests(design: &Design, league: &League<'_>) -> Vec<String> {
    let (setting, regime) =
        (setting_name(league.setting), league.regime.map_or(String::new(), |name| format!("{name}: ")));
    let guests = league.standings().iter().filter(|standing| standing.learner.entrant.is_guest(design));
    let ranked = guests.map(|standing| {
        let [capped, median, q99, failed] = Measure::ALL.map(|measure| ranks(standing.by(measure)));
        let learner = &standing.learner;
        let mean = if learner.blows_up() { "capped mean" } else { "mean regret" };
        format!(
            "{regime}Of {} learners with {setting}, {} ranks {capped} by capped mean, {median} by median, {q99} by 99th \
             percentile and {failed} by failures. Its {mean} over the floor is {}. Failures: {}. Blow-ups: {}.",
            league.ranked.len(),
            standing.name(),
            qualified(league, &league.yardstick.over_floor(&learner.shown_means())),
            short_percent(standing.by(Measure::Failures).value),
            wording::blow_ups(learner),
        )
    });
    let unranked = league.unranked.iter().filter(|entrant| entrant.is_guest(design)).map(|entrant| {
        let (name, entered, plants) = (entrant.name, entrant.entered().count(), league.plants.len());
        format!("{regime}With {setting}, {name} ran on {entered} of {plants} plants and has no rank. The warnings say why.")
    });
    ranked.chain(unranked).collect()
}
