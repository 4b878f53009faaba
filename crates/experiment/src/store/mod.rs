//! The results folder. `docs/reference/results.md` describes its format.

mod atomic;
mod cell_store;
mod folder;
mod manifest;
mod mark;
mod migrate;
mod outputs;
mod part;
mod shard;
mod table;

pub(crate) use cell_store::{ALL_SEEDS, CellStore, Piece};
pub(crate) use folder::Folder;
pub(crate) use manifest::Manifest;
pub(crate) use mark::{Mark, MarkKind};
pub(crate) use outputs::{
    DETAILS, END_OF_HTML, Files, MARK, Output, REPORT_HTML, SECOND_TABLE, TUNING, is_generated_html,
};
pub(crate) use part::{ABORT_CAUSES, EncodedPart, FAILURE, Part};
pub use shard::Shard;
pub use table::Column;
pub(crate) use table::{DataTable, Nan, TableError};
