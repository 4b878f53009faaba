//! A finished experiment, as programs see it.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::analysis::Analysis;
use crate::error::{Error, Result};
use crate::render::Table;
use crate::sections::headline;
use crate::store::{DataTable, Manifest};
use crate::study::Claim;
use crate::text;

/// A finished experiment. It displays as a short table, and gives its numbers as polars DataFrames.
pub struct Results {
    pub(super) folder: PathBuf,
    pub(super) manifest: Manifest,
    /// `None` for a shard, which has too few seeds to say anything about the whole.
    pub(super) analysis: Option<Analysis>,
    pub(super) claims: Vec<Claim>,
    pub(super) warnings: Vec<String>,
    /// What a study wants shown in place of the table of runs, if anything.
    pub(super) digest: String,
    /// The tables that were written, by the name of their CSV file.
    pub(super) tables: Vec<(&'static str, DataTable)>,
}

impl Results {
    pub(super) fn of_shard(folder: &Path, manifest: Manifest) -> Self {
        Self {
            folder: folder.to_owned(),
            manifest,
            analysis: None,
            claims: Vec::new(),
            warnings: Vec::new(),
            digest: String::new(),
            tables: Vec::new(),
        }
    }

    pub(super) fn analysis(&self) -> Result<&Analysis> {
        let problem = "one shard has no statistics of its own; join all the shards with `merge`";
        self.analysis.as_ref().ok_or_else(|| Error::spec("shard", problem))
    }

    pub(super) fn title(&self) -> String {
        self.manifest.design.shown_title()
    }

    /// The results folder, as it was given. The report is `report.md` in it, and `report.html` for a browser.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// What a reader must know before trusting the numbers: divergences, heavy tails, lost precision.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 40;
        if let Some(shard) = self.manifest.shard {
            writeln!(formatter, "Shard {shard} is stored. Join all the shards with `lqrbench merge`.")?;
        }
        let Some(analysis) = &self.analysis else { return Ok(()) };
        if !self.digest.is_empty() {
            return formatter.write_str(&self.digest);
        }
        let Table { header, rows, .. } = headline(analysis);
        let header = header.iter().map(|name| if name == "T" { name.clone() } else { name.to_lowercase() });
        let shown = [header.collect()].into_iter().chain(rows.into_iter().take(SHOWN));
        formatter.write_str(&text::columns(&Vec::from_iter(shown)))?;
        match analysis.tracks().len().saturating_sub(SHOWN) {
            0 => Ok(()),
            hidden => writeln!(formatter, "and {hidden} more in the report"),
        }
    }
}
