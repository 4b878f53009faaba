//! The paper's other studies, which judge and write at once.

mod accessors;
mod degeneracy;
mod lower_bound;
mod theory;
mod warm_up;

use crate::analysis::{Analysis, Needs};
use crate::error::Result;
use crate::model::Probe;
use crate::paper::construction::Construction;
use crate::render::Document;
use crate::study::{Claim, Findings, Study, Verdict};

pub(crate) struct Writer {
    name: Option<&'static str>,
    write: fn(&Analysis, &mut Document) -> Vec<Claim>,
    probe: Option<&'static dyn Probe>,
}

pub(crate) const WARM_UP: Writer = Writer { name: Some("warm-up"), write: warm_up::write, probe: None };
pub(crate) const DEGENERACY: Writer =
    Writer { name: Some("degeneracy"), write: degeneracy::write, probe: None };
pub(crate) const THEORY: Writer =
    Writer { name: None, write: theory::write, probe: Some(&crate::paper::theory::probe::TheoryProbe) };
pub(crate) const LOWER_BOUND: Writer = Writer {
    name: None,
    write: |analysis, page| {
        let plants =
            analysis.design().plants.iter().enumerate().filter(|(_, plant)| Construction::made(plant));
        plants.flat_map(|(index, _)| lower_bound::write(analysis, index, page)).collect()
    },
    probe: Some(&crate::paper::lower_bound::probe::LowerBoundProbe),
};

impl Study for Writer {
    fn name(&self) -> Option<&'static str> {
        self.name
    }

    fn examine(&self, analysis: &Analysis) -> Result<Findings> {
        let mut section = Document::default();
        Ok(Findings::new((self.write)(analysis, &mut section), section))
    }

    fn probe(&self) -> Option<&'static dyn Probe> {
        self.probe
    }

    fn needs(&self) -> Needs {
        Needs { local_exponents: self.name == DEGENERACY.name, ..Needs::default() }
    }
}
