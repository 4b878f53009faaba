//! The paper's other studies, which judge and write at once.

mod accessors;
mod lower_bound;

use crate::analysis::Analysis;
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
}
