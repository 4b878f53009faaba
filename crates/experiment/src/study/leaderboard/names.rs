//! What the first page's words and learners are.

use itertools::Itertools;
use lqrbench_learners::Registry;
use lqrbench_learners::internal::canonical;

use super::league::Division;
use super::wording::conditions;
use crate::grouping::grouped;
use crate::model::{Cell, Design, labelled};
use crate::render::{Document, Table};
use crate::stats::{BLOW_UP, CAP};
use crate::text::{self, row};

pub(super) fn section(design: &Design, divisions: &[Division<'_>]) -> Document {
    let plants = design.plants.iter().map(|plant| plant.plain_label()).unique().collect_vec();
    let regime = |division: &Division<'_>| {
        format!("{}: {}", division.regime.unwrap_or("Conditions"), conditions(design, division))
    };
    let mut names = divisions.iter().map(regime).collect_vec();
    names.extend([
        "The floor: the least regret that any learner can have as T grows. It does not apply after free data, or at a T so \
         short that a learner or K0 is still below it. A ratio to it then only compares learners."
            .to_owned(),
        format!("Failure: a seed that pays over {CAP} times the median, aborts or diverges."),
        format!(
            "Blow-up: a seed that diverges, or pays {0} times the capped mean. One in {0} doubles the expected regret. Each \
             learner met {1} seeds on each plant{2}, so a mean can hide rarer ones.",
            text::count(BLOW_UP as u64),
            text::count(design.seeds),
            if design.follow_ups.further.is_empty() { "" } else { ", and only the leaders more" },
        ),
        "°: tuning took away what sets this learner apart from greedy, or found that it gains nothing.".to_owned(),
        match plants.len() {
            1 => format!("The plant: {}. Brackets are 95% intervals over seeds.", plants[0]),
            _ => format!("The plants: {}. A ratio is a geometric mean over them, and brackets are its 95% interval over plants.", plants.join("; ")),
        },
    ]);
    if !design.tuning_plants.is_empty() {
        names.push(format!(
            "The tuning plants, on which one set of parameters was chosen for each row: {}.",
            design.tuning_plants.join("; ")
        ));
    }
    let mut page = Document::default();
    page.heading(2, "Names");
    page.list(names);
    page.table(learners(design));
    page
}

fn learners(design: &Design) -> Table {
    let built_in = Registry::default();
    let row = |(name, cells): (&String, Vec<&Cell>)| {
        let first = cells[0];
        let summary = built_in
            .kinds()
            .find(|(known, _)| *known == first.plain_kind())
            .filter(|_| !design.is_guest(name));
        let is_fixed = |(key, value): &(&String, &_)| {
            let is_set = cells
                .iter()
                .all(|cell| cell.given.get(*key) == Some(value) && !cell.edges.contains_key(*key));
            is_set && canonical(key) != "known"
        };
        let fixed = labelled("", first.given.iter().filter(is_fixed));
        let tuned = if cells.iter().any(|cell| cell.candidates > 1) { "Tuned" } else { "Not tuned" };
        row![name, summary.map_or("Yours", |(_, summary)| summary), format!("{tuned}{fixed}")]
    };
    let by_table = grouped(design.cells.iter().map(|cell| (&cell.table_name, cell)));
    Table::new(
        &["Learner", "What it is", "Parameters, with those that are the same throughout"],
        by_table.into_iter().map(row),
    )
}
