//! What one seed has shown about its whole cell. A mark is the file `SEED.KIND` beside the cell's parts.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MarkKind {
    /// The seed could not be leapt, so the cell sits out.
    Unleapt,
}

impl MarkKind {
    pub const ALL: [Self; 1] = [Self::Unleapt];

    /// The ending of its files' names.
    pub(super) fn ending(self) -> &'static str {
        match self {
            Self::Unleapt => ".unleapt",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mark {
    pub kind: MarkKind,
    pub seed: u64,
    /// What happened, as a clause. It is the text of the file, which is empty in results of format 1.
    pub cause: String,
}
