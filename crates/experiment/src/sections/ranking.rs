//! The tables that set learners against each other.

use super::say_left_out;
use crate::analysis::{Analysis, Contest, Run};
use crate::render::{Document, Table};
use crate::text::{self, row};

pub(crate) const RANKING_METHOD: &str = "Learners are ordered by mean regret. Differences are taken seed by seed, \
    and their intervals hold together at 95% over all pairs in a table (Bonferroni). A rank such as 1–3 is the range \
    that those intervals leave open, so learners that cannot be told apart are tied. IQM is the mean of the middle \
    half of the seeds. \"Wins\" is the share of seeds on which the learner beats the first one. \"Solves\" counts the \
    Riccati equations that it reported. † marks a mean that a few seeds carry. Its interval is likely too narrow, and can \
    still be wide enough to tie it with a far better learner, so read its wins too.";

pub(super) fn section(analysis: &Analysis) -> Document {
    let mut page = Document::default();
    // With several horizons the longest is shown, and `comparisons.csv` has the rest.
    let plant_of = |contest: &Contest| analysis.run(contest.members[0]).cell.plant;
    let is_longest = |contest: &&Contest| contest.horizon == analysis.design().longest_on(plant_of(contest));
    let shown: Vec<&Contest> = analysis.contests.iter().filter(is_longest).collect();
    if shown.is_empty() {
        return page;
    }
    page.heading(2, "Comparison");
    page.paragraph(RANKING_METHOD);
    page.paragraph(match analysis.design().leaps() {
        false => "On each seed, all learners meet the same process noise.",
        true => {
            "Leaps do not share their noise between learners, so the intervals are wider than when stepping."
        }
    });
    let is_shown = |plant| shown.iter().any(|contest| plant_of(contest) == plant);
    say_left_out(&mut page, analysis, "table", is_shown, "Fewer than two learners apply there.");
    for contest in shown {
        let plant = &analysis.run(contest.members[0]).plant_design.label;
        page.heading(3, format!("{plant}, T = {}", text::count(contest.horizon)));
        page.table(ranking_table(analysis, contest));
    }
    page
}

pub(crate) fn ranking_table(analysis: &Analysis, contest: &Contest) -> Table {
    let header = [
        "Rank",
        "Learner",
        "Mean",
        "Above the first",
        "Wins",
        "Median",
        "IQM",
        "95th / 99th percentile",
        "Aborted / diverged",
        "Exponent",
        "Solves",
    ];
    let rows = contest.members.iter().enumerate().map(|(position, &index)| {
        let Run { cell, stats, .. } = analysis.run(index);
        let spread = &stats.spread;
        let (best, worst) = contest.comparison.ranks(position);
        let against_first = contest.comparison.pair(position, 0);
        let share = |seeds: u64| text::percent(stats.share(seeds));
        row![
            if best == worst { best.to_string() } else { format!("{best}–{worst}") },
            if contest.setting.is_some() { analysis.design().shown_name(cell) } else { &cell.learner },
            text::estimate(stats.last().regret) + if spread.is_heavy_tailed() { " †" } else { "" },
            against_first.map_or(text::BLANK.to_owned(), |pair| text::plus_minus(
                pair.difference.value,
                pair.interval
            )),
            text::percent(against_first.map_or(f64::NAN, |pair| pair.improvement)),
            text::number(spread.median),
            text::estimate(spread.interquartile_mean),
            format!("{} / {}", text::significant(spread.q95, 3), text::significant(spread.q99, 3)),
            format!("{} / {}", share(stats.last().aborted), share(stats.last().diverged)),
            text::estimate(analysis.track_ending_in(index).and_then(|track| track.exponent())),
            text::significant(stats.counters.solves.mean().value, 2),
        ]
    });
    Table::new(&header, rows)
}
