//! `README.md` and `index.html`, the page over the reports of several experiments.

use std::fs;
use std::path::Path;

use lqrbench_learners::Registry;

use super::{Experiment, Results};
use crate::error::{Error, Result};
use crate::model::Design;
use crate::paper::{Finished, FrontPage, SUITE};
use crate::render::{Document, Html, INDEX_HTML, Markdown, link};
use crate::sections::{POINTER_TO_TERMS, terms};
use crate::spec::Overrides;
use crate::store::{Folder, MARK, Output};
use crate::study::Claim;

const INDEX: &str = "README.md";
/// Pages that are linked if they are there, with their titles.
const COMPANIONS: [(&str, &str); 5] = [
    ("field/README.md", "The field's experiments"),
    ("leaderboard/report.md", "Leaderboard"),
    ("audit.md", "Audit of the verdicts"),
    ("validation.md", "Validation against outside numbers"),
    ("benchmarks.md", "Speed beside the peers"),
];

/// An experiment, with the name of its folder beside the index.
pub(super) struct Entry {
    pub folder: String,
    pub results: Results,
}

impl Entry {
    fn finished(&self) -> Option<Finished<'_>> {
        Some(Finished {
            name: &self.folder,
            analysis: self.results.analysis.as_ref()?,
            claims: &self.results.claims,
        })
    }

    fn report(&self) -> String {
        format!("{}/report.md", self.folder)
    }
}

/// Locks the folder of the page, unless its `README.md` is the user's own.
pub(super) fn claim(out: &Path) -> Result<Folder> {
    match fs::read(out.join(INDEX)) {
        Ok(bytes) if !String::from_utf8_lossy(&bytes).contains(MARK) => Err(Error::folder(
            out,
            "this folder has a README.md that lqrbench did not write; choose another with --out",
        )),
        _ => Folder::lock(out),
    }
}

/// Writes the page. For the paper's suite it returns the conclusions on the theorems, and otherwise nothing.
///
/// # Errors
/// [`Error::Folder`], once the page is written, if an experiment that was run as it ships lacks a claim that the page
/// quotes. One that was shortened or edited may well have no answer, and the page says so.
pub(super) fn write(folder: &Folder, entries: &[Entry]) -> Result<String> {
    let out = folder.path.as_path();
    let finished: Vec<Finished<'_>> = entries.iter().filter_map(Entry::finished).collect();
    let needed = || SUITE.iter().map(|(name, _)| *name);
    let is_suite = needed().all(|name| finished.iter().any(|finished| finished.name == name));
    let front = is_suite.then(|| FrontPage::new(&finished)).flatten();
    let conclusions = front.as_ref().map(FrontPage::conclusions);
    let unanswered = front.as_ref().map(FrontPage::unanswered).unwrap_or_default();

    let mut page = front.map_or_else(plain_opening, FrontPage::document);
    page.append(reports(out, entries));
    page.append(terms(&page));
    let markdown = Markdown::of(&page);
    let html = Html { title: "lqrbench reports", first: &markdown, further: &[], folder: out }.text();
    let mut files = markdown.into_files(INDEX);
    files.insert(INDEX_HTML.to_owned(), html.into_bytes());
    folder.publish(Output::Index, files)?;
    let ran_as_shipped = |name: &str| {
        entries.iter().any(|entry| entry.folder == name && is_as_shipped(&entry.results.manifest.design))
    };
    let lacking = |folder: &Path, what: &str| {
        Error::folder(
            folder,
            format!("no claim here answers {what}; this is a fault in lqrbench, so report it"),
        )
    };
    if is_suite && conclusions.is_none() && needed().all(ran_as_shipped) {
        return Err(lacking(out, "one of the three theorems"));
    }
    if let Some(question) = unanswered.iter().find(|question| ran_as_shipped(question.experiment)) {
        return Err(lacking(&out.join(question.experiment), &format!("\"{}\"", question.text)));
    }
    Ok(conclusions.unwrap_or_default())
}

/// Whether it has the seeds, the studies and the cells of the suite's experiment of its name.
pub(super) fn is_as_shipped(design: &Design) -> bool {
    let Some((name, text)) = SUITE.iter().find(|(name, _)| *name == design.name) else { return false };
    let Ok(shipped) = Experiment::parse(name, text, &Registry::default(), Overrides::default()) else {
        return false;
    };
    let shipped = shipped.design();
    let has_its_cells =
        design.cells.iter().map(|cell| &cell.key).eq(shipped.cells.iter().map(|cell| &cell.key));
    has_its_cells && design.seeds == shipped.seeds && design.studies == shipped.studies
}

fn plain_opening() -> Document {
    let mut page = Document::default();
    page.heading(1, "Experiments");
    page.paragraph(format!("Each experiment has its own report. {POINTER_TO_TERMS}"));
    page
}

/// A link to each report, over its claims.
fn reports(out: &Path, entries: &[Entry]) -> Document {
    let mut page = Document::default();
    page.heading(2, "Reports");
    for entry in entries {
        let linked = link(&entry.results.title(), &entry.report());
        page.paragraph(match entry.results.warnings().len() {
            0 => linked,
            1 => format!("{linked} (1 warning)"),
            count => format!("{linked} ({count} warnings)"),
        });
        page.table(Claim::table(&entry.results.claims).folded());
    }
    for (path, title) in COMPANIONS {
        if out.join(path).exists() && entries.iter().all(|entry| entry.report() != path) {
            page.paragraph(link(title, path));
        }
    }
    page
}
