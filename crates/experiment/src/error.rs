//! What can go wrong, and whose fault it is.

use std::io;
use std::path::{Path, PathBuf};

/// Why a command did not finish. Each message gives the cause and then the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum Error {
    /// An experiment file, or an argument, is wrong. `place` is the file and line, or the flag.
    #[error("{place}: {problem}")]
    Spec { place: String, problem: String },
    /// A folder cannot be used as it was asked to be.
    #[error("{}: {problem}", .path.display())]
    Folder { path: PathBuf, problem: String },
    /// Another run holds the folder.
    #[error("{}: another run is using this folder; wait for it, or choose another with --out", .path.display())]
    Busy { path: PathBuf },
    /// Reading or writing failed part of the way through.
    #[error(
        "{}: {source}; finished seeds are kept, so make room or restore access and run the same command again",
        .path.display()
    )]
    Io { path: PathBuf, source: io::Error },
    /// A learner could not be simulated.
    #[error("`{learner}` on `{plant}`: {problem}")]
    Simulation { plant: String, learner: String, problem: String },
    /// The caller stopped the run.
    #[error("the run was stopped; finished seeds are kept, and the same command resumes it")]
    Stopped,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Whether the input is at fault, which the command line reports with exit status 2.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Spec { .. } | Self::Folder { .. })
    }

    pub(crate) fn spec(place: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Spec { place: place.into(), problem: problem.into() }
    }

    pub(crate) fn folder(path: &Path, problem: impl Into<String>) -> Self {
        Self::Folder { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }
}

/// Writes a line to standard error. A closed or full stream must not end a run, so failure is ignored.
pub(crate) fn tell(line: &str) {
    let _ = io::Write::write_all(&mut io::stderr(), format!("{line}\n").as_bytes());
}
