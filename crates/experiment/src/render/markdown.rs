//! A document as Markdown, with an SVG file for each figure.

use itertools::Itertools;

use super::{Block, Document, Table};
use crate::store::{Files, MARK};

/// A list with more items than this is folded away.
const MOST_OPEN_ITEMS: usize = 12;

pub(crate) struct Markdown {
    pub text: String,
    pub figures: Vec<FigureFile>,
}

/// A file that the text expects in the folder `figures`.
#[derive(Clone)]
pub(crate) struct FigureFile {
    pub name: String,
    pub svg: String,
}

impl Markdown {
    pub fn of(document: &Document) -> Self {
        Self::after(0, document)
    }

    /// The page under this path, and its figures in a folder beside it.
    pub fn into_files(self, path: &str) -> Files {
        let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
        let figure = |FigureFile { name, svg }| (format!("{folder}figures/{name}"), svg.into_bytes());
        let mut files: Files = self.figures.into_iter().map(figure).collect();
        files.insert(path.to_owned(), self.text.into_bytes());
        files
    }

    /// For a page that shares its folder with pages that have so many figures.
    pub fn after(earlier_figures: usize, document: &Document) -> Self {
        let mut text = String::new();
        let mut figures = Vec::new();
        for block in &document.blocks {
            text += &match block {
                Block::List(items) | Block::ListWithCode(items) if items.is_empty() => continue,
                Block::Table(table) if table.rows.is_empty() => continue,
                Block::Heading { level, text } => format!("{} {}", "#".repeat(*level), escape(text)),
                Block::Paragraph(markdown) => markdown.clone(),
                Block::List(items) => list(items, escape),
                Block::ListWithCode(items) => list(items, escape_around_code),
                Block::Table(rows) => table(rows),
                Block::Code(commands) => format!("```sh\n{commands}\n```"),
                Block::Verbatim(lines) => verbatim(lines),
                Block::Figure(figure) => {
                    let name =
                        format!("{:02}-{}.svg", earlier_figures + figures.len() + 1, slug(figure.title()));
                    let image = format!("![{}](figures/{name})", escape(figure.title()));
                    figures.push(FigureFile { name, svg: format!("{}{MARK}\n", figure.to_svg()) });
                    image
                }
            };
            text += "\n\n";
        }
        Self { text: format!("{text}{MARK}\n"), figures }
    }
}

fn list(items: &[String], as_markdown: fn(&str) -> String) -> String {
    let body = items.iter().map(|item| format!("- {}", as_a_line(&as_markdown(item)))).join("\n");
    if items.len() > MOST_OPEN_ITEMS { fold(&format!("{} notes", items.len()), &body) } else { body }
}

/// Escapes what would start a list or a rule at the start of a line.
fn as_a_line(text: &str) -> String {
    let text = text.trim_start();
    let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let is_marker = match number {
        "" => rest.starts_with(['-', '+']),
        _ => rest.starts_with(['.', ')']),
    };
    if is_marker { format!("{number}\\{rest}") } else { text.to_owned() }
}

/// Within a fence that is longer than any in the text.
fn verbatim(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    format!("{fence}text\n{}\n{fence}", text.trim_end())
}

fn table(Table { header, rows, folded }: &Table) -> String {
    let line = |cells: &[String]| {
        // A value stays on one line with its interval.
        let mut cells = cells.iter().map(|cell| escape(cell).replace(" ± ", "\u{a0}±\u{a0}"));
        format!("| {} |", cells.join(" | "))
    };
    let mut lines = vec![line(header), format!("|{}", "---|".repeat(header.len()))];
    lines.extend(rows.iter().map(|row| line(row)));
    let body = lines.join("\n");
    let summary = format!("A table of {} {}", rows.len(), if rows.len() == 1 { "row" } else { "rows" });
    if *folded { fold(&summary, &body) } else { body }
}

/// Markdown that the reader has to open.
fn fold(summary: &str, body: &str) -> String {
    format!("<details><summary>{summary}</summary>\n\n{body}\n\n</details>")
}

/// A link to a relative path.
pub(crate) fn link(text: &str, path: &str) -> String {
    format!("[{}]({})", escape(text), encoded(path))
}

/// A path as a link spells it.
pub(super) fn encoded(path: &str) -> String {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-._/".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    path.bytes().map(encode).collect()
}

/// A user's text with everything that Markdown or HTML would act on escaped.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => escaped.extend(['\\', c]),
            _ => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    escaped
}

/// The same, but what stands between backticks is set as code. Backticks that do not pair up stay text.
fn escape_around_code(text: &str) -> String {
    let pieces = text.split('`').collect_vec();
    if pieces.len().is_multiple_of(2) || text.contains("``") {
        return escape(text);
    }
    let shown = |(index, piece): (usize, &str)| match index % 2 {
        0 => escape(piece),
        _ => piece.replace(char::is_control, " "),
    };
    pieces.into_iter().enumerate().map(shown).join("`")
}

/// A short file name of lower-case ASCII letters, digits and hyphens.
pub(crate) fn slug(text: &str) -> String {
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.join("-").to_ascii_lowercase().chars().take(60).collect::<String>().trim_end_matches('-').to_owned()
}
