//! Theorem 3 on its construction.

pub(crate) mod probe;
