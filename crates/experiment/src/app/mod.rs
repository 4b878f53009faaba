//! The only place that wires the other modules together: the public interface and the command line.

mod cli;
mod experiment;
mod follow_up;
mod frames;
mod index;
pub mod internal;
mod leaderboard;
mod library;
#[cfg(test)]
mod manifest_shape;
mod merge;
mod replay;
mod report;
mod results;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;

pub use cli::cli;
pub use experiment::{Experiment, RunOptions};
pub(crate) use library::Library;
pub use merge::merge;
pub use report::report;
pub use results::Results;
