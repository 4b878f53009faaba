//! Writing a folder's report and CSV files, which are a function of its stored results.

use std::fs;
use std::path::Path;

use super::results::ColumnTypes;
use super::{Library, Results, RunOptions};
use crate::analysis::{Analysis, Need};
use crate::error::{Error, Result};
use crate::model::{Model, UNLABELLED};
use crate::render::{Document, FigureFile, Html, Markdown, escape, link};
use crate::run::thread_pool;
use crate::sections::{self, POINTER_TO_TERMS, Warning, tables};
use crate::store::{DETAILS, Folder, Manifest, REPORT_HTML, is_generated, write_atomically, write_html};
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
    write_stored(path, &Folder::lock(path)?, manifest_of_whole(path)?)
}

/// As [`report`], but the files are written to `scratch`, and those of `folder` stay as they are.
pub fn load(folder: &Path, scratch: &Path) -> Result<Results> {
    write_stored(folder, &Folder::lock(scratch)?, manifest_of_whole(folder)?)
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

fn write_stored(stored: &Path, folder: &Folder, manifest: Manifest) -> Result<Results> {
    let library = Library::default();
    let model = stored_model(stored, &manifest, &library)?;
    let analysis = analyse(stored, &manifest, &model, &library, &RunOptions::default())?;
    write(stored, folder, manifest, analysis, &library)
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
    let Findings { claims, section, replaces_overview, files, mut pages, digest } = findings;
    let is_in_front = |learner: &str| pages.is_empty() || manifest.design.is_guest(learner);
    let warnings = sections::warnings(&analysis, is_in_front);

    let mut page = opening(&analysis, &claims, &warnings, pages.is_empty());
    page.append(section);
    if !replaces_overview {
        page.append(sections::overview(&analysis));
    }
    let details = sections::details(&analysis, &manifest)?;
    if pages.is_empty() {
        page.append(details);
    } else {
        page.paragraph(set_aside(&analysis, details, &mut pages, folder)?);
    }
    page.append(sections::terms(&page));
    page.paragraph(manifest.signature());

    let pooled = Some(("pooled.csv", sections::pooled(&analysis))).filter(|(_, table)| table.rows() > 0);
    let mut column_types = ColumnTypes::new();
    for (name, table) in tables::all(&analysis).into_iter().chain(pooled).chain(files) {
        column_types.insert(name, table.types());
        let path = folder.path.join(name);
        write_atomically(&path, &table.into_csv().map_err(Error::io(&path))?)?;
    }
    let markdown = Markdown::of(&page);
    write_figures(&folder.path.join("figures"), &markdown.figures)?;
    let further = write_pages(&folder.path.join(DETAILS), &pages)?;
    write_atomically(&folder.path.join("report.md"), markdown.text.as_bytes())?;
    let title = manifest.design.shown_title();
    let html = Html { title: &title, first: &markdown, further: &further, folder: &folder.path };
    write_html(&folder.path.join(REPORT_HTML), &html.text())?;
    let timings = folder.path.join("timings.md");
    if !timings.exists() || is_generated(&timings) {
        write_atomically(&timings, Markdown::of(&sections::timings(&analysis, &manifest)).text.as_bytes())?;
    }
    Ok(Results {
        folder: stored.to_owned(),
        manifest,
        analysis: Some(analysis),
        claims,
        warnings: warnings.into_iter().map(|warning| warning.text).collect(),
        digest,
        column_types,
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
fn set_aside(
    analysis: &Analysis,
    details: Document,
    pages: &mut Vec<(String, Document)>,
    folder: &Folder,
) -> Result<String> {
    let warnings = sections::warnings(analysis, |_| true);
    let mut list = sections::by_kind(&warnings);
    list.paragraph(format!(
        "A run also writes all {} to `{ALL_WARNINGS}`, beside this page.",
        count(warnings.len() as u64)
    ));
    let path = folder.path.join(DETAILS);
    fs::create_dir_all(&path).map_err(Error::io(&path))?;
    write_atomically(
        &path.join(ALL_WARNINGS),
        &sections::warnings_table(&warnings).into_csv().map_err(Error::io(&path))?,
    )?;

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
    Ok(links.join(" · "))
}

/// Writes the pages with their figures, and removes those that an earlier report generated and this one lacks. Returns
/// each with its path from the first page.
fn write_pages(path: &Path, pages: &[(String, Document)]) -> Result<Vec<(String, Markdown)>> {
    let files = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
    for page in
        files.filter(|file| file.extension().is_some_and(|ending| ending == "md") && is_generated(file))
    {
        fs::remove_file(page).map_err(Error::io(path))?;
    }
    if pages.is_empty() {
        return Ok(Vec::new());
    }
    fs::create_dir_all(path).map_err(Error::io(path))?;
    let mut figures = Vec::new();
    let mut written = Vec::new();
    for (name, page) in pages {
        let markdown = Markdown::after(figures.len(), page);
        write_atomically(&path.join(name), markdown.text.as_bytes())?;
        figures.extend_from_slice(&markdown.figures);
        written.push((format!("{DETAILS}/{name}"), markdown));
    }
    write_figures(&path.join("figures"), &figures)?;
    Ok(written)
}

/// Writes the figures, and removes those that an earlier report generated and this one lacks.
pub(super) fn write_figures(path: &Path, figures: &[FigureFile]) -> Result<()> {
    fs::create_dir_all(path).map_err(Error::io(path))?;
    for entry in fs::read_dir(path).map_err(Error::io(path))?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let numbered = name
            .split_once('-')
            .is_some_and(|(number, _)| number.len() >= 2 && number.parse::<u16>().is_ok());
        let stale = numbered && name.ends_with(".svg") && figures.iter().all(|figure| figure.name != name);
        if stale && is_generated(&entry.path()) {
            fs::remove_file(entry.path()).map_err(Error::io(path))?;
        }
    }
    figures.iter().try_for_each(|figure| write_atomically(&path.join(&figure.name), figure.svg.as_bytes()))
}
