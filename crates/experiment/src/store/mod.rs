//! The results folder. `docs/reference/results.md` describes its format.

mod cell_store;
mod folder;
mod manifest;
mod mark;
mod migrate;
mod part;
mod shard;
mod table;

pub(crate) use cell_store::{CellStore, Piece};
pub(crate) use folder::{
    DETAILS, END_OF_HTML, Folder, MARK, REPORT_HTML, SECOND_TABLE, is_generated, is_generated_html,
    write_atomically, write_html,
};
pub(crate) use manifest::Manifest;
pub(crate) use mark::{Mark, MarkKind};
pub(crate) use part::{ABORT_CAUSES, EncodedPart, FAILURE, Part};
pub use shard::Shard;
pub(crate) use table::{Column, DataTable, Nan, TableError};
