//! Writing a folder's report and CSV files, which are a function of its stored results.

use std::path::Path;

use super::{Library, Results, RunOptions};
use crate::analysis::{Analysis, Need};
use crate::error::{Error, Result};
use crate::model::{Model, UNLABELLED};
use crate::render::{Document, Html, Markdown, escape, link};
use crate::run::thread_pool;
use crate::sections::{self, POINTER_TO_TERMS, Warning, tables};
use crate::store::{DETAILS, DataTable, Files, Folder, Manifest, Output, REPORT_HTML};
use crate::study::{Claim, Findings};
use crate::text::count;

/// The file in `details` that lists every warning.
const ALL_WARNINGS: &str = "warnings.csv";
/// With such a file, the first page sums up more warnings than this by kind.
const MOST_LISTED: usize = 3;

/// Rebuilds the report, the figures and the CSV files of a results folder from its stored seeds. It runs no learner.
///
/// # Errors
/// [`Error::Folder`] if the folder is a shard, is from a later format, or has seeds missing or damaged.
pub fn report(folder: impl AsRef<Path>) -> Result<Results> {
    let path = folder.as_ref();
    manifest_of_whole(path)?;
    // The manifest is read again under the lock, in case a run has just replaced it.
    let folder = Folder::lock(path)?;
    let manifest = manifest_of_whole(path)?;
    let analysis = analyse_stored(path, &manifest)?;
    folder.set_aside_unlisted_report()?;
    write(path, &folder, manifest, analysis, &Library::default())
}

/// As [`report`], but the files are written to `scratch`, and those of `folder` stay as they are.
pub fn load(folder: &Path, scratch: &Path) -> Result<Results> {
    let manifest = manifest_of_whole(folder)?;
    let analysis = analyse_stored(folder, &manifest)?;
    write(folder, &Folder::lock(scratch)?, manifest, analysis, &Library::default())
}

fn manifest_of_whole(folder: &Path) -> Result<Manifest> {
    let manifest = Manifest::read(folder)?;
    match manifest.shard {
        None => Ok(manifest),
        Some(shard) => Err(Error::folder(
            folder,
            format!("this is shard {shard}; join all the shards with `lqrbench merge`"),
        )),
    }
}

fn analyse_stored(stored: &Path, manifest: &Manifest) -> Result<Analysis> {
    let library = Library::default();
    let model = stored_model(stored, manifest, &library)?;
    analyse(stored, manifest, &model, &library, &RunOptions::default())
}

/// The plants of a manifest that was read from the folder `stored`, solved.
pub(super) fn stored_model(stored: &Path, manifest: &Manifest, library: &Library) -> Result<Model> {
    let model = Model::new(manifest.design.clone(), &library.families)?;
    for cell in &model.design.cells {
        let unsound = |error| Error::folder(stored, format!("the manifest's plant {error}"));
        model.truth_of(cell).plants(cell.horizon).map_err(unsound)?;
    }
    Ok(model)
}

/// The statistics of the seeds in `stored`, without the cells that sit out. `model` has the manifest's plants.
pub(super) fn analyse(
    stored: &Path,
    manifest: &Manifest,
    model: &Model,
    library: &Library,
    options: &RunOptions,
) -> Result<Analysis> {
    let model =
        Model { design: manifest.clone().without_unleapt(stored).design, truths: model.truths.clone() };
    let studies = library.studies_of(&model.design)?;
    let needs: Vec<Need> = studies.iter().flat_map(|study| study.needs).copied().collect();
    let probes = library.probes();
    thread_pool(options.thread_count())?.install(|| Analysis::new(stored, &model, &probes, &needs))
}

