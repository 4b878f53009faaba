//! Pieces that several learners share.

mod confidence;
mod determinant;
mod fitter;
mod main_loop;
mod optimism;
mod schedule;
pub(crate) mod theory;

pub(crate) use confidence::{Ellipsoid, Radius};
pub(crate) use determinant::{Chooser, DeterminantRule};
pub(crate) use fitter::Fitter;
pub(crate) use main_loop::{MainLoop, Tuning};
pub(crate) use optimism::Optimist;
pub(crate) use schedule::{Phases, next_refit};
