//! Studies, which turn an analysis into findings, and those that belong to no paper.

mod claim;
mod leaderboard;

pub(crate) use claim::{Claim, Topic, Verdict};
pub(crate) use leaderboard::standings;

use crate::analysis::{Analysis, Needs};
use crate::error::Result;
use crate::model::Probe;
use crate::render::Document;
use crate::store::DataTable;

pub(crate) const STUDIES: &[&dyn Study] = &[&leaderboard::Leaderboard];

pub(crate) trait Study: Sync {
    /// What an experiment's `studies` calls it. One without a name examines every experiment unasked, and
    /// finds nothing in those that it has no business with.
    fn name(&self) -> Option<&'static str>;

    fn examine(&self, analysis: &Analysis) -> Result<Findings>;

    /// Its measurements on each seed. They are stored wherever they apply, whether or not it is asked for.
    fn probe(&self) -> Option<&'static dyn Probe> {
        None
    }

    fn needs(&self) -> Needs {
        Needs::default()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// For the table at the top of the report.
    pub claims: Vec<Claim>,
    /// The evidence, which follows that table.
    pub section: Document,
    /// For the very end of the report.
    pub closing: Document,
    /// Whether the section stands in for those on growth, comparison and estimation.
    pub replaces_overview: bool,
    /// CSV files, by name.
    pub files: Vec<(&'static str, DataTable)>,
    /// Pages in the folder `details`, by file name. With any, the report keeps to its findings, and its method and
    /// most warnings get pages there too.
    pub pages: Vec<(String, Document)>,
    /// What a terminal shows in place of the table of runs.
    pub digest: String,
}

impl Findings {
    pub fn new(claims: Vec<Claim>, section: Document) -> Self {
        Self { claims, section, ..Self::default() }
    }

    pub fn append(&mut self, next: Self) {
        self.claims.extend(next.claims);
        self.section.append(next.section);
        self.closing.append(next.closing);
        self.files.extend(next.files);
        self.pages.extend(next.pages);
        self.digest += &next.digest;
        self.replaces_overview |= next.replaces_overview;
    }
}
