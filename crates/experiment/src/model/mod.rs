//! What an experiment is, apart from how it is read, run, stored or judged.

mod cell;
mod design;
pub(crate) mod grid;
mod key;
mod system;

pub(crate) use cell::{Cell, setting_name};
pub(crate) use design::{Conditions, Design, Engine, Skipped};
pub(crate) use system::{PlantDesign, System};
