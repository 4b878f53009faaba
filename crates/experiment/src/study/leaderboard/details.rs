//! The evidence behind one league's advice: its ranks, and each plant's figures.

use super::advice::{losses, ranks, ratio, short_percent, short_ratio};
use super::league::{League, plain_label};
use super::standing::{FAILURE_MARGIN, FARTHEST, Standing};
use crate::analysis::{Analysis, MARGIN, Run};
use crate::model::{Design, Edge, setting_name};
use crate::render::figure::{Heatmap, Tile};
use crate::render::{Document, Table, escape};
use crate::sections::{RANKING_METHOD, ranking_table};
use crate::stats::{CAP, Interval, Measure};
use crate::text::{self, row};

pub(super) fn method(design: &Design) -> Document {
    let mut page = Document::default();
    page.paragraph(format!(
        "The capped mean holds each seed to {CAP} times the learner's median, since a plain mean is often one seed. A \
         seed fails if it passes that cap, aborts or diverges. Each summary is the geometric mean over the plants of a \
         ratio, and for failures the mean share. In a ratio, a regret counts as at least J⋆ and at most {FARTHEST:e} \
         times the least on its plant."
    ));
    page.paragraph(format!(
        "An interval is at 95% over plants, or over seeds if there is one plant. A rank is for these very plants. One \
         learner beats another if a paired bootstrap over the seeds puts it more than {}% ahead, or {} percentage \
         points in failures. With three plants or more, that must hold without the one that favours it most. On fewer, \
         tuning on other seeds could change the order. The verdicts hold together at 95% over all pairs in a column \
         (Bonferroni), and a rank such as 1–3 is the range that they leave open. The 99th percentile needs 500 seeds for a verdict.",
        100.0 * MARGIN,
        100.0 * FAILURE_MARGIN
    ));
    if !design.policy.ranks_only_overall {
        page.paragraph(format!("Each plant has a table of its own. {RANKING_METHOD}"));
    }
    page
}

pub(super) fn section(analysis: &Analysis, league: &League<'_>) -> Document {
    let (design, setting) = (analysis.design(), setting_name(league.setting));
    let mut page = Document::default();
    page.heading(2, format!("With {setting}"));
    page.paragraph(escape(&format!("Ratios are to {}.", league.base())));
    let header =
        ["Learner", "Capped mean", "Rank", "Median", "Rank", "99th percentile", "Rank", "Failures", "Rank"];
    page.table(Table::new(&header, league.standings.iter().map(summary)));
    if !league.standings.is_empty() {
        page.figure(heatmap(design, league));
    }
    let tuned = league.entrants().filter_map(|entrant| {
        let on_plants = |(what, plants)| format!("{what} ({plants} of {})", entrant.entered().count());
        let losses: Vec<String> = losses(design, entrant).into_iter().map(on_plants).collect();
        (!losses.is_empty()).then(|| row![entrant.name, losses.join(", ")])
    });
    page.table(Table::new(&["Learner", "What tuning has left it with, and on how many plants"], tuned));
    for (column, &plant) in league.plants.iter().enumerate() {
        page.heading(4, format!("{}, {setting}", plain_label(&design.plants[plant])));
        page.table(plant_table(analysis, league, column).folded());
    }
    page
}

fn summary(standing: &Standing<'_>) -> Vec<String> {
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
            _ => ratio(summary),
        };
        [value, ranks(summary)]
    });
    std::iter::once(standing.name().to_owned()).chain(cells).collect()
}

fn heatmap(design: &Design, league: &League<'_>) -> Heatmap {
    let tiles = |standing: &Standing<'_>| {
        let on_plants =
            standing.by(Measure::CappedMean).on_plants.iter().zip(&standing.by(Measure::Failures).on_plants);
        let tile = |(&ratio, &failures): (&f64, &f64)| Tile {
            shade: Some((ratio.log10() + 0.3) / 1.6),
            text: short_ratio(ratio),
            marked: failures >= 0.01,
        };
        (standing.name().to_owned(), on_plants.map(tile).collect())
    };
    Heatmap {
        title: format!("Capped mean over {}, {}", league.base(), setting_name(league.setting)),
        caption: "Framed: at least 1% of the seeds fail.".to_owned(),
        columns: league.plants.iter().map(|&plant| plain_label(&design.plants[plant]).to_owned()).collect(),
        rows: league.standings.iter().map(tiles).collect(),
    }
}

/// Tuning on one plant is too much a matter of luck for ranks, so a regime's table has none.
fn plant_table(analysis: &Analysis, league: &League<'_>, column: usize) -> Table {
    let mut runs: Vec<(&str, Run<'_>)> =
        league.entrants().filter_map(|entrant| Some((entrant.name, entrant.runs[column]?))).collect();
    let contest = analysis.contests.iter().find(|contest| {
        contest.setting == Some(league.setting) && runs.iter().any(|(_, run)| run.index == contest.members[0])
    });
    if !analysis.design().policy.ranks_only_overall
        && let Some(contest) = contest
    {
        return ranking_table(analysis, contest);
    }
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
