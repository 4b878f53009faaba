//! The leaderboard: every learner on every plant, for each regime and setting, with advice that follows from it.

mod advice;
mod details;
mod league;
mod standing;

use advice::{short_percent, short_ratio};
use league::{Division, League, plain_label};
use standing::{Standing, Summary};

use super::{Findings, Study};
use crate::analysis::{Analysis, Needs, Run};
use crate::error::Result;
use crate::model::{Design, setting_name};
use crate::render::figure::{Board, Figure, Lane, Panel};
use crate::render::{Document, escape, link, slug};
use crate::stats::{CAP, Measure};
use crate::store::{DETAILS, Table};

/// A plant is hard if an untuned learner aborts or diverges on this share of its seeds.
const HARD: f64 = 0.01;

pub(super) struct Leaderboard;

impl Study for Leaderboard {
    fn name(&self) -> Option<&'static str> {
        Some("leaderboard")
    }

    fn needs(&self) -> Needs {
        Needs { contests_by_setting: true, profiles: true, ..Needs::default() }
    }

    fn examine(&self, analysis: &Analysis) -> Result<Findings> {
        let (design, divisions) = (analysis.design(), Division::all(analysis));
        let files = vec![("standings.csv", table(&divisions))];
        let mut findings = Findings { replaces_overview: true, files, ..Findings::default() };
        findings.section.paragraph(escape(&introduction(analysis)));
        for (number, division) in (1..).zip(&divisions) {
            let conditions = advice::conditions(design, division);
            let mut advice: Vec<String> =
                division.leagues.iter().flat_map(|league| advice::on_guests(design, league)).collect();
            advice.extend(division.leagues.iter().map(|league| advice::advice(design, league)));
            let mut evidence = details::method(design);
            division.leagues.iter().for_each(|league| evidence.append(details::section(analysis, league)));

            let Some(regime) = division.regime else {
                findings.section.append(overview(design, division, "Advice", &conditions, advice));
                findings.section.append(evidence);
                continue;
            };
            findings.digest += &format!("\n{regime}: {conditions}\n");
            advice.iter().for_each(|line| findings.digest += &format!("- {line}\n"));
            let file = format!("{number}-{}.md", slug(regime));
            let lead = format!("{conditions} {}.", link("Ranks and plants", &format!("{DETAILS}/{file}")));
            findings.section.append(overview(design, division, regime, &lead, advice));
            let mut page = Document::default();
            page.heading(1, format!("{}: {regime}", design.title));
            page.paragraph(conditions);
            page.append(evidence);
            findings.pages.push((file, page));
        }
        Ok(findings)
    }
}

/// The conditions that all the advice shares.
fn introduction(analysis: &Analysis) -> String {
    let design = analysis.design();
    let is_hard_on = |run: &Run<'_>| {
        let is_untuned = run.cell.candidates == 1 && !design.guests.contains(&run.cell.table_name);
        is_untuned && run.stats.share(run.stats.last().aborted + run.stats.last().diverged) >= HARD
    };
    let count = |mut labels: Vec<&str>| {
        labels.sort_unstable();
        labels.dedup();
        labels.len()
    };
    let plants = count(design.plants.iter().map(plain_label).collect());
    let hard = count(analysis.runs().filter(is_hard_on).map(|run| plain_label(run.plant_design)).collect());

    let mut text = format!(
        "The advice is for {}",
        if plants == 1 { "this plant".to_owned() } else { format!("these {plants} plants") }
    );
    if design.plants.iter().all(|plant| !plant.system.lacks_k0) {
        text += ", from a stabilizing gain";
    }
    if design.tuning_seeds.is_some() {
        text += ", after tuning on each plant itself";
    }
    text += ".";
    if hard > 0 && plants > 1 {
        text += &format!(
            " On {hard} of them, an untuned learner aborts or diverges on {}% of its seeds or more.",
            100.0 * HARD
        );
    }
    text + &format!(
        " Means hold each seed to {CAP} times the median. A seed fails if it passes that, aborts or diverges, and may \
         then cost far more. Brackets and bars are 95% intervals over {}.",
        if plants == 1 { "seeds" } else { "plants" }
    )
}

