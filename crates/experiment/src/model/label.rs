//! The one form of a name with the values that set it apart.

use std::fmt::Display;

use itertools::Itertools;
use lqrbench_learners::Value;

/// The label of a plant that was given none.
pub(crate) const UNLABELLED: &str = "plant";

/// `name (key=value, …)`, leaving out matrices, or the bare name if that leaves nothing.
pub(crate) fn labelled<'v>(
    name: &str,
    values: impl IntoIterator<Item = (impl Display, &'v Value)>,
) -> String {
    let shown = values.into_iter().filter(|(_, value)| !matches!(value, Value::Matrix(_)));
    let shown = shown.map(|(key, value)| format!("{key}={value}")).join(", ");
    if shown.is_empty() { name.to_owned() } else { format!("{name} ({shown})") }
}
