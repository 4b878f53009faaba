//! Documents and figures as data, and their passage to Markdown and SVG. Nothing here knows a study.

mod document;
pub(crate) mod figure;
mod markdown;

pub(crate) use document::{Block, Document, Table};
pub(crate) use markdown::{FigureFile, Markdown, escape, link, slug};
