//! The report and the CSV files, which are a pure function of the stored results.

mod csv;
mod growth;
mod method;
mod ranking;
mod safety;

use std::fs;
use std::path::Path;

pub(crate) use ranking::{RANKING_METHOD, ranking_table};

use crate::Results;
use crate::error::{Error, Result};
use crate::render::{Document, FigureFile, Markdown, Table};
use crate::store::{Folder, MARK, Manifest, write_atomically};
use crate::studies::{self, Study};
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
    write(&Folder::lock(path)?, Manifest::read(path)?)
}

pub(crate) fn write(folder: &Folder, manifest: Manifest) -> Result<Results> {
    let mut results = Results::analyse(&folder.path, manifest)?;
    results.warnings = safety::warnings(&results);
    let mut body = Document::default();
    let mut closing = Document::default();
    results.claims = studies::write(&results, &mut body, &mut closing);
    let leaderboard = results.design().studies.contains(&Study::Leaderboard);
    if !leaderboard {
        growth::write(&results, &mut body);
        ranking::write(&results, &mut body);
        growth::write_estimation(&results, &mut body);
    }
    safety::write(&results, &mut body);
    method::write(&results, &mut body);
    let mut page = opening(&results);
    page.append(body);
    page.append(closing);
    let markdown = Markdown::of(&page);

    for (name, table) in csv::tables(&results) {
        let path = folder.path.join(name);
        write_atomically(&path, &table.into_csv().map_err(Error::io(&path))?)?;
    }
    write_figures(&folder.path.join("figures"), &markdown.figures)?;
    write_atomically(&folder.path.join("report.md"), markdown.text.as_bytes())?;
    Ok(results)
}

fn opening(results: &Results) -> Document {
    let design = results.design();
    let mut page = Document::default();
    page.heading(1, &design.title);
    page.paragraph(format!(
        "{} seeds for each learner. Every ± is the half-width of a 95% interval over seeds.",
        count(design.seeds)
    ));
    let claims: Vec<_> = results
        .claims
        .iter()
        .map(|claim| row![claim.claim, claim.measurement, claim.verdict.name()])
        .collect();
    page.table(Table::new(&["Claim", "Measurement", "Verdict"], claims));
    if !results.warnings.is_empty() {
        page.heading(2, "Warnings");
        page.list(results.warnings.clone());
    }
    page
}

/// Writes the figures, and removes those that an earlier report generated and this one lacks.
fn write_figures(path: &Path, figures: &[FigureFile]) -> Result<()> {
    fs::create_dir_all(path).map_err(Error::io(path))?;
    for entry in fs::read_dir(path).map_err(Error::io(path))?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let numbered = name
            .split_once('-')
            .is_some_and(|(number, _)| number.len() >= 2 && number.parse::<u16>().is_ok());
        let stale = numbered && name.ends_with(".svg") && figures.iter().all(|figure| figure.name != name);
        if stale && fs::read_to_string(entry.path()).is_ok_and(|svg| svg.trim_end().ends_with(MARK)) {
            fs::remove_file(entry.path()).map_err(Error::io(path))?;
        }
    }
    figures.iter().try_for_each(|FigureFile { name, svg }| write_atomically(&path.join(name), svg.as_bytes()))
}
