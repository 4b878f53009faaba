//! The leaderboard: every learner on every plant, for each regime and setting, with advice that follows from it.

mod advice;
mod details;
mod expectation;
mod front;
mod league;
mod names;
mod picture;
mod standing;
mod table;
mod wording;
mod yardstick;

use advice::Advice;
use league::Division;
use table::table;

use super::{Findings, Study};
use crate::analysis::{Analysis, Need};
use crate::error::Result;
use crate::render::{Document, link, slug};
use crate::store::{DETAILS, DataTable, SECOND_TABLE};

pub(super) const STUDY: Study =
    Study::named("leaderboard", &[Need::ContestsBySetting, Need::Profiles], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let (design, divisions) = (analysis.design(), Division::all(analysis));
    let (mut section, digest) = front::page(design, &divisions);
    section.append(names::section(design, &divisions));

    let (mut pages, mut links) = (Vec::new(), Vec::new());
    for (number, division) in (1..).zip(&divisions) {
        let evidence = details::of_division(analysis, division);
        let Some(regime) = division.regime else {
            section.append(evidence);
            continue;
        };
        let file = format!("{number}-{}.md", slug(regime));
        links.push(link(regime, &format!("{DETAILS}/{file}")));
        let mut page = Document::default();
        page.heading(1, format!("{}: {regime}", design.shown_title()));
        page.append(evidence);
        pages.push((file, page));
    }
    if !links.is_empty() {
        section.heading(2, "More");
        section.paragraph(format!("Ranks, intervals and each plant's figures: {}.", links.join(", ")));
    }
    if design.has_second_table {
        let second = link("The second table", &format!("{SECOND_TABLE}/report.md"));
        section.paragraph(format!(
            "{second} tunes each learner on each tuning plant, to show what its rule can do at best."
        ));
    }
    let files = vec![("standings.csv", table(design, &divisions))];
    let digest = if pages.is_empty() { String::new() } else { digest };
    Ok(Findings { section, replaces_overview: true, files, pages, digest, ..Findings::default() })
}

/// `standings.csv`.
pub(crate) fn standings(analysis: &Analysis) -> DataTable {
    table(analysis.design(), &Division::all(analysis))
}

/// The learners that some advice waits for, each as the indices of its cells.
pub(crate) fn leaders_short_of_seeds(analysis: &Analysis) -> Vec<Vec<usize>> {
    let design = analysis.design();
    let Some(wanted) = design.leader_seeds else { return Vec::new() };
    let divisions = Division::all(analysis);
    let advice = divisions
        .iter()
        .flat_map(|division| &division.leagues)
        .filter_map(|league| Advice::of(design, league));
    let short = advice.map(|advice| advice.leader).filter(|leader| leader.seeds < wanted);
    short.map(|leader| leader.entrant.entered().map(|run| run.index).collect()).collect()
}
