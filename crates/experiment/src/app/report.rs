//! Writing a folder's report and CSV files, which are a function of its stored results.

use std::fs;
use std::path::Path;

use lqrbench_learners::Registry;

use super::{Library, Results, RunOptions};
use crate::analysis::{Analysis, Needs};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::render::{Document, FigureFile, Markdown, Table};
use crate::run::{self, Workload};
use crate::sections::{self, tables};
use crate::store::{Folder, MARK, Manifest, write_atomically};
use crate::study::{Claim, Findings};
use crate::text::{count, row};

/// Rebuilds the report, the figures and the CSV files of a results folder from its stored seeds.
///
/// # Errors
/// [`Error::Folder`] if the folder is a shard, is from a later format, or has seeds missing or damaged.
pub fn report(folder: impl AsRef<Path>) -> Result<Results> {
    let path = folder.as_ref();
    if let Some(shard) = Manifest::read(path)?.shard {
        return Err(Error::folder(
            path,
            format!("this is shard {shard}; join all the shards with `lqrbench merge`"),
        ));
    }
    // The manifest is read again under the lock, in case a run has just replaced it.
    write_stored(&Folder::lock(path)?, Manifest::read(path)?)
}

/// As [`write`], for results that this process did not load.
pub(super) fn write_stored(folder: &Folder, manifest: Manifest) -> Result<Results> {
    let library = Library::default();
    let model = Model::new(manifest.design.clone(), &library.families)?;
    for cell in &model.design.cells {
        let unsound = |error| Error::folder(&folder.path, format!("the manifest's plant {error}"));
        model.truth_of(cell).plants(cell.horizon).map_err(unsound)?;
    }
    // Only built-in learners are ever replayed, so the user's own need not be registered.
    let workload = Workload { model, registry: Registry::default(), probes: library.probes() };
    write(folder, manifest, &workload, &library, RunOptions::default().thread_count())
}

/// `workload` is that of the manifest's design.
pub(super) fn write(
    folder: &Folder,
    manifest: Manifest,
    workload: &Workload,
    library: &Library,
    threads: usize,
) -> Result<Results> {
    let manifest = manifest.without_unleapt(&folder.path);
    let workload = &workload.with_design(manifest.design.clone());
    let studies = library.studies_of(workload.design())?;
    let needs = studies.iter().map(|study| study.needs()).fold(Needs::default(), Needs::union);
    let analysis = run::thread_pool(threads)?.install(|| Analysis::new(&folder.path, workload, needs))?;
    let warnings = sections::warnings(&analysis);
    let mut findings = Findings::default();
    for study in studies {
        findings.append(study.examine(&analysis)?);
    }
    let Findings { claims, section, closing, replaces_overview, files } = findings;

    let mut page = opening(&analysis, &claims, &warnings);
    page.append(section);
    if !replaces_overview {
        page.append(sections::overview(&analysis));
    }
    page.append(sections::details(&analysis, &manifest)?);
    page.append(closing);
    page.paragraph(manifest.signature());

    let pooled = Some(("pooled.csv", sections::pooled(&analysis))).filter(|(_, table)| table.rows() > 0);
    for (name, table) in tables::all(&analysis).into_iter().chain(pooled).chain(files) {
        let path = folder.path.join(name);
        write_atomically(&path, &table.into_csv().map_err(Error::io(&path))?)?;
    }
    let markdown = Markdown::of(&page);
    write_figures(&folder.path.join("figures"), &markdown.figures)?;
    write_atomically(&folder.path.join("report.md"), markdown.text.as_bytes())?;
    let timings = folder.path.join("timings.md");
    if !timings.exists() || is_generated(&timings) {
        write_atomically(&timings, Markdown::of(&sections::timings(&analysis, &manifest)).text.as_bytes())?;
    }
    Ok(Results { folder: folder.path.clone(), manifest, analysis: Some(analysis), claims, warnings })
}

fn opening(analysis: &Analysis, claims: &[Claim], warnings: &[String]) -> Document {
    let design = analysis.design();
    let mut page = Document::default();
    page.heading(1, &design.title);
    page.paragraph(format!(
        "{} seeds for each learner. Every ± is the half-width of a 95% interval over seeds.",
        count(design.seeds)
    ));
    let rows = claims.iter().map(|claim| row![claim.claim, claim.measurement, claim.verdict.name()]);
    page.table(Table::new(&["Claim", "Measurement", "Verdict"], rows));
    if !warnings.is_empty() {
        page.heading(2, "Warnings");
        page.list(warnings.to_vec());
    }
    page
}

fn is_generated(path: &Path) -> bool {
    fs::read_to_string(path).is_ok_and(|text| text.trim_end().ends_with(MARK))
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
