//! The sections and the tables that every report has, whatever its studies.

mod estimation;
mod growth;
mod method;
mod ranking;
mod records;
mod safety;
pub(crate) mod tables;
mod timings;
mod warnings;

pub(crate) use growth::{shown_slope, shown_verdict};
pub(crate) use ranking::{RANKING_METHOD, ranking_table, shown_name};
pub(crate) use timings::timings;
pub(crate) use warnings::{remedy, warnings};

use crate::analysis::Analysis;
use crate::error::Result;
use crate::render::Document;
use crate::store::Manifest;

/// Beyond this many lines, a chart is better left out.
const MOST_LINES: usize = 15;
/// Beyond this many figures of a kind, a report is better served by its tables.
const MOST_FIGURES: usize = 10;
/// A table of details with more rows than this is folded away.
const MOST_DETAIL_ROWS: usize = 12;

/// How regret grows, who is better, what was recorded, and how the estimates improve.
pub(crate) fn overview(analysis: &Analysis) -> Document {
    let mut page = growth::section(analysis);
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
