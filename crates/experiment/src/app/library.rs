//! The plant families that the program carries.

use crate::model::{Family, Probe};
use crate::{paper, spec};

#[derive(Clone)]
pub(crate) struct Library {
    pub families: Vec<&'static dyn Family>,
}

impl Library {
    pub fn probes(&self) -> Vec<&'static dyn Probe> {
        paper::PROBES.to_vec()
    }
}

impl Default for Library {
    fn default() -> Self {
        Self { families: [paper::FAMILIES, spec::FAMILIES].concat() }
    }
}
