//! The plant families and the studies that the program carries.

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::model::{Design, Family, Probe};
use crate::study::{self, Study};
use crate::{paper, spec};

#[derive(Clone)]
pub(crate) struct Library {
    pub families: Vec<Family>,
    pub studies: Vec<Study>,
}

impl Default for Library {
    fn default() -> Self {
        Self {
            families: [paper::FAMILIES, spec::FAMILIES].concat(),
            studies: [paper::STUDIES, study::STUDIES].concat(),
        }
    }
}

impl Library {
    pub fn study_names(&self) -> Vec<&'static str> {
        self.studies.iter().filter_map(|study| study.name).collect()
    }

    pub fn probes(&self) -> Vec<Probe> {
        self.studies.iter().filter_map(|study| study.probe).collect()
    }

    /// Those that the design asks for, in its order, and then those that need no asking.
    pub fn studies_of(&self, design: &Design) -> Result<Vec<Study>> {
        let mut studies = Vec::new();
        for name in design.studies.iter().unique() {
            let found = self.studies.iter().find(|study| study.name == Some(name));
            let problem = format!("this program has no study `{name}`; upgrade lqrbench");
            studies.push(*found.ok_or_else(|| Error::spec(&design.name, problem))?);
        }
        studies.extend(self.studies.iter().filter(|study| study.name.is_none()));
        Ok(studies)
    }
}
