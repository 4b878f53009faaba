//! All that is particular to Cassel, Cohen and Koren (2020): its plants, its studies and its suite.

pub(crate) mod construction;
pub(crate) mod lower_bound;
mod suite;
pub(crate) mod theory;

pub(crate) use suite::{SUITE, SUITE_TITLE};

use crate::model::{Family, Probe};

pub(crate) const FAMILIES: &[&dyn Family] = &[&construction::Construction];
pub(crate) const PROBES: &[&dyn Probe] = &[&lower_bound::probe::LowerBoundProbe, &theory::probe::TheoryProbe];
