//! Documents and figures as data, and their passage to Markdown, SVG and HTML. Nothing here knows a study.

mod document;
pub(crate) mod figure;
mod html;
mod markdown;

pub(crate) use document::{Block, Document, Table};
pub(crate) use html::{Html, INDEX_HTML};
pub(crate) use markdown::{Markdown, escape, link, slug};
