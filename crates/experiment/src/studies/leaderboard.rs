//! The leaderboard: every learner on every plant, for each setting, with advice that follows from it.

use lqrbench_core::Known;

use super::Claim;
use crate::analysis::Analysis as Results;
use crate::analysis::{Contest, SETTINGS};
use crate::model::{Cell, setting_name};
use crate::render::figure::{Heatmap, Tile};
use crate::render::{Document, Table};
use crate::report::{RANKING_METHOD, ranking_table};
use crate::stats::quantile;
use crate::text::{self, row};

/// A learner's record over the plants of one setting.
struct Standing<'a> {
    name: &'a str,
    /// For each contest, its cell's index and its position there.
    entries: Vec<Option<(usize, usize)>>,
    /// For each contest entered, its mean regret over the least.
    ratios: Vec<f64>,
    /// The same for the interquartile mean.
    typical: Vec<f64>,
    /// Contests in which no learner is shown to be better, and its own mean can be trusted.
    leads: usize,
    /// Contests in which it diverged, or a few seeds carry its mean.
    erratic: usize,
}

fn name<'c>(results: &Results, cell: &'c Cell) -> &'c str {
    crate::report::shown_name(results.design(), cell)
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn is_erratic(results: &Results, index: usize) -> bool {
    results.run(index).stats.last().diverged > 0 || results.run(index).stats.spread.is_heavy_tailed()
}

/// Whether the data leaves first place open to a learner, for a better reason than its own wide interval.
fn leads(results: &Results, contest: &Contest, position: usize) -> bool {
    position == 0
        || (contest.comparison.ranks(position).0 == 1 && !is_erratic(results, contest.members[position]))
}

impl<'a> Standing<'a> {
    fn new(results: &'a Results, contests: &[&Contest], learner: &'a str) -> Self {
        let mut standing = Self {
            name: learner,
            entries: Vec::new(),
            ratios: Vec::new(),
            typical: Vec::new(),
            leads: 0,
            erratic: 0,
        };
        for contest in contests {
            let position =
                contest.members.iter().position(|&index| name(results, results.cell(index).0) == learner);
            standing.entries.push(position.map(|position| (contest.members[position], position)));
            let Some(position) = position else { continue };
            let index = contest.members[position];
            let mean = |index: usize| results.run(index).stats.last().regret.value;
            let middle = |index: usize| results.run(index).stats.spread.interquartile_mean.value;
            // A ratio needs a positive base, which a reference told K⋆ does not give.
            let least = |value: &dyn Fn(usize) -> f64| {
                contest
                    .members
                    .iter()
                    .map(|&index| value(index))
                    .filter(|x| *x > 0.0)
                    .fold(f64::INFINITY, f64::min)
            };
            standing.ratios.push((mean(index) / least(&mean)).max(1.0));
            standing.typical.push((middle(index) / least(&middle)).max(1.0));
            standing.leads += usize::from(leads(results, contest, position));
            standing.erratic += usize::from(is_erratic(results, index));
        }
        standing
    }

    fn worst(&self) -> f64 {
        self.ratios.iter().copied().fold(1.0, f64::max)
    }

    fn median_exponent(&self, results: &Results) -> f64 {
        let track = |index: usize| results.track_ending_in(index);
        let mut exponents: Vec<f64> = self
            .entries
            .iter()
            .flatten()
            .filter_map(|entry| Some(track(entry.0)?.exponent()?.value))
            .collect();
        exponents.sort_by(f64::total_cmp);
        quantile(&exponents, 0.5)
    }
}

pub(super) fn write(results: &Results, page: &mut Document, closing: &mut Document) -> Vec<Claim> {
    let longest = results.design().cells.iter().map(|cell| cell.horizon).max().unwrap_or(0);
    page.paragraph(format!(
        "Regret at T = {}, for each thing that a learner can be told. Each figure shows a learner's mean regret over \
         the least on that plant, and each summary the geometric mean of those ratios. The exponent is that of the \
         growth of regret: 0 is logarithmic, ½ square root and 1 linear.",
        text::count(longest)
    ));
    page.paragraph(RANKING_METHOD);
    let mut advice = Vec::new();
    for setting in SETTINGS {
        let at_longest = |contest: &&Contest| {
            contest.setting == Some(setting) && results.cell(contest.members[0]).0.horizon == longest
        };
        let contests: Vec<&Contest> = results.contests.iter().filter(at_longest).collect();
        let mut standings: Vec<Standing<'_>> = Vec::new();
        for learner in contests
            .iter()
            .flat_map(|contest| &contest.members)
            .map(|&index| name(results, results.cell(index).0))
        {
            if standings.iter().all(|standing| standing.name != learner) {
                standings.push(Standing::new(results, &contests, learner));
            }
        }
        standings.sort_by(|a, b| geometric_mean(&a.ratios).total_cmp(&geometric_mean(&b.ratios)));
        if !standings.is_empty() {
            write_setting(results, setting, (&contests, &standings), page);
            advice.push(advise(results, setting, &contests, &standings));
        }
    }
    closing.heading(2, "Advice");
    closing.list(advice);
    Vec::new()
}

