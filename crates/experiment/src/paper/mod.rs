//! All that is particular to Cassel, Cohen and Koren (2020): its plants, its studies and its suite.

mod aborts;
mod applicable;
mod assumptions;
mod construction;
mod crossing;
mod degeneracy;
mod floor;
mod front_page;
mod lemma_23;
mod lower_bound;
mod phase_growth;
mod questions;
mod rates;
mod role;
mod suite;
mod tails;
mod theory;
mod topics;
mod warm_up;

pub(crate) use applicable::applicable_theorems;
pub(crate) use front_page::{Finished, FrontPage};
use suite::FLOOR_EXPERIMENT;
pub(crate) use suite::SUITE;

use crate::model::Family;
use crate::study::Study;

pub(crate) const FAMILIES: &[Family] = &[construction::FAMILY];
pub(crate) const STUDIES: &[Study] = &[
    rates::STUDY,
    warm_up::STUDY,
    degeneracy::STUDY,
    phase_growth::STUDY,
    floor::STUDY,
    aborts::STUDY,
    tails::STUDY,
    lower_bound::STUDY,
    theory::STUDY,
];
