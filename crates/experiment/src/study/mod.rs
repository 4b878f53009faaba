//! Studies, which turn an analysis into findings, and those that belong to no paper.

mod claim;
mod leaderboard;

pub(crate) use claim::{Claim, Conclusion, Topic};
pub(crate) use leaderboard::{leaders_short_of_seeds, standings};

use crate::analysis::{Analysis, Need};
use crate::error::Result;
use crate::model::Probe;
use crate::render::Document;
use crate::store::DataTable;

pub(crate) const STUDIES: &[Study] = &[leaderboard::STUDY];

type Examine = fn(&Analysis) -> Result<Findings>;

#[derive(Clone, Copy)]
pub(crate) struct Study {
    /// What an experiment's `studies` calls it.
    pub name: Option<&'static str>,
    pub needs: &'static [Need],
    pub examine: Examine,
    /// Its measurements on each seed. They are stored wherever they apply, whether or not it is asked for.
    pub probe: Option<Probe>,
}

impl Study {
    pub const fn named(name: &'static str, needs: &'static [Need], examine: Examine) -> Self {
        Self { name: Some(name), needs, examine, probe: None }
    }

    /// One that examines every experiment, and finds nothing in those that it has no business with.
    pub const fn unasked(probe: Probe, examine: Examine) -> Self {
        Self { name: None, needs: &[], examine, probe: Some(probe) }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// For the table at the top of the report.
    pub claims: Vec<Claim>,
    /// The evidence, which follows that table.
    pub section: Document,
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
        self.files.extend(next.files);
        self.pages.extend(next.pages);
        self.digest += &next.digest;
        self.replaces_overview |= next.replaces_overview;
    }
}