fn write_setting(
    results: &Results,
    setting: Known,
    (contests, standings): (&[&Contest], &[Standing<'_>]),
    page: &mut Document,
) {
    let plant = |contest: &&Contest| results.plant_label(results.cell(contest.members[0]).0).to_owned();
    let tiles = |standing: &Standing<'_>| {
        let mut ratios = standing.ratios.iter();
        let tile = |(entry, contest): (&Option<(usize, usize)>, &&Contest)| match entry
            .and_then(|entry| Some((entry, *ratios.next()?)))
        {
            None => Tile { shade: None, text: "n/a".to_owned(), marked: false },
            Some(((index, position), ratio)) => Tile {
                shade: Some(ratio.log10()),
                text: text::significant(ratio, if ratio < 10.0 { 3 } else { 2 })
                    + if is_erratic(results, index) { " †" } else { "" },
                marked: leads(results, contest, position),
            },
        };
        standing.entries.iter().zip(contests).map(tile).collect()
    };
    let map = Heatmap {
        title: format!("Mean regret over the least, {}", setting_name(setting)),
        caption: "Framed: first, or tied with it. †: a few seeds carry the mean.".to_owned(),
        columns: contests.iter().map(plant).collect(),
        rows: standings.iter().map(|standing| (standing.name.to_owned(), tiles(standing))).collect(),
    };
    page.heading(2, format!("With {}", setting_name(setting)));
    page.figure(map);
    let rows = standings.iter().map(|standing| {
        let [mean, typical, worst] =
            [geometric_mean(&standing.ratios), geometric_mean(&standing.typical), standing.worst()]
                .map(|x| text::significant(x, 3));
        let of_plants = |count: usize| format!("{count} of {}", standing.ratios.len());
        let exponent = Some(standing.median_exponent(results)).filter(|alpha| alpha.is_finite());
        row![
            standing.name,
            mean,
            typical,
            worst,
            of_plants(standing.leads),
            of_plants(standing.erratic),
            exponent.map_or(text::BLANK.to_owned(), |alpha| format!("{alpha:.2}"))
        ]
    });
    let header = [
        "Learner",
        "Mean over the least",
        "IQM over the least",
        "Worst plant",
        "First or tied",
        "Heavy tail",
        "Median exponent",
    ];
    page.table(Table::new(&header, rows));
    for contest in contests {
        page.heading(4, format!("{}, {}", plant(contest), setting_name(setting)));
        page.table(ranking_table(results, contest).folded());
    }
}

fn advise(results: &Results, setting: Known, contests: &[&Contest], standings: &[Standing<'_>]) -> String {
    let everywhere: Vec<&Standing<'_>> =
        standings.iter().filter(|standing| standing.ratios.len() == contests.len()).collect();
    let Some(best) = everywhere.first() else {
        return format!(
            "With {}, no learner applies to every plant; see each plant's table.",
            setting_name(setting)
        );
    };
    let ratio = |value: f64| text::significant(value, 3);
    let mut advice = format!(
        "With {}, start with {}. Over {} plants its mean regret is {} times the least, {} times on its worst plant, and it \
         is first or tied on {}.",
        setting_name(setting),
        best.name,
        contests.len(),
        ratio(geometric_mean(&best.ratios)),
        ratio(best.worst()),
        best.leads
    );
    let close = everywhere[1..]
        .iter()
        .filter(|other| geometric_mean(&other.ratios) <= 1.1 * geometric_mean(&best.ratios));
    let close: Vec<&str> = close.map(|other| other.name).collect();
    if !close.is_empty() {
        advice += &format!(" Within 10% of it: {}.", close.join(", "));
    }
    if let Some(safest) = everywhere
        .iter()
        .min_by(|a, b| a.worst().total_cmp(&b.worst()))
        .filter(|safest| safest.worst() < best.worst())
    {
        advice += &format!(
            " The best worst case is that of {}, at {} times the least.",
            safest.name,
            ratio(safest.worst())
        );
    }
    let beaten = contests
        .iter()
        .zip(&best.entries)
        .filter(|(contest, entry)| entry.is_some_and(|entry| !leads(results, contest, entry.1)));
    let winner = |(contest, _): (&&Contest, _)| {
        let cell = results.cell(contest.members[0]).0;
        format!("{} on {}", name(results, cell), results.plant_label(cell))
    };
    let winners: Vec<String> = beaten.map(winner).collect();
    if !winners.is_empty() {
        advice += &format!(" Elsewhere the least mean is that of {}.", winners.join(", "));
    }
    advice
}
