//! What an experiment is, apart from how it is read, run, stored or judged.

mod cell;
mod design;
mod family;
mod floor;
mod follow_up;
pub(crate) mod grid;
mod key;
mod label;
mod outset;
mod preset;
mod probe;
mod recordings;
mod sweep;
mod system;
mod truth;

pub(crate) use cell::{Cell, Edge, setting_name};
pub(crate) use design::{Conditions, Design, Engine, IN_PYTHON, Skipped, UNNAMED};
pub(crate) use family::{Family, Parameter, Template, Values};
pub use floor::floors;
pub(crate) use floor::{FLOOR_SETTINGS, Floor, NoFloor, needs_exploration};
pub(crate) use follow_up::{BehindPreset, ENOUGH_SEEDS, FollowUps, Further};
pub(crate) use label::{UNLABELLED, labelled};
pub(crate) use outset::Outset;
pub(crate) use preset::{Occasion, Preset, Winner};
pub(crate) use probe::{Probe, SeedColumn, Trial};
pub(crate) use recordings::{Recordings, recording_of};
pub(crate) use sweep::{PlantSweep, swept_values};
pub(crate) use system::{Kin, PRIMING, PlantDesign, Regime, System};
pub(crate) use truth::{Model, Truth};
