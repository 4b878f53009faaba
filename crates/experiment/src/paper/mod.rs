//! All that is particular to Cassel, Cohen and Koren (2020): its plants, its studies and its suite.

pub(crate) mod construction;
mod suite;

pub(crate) use suite::SUITE;

use crate::model::Family;

pub(crate) const FAMILIES: &[&dyn Family] = &[&construction::Construction];
