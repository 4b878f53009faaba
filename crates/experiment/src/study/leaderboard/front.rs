//! The first page: the conditions, and for each regime its advice and its picture.

use itertools::Itertools;

use super::advice::{self, short_percent, short_ratio};
use super::league::{Division, League, plain_label};
use super::standing::Standing;
use crate::analysis::{Analysis, Run};
use crate::model::{Design, setting_name};
use crate::render::Document;
use crate::render::figure::{Board, Figure, Lane, Panel};
use crate::stats::{CAP, Measure};

/// A plant is hard if an untuned learner aborts or diverges on this share of its seeds.
const HARD: f64 = 0.01;

/// The conditions that all the advice shares.
pub(super) fn introduction(analysis: &Analysis) -> String {
    let design = analysis.design();
    let is_hard_on = |run: &Run<'_>| {
        let is_untuned = run.cell.candidates == 1 && !design.is_guest(&run.cell.table_name);
        is_untuned && run.stats.share(run.stats.last().aborted + run.stats.last().diverged) >= HARD
    };
    let plants = design.plants.iter().map(plain_label).unique().count();
    let hard = analysis.runs().filter(is_hard_on).map(|run| plain_label(run.plant_design)).unique().count();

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
pub(super) fn overview(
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
