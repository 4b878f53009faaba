//! The plant families that the program carries.

use crate::model::Family;
use crate::{paper, spec};

#[derive(Clone)]
pub(crate) struct Library {
    pub families: Vec<&'static dyn Family>,
}

impl Default for Library {
    fn default() -> Self {
        Self { families: [paper::FAMILIES, spec::FAMILIES].concat() }
    }
}
