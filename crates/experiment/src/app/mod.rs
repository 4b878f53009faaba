//! The only place that wires the other modules together.

mod library;

pub(crate) use library::Library;
