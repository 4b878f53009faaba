//! The evidence behind the first page: each league's ranks, and each plant's figures.

use super::league::{Division, League};
use super::picture;
use super::standing::{FAILURE_MARGIN, FARTHEST, Standing};
use super::wording::{self, left_without, ranks, ratio, short_percent};
use crate::analysis::{Analysis, MARGIN, Run};
use crate::model::{Edge, setting_name};
use crate::render::figure::Figure;
use crate::render::{Document, Table, escape};
use crate::sections::{RANKING_METHOD, ranking_table};
use crate::stats::{Interval, Measure};
use crate::text::{self, row};

/// Up to so many plants, each has ranks of its own. Over more, some of those ranks would be wrong by chance.
const FEW_PLANTS: usize = 3;

fn is_ranked_on_each_plant(league: &League<'_>) -> bool {
    league.plants.len() <= FEW_PLANTS
}

pub(super) fn of_division(analysis: &Analysis, division: &Division<'_>) -> Document {
    let design = analysis.design();
    let mut page = Document::default();
    match division.regime {
        Some(_) => page.paragraph(
            escape(&wording::conditions(design, division)) + " The first page explains the names.",
        ),
        None => page.heading(2, "Ranks"),
    }
    picture::board(design, division).into_iter().for_each(|board| page.figure(Figure::Board(board)));
    page.append(method(division));
    division.leagues.iter().for_each(|league| page.append(section(analysis, league)));
    page
}

fn method(division: &Division<'_>) -> Document {
    let mut page = Document::default();
    page.paragraph(
        "Each summary is the geometric mean over the plants of a regret over the floor, and for failures the mean share. \
         A regret counts as at least J⋆. An interval is at 95% over plants, or over seeds if there is one plant. A plain \
         mean is often one seed, so ranks go by four measures that repeat.",
    );
    page.paragraph(format!(
        "A rank is for these very plants, on each of which a regret counts as at most {} times the least. One \
         learner beats another if a paired bootstrap over the seeds puts it more than {}% ahead, or {} percentage \
         points in failures. With three plants or more, that must hold without the one that favours it most. On fewer, \
         tuning on other seeds could change the order. The comparisons hold together at 95% over all pairs in a column \
         (Bonferroni), and a rank such as 1–3 is the range that they leave open. The 99th percentile needs 500 seeds to decide one.",
        text::count(FARTHEST as u64),
        100.0 * MARGIN,
        100.0 * FAILURE_MARGIN
    ));
    if division.leagues.iter().any(is_ranked_on_each_plant) {
        page.paragraph(format!("Each plant has ranks of its own. {RANKING_METHOD}"));
    }
    page
}

fn section(analysis: &Analysis, league: &League<'_>) -> Document {
    let (design, setting) = (analysis.design(), setting_name(league.setting));
    let mut page = Document::default();
    page.heading(2, format!("With {setting}"));
    let caveat = league.yardstick.caveat().map_or(String::new(), |caveat| format!(", but {caveat}"));
    page.paragraph(escape(&format!("Regrets are over the floor{caveat}.")));
    let header = [
        "Learner",
        "Mean",
        "Blow-ups",
        "Capped mean",
        "Rank",
        "Median",
        "Rank",
        "99th percentile",
        "Rank",
        "Failures",
        "Rank",
    ];
    page.table(Table::new(&header, league.standings().iter().map(|standing| summary(league, standing))));
    if !league.ranked.is_empty() {
        page.figure(picture::on_plants(design, league));
    }
    let tuned = league.entrants().filter_map(|entrant| {
        let on_plants = |(what, plants)| match design.is_tuned_on_its_plants() {
            true => format!("{what} (on {plants} of {} plants)", entrant.entered().count()),
            false => what,
        };
        let lacks: Vec<String> = left_without(design, entrant).into_iter().map(on_plants).collect();
        (!lacks.is_empty()).then(|| row![entrant.name, lacks.join(", ")])
    });
    page.table(Table::new(&["Learner", "What tuning has left it with"], tuned));
    for (column, &plant) in league.plants.iter().enumerate() {
        page.heading(4, format!("{}, {setting}", design.plants[plant].plain_label()));
        if is_ranked_on_each_plant(league)
            && let Some(ranks) = ranks_on_plant(analysis, league, column)
        {
            page.table(ranks.folded());
        }
        page.table(measures_on_plant(league, column).folded());
    }
    page
}

fn summary(league: &League<'_>, standing: &Standing<'_>) -> Vec<String> {
    let learner = &standing.learner;
    let mean = match learner.blows_up() {
        true => "blows up".to_owned(),
        false => ratio(&league.yardstick.over_floor(&learner.means)),
    };
    let cells = Measure::ALL.into_iter().flat_map(|measure| {
        let summary = standing.by(measure);
        let Interval { low, high } = summary.interval;
        let value = match measure {
            Measure::Failures => {
                format!(
                    "{} ({} to {})",
                    short_percent(summary.value),
                    short_percent(low),
                    short_percent(high)
                )
            }
            _ => ratio(&league.yardstick.over_floor(&learner.by(measure))),
        };
        [value, ranks(summary)]
    });
    [learner.entrant.marked_name(), mean, wording::blow_ups(learner)].into_iter().chain(cells).collect()
}

/// `None` if fewer than two learners ran on the league's plant of this `column`.
fn ranks_on_plant(analysis: &Analysis, league: &League<'_>, column: usize) -> Option<Table> {
    let is_on_plant = |cell: usize| analysis.run(cell).cell.plant == league.plants[column];
    let mut contests = analysis.contests.iter().rev();
    let longest = contests
        .find(|contest| contest.setting == Some(league.setting) && is_on_plant(contest.members[0]))?;
    Some(ranking_table(analysis, longest))
}

fn measures_on_plant(league: &League<'_>, column: usize) -> Table {
    let mut runs: Vec<(&str, Run<'_>)> =
        league.entrants().filter_map(|entrant| Some((entrant.name, entrant.runs[column]?))).collect();
    let score = |run: Run<'_>, measure| {
        run.stats.profile.as_ref().map_or(f64::NAN, |profile| profile.card.scores[measure])
    };
    runs.sort_by(|a, b| score(a.1, Measure::CappedMean).total_cmp(&score(b.1, Measure::CappedMean)));
    let rows = runs.into_iter().map(|(name, run)| {
        let is_heavy_tailed = run.stats.spread.is_heavy_tailed();
        row![
            name,
            text::significant(score(run, Measure::CappedMean), 3),
            text::significant(score(run, Measure::Median), 3),
            text::significant(score(run, Measure::Q99), 3),
            short_percent(score(run, Measure::Failures)),
            text::estimate(run.stats.last().regret) + if is_heavy_tailed { ", heavy tail" } else { "" },
            parameters(run),
        ]
    });
    Table::new(
        &["Learner", "Capped mean", "Median", "99th percentile", "Failures", "Plain mean", "Parameters"],
        rows,
    )
}

fn parameters(run: Run<'_>) -> String {
    let shown = run.cell.given.iter().filter(|(_, value)| value.as_number().is_some()).map(|(key, value)| {
        let remark = if run.cell.edges.get(key) == Some(&Edge::Open) { " (end of grid)" } else { "" };
        format!("{key} = {value}{remark}")
    });
    Vec::from_iter(shown).join(", ")
}