/// Writes to `folder` the report of an analysis of the seeds in `stored`.
pub(super) fn write(
    stored: &Path,
    folder: &Folder,
    manifest: Manifest,
    analysis: Analysis,
    library: &Library,
) -> Result<Results> {
    let manifest = Manifest { design: analysis.design().clone(), ..manifest };
    let mut findings = Findings::default();
    for study in library.studies_of(analysis.design())? {
        findings.append((study.examine)(&analysis)?);
    }
    let Findings { claims, section, replaces_overview, files: tables_of_studies, mut pages, digest } =
        findings;
    let is_in_front = |learner: &str| pages.is_empty() || manifest.design.is_guest(learner);
    let warnings = sections::warnings(&analysis, is_in_front);

    let csv = |table: DataTable| table.into_csv().map_err(Error::io(&folder.path));
    let mut files = Files::new();
    let mut page = opening(&analysis, &claims, &warnings, pages.is_empty());
    page.append(section);
    if !replaces_overview {
        page.append(sections::overview(&analysis));
    }
    let details = sections::details(&analysis, &manifest)?;
    if pages.is_empty() {
        page.append(details);
    } else {
        let all_warnings = sections::warnings(&analysis, |_| true);
        files.insert(format!("{DETAILS}/{ALL_WARNINGS}"), csv(sections::warnings_table(&all_warnings))?);
        page.paragraph(add_closing_pages(details, &all_warnings, &mut pages));
    }
    page.append(sections::terms(&page));
    page.paragraph(manifest.signature());

    let pooled = Some(("pooled.csv", sections::pooled(&analysis))).filter(|(_, table)| table.rows() > 0);
    let tables = Vec::from_iter(tables::all(&analysis).into_iter().chain(pooled).chain(tables_of_studies));
    for (name, table) in &tables {
        files.insert((*name).to_owned(), csv(table.clone())?);
    }
    let markdown = Markdown::of(&page);
    let further = further_pages(&pages);
    let title = manifest.design.shown_title();
    let html = Html { title: &title, first: &markdown, further: &further, folder: &folder.path };
    files.insert(REPORT_HTML.to_owned(), html.text().into_bytes());
    files.extend(markdown.into_files("report.md"));
    files.extend(further.into_iter().flat_map(|(path, page)| page.into_files(&path)));
    files.extend(Markdown::of(&sections::timings(&analysis, &manifest)).into_files("timings.md"));
    folder.publish(Output::Report, files)?;
    Ok(Results {
        folder: stored.to_owned(),
        manifest,
        analysis: Some(analysis),
        claims,
        warnings: warnings.into_iter().map(|warning| warning.text).collect(),
        digest,
        tables,
    })
}

/// A report with further pages says for itself what its seeds and intervals are.
fn opening(analysis: &Analysis, claims: &[Claim], warnings: &[Warning], is_one_page: bool) -> Document {
    let design = analysis.design();
    let mut page = Document::default();
    page.heading(1, design.shown_title());
    let mut said = Vec::new();
    if is_one_page {
        if let [only] = &design.plants[..]
            && only.label != UNLABELLED
        {
            said.push(format!("The plant is \"{}\".", escape(&only.label)));
        }
        said.push(format!(
            "Each learner had {} seeds, which are independent runs. Every ± is half the width of a 95% interval over them.",
            count(design.seeds)
        ));
    }
    said.extend([sections::comparators(analysis), POINTER_TO_TERMS.to_owned()]);
    page.paragraph(said.join(" "));
    page.table(Claim::table(claims));
    if !warnings.is_empty() {
        page.heading(2, "Warnings");
        let texts = warnings.iter().map(|warning| warning.text.clone()).collect();
        let skipped = design.skipped.iter().map(|skipped| skipped.learner.clone());
        let mut names = analysis.runs().map(|run| run.name()).chain(skipped);
        match is_one_page || warnings.len() <= MOST_LISTED {
            // A backtick in a name is the user's text, and must not start code.
            true if names.any(|name| name.contains('`')) => page.list(texts),
            true => page.list_with_code(texts),
            false => page.append(sections::by_kind(warnings)),
        }
    }
    page
}

/// Gives the method and all warnings pages of their own, and returns the links to them.
fn add_closing_pages(details: Document, warnings: &[Warning], pages: &mut Vec<(String, Document)>) -> String {
    let mut list = sections::by_kind(warnings);
    list.paragraph(format!(
        "A run also writes all {} to `{ALL_WARNINGS}`, beside this page.",
        count(warnings.len() as u64)
    ));

    let mut links = Vec::new();
    for (name, title, body) in
        [("method.md", "Plants, parameters and method", details), ("warnings.md", "Warnings, by kind", list)]
    {
        let mut page = Document::default();
        page.heading(1, title);
        page.append(body);
        pages.push((name.to_owned(), page));
        links.push(link(title, &format!("{DETAILS}/{name}")));
    }
    links.join(" · ")
}

/// Each page as Markdown, with its path from the first page. They share one folder of figures.
fn further_pages(pages: &[(String, Document)]) -> Vec<(String, Markdown)> {
    let mut figures = 0;
    let mut further = Vec::new();
    for (name, page) in pages {
        let markdown = Markdown::after(figures, page);
        figures += markdown.figures.len();
        further.push((format!("{DETAILS}/{name}"), markdown));
    }
    further
}
