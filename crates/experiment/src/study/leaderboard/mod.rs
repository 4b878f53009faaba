//! The leaderboard: every learner on every plant, for each setting, with advice that follows from it.

mod advice;
mod standing;

use standing::{League, Placing, Standing};

use super::{Findings, Study};
use crate::analysis::{Analysis, Needs, SETTINGS};
use crate::error::Result;
use crate::model::setting_name;
use crate::render::figure::{Heatmap, Tile};
use crate::render::{Document, Table};
use crate::sections::{RANKING_METHOD, ranking_table};
use crate::text::{self, row};

pub(super) struct Leaderboard;

impl Study for Leaderboard {
    fn name(&self) -> Option<&'static str> {
        Some("leaderboard")
    }

    fn needs(&self) -> Needs {
        Needs { contests_by_setting: true, ..Needs::default() }
    }

    fn examine(&self, analysis: &Analysis) -> Result<Findings> {
        let leagues: Vec<League<'_>> =
            SETTINGS.into_iter().filter_map(|setting| League::new(analysis, setting)).collect();
        let mut findings = Findings { replaces_overview: true, ..Findings::default() };
        findings.section.paragraph(format!(
            "Regret at T = {}, for each thing that a learner can be told. Each figure shows a learner's mean regret over \
             the least on that plant, and each summary the geometric mean of those ratios. The exponent is that of the \
             growth of regret: 0 is logarithmic, ½ square root and 1 linear.",
            text::count(analysis.design().longest_horizon())
        ));
        findings.section.paragraph(RANKING_METHOD);
        for league in &leagues {
            findings.section.append(section(analysis, league));
        }
        findings.closing.heading(2, "Advice");
        findings.closing.list(leagues.iter().map(|league| advice::advice(analysis, league)).collect());
        Ok(findings)
    }
}

fn section(analysis: &Analysis, league: &League<'_>) -> Document {
    let setting = setting_name(league.setting);
    let plants: Vec<String> = league
        .contests
        .iter()
        .map(|contest| analysis.run(contest.members[0]).plant_design.label.clone())
        .collect();
    let tiles =
        |standing: &Standing<'_>| (standing.name.to_owned(), standing.placings.iter().map(tile).collect());
    let mut page = Document::default();
    page.heading(2, format!("With {setting}"));
    page.figure(Heatmap {
        title: format!("Mean regret over the least, {setting}"),
        caption: "Framed: first, or tied with it. †: a few seeds carry the mean.".to_owned(),
        columns: plants.clone(),
        rows: league.standings.iter().map(tiles).collect(),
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
    page.table(Table::new(&header, league.standings.iter().map(summary)));
    for (contest, plant) in league.contests.iter().zip(plants) {
        page.heading(4, format!("{plant}, {setting}"));
        page.table(ranking_table(analysis, contest).folded());
    }
    page
}

fn tile(placing: &Option<Placing>) -> Tile {
    let Some(Placing { ratio, leads, erratic, .. }) = *placing else {
        return Tile { shade: None, text: "n/a".to_owned(), marked: false };
    };
    let digits = if ratio < 10.0 { 3 } else { 2 };
    let text = text::significant(ratio, digits) + if erratic { " †" } else { "" };
    Tile { shade: Some(ratio.log10()), text, marked: leads }
}

fn summary(standing: &Standing<'_>) -> Vec<String> {
    let of_plants = |count: usize| format!("{count} of {}", standing.entered().count());
    let exponent = standing.median_exponent();
    row![
        standing.name,
        text::significant(standing.mean_ratio(), 3),
        text::significant(standing.typical_ratio(), 3),
        text::significant(standing.worst_ratio(), 3),
        of_plants(standing.count(|placing| placing.leads)),
        of_plants(standing.count(|placing| placing.erratic)),
        if exponent.is_finite() { format!("{exponent:.2}") } else { text::BLANK.to_owned() }
    ]
}