/// `lead` is Markdown.
fn overview(
    design: &Design,
    division: &Division<'_>,
    title: &str,
    lead: &str,
    advice: Vec<String>,
) -> Document {
    let mut page = Document::default();
    page.heading(2, title);
    page.paragraph(lead);
    page.list(advice);
    let leagues: Vec<&League<'_>> =
        division.leagues.iter().filter(|league| !league.standings.is_empty()).collect();
    if leagues.is_empty() {
        return page;
    }
    let lane = |standing: &Standing<'_>| {
        let mean = standing.by(Measure::CappedMean);
        let mark = if advice::losses_on_most(design, &standing.entrant).is_some() { "°" } else { "" };
        Lane {
            name: format!("{}{mark}", standing.name()),
            stands_out: standing.entrant.is_guest(design),
            dot: mean.value,
            bar: mean.interval,
            tick: standing.by(Measure::Median).value,
            ring: standing.by(Measure::Q99).value,
            numbers: [short_ratio(mean.value), short_percent(standing.by(Measure::Failures).value)],
        }
    };
    let panel = |league: &&League<'_>| Panel {
        title: format!("{}, over {}", setting_name(league.setting), league.reference.unwrap_or("the least")),
        lanes: league.standings.iter().map(lane).collect(),
    };
    let panels: Vec<Panel> = leagues.iter().map(panel).collect();
    let has_marks = panels.iter().flat_map(|panel| &panel.lanes).any(|lane| lane.name.ends_with('°'));
    page.figure(Figure::Board(Board {
        title: format!("Standings{}", division.regime.map_or(String::new(), |regime| format!(", {regime}"))),
        legend: ["capped mean", "median", "99th percentile"],
        footnote: if has_marks { "° on most plants, tuning switched a part of it off" } else { "" },
        columns: ["mean", "fails"],
        panels,
    }));
    page
}

/// `standings.csv`.
pub(crate) fn standings(analysis: &Analysis) -> Table {
    table(&Division::all(analysis))
}

fn table(divisions: &[Division<'_>]) -> Table {
    struct Row<'a> {
        regime: Option<&'a str>,
        league: &'a League<'a>,
        learner: &'a str,
        measure: Measure,
        summary: &'a Summary<'a>,
        beats: String,
    }
    let mut rows = Vec::new();
    for Division { regime, leagues } in divisions {
        for (league, standing) in
            leagues.iter().flat_map(|league| league.standings.iter().map(move |standing| (league, standing)))
        {
            rows.extend(Measure::ALL.map(|measure| {
                let summary = standing.by(measure);
                Row {
                    regime: *regime,
                    league,
                    learner: standing.name(),
                    measure,
                    summary,
                    beats: summary.beats.join("; "),
                }
            }));
        }
    }
    Table::default()
        .texts("regime", &rows, |row| row.regime.unwrap_or_default())
        .texts("setting", &rows, |row| setting_name(row.league.setting))
        .texts("learner", &rows, |row| row.learner)
        .texts("measure", &rows, |row| row.measure.name())
        .numbers("value", &rows, |row| row.summary.value)
        .numbers("low", &rows, |row| row.summary.interval.low)
        .numbers("high", &rows, |row| row.summary.interval.high)
        .counts("best_rank", &rows, |row| row.summary.ranks.0 as u64)
        .counts("worst_rank", &rows, |row| row.summary.ranks.1 as u64)
        .counts("plants", &rows, |row| row.league.plants.len() as u64)
        .texts("reference", &rows, |row| row.league.reference.unwrap_or_default())
        .texts("beats", &rows, |row| &row.beats)
}
