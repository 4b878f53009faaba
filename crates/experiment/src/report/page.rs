//! A Markdown page under construction, with its figures.

use crate::text::{escape, slug};

/// Tables longer than this are folded away.
const FOLD_FROM: usize = 40;

#[derive(Default)]
pub(crate) struct Page {
    pub markdown: String,
    /// (file name, SVG).
    pub figures: Vec<(String, String)>,
    /// A heading and a list that a study wants at the very end.
    pub closing: Option<(&'static str, Vec<String>)>,
}

impl Page {
    pub fn heading(&mut self, level: usize, text: &str) {
        self.paragraph(&format!("{} {}", "#".repeat(level), escape(text)));
    }

    /// Markdown, in which the caller has escaped any text of the user's.
    pub fn paragraph(&mut self, markdown: &str) {
        self.markdown += &format!("{markdown}\n\n");
    }

    /// Plain text, an item to a line.
    pub fn list(&mut self, items: &[String]) {
        let lines: Vec<String> = items.iter().map(|item| format!("- {}", escape(item))).collect();
        self.block(&lines, "notes", items.len(), items.len() > 12);
    }

    /// Plain text in each cell. A table without rows is left out.
    pub fn table(&mut self, header: &[&str], rows: &[Vec<String>]) {
        self.table_folded_if(rows.len() > FOLD_FROM, header, rows);
    }

    pub fn table_folded_if(&mut self, folded: bool, header: &[&str], rows: &[Vec<String>]) {
        let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
        let mut lines = vec![
            line(header.iter().map(|cell| escape(cell)).collect()),
            format!("|{}", "---|".repeat(header.len())),
        ];
        lines.extend(
            rows.iter().map(|row| {
                line(row.iter().map(|cell| escape(cell).replace(" ± ", "\u{a0}±\u{a0}")).collect())
            }),
        );
        self.block(&lines, "rows", rows.len(), folded);
    }

    fn block(&mut self, lines: &[String], noun: &str, count: usize, folded: bool) {
        match (count, lines.join("\n")) {
            (0, _) => {}
            (_, body) if folded => {
                self.paragraph(&format!("<details><summary>{count} {noun}</summary>\n\n{body}\n\n</details>"))
            }
            (_, body) => self.paragraph(&body),
        }
    }

    /// Shell commands.
    pub fn code(&mut self, text: &str) {
        self.paragraph(&format!("```sh\n{text}\n```"));
    }

    pub fn figure(&mut self, description: &str, svg: String) {
        let name = format!("{:02}-{}.svg", self.figures.len() + 1, slug(description));
        self.paragraph(&format!("![{}](figures/{name})", escape(description)));
        self.figures.push((name, svg));
    }
}
