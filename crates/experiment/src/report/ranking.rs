//! The tables that set learners against each other.

use crate::Results;
use crate::analysis::Contest;
use crate::model::Engine;
use crate::render::{Document, Table};
use crate::text::{self, row};

pub(crate) const RANKING_METHOD: &str = "Learners are ordered by mean regret. Differences are taken seed by seed, \
    and their intervals hold together at 95% over all pairs in a table (Bonferroni). A rank such as 1–3 is the range \
    that those intervals leave open, so learners that cannot be told apart are tied. IQM is the mean of the middle \
    half of the seeds. \"Wins\" is the share of seeds on which the learner beats the first one. † marks a mean that a \
    few seeds carry: its interval is likely too narrow.";

pub(super) fn write(results: &Results, page: &mut Document) {
    // With several horizons the longest is shown, and `comparisons.csv` has the rest.
    let longest = Some(results.design().longest_horizon());
    let shown: Vec<_> = results
        .contests
        .iter()
        .filter(|contest| Some(results.cell(contest.members[0]).0.horizon) == longest)
        .collect();
    if shown.is_empty() {
        return;
    }
    page.heading(2, "Comparison");
    page.paragraph(RANKING_METHOD);
    page.paragraph(match results.design().conditions.engine {
        Engine::Step => "On each seed, all learners meet the same process noise.",
        Engine::Leap => {
            "Leaps do not share their noise between learners, so the intervals are wider than when stepping."
        }
    });
    for contest in shown {
        let cell = results.cell(contest.members[0]).0;
        page.heading(3, format!("{}, T = {}", results.plant_label(cell), text::count(cell.horizon)));
        ranking_table(results, contest, page);
    }
}

pub(crate) fn ranking_table(results: &Results, contest: &Contest, page: &mut Document) {
    let header = [
        "Rank",
        "Learner",
        "Mean",
        "Above the first",
        "Wins",
        "Median",
        "IQM",
        "95th, 99th percentile",
        "Aborted, diverged",
        "Exponent",
        "Solves",
        "Time per seed",
    ];
    let rows = contest.members.iter().enumerate().map(|(position, &index)| {
        let ((cell, stats), pair) = (results.cell(index), contest.comparison.pair(position, 0));
        let ((best, worst), spread) = (contest.comparison.ranks(position), &stats.spread);
        let share = |seeds: u64| text::percent(seeds as f64 / stats.seeds() as f64);
        row![
            if best == worst { best.to_string() } else { format!("{best}–{worst}") },
            if contest.setting.is_some() && results.design().tuning_seeds.is_some() {
                &cell.table_name
            } else {
                &cell.learner
            },
            text::estimate(stats.last().regret) + if spread.is_heavy_tailed() { " †" } else { "" },
            pair.map_or(text::BLANK.to_owned(), |pair| text::plus_minus(
                pair.difference.value,
                pair.interval
            )),
            text::percent(pair.map_or(f64::NAN, |pair| pair.improvement)),
            text::number(spread.median),
            text::estimate(spread.interquartile_mean),
            format!("{}, {}", text::significant(spread.q95, 3), text::significant(spread.q99, 3)),
            format!("{}, {}", share(stats.last().aborted), share(stats.last().diverged)),
            text::estimate(
                results.tracks.iter().find(|track| track.last() == index).and_then(|track| track.exponent())
            ),
            text::significant(stats.tally("solves").mean().value, 2),
            text::duration(stats.tally("seconds").mean().value),
        ]
    });
    let table = Table::new(&header, rows);
    page.table(if contest.setting.is_some() { table.folded() } else { table });
}
