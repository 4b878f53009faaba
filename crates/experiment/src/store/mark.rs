//! What one seed has shown about its whole cell. A mark is the file `SEED.KIND` beside the cell's parts.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MarkKind {
    /// The seed could not be leapt, so the cell sits out.
    Unleapt,
    /// The seed came out otherwise when it was run again, so the cell's seeds are never reused.
    Unrepeated,
}

impl MarkKind {
    pub const ALL: [Self; 2] = [Self::Unleapt, Self::Unrepeated];

    /// The ending of its files' names.
    pub(super) fn ending(self) -> &'static str {
        match self {
            Self::Unleapt => ".unleapt",
            Self::Unrepeated => ".unrepeated",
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
