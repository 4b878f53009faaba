//! What a page says, before it has a format.

use super::figure::Figure;

/// A table with more rows than this is folded away, unless it says otherwise.
const MOST_OPEN_ROWS: usize = 40;

/// Blocks in reading order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Document {
    pub blocks: Vec<Block>,
}

/// Text is plain, and is escaped when it is written. A paragraph is the exception.
#[derive(Debug, Clone)]
pub(crate) enum Block {
    Heading {
        level: usize,
        text: String,
    },
    /// Markdown, in which any text of the user's is already escaped.
    Paragraph(String),
    List(Vec<String>),
    /// A list in which backticks enclose code.
    ListWithCode(Vec<String>),
    Table(Table),
    /// Shell commands.
    Code(String),
    /// Lines to show as they are.
    Verbatim(String),
    Figure(Figure),
}

/// Rows of text under a header. One without rows is left out of the page.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Whether the reader has to open it.
    pub folded: bool,
}

impl Table {
    pub fn new(header: &[impl ToString], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let header = header.iter().map(ToString::to_string).collect();
        Self { header, rows: rows.into_iter().collect(), folded: false }.folded_beyond(MOST_OPEN_ROWS)
    }

    /// Folds it if it has more than this many rows.
    pub fn folded_beyond(self, rows: usize) -> Self {
        Self { folded: self.rows.len() > rows, ..self }
    }

    pub fn folded(self) -> Self {
        Self { folded: true, ..self }
    }

    /// Leaves a row's first cell empty where it repeats the one above.
    pub fn grouped(mut self) -> Self {
        for row in (1..self.rows.len()).rev() {
            if self.rows[row][0] == self.rows[row - 1][0] {
                self.rows[row][0].clear();
            }
        }
        self
    }

    pub fn without_first_column(mut self) -> Self {
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            row.remove(0);
        }
        self
    }
}

impl Document {
    pub fn heading(&mut self, level: usize, text: impl Into<String>) {
        self.blocks.push(Block::Heading { level, text: text.into() });
    }

    pub fn paragraph(&mut self, markdown: impl Into<String>) {
        self.blocks.push(Block::Paragraph(markdown.into()));
    }

    pub fn list(&mut self, items: Vec<String>) {
        self.blocks.push(Block::List(items));
    }

    pub fn list_with_code(&mut self, items: Vec<String>) {
        self.blocks.push(Block::ListWithCode(items));
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    pub fn code(&mut self, commands: impl Into<String>) {
        self.blocks.push(Block::Code(commands.into()));
    }

    pub fn verbatim(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Verbatim(text.into()));
    }

    pub fn figure(&mut self, figure: impl Into<Figure>) {
        self.blocks.push(Block::Figure(figure.into()));
    }

    /// All its text, without the figures.
    pub fn words(&self) -> String {
        let of_block = |block: &Block| match block {
            Block::Heading { text, .. } | Block::Paragraph(text) => vec![text.clone()],
            Block::List(items) | Block::ListWithCode(items) => items.clone(),
            Block::Table(table) if !table.rows.is_empty() => {
                [table.header.clone(), table.rows.concat()].concat()
            }
            _ => Vec::new(),
        };
        self.blocks.iter().flat_map(of_block).map(|text| text + "\n").collect()
    }

    pub fn append(&mut self, mut next: Self) {
        self.blocks.append(&mut next.blocks);
    }
}
