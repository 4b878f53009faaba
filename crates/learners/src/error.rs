//! What can be wrong with a learner's kind, parameters or briefing.

use lqrbench_core::MatrixError;

/// Why a learner cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum SetupError {
    #[error("there is no learner of kind `{kind}`; {advice}")]
    UnknownKind { kind: String, advice: String },
    #[error("`{key}` {problem}")]
    Parameter { key: String, problem: String },
    #[error(transparent)]
    Matrix(MatrixError),
    /// The learner does not apply to this plant. An experiment reports that, and goes on.
    #[error("{0}")]
    NotApplicable(String),
}

impl SetupError {
    #[doc(hidden)]
    pub fn without_effect(key: &str, reason: &str) -> Self {
        Self::parameter(key, format!("has no effect {reason}. Remove it"))
    }

    /// A fault in one parameter. `problem` follows its name, as in "is 0; give a positive number".
    pub fn parameter(key: &str, problem: impl Into<String>) -> Self {
        Self::Parameter { key: key.to_owned(), problem: problem.into() }
    }
}
