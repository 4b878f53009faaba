//! The sections and the tables that every report has, whatever its studies.

mod advice;
mod estimation;
mod floor;
mod growth;
mod method;
mod priming;
mod ranking;
mod records;
mod results;
mod safety;
mod sweeps;
mod swept_columns;
pub(crate) mod tables;
mod terms;
mod timings;
mod warnings;

pub(crate) use advice::{cautions, how_to_tune_safely, remedy};
pub(crate) use floor::FLOOR_COLOUR;
pub(crate) use growth::shown_verdict;
pub(crate) use method::comparators;
pub(crate) use ranking::{RANKING_METHOD, ranking_table};
pub(crate) use results::headline;
pub(crate) use sweeps::pooled;
pub(crate) use terms::{POINTER_TO_TERMS, terms};
pub(crate) use timings::timings;
pub(crate) use warnings::{Warning, by_kind, warnings, warnings_table};

use crate::analysis::Analysis;
use crate::error::Result;
use crate::render::{Document, Table, escape};
use crate::store::Manifest;

/// Beyond this many lines, a chart is better left out.
const MOST_LINES: usize = 15;
/// Beyond this many figures of a kind, a report is better served by its tables.
pub(crate) const MOST_FIGURES: usize = 10;
/// A table of details with more rows than this is folded away.
const MOST_DETAIL_ROWS: usize = 12;

/// For a table whose first column names the plant. A single plant needs no column, and several are each named once.
fn by_plant(analysis: &Analysis, table: Table) -> Table {
    if analysis.design().plants.len() == 1 { table.without_first_column() } else { table.grouped() }
}

/// A sentence on the plants that a section has no `what` for, if there are any.
fn say_left_out(
    page: &mut Document,
    analysis: &Analysis,
    what: &str,
    is_shown: impl Fn(usize) -> bool,
    instead: &str,
) {
    let plants = analysis.design().plants.iter().enumerate().filter(|(index, _)| !is_shown(*index));
    let labels: Vec<&str> = plants.map(|(_, plant)| plant.label.as_str()).collect();
    let named = match labels.len() {
        0 => return,
        1..=MOST_DETAIL_ROWS => labels.join("; "),
        count => format!("{count} plants, from {} to {}", labels[0], labels[count - 1]),
    };
    page.paragraph(format!("There is no {what} for {}. {instead}", escape(&named)));
}

/// What priming buys, how regret varies over plants and grows with time, how far it is above the floor, who is better, what was
/// recorded, and how the estimates improve.
pub(crate) fn overview(analysis: &Analysis) -> Document {
    let mut page = priming::section(analysis);
    if !page.blocks.is_empty() && analysis.design().longest_horizon() == 1 {
        // Only the first gain was asked for, and one step has no regret to speak of.
        return page;
    }
    page.append(sweeps::section(analysis));
    page.append(results::section(analysis));
    page.append(growth::section(analysis));
    page.append(floor::section(analysis));
    page.append(ranking::section(analysis));
    page.append(records::section(analysis));
    page.append(estimation::section(analysis));
    page
}

/// What could mislead, what was run, and how to run it again.
pub(crate) fn details(analysis: &Analysis, manifest: &Manifest) -> Result<Document> {
    let mut page = safety::sections(analysis);
    page.append(method::sections(analysis, manifest)?);
    Ok(page)
}
