//! The results folder. `docs/results.md` describes its format.

mod folder;
mod manifest;
mod merge;
mod part;
mod shelf;
mod table;
mod upgrade;

pub(crate) use folder::{Folder, MARK, write_atomically};
pub(crate) use manifest::Manifest;
pub use manifest::Shard;
pub use merge::merge;
pub(crate) use part::{EncodedPart, Part, abort_causes};
pub(crate) use shelf::Shelf;
pub(crate) use table::{Column, Table};
